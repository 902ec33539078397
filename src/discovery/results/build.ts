// Combines the scored pairs and the query log's rules into the stored results.

import { concatenated, indicesWhere, range, rowsAt } from '../../base/collections.js';
import type { Quote } from '../../base/strings.js';
import { TermList } from '../../corpus/term-list.js';
import type { Derived } from '../../rules/derived.js';
import { pairKey, RELATIONS } from '../../rules/pairs.js';
import type { SearchLog } from '../../search/mining/log.js';
import { Replayer } from '../../search/mining/replay.js';
import { keyOf } from '../../store/stages.js';
import { wordNet } from '../../text/wordnet.js';
import { keynessByThesaurus, keynessOf } from '../features/keyness.js';
import type { RerankingInputs } from '../features/signals/signal.js';
import type { Lists } from '../inputs.js';
import type { Job } from '../job.js';
import type { Knowledge } from '../labels.js';
import { A_ADDS_B, A_BECOMES_B, B_ADDS_A, BOTH_WAYS } from '../pairs.js';
import type { FinalScores } from '../scoring/final-scores.js';
import type { StageOutputs } from '../scoring/stage-outputs.js';
import { isOfDataset } from '../settings.js';
import type { QueryRules } from '../stages/queries.js';
import { addKnowledge } from '../stages/terms.js';
import { TermEntries } from '../term-entries.js';
import { directionsOf } from './directions.js';
import { withholdHarmful } from './harm.js';
import { pluralsOf } from './plurals.js';
import { type DirectedPairs, type Results, SERVED_STAGES } from './stored.js';

/** The query log's rules as pairs, with the user's decisions on them. Adds their names to `terms`. */
function addQueryRules(
  terms: TermList,
  { rules, decisions }: QueryRules,
  width: number,
): DirectedPairs & Pick<Knowledge, 'accepted' | 'rejected'> {
  const a = Int32Array.from(rules, ({ typed }) => terms.add(typed));
  const b = Int32Array.from(rules, ({ meant }) => terms.add(meant));
  const decided = (wanted: number): number[][] =>
    [...decisions].flatMap(([place, decision]) => (decision === wanted ? [[a[place], b[place]]] : []));
  return {
    a,
    b,
    scores: Float32Array.from(rules, ({ score }, place) => decisions.get(place) ?? score),
    relations: Uint8Array.from(rules, ({ relation }) => RELATIONS.indexOf(relation)),
    directions: Uint8Array.from(rules, ({ keeps }) => (keeps ? A_ADDS_B : A_BECOMES_B)),
    signals: new Float32Array(rules.length * width),
    contexts: new Int32Array(2 * rules.length).fill(-1),
    accepted: decided(1),
    rejected: decided(0),
  };
}

/**
 * Each term's keyness. English text always uses WordNet's counts, whichever --lexicon was chosen. A dataset has none:
 * its contexts are a capped sample, which says nothing of how frequent a name is.
 */
export function keynessOfAll(
  terms: TermList,
  { evidence, language, lexicon }: RerankingInputs,
  { settings }: Job,
): Float32Array {
  if (isOfDataset(settings)) return new Float32Array(0);
  const isEnglish = language.code === 'eng';
  const { ofTerm } = new TermEntries({ terms, lexicon: isEnglish ? wordNet() : lexicon });
  const keyness = (isEnglish ? keynessOf : keynessByThesaurus)(evidence, ofTerm);
  return Float32Array.from(keyness ? terms.names : [], (_, term) => keyness?.(term) as number);
}

const withDecisions = (
  known: Knowledge,
  { accepted, rejected }: Pick<Knowledge, 'accepted' | 'rejected'>,
): Knowledge => ({ ...known, accepted: [...known.accepted, ...accepted], rejected: [...known.rejected, ...rejected] });

/** Gives each scored pair its rule's direction, and adds the query log's rules. */
export function buildResults(
  outputs: StageOutputs,
  { pairs: scored, contexts, signalNames, modelScores, inputs }: FinalScores,
  patternQuotes: Map<number, Quote>,
  threshold: number,
  log?: SearchLog,
): Results {
  // A dataset's entities are grouped into sets, whatever a search engine would make of their names.
  const ofDataset = isOfDataset(outputs.job.settings);
  const directions = ofDataset
    ? new Uint8Array(scored.a.length).fill(BOTH_WAYS)
    : directionsOf(scored, inputs, outputs.found);
  const pairs: DirectedPairs = { ...scored, directions, contexts };
  const { terms: scanned, found, knowledge, evidence, queries, text, job } = outputs;
  const { forms: writesForms } = job.settings;
  const terms = new TermList(scanned.entries());
  const { protection, isForSearch } = queries;
  const { language } = inputs;
  const withheld = ofDataset
    ? {}
    : withholdHarmful(pairs, {
        names: terms.names,
        counts: evidence.counts,
        corpus: outputs.corpus,
        language,
        protection,
        accepted: modelScores,
        replayer: log && new Replayer(log),
      });
  const typed = addQueryRules(terms, queries, signalNames.length);
  const isLeftAlone = (name: string): boolean => protection.has(name);
  const derived: Derived = {
    rules: [
      ...queries.measures.map((rule) => ({ ...rule, section: 'measures' as const })),
      ...queries.compounds.map((rule) => ({ ...rule, section: 'spellings' as const })),
    ],
    plurals: { ...pluralsOf(terms, pairs, language, isLeftAlone), ...pluralsOf(terms, typed, language, isLeftAlone) },
  };
  const keyAt = (place: number): number => pairKey(typed.a[place], typed.b[place]);
  // If the text and the log give the same pair, the log's rule wins unless the text's is two-way and scores enough.
  const placeOf = new Map(Array.from(typed.a, (_, place) => [keyAt(place), place]));
  const limitedByText: number[] = [];
  const dropped = new Set(
    range(typed.a.length)
      .filter((place) => typed.scores[place] === 0)
      .map((place) => pairs.a.length + place),
  );
  for (let pair = 0; pair < pairs.a.length && placeOf.size > 0; pair++) {
    const place = placeOf.get(pairKey(pairs.a[pair], pairs.b[pair]));
    if (place === undefined) continue;
    const textWins =
      pairs.directions[pair] === BOTH_WAYS &&
      pairs.scores[pair] >= Math.min(threshold, typed.scores[place]) &&
      typed.scores[place] > 0;
    dropped.add(textWins ? pairs.a.length + place : pair);
    const reverse = typed.a[place] === pairs.a[pair] ? B_ADDS_A : A_ADDS_B;
    if (![BOTH_WAYS, reverse].includes(pairs.directions[pair])) limitedByText.push(keyAt(place));
  }
  const kept = indicesWhere(pairs.a.length + typed.a.length, (pair) => !dropped.has(pair));
  const joined = <Name extends keyof DirectedPairs>(name: Name, width = 1): DirectedPairs[Name] =>
    rowsAt(concatenated([pairs[name], typed[name]]), kept, width);
  return {
    terms: terms.names,
    counts: Int32Array.from(terms.names, (_, term) => evidence.counts[term] ?? 0),
    keyness: keynessOfAll(terms, inputs, job),
    a: joined('a'),
    b: joined('b'),
    scores: joined('scores'),
    relations: joined('relations'),
    directions: joined('directions'),
    signals: joined('signals', signalNames.length),
    contexts: joined('contexts', 2),
    about: {
      signalNames,
      knowledge: withDecisions(knowledge, typed),
      decisions: outputs.decisions,
      modelScores,
      limitedByText,
      patterns: Object.fromEntries(patternQuotes),
      threshold,
      stages: {
        text: text.identity,
        ...Object.fromEntries(
          [...SERVED_STAGES, ...(outputs.encoder ? ['encoder'] : [])].map((name) => [name, job.stages.storedKey(name)]),
        ),
      },
      found,
      scanned: scanned.size,
      forms: Object.fromEntries(scanned.forms),
      exact: [...new Set(scanned.exact.values())],
      writesForms,
      withheld,
      derived,
      isForSearch: isForSearch && !ofDataset,
      ofDataset,
      annotated: outputs.annotated,
      queries: Object.fromEntries(queries.rules.map(({ query, count }, place) => [keyAt(place), [query, count]])),
    },
  };
}

/** The results of a click log without the documents' text. */
export function resultsOfClicks(queries: QueryRules, lists: Lists, threshold: number): Results {
  const terms = new TermList();
  const { accepted, rejected, ...pairs } = addQueryRules(terms, queries, 0);
  const knowledge = addKnowledge(terms, lists);
  const byKey = queries.rules.map(({ query, count }, at) => [pairKey(pairs.a[at], pairs.b[at]), [query, count]]);
  return resultsWithoutText(terms, pairs, lists, {
    signalNames: [],
    knowledge: withDecisions(knowledge, { accepted, rejected }),
    threshold,
    stages: { text: keyOf(lists.clicks) },
    scanned: terms.size,
    queries: Object.fromEntries(byKey),
  });
}

/** Without a text there are no counts, no forms and no found terms. */
export function resultsWithoutText(
  { names, size }: TermList,
  pairs: DirectedPairs,
  { decisions, annotated }: Lists,
  given: Omit<Results['about'], 'found' | 'forms' | 'exact' | 'writesForms'>,
): Results {
  const noText = { found: 0, forms: {}, exact: [], writesForms: false, withoutText: true };
  const about = { ...given, ...noText, decisions, annotated };
  return { ...pairs, terms: names, counts: new Int32Array(size), keyness: new Float32Array(0), about };
}
