// Builds a complete dataset folder from a corpus.

import { existsSync, mkdirSync, readdirSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { openCpu } from '../backend/cpu.js';
import { sum } from '../base/collections.js';
import { explainFileError, InputError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { required, resolveSettings } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { countPriors, PRIORS_FILE } from '../corpus/priors.js';
import { rereadable, scanCorpus } from '../corpus/scan.js';
import { trainWordVectors } from '../corpus/word-vectors.js';
import { SPLITS, type Split } from '../dataset/folder.js';
import { entitiesIn } from '../dataset/prepare/contexts.js';
import { type ScannedEntities, scanEntities } from '../dataset/prepare/entities.js';
import { RowWriter, type SplitSize } from '../dataset/prepare/rows.js';
import { PREPARE_SETTINGS, type PrepareSettings } from '../dataset/prepare/settings.js';
import { type Entity, groupsOf, splitGroups } from '../dataset/prepare/splits.js';
import { SINGLES_FILE, VECTOR_FILES } from '../dataset/settings.js';
import { type CorpusFile, eachDocument } from '../formats/corpus/read.js';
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

const HELD_OUT = ['valid', 'test'] as const;
type OwnSplits = [Split, CorpusFile[]][];

/** The held-out splits that have no files of their own, each with its share of the sets. */
const drawnShares = (settings: PrepareSettings): [Split, number][] =>
  HELD_OUT.filter((split) => !settings[split]).map((split) => [split, settings[`${split}_share`]]);

function checkSplitFlags(given: Partial<PrepareSettings>, settings: PrepareSettings): void {
  const idle = HELD_OUT.find((split) => given[split] && given[`${split}_share`] !== undefined);
  if (idle) throw new InputError(`--${idle}_share has no effect with --${idle}`, 'Leave it out.');
  const shares = drawnShares(settings).map(([, share]) => share);
  if (shares.includes(0) || sum(shares) >= 1)
    throw new InputError(
      '--valid_share and --test_share leave a split empty',
      'Give shares above 0 that add up to less than 1.',
    );
}

/**
 * The entities of all splits, and each split's sets as indices into them. A split of the user's keeps its own contexts.
 */
async function assignToSplits(
  { corpus, entities: found, reading }: ScannedEntities,
  [inputs, own]: [CorpusFile[], OwnSplits],
  scratch: string,
  settings: PrepareSettings,
  random: Random,
  task: Task,
): Promise<{ entities: Entity[]; groups: Record<Split, number[][]> }> {
  const entitiesOf = async (split: Split, files: CorpusFile[]): Promise<Entity[]> => {
    if (own.length === 0) return entitiesIn(corpus, found, settings, task);
    const part = await scanCorpus(files, join(scratch, `tokens-${split}`), { ...reading, onNotice: undefined });
    return entitiesIn(part, found, settings, {
      ...task,
      onNotice: (message) => task.onNotice?.(`${split}: ${message}`),
    });
  };
  let entities = await entitiesOf('train', inputs);
  const groups = splitGroups(entities, drawnShares(settings), random);
  for (const [split, files] of own) {
    const added = await entitiesOf(split, files);
    groups[split] = groupsOf(added).map((group) => group.map((entity) => entities.length + entity));
    if (groups[split].length < 2 || !groups[split].some(({ length }) => length > 1))
      throw new InputError(
        `the files of --${split} need a set with two names, and an entity outside it`,
        `Add text to them, or leave --${split} out.`,
      );
    entities = [...entities, ...added];
  }
  return { entities, groups: groups as Record<Split, number[][]> };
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
  const ofInputs = await rereadable(inputs, scratch, task, out);
  const own: OwnSplits = [];
  for (const split of HELD_OUT) {
    const paths = settings[split];
    if (paths) own.push([split, await rereadable([paths].flat(), join(scratch, split), task, out)]);
  }
  // A folder given as INPUT may hold the files of the other splits too.
  const heldOut = new Set(own.flatMap(([, some]) => some.map(({ path }) => realpathSync(path))));
  const training = ofInputs.filter(({ path }) => !heldOut.has(realpathSync(path)));
  if (training.length === 0)
    throw new InputError('--valid and --test name every input', 'Give the training files as INPUT.');
  const files = [...training, ...own.flatMap(([, some]) => some)];
  const cpu = await openCpu(settings, task);
  const scanned = await scanEntities(files, scratch, settings, task);
  const { corpus, foundTerms } = scanned;
  const random = new Random(settings.seed);
  const { entities, groups } = await assignToSplits(scanned, [training, own], scratch, settings, random, task);

  const draft = join(scratch, 'dataset');
  const job = { ...settings, always: new Set(entities.map(({ token }) => token)) };
  await saveVectors(
    join(draft, VECTOR_FILES.fasttext),
    await trainWordVectors(corpus, { ...job, kind: 'fasttext' }, cpu, task),
  );
  const skipgram = await trainWordVectors(corpus, { ...job, kind: 'skipgram' }, cpu, task);
  await saveVectors(join(draft, VECTOR_FILES.skipgram), skipgram);
  if (!settings.synonyms) {
    const documents = eachDocument(training, { ...settings, signal: task.signal, textOnly: false, everyMention: true });
    await writeLines(join(draft, PRIORS_FILE), await countPriors(documents, task));
  }
  if (foundTerms) await writeLines(join(draft, 'found_terms.txt'), foundTerms);

  const writer = new RowWriter(draft, entities, skipgram, cpu, task);
  const splits = {} as PrepareResult['splits'];
  for (const split of SPLITS)
    splits[split] = await writer.writeSplit(split, groups[split], settings.hard_negatives, random);
  const knn_rows = await writer.writeKnn(groups.test, random);
  task.signal?.throwIfAborted();
  // All old files are removed before any new one moves in, so that a kill cannot leave a mix of old and new splits.
  for (const file of [
    'in_vocab',
    PRIORS_FILE,
    ...SPLITS.map((split) => join(split, SINGLES_FILE)),
    ...readdirSync(draft, { recursive: true, encoding: 'utf8' }),
  ]) {
    if (statSync(join(out, file), { throwIfNoEntry: false })?.isFile()) rmSync(join(out, file));
  }
  moveInto(draft, out);
  return { out, tokens: corpus.size, entities: job.always.size, splits, knn_rows };
}

/** Turns a corpus into a dataset folder: three splits, siamese, triple and kNN files, and both vector files. */
export async function prepare(inputs: string[], options: PrepareOptions): Promise<PrepareResult> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(PREPARE_SETTINGS, given);
  const out = required(settings.out, 'out', 'a folder for the dataset');
  checkSplitFlags(given, settings);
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
