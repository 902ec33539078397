// The one suite that every backend has to pass.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openBackend } from '../../src/backend/backend.js';
import { UPDATE_RULES } from '../../src/backend/kernels.js';
import { recurrent } from '../../src/backend/ops.js';
import { tf } from '../../src/backend/tf.js';
import { mapValues, range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { Contexts } from '../../src/corpus/contexts.js';
import { Encodings } from '../../src/model/encodings.js';
import { Network } from '../../src/model/network.js';
import { Trainer } from '../../src/training/trainer.js';
import { fixture, readJson } from './files.js';

const oracle = readJson(fixture('model.json'));

export function expectClose(found, expected, tolerance = 1e-4) {
  const [a, b] = [Array.from(found), Array.from(expected)];
  expect(a.length).toBe(b.length);
  expect(a.reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0)).toBeLessThanOrEqual(tolerance);
}

export function oracleModel(backend, { settings: given, weights }, changes = {}, entityData = oracle.entities) {
  const { margin, temperature } = oracle;
  const settings = {
    ...given,
    layer_size: 3,
    context_length: 80,
    margin,
    temperature,
    optimizer: 'adam',
    learning_rate: 0.01,
    ...changes,
  };
  const contexts = new Contexts();
  const entities = entityData.map((list) => list.map(({ tokens, entity_at }) => contexts.add(tokens, entity_at)));
  const matrices = mapValues(weights, (value) => {
    const rows = Array.isArray(value[0]) ? value : [value];
    return { height: rows.length, width: rows[0].length, values: Float32Array.from(rows.flat()) };
  });
  const network = new Network(settings, backend, matrices);
  const source = { contexts, rowOf: Int32Array.from(range(13)) };
  const rows = settings.loss === 'siamese' ? oracle.pairs : oracle.triples;
  const batch = {
    columns: range(settings.loss === 'triplet' ? 3 : 2).map((column) => rows.map((row) => entities[row[column]])),
    labels: settings.loss === 'siamese' ? Float32Array.from(rows, (row) => row[2]) : new Float32Array(9),
  };
  return { network, source, entities, batch, trainer: new Trainer(settings, network, source) };
}
export const oracleCases = oracle.cases;

const layers = fc.record({
  cell: fc.constantFrom('lstm', 'gru'),
  everyState: fc.boolean(),
  hidden: fc.integer({ min: 1, max: 70 }),
  input: fc.integer({ min: 1, max: 40 }),
  lengths: fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1, maxLength: 170, size: 'max' }),
  seed: fc.nat(),
});

function runLayer(backend, { cell, everyState, hidden, input, lengths, seed }) {
  const random = new Random(seed);
  const offsets = Int32Array.from([0, ...lengths]);
  for (let i = 1; i < offsets.length; i++) offsets[i] += offsets[i - 1];
  const rows = new Int32Array(offsets.at(-1)).map(() => random.below(30));
  const gates = hidden * (cell === 'lstm' ? 4 : 3);
  return backend.run(() => {
    const draw = (shape) =>
      tf.tensor(
        new Float32Array(shape[0] * shape[1]).map(() => 0.6 * random.next() - 0.3),
        shape,
      );
    const layer = [
      [30, input],
      [input, gates],
      [hidden, gates],
      [1, gates],
    ].map(draw);
    const forward = () => recurrent({ cell, rows, offsets, everyState }, layer);
    const { value, grads } = tf.valueAndGrads(forward)(
      layer,
      draw([everyState ? rows.length : lengths.length, hidden]),
    );
    return [forward(), value, ...grads].map((tensor) => tensor.dataSync());
  });
}

export async function checkLayers(backend, tolerance) {
  const portable = await openBackend({ backend: 'wasm' });
  const property = fc.property(layers, (layer) => {
    const expected = runLayer(portable, layer);
    for (const [i, found] of runLayer(backend, layer).entries()) {
      expectClose(
        found,
        expected[i],
        tolerance * expected[i].reduce((most, value) => Math.max(most, Math.abs(value)), 1),
      );
    }
  });
  fc.assert(property, { numRuns: 25 });
}

/** One weight with gradients 3 and then -1, from each rule's published formula. */
function expectedWeight(rule) {
  let [weight, m, v] = [1, 0, 0];
  for (const g of [3, -1]) {
    v = {
      adam: 0.999 * v + 0.001 * g * g,
      rmsprop: 0.9 * v + 0.1 * g * g,
      adadelta: 0.95 * v + 0.05 * g * g,
      adagrad: v + g * g,
    }[rule];
    if (rule === 'adam') m = 0.9 * m + 0.1 * g;
    const step =
      rule === 'adadelta' ? g * Math.sqrt((m + 1e-6) / (v + 1e-6)) : (rule === 'adam' ? m : g) / Math.sqrt(v);
    if (rule === 'adadelta') m = 0.95 * m + 0.05 * step * step;
    weight -= 0.5 * step;
  }
  return weight;
}

/** `heldMemory` counts what the backend holds outside TensorFlow.js. */
export function numericSuite(open, heldMemory = () => 0) {
  test.each(oracle.cases.map((one) => [JSON.stringify(one.settings), one]))(
    'matches the oracle: %s',
    async (_, expected) => {
      const backend = await open();
      const { network, source, entities, batch, trainer } = oracleModel(backend, expected);
      const encodings = await Encodings.of(network, source, entities, {});
      expectClose(
        entities.flat().flatMap((context) => [...encodings.vector(context)]),
        expected.encoded.flat(2),
      );
      const [left, right] = [0, 1].map((side) => oracle.pairs.map((pair) => entities[pair[side]]));
      expectClose(await encodings.score(left, right, {}), expected.pair_scores);
      backend.run(() => {
        const { loss, gradients, words } = trainer.gradients(batch);
        expectClose(loss.dataSync(), [expected.loss]);
        expect(Object.keys(gradients).sort()).toEqual(Object.keys(expected.gradients).sort());
        const { embedding, ...dense } = gradients;
        for (const [name, gradient] of Object.entries(dense))
          expectClose(gradient.dataSync(), expected.gradients[name].flat());
        const touched = embedding.arraySync();
        expectClose(
          range(13).flatMap((row) => touched[words.indexOf(row)] ?? [0, 0, 0, 0, 0]),
          expected.gradients.embedding.flat(),
        );
      });
      // A step may be compiled, and shows its gradients only in Adam's first moments.
      expectClose([trainer.step(batch)], [expected.loss]);
      const scale = (0.1 * 5) / Math.max(5, Math.hypot(...Object.values(expected.gradients).flat(2)));
      for (const [name, gradient] of Object.entries(expected.gradients))
        expectClose(
          trainer.state().moments[`momentum.${name}`].values.map((value) => value / scale),
          gradient.flat(),
        );
    },
  );

  test.each([0, 5, 6, 7])(
    'reads a sentence once for all its entities, with the same result, in case %i',
    async (index) => {
      const places = [[2, 0, 5], [3]].map((list) =>
        list.map((entity_at) => ({ tokens: [1, 2, 3, 4, 5, 6], entity_at })),
      );
      const { network, source, entities } = oracleModel(
        await open(),
        oracle.cases[index],
        { context_length: 5 },
        places,
      );
      const together = await Encodings.of(network, source, entities, {});
      for (const id of entities.flat())
        expectClose(together.vector(id), (await Encodings.of(network, source, [[id]], {})).vector(id), 1e-6);
      expect(network.encoder.batch(source, entities.flat(), true).reads.forward.rows.length).toBeLessThan(
        network.encoder.batch(source, entities.flat(), false).reads.forward.rows.length,
      );
    },
  );

  test('runs a recurrent layer of any shape as the portable kernel does', async () => checkLayers(await open(), 1e-4));

  test.each(UPDATE_RULES)('%s clips the gradient and moves only the given rows', async (rule) => {
    const backend = await open();
    const values = backend.run(() => {
      const table = (start) => backend.kernels.table(3, 1, start);
      const update = {
        weights: table(Float32Array.of(1, 1, 1)),
        squares: table(),
        momentum: table(),
        rows: Int32Array.of(1),
      };
      for (const g of [30, -1])
        backend.kernels.update([{ ...update, gradient: tf.tensor2d([[g]]) }], { rule, rate: 0.5, maxNorm: 3 });
      return update.weights.download();
    });
    expectClose(values, [1, expectedWeight(rule), 1], 1e-5);
  });

  test.each(UPDATE_RULES)("ten steps of %s end where PyTorch's do in float64", async (optimizer) => {
    const { learning_rate, losses, weights } = readJson(fixture('optimisers.json'))[optimizer];
    const { network, trainer, batch } = oracleModel(await open(), oracle.cases[0], { optimizer, learning_rate });
    expectClose(
      losses.map(() => trainer.step(batch)),
      losses,
    );
    const found = network.download();
    for (const [name, values] of Object.entries(weights)) expectClose(found[name].values, values, 5e-4);
  });

  test('weight decay shrinks the matrices, and no bias', async () => {
    const [plain, decayed] = await Promise.all(
      [0, 0.5].map(async (weight_decay) => {
        const { network, trainer, batch } = oracleModel(await open(), oracle.cases[0], { weight_decay });
        trainer.step(batch);
        return network.download();
      }),
    );
    const start = oracle.cases[0].weights['forward.0.input'].flat();
    expectClose(
      decayed['forward.0.input'].values,
      plain['forward.0.input'].values.map((value, at) => value - 0.01 * 0.5 * start[at]),
      1e-6,
    );
    expectClose(decayed['forward.0.bias'].values, plain['forward.0.bias'].values, 1e-6);
  });

  test('stays finite with huge logits of either sign', async () => {
    const backend = await open();
    for (const scale of [500, -500]) {
      const bilinear = range(6).map((row) => range(6).map((column) => (row === column ? scale : 0)));
      const { trainer, batch } = oracleModel(backend, {
        ...oracle.cases[0],
        weights: { ...oracle.cases[0].weights, bilinear },
      });
      expect(
        range(3)
          .map(() => trainer.step(batch))
          .every(Number.isFinite),
      ).toBe(true);
    }
  });

  test.each([0, 3, 4, 6])('leaks nothing in a hundred steps of case %i', async (index) => {
    const { trainer, batch } = oracleModel(await open(), oracle.cases[index]);
    const held = () => [tf.memory().numTensors, tf.backend().numDataIds(), heldMemory()];
    const first = trainer.step(batch);
    const before = held();
    const last = range(100)
      .map(() => trainer.step(batch))
      .at(-1);
    expect(held()).toEqual(before);
    expect(last).toBeLessThan(first);
  });
}
