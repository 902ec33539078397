// The network that a run starts from: a recurrent one over word vectors, or a pretrained transformer.

import type { Matrix } from '../base/matrix.js';
import { Random } from '../base/random.js';
import { counted } from '../base/strings.js';
import type { Task } from '../base/task.js';
import type { ContextSource } from '../model/encoder.js';
import { initialWeights, withMatching } from '../model/network.js';
import { type Encoder, findEncoder, readEncoder } from '../store/pretrained/folder.js';
import type { RunFolder } from '../store/run-folder.js';
import { loadModel, type Reads } from '../store/saved-model.js';
import { nameOf } from '../text/entity.js';
import type { Vocabulary } from '../vectors/vocabulary.js';
import type { TrainingData } from './data.js';
import type { TrainSettings } from './settings.js';

export interface Start {
  weights: Record<string, Matrix>;
  source: ContextSource;
  reads: Reads;
  encoder?: Encoder;
  /** A short description of the starting point, for the user. */
  summary: string;
}

/**
 * The initial scale of W for a transformer. Its context vectors have small norms and share the name's vector, so with
 * W = I the softmax would weigh all contexts about the same.
 */
export const LOGIT_SCALE = 16;

function overWordVectors(settings: TrainSettings, { bags: { contexts }, pretrained }: TrainingData): Start {
  const { vectors, tokenTable } = pretrained as Vocabulary;
  return {
    weights: initialWeights(settings, { ...vectors, values: vectors.values.slice() }, new Random(settings.seed)),
    source: { contexts, rowOf: pretrained?.rowsOf(contexts.tokenTable.words) },
    reads: tokenTable.words,
    summary: counted(tokenTable.size, 'word'),
  };
}

/** Opens the encoder first, so that a bad one fails before the data is read. A resumed run uses its own copy. */
export async function prepareStart(
  settings: TrainSettings,
  resumed: RunFolder | undefined,
  task: Task,
): Promise<(data: TrainingData) => Start> {
  const { encoder: name } = settings;
  if (!name) return (data) => overWordVectors(settings, data);
  const opened = resumed
    ? await loadModel(resumed.file('pretrained'))
    : await readEncoder(await findEncoder(name, task), name);
  const encoder = opened.encoder as Encoder;
  const weights = withMatching(settings, opened.weights, encoder.pretrained.config.width, LOGIT_SCALE);
  const [upper, lower] = ['A', 'a'].map((letter) => encoder.pretrained.piecesOf(letter).join());
  return ({ bags: { contexts } }) => {
    if (
      upper !== lower &&
      !settings.synonyms &&
      !contexts.tokenTable.words.some((word) => /\p{Lu}/u.test(nameOf(word)))
    )
      task.onNotice?.(
        `${name} tells capitals from small letters, and the dataset has none; prepare --keep_case keeps them`,
      );
    return { weights, source: { contexts }, reads: encoder, encoder, summary: `from ${name}` };
  };
}
