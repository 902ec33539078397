// Builds a complete dataset folder from a corpus.

import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { openCpu } from '../backend/cpu.js';
import { explainFileError, InputError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { required, resolveSettings } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { splitTask, type Task } from '../base/task.js';
import { countPriors, PRIORS_FILE } from '../corpus/priors.js';
import { sampleContexts } from '../corpus/sample.js';
import { rereadable } from '../corpus/scan.js';
import { trainWordVectors } from '../corpus/word-vectors.js';
import { SPLITS, type Split } from '../dataset/folder.js';
import { scanEntities } from '../dataset/prepare/entities.js';
import { RowWriter, type SplitSize } from '../dataset/prepare/rows.js';
import { PREPARE_SETTINGS, type PrepareSettings } from '../dataset/prepare/settings.js';
import { type Entity, groupsOf, splitGroups } from '../dataset/prepare/splits.js';
import { VECTOR_FILES } from '../dataset/settings.js';
import { eachDocument } from '../formats/corpus/read.js';
import { removeUnfinished, withScratchFolder, writeLines } from '../formats/files.js';
import { FolderLock } from '../store/lock.js';
import { saveVectors } from '../vectors/vocabulary.js';

export type PrepareOptions = Partial<PrepareSettings> & Task & { out: string };

export interface PrepareResult {
  out: string;
  tokens: number;
  entities: number;
  splits: Record<Split, SplitSize>;
  knn_rows: number;
}

const REACH = 80;
const USUAL_CONTEXTS = 3;
/** Unless --min_contexts is given, the minimum is lowered until this many synonym sets remain, or until it is 1. */
const ENOUGH_SETS = 30;

function withEnoughContexts(all: Entity[], least: number | undefined, task: Task): Entity[] {
  for (let floor = least ?? USUAL_CONTEXTS; ; floor--) {
    const kept = all.filter(({ contexts }) => contexts.length >= floor);
    if (least === undefined && floor > 1 && groupsOf(kept).filter((group) => group.length > 1).length < ENOUGH_SETS)
      continue;
    task.onNotice?.(
      `${kept.length.toLocaleString('en')} of ${counted(all.length, 'entity', 'entities')} have at least ${counted(floor, 'context')}`,
    );
    return kept;
  }
}

function refuseToReplace(out: string): void {
  const present = [...SPLITS, ...Object.values(VECTOR_FILES)].find((name) => existsSync(join(out, name)));
  if (present)
    throw new InputError(
      `${out} holds a dataset already (${present})`,
      'Choose another --out, or replace it with --overwrite.',
    );
}

/** Moves a folder's files into `to`, recursively. Files with other names that are already there are kept. */
function moveInto(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    (entry.isDirectory() ? moveInto : renameSync)(join(from, entry.name), join(to, entry.name));
  }
}

async function build(
  inputs: string[],
  out: string,
  scratch: string,
  settings: PrepareSettings,
  task: Task,
): Promise<PrepareResult> {
  const files = await rereadable(inputs, scratch, task, out);
  const cpu = await openCpu(settings, task);
  const { corpus, entities: found, foundTerms } = await scanEntities(files, scratch, settings, task);
  const ids = found.map(({ token }) => corpus.tokenTable.find(token) as number);
  const sample = await sampleContexts(
    corpus,
    ids,
    { most: settings.max_contexts, reach: REACH, seed: settings.seed },
    task,
  );
  const withContexts = found.map((entity, index) => ({ ...entity, contexts: sample.of[index] }));
  const entities = withEnoughContexts(withContexts, settings.min_contexts, task);
  const random = new Random(settings.seed);
  const groups = splitGroups(entities, random);

  const draft = join(scratch, 'dataset');
  const job = { ...settings, always: new Set(entities.map(({ token }) => token)) };
  await saveVectors(
    join(draft, VECTOR_FILES.fasttext),
    await trainWordVectors(corpus, { ...job, kind: 'fasttext' }, cpu, task),
  );
  const skipgram = await trainWordVectors(corpus, { ...job, kind: 'skipgram' }, cpu, task);
  await saveVectors(join(draft, VECTOR_FILES.skipgram), skipgram);
  if (!settings.synonyms) {
    const documents = eachDocument(files, { ...settings, signal: task.signal, textOnly: false, everyMention: true });
    await writeLines(join(draft, PRIORS_FILE), await countPriors(documents, task));
  }
  if (foundTerms) await writeLines(join(draft, 'found_terms.txt'), foundTerms);

  const writer = new RowWriter(draft, entities, sample.contexts, skipgram, cpu, task);
  const splits = {} as PrepareResult['splits'];
  for (const split of SPLITS)
    splits[split] = await writer.writeSplit(split, groups[split], settings.hard_negatives, random);
  const knn_rows = await writer.writeKnn(groups.test, random);
  task.signal?.throwIfAborted();
  // All old files are removed before any new one moves in, so that a kill cannot leave a mix of old and new splits.
  for (const file of ['in_vocab', PRIORS_FILE, ...readdirSync(draft, { recursive: true, encoding: 'utf8' })]) {
    if (statSync(join(out, file), { throwIfNoEntry: false })?.isFile()) rmSync(join(out, file));
  }
  moveInto(draft, out);
  return { out, tokens: corpus.size, entities: entities.length, splits, knn_rows };
}

/** Turns a corpus into a dataset folder: three splits, siamese, triple and kNN files, and both vector files. */
export async function prepare(inputs: string[], options: PrepareOptions): Promise<PrepareResult> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(PREPARE_SETTINGS, given);
  const out = required(settings.out, 'out', 'a folder for the dataset');
  if (!settings.overwrite) refuseToReplace(out);
  if ((settings.min_contexts ?? 1) > settings.max_contexts)
    throw new InputError('--min_contexts is above --max_contexts', 'Lower it.');
  const lock = await FolderLock.acquire(out, task);
  try {
    await removeUnfinished(out);
    return await withScratchFolder(join(out, 'draft'), (scratch) => build(inputs, out, scratch, settings, task));
  } catch (error) {
    throw explainFileError(error);
  } finally {
    await lock.release();
  }
}
