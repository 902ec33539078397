// Computes every fitted model's features on small, fixed, made-up inputs. See fitted-features.ts.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openCpu } from '../../src/backend/cpu.js';
import { chunks, indices, range } from '../../src/base/collections.js';
import { type Matrix, rowOf } from '../../src/base/matrix.js';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { Random } from '../../src/base/random.js';
import { resolveSettings } from '../../src/base/settings.js';
import { ContextMatch } from '../../src/discovery/features/context-match.js';
import { encoderPairFeatures } from '../../src/discovery/features/encoder-pairs.js';
import { Cooccurrences } from '../../src/discovery/features/patterns/cooccurrences.js';
import { PatternScorer } from '../../src/discovery/features/patterns/scorer.js';
import { Labels } from '../../src/discovery/labels.js';
import { distinctPairs, eachPair } from '../../src/discovery/pairs.js';
import { CandidatePairs } from '../../src/discovery/scoring/candidates.js';
import { classifierTableColumns } from '../../src/discovery/scoring/pair-scorer.js';
import { SecondPass } from '../../src/discovery/scoring/ranking-passes.js';
import { DISCOVER_SETTINGS } from '../../src/discovery/settings.js';
import { readClicks } from '../../src/formats/clicks.js';
import type { NameEncoder } from '../../src/linking/encoder.js';
import { namePairs, PAIR_COLUMNS, pairRow } from '../../src/linking/grouping/name-pairs.js';
import { COLUMNS, NameIndex } from '../../src/linking/name-index.js';
import { pairKey } from '../../src/rules/pairs.js';
import { openEncoder } from '../../src/runs/open-encoder.js';
import { loadSearchable } from '../../src/runs/open-run.js';
import { readCollection } from '../../src/search/index/read-collection.js';
import { findCandidates } from '../../src/search/mining/candidates.js';
import { SearchLog } from '../../src/search/mining/log.js';
import { Replayer } from '../../src/search/mining/replay.js';
import { featureTable, QUERY_COLUMNS } from '../../src/search/mining/rules.js';
import { glossesOf } from '../../src/senses/glosses.js';
import { groupOf, mergeFeatures } from '../../src/senses/induction.js';
import { byTransformer } from '../../src/senses/use-vectors.js';
import { Disambiguator } from '../../src/tagging/disambiguation.js';
import { MentionIndex } from '../../src/tagging/find-mentions.js';
import { wordNet } from '../../src/text/wordnet.js';
import type { CorpusNetwork } from '../../src/training/corpus-network.js';
import { quoteAround } from '../../src/training/uses.js';
import { discover, withStageOutputs } from '../../src/workflows/discover.js';
import { rowsOf } from './corpora.js';
import { SEEDS } from './patterns.js';

export interface Probed {
  columns: string[];
  examples: { name: string; values: ArrayLike<number> }[];
}

const ENCODER = join(PACKAGE_ROOT, 'test/fixtures/encoders/bert');
/** The portable kernels on one thread give the same numbers on every processor. */
const PORTABLE = { backend: 'wasm', threads: 1 } as const;
const SMALL = { ...PORTABLE, dim: 8, epochs: 3, network_steps: 1 };

const inputRows = (file: string): string[][] => rowsOf(join(PACKAGE_ROOT, 'scripts/fit/probes', file));
const PAIRS = inputRows('names.tsv');
const NAMES = [...new Set(PAIRS.flat())];

const ofTable = (columns: string[], names: string[], table: Matrix): Probed => ({
  columns,
  examples: names.map((name, row) => ({ name, values: rowOf(table, row) })),
});

/** Calls `use` with a function that gives the path of a scratch file, and writes any lines to it. */
async function withFiles<Result>(
  use: (file: (name: string, lines?: string[]) => string) => Promise<Result>,
): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'synonymnet-probe-'));
  const file = (name: string, lines?: string[]): string => {
    if (lines) writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
    return join(folder, name);
  };
  return use(file).finally(() => rmSync(folder, { recursive: true }));
}

/** Each name stands in a few sentences on its pair's topic, and the two stand together in one, with some pattern between them. */
function sentences(): string[] {
  const random = new Random(1);
  const words =
    'ward dose nurse paint brush wall fare driver street seat cushion shelf engine valve pump ledger tax fee'.split(
      ' ',
    );
  const frames = [
    'The _ was near the # and the #.',
    'A # needs _ for its #.',
    'We saw _ in a # of #.',
    '_ is a # with no #.',
    'Its _ sofa had a #.',
    'That # lab _ was sold.',
  ];
  const gaps = [' (_)', ', also called _,', ' and _', ' or _', ' rather than _', ', _ and more'];
  return PAIRS.flatMap(([a, b], pair) => {
    const topic = words.slice(3 * (pair % 6), 3 * (pair % 6) + 4);
    const around = (name: string): string =>
      random
        .pick(frames)
        .replace(/#/g, () => random.pick(topic))
        .replace('_', () => name);
    const together = (gap: number): string => `${a}${gaps[gap % gaps.length].replace('_', () => b)}`;
    const defined = /^[A-Z]+$/.test(a) ? [`${b} (${a})`] : [];
    // Some pairs never share a sentence, and some have two patterns.
    const shared = range(pair % 3).map((turn) => together((pair >> 1) + turn));
    return [a, a, a, b, b, ...defined, ...shared].map(around);
  });
}

async function tinyEncoder(): Promise<NameEncoder> {
  return (await openEncoder({ ...PORTABLE, encoder: ENCODER }, {}))?.encoder as NameEncoder;
}

const scoring = (): Promise<Probed[]> =>
  withFiles(async (file) => {
    const given = { ...SMALL, terms: file('terms.txt', NAMES), encoder: ENCODER, precision: 'float32' };
    const settings = { ...resolveSettings(DISCOVER_SETTINGS, given), out: file('found') };
    const probed = await withStageOutputs([file('text.txt', sentences())], settings, {}, (outputs) =>
      CandidatePairs.with(outputs, undefined, ({ pool }) =>
        ContextMatch.with(outputs, async (match) => {
          const { terms, corpus } = outputs;
          const pairs = distinctPairs(PAIRS.map((pair) => pair.map((name) => terms.find(name) as number)));
          const names = Array.from(eachPair(pairs), (pair) => pair.map((term) => terms.names[term]).join());
          const cooccurrences = await Cooccurrences.of(corpus, terms, {});
          const patterns = await cooccurrences.patterns(Array.from(eachPair(pairs), ([a, b]) => pairKey(a, b)));
          const patternFeatures = new PatternScorer(SEEDS, new Map()).table(pairs, patterns);
          const { table } = pool.scorer.classifierTable({ pairs, matches: await match.scores(pairs), patternFeatures });
          const ofEncoder = await encoderPairFeatures(outputs, pairs);
          for (const row of names.keys()) rowOf(table, row).set(rowOf(ofEncoder, row), table.width - ofEncoder.width);
          // The second pass gets made-up log-odds, so that its features do not depend on the first pass's weights.
          const all = indices(names.length);
          const second = new SecondPass(pool, pairs, Float32Array.from(all, Math.sin), match.scores);
          await second.matchesOf(all);
          const sets = [...eachPair(pairs)].filter((_, pair) => pair % 3 === 0);
          const ranked = second.rowsGiven(new Labels({ sets, accepted: [], rejected: [] }))(all, table);
          return [ofTable(second.columns, names, ranked), ofTable(classifierTableColumns(), names, table)];
        }),
      ),
    );
    return probed as Probed[];
  });

/** A query's clicks go to the first titles that have what it means. */
const queries = (): Promise<Probed[]> =>
  withFiles(async (file) => {
    const shop = readFileSync(join(PACKAGE_ROOT, 'input_data/example/shop/titles.txt'), 'utf8').trim().split('\n');
    // A rule from "rug" to "carpet" would flood a search.
    const common = range(400).map((n) => `carpet ${n}`);
    const titles = [...shop, ...common, ...PAIRS.flatMap(([, b]) => range(4).map((size) => `${b} kit ${size}`))];
    const searches = [
      ...inputRows('queries.tsv'),
      ...PAIRS.flatMap(([a, b]) => [
        [a, b],
        [`${a} kit`, b],
      ]),
    ];
    const clicks = searches.flatMap(([query, meant], search) =>
      titles
        .flatMap((title, id) =>
          title.includes(meant) ? [[query, id, `u${search >> 1}`, 1.7e9 + search].join('\t')] : [],
        )
        .slice(0, 3),
    );
    const path = file('docs.tsv', ['id\ttext', ...titles.map((title, id) => `${id}\t${title}`)]);
    const lists = { clicks: await readClicks(file('clicks.tsv', ['query\tdoc_id\tuser\ttime', ...clicks])) };
    const log = new SearchLog(await readCollection([{ path, inFolder: false }], {}), lists, {});
    const candidates = await findCandidates(log, new Replayer(log), wordNet(), {});
    const names = candidates.map(({ typed, meant }) => `${typed.words.join(' ')},${meant.join(' ')}`);
    return [ofTable(QUERY_COLUMNS, names, featureTable(candidates))];
  });

async function linking(): Promise<Probed[]> {
  const [encoder, cpu] = [await tinyEncoder(), await openCpu(PORTABLE, {})];
  const indexOf = (names: string[], setOf?: Int32Array): NameIndex =>
    new NameIndex(names, encoder.over(encoder.encode(names), cpu), setOf);
  const [typed, listed] = [0, 1].map((side) => PAIRS.map((pair) => pair[side]));
  const dictionary = indexOf(
    listed,
    Int32Array.from(listed.keys(), (name) => name >> 1),
  );
  // Only each query's own partner counts, since a near tie can change which other names are candidates.
  const links = [
    ...dictionary.candidates(
      typed.map((text) => ({ text })),
      listed.length,
    ),
  ].map(({ names, rows }, query) => ({
    name: typed[query],
    values: rows.subarray(names.indexOf(query) * COLUMNS.length),
  }));
  const pairs = namePairs(indexOf(NAMES));
  const grouped = Array.from(eachPair(pairs), (pair, at) => ({
    name: pair.map((name) => NAMES[name]).join(),
    values: pairRow(pairs, at),
  }));
  const wanted = new Set(PAIRS.flatMap((pair) => [pair.join(), pair.toReversed().join()]));
  return [
    { columns: COLUMNS.map((column) => `link.${column}`), examples: links },
    {
      columns: PAIR_COLUMNS.map((column) => `group.${column}`),
      examples: grouped.filter(({ name }) => wanted.has(name)),
    },
  ];
}

const tagging = (): Promise<Probed[]> =>
  withFiles(async (file) => {
    await discover([file('text.txt', sentences())], { ...SMALL, terms: file('terms.txt', NAMES), out: file('found') });
    const run = await loadSearchable(file('found'), PORTABLE);
    // Each pair's second name is also in the next pair's set, and some are in a set that has no other name in the text.
    const sets = PAIRS.map(([a, b], pair) => [a, b, PAIRS[(pair || PAIRS.length) - 1][1]]);
    const index = new MentionIndex([...sets, ...PAIRS.slice(0, 5).map(([, b], pair) => [`unseen${pair}`, b])]);
    const disambiguator = new Disambiguator(run.model as CorpusNetwork, index);
    const features = [...chunks(sentences().slice(0, 200), 4)].flatMap((some) => {
      const text = some.join(' ');
      return [...disambiguator.features(text, index.candidates(text)).values()].flat();
    });
    run.close();
    const examples = features.map((one, at) => ({ name: String(at), values: Object.values(one) }));
    return [{ columns: Object.keys(features[0]), examples }];
  });

async function senses(): Promise<Probed[]> {
  const encoder = byTransformer(await tinyEncoder());
  const quotes = sentences().flatMap((text) =>
    Array.from(text.matchAll(/driver/g), ({ index }) =>
      quoteAround(text, { start: index, end: index + 'driver'.length }),
    ),
  );
  const topics = Array.from(chunks(encoder.ofUses(quotes.slice(0, 40), 'driver'), 8), groupOf);
  const glosses = glossesOf('driver', encoder);
  const examples = topics.flatMap((x, at) =>
    topics.slice(0, at).map((y, other) => ({ name: `${at},${other}`, values: mergeFeatures(x, y, glosses) })),
  );
  return [{ columns: ['bias', 'contexts', 'fisher', 'glosses'], examples }];
}

/** By the folder of src/ that has the weights. */
export const PROBES = { 'discovery/scoring': scoring, 'search/mining': queries, linking, tagging, senses };
