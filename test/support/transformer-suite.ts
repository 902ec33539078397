// What every backend has to get right of the transformer. The expected values are PyTorch's, from make_encoders.py.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openBackend } from '../../src/backend/backend.js';
import { tf } from '../../src/backend/tf.js';
import { mapValues, range } from '../../src/base/collections.js';
import { rowOf, zeros } from '../../src/base/matrix.js';
import { Random } from '../../src/base/random.js';
import { Contexts } from '../../src/corpus/contexts.js';
import { readTensors } from '../../src/formats/safetensors.js';
import { bert, positionsOf } from '../../src/model/bert.js';
import { Network, withMatching } from '../../src/model/network.js';
import { asOneSequence } from '../../src/model/sequences.js';
import { architectureOf } from '../../src/store/pretrained/architecture.js';
import { readEncoder } from '../../src/store/pretrained/folder.js';
import { toTheirs } from '../../src/store/pretrained/weights.js';
import { Trainer } from '../../src/training/trainer.js';
import { fixture, readJson } from './files.js';
import { expectClose } from './numeric-suite.js';

const { texts, models, tuning, long } = readJson(fixture('encoders/expected.json'));
const { tensors: tuned } = await readTensors(fixture('encoders/tuned.safetensors'));

export const tinyEncoder = (kind = 'bert') => fixture(`encoders/${kind}`);

export async function tinyTransformer(backend, changes = {}) {
  const { encoder, weights } = await readEncoder(tinyEncoder(), 'bert');
  const { learning_rate, temperature } = tuning;
  const settings = {
    ...{ model_type: 'transformer', context_length: 9, matching: 'paper', leaky: true, loss: 'contrastive' },
    ...{ optimizer: 'adam', learning_rate, temperature, margin: 1, ...changes },
  };
  const contexts = new Contexts();
  const idsOf = (text) => (text ? text.split(' ').map((word) => contexts.tokenTable.add(word)) : []);
  const entities = tuning.entities.map((own, entity) =>
    own.map(([before, name, after]) => {
      const labelled = `${name.replace(' ', '_')}||${entity >> 1}||`;
      return contexts.add([before, labelled, after].flatMap(idsOf), idsOf(before).length);
    }),
  );
  const network = new Network(settings, backend, withMatching(settings, weights, 12), encoder.pretrained);
  const columns = [0, 1].map((side) => entities.filter((_, entity) => entity % 2 === side));
  const inTheirNames = (matrices) => ({ ...toTheirs(matrices, architectureOf(encoder)), bilinear: matrices.bilinear });
  const trainer = new Trainer(settings, network, { contexts });
  return { network, trainer, batch: { columns, labels: new Float32Array(9) }, inTheirNames };
}

async function checkGradients(backend) {
  const { network, trainer, batch, inTheirNames } = await tinyTransformer(backend);
  backend.run(() => {
    const { loss, gradients, words } = trainer.gradients(batch);
    expectClose(loss.dataSync(), [tuning.losses[0]]);
    const found = mapValues(gradients, (one) => ({ width: one.shape[1], values: one.dataSync() }));
    const embedding = zeros(network.tables.embedding.height, 12);
    for (const [at, word] of words.entries()) rowOf(embedding, word).set(rowOf(found.embedding, at));
    const all = Object.entries(inTheirNames({ ...found, embedding }));
    expect(all.length).toBe(Object.keys(tuned).length / 2);
    for (const [name, { values }] of all) expectClose(values, tuned[`gradient.${name}`].values);
  });
}

const shapes = fc.record({
  heads: fc.integer({ min: 1, max: 3 }),
  headSize: fc.integer({ min: 2, max: 40 }),
  inner: fc.integer({ min: 1, max: 90 }),
  lengths: fc.array(fc.integer({ min: 1, max: 45 }), { minLength: 1, maxLength: 12 }),
  seed: fc.nat(),
});

/** Each op's result without a tape and with one, and its gradients. */
function runOps(backend, { heads, headSize, inner, lengths, seed }) {
  const random = new Random(seed);
  const offsets = Int32Array.from([0, ...lengths]);
  for (let i = 1; i < offsets.length; i++) offsets[i] += offsets[i - 1];
  const [tokens, width] = [offsets.at(-1), heads * headSize];
  const { dense, addAndNormalise, attend } = backend.kernels.transformer;
  return backend.run(() => {
    const draw = (rows, columns) =>
      tf.tensor(
        new Float32Array(rows * columns).map(() => 2 * random.next() - 1),
        [rows, columns],
      );
    const layer = () => [draw(tokens, width), draw(width, inner), draw(1, inner)];
    const norm = [draw(tokens, inner + 4), draw(tokens, inner + 4), draw(1, inner + 4), draw(1, inner + 4)];
    return [
      [layer(), (x, ...own) => dense(x, own)],
      [layer(), (x, ...own) => dense(x, own, 'gelu')],
      [norm, (a, b, ...own) => addAndNormalise(a, b, own, 1e-5)],
      [[draw(tokens, 3 * width)], (qkv) => attend(qkv, offsets, heads)],
      [[draw(tokens, 3 * width), draw(32, heads)], (qkv, distances) => attend(qkv, offsets, heads, distances)],
    ].flatMap(([inputs, op]) => {
      const plain = op(...inputs);
      const { value, grads } = tf.valueAndGrads(op)(inputs, draw(...plain.shape));
      return [plain, value, ...grads].map((tensor) => tensor.dataSync());
    });
  });
}

export async function checkTransformerOps(backend, tolerance) {
  const portable = await openBackend({ backend: 'wasm' });
  const property = fc.property(shapes, (shape) => {
    const expected = runOps(portable, shape);
    const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 1);
    for (const [i, found] of runOps(backend, shape).entries())
      expectClose(found, expected[i], tolerance * largest(expected[i]));
  });
  fc.assert(property, { numRuns: 15 });
}

export function transformerSuite(open, heldMemory = () => 0) {
  test.each(Object.keys(models))("%s gives PyTorch's pieces and states", async (kind) => {
    const backend = await open();
    const { encoder, weights } = await readEncoder(tinyEncoder(kind), kind);
    const pieces = texts.map((text) => asOneSequence(encoder.pretrained, text).pieces);
    expect(pieces).toEqual(models[kind].pieces);
    const tokens = {
      pieces: Int32Array.from(pieces.flat()),
      offsets: Int32Array.from(range(pieces.length + 1), (count) => pieces.slice(0, count).flat().length),
      wanted: Int32Array.from(pieces.flat().keys()),
    };
    const states = backend.run(() => {
      const tensors = mapValues(weights, ({ height, width, values }) => tf.tensor2d(values, [height, width]));
      const { config } = encoder.pretrained;
      return bert(config, tensors, { ...tokens, positions: positionsOf(config, tokens.offsets) }).dataSync();
    });
    expectClose(states, models[kind].states);
  });

  test("MPNet's biases of near and far distances, and their gradient, are PyTorch's", async () => {
    const backend = await open();
    const { encoder, weights } = await readEncoder(tinyEncoder('mpnet'), 'mpnet');
    const [{ config }, pieces] = [encoder.pretrained, Int32Array.from(long.pieces)];
    const offsets = Int32Array.of(0, pieces.length);
    const tokens = { pieces, offsets, positions: positionsOf(config, offsets), wanted: Int32Array.from(pieces.keys()) };
    backend.run(() => {
      const tensors = mapValues(weights, ({ height, width, values }) => tf.tensor2d(values, [height, width]));
      const factors = tf.tensor2d(range(pieces.length * 12).map(Math.sin), [pieces.length, 12]);
      const { value, grad } = tf.valueAndGrad(() => tf.sum(tf.mul(bert(config, tensors, tokens), factors)))(
        tensors.distances,
      );
      expectClose([...value.dataSync(), ...grad.dataSync()], [long.total, ...long.gradient], 2e-4);
    });
  });

  test("the transformer's gradients are PyTorch's", async () => checkGradients(await open()));

  test('a batch that is too large for one tape has the same gradients', async () => {
    const backend = await open();
    const { transformer } = backend.kernels;
    const usual = transformer.statesOnTape;
    transformer.statesOnTape = 30 * 12 * 2;
    await checkGradients(backend).finally(() => Object.assign(transformer, { statesOnTape: usual }));
  });

  test("ten steps of fine-tuning end where PyTorch's do", async () => {
    const { network, trainer, batch, inTheirNames } = await tinyTransformer(await open());
    expectClose(
      tuning.losses.map(() => trainer.step(batch)),
      tuning.losses,
      5e-4,
    );
    // The softmax cancels the keys' bias, so its gradient is rounding noise, which Adam blows up.
    for (const [name, { values }] of Object.entries(inTheirNames(network.download())))
      if (!name.endsWith('key.bias')) expectClose(values, tuned[`tuned.${name}`].values, 5e-4);
  });

  test("runs the transformer's ops on any shape as the portable ones do", async () =>
    checkTransformerOps(await open(), 1e-4));

  test('fine-tuning leaks nothing', async () => {
    const { trainer, batch } = await tinyTransformer(await open(), { freeze_embeddings: true });
    const held = () => [tf.memory().numTensors, tf.backend().numDataIds(), heldMemory()];
    trainer.step(batch);
    const before = held();
    for (const _ of range(20)) trainer.step(batch);
    expect(held()).toEqual(before);
  });
}
