// Which rows and contexts each step sees. All of it follows from (seed, epoch, step), so a run resumes exactly.

import { connectedGroups, groupBy, range } from '../base/collections.js';
import { Random } from '../base/random.js';
import type { Bags } from '../dataset/bags.js';
import { type Pairs, type Rows, selectPairs, toPairs } from '../dataset/rows.js';
import { firstContexts } from '../evaluation/evaluate-network.js';
import type { Batch } from '../model/network.js';
import { conceptOf, spokenName } from '../text/entity.js';
import { inRunsOfLookAlikes } from './look-alikes.js';
import type { TrainSettings } from './settings.js';

export interface Epoch {
  rows: number;
  steps: number;
  batch(step: number): Batch;
}

export type Schedule = (epoch: number) => Epoch;
type ScheduleSettings = Pick<TrainSettings, 'loss' | 'seed' | 'batch_size' | 'doc_size' | 'synonyms'>;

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

/** Groups pairs by synonym set: the connected components over concept ids, or over entities that have none. */
function pairsBySet(bags: Bags, { left, right }: Pairs): { pairs: number[]; members: number }[] {
  const keyOf = (bag: number): string | number => conceptOf(bags.entity(bag)) ?? bags.entityId(bag);
  const groups = connectedGroups(range(left.length).map((pair) => [keyOf(left[pair]), keyOf(right[pair])]));
  const setOf = new Map(groups.flatMap((keys, set) => keys.map((key) => [key, set] as const)));
  return [...groupBy(range(left.length), (pair) => setOf.get(keyOf(left[pair]))).values()].map((pairs) => ({
    pairs,
    members: new Set(pairs.flatMap((pair) => [bags.entityId(left[pair]), bags.entityId(right[pair])])).size,
  }));
}

/** Each epoch samples a few pairs from each set, so that large sets do not dominate, and resamples their contexts. */
function sampledSynonyms(settings: ScheduleSettings, bags: Bags, rows: Rows): Schedule {
  const { seed, batch_size, doc_size } = settings;
  const all = toPairs(rows);
  const synonyms = selectPairs(all, (pair) => all.labels[pair] === 1);
  const sets = pairsBySet(bags, synonyms);
  const setOf = new Int32Array(synonyms.labels.length);
  for (const [set, { pairs }] of sets.entries()) for (const pair of pairs) setOf[pair] = set;

  return (epoch) => {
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
      const { length } = pairs;
      const labels = new Float32Array(length ** 2).map((_, cell) =>
        Number(setOf[pairs[Math.floor(cell / length)]] === setOf[pairs[cell % length]]),
      );
      return { columns: sides.map((side) => side.map((bag) => draw.sample(bags.contextsOf(bag), doc_size))), labels };
    });
  };
}

export function scheduleOf(settings: ScheduleSettings, bags: Bags, rows: Rows): Schedule {
  return (settings.loss === 'contrastive' ? sampledSynonyms : everyRow)(settings, bags, rows);
}
