// Hard negative mining. Before each epoch the model encodes the training split's entities, and each one's nearest
// neighbours outside its synonym set become its negatives, as in ANCE (Xiong et al., 2021).

import { openCpuBeside } from '../backend/cpu.js';
import { groupBy, rowsAt } from '../base/collections.js';
import type { Task } from '../base/task.js';
import { setOfEachBag } from '../dataset/entities.js';
import { toPairs } from '../dataset/rows.js';
import { firstContexts } from '../evaluation/evaluate-network.js';
import type { ContextSource } from '../model/encoder.js';
import type { Network } from '../model/network.js';
import { spokenName } from '../text/entity.js';
import { nameKey } from '../text/tokenizer.js';
import { nearestRows } from '../vectors/dense.js';
import type { TrainingData } from './data.js';
import { encodeAll } from './encode.js';
import type { TrainSettings } from './settings.js';

/** A step draws among this many neighbours, since the very nearest may be a synonym that the labels lack. */
const KEPT = 8;
/** More neighbours are sought than kept, because an entity's own synonyms are passed over. */
const SOUGHT = 64;
const NONE = -1;

export const minesNegatives = ({ loss, hard_negatives }: Pick<TrainSettings, 'loss' | 'hard_negatives'>): boolean =>
  loss === 'contrastive' && hard_negatives > 0;

/** The entities that may serve as negatives: all those of the training split, with or without a known synonym. */
export class NegativePool {
  private readonly setOfBag: Int32Array;
  /** One bag of each entity. */
  private readonly members: Int32Array;
  private readonly placeOf: Map<number, number>;

  constructor(private readonly data: Pick<TrainingData, 'bags' | 'train' | 'bagsOf'>) {
    const { bags, train, bagsOf } = data;
    const byEntity = groupBy(bagsOf.train, (bag) => bags.entityId(bag));
    this.members = Int32Array.from(byEntity.values(), ([bag]) => bag);
    this.placeOf = new Map(Array.from(byEntity.keys(), (entity, place) => [entity, place]));
    this.setOfBag = setOfEachBag(bags, toPairs(train));
  }

  /** The length of the table that `mine` returns. */
  get tableSize(): number {
    return this.members.length * KEPT;
  }

  /** Returns a table of each entity's hardest negatives under the network's present weights. */
  async mine(settings: TrainSettings, network: Network, source: ContextSource, task: Task): Promise<Int32Array> {
    const { members, setOfBag } = this;
    const { bags } = this.data;
    const all = firstContexts(bags, members, settings.doc_size);
    const means = await encodeAll(network, all, (contexts) => ({ source, contexts }), 'mining negatives', task);
    const cpu = await openCpuBeside(network.backend, settings, task);
    const { k, found } = await nearestRows(cpu, means, means, SOUGHT, { signal: task.signal });
    const names = Array.from(members, (bag) => nameKey(spokenName(bags.entity(bag))));
    const table = new Int32Array(this.tableSize).fill(NONE);
    for (const [place, bag] of members.entries()) {
      const others = found
        .subarray(place * k, (place + 1) * k)
        .filter((other) => other >= 0 && setOfBag[members[other]] !== setOfBag[bag] && names[other] !== names[place]);
      table.set(rowsAt(members, others.subarray(0, KEPT)), place * KEPT);
    }
    return table;
  }

  /** Returns a function that gives the bags which `table` lists for a bag, or the whole pool if it lists none. */
  negativesIn(table: Int32Array): (bag: number) => Int32Array {
    return (bag) => {
      const place = this.placeOf.get(this.data.bags.entityId(bag)) as number;
      const listed = table.subarray(place * KEPT, (place + 1) * KEPT).filter((other) => other !== NONE);
      return listed.length > 0 ? listed : this.members;
    };
  }
}
