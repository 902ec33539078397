// A language model's answers as evidence. An answer moves a pair's log-odds by its log likelihood ratio, which is measured on
// pairs whose answer is known: control pairs, and those that a person has decided too. The review page runs this too.

import { groupBy, mean } from '../base/collections.js';
import { counted } from '../base/strings.js';
import type { PairEntry } from '../formats/decisions.js';
import { wilsonInterval } from '../learn/interval.js';
import { type PairVerdicts, verdictIn } from './verdicts.js';

/** Subtracted from the model's log likelihood ratio, because control pairs are easier than real ones. */
const DISCOUNT = 0.7;

export interface ModelRecord {
  model: string;
  answers: number;
  /** The number of answers on pairs with a known label, and how many of those were right. */
  checked: number;
  right: number;
  /** What the model's "same" adds to a pair's log-odds, and what its rejection subtracts. */
  forSame: number;
  forDifferent: number;
}

export function modelRecords(pairs: Iterable<PairVerdicts>): ModelRecord[] {
  const answers = [...pairs].flatMap((verdicts) => {
    const person = verdictIn(verdicts);
    return verdicts.models.map((entry) => ({
      ...entry,
      expected: person && !person.bulk ? person.verdict : entry.expected,
    }));
  });
  return Array.from(
    groupBy(answers, ({ by }) => by),
    ([model, all]) => {
      const checked = all.filter(({ expected, verdict }) => expected && verdict !== 'unsure');
      const [same, different] = [true, false].map((truth) => {
        const those = checked.filter(({ expected }) => (expected === 'same') === truth);
        const right = those.filter(({ verdict }) => (verdict === 'same') === truth).length;
        // The rate is the lower bound of the Wilson interval, so a model with few checked answers gets little weight.
        return { right, rate: wilsonInterval(right / those.length, those.length)[0] };
      });
      const weight = (hit: number, other: number): number => Math.max(0, Math.log(hit / (1 - other)) - DISCOUNT);
      return {
        model,
        answers: all.length,
        checked: checked.length,
        right: same.right + different.right,
        forSame: weight(same.rate, different.rate),
        forDifferent: weight(different.rate, same.rate),
      };
    },
  );
}

/** The shift in a pair's log-odds. Several models' shifts are averaged, because their errors are correlated. */
export function shiftBy(answers: PairEntry[], records: ModelRecord[]): number {
  const shifts = answers.flatMap(({ by, verdict, expected }) => {
    const { forSame = 0, forDifferent = 0 } = records.find(({ model }) => model === by) ?? {};
    return expected || verdict === 'unsure' || forSame + forDifferent === 0
      ? []
      : [verdict === 'same' ? forSame : -forDifferent];
  });
  return shifts.length > 0 ? mean(shifts) : 0;
}

export function describeModel({ model, answers, checked, right, forSame, forDifferent }: ModelRecord): string {
  const record = `${model} gave ${counted(answers, 'answer')}, and was right on ${right} of the ${checked} that could be checked`;
  const odds = (weight: number): string => Math.exp(weight).toFixed(1);
  return forSame + forDifferent === 0
    ? `${record}. That earns it no weight, so it changes no rule`
    : `${record}. Its "same" multiplies a pair's odds by ${odds(forSame)}, and its denial divides them by ${odds(forDifferent)}`;
}
