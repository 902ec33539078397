// Calls every native kernel on seeded shapes, and prints a sample of each result. It needs no TensorFlow.js,
// so it is quick under an emulator or a sanitizer.   usage: exercise-kernels.js THREADS WORD_VECTOR_THREADS
import { loadAddon } from '../../dist/backend/native/addon.js';
import { range } from '../../dist/base/collections.js';
import { Random } from '../../dist/base/random.js';
import { invertedIndex, TfIdf } from '../../dist/vectors/sparse.js';
import { scoringJobs } from '../support/scoring-jobs.js';

const [threads, vectorThreads] = process.argv.slice(2).map(Number);
const { addon, set } = await loadAddon();
const random = new Random(1);
const size = (most) => 1 + random.below(most);
const floats = (count) => new Float32Array(count).map(() => 0.6 * random.next() - 0.3);
const results = [];
const keep = (...arrays) => results.push(...arrays.flatMap((values) => range(20).map(() => random.pick(values))));

/** The transformer's ops, each on the results of the one before. */
function transformerOps(bf16, gelu) {
  const [heads, headSize, inputSize, offsets] = [size(3), size(40), size(50), [0]];
  for (const _ of range(size(12))) offsets.push(offsets.at(-1) + size(40));
  const [rows, width] = [offsets.at(-1), heads * headSize];
  const matrices = (height, columns, ...names) =>
    Object.fromEntries(names.map((name) => [name, floats(height * columns)]));
  const layer = {
    ...{ rows, inputSize, outputSize: 3 * width, bf16, gelu },
    ...matrices(rows, inputSize, 'inputs', 'dInputs'),
    ...matrices(inputSize, 3 * width, 'weights', 'dWeights'),
    ...matrices(1, 3 * width, 'bias', 'dBias'),
    ...matrices(rows, 3 * width, 'outputs', 'dOutputs', ...(gelu ? ['slopes'] : [])),
  };
  const attention = { tokens: rows, heads, headSize, offsets: Int32Array.from(offsets), qkv: layer.outputs };
  const norm = {
    ...{ rows, width, epsilon: 0.01, scales: floats(rows) },
    ...matrices(rows, width, 'a', 'b', 'outputs', 'standard', 'dOutputs', 'dSum'),
    ...matrices(1, width, 'gain', 'bias', 'dGain', 'dBias'),
  };
  addon.dense({ ...layer, int8: true });
  addon.dense(layer);
  addon.attention({ ...attention, outputs: norm.a });
  addon.norm(norm);
  addon.normGradients(norm);
  addon.attention({ ...attention, dOutputs: norm.dSum, dQkv: layer.dOutputs });
  addon.denseGradients(layer);
  return [norm.outputs, norm.dGain, layer.dInputs, layer.dWeights, layer.dBias];
}

for (const round of range(16)) {
  addon.setThreads({ threads });
  const [bf16, gru, everyState] = [round % 4 === 3, round % 2 === 1, round % 3 === 0];
  const [batch, rows, depth, columns] =
    round % 3 === 0 && round > 0
      ? [size(80), size(9), size(600), size(9)]
      : [size(2), round === 4 ? 1 : size(320), size(600), size(150)];
  const ofTransformer = transformerOps(bf16, everyState);
  const c = floats(batch * rows * columns);
  addon.matMul({
    a: floats(batch * rows * depth),
    b: floats(batch * depth * columns),
    c,
    batch,
    rows,
    depth,
    columns,
    transposeA: gru,
    transposeB: everyState,
    bf16,
  });

  const [inputRows, inputSize, hiddenSize, offsets] = [size(50), size(40), size(70), [0]];
  for (const _ of range(size(200))) offsets.push(offsets.at(-1) + size(6));
  const [gates, tokens] = [hiddenSize * (gru ? 3 : 4), offsets.at(-1)];
  const weights = () => [inputRows * inputSize, inputSize * gates, hiddenSize * gates, gates].map(floats);
  const [[inputs, inputWeights, recurrentWeights, bias], [dInputs, dInputWeights, dRecurrentWeights, dBias]] = [
    weights(),
    weights(),
  ];
  const layer = {
    gru,
    everyState,
    bf16,
    inputRows,
    inputSize,
    hiddenSize,
    inputs,
    inputWeights,
    recurrentWeights,
    bias,
    offsets: Int32Array.from(offsets),
    rows: new Int32Array(tokens).map(() => random.below(inputRows)),
    tape: new Float32Array(addon.tapeFloats({ gru, tokens, hiddenSize })),
  };
  const states = floats(hiddenSize * (everyState ? tokens : offsets.length - 1));
  addon.forward({ ...layer, tape: undefined, states });
  const picked = floats(5 * hiddenSize);
  addon.forward({
    ...layer,
    tape: undefined,
    picks: Int32Array.from(range(5), () => random.below(tokens)),
    states: picked,
  });
  addon.forward({ ...layer, states });
  addon.backward({ ...layer, dStates: floats(states.length), dInputs, dInputWeights, dRecurrentWeights, dBias });

  const tables = {
    weights: floats(rows * depth),
    squares: floats(rows * depth).map(Math.abs),
    momentum: floats(rows * depth).map(Math.abs),
  };
  const some = gru ? Int32Array.from(random.sample(range(rows), size(rows))) : undefined;
  const gradient = floats((some?.length ?? rows) * depth);
  addon.update({
    ...tables,
    gradient,
    rows: some,
    rule: round % 4,
    rate: 0.1,
    gradientScale: 1,
    height: rows,
    width: depth,
  });

  const k = Math.min(5, depth);
  const search = {
    queryCount: 2 * rows,
    itemCount: depth,
    width: inputSize,
    k,
    found: new Int32Array(2 * rows * k),
    scores: floats(2 * rows * k),
  };
  addon.nearest({ ...search, queries: floats(2 * rows * inputSize), items: floats(depth * inputSize) });
  const many = 200 + size(300);
  const one = { k: 1, found: new Int32Array(2 * rows), scores: new Float32Array(2 * rows) };
  addon.nearest({
    ...search,
    ...one,
    sifted: true,
    itemCount: many,
    queries: floats(2 * rows * inputSize),
    items: floats(many * inputSize),
  });
  const index = invertedIndex(new TfIdf(range(2 * rows).map(() => String(random.below(9999)))).vectors, size(99));
  addon.nearestSparse({ ...index, ...one, first: 0, end: 2 * rows });

  const vectors = {
    inputs: floats(60 * 16),
    outputs: floats(40 * 16),
    width: 16,
    window: size(5),
    negatives: size(8),
    seed: round,
    firstRate: 0.01,
    lastRate: 0.001,
  };
  const words = {
    parts: Int32Array.from(range(80), () => random.below(60)),
    partOffsets: Int32Array.from(range(41), (word) => 2 * word),
    noise: Int32Array.from(range(40)),
  };
  addon.setThreads({ threads: vectorThreads });
  addon.skipGram({
    ...vectors,
    ...words,
    keep: new Float32Array(40).fill(0.2),
    tokens: new Int32Array(size(20000)).map(() => random.below(42) - 2),
  });
  if (!bf16)
    keep(
      ...ofTransformer,
      c,
      states,
      picked,
      dInputs,
      dInputWeights,
      dRecurrentWeights,
      dBias,
      tables.weights,
      search.scores,
      vectors.inputs,
      [addon.squaredNorm({ values: bias })],
    );
}
for (const _ of range(4)) {
  for (const [name, { job, outputs }] of Object.entries(scoringJobs(random))) {
    addon[name](job);
    keep(...outputs.map((output) => job[output]));
  }
}
console.log(JSON.stringify({ set, results }));
