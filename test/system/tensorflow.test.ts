// The code that a GPU runs, on the CPU wheel. Needs `npm run setup:cuda -- --cpu`.
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { openBackend } from '../../src/backend/backend.js';
import { Collectives } from '../../src/backend/tensorflow/collectives.js';
import { budgetsOf } from '../../src/backend/tensorflow/engine.js';
import { functionDefsOf } from '../../src/backend/tensorflow/function-defs.js';
import { setupFolder } from '../../src/backend/tensorflow/setup.js';
import { trace } from '../../src/backend/tensorflow/tracer.js';
import { tf } from '../../src/backend/tf.js';
import { range } from '../../src/base/collections.js';
import { buildFolders, PACKAGE_ROOT } from '../../src/base/package.js';
import { madeUpTraining } from '../../src/training/made-up.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
import { expectClose, numericSuite, oracleCases, oracleModel } from '../support/numeric-suite.js';
import { cli } from '../support/process.js';
import { tinyTransformer, transformerSuite } from '../support/transformer-suite.js';

const opened = (compile, more) => openBackend({ backend: 'tensorflow', compile, ...more });
const backends = { off: await opened('off'), graph: await opened('graph'), xla: await opened('xla') };
const backend = backends.off;
const { binding } = tf.findBackend('tensorflow');

describe.each(Object.keys(backends))('with --compile %s', (mode) => {
  for (const suite of [numericSuite, transformerSuite])
    suite(
      () => backends[mode],
      () => binding.getNumOfTensors(),
    );
  test('nothing fell back to running op by op', () =>
    expect(backends[mode].kernels.compiler?.isWorking).toBe(mode === 'off' ? undefined : true));
});

/** The ops and device reads of one step on contexts of the given length. */
function traffic(oracleCase, length) {
  const entities = range(6).map((entity) =>
    range(2).map((k) => ({ tokens: range(length + k).map((i) => (i + entity) % 13), entity_at: length >> 1 })),
  );
  return trafficOf(oracleModel(backend, oracleCase, {}, entities));
}

/** Lends the backend a binding with some calls changed. */
function withBinding(changes, work) {
  const own = Object.fromEntries(Object.getOwnPropertyNames(binding).map((name) => [name, binding[name]]));
  tf.findBackend('tensorflow').binding = { ...own, ...changes };
  try {
    return work();
  } finally {
    tf.findBackend('tensorflow').binding = binding;
  }
}

/** Where an op takes indices that it reads on the device. Shapes and axes stay on the host. */
const INDEX_INPUTS = { GatherV2: 1, ResourceGather: 1, ResourceScatterUpdate: 1, UnsortedSegmentSum: 1 };

/** Of the second step: the first brings the constants. The binding copies every tensor that is not int32. */
function trafficOf({ trainer, batch }) {
  trainer.step(batch);
  const spies = Object.fromEntries(
    ['executeOp', 'tensorDataSync', 'createTensor'].map((name) => [name, vi.fn(binding[name])]),
  );
  withBinding(spies, () => trainer.step(batch));
  const { calls } = spies.executeOp.mock;
  return {
    ops: calls.map(([name]) => name),
    reads: spies.tensorDataSync.mock.calls.length,
    copies: spies.createTensor.mock.calls.filter(([, type]) => type !== binding.TF_INT32).length,
    indices: new Set(calls.flatMap(([name, , inputs]) => inputs[INDEX_INPUTS[name]] ?? [])).size,
  };
}

test.each(oracleCases.map((one) => [JSON.stringify(one.settings), one]))(
  'a step reads back once, copies little, and its ops do not grow: %s',
  (_, one) => {
    const [short, long] = [traffic(one, 4), traffic(one, 60)];
    expect([short.reads, long.reads]).toEqual([1, 1]);
    expect(long.copies).toBeLessThanOrEqual(10);
    if (one.settings.model_type === 'gru') return;
    expect(long.ops).toEqual(short.ops);
    expect(long.indices).toBeLessThanOrEqual(12);
  },
);

/** The names of the binding's functions that `work` calls. */
function callsOf(work) {
  const calls = [];
  const names = Object.getOwnPropertyNames(binding).filter((name) => typeof binding[name] === 'function');
  const spy =
    (name) =>
    (...args) =>
      calls.push([name, ...args]) && binding[name](...args);
  withBinding(Object.fromEntries(names.map((name) => [name, spy(name)])), work);
  return calls;
}

const SMALL = { width: 20, layers: 1, rows: 6, maxContexts: 3, maxWords: 12 };
const ENCODERS = ['confluence', 'bilstm', 'gru', 'transformer'];

test.each(ENCODERS)('a compiled step of %s is one call and one read', (model_type) => {
  const { trainer, batch } = madeUpTraining(
    backends.graph,
    { model_type, layer_size: 4, dropout: 0.1, weight_decay: 0.1 },
    SMALL,
  );
  trainer.step(batch);
  expect(callsOf(() => trainer.step(batch)).map(([name]) => name)).toEqual(['startFunction', 'waitForFunction']);
});

test.each(ENCODERS)(
  'compiled steps of %s on changing batches, with every option, are those of the portable kernels',
  async (model_type) => {
    const options = {
      learn_leak: true,
      dropout: 0.2,
      weight_decay: 0.5,
      mask_entity: 0.3,
      noisy_contexts: 0.3,
      freeze_embeddings: false,
    };
    const losses = (on) => {
      const { trainer, batch } = madeUpTraining(
        on,
        { model_type, layer_size: 4, loss: 'contrastive', ...options },
        { ...SMALL, rows: 24 },
      );
      const rowsFrom = (first) => ({
        columns: batch.columns.map((column) => column.slice(first, first + 6)),
        labels: new Float32Array(36),
      });
      return [0, 6, 12, 18, 3, 0].map((first) => trainer.step(rowsFrom(first)));
    };
    // So little memory cuts a transformer's batch into several parts.
    const small = await opened('graph', { activation_mb: 1 });
    expectClose(losses(small), losses(await openBackend({ backend: 'wasm' })), 1e-3);
    expect(small.kernels.compiler.isWorking).toBe(true);
  },
);

test.each(ENCODERS)('compiled encoding with %s gives the vectors of the portable kernels', async (model_type) => {
  const vectors = (on) => {
    const { network, trainer } = madeUpTraining(on, { model_type, layer_size: 4, num_rnn: 2 }, { ...SMALL, rows: 60 });
    return range(3).flatMap(() => [...network.encode(trainer.source, range(150))]);
  };
  const small = await opened('auto', { activation_mb: 1 });
  expectClose(vectors(small), vectors(await openBackend({ backend: 'wasm' })));
  expect(small.kernels.compiler.isWorking).toBe(true);
});

test('bf16 rounds the products, and keeps float32 weights', async () => {
  const [exact, rounded] = [backends.xla, await opened('xla', { precision: 'bf16' })].map((on) => {
    const { network, trainer, batch } = madeUpTraining(on, { model_type: 'transformer' }, SMALL);
    return { loss: trainer.step(batch), weights: network.download()['layer.0.up.weight'].values };
  });
  expect(Math.abs(rounded.loss - exact.loss)).toBeGreaterThan(1e-7);
  expectClose([rounded.loss], [exact.loss], 0.02);
  expect(new Uint32Array(rounded.weights.buffer).some((bits) => bits & 0xffff)).toBe(true);
});

test('a compilation that fails falls back with one notice, and loses no step', async () => {
  const { notices, task } = listening();
  const lossesOn = (on) => {
    const { trainer, batch } = oracleModel(on, oracleCases[0]);
    return range(3).map(() => trainer.step(batch));
  };
  const [expected, failing] = [lossesOn(backend), await openBackend({ backend: 'tensorflow' }, task)];
  const defineFunction = () => {
    throw new Error('Invalid TF_Status: 13\nMessage: no ptxas');
  };
  expect(withBinding({ defineFunction }, () => lossesOn(failing))).toEqual(expected);
  expect(notices.slice(1)).toEqual([expect.stringMatching(/^compilation failed.*op by op.*no ptxas$/)]);
});

test("the budgets follow the device's memory, unless the user gives one", () => {
  const tokensOfBertBase = (...args) => Math.floor(budgetsOf(...args).transformer.statesOnTape / (768 * 12));
  expect([tokensOfBertBase(true, 80e9), tokensOfBertBase(true, 16e9), tokensOfBertBase(true, 80e9, 6000)]).toEqual([
    8680, 1736, 1085,
  ]);
  expect(budgetsOf(true, 80e9).transformer.statesInEncoding / 768).toBe(65536);
});

test("a transformer's step reads back once, and copies little", async () => {
  const { reads, copies, indices } = trafficOf(await tinyTransformer(backend));
  expect(reads).toBe(1);
  expect(copies).toBeLessThanOrEqual(10);
  expect(indices).toBeLessThanOrEqual(12);
});

test('ids that turn negative and come round leak nothing, and meet no old handle', () => {
  const losses = (step) => {
    const { trainer, batch } = oracleModel(backend, oracleCases[0]);
    return range(12).map(() => step(() => trainer.step(batch)));
  };
  const expected = losses((step) => step());
  // Each step starts 2^29 ids further on. `shown` has the binding's own id for each that is in use.
  const shown = new Map();
  let [next, oldest] = [1e9, 0];
  const show = (id) => {
    shown.set(next | 0, { id, born: next });
    return next++ | 0;
  };
  const own = (id) => shown.get(id)?.id ?? id;
  const changes = {
    createTensor: (...args) => show(binding.createTensor(...args)),
    executeOp: (name, attributes, inputs, outputs) =>
      binding.executeOp(name, attributes, inputs.map(own), outputs).map((one) => ({ ...one, id: show(one.id) })),
    tensorDataSync: (id) => binding.tensorDataSync(own(id)),
    deleteTensor(id) {
      binding.deleteTensor(own(id));
      shown.delete(id);
    },
  };
  const held = [];
  const found = withBinding(changes, () => {
    const all = losses((step) => {
      next += 2 ** 29;
      oldest = Math.max(oldest, ...[...shown.values()].map(({ born }) => next - born));
      held.push(shown.size);
      return step();
    });
    next += 2 ** 31;
    backend.run(() => tf.square(tf.tensor1d([1, 2])).dataSync());
    return all;
  });
  expect(found).toEqual(expected);
  expect(Math.max(...held)).toBeLessThan(100);
  expect(oldest).toBeLessThan(2 ** 31);
  expect(shown.size).toBe(0);
});

// TensorFlow frees a variable's old values on one of its own threads, where a call into Node corrupts the heap.
test("a tensor never borrows JavaScript's memory, even where it is aligned as TensorFlow wants it", () => {
  const aligned = new Float32Array(new WebAssembly.Memory({ initial: 1 }).buffer, 0, 3);
  aligned.set([1, 2, 3]);
  const id = binding.createTensor([3], binding.TF_FLOAT, aligned);
  aligned.fill(0);
  expect([...binding.tensorDataSync(id)]).toEqual([1, 2, 3]);
  binding.deleteTensor(id);
});

test('memory that runs out is explained, and frees what was made', () => {
  const [small, huge] = [2, 2 ** 23].map((size) => ({ height: size, width: size }));
  backend.tables({ small }).small.dispose();
  const before = binding.getNumOfTensors();
  expect(() => backend.tables({ small, huge })).toThrow(/^out of memory\n {2}Lower --batch_size/);
  expect(binding.getNumOfTensors()).toBeLessThanOrEqual(before + 1);
});

/** For a child process: a binding that lists a GPU, and in which `fault` comes before each op. */
function faultyGpu(fault) {
  const script = `
    const { dlopen } = process;
    process.dlopen = (module, path, ...rest) => {
      dlopen(module, path, ...rest);
      if (!path.endsWith('tfjs_binding.node')) return;
      const real = module.exports;
      module.exports = Object.fromEntries(Object.getOwnPropertyNames(real).map((name) => [name, real[name]]));
      module.exports.isUsingGpuDevice = () => true;
      module.exports.executeOp = (...op) => { ${fault}; return real.executeOp(...op); };
    };
    const fs = require('node:fs');
    const { existsSync } = fs;
    fs.existsSync = (path) => path === '/dev/nvidiactl' || existsSync(path);
    require('node:module').syncBuiltinESMExports();`;
  const build = newFolder();
  symlinkSync(setupFolder(buildFolders()[0], 'cpu'), setupFolder(build, 'cuda'));
  for (const name of readdirSync(buildFolders()[0])) symlinkSync(join(buildFolders()[0], name), join(build, name));
  const preload = newFile(script, 'fault.cjs');
  return { env: { NODE_OPTIONS: `--require ${preload}`, SYNONYMNET_BUILD_DIR: build } };
}

test.each([
  [
    'throws',
    `throw new Error("Invalid TF_Status: 13\\nMessage: 'cuLaunchKernel' failed with 'CUDA_ERROR_INVALID_HANDLE'")`,
  ],
  ['aborts', `console.error('F0000 Check failed: no kernel image is available'); process.kill(process.pid, 'SIGKILL')`],
])('a listed GPU whose first kernel %s fails at the start, and auto goes on without it', async (_, fault) => {
  const args = ['train', '--dataset=example', '--max_epochs=1', '--layer_size=4', '--model_path', newFolder()];
  const reason = /the GPU is listed, but cannot run TensorFlow's kernels: .*(INVALID_HANDLE|no kernel image)/;
  const [asked, auto] = [await cli([...args, '--backend=cuda'], faultyGpu(fault)), await cli(args, faultyGpu(fault))];
  expect([asked.status, auto.status]).toEqual([1, 0]);
  for (const { stderr } of [asked, auto]) expect(stderr).toMatch(reason);
  expect(auto.stderr).toContain('backend: native');
});

test("a run that fills the GPU's memory leaves a sweep's others their turn", async () => {
  const fault = `if (op[0] === 'VarHandleOp' && op[1].some(({ value }) => value[1] === 4 * 9))
    throw new Error('Invalid TF_Status: 8\\nMessage: OOM when allocating tensor')`;
  const [grid, out] = [{ dataset: 'example', max_epochs: 1, layer_size: [9, 4] }, newFolder()];
  const args = ['sweep', newFile(JSON.stringify(grid)), '--out', out, '--backend=cuda'];
  const { status, stderr } = await cli(args, faultyGpu(fault));
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/the GPU is out of memory\n {2}Lower.*1 of 2 runs failed/s),
  ]);
  expect(stderr).not.toMatch(/^ +at /m);
  expect(existsSync(join(out, 'layer_size=4/metrics.json'))).toBe(true);
});

test('every op is one whose GPU kernel is listed in docs/gpu.md', async () => {
  const functions = [];
  for (const precision of ['float32', 'bf16']) {
    const on = await opened('xla', { precision });
    const defineFunction = (bytes) => functions.push(bytes);
    const unrun = { defineFunction, startFunction() {}, waitForFunction: () => Float32Array.of(0) };
    for (const [at, model_type] of ENCODERS.entries()) {
      const given = {
        model_type,
        loss: ['siamese', 'triplet', 'contrastive'][at % 3],
        layer_size: 5,
        learn_leak: true,
        freeze_embeddings: false,
      };
      const { trainer, batch } = madeUpTraining(on, given, { ...SMALL, width: 22 });
      withBinding(unrun, () => trainer.step(batch));
    }
  }
  const [workers, rows] = [new Collectives({ addresses: ['a:1', 'b:1'], rank: 0 }, true), Float32Array.of(1, 2)];
  const shared = trace([rows], false, () => workers.allReduce([workers.allGather(tf.tensor2d(rows, [1, 2]))])[0]);
  functions.push(...functionDefsOf(shared, true).map(({ bytes }) => bytes));
  // scripts/gpu-kernels.py checks these with their attributes.
  if (process.env.STEP_GRAPHS)
    for (const [at, bytes] of functions.entries()) newFile(bytes, `${at}.pb`, process.env.STEP_GRAPHS);
  // In a NodeDef, the op follows the node's name and the field's tag and length.
  const traced = functions.flatMap((bytes) => bytes.toString('latin1').match(/(?<=n\d+\cR.)[A-Z]\w+/gs));
  expect(traced).toContain('CollectiveGatherV2');
  const listed = read(PACKAGE_ROOT, 'docs/gpu.md').match(/(?<=`)[A-Z]\w+(?=`)/g);
  const used = new Set([
    ...traced,
    ...oracleCases.flatMap((one) => traffic(one, 4).ops),
    ...trafficOf(await tinyTransformer(backend)).ops,
  ]);
  expect([...used].filter((op) => !listed.includes(op)).sort()).toEqual([]);
});

test('the CPU wheel does not pass for a GPU', async () => {
  const { status, stderr } = await cli(['train', '--dataset=example', '--backend=cuda'], {
    env: { CUDA_VISIBLE_DEVICES: '' },
  });
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^error: the cuda backend (is not installed|has no usable GPU)/m),
  ]);
});
