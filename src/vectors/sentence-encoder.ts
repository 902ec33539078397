// Runs a sentence encoder from ONNX weights, through the optional package @huggingface/transformers.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { chunks } from '../base/collections.js';
import { errorCode, InputError, messageOf } from '../base/errors.js';
import { type Matrix, unitRows } from '../base/matrix.js';
import { reportAndYield, type Task } from '../base/task.js';
import { modelCache } from '../formats/hub/models.js';

const PACKAGE = '@huggingface/transformers';
const ONNX_FILES = ['config.json', 'tokenizer.json', 'tokenizer_config.json', 'onnx/model.onnx'];
const NAMES_AT_ONCE = 128;

type Extractor = (names: string[], options: object) => Promise<{ data: Float32Array; dims: number[] }>;
export type SentenceEncoder = (names: string[], task: Task) => Promise<Matrix>;

function loadPackage(): { pipeline(task: string, model: string, options: object): Promise<Extractor> } {
  for (const from of [import.meta.url, resolve('index.js')]) {
    try {
      return createRequire(from)(PACKAGE);
    } catch (error) {
      if (errorCode(error) !== 'MODULE_NOT_FOUND')
        throw new InputError(`${PACKAGE} does not load: ${messageOf(error).split('\n')[0]}`, 'Install it again.');
    }
  }
  throw new InputError(
    `they need the package ${PACKAGE}`,
    `Run: ONNXRUNTIME_NODE_INSTALL=skip npm install --no-save --save-prod ${PACKAGE}`,
  );
}

/** Returns the model's cache folder if it is complete. The package goes online if given a name instead of a folder. */
export function cachedOnnx(name: string): string | undefined {
  const folder = join(modelCache(), name);
  return ONNX_FILES.every((file) => existsSync(join(folder, file))) ? folder : undefined;
}

export async function openSentenceEncoder(model: string, threads: number): Promise<SentenceEncoder> {
  const local = existsSync(model) ? resolve(model) : cachedOnnx(model);
  const options = {
    dtype: 'fp32',
    local_files_only: local !== undefined,
    cache_dir: modelCache(),
    session_options: { intraOpNumThreads: threads },
  };
  const extract = await loadPackage()
    .pipeline('feature-extraction', local ?? model, options)
    .catch((error) => {
      throw new InputError(
        `the encoder ${model} does not load: ${messageOf(error).split('\n')[0]}`,
        'Give a model with ONNX weights, such as Xenova/all-MiniLM-L6-v2, or its folder.',
      );
    });
  const vectors = new Map<string, Float32Array>();
  return async (asked, task) => {
    const names = [...new Set(asked)].filter((name) => !vectors.has(name));
    let done = 0;
    // Names are batched by length to minimise padding.
    names.sort((a, b) => a.length - b.length);
    for (const batch of chunks(names, NAMES_AT_ONCE)) {
      const { data, dims } = await extract(batch, { pooling: 'mean' });
      for (const [row, name] of batch.entries()) vectors.set(name, data.subarray(row * dims[1], (row + 1) * dims[1]));
      done += batch.length;
      await reportAndYield(task, { stage: 'encoding names', done, total: names.length, unit: 'names' });
    }
    const rows = asked.map((name) => vectors.get(name) as Float32Array);
    return unitRows(rows, rows[0].length);
  };
}
