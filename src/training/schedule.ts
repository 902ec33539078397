// Which rows and contexts each step sees. All of it follows from (seed, epoch, step) and the epoch's mined
// negatives, so a run resumes exactly.

import { groupBy, range } from '../base/collections.js';
import { Random } from '../base/random.js';
import type { Bags } from '../dataset/bags.js';
import { setOfEachBag } from '../dataset/entities.js';
import { type Pairs, type Rows, selectPairs, toPairs } from '../dataset/rows.js';
import { firstContexts } from '../evaluation/evaluate-network.js';
import type { Batch } from '../model/network.js';
import { spokenName } from '../text/entity.js';
import { inRunsOfLookAlikes } from './look-alikes.js';
import type { TrainSettings } from './settings.js';

export interface Epoch {
  rows: number;
  steps: number;
  batch(step: number): Batch;
}

/** `negativesOf` gives the bags from which a bag's hard negatives are drawn. */
export type Schedule = (epoch: number, negativesOf?: (bag: number) => Int32Array) => Epoch;
type ScheduleSettings = Pick<
  TrainSettings,
  'loss' | 'seed' | 'batch_size' | 'doc_size' | 'synonyms' | 'hard_negatives'
>;

/** The most pairs per epoch with --synonyms. More add little, and a large dictionary would take hours. */
const MAX_IN_EPOCH = 10240;

function inBatches(order: Int32Array, size: number, batchOf: (rows: Int32Array, step: number) => Batch): Epoch {
  return {
    rows: order.length,
    steps: Math.ceil(order.length / size),
    batch: (step) => batchOf(order.subarray(step * size, (step + 1) * size), step),
  };
}

function everyRow({ seed, batch_size, doc_size }: ScheduleSettings, bags: Bags, { columns, labels }: Rows): Schedule {
  return (epoch) =>
    inBatches(new Random(seed, epoch).shuffle(labels.map((_, row) => row)), batch_size, (rows) => ({
      columns: columns.map((column) =>
        firstContexts(
          bags,
          rows.map((row) => column[row]),
          doc_size,
        ),
      ),
      labels: Float32Array.from(rows, (row) => labels[row]),
    }));
}

function pairsBySet(bags: Bags, { left, right }: Pairs, setOf: Int32Array): { pairs: number[]; members: number }[] {
  return [...groupBy(range(left.length), (pair) => setOf[left[pair]]).values()].map((pairs) => ({
    pairs,
    members: new Set(pairs.flatMap((pair) => [bags.entityId(left[pair]), bags.entityId(right[pair])])).size,
  }));
}

/** Each epoch samples a few pairs from each set, so that large sets do not dominate, and resamples their contexts. */
function sampledSynonyms(settings: ScheduleSettings, bags: Bags, rows: Rows): Schedule {
  const { seed, batch_size, doc_size } = settings;
  const all = toPairs(rows);
  const synonyms = selectPairs(all, (pair) => all.labels[pair] === 1);
  const setOf = setOfEachBag(bags, synonyms);
  const sets = pairsBySet(bags, synonyms, setOf);

  return (epoch, negativesOf) => {
    const random = new Random(seed, epoch);
    const quota = (members: number): number => Math.max(1, Math.min(members - 1, 4 + Math.floor(members / 10)));
    const chosen = Int32Array.from(sets.flatMap(({ pairs, members }) => random.sample(pairs, quota(members))));
    const shuffled = random.shuffle(chosen);
    const order = settings.synonyms
      ? Int32Array.from(
          inRunsOfLookAlikes([...shuffled.subarray(0, MAX_IN_EPOCH)], (pair) =>
            spokenName(bags.entity(synonyms.left[pair])),
          ),
        )
      : shuffled;
    return inBatches(order, batch_size, (pairs, step) => {
      const draw = new Random(seed, epoch, step);
      const { left, right } = synonyms;
      const turned = Array.from(pairs, (pair) =>
        draw.next() < 0.5 ? [left[pair], right[pair]] : [right[pair], left[pair]],
      );
      const sides = [0, 1].map((side) => turned.map((pair) => pair[side]));
      const negatives = negativesOf
        ? range(settings.hard_negatives).map(() => turned.map((pair) => draw.pick(negativesOf(draw.pick(pair)))))
        : [];
      const [anchors, ...others] = [...sides, ...negatives];
      const labels = others.flatMap((column) =>
        anchors.flatMap((anchor) => column.map((bag) => Number(setOf[bag] === setOf[anchor]))),
      );
      return {
        columns: [anchors, ...others].map((column) => column.map((bag) => draw.sample(bags.contextsOf(bag), doc_size))),
        labels: Float32Array.from(labels),
      };
    });
  };
}

export function scheduleOf(settings: ScheduleSettings, bags: Bags, rows: Rows): Schedule {
  return (settings.loss === 'contrastive' ? sampledSynonyms : everyRow)(settings, bags, rows);
}
