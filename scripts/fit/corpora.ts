// The corpora that weights are fitted on. A corpus is a folder with text.txt, text.xml.bz2 or docs.tsv (id, text). It may have
// thesaurus.tsv as its lexicon, terms.txt with known.txt, and same.tsv with different.tsv. Nothing else in it is read, so
// answers and relevance judgments that lie beside them cannot reach the weights.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { resolveSettings } from '../../src/base/settings.js';
import { ContextMatch } from '../../src/discovery/features/context-match.js';
import { CandidatePairs } from '../../src/discovery/scoring/candidates.js';
import { DISCOVER_SETTINGS } from '../../src/discovery/settings.js';
import { withStageOutputs } from '../../src/workflows/discover.js';

const LABELS = join(PACKAGE_ROOT, 'scripts/fit/labels');

export interface CorpusChoices {
  cache: string;
  encoder?: string;
  /** The names of corpora whose answers come from WordNet, separated by commas. */
  no_lexicon?: string;
  /** The names of corpora in other languages, separated by commas, and the encoder for those. */
  not_english?: string;
  multilingual_encoder?: string;
}

export interface OpenCorpus {
  candidates: CandidatePairs;
  match: ContextMatch;
}

type LabelledPair = [a: string, b: string, label: number];

export const rowsOf = (path: string): string[][] =>
  existsSync(path)
    ? readFileSync(path, 'utf8')
        .split(/\r?\n/)
        .filter((line) => line && !line.startsWith('#'))
        .map((line) => line.split('\t'))
    : [];

export const labelRows = (file: string): string[][] => rowsOf(join(LABELS, file));

export const isTask = (folder: string): boolean => existsSync(join(folder, 'known.txt'));

export function textOf(folder: string, scratch: string): string {
  const given = ['text.txt', 'text.xml.bz2'].map((name) => join(folder, name)).find(existsSync);
  if (given) return given;
  const path = join(scratch, `${basename(folder)}.txt`);
  mkdirSync(scratch, { recursive: true });
  writeFileSync(
    path,
    rowsOf(join(folder, 'docs.tsv'))
      .map(([, text]) => `${text}\n`)
      .join(''),
  );
  return path;
}

/** [name, name, label]: the corpus's own lists, and the model-labelled samples in labels/. */
export function labelledPairs(folder: string): Record<'listed' | 'sampled', LabelledPair[]> {
  const listed = (file: string, label: number): LabelledPair[] =>
    rowsOf(join(folder, file)).map(([a, b]) => [a, b, label]);
  return {
    listed: [...listed('same.tsv', 1), ...listed('different.tsv', 0)],
    sampled: labelRows(`${basename(folder)}.tsv`).map(([a, b, label]) => [a, b, Number(label)]),
  };
}

export const isAmong = (folder: string, names = ''): boolean => names.split(',').includes(basename(folder));

export function lexiconFor(folder: string, { no_lexicon }: CorpusChoices): string {
  if (existsSync(join(folder, 'thesaurus.tsv'))) return join(folder, 'thesaurus.tsv');
  return isAmong(folder, no_lexicon) ? 'none' : 'auto';
}

/** Calls `use` with the candidates and the network's match of each corpus. Finished stages are cached under `cache`. */
export async function withCorpora<Result>(
  folders: string[],
  options: CorpusChoices,
  use: (opened: OpenCorpus[]) => Promise<Result>,
  opened: OpenCorpus[] = [],
): Promise<Result> {
  const [folder, ...others] = folders;
  if (!folder) return use(opened);
  const { cache } = options;
  const encoder =
    options.encoder && (isAmong(folder, options.not_english) ? options.multilingual_encoder : options.encoder);
  const lists = isTask(folder) && { terms: join(folder, 'terms.txt'), synonyms: join(folder, 'known.txt') };
  // A task is open with and without an encoder at once, and a folder has one lock.
  const plain = join(cache, basename(folder));
  const out = encoder ? `${plain}-encoded` : plain;
  if (existsSync(plain) && !existsSync(out)) cpSync(join(plain, 'stages'), join(out, 'stages'), { recursive: true });
  const given = { ...lists, encoder, lexicon: lexiconFor(folder, options), out, precision: 'int8' };
  const onNotice = (message: string): void => {
    if (message.includes('done in')) console.error(`${basename(folder)}: ${message}`);
  };
  const settings = { ...resolveSettings(DISCOVER_SETTINGS, given), out };
  return (await withStageOutputs([textOf(folder, cache)], settings, { onNotice }, (outputs) =>
    CandidatePairs.with(outputs, undefined, (candidates) =>
      ContextMatch.with(outputs, (match) => withCorpora(others, options, use, [...opened, { candidates, match }])),
    ),
  )) as Result;
}
