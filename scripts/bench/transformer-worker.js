// The product's side of the transformer's benchmarks. It leaves its work in a file for the peer, and prints JSON.
import { writeFileSync } from 'node:fs';
import { openBackend } from '../../dist/backend/backend.js';
import { chunks, range } from '../../dist/base/collections.js';
import { dot, normalise } from '../../dist/base/matrix.js';
import { Network } from '../../dist/model/network.js';
import { loadTrainingData } from '../../dist/training/data.js';
import { scheduleOf } from '../../dist/training/schedule.js';
import { PAPER_SCORE, resolveTrainSettings } from '../../dist/training/settings.js';
import { prepareStart } from '../../dist/training/start.js';
import { Trainer } from '../../dist/training/trainer.js';
import { median, stopwatch } from './measure.js';

const WARM_UP = 2;
const CONTEXTS_AT_ONCE = 512;

const { steps, file, ...given } = JSON.parse(process.argv[3]);
const training = process.argv[2] === 'train';
const settings = await resolveTrainSettings(given, PAPER_SCORE);
const data = await loadTrainingData(settings, undefined, {});
const { weights, source, encoder } = (await prepareStart(settings, undefined, {}))(data);
const backend = await openBackend(settings);
const network = new Network(settings, backend, weights, encoder.pretrained);
const trainer = training && new Trainer(settings, network, source);

const { contexts } = data.bags;
const work = training
  ? range(WARM_UP + steps).map(scheduleOf(settings, data.bags, data.train)(1).batch)
  : [...chunks(range(contexts.entityAt.length), CONTEXTS_AT_ONCE)].slice(0, WARM_UP + steps);
const spoken = (words) => words.map((word) => contexts.spoken(contexts.tokenTable.find(word))).join(' ');
const textsOf = (ids) => ids.map((id) => contexts.words(id).map((words) => spoken([words].flat())));
writeFileSync(file, JSON.stringify(work.map((one) => textsOf(training ? one.columns.flat(2) : one))));

const run = (one) => (training ? trainer.step(one) : network.encode(source, one));
for (const one of work.splice(0, WARM_UP)) run(one);

let flops = 0;
const { transformer } = backend.kernels;
const { dense } = transformer;
transformer.dense = (x, layer, activation) => {
  flops += (training ? 6 : 2) * x.shape[0] * layer[0].size;
  return dense(x, layer, activation);
};
const elapsed = stopwatch();
for (const one of work) run(one);
const seconds = elapsed();

function cosinesToExact() {
  const quantised = run(work[0]);
  transformer.quantisedDense = undefined;
  const [exact, { width }] = [run(work[0]), network.encoder];
  const unit = (values, row) => normalise(values.subarray(row * width, (row + 1) * width));
  const all = work[0].map((_, row) => dot(unit(quantised, row), unit(exact, row)));
  return [Math.min(...all), median(all)].map((cosine) => cosine.toFixed(4));
}
console.log(JSON.stringify({ seconds, flops, cosines: transformer.quantisedDense && cosinesToExact() }));
