// Parses a model's config.json, and lists the checkpoint's name and shape for each weight.
import { DISTANCE_BUCKETS } from '../../backend/distances.js';
import { range } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import type { BertConfig } from '../../model/bert.js';
import { jsonOf, type ModelTexts, notSupported } from './texts.js';

/** Maps `model_type` to the transformers class that loads the encoder without a task head. */
const CLASSES = new Map([
  ['bert', 'BertModel'],
  ['distilbert', 'DistilBertModel'],
  ['mpnet', 'MPNetModel'],
  ['roberta', 'RobertaModel'],
  ['xlm-roberta', 'XLMRobertaModel'],
]);

const BERT_BLOCK = {
  qkv: ['attention.self.query', 'attention.self.key', 'attention.self.value'],
  out: ['attention.output.dense'],
  norm1: ['attention.output.LayerNorm'],
  up: ['intermediate.dense'],
  down: ['output.dense'],
  norm2: ['output.LayerNorm'],
};
const DISTILBERT_BLOCK: typeof BERT_BLOCK = {
  qkv: ['attention.q_lin', 'attention.k_lin', 'attention.v_lin'],
  out: ['attention.out_lin'],
  norm1: ['sa_layer_norm'],
  up: ['ffn.lin1'],
  down: ['ffn.lin2'],
  norm2: ['output_layer_norm'],
};

const MPNET_BLOCK: typeof BERT_BLOCK = {
  ...BERT_BLOCK,
  qkv: ['attention.attn.q', 'attention.attn.k', 'attention.attn.v'],
  out: ['attention.attn.o'],
  norm1: ['attention.LayerNorm'],
};

/** Maps one of our matrices to the checkpoint tensors that are concatenated to form it, such as Q, K and V. */
export interface WeightName {
  ours: string;
  theirs: string[];
  /** The shape of each tensor in `theirs`. */
  shape: number[];
  /** Whether it is a linear layer's weight, which PyTorch stores as [outputs, inputs], the transpose of ours. */
  transposed?: boolean;
}

export interface Architecture {
  className: string;
  config: BertConfig;
  /** The maximum sequence length, in subword tokens. */
  longest: number;
  weights: WeightName[];
}

function layerNames(ours: string, theirs: string[], shape: number[]): WeightName[] {
  return [
    { ours: `${ours}.weight`, theirs: theirs.map((name) => `${name}.weight`), shape, transposed: shape.length > 1 },
    { ours: `${ours}.bias`, theirs: theirs.map((name) => `${name}.bias`), shape: [shape[0]] },
  ];
}

export function architectureOf(texts: ModelTexts): Architecture {
  const json = jsonOf(texts, 'config.json');
  const type = String(json.model_type ?? 'bert');
  const className = CLASSES.get(type);
  if (!className) throw notSupported(texts, `the architecture ${quoted(type)}`);
  const activation = json.hidden_act ?? json.activation ?? 'gelu';
  if (activation !== 'gelu') throw notSupported(texts, `the activation ${quoted(String(activation))}`);
  if ((json.position_embedding_type ?? 'absolute') !== 'absolute')
    throw notSupported(texts, `positions of the kind ${quoted(String(json.position_embedding_type))}`);
  if (json.is_decoder) throw notSupported(texts, 'a decoder');

  const [isDistilled, isMpnet] = [type === 'distilbert', type === 'mpnet'];
  if (isMpnet && (json.relative_attention_num_buckets ?? DISTANCE_BUCKETS) !== DISTANCE_BUCKETS)
    throw notSupported(texts, `${json.relative_attention_num_buckets} buckets of relative positions`);
  const size = (usual: string, distilled = usual): number => {
    const key = isDistilled ? distilled : usual;
    const value = json[key];
    if (typeof value === 'number' && Number.isInteger(value) && value > 0 && value < 1e7) return value;
    throw new InputError(`${texts.name}/config.json gives no size for ${key}`, "Copy the model's own config.json.");
  };
  const config = {
    width: size('hidden_size', 'dim'),
    layers: size('num_hidden_layers', 'n_layers'),
    heads: size('num_attention_heads', 'n_heads'),
    epsilon: Number(json.layer_norm_eps ?? 1e-12),
    firstPosition: isMpnet ? 2 : type.endsWith('roberta') ? Number(json.pad_token_id ?? 1) + 1 : 0,
  };
  const { width } = config;
  if (width % config.heads !== 0) throw notSupported(texts, `${config.heads} heads in a width of ${width}`);
  const [inner, positions] = [size('intermediate_size', 'hidden_dim'), size('max_position_embeddings')];
  const table = (ours: string, theirs: string, rows: number): WeightName => ({
    ours,
    theirs: [`embeddings.${theirs}_embeddings.weight`],
    shape: [rows, width],
  });
  const shapes = {
    qkv: [width, width],
    out: [width, width],
    norm1: [width],
    up: [inner, width],
    down: [width, inner],
    norm2: [width],
  };
  const [stack, block] = isDistilled
    ? ['transformer', DISTILBERT_BLOCK]
    : ['encoder', isMpnet ? MPNET_BLOCK : BERT_BLOCK];
  const blocks = range(config.layers).flatMap((depth) =>
    Object.entries(block).flatMap(([part, names]) =>
      layerNames(
        `layer.${depth}.${part}`,
        names.map((name) => `${stack}.layer.${depth}.${name}`),
        shapes[part as keyof typeof shapes],
      ),
    ),
  );
  const weights = [
    table('embedding', 'word', size('vocab_size')),
    table('positions', 'position', positions),
    ...(isDistilled || isMpnet ? [] : [table('segments', 'token_type', size('type_vocab_size'))]),
    ...(isMpnet
      ? [
          {
            ours: 'distances',
            theirs: ['encoder.relative_attention_bias.weight'],
            shape: [DISTANCE_BUCKETS, config.heads],
          },
        ]
      : []),
    ...layerNames('norm', ['embeddings.LayerNorm'], [width]),
    ...blocks,
  ];
  return { className, config, longest: positions - config.firstPosition, weights };
}
