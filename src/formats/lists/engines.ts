// Writes rules for search engines that have a format of their own. docs/search.md says how each is loaded.

import { createHash } from 'node:crypto';
import { append, groupBy } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { counted, indentedJson, oneLine, wordsIn } from '../../base/strings.js';
import { type AnnotatedRule, leftOf, type Rule, solrLine } from '../solr.js';

const ELASTICSEARCH_RULES = 10000;
const MEILISEARCH_WORDS = 3;

/** Tells the user about rules or names that an engine's format cannot express. */
type Notify = (message: string) => void;

const lower = (name: string): string => oneLine(name).toLowerCase();

/** A hash of the rule's names, whatever their order, so that an engine sees an unchanged rule as the same one. */
function ruleId({ from, to }: Rule): string {
  const sides = [from ?? [], to].map((names) => names.map(lower).sort());
  return createHash('sha256').update(JSON.stringify(sides)).digest('hex').slice(0, 16);
}

/** A repeated rule is written once, with all its comments. */
const distinct = (rules: AnnotatedRule[]): AnnotatedRule[] =>
  Array.from(groupBy(rules, ruleId).values(), (same) => ({
    ...same[0],
    comments: same.flatMap(({ comments = [] }) => comments),
    closing: same.flatMap(({ closing = [] }) => closing),
  }));
const othersOf = ({ to }: Rule, name: string): string[] => to.filter((other) => lower(other) !== lower(name));

/** Warns of rules that replace a word, for engines that always keep the original query term and only expand it. */
function noticeReplacements(rules: Rule[], engine: string, notify: Notify): void {
  const count = rules.filter((rule) =>
    rule.from?.some((name) => othersOf(rule, name).length === rule.to.length),
  ).length;
  if (count > 0)
    notify(
      `${engine} cannot replace a typed word, so ${counted(count, 'rule')} will add to it instead, in the same direction`,
    );
}

function noticeLeftOut(names: string[], reason: string, notify: Notify): void {
  if (names.length > 0)
    notify(`left out ${counted(new Set(names).size, 'name')}, such as ${quoted(names[0])}: ${reason}`);
}

/** Maps each query-side name to the other names that it expands to, all in lower case. */
function expansionsOf(rules: Rule[]): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const rule of rules)
    for (const name of leftOf(rule)) for (const other of othersOf(rule, name)) append(found, lower(name), lower(other));
  return new Map(Array.from(found, ([name, others]) => [name, [...new Set(others)]]));
}

export function asElasticsearch(rules: Rule[], withIds: boolean): string {
  if (rules.length > ELASTICSEARCH_RULES) {
    throw new InputError(
      `there are ${rules.length} rules, and one request to Elasticsearch's synonyms API takes at most ${ELASTICSEARCH_RULES}`,
      'Choose sections with --only, raise --threshold, or use --format solr as a synonyms_path file.',
    );
  }
  return indentedJson({
    synonyms_set: (withIds ? distinct(rules) : rules).map((rule) => ({
      id: withIds ? ruleId(rule) : undefined,
      synonyms: solrLine(rule),
    })),
  });
}

/** OpenSearch has no synonyms API, so the rules are part of an index's settings. */
export function asOpenSearch(rules: Rule[]): string {
  const analyzer = (...filters: string[]): object => ({
    tokenizer: 'standard',
    filter: ['lowercase', ...filters, 'porter_stem'],
  });
  const found = { type: 'synonym_graph', lenient: false, synonyms: rules.map(solrLine) };
  return indentedJson({
    settings: { analysis: { analyzer: { plain: analyzer(), expanded: analyzer('found') }, filter: { found } } },
  });
}

/** Writes rules for Querqy's common rules rewriter. `weightOf` gives the weight of an expansion, at most 1. */
export function asQuerqy(
  rules: AnnotatedRule[],
  weightOf: (name: string, other: string) => number,
  notify: Notify,
): string {
  const unfit: string[] = [];
  // In Querqy's syntax, a colon names a field, and a star and a quotation mark are operators.
  const fits = (name: string): boolean => !/[:*"\\]|=>|^@/.test(name) || unfit.push(name) < 0;
  const written = (name: string): string => lower(name).replaceAll('#', '\\#');
  const blocks = distinct(rules).flatMap((rule) => {
    const weights = new Map(rule.weights);
    const ofName = (name: string): string[] => {
      const synonyms = othersOf(rule, name)
        .filter(fits)
        .map(
          (other) => `  SYNONYM(${weights.get(other) ?? Number(weightOf(name, other).toFixed(2))}): ${written(other)}`,
        );
      return synonyms.length > 0
        ? [`${written(name)} =>\n${synonyms.join('\n')}\n  @_id: "${ruleId({ from: [name, ruleId(rule)], to: [] })}"\n`]
        : [];
    };
    const names = Array.from(groupBy(leftOf(rule).filter(fits), lower).values(), ([name]) => name);
    return [...(rule.comments ?? []), ...names.flatMap(ofName), ...(rule.closing ?? [])];
  });
  noticeLeftOut(unfit, "Querqy's rules cannot hold its signs", notify);
  noticeReplacements(rules, 'Querqy', notify);
  return blocks.map((block) => `${block}\n`).join('');
}

/** Converts rules to Typesense's and Algolia's entries. A one-way rule gives one entry for each name on its left. */
function entriesOf(rules: Rule[]): { id: string; input?: string; synonyms: string[] }[] {
  const single = rules.flatMap(
    (rule): Rule[] => rule.from?.map((name) => ({ from: [name], to: othersOf(rule, name) })) ?? [rule],
  );
  return distinct(single)
    .filter(({ from, to }) => to.length > (from ? 0 : 1))
    .map((rule) => ({ id: ruleId(rule), input: rule.from && oneLine(rule.from[0]), synonyms: rule.to.map(oneLine) }));
}

export function asTypesense(rules: Rule[], notify: Notify): string {
  noticeReplacements(rules, 'Typesense', notify);
  return indentedJson({ items: entriesOf(rules).map(({ id, input, synonyms }) => ({ id, root: input, synonyms })) });
}

export function asAlgolia(rules: Rule[], notify: Notify): string {
  noticeReplacements(rules, 'Algolia', notify);
  return indentedJson(
    entriesOf(rules).map(({ id, input, synonyms }) => ({
      objectID: id,
      type: input ? 'oneWaySynonym' : 'synonym',
      input,
      synonyms,
    })),
  );
}

export function asMeilisearch(rules: Rule[], notify: Notify): string {
  const expansions = expansionsOf(rules);
  const long = [...expansions.keys()].filter((name) => name.split(/[ -]/).length > MEILISEARCH_WORDS);
  if (long.length > 0)
    notify(
      `Meilisearch looks up at most ${MEILISEARCH_WORDS} words, so a search for ${counted(long.length, 'longer name')}, such as ${quoted(long[0])}, is not expanded`,
    );
  noticeReplacements(rules, 'Meilisearch', notify);
  return indentedJson(Object.fromEntries(expansions));
}

/** The stop words of PostgreSQL's english_stem dictionary. A thesaurus that names one does not load. */
const POSTGRES_STOP_WORDS = new Set(
  wordsIn(`a about above after again against all am an and any are as at be because been before being below between both but by can did do
    does doing don down during each few for from further had has have having he her here hers herself him himself his how i if in into
    is it its itself just me more most my myself no nor not now of off on once only or other our ours ourselves out over own s same she
    should so some such t than that the their theirs them themselves then there these they this those through to too under until up
    very was we were what when where which while who whom why will with you your yours yourself yourselves`),
);

/**
 * A thesaurus for indexing. A document's phrase is indexed with every name whose search should find it, which keeps each
 * rule's direction. PostgreSQL's usual replacement by one preferred name would lose both that and the phrase's own words.
 */
export function asPostgres(rules: Rule[], notify: Notify): string {
  const unfit: string[] = [];
  const wordsOf = (name: string): string[] => name.split(/[ -]+/).filter(Boolean);
  const content = (name: string): string[] => wordsOf(name).filter((word) => !POSTGRES_STOP_WORDS.has(word));
  // A name needs a content word with a letter. "36 in" would become "36 ?", which matches 36 before any stop word.
  const fits = (name: string): boolean =>
    (/^[\p{L}\p{M}\p{N} -]+$/u.test(name.replace(/(?<=\d)\.(?=\d)/g, '')) &&
      content(name).some((word) => /\p{L}/u.test(word))) ||
    unfit.push(name) < 0;
  const indexed = new Map<string, string[]>();
  for (const [name, others] of expansionsOf(rules))
    for (const other of fits(name) ? others.filter(fits) : []) {
      const sample = wordsOf(other)
        .map((word) => (POSTGRES_STOP_WORDS.has(word) ? '?' : word))
        .join(' ');
      indexed.set(sample, [...(indexed.get(sample) ?? content(other)), ...content(name)]);
    }
  noticeLeftOut(unfit, "PostgreSQL's parser splits at its signs, or it has only stop words and numbers", notify);
  noticeReplacements(rules, 'PostgreSQL', notify);
  return Array.from(indexed, ([sample, words]) => `${sample} : ${[...new Set(words)].join(' ')}\n`).join('');
}
