import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openBackend } from '../../src/backend/backend.js';
import { tf } from '../../src/backend/tf.js';
import { range, sum } from '../../src/base/collections.js';
import { cosine } from '../../src/base/matrix.js';
import { Random } from '../../src/base/random.js';
import { LOSSES } from '../../src/model/losses.js';
import { matchAll, matchPairs } from '../../src/model/matching.js';
import { restoreNetwork } from '../../src/store/saved-model.js';
import { conceptOf } from '../../src/text/entity.js';
import { findSources, loadTrainingData } from '../../src/training/data.js';
import { meanEncodings } from '../../src/training/encode.js';
import { NegativePool } from '../../src/training/mining.js';
import { scheduleOf } from '../../src/training/schedule.js';
import { resolveTrainSettings } from '../../src/training/settings.js';
import { prepareStart } from '../../src/training/start.js';
import { exampleDataset, newFile, read } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';

const backend = await openBackend({ threads: 1 });
const WIDTH = 5;

/** Entities with one to three random contexts each, as vectors and as padded tensors. */
function drawn(count, random) {
  const vectors = range(count).map(() =>
    range(1 + random.below(3)).map(() => new Float32Array(WIDTH).map(() => random.next() - 0.5)),
  );
  const slots = (valueAt) => vectors.map((contexts) => range(3).map((slot) => valueAt(contexts[slot])));
  return {
    vectors,
    states: tf.tensor3d(slots((vector) => [...(vector ?? range(WIDTH).fill(9))])),
    mask: tf.tensor2d(slots((vector) => Number(!!vector))),
  };
}

test('the score mixes in the cosine of the closest contexts, for single pairs and for all pairs alike', () => {
  const property = fc.property(fc.nat(), fc.constantFrom('paper', 'reference', 'mean'), (seed, matching) =>
    backend.run(() => {
      const random = new Random(seed);
      const [h, g] = [drawn(4, random), drawn(4, random)];
      const settings = { matching, leaky: true, best_match: 0.3 };
      const pooled = matchPairs({ ...settings, best_match: 0 }, {}, h, g).scores.dataSync();
      const expected = h.vectors.map(
        (left, at) => 0.7 * pooled[at] + 0.3 * Math.max(...left.flatMap((x) => g.vectors[at].map((y) => cosine(x, y)))),
      );
      expectClose(matchPairs(settings, {}, h, g).scores.dataSync(), expected, 1e-5);
      expectClose(
        matchAll(settings, {}, h, g)
          .dataSync()
          .filter((_, cell) => cell % 5 === 0),
        expected,
        1e-5,
      );
    }),
  );
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test("mined negatives join both directions of InfoNCE, unless they are in the row's own set", () => {
  backend.run(() => {
    const random = new Random(2);
    const [anchors, positives, negatives] = range(3).map(() => drawn(2, random));
    const settings = { matching: 'paper', leaky: true, temperature: 0.5 };
    const powers = (x, y) => Array.from(matchAll(settings, {}, x, y).dataSync(), (score) => Math.exp(score / 0.5));
    const [inBatch, ofAnchors, ofPositives] = [
      powers(anchors, positives),
      powers(anchors, negatives),
      powers(positives, negatives),
    ];
    // The second negative is a synonym of the first row.
    const labels = Float32Array.of(1, 0, 0, 1, 0, 1, 0, 0);
    const terms = [
      inBatch[0] / (inBatch[0] + inBatch[1] + ofAnchors[0]),
      inBatch[0] / (inBatch[0] + inBatch[2] + ofPositives[0]),
      inBatch[3] / (inBatch[3] + inBatch[2] + ofAnchors[2] + ofAnchors[3]),
      inBatch[3] / (inBatch[3] + inBatch[1] + ofPositives[2] + ofPositives[3]),
    ];
    const loss = LOSSES.contrastive(settings, {}, [anchors, positives, negatives], labels).dataSync()[0];
    expect(loss).toBeCloseTo(-sum(terms.map(Math.log)), 4);
  });
});

test('the negatives are the nearest entities of other sets in train/, also those without a known synonym', async () => {
  const dataset = exampleDataset();
  // The single entity has the contexts and the word vector of the first row's, which makes it the nearest.
  const [entity, , cell] = read(dataset, 'train/siamese_contexts.txt').split('\t');
  const single = 'bicycle||lone||';
  newFile(`${single}\t${cell.replaceAll(entity, single)}\n`, 'entity_contexts.txt', join(dataset, 'train'));
  const settings = await resolveTrainSettings({ dataset, layer_size: 8, doc_size: 20, hard_negatives: 2 });
  const data = await loadTrainingData(settings, (await findSources(settings, false, {})).vectors.path, {});
  const { bags, bagsOf, train } = data;
  const start = (await prepareStart(settings, undefined, {}))(data);
  const [anchor, lone] = [train.columns[0][0], bagsOf.train.at(-1)];
  start.source.rowOf[bags.entityId(lone)] = start.source.rowOf[bags.entityId(anchor)];
  const network = restoreNetwork({ ...start, settings }, backend);
  const pool = new NegativePool(data);
  const negativesOf = pool.negativesIn(await pool.mine(settings, network, start.source, {}));

  expect(bags.entity(negativesOf(anchor)[0])).toBe(single);
  const meanOf = (bag) => meanEncodings(network, { source: start.source, contexts: [bags.contextsOf(bag)] }).values;
  const closeness = Array.from(negativesOf(anchor), (bag) => cosine(meanOf(anchor), meanOf(bag)));
  expect(closeness).toEqual(closeness.toSorted((x, y) => y - x));
  for (const bag of bagsOf.train)
    for (const negative of negativesOf(bag)) {
      expect(bagsOf.train).toContain(negative);
      expect(conceptOf(bags.entity(negative))).not.toBe(conceptOf(bags.entity(bag)));
    }
  const { columns, labels } = scheduleOf(settings, bags, train)(1, negativesOf).batch(0);
  expect([columns.length, labels.length]).toEqual([4, 3 * columns[0].length ** 2]);
});

test("the paper's losses keep the paper's score", async () => {
  for (const loss of ['siamese', 'triplet'])
    for (const encoder of [undefined, 'some/model'])
      expect(await resolveTrainSettings({ loss, encoder })).toMatchObject({
        best_match: 0,
        name_share: 0.5,
        hard_negatives: 0,
      });
});
