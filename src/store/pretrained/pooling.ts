// How a model pools token states into one vector, from sentence-transformers' files. The default is mean pooling.
import { InputError, quoted } from '../../base/errors.js';
import { indentedJson } from '../../base/strings.js';
import { isRecord, parseJson } from '../../formats/json.js';
import type { Pretrained } from '../../model/sequences.js';
import { jsonOf, type ModelTexts, notSupported } from './texts.js';

export const POOLING_FILES = [
  'modules.json',
  '1_Pooling/config.json',
  'sentence_bert_config.json',
  'config_sentence_transformers.json',
];
const [MODULES, POOLING, READING, PROMPTS] = POOLING_FILES;
const E5_PREFIX = 'query: ';

export interface Pooling extends Pick<Pretrained, 'pooling' | 'prefix' | 'longest'> {
  lowerCase: boolean;
}

function modulesOf({ files, name }: ModelTexts): { kind: string; path: string }[] {
  const modules = parseJson(files[MODULES] ?? '[]', `${name}/${MODULES}`);
  if (!Array.isArray(modules) || !modules.every(isRecord))
    throw new InputError(`${name}/${MODULES} is not a list of modules`, 'Copy it again.');
  return modules.map(({ type, path }) => ({ kind: String(type).replace(/.*\./, ''), path: String(path ?? '') }));
}

/** Returns the path of the pooling config that modules.json names, or the default path. */
export function poolingPath(texts: ModelTexts): string {
  const path = modulesOf(texts).find(({ kind }) => kind === 'Pooling')?.path;
  if (path !== undefined && !/^\w[\w.-]*(\/\w[\w.-]*)*$/.test(path))
    throw notSupported(texts, `its pooling at the path ${quoted(path)}`);
  return path ? `${path}/config.json` : POOLING;
}

function modeOf(texts: ModelTexts): Pretrained['pooling'] {
  const path = poolingPath(texts);
  if (!(path in texts.files) && modulesOf(texts).some(({ kind }) => kind === 'Pooling'))
    throw new InputError(
      `${texts.name} has no ${path}, although its ${MODULES} lists that pooling`,
      'Copy the whole model.',
    );
  const json = jsonOf(texts, path);
  const flagged = Object.keys(json).filter((key) => json[key] === true && key.startsWith('pooling_mode_'));
  const modes = [json.pooling_mode ?? flagged]
    .flat()
    .map((mode) => String(mode).replace(/^pooling_mode_|_tokens?$/g, ''));
  const mode = modes.join(' and ') || 'mean';
  if (mode === 'cls') return 'first';
  // mean_sqrt_len differs from mean pooling only in scale, so it gives the same normalised vector.
  if (mode !== 'mean' && mode !== 'mean_sqrt_len') throw notSupported(texts, `the pooling ${quoted(mode)}`);
  return json.include_prompt === false ? 'mean without prefix' : 'mean';
}

/** Returns the model's default prompt. e5 documents its prefix only in its model card, so it is detected separately. */
function prefixOf(texts: ModelTexts): string {
  const { prompts, default_prompt_name } = jsonOf(texts, PROMPTS);
  const prompt = isRecord(prompts) ? prompts[String(default_prompt_name)] : undefined;
  if (typeof prompt === 'string') return prompt;
  const isE5 =
    /(^|[/\\-])e5-(small|base|large)[^/\\]*[/\\]?$/i.test(texts.name) ||
    texts.files['README.md']?.includes(`should start with "${E5_PREFIX}"`);
  return isE5 ? E5_PREFIX : '';
}

export function poolingOf(texts: ModelTexts, positions: number): Pooling {
  const nested = modulesOf(texts).find(({ kind, path }) => kind === 'Transformer' && !/^\.?$/.test(path));
  if (nested) throw notSupported(texts, `its transformer in the subfolder ${quoted(nested.path)}`);
  const other = modulesOf(texts)
    .map(({ kind }) => kind)
    .find((kind) => !['Transformer', 'Pooling', 'Normalize'].includes(kind));
  if (other) throw notSupported(texts, `the module ${quoted(other)} after its encoder`);
  const { max_seq_length, do_lower_case } = jsonOf(texts, READING);
  const limit = Number(max_seq_length ?? jsonOf(texts, 'tokenizer_config.json').model_max_length) || positions;
  return {
    pooling: modeOf(texts),
    prefix: prefixOf(texts),
    longest: Math.min(positions, limit),
    lowerCase: do_lower_case === true,
  };
}

/** Writes the pooling settings in the form that both old and new releases of sentence-transformers read. */
export function poolingFiles({ pooling, prefix, longest, lowerCase }: Pooling, width: number): Record<string, string> {
  const modules = ['Transformer', 'Pooling', 'Normalize'].map((kind, idx) => ({
    idx,
    name: String(idx),
    path: idx === 0 ? '' : `${idx}_${kind}`,
    type: `sentence_transformers.models.${kind}`,
  }));
  return {
    [MODULES]: indentedJson(modules),
    [POOLING]: indentedJson({
      word_embedding_dimension: width,
      pooling_mode_cls_token: pooling === 'first',
      pooling_mode_mean_tokens: pooling !== 'first',
      ...(pooling === 'mean without prefix' && { include_prompt: false }),
    }),
    [READING]: indentedJson({ max_seq_length: longest, do_lower_case: lowerCase }),
    [PROMPTS]: indentedJson({ prompts: { name: prefix }, default_prompt_name: prefix ? 'name' : null }),
  };
}
