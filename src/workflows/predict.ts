// Scores a file of pairs as a stream, in batches.

import { statSync } from 'node:fs';
import { InputError, quoted } from '../base/errors.js';
import { checkSettings, required, type SettingsOf } from '../base/settings.js';
import { counted, detached } from '../base/strings.js';
import { reportAndYield, splitTask, type Task } from '../base/task.js';
import { TermList } from '../corpus/term-list.js';
import { openPairs, type PairFile } from '../dataset/pair-file.js';
import { eachDocument, listCorpus } from '../formats/corpus/read.js';
import type { TableRow } from '../formats/table.js';
import { openPredictor } from '../runs/open-predictor.js';
import { PREDICT_SETTINGS } from '../runs/settings.js';
import { entityToken, spokenName } from '../text/entity.js';
import { nameKey } from '../text/tokenizer.js';
import { evalDocSize } from '../training/data.js';
import type { Prediction, Side } from '../training/predictor.js';
import { loadEntities } from '../training/run-entities.js';
import { networkForWords, openSavedRun, type SavedRun } from '../training/saved-run.js';
import { bareSide, type SideFinder, sidesInCorpus, sidesInDataset } from '../training/sides.js';

type Options = Partial<SettingsOf<typeof PREDICT_SETTINGS>> & Task;

export interface PredictedRow {
  cells: string[];
  /** Absent where a name has no context. */
  prediction?: Prediction;
}

const ROWS_AT_ONCE = 512;
/** The most words that are looked up in the run's file of vectors. */
const MAX_NEW_WORDS = 500_000;

async function namesIn({ rows, names }: PairFile): Promise<string[]> {
  const terms = new TermList();
  for await (const { cells } of rows)
    for (const column of names) if (cells[column].trim()) terms.add(detached(spokenName(cells[column])));
  return terms.names;
}

/** Returns the words of the context cells that a recurrent model has no vector for. A transformer needs none. */
async function newWordsIn(cells: AsyncIterable<string> | Iterable<string>, { model }: SavedRun): Promise<string[]> {
  const words = new Set<string>();
  for await (const cell of model.encoder ? [] : cells)
    for (const word of cell.split(/\s+|@@/))
      if (words.size < MAX_NEW_WORDS && !words.has(word) && model.vocabulary.find(word) === undefined)
        words.add(detached(word));
  return [...words];
}

async function* contextCells({ rows }: PairFile): AsyncGenerator<string> {
  for await (const { cells } of rows) yield* cells.slice(2, 4);
}

/**
 * Finds contexts in the pair file, in --corpus or among the run's entities, and lists the words that may need vectors.
 */
async function contextSource(
  path: string,
  pairs: PairFile,
  run: SavedRun,
  options: Options,
): Promise<{ find?: SideFinder; words: string[] }> {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile();
  const again = (): Promise<PairFile> => openPairs(path, { ...options, onNotice: undefined });
  if (pairs.hasContexts) {
    if (options.corpus)
      throw new InputError(`--corpus has no effect, since ${pairs.name} has its own contexts`, 'Leave it out.');
    if (!isFile && !run.model.encoder)
      options.onNotice?.('a pipe is read only once, so words that the run never saw get no vector');
    return { words: isFile && !run.model.encoder ? await newWordsIn(contextCells(await again()), run) : [] };
  }
  if (options.corpus) {
    if (!isFile)
      throw new InputError(
        `--corpus needs to read the pairs twice, and ${pairs.name} is no file`,
        'Save them to a file.',
      );
    const sides = await sidesInCorpus(
      await namesIn(await again()),
      eachDocument(listCorpus([options.corpus].flat(), options), options),
      { model: run.model, most: evalDocSize(run.settings) },
      options,
    );
    const cells = Array.from(sides.values(), ({ cell }) => cell);
    return { find: (name) => sides.get(nameKey(spokenName(name))), words: await newWordsIn(cells, run) };
  }
  const { bags } = await loadEntities(run, options);
  return { find: sidesInDataset(bags), words: bags.contexts.tokenTable.words };
}

export async function predictFile(
  path: string,
  options: Options,
): Promise<{ header: string[]; batches: AsyncGenerator<PredictedRow[]> }> {
  const [task, { dataset, backend, threads, precision, explain }] = splitTask(options);
  const overrides = checkSettings(PREDICT_SETTINGS, { dataset, backend, threads, precision });
  const run = await openSavedRun(required(options.run, 'run', 'the folder of a training run'), overrides, task);
  const pairs = await openPairs(path, options);
  const { find, words } = await contextSource(path, pairs, run, options);
  const predictor = await openPredictor(run, await networkForWords(words, run, task), task);
  const lacking = { rows: 0, example: '' };

  const sidesOf = ({ cells }: TableRow): Side[] => {
    if (!find) return [0, 1].map((side) => ({ entity: entityToken(cells[side]), cell: cells[2 + side] }));
    const names = pairs.names.map((column) => cells[column].trim());
    const found = names.map(find);
    if (found.includes(undefined) && lacking.rows++ === 0) lacking.example = names[found.indexOf(undefined)];
    return found.map(
      (side, at) => side ?? (run.model.encoder && names[at] ? bareSide(names[at]) : { entity: '', cell: '' }),
    );
  };
  const scored = (rows: TableRow[]): PredictedRow[] =>
    predictor.predict(rows.map(sidesOf), explain).map((prediction, at) => {
      if (!prediction && !find)
        throw new InputError(
          `${pairs.name}:${rows[at].line} has an entity that none of its contexts holds`,
          'Each context needs its entity as one of its tokens.',
        );
      return { cells: rows[at].cells, prediction };
    });
  async function* batches(): AsyncGenerator<PredictedRow[]> {
    const rows: TableRow[] = [];
    let done = 0;
    for await (const row of pairs.rows) {
      if (rows.push(row) < ROWS_AT_ONCE) continue;
      yield scored(rows.splice(0));
      done += ROWS_AT_ONCE;
      await reportAndYield(task, { stage: 'scoring', done, unit: 'pairs' });
    }
    yield scored(rows);
    if (lacking.rows > 0)
      task.onNotice?.(
        `${counted(lacking.rows, 'row has', 'rows have')} a name without a context, such as ${quoted(lacking.example)}; ${run.model.encoder ? 'such a name is read by itself' : 'their scores are empty'}`,
      );
  }
  return { header: pairs.header, batches: batches() };
}
