// The corpus's files, and the scan stage, which tokenises the text with each term as one token.

import { extname, join } from 'node:path';
import { pickSettings } from '../../base/settings.js';
import { mergeScans, type ScanOptions, scanCorpus } from '../../corpus/scan.js';
import type { TermList } from '../../corpus/term-list.js';
import type { TokenFile } from '../../corpus/token-file.js';
import { CORPUS_SETTINGS } from '../../formats/corpus/document.js';
import type { CorpusFile } from '../../formats/corpus/read.js';
import { fingerprint } from '../../formats/files.js';
import { type Keyed, keyOf, shardName } from '../../store/stages.js';
import type { Job } from '../job.js';
import { isOfDataset } from '../settings.js';

/** The version of the readers, the tokeniser and the sentence splitter. Every stage's key depends on it. */
const READING_VERSION = 2;

export type Text = Keyed<{
  files: CorpusFile[];
  reading: ScanOptions;
  /** A hash of the files and corpus settings. The browser stores decisions under it, so that they survive a rerun. */
  identity: string;
  /** The text as words, with no terms marked. It is scanned when first asked for, and not cached between runs. */
  words(): Promise<TokenFile>;
}>;

export async function identifyText(
  { settings, threads, task }: Job,
  files: CorpusFile[],
  scratch: string,
): Promise<Text> {
  const form = pickSettings(CORPUS_SETTINGS, settings);
  const prints: string[] = [];
  for (const { path } of files) prints.push(await fingerprint(path));
  const identity = keyOf(prints, form);
  const asWritten = isOfDataset(settings) && ({ input_format: 'text', lines: 'documents', encoding: 'utf-8' } as const);
  const reading = { ...form, lines: settings.lines, ...asWritten, keepWritten: true, threads, ...task };
  let scanned: Promise<TokenFile> | undefined;
  const words = (): Promise<TokenFile> => {
    scanned ??= scanCorpus(files, join(scratch, 'tokens'), { ...reading, onNotice: undefined });
    return scanned;
  };
  // A file's extension may decide how it is read, so it is part of the key.
  const endings = files.map(({ path }) => extname(path.replace(/\.(gz|bz2)$/i, '')).toLowerCase());
  return { files, reading, identity, words, key: keyOf(identity, settings.lines, endings, READING_VERSION) };
}

export function scanText(
  { stages, shard, settings }: Job,
  text: Text,
  terms: TermList,
): Promise<Keyed<{ path: string }>> {
  const stage = {
    name: 'scan',
    version: 2,
    inputs: [text.key, terms.entries()],
    beside: ['.words', '.written', '.written.words'],
  };
  const options = {
    ...text.reading,
    terms: { list: terms, tokens: terms.tokens(), areAnnotated: isOfDataset(settings) },
  };
  if (shard && settings.stage === 'scan')
    return stages.file({ ...stage, name: shardName('scan', shard) }, (path) =>
      scanCorpus(text.files, path, { ...options, shard }),
    );
  return stages.file(stage, async (path) => {
    const parts = await stages.shards(stage);
    return parts ? mergeScans(parts, path, options) : scanCorpus(text.files, path, options);
  });
}
