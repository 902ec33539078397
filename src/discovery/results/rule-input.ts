// What the rules are made from. It is plain data, since the review page makes them from it too.

import { append, groupBy, memoised, range } from '../../base/collections.js';
import { quoted } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { type Decision, united } from '../../formats/decisions.js';
import { isMangled, type Rule } from '../../formats/solr.js';
import { contrasts } from '../../names/identifiers.js';
import { Decider } from '../../rules/decided.js';
import { makeRules, type OneWayLink, type RuleInput } from '../../rules/rules.js';
import type { SectionedRule } from '../../rules/sections.js';
import type { SetInput } from '../../rules/sets.js';
import { type Knowledge, Labels, ruledPairs } from '../labels.js';
import { A_BECOMES_B, B_ADDS_A, BOTH_WAYS, LEAST_LINK, NO_RULE, pairKey, pairOf, RELATIONS } from '../pairs.js';
import { decisionsOf, type Results } from './stored.js';

/** The least probability of a link that ties a name to another group. */
const SUPPORT = 0.15;
/** At most this many of a term's neighbours are compared with each other. */
const MOST_COMPARED = 30;

export function setInputOf(
  { terms, a, b, scores, relations }: Pick<Results, 'terms' | 'a' | 'b' | 'scores'> & { relations?: Uint8Array },
  { sets, accepted, rejected }: Knowledge,
  isLink: (pair: number) => boolean = () => true,
): SetInput {
  const links: number[][] = [];
  for (const [pair, score] of scores.entries())
    if (score >= LEAST_LINK && isLink(pair))
      links.push([a[pair], b[pair], Number(score.toFixed(4)), relations?.[pair] ?? 0]);
  // Two names can end up in one set through a third, without ever being each other's candidates.
  const near = new Map<number, number[]>();
  for (const group of [
    ...sets,
    ...accepted,
    ...links.filter(([, , score]) => score >= SUPPORT).map((link) => link.slice(0, 2)),
  ]) {
    for (const term of group) for (const other of group.slice(0, MOST_COMPARED)) append(near, term, other);
  }
  const compared = new Set<number>();
  for (const neighbours of near.values()) {
    const others = [...new Set(neighbours)].slice(0, MOST_COMPARED);
    for (const x of others) for (const y of others) if (x < y) compared.add(pairKey(x, y));
  }
  const unlike = [...compared].map(pairOf).filter(([x, y]) => contrasts(terms[x], terms[y]));
  return { links, known: sets, accepted, rejected, contrasts: unlike, support: SUPPORT };
}

/** With `withForms`, the forms of found terms are written too. */
export function ruleInputOf(results: Results, withForms = results.about.writesForms): RuleInput {
  const { terms, counts, a, b, scores, relations, directions, about } = results;
  const { knowledge, found, forms, plainSets } = about;
  const isForm = (pair: number): boolean =>
    !withForms && RELATIONS[relations[pair]] === 'form' && Math.min(a[pair], b[pair]) < found;
  const isUnfit = memoised((term: number) => !plainSets && isMangled(terms[term]));
  const isFit = (pair: number): boolean => !isForm(pair) && !isUnfit(a[pair]) && !isUnfit(b[pair]);
  // A two-way rule between the names of the user's one-way rules would undo their direction.
  const sides = groupBy(knowledge.oneWay ?? [], ({ to }) => to.join());
  const ruled = [...sides.values()].map((rules) =>
    [...new Set(rules.flatMap(({ from, to }) => [...to, ...from]))].slice(0, MOST_COMPARED),
  );
  const apart = [
    ...ruledPairs(knowledge),
    ...ruled.flatMap((names) => names.flatMap((x, at) => names.slice(0, at).map((y) => [x, y]))),
  ];
  const stated = new Labels({ ...knowledge, oneWay: [], accepted: [] });
  const oneWay = range(a.length)
    .filter(
      (pair) =>
        scores[pair] >= LEAST_LINK &&
        ![BOTH_WAYS, NO_RULE].includes(directions[pair]) &&
        isFit(pair) &&
        !stated.shareSet(a[pair], b[pair]),
    )
    .map((pair): OneWayLink => {
      const [from, to] = directions[pair] === B_ADDS_A ? [b[pair], a[pair]] : [a[pair], b[pair]];
      const relation = pairKey(from, to) in about.queries ? undefined : RELATIONS[relations[pair]];
      return { from, to, score: Number(scores[pair].toFixed(4)), keeps: directions[pair] !== A_BECOMES_B, relation };
    });
  return {
    ...setInputOf(results, knowledge, (pair) => directions[pair] === BOTH_WAYS && isFit(pair)),
    terms,
    counts: [...counts],
    apart,
    oneWay,
    userRules: knowledge.oneWay ?? [],
    forms,
    writesForms: withForms,
    overlapping: !plainSets && !about.withoutText,
    keyness: Array.from(results.keyness, (value) => Number(value.toFixed(2))),
    unsorted: about.unsorted,
    derived: about.isForSearch || withForms ? about.derived : undefined,
    annotated: about.annotated,
  };
}

/** The rules of synonyms.txt, after the decisions of `log`. */
export function rulesOf(results: Results, log: Decision[], threshold?: number, withForms?: boolean): SectionedRule[] {
  const { input, current } = new Decider(ruleInputOf(results, withForms)).apply(united(decisionsOf(results), log));
  return makeRules(input, threshold ?? current.threshold ?? results.about.threshold);
}

/** Names that the user has put into rules, and that a search engine's analyzer would drop or change. */
export function warnOfMangled(rules: Rule[], task: Task): void {
  const names = [...new Set(rules.flatMap(({ from = [], to }) => [...from, ...to]))].filter(isMangled);
  if (names.length === 0) return;
  const examples = names.slice(0, 5).map(quoted).join(', ');
  task.onNotice?.(
    `warning: the standard tokenizer of Lucene, Solr and Elasticsearch drops the signs of ${counted(names.length, 'name')} in these rules (${examples}). A name of signs alone fails the whole file, and "C++" becomes "c"; take them out, or see "Loading the file" in docs/search.md`,
  );
}
