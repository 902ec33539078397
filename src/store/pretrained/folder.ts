// Reads and writes a pretrained encoder as a folder in the layout of Python's transformers and sentence-transformers.

import { existsSync, readdirSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { explainFileError, InputError, SynonymNetError } from '../../base/errors.js';
import type { Matrix } from '../../base/matrix.js';
import { VERSION } from '../../base/package.js';
import { indentedJson } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { fingerprint, writeWhole } from '../../formats/files.js';
import { UnknownModel } from '../../formats/hub/download.js';
import { type FetchFile, fetchModel } from '../../formats/hub/models.js';
import { readTensors, type Tensors, writeTensors } from '../../formats/safetensors.js';
import type { Pretrained } from '../../model/sequences.js';
import { architectureOf } from './architecture.js';
import { POOLING_FILES, poolingFiles, poolingOf, poolingPath } from './pooling.js';
import { jsonOf, type ModelTexts, UnsupportedModel } from './texts.js';
import { openTokenizer, tokenizerFile, WORD_LISTS } from './tokenizer.js';
import { toOurs, toTheirs } from './weights.js';

/** The subfolder of a run that holds its fine-tuned encoder. */
export const ENCODER_FOLDER = 'encoder';
/** The key in config.json that marks a folder as written by SynonymNet. */
export const WRITTEN_BY = 'synonymnet_version';
const CONFIG = 'config.json';
const WEIGHTS = 'model.safetensors';
const TOKENIZER_SETTINGS = ['tokenizer_config.json', 'special_tokens_map.json', 'added_tokens.json'];
const SMALL_FILES = [...TOKENIZER_SETTINGS, ...POOLING_FILES, 'README.md'];

/** An encoder's files without its active weights. `spare` holds the unused tensors. */
export interface EncoderFiles extends ModelTexts {
  spare: Tensors;
}

export interface Encoder extends EncoderFiles {
  pretrained: Pretrained;
}

function noSafetensors(name: string): InputError {
  return new UnsupportedModel(
    `${name} has no ${WEIGHTS}`,
    "Give a model that has one. Python's transformers writes it: AutoModel.from_pretrained(NAME).save_pretrained(FOLDER).",
  );
}

export function encoderFrom(files: EncoderFiles): Encoder {
  const { config, longest: positions, weights } = architectureOf(files);
  const pooling = poolingOf(files, positions);
  return {
    ...files,
    pretrained: { config, ...pooling, ...openTokenizer(files, weights[0].shape[0], pooling.lowerCase) },
  };
}

async function readTexts(folder: string, name: string): Promise<ModelTexts> {
  const files: Record<string, string> = {};
  const read = async (path: string): Promise<void> => {
    if (!existsSync(join(folder, path))) return;
    const text = await readFile(join(folder, path), 'utf8').catch((error) => Promise.reject(explainFileError(error)));
    files[path] = text.replace(/^\ufeff/, '');
  };
  for (const path of [CONFIG, 'tokenizer.json', ...WORD_LISTS, ...SMALL_FILES]) await read(path);
  await read(poolingPath({ name, files }));
  if (!files[CONFIG])
    throw new InputError(`${name} has no ${CONFIG}`, "Give a model's folder, or that of a training run.");
  return { name, files };
}

/** Checks that the model is supported before downloading its weights. */
async function fetchFiles(name: string, fetchFile: FetchFile, folder: string): Promise<void> {
  if (!(await fetchFile(CONFIG))) throw new UnknownModel(name);
  for (const path of SMALL_FILES) await fetchFile(path);
  const pooling = poolingPath(await readTexts(folder, name));
  if (!SMALL_FILES.includes(pooling)) await fetchFile(pooling);
  const texts = await readTexts(folder, name);
  poolingOf(texts, architectureOf(texts).longest);
  if (!(await fetchFile(WEIGHTS))) throw noSafetensors(name);
  // A server that gives no length can end a file early without an error, and such a file must not be cached.
  await readTensors(join(folder, WEIGHTS)).catch(() => {
    throw new SynonymNetError(
      `${WEIGHTS} of ${name} could not be fetched whole`,
      'Try again, or give the folder of the model.',
    );
  });
  if (!(await fetchFile('tokenizer.json'))) for (const path of WORD_LISTS) await fetchFile(path);
  tokenizerFile(await readTexts(folder, name));
}

/** Resolves a hub name, a model's folder or a run's folder to the encoder's folder, downloading it if necessary. */
export async function findEncoder(name: string, task: Task): Promise<string> {
  if (!existsSync(name)) return fetchModel(name, (fetchFile, folder) => fetchFiles(name, fetchFile, folder), task);
  if (!statSync(name).isDirectory()) throw new InputError(`${name} is a file`, "Give the model's folder.");
  const texts = await readTexts(name, name);
  const isRun = 'format_version' in jsonOf(texts, CONFIG);
  if (isRun && !existsSync(join(name, ENCODER_FOLDER, WEIGHTS)))
    throw new InputError(
      `${name} is a run without an ${ENCODER_FOLDER}/ folder`,
      'Give a finished run that was trained with --encoder.',
    );
  if (!isRun && !existsSync(join(name, WEIGHTS))) throw noSafetensors(name);
  return isRun ? join(name, ENCODER_FOLDER) : name;
}

export async function readEncoder(
  folder: string,
  name: string,
): Promise<{ encoder: Encoder; weights: Record<string, Matrix> }> {
  const texts = await readTexts(folder, name);
  const architecture = architectureOf(texts);
  const { torch_dtype: _, dtype: __, ...config } = jsonOf(texts, CONFIG);
  const files = {
    [CONFIG]: indentedJson({
      model_type: 'bert',
      ...config,
      architectures: [architecture.className],
      [WRITTEN_BY]: VERSION,
    }),
    'tokenizer.json': tokenizerFile(texts),
    ...Object.fromEntries(Object.entries(texts.files).filter(([path]) => TOKENIZER_SETTINGS.includes(path))),
    ...poolingFiles(poolingOf(texts, architecture.longest), architecture.config.width),
  };
  const path = join(folder, WEIGHTS);
  const { weights, spare } = toOurs((await readTensors(path, 'Copy it again.')).tensors, architecture, path);
  return { encoder: encoderFrom({ name, files, spare }), weights };
}

/** The weights are written last, so a folder that has them is complete. */
export async function writeEncoder(
  folder: string,
  encoder: EncoderFiles,
  weights: Record<string, Matrix>,
): Promise<void> {
  for (const [path, text] of Object.entries(encoder.files)) await writeWhole(join(folder, path), text);
  const tensors = { ...toTheirs(weights, architectureOf(encoder)), ...encoder.spare };
  await writeTensors(join(folder, WEIGHTS), { tensors, metadata: { format: 'pt' } });
}

/** A cache key for an encoder: its name on the hub, or the checksums of its local files. */
export async function encoderIdentity(model: string): Promise<unknown> {
  if (!existsSync(model)) return model;
  const folder = existsSync(join(model, ENCODER_FOLDER)) ? join(model, ENCODER_FOLDER) : model;
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /^[^.].*\.(json|txt|md|safetensors|onnx)$/.test(file),
  );
  return Promise.all(files.sort().map(async (file) => [file, await fingerprint(join(folder, file))]));
}
