// A dataset folder as `discover` reads it: sentences, names and known sets. The ids and labels of the test split are
// dropped here, and everything is put in an order that does not depend on them.

import { isNew, range } from '../base/collections.js';
import { hashText } from '../base/random.js';
import { nameOf, spokenName } from '../text/entity.js';
import { Bags } from './bags.js';
import { byName, setOfEachBag, setsAmong } from './entities.js';
import type { DatasetFolder } from './folder.js';
import { type Rows, toPairs } from './rows.js';

export interface DatasetText {
  /** The distinct contexts. A mention of an entity is one token, which ends in `||-||`. */
  sentences: string[];
  names: string[];
  /**
   * The sets of the training and validation splits, and those of the latter alone, without the names that training has.
   */
  sets: { known: string[][]; heldOut: string[][] };
}

function sentencesIn(bags: Bags): string[] {
  const { tokenTable, tokens } = bags.contexts;
  const entities = new Set(range(bags.size).map((bag) => bags.entityId(bag)));
  const words = tokenTable.words.map((word, id) =>
    entities.has(id) || nameOf(word) !== word ? `${nameOf(word)}||-||` : word,
  );
  const sentences = new Set(
    range(tokens.size).map((context) => Array.from(tokens.get(context), (id) => words[id]).join(' ')),
  );
  // The order of a hash is fixed, and unlike an alphabetical one it does not put similar sentences side by side.
  return Array.from(sentences, (text) => ({ text, place: hashText(text) }))
    .sort((x, y) => x.place - y.place || (x.text < y.text ? -1 : 1))
    .map(({ text }) => text);
}

/** `bags` must hold the training and validation splits alone. Those of the training split come first. */
function knownSets(bags: Bags, trainingBags: number, rows: Rows[]): DatasetText['sets'] {
  const entities = byName(bags);
  const trained = new Set(entities.termOfBag.subarray(0, trainingBags));
  const setOfBag = setOfEachBag(bags, ...rows.map(toPairs));
  const trainedSets = new Set(setOfBag.subarray(0, trainingBags));
  const distinct = (sets: number[][]): string[][] => {
    const seen = new Set<string>();
    const kept = sets.filter((set) => set.length > 1 && isNew(seen, set.toSorted().join()));
    return kept.map((set) => set.map((term) => entities.terms.names[term]));
  };
  const ofValid = setsAmong(
    range(bags.size).filter((bag) => !trainedSets.has(setOfBag[bag])),
    setOfBag,
    entities,
  );
  return {
    known: distinct(setsAmong(range(bags.size), setOfBag, entities)),
    heldOut: distinct(ofValid.map((set) => set.filter((term) => !trained.has(term)))),
  };
}

export async function readAsText(folder: DatasetFolder): Promise<DatasetText> {
  const bags = new Bags(Number.POSITIVE_INFINITY);
  const train = await folder.loadUnchecked('train', bags);
  const trainingBags = bags.size;
  const valid = await folder.loadUnchecked('valid', bags);
  const sets = knownSets(
    bags,
    trainingBags,
    [train, valid].filter((rows) => rows !== undefined),
  );
  await folder.loadUnchecked('test', bags);
  if (bags.size === 0) folder.splitFile('train');
  const names = [...new Set(range(bags.size).map((bag) => spokenName(bags.entity(bag))))]
    .filter((name) => name.trim())
    .sort();
  return { sentences: sentencesIn(bags), names, sets };
}
