// Finds the problems of each rule, by checking it against the other rules and against the documents.

import { append, sum } from '../../base/collections.js';
import { quoted } from '../../base/errors.js';
import { counted, wordsIn } from '../../base/strings.js';
import { isMangled, namesOf, type Rule } from '../../formats/solr.js';
import { contrasts } from '../../names/identifiers.js';
import { analysedName } from '../index/analysis.js';
import type { Collection } from '../index/collection.js';
import { type ContextVector, contextCosine, contextVectorsInText } from '../index/context-vectors.js';
import { mappingsOf } from '../index/synonym-map.js';
import type { RuleLine } from './rule-file.js';

export const PROBLEMS = {
  will_not_load: 'Will not load',
  conflict: 'In conflict',
  contradicted: 'Contradicted by the text',
  altered: 'Changed by the analyzer',
  duplicate: 'Duplicated',
  dead: 'Dead',
};
export type Problem = keyof typeof PROBLEMS;

export interface Finding {
  problem: Problem;
  line: number;
  rule: string;
  reason: string;
}

/** Names joined by one of these words are different things. "or" is left out, since it also joins synonyms. */
const CONTRASTING = wordsIn('and vs versus than not nor');
const CONTRASTED = { times: 3, share: 0.05 };
/** Two names are not synonyms if each is in this many documents and their context vectors' cosine is below this. */
const UNLIKE = { documents: 30, likeness: 0.02 };

type Loaded = RuleLine & { rule: Rule };
type Mapping = { line: number; targets: string[] };

class Inspector {
  private readonly byTyped = new Map<string, Mapping[]>();
  private readonly contextVector: (phrase: string) => ContextVector;

  constructor(
    lines: Loaded[],
    private readonly collection: Collection,
  ) {
    this.contextVector = contextVectorsInText(collection);
    for (const { line, rule } of lines)
      for (const [typed, targets] of mappingsOf(rule)) append(this.byTyped, typed, { line, targets });
  }

  private phraseOf(name: string): string {
    return this.collection.phraseOf(name.split(' '));
  }

  private documentsWith(name: string): number {
    return this.collection.frequencyOf(name.split(' '));
  }

  /** The rule's (typed name, target) pairs, except those that are equal after stemming. */
  private pairsOf(rule: Rule): [typed: string, other: string][] {
    return mappingsOf(rule).flatMap(([typed, targets]) =>
      targets
        .filter((other) => this.phraseOf(other) !== this.phraseOf(typed))
        .map((other): [string, string] => [typed, other]),
    );
  }

  dead({ rule }: Loaded): string | undefined {
    const pairs = this.pairsOf(rule);
    if (pairs.length === 0) return 'its names are one and the same after lower-casing and stemming';
    const isSingle = (other: string): boolean =>
      rule.to.length === 1 && other.split(' ').every((word) => this.documentsWith(word) > 0);
    if (pairs.some(([, other]) => this.documentsWith(other) > 0 || isSingle(other))) return undefined;
    return `no document has ${[...new Set(pairs.map(([, other]) => quoted(other)))].slice(0, 3).join(' or ')}`;
  }

  duplicate({ line, rule }: Loaded): string | undefined {
    const earlier = mappingsOf(rule).flatMap(([typed, targets]) =>
      targets.map(
        (target) => this.byTyped.get(typed)?.find((other) => other.line < line && other.targets.includes(target))?.line,
      ),
    );
    return earlier.includes(undefined)
      ? undefined
      : `line ${[...new Set(earlier)].join(' and line ')} said all of it before`;
  }

  conflict({ line, rule }: Loaded): string | undefined {
    for (const [typed, targets] of mappingsOf(rule).filter(([name, all]) => !all.includes(name))) {
      const rival = this.byTyped
        .get(typed)
        ?.find((other) => other.line !== line && other.targets.toSorted().join() !== targets.toSorted().join());
      if (rival)
        return `it replaces ${quoted(typed)}, which line ${rival.line} ${rival.targets.includes(typed) ? 'keeps' : `replaces by ${quoted(rival.targets[0])}`}; the engine does both`;
      for (const target of targets) {
        const next = this.byTyped.get(target)?.find((other) => other.line !== line && !other.targets.includes(target));
        if (next?.targets.includes(typed))
          return `it and line ${next.line} swap ${quoted(typed)} and ${quoted(target)}`;
        if (next) return `it leads to ${quoted(target)}, which line ${next.line} replaces; rules do not chain`;
      }
    }
    return undefined;
  }

  contradicted({ rule }: Loaded): string | undefined {
    for (const [typed, targets] of mappingsOf(rule)) {
      const isKept = targets.some((target) => ` ${this.phraseOf(target)} `.includes(` ${this.phraseOf(typed)} `));
      if (
        !isKept &&
        this.documentsWith(typed) >= CONTRASTED.times &&
        typed.split(' ').every((word) => this.collection.countOf(word) > 0) &&
        !this.byTyped.get(typed)?.some((other) => other.targets.includes(typed))
      )
        return `it drops ${quoted(typed)}, which ${counted(this.documentsWith(typed), 'document')} have`;
    }
    for (const [x, y] of this.pairsOf(rule).filter((pair) => pair.every((name) => this.documentsWith(name) > 0))) {
      const [names, rarer] = [`${quoted(x)} and ${quoted(y)}`, Math.min(this.documentsWith(x), this.documentsWith(y))];
      const joined = CONTRASTING.flatMap((word) => [`${x} ${word} ${y}`, `${y} ${word} ${x}`]).sort(
        (p, q) => this.documentsWith(q) - this.documentsWith(p),
      );
      const times = sum(joined.map((phrase) => this.documentsWith(phrase)));
      if (times >= Math.max(CONTRASTED.times, CONTRASTED.share * rarer))
        return `${counted(times, 'document')} name both as two things, as in ${quoted(joined[0])}`;
      const isRespaced = x.replaceAll(' ', '') === y.replaceAll(' ', '');
      if (/\d/.test(x) === /\d/.test(y) && !isRespaced && !sameDigits(x, y) && contrasts(x, y))
        return `the documents have both ${names}, which differ in a number, a label or a negation`;
      if (
        rarer >= UNLIKE.documents &&
        !/\d/.test(x + y) &&
        contextCosine(this.contextVector(this.phraseOf(x)), this.contextVector(this.phraseOf(y))) < UNLIKE.likeness
      )
        return `the documents have ${names} beside quite different words`;
    }
    return undefined;
  }

  altered({ rule, weighted }: Loaded): string | undefined {
    if (weighted)
      return `the weight of ${quoted(weighted)} becomes a word of the name, unless the engine has the whitespace tokenizer and DelimitedBoostTokenFilter`;
    const mangled = namesOf(rule).find(isMangled);
    if (mangled) return `${quoted(mangled)} becomes ${quoted(analysedName(mangled))}`;
    for (const [typed, word] of this.pairsOf(rule).filter(([, other]) => !other.includes(' '))) {
      if (!this.collection.isWidenedBy(typed.split(' '), [word])) continue;
      const [[commonest]] = [...this.collection.wordsAt(this.phraseOf(word), 0)].sort((x, y) => y[1] - x[1]);
      return `after stemming, ${quoted(word)} also matches ${quoted(commonest)}, in ${counted(this.documentsWith(word), 'document')}`;
    }
    return undefined;
  }
}

const sameDigits = (x: string, y: string): boolean => /\d/.test(x) && x.replace(/\D/g, '') === y.replace(/\D/g, '');

export function findProblems(lines: RuleLine[], collection: Collection): Finding[] {
  const loaded = lines.filter((line): line is Loaded => !!line.rule);
  const inspector = new Inspector(loaded, collection);
  const reasonFor = (problem: Problem, line: RuleLine): string | undefined =>
    problem === 'will_not_load' ? line.refusal : line.rule && inspector[problem](line as Loaded);
  return (Object.keys(PROBLEMS) as Problem[]).flatMap((problem) =>
    lines.flatMap((line) => {
      const reason = reasonFor(problem, line);
      return reason ? [{ problem, line: line.line, rule: line.text, reason }] : [];
    }),
  );
}
