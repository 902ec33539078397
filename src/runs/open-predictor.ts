import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../base/errors.js';
import { Bags } from '../dataset/bags.js';
import { toPairs } from '../dataset/rows.js';
import { firstContexts } from '../evaluation/evaluate-network.js';
import { readJsonObject } from '../formats/json.js';
import { fitPlattScaling, type PlattScaling } from '../learn/logistic.js';
import { Encodings } from '../model/encodings.js';
import { matchVectors } from '../model/match-vectors.js';
import { RUN_FILES } from '../store/run-folder.js';
import { evalDocSize } from '../training/data.js';
import { Predictor } from '../training/predictor.js';
import type { ReadyNetwork, SavedRun } from '../training/saved-run.js';

const STORED = z.object({ format_version: z.literal(1), slope: z.number(), intercept: z.number() });

async function storedCalibration({ path }: SavedRun): Promise<PlattScaling | undefined> {
  const file = join(path, RUN_FILES.calibration);
  if (!existsSync(file)) return undefined;
  const { data } = STORED.safeParse(await readJsonObject(file));
  if (!data) throw new InputError(`${file} is damaged, or from a later release`, 'Delete it, and it is fitted again.');
  return data;
}

/** Loads the validation split, and returns a function that fits Platt scaling on it, for a run with no calibration. */
async function calibrationOnValidation(
  run: SavedRun,
  { network, vocabulary }: Omit<ReadyNetwork, 'source'>,
): Promise<() => PlattScaling> {
  if (!run.dataset.exists)
    return () => {
      throw new InputError(
        `${run.path} has no ${RUN_FILES.calibration}, and the dataset to fit one on is gone`,
        'Give --dataset a folder with a validation split.',
      );
    };
  const docSize = evalDocSize(run.settings);
  const bags = new Bags(run.settings.context_length, docSize);
  const { left, right, labels } = toPairs(await run.dataset.loadSplit('valid', bags));
  return () => {
    const { contexts } = bags;
    const sides = [left, right].map((column) => firstContexts(bags, column, docSize));
    const encodings = Encodings.now(
      network,
      { contexts, rowOf: vocabulary.rowsOf(contexts.tokenTable.words) },
      sides.flat(),
    );
    const [h, g] = sides.map((side) => side.map((ids) => Array.from(ids, (id) => encodings.vector(id))));
    const validScores = matchVectors(network, h, g).map(({ score }) => score);
    return fitPlattScaling(validScores, labels);
  };
}

/** Returns a function that builds the predictor on its first call. */
export async function lazyPredictor(run: SavedRun, ready: Omit<ReadyNetwork, 'source'>): Promise<() => Predictor> {
  const stored = await storedCalibration(run);
  const calibration = stored ? () => stored : await calibrationOnValidation(run, ready);
  let predictor: Predictor | undefined;
  return () => {
    predictor ??= new Predictor(ready.network, ready.vocabulary, evalDocSize(run.settings), calibration());
    return predictor;
  };
}
