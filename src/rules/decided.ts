// Applies a log of decisions to the input of the rules. `export`, `review` and the page all make their rules through this.

import { pairKey, pairOf, RELATIONS } from '../discovery/pairs.js';
import { type Decision, isPairEntry } from '../formats/decisions.js';
import { logOdds, sigmoid } from '../learn/logistic.js';
import { nameKey } from '../text/tokenizer.js';
import { type ModelRecord, modelRecords, shiftBy } from './model-evidence.js';
import { type OneWayLink, type RuleInput, withoutPairs } from './rules.js';
import { linksByPair } from './sets.js';
import { type CurrentDecisions, currentDecisions, inTime, verdictIn } from './verdicts.js';

const MOST_SCORE = 0.9999;

export interface Decided {
  /** Its terms go on with the names that only the decisions have. */
  input: RuleInput;
  /** By `pairKey`. */
  current: CurrentDecisions<number>;
  models: ModelRecord[];
  /** By `pairKey`, the scores that models' answers have moved. */
  movedScores: Map<number, number>;
  numberOf(name: string): number | undefined;
}

export class Decider {
  private readonly byName: Map<string, number>;
  private readonly byKey = new Map<string, number>();
  /** The links are kept while no score moves, since the tables that are made from them are cached. */
  private last?: { moved: string; links: number[][] };

  constructor(private readonly input: RuleInput) {
    const { terms, forms } = input;
    this.byName = new Map(terms.map((name, term) => [name, term]));
    // On a changed text, a decided name may have become a form of another. An acronym in capitals gives way to the word.
    for (const [term, names] of Object.entries(forms))
      for (const name of names) this.byKey.set(nameKey(name), Number(term));
    for (let term = terms.length - 1; term >= 0; term--) this.byKey.set(nameKey(terms[term]), term);
  }

  apply(log: Decision[]): Decided {
    const { input } = this;
    const termOf = (name: string): number | undefined => this.byName.get(name) ?? this.byKey.get(nameKey(name));
    // Two forms of one term that are decided against each other become names of their own.
    const separatedForms = new Set(
      log
        .filter(isPairEntry)
        .flatMap(({ term, candidate }) => (termOf(term) === termOf(candidate) ? [term, candidate].map(nameKey) : [])),
    );
    const known = (name: string): number | undefined => {
      const term = termOf(name);
      return term !== undefined &&
        separatedForms.size > 0 &&
        separatedForms.has(nameKey(name)) &&
        nameKey(name) !== nameKey(input.terms[term])
        ? undefined
        : term;
    };
    const unknown = inTime(log)
      .filter(isPairEntry)
      .flatMap(({ term, candidate }) => [term, candidate])
      .filter((name) => known(name) === undefined);
    const added = new Map(unknown.map((name) => [nameKey(name), name]));
    const numbers = new Map([...added.keys()].map((key, at) => [key, input.terms.length + at]));
    const numberOf = (name: string): number | undefined => known(name) ?? numbers.get(nameKey(name));
    const current = currentDecisions(log, ({ term, candidate }) => {
      const [a, b] = [numberOf(term), numberOf(candidate)] as number[];
      return a === b ? undefined : pairKey(a, b);
    });

    const links = linksByPair(input.links);
    const [accepted, rejected, twoWay, directed]: [number[][], number[][], Set<number>, OneWayLink[]] = [
      [],
      [],
      new Set(),
      [],
    ];
    const [models, movedScores] = [modelRecords(current.pairs.values()), new Map<number, number>()];
    const oneWay = new Map(input.oneWay.map((link) => [pairKey(link.from, link.to), link]));
    for (const [key, pair] of [...current.pairs].sort(([x], [y]) => x - y)) {
      const [shift, score = 1] = [shiftBy(pair.models, models), links.get(key)?.[2] ?? oneWay.get(key)?.score];
      if (shift !== 0 && score < 1) movedScores.set(key, Math.min(MOST_SCORE, sigmoid(logOdds(score) + shift)));
      const entry = verdictIn(pair);
      if (!entry) continue;
      const isDirected = entry.verdict === 'same' && (entry.rule === 'adds' || entry.rule === 'becomes');
      // A directed pair has to leave every other rule, as a rejected one does.
      (entry.verdict === 'same' && !isDirected ? accepted : rejected).push(pairOf(key));
      if (entry.verdict === 'same' && entry.rule === 'both') twoWay.add(key);
      if (!isDirected) continue;
      const [from, to] = [numberOf(entry.term), numberOf(entry.candidate)] as number[];
      const relation = oneWay.has(key) ? oneWay.get(key)?.relation : RELATIONS[links.get(key)?.[3] ?? 0];
      directed.push({ from, to, score: 1, keeps: entry.rule === 'adds', relation });
    }
    // A pair that `discover --decisions` accepted is stored with a score of 1, which it loses if that is undone.
    const changed = new Map(movedScores);
    for (const [a, b] of input.accepted)
      if (!verdictIn(current.pairs.get(pairKey(a, b)))) changed.set(pairKey(a, b), 0);
    const moved = [...changed].join();
    if (this.last?.moved !== moved)
      this.last = {
        moved,
        links: moved
          ? input.links.map((link) => link.with(2, changed.get(pairKey(link[0], link[1])) ?? link[2]))
          : input.links,
      };

    return {
      input: {
        ...input,
        terms: [...input.terms, ...added.values()],
        links: this.last.links,
        oneWay: [...oneWay].flatMap(([key, link]) =>
          twoWay.has(key) ? [] : [{ ...link, score: changed.get(key) ?? link.score }],
        ),
        userRules: withoutPairs(input.userRules, twoWay),
        accepted,
        rejected,
        directed,
      },
      current,
      models,
      movedScores,
      numberOf,
    };
  }
}
