// Times training steps of this checkout or of another one, once they are compiled. Prints JSON.
import { join, resolve } from 'node:path';
import { here, stopwatch } from './measure.js';

const { steps, checkout = here('../..'), ...given } = JSON.parse(process.argv[3]);
const load = (path) => import(join(resolve(checkout), 'dist', `${path}.js`));
const { openBackend } = await load('backend/backend');
const { Network } = await load('model/network');
const { findSources, loadTrainingData } = await load('training/data');
const { scheduleOf } = await load('training/schedule');
const { PAPER_SCORE, resolveTrainSettings } = await load('training/settings');
const { prepareStart } = await load('training/start');
const { Trainer } = await load('training/trainer');

const settings = await resolveTrainSettings(given, PAPER_SCORE);
const vectors = settings.encoder ? undefined : (await findSources(settings, false, {})).vectors.path;
const data = await loadTrainingData(settings, vectors, {});
const { weights, source, encoder } = (await prepareStart(settings, undefined, {}))(data);
const backend = await openBackend(settings);
const network = new Network(settings, backend, weights, encoder?.pretrained);
const trainer = new Trainer(settings, network, source);
const { batch } = scheduleOf(settings, data.bags, data.train)(1);
const batches = Array.from({ length: steps }, (_, step) => batch(step));

// Each shape is compiled by the third time that it comes.
for (let round = 0; round < (backend.kernels.compiler ? 3 : 0); round++) for (const one of batches) trainer.step(one);
trainer.step(batches[0]);
const elapsed = stopwatch();
for (const one of batches) trainer.step(one);
const seconds = elapsed() / steps;

let tokens = 0;
if (encoder && backend.kernels.compiler) {
  const { sequencesOf } = await load('model/sequences');
  for (const { columns } of batches) {
    const pairs = sequencesOf(encoder.pretrained, settings.context_length, source, [...new Set(columns.flat(2))]);
    for (const { pieces } of new Set(pairs.flat())) tokens += pieces.length / steps;
  }
}
console.log(JSON.stringify({ seconds, tokens }));
