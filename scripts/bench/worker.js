// The product's side of the benchmarks that time a part of a process. Prints JSON.

import { openBackend } from '../../dist/backend/backend.js';
import { Random } from '../../dist/base/random.js';
import { evaluate } from '../../dist/index.js';
import { initialWeights, Network } from '../../dist/model/network.js';
import { findSources, loadTrainingData } from '../../dist/training/data.js';
import { scheduleOf } from '../../dist/training/schedule.js';
import { PAPER_SCORE, resolveTrainSettings } from '../../dist/training/settings.js';
import { Trainer } from '../../dist/training/trainer.js';
import { stopwatch } from './measure.js';

const WARM_UP = 3;

/** The multiplications that the recurrent layers cannot avoid, forward and backward. */
function flopsOf({ reads }, { layer_size: hidden }, width) {
  const ofSide = ({ rows, offsets }) => (rows.length - offsets.length + 1) * hidden + new Set(rows).size * width;
  return 6 * 4 * hidden * (ofSide(reads.forward) + ofSide(reads.backward));
}

/** With `words`, the vocabulary is spread evenly over a table of that many rows. */
async function steps({ steps: count, words, ...given }) {
  const settings = await resolveTrainSettings(given, PAPER_SCORE);
  const { bags, train, pretrained } = await loadTrainingData(
    settings,
    (await findSources(settings, false, {})).vectors.path,
    {},
  );
  const { height, width, values } = pretrained.vectors;
  const stride = Math.floor((words ?? height) / height);
  const embedding = { height: words ?? height, width, values: new Float32Array((words ?? height) * width).fill(0.01) };
  for (let row = 0; row < height; row++)
    embedding.values.set(values.subarray(row * width, (row + 1) * width), row * stride * width);
  const source = {
    contexts: bags.contexts,
    rowOf: pretrained.rowsOf(bags.contexts.tokenTable.words).map((row) => row * stride),
  };
  const network = new Network(
    settings,
    await openBackend(settings),
    initialWeights(settings, embedding, new Random(1)),
  );
  const trainer = new Trainer(settings, network, source);
  // The optimiser's memory is touched once for each word in a run's life, which is no cost of a step.
  if (words) for (const moments of Object.values(trainer.state().moments)) moments.values.fill(0);
  const epoch = scheduleOf(settings, bags, train)(1);
  const batchOf = (step) => epoch.batch(step % (epoch.steps - 1));
  for (let step = 0; step < WARM_UP; step++) trainer.step(batchOf(step));
  const elapsed = stopwatch();
  for (let step = 0; step < count; step++) trainer.step(batchOf(WARM_UP + step));
  const seconds = elapsed();
  let flops = 0;
  for (let step = 0; step < count; step++) {
    const entities = batchOf(WARM_UP + step).columns.flat();
    const ids = [...new Set(entities.flatMap((contexts) => [...contexts]))];
    flops += flopsOf(network.encoder.batch(source, ids, false), settings, width);
  }
  return { rate: (count * settings.batch_size) / seconds, flopsPerRow: flops / (count * settings.batch_size) };
}

async function knn(options) {
  // Neither side is timed while it loads its libraries.
  await openBackend(options);
  const elapsed = stopwatch();
  await evaluate(options);
  return { seconds: elapsed() };
}

console.log(JSON.stringify(await { steps, knn }[process.argv[2]](JSON.parse(process.argv[3]))));
