// Fits the pair classifier and the Hearst patterns. LightGBM grows the trees, in trees.py.

import { basename } from 'node:path';
import { concatenated, indicesWhere, memoised, range, rowsAt } from '../../src/base/collections.js';
import { type Matrix, rowOf } from '../../src/base/matrix.js';
import { Random } from '../../src/base/random.js';
import type { TermList } from '../../src/corpus/term-list.js';
import { encoderPairFeatures } from '../../src/discovery/features/encoder-pairs.js';
import { Cooccurrences } from '../../src/discovery/features/patterns/cooccurrences.js';
import {
  labelsInText,
  PATTERN_FEATURES,
  PatternScorer,
  patternExamples,
} from '../../src/discovery/features/patterns/scorer.js';
import type { PatternExample } from '../../src/discovery/features/patterns/weights.js';
import { encoderSignal } from '../../src/discovery/features/signals/encoder.js';
import { spellingSignal } from '../../src/discovery/features/signals/spelling.js';
import { Labels } from '../../src/discovery/labels.js';
import { eachPair, pairsAt } from '../../src/discovery/pairs.js';
import { type CandidatePairs, labelsOf } from '../../src/discovery/scoring/candidates.js';
import { classifierTableColumns, PairScorer } from '../../src/discovery/scoring/pair-scorer.js';
import { classifierColumns } from '../../src/discovery/scoring/weights.js';
import { featureGroup } from '../../src/learn/features.js';
import { pairKey } from '../../src/rules/pairs.js';
import { englishBases } from '../../src/text/forms.js';
import { Entry, Lexicon, RELATED } from '../../src/text/lexicon.js';
import { wordNet } from '../../src/text/wordnet.js';
import { labelledPairs, type OpenCorpus } from './corpora.js';
import { growForests } from './forests.js';
import { fitDefaultPatterns, type LabelledCorpus, type LabelledRow } from './patterns.js';

const NOTHING_KNOWN = { sets: [], accepted: [], rejected: [] };
/** Of the proposed pairs, fewer than one in a hundred is right, so a sample of them serves as negatives. */
const BACKGROUND = 1500;
const FROM_KNOWN_SETS = 2000;
/**
 * Row weights by the label's source. The sites' lists have hard pairs that samples of the output lack, so they weigh
 * more. Known sets include looser pairs than a search engine wants, so they weigh less.
 */
const WEIGHTS = { sampled: 1, listed: 4, known: 0.2, background: 0.8 };
/** Every row comes with its corpus's own lexicon. So many of them come again without one, and with a made-up file. */
const LEXICON_SHARES = { own: 1, none: 0.35, file: 0.15 };

/** All that the fit needs of a corpus, so that the corpus can be closed. */
export interface Study extends LabelledCorpus {
  name: string;
  /** The rows' features under each kind of lexicon, and the pairs that the patterns would learn from under it. */
  views: { kind: keyof typeof LEXICON_SHARES; table: Matrix; examples: Map<number, PatternExample> }[];
}

function chooseRows(folder: string, { outputs, first, pool }: CandidatePairs): LabelledRow[] {
  const { terms, knowledge } = outputs;
  const { features } = pool.scorer;
  const random = new Random(1);
  const rows = new Map<number, LabelledRow>();
  const add = (kind: LabelledRow['kind'], a: number, b: number, label: number): void => {
    if (a !== b) rows.set(pairKey(a, b), { a: Math.min(a, b), b: Math.max(a, b), label, kind });
  };
  const known = new Labels(knowledge);
  for (const pair of range(BACKGROUND).map(() => random.below(first.pairs.a.length))) {
    const [a, b] = [first.pairs.a[pair], first.pairs.b[pair]];
    add('background', a, b, known.stated(a, b) ?? 0);
  }

  const unseen = labelsOf(outputs, knowledge);
  const touching = [...eachPair(first.pairs)].filter(([a, b]) => unseen.of(a, b) !== undefined);
  // Known sets give one concept to "cancer" and "cancer patients" alike, which no search engine should.
  for (const [a, b] of touching) if (known.of(a, b) && !features.pair(a, b).names.subset) add('known', a, b, 1);
  // The hard negatives of a known term are the names that are spelled or encoded like it, or have its initials.
  const [spelling, cosine] = [spellingSignal, encoderSignal].map((one) => features.similarityBy(one));
  const hard = touching.filter(
    ([a, b]) => !known.of(a, b) && (spelling(a, b) > 0.4 || features.pair(a, b).names.fit > 0.7 || cosine(a, b) > 0.5),
  );
  for (const [a, b] of random.sample(hard, FROM_KNOWN_SETS)) add('known', a, b, 0);

  const find = (name: string): number | undefined =>
    [name, `${name}s`, ...englishBases(name)].map((form) => terms.find(form)).find((term) => term !== undefined);
  const labelled = labelledPairs(folder);
  for (const kind of ['listed', 'sampled'] as const) {
    for (const [x, y, label] of labelled[kind]) {
      const [a, b] = [find(x), find(y)];
      if (a !== undefined && b !== undefined) add(kind, a, b, label);
    }
  }
  return [...rows.values()];
}

/** A lexicon such as a user might bring: some right pairs, some of WordNet's in any sense, and some wrong ones. */
function madeUpLexicon(rows: LabelledRow[], { names }: TermList): Lexicon {
  const random = new Random(2);
  const entryOf = memoised((term: number) => new Entry(wordNet().meaningsOf(names[term])));
  const probability = ({ a, b, kind, label }: LabelledRow): number =>
    kind === 'background' ? 0.02 : RELATED.same(entryOf(a), entryOf(b)) > 0 ? 0.6 : label === 1 ? 0.5 : 0.06;
  return Lexicon.ofSets(rows.filter((row) => random.next() < probability(row)).map(({ a, b }) => [names[a], names[b]]));
}

export async function studyCorpus(folder: string, { candidates, match }: OpenCorpus): Promise<Study> {
  const { outputs, pool } = candidates;
  const rows = chooseRows(folder, candidates);
  const pairs = { a: Int32Array.from(rows, ({ a }) => a), b: Int32Array.from(rows, ({ b }) => b) };
  const patternFeatures = new PatternScorer(new Map(), new Map()).table(pairs, new Map());
  const input = { pairs, matches: await match.scores(pairs), patternFeatures };
  const cooccurrences = await Cooccurrences.of(outputs.corpus, outputs.terms, {});
  const { counts } = outputs.evidence;
  const inContext = indicesWhere(
    rows.length,
    (at) => rows[at].kind !== 'background' && counts[rows[at].a] * counts[rows[at].b] > 0,
  );
  const ofEncoder = await encoderPairFeatures(outputs, pairsAt(pairs, inContext));
  const { lexicon, language } = pool.scorer.reranking.sources;
  const lexicons = { own: () => lexicon, none: () => undefined, file: () => madeUpLexicon(rows, outputs.terms) };
  const patterns = await cooccurrences.patterns(rows.map(({ a, b }) => pairKey(a, b)));
  const study: Study = { name: basename(folder), rows, patterns, views: [] };
  for (const kind of (['own', 'none', 'file'] as const).slice(0, lexicon ? (language.code === 'eng' ? 3 : 2) : 1)) {
    const scorer = new PairScorer({ ...outputs, lexicon: { open: lexicons[kind] } }, pool.scorer.features);
    const examples = await patternExamples(cooccurrences, labelsInText(scorer.reranking.sources, NOTHING_KNOWN));
    const { table } = scorer.classifierTable(input);
    for (const [at, row] of inContext.entries())
      rowOf(table, row).set(rowOf(ofEncoder, at), table.width - ofEncoder.width);
    study.views.push({ kind, table, examples });
  }
  return study;
}

/** A corpus's pattern features come from weights that were fitted on the others, as a new corpus's will. */
function tablesOf(
  study: Study,
  studies: Study[],
): { values: Float32Array; rows: { label: number; weight: number }[] }[] {
  const prior = fitDefaultPatterns(studies.filter((other) => other !== study));
  const [{ rows, patterns, views }, columns, random] = [study, classifierTableColumns(), new Random(3)];
  return views.map(({ kind, table, examples }) => {
    const scorer = new PatternScorer(prior, examples);
    const group = featureGroup('cues', PATTERN_FEATURES, ({ a, b }: LabelledRow) =>
      scorer.scores(pairKey(a, b), patterns.get(pairKey(a, b))),
    );
    const values = table.values.slice();
    for (const [at, row] of rows.entries())
      group.write(row, values, at * table.width + columns.indexOf(group.columns[0]));
    const kept = indicesWhere(rows.length, () => random.next() < LEXICON_SHARES[kind]);
    return {
      values: rowsAt(values, kept, table.width),
      rows: Array.from(kept, (at) => ({
        ...rows[at],
        corpus: study.name,
        lexicon: kind,
        weight: WEIGHTS[rows[at].kind],
      })),
    };
  });
}

/** The classifier's and the patterns' part of a weights file. */
export function fitClassifier(studies: Study[], scratch: string): object {
  const tables = studies.flatMap((study) => tablesOf(study, studies));
  const rows = {
    columns: classifierTableColumns(),
    forests: classifierColumns(),
    rows: tables.flatMap((table) => table.rows),
  };
  const forests = growForests(concatenated(tables.map(({ values }) => values)), rows, scratch);
  const cues = Object.fromEntries(
    [...fitDefaultPatterns(studies)].map(([part, weight]) => [part, Number(weight.toFixed(2))]),
  );
  return { ...forests, cues };
}
