import { range } from '../../src/base/collections.js';
import { saveResults } from '../../src/discovery/results/stored.js';
import { exportSynonyms } from '../../src/index.js';
import { RELATIONS } from '../../src/rules/pairs.js';
import { newFolder } from './files.js';

/** A discovery's results with just these pairs, each as [name, name, score, { relation, direction, signal }]. */
export function resultsOf(pairs, { known = [], oneWay = [], accepted = [], ...about } = {}) {
  const numbers = new Map();
  const numberOf = (name) => numbers.get(name) ?? numbers.set(name, numbers.size).size - 1;
  const [a, b] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => numberOf(pair[side])));
  const knowledge = {
    sets: known.map((set) => set.map(numberOf)),
    oneWay: oneWay.map(([from, to]) => ({ from: [numberOf(from)], to: [numberOf(to)] })),
    accepted: accepted.map((pair) => pair.map(numberOf)),
    rejected: [],
  };
  const [terms, size] = [[...numbers.keys()], numbers.size];
  const column = (Type, pick) => Type.from(pairs, ([, , , more = {}]) => pick(more));
  return {
    ...{ terms, a, b, counts: new Int32Array(size).fill(20), keyness: new Float32Array(0) },
    scores: Float32Array.from(pairs, (pair) => pair[2]),
    relations: column(Uint8Array, ({ relation = 'synonym' }) => RELATIONS.indexOf(relation)),
    directions: column(Uint8Array, ({ direction = 0 }) => direction),
    signals: column(Float32Array, ({ signal = 0 }) => signal),
    contexts: new Int32Array(2 * pairs.length).fill(-1),
    about: {
      ...{ signalNames: ['contexts'], knowledge, threshold: 0.6, stages: {}, found: size, scanned: size },
      ...{ forms: {}, exact: [], writesForms: false, queries: {}, ...about },
    },
  };
}

/** A discover folder with those results. */
export async function folderOf(pairs, { folder = newFolder(), ...given } = {}) {
  await saveResults(folder, resultsOf(pairs, { stages: { text: folder }, ...given }));
  return folder;
}

/** Pairs that share no name. `more` gives each its score, and anything else. */
export const lonePairs = (count, more) => range(count).map((n) => [`a${n}`, `b${n}`, ...more(n)]);

export const rulesIn = (text) => (text.match(/^[^#\n].*/gm) ?? []).sort();
export const exported = async (folder) => rulesIn(await exportSynonyms(folder));
export const saying = (verdict, ...pairs) => pairs.map(([term, candidate]) => ({ term, candidate, verdict }));
