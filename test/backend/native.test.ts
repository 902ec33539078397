import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Backend, openBackend } from '../../src/backend/backend.js';
import { loadAddon, runnableSets } from '../../src/backend/native/addon.js';
import { openNative } from '../../src/backend/native/engine.js';
import { nativeTransformer } from '../../src/backend/native/transformer.js';
import { tf } from '../../src/backend/tf.js';
import { Random } from '../../src/base/random.js';
import { checkLayers, expectClose, numericSuite } from '../support/numeric-suite.js';
import { checkTransformerOps, transformerSuite } from '../support/transformer-suite.js';

const sets = await runnableSets();
const open = async (instructionSet, threads, bf16 = false) =>
  new Backend('native', await openNative({ threads, bf16, instructionSet }));

describe.each(sets)('%s', async (set) => {
  const { addon } = await loadAddon({}, set);
  // With one thread, the first step has already sized all scratch memory.
  for (const suite of [numericSuite, transformerSuite])
    suite(
      () => open(set, 1),
      () => addon.scratchBytes({}),
    );

  test('splits a layer among many threads', async () => checkLayers(await open(set, 7), 1e-4));

  test("splits the transformer's ops among many threads", async () => checkTransformerOps(await open(set, 7), 1e-4));

  test("the transformer's bf16 products stay near float32, also where they are emulated", async () => {
    const engine = await openNative({ threads: 2, bf16: false, instructionSet: set });
    engine.kernels.transformer = nativeTransformer(addon, true);
    await checkTransformerOps(new Backend('native', engine), 3e-2);
  });

  test('an int8 layer of any shape stays near its portable twin, and a row does not depend on the others', async () => {
    const [portable, size] = [await openBackend({ backend: 'wasm' }), (max) => fc.integer({ min: 1, max })];
    const calls = fc.record({ rows: size(110), inputSize: size(300), outputSize: size(140), gelu: fc.boolean() });
    const property = fc.property(calls, (call) => {
      const { rows, inputSize, outputSize, gelu } = call;
      const random = new Random(inputSize);
      const drawn = (count, scale) => new Float32Array(count).map(() => scale * (2 * random.next() - 0.8));
      const [inputs, weights, bias] = [
        drawn(rows * inputSize, 1),
        drawn(inputSize * outputSize, inputSize ** -0.5),
        drawn(outputSize, 1),
      ];
      const expected = portable.run(() => {
        const layer = [tf.tensor2d(weights, [inputSize, outputSize]), tf.tensor2d(bias, [1, outputSize])];
        return portable.kernels.transformer
          .dense(tf.tensor2d(inputs, [rows, inputSize]), layer, gelu ? 'gelu' : undefined)
          .dataSync();
      });
      const lastRows = (count, threads) => {
        const outputs = new Float32Array(count * outputSize).fill(Number.NaN);
        addon.setThreads({ threads });
        addon.dense({
          ...call,
          rows: count,
          inputs: inputs.slice(-count * inputSize),
          weights,
          bias,
          outputs,
          bf16: false,
          int8: true,
        });
        return outputs;
      };
      expectClose(lastRows(rows, 3), expected, 0.03);
      expect(lastRows(1, 1)).toEqual(lastRows(rows, 3).slice(-outputSize));
    });
    fc.assert(property, { numRuns: 40 });
  });

  test('multiplies matrices of any shape, with the same bits on any number of threads', () => {
    const size = (max) => fc.integer({ min: 1, max });
    // Small sides take the kernels for thin products.
    const side = (max) => fc.oneof(size(max), size(7), fc.constant(1));
    const shapes = { batch: size(2), rows: side(70), depth: size(600), columns: side(140) };
    const flags = { transposeA: fc.boolean(), transposeB: fc.boolean(), bf16: fc.boolean() };
    const property = fc.property(fc.record({ ...shapes, ...flags }), (call) => {
      const { batch, rows, depth, columns, transposeA, transposeB } = call;
      const random = new Random(depth);
      // Sixteenths are exact in bfloat16 too.
      const [a, b] = [rows, columns].map((outer) =>
        new Float32Array(batch * outer * depth).map(() => random.below(33) / 16 - 1),
      );
      const expected = new Float32Array(batch * rows * columns).map((_, at) => {
        const [n, i, j] = [Math.floor(at / (rows * columns)), Math.floor(at / columns) % rows, at % columns];
        let total = 0;
        for (let k = 0; k < depth; k++) {
          total +=
            a[n * rows * depth + (transposeA ? k * rows + i : i * depth + k)] *
            b[n * depth * columns + (transposeB ? j * depth + k : k * columns + j)];
        }
        return total;
      });
      for (const threads of [1, 5]) {
        const c = new Float32Array(expected.length).fill(Number.NaN);
        addon.setThreads({ threads });
        addon.matMul({ ...call, a, b, c });
        expectClose(c, expected, 0);
      }
    });
    fc.assert(property, { numRuns: 150 });
  });
});

test('bf16 stays near float32 where the processor has it, and is refused elsewhere', async () => {
  await expect(open('portable', 1, true)).rejects.toThrow(/needs AVX-512 BF16/);
  if (sets.includes('avx512bf16')) await checkLayers(await open('avx512bf16', 2, true), 3e-2);
});

describe('the boundary', async () => {
  const { addon } = await loadAddon();
  const floats = (size) => new Float32Array(size);
  const layer = {
    gru: false,
    everyState: false,
    bf16: false,
    inputRows: 2,
    inputSize: 3,
    hiddenSize: 2,
    inputs: floats(6),
    inputWeights: floats(24),
    recurrentWeights: floats(16),
    bias: floats(8),
    states: floats(2),
    rows: Int32Array.of(0, 1),
    offsets: Int32Array.of(0, 2),
  };

  test.each([
    { rows: Int32Array.of(0, 2) },
    { rows: Int32Array.of(-1, 0) },
    { rows: [0, 1] },
    { offsets: Int32Array.of(0, 3) },
    { offsets: Int32Array.of(0, 0, 2), states: floats(4) },
    { offsets: new Int32Array(0) },
    { states: floats(1) },
    { tape: floats(5) },
    { picks: Int32Array.of(2) },
    { picks: Int32Array.of(0, 1) },
    { inputs: new Float64Array(6) },
    { hiddenSize: 2.5 },
    { inputRows: 2 ** 40 },
    { bias: undefined },
  ])('refuses %o', (change) => {
    expect(() => addon.forward(layer)).not.toThrow();
    expect(() => addon.forward({ ...layer, ...change })).toThrow(RangeError);
  });

  test.each([
    { offsets: Int32Array.of(0, 3) },
    { offsets: Int32Array.of(0, 0, 2) },
    { heads: 2 },
    { outputs: floats(3) },
  ])('refuses attention with %o', (change) => {
    const call = {
      tokens: 2,
      heads: 1,
      headSize: 2,
      qkv: floats(12),
      offsets: Int32Array.of(0, 2),
      outputs: floats(4),
    };
    expect(() => addon.attention(call)).not.toThrow();
    expect(() => addon.attention({ ...call, ...change })).toThrow(RangeError);
  });

  test('refuses a call without arguments', () => {
    const { scratchBytes: _, ...others } = addon;
    for (const call of Object.values(others))
      for (const args of [[], [null], [{}]]) expect(() => call(...args)).toThrow();
  });
});
