// What bilateral matching and the leaky unit add over the plain mean. For each dataset and seed, one encoder is fine-tuned with a
// learned leak on noisy contexts. It then ranks the kNN file in each way, and the validation split's entities, which choose the way.
import { openBackend } from '../../dist/backend/backend.js';
import { groupBy, mean, range } from '../../dist/base/collections.js';
import { dot } from '../../dist/base/matrix.js';
import { metricsOfQueries, rankings } from '../../dist/evaluation/metrics.js';
import { standardDeviation } from '../../dist/learn/interval.js';
import { Encodings } from '../../dist/model/encodings.js';
import { Network } from '../../dist/model/network.js';
import { conceptOf } from '../../dist/text/entity.js';
import { loadTrainingData } from '../../dist/training/data.js';
import { withNoisyContexts } from '../../dist/training/regularisation.js';
import { scheduleOf } from '../../dist/training/schedule.js';
import { PAPER_SCORE, resolveTrainSettings } from '../../dist/training/settings.js';
import { prepareStart } from '../../dist/training/start.js';
import { Trainer } from '../../dist/training/trainer.js';
import { MINILM } from './transformer.js';

const RECIPE = { ...PAPER_SCORE, doc_size: 2, learn_leak: true, noisy_contexts: 0.2, eval_doc_size: 10 };
const [NOISE, CANDIDATES, VALIDATION_QUERIES] = [1 / 3, 20, 300];
const WAYS = {
  'Mean pooling': { matching: 'mean' },
  'Bilateral matching': { leaky: false },
  'With the fixed leak': { learn_leak: false },
  'With the learned leak': {},
};

/** Each validation entity that has a synonym, against its synonyms and the entities nearest to it. */
function validationPairs({ bags, valid }) {
  const entities = [
    ...new Map(valid.columns.flatMap((column) => [...column]).map((bag) => [bags.entity(bag), bag])).values(),
  ];
  const conceptAt = (at) => conceptOf(bags.entity(entities[at]));
  const sets = [...groupBy(range(entities.length), conceptAt).values()].filter(({ length }) => length > 1);
  const chosen = sets.flat().slice(0, VALIDATION_QUERIES);
  const pairsIn = (encodings, contextsOf) => {
    const means = chosen.map((at) => encodings.meanOf(contextsOf(entities[at])));
    const pairs = chosen.flatMap((query, row) =>
      range(chosen.length)
        .filter((other) => other !== row)
        .sort((x, y) => dot(means[row], means[y]) - dot(means[row], means[x]))
        .map((other) => [
          entities[query],
          entities[chosen[other]],
          Number(conceptAt(query) === conceptAt(chosen[other])),
        ])
        .filter(([, , label], rank) => label || rank < CANDIDATES),
    );
    return Object.fromEntries(['left', 'right', 'labels'].map((name, at) => [name, pairs.map((pair) => pair[at])]));
  };
  return { used: chosen.map((at) => entities[at]), pairsIn };
}

async function figuresOf(options, record) {
  const settings = await resolveTrainSettings({ ...RECIPE, ...options });
  const data = await loadTrainingData(settings, undefined, {});
  const { weights, source, encoder } = (await prepareStart(settings, undefined, {}))(data);
  const network = new Network(settings, await openBackend(settings), weights, encoder.pretrained);
  const trainer = new Trainer(settings, network, source);
  const epoch = scheduleOf(settings, data.bags, data.train)(1);
  for (const step of range(epoch.steps)) trainer.step(epoch.batch(step));
  trainer.dispose();

  const { bags, knn } = data;
  const contextsOf = (bag) => bags.contextsOf(bag).subarray(0, settings.eval_doc_size);
  const validation = validationPairs(data);
  const ofKnn = [...new Set([...knn.left, ...knn.right])];
  const noisy = withNoisyContexts(
    source,
    ofKnn.flatMap((bag) => [...contextsOf(bag)]),
    NOISE,
    settings.seed,
    0,
  );
  const conditions = {
    validation: [source, validation.used, (encodings) => validation.pairsIn(encodings, contextsOf)],
    clean: [source, ofKnn, () => knn],
    noisy: [noisy, ofKnn, () => knn],
  };
  for (const [condition, [contexts, used, pairsIn]] of Object.entries(conditions)) {
    const encodings = await Encodings.of(network, contexts, used.map(contextsOf), {});
    const { left, right, labels } = pairsIn(encodings);
    for (const [way, changes] of Object.entries(WAYS)) {
      network.settings = { ...settings, ...changes };
      const scores = await encodings.score(Array.from(left, contextsOf), Array.from(right, contextsOf), {});
      const queries = left.map((bag) => bags.entityId(bag));
      record(way, condition, mean(metricsOfQueries(rankings(queries, labels, scores), labels, [1]).mrr));
    }
  }
  console.error(
    `${options.dataset}, seed ${settings.seed}: the leak's offset is ${network.download().leak?.values[0].toFixed(2)}`,
  );
  network.dispose();
}

/** `dataset` may name several, with commas. `rounds` is the number of seeds, and `config` changes the recipe. */
export async function matching({ dataset, encoder = MINILM, threads, rounds, config }) {
  const figures = [];
  for (const folder of dataset.split(','))
    for (const round of range(rounds))
      await figuresOf(
        { dataset: folder, encoder, threads, seed: round + 1, ...(config && JSON.parse(config)) },
        (way, condition, mrr) => figures.push({ way, column: `${folder.split('/').at(-1)}, ${condition}`, mrr }),
      );
  const cell = (all) => {
    const values = all.map(({ mrr }) => mrr);
    return `${mean(values).toFixed(3)} ± ${standardDeviation(values).toFixed(3)}`;
  };
  const byColumn = (all) => groupBy(all, ({ column }) => column);
  const columns = [...byColumn(figures).keys()];
  const rows = Array.from(
    groupBy(figures, ({ way }) => way),
    ([way, all]) => [way, ...Array.from(byColumn(all).values(), cell)],
  );
  for (const row of [['', ...columns], ['---', ...columns.map(() => '---')], ...rows])
    console.log(`| ${row.join(' | ')} |`);
}
