// The common interface of a run and a dictionary, as `similar`, `tag`, `link` and the service use them.

import { openCpuBeside } from '../backend/cpu.js';
import { zeros } from '../base/matrix.js';
import { blocking, type Task } from '../base/task.js';
import { TermList } from '../corpus/term-list.js';
import type { Entries } from '../formats/lists/synonyms.js';
import type { Sets } from '../formats/solr.js';
import { cachedLinker, type OpenEncoder } from '../linking/cache.js';
import { SetLinker } from '../linking/dictionary.js';
import type { NameEncoder } from '../linking/encoder.js';
import { nameKey } from '../text/tokenizer.js';
import type { CorpusNetwork } from '../training/corpus-network.js';
import type { Prediction } from '../training/predictor.js';
import type { Finder } from './similar.js';
import { linkerOf } from './unseen-names.js';

export interface Searchable {
  terms: TermList;
  /** The network with its corpus. It is absent for a dictionary, and for a run that was made without a text. */
  model?: CorpusNetwork;
  /** A name's nearest terms, as `similar` lists them. */
  find: Finder;
  /** Scores pairs of names. Only a run that was trained on a dataset folder can, since it calibrates on that validation split. */
  predict?(pairs: { name: string; contexts?: string[] }[][], explain?: boolean): (Prediction | undefined)[];
  sets: string[][];
  ids?: string[];
  /** The dataset's concept id for each set of a training run. Tagging reports these, but `link` reports set indices. */
  conceptIds?: string[];
  /** The path of priors.tsv, for a run that was trained on annotated text. */
  priorsFile?: string;
  /** The run's transformer. */
  encoder?: NameEncoder;
  linkerOf(sets: Sets): SetLinker;
  close(): void;
}

/** Returns the sets, followed by a set of its own for each term that is in none of them. */
export function withLoneTerms({ terms, sets }: Searchable): string[][] {
  const inSets = new Set(sets.flat().map((name) => terms.find(name)));
  const alone = terms.names.flatMap((_, term) => (inSets.has(term) ? [] : [terms.spellingsOf(term)]));
  return alone.length > 0 ? [...sets, ...alone] : sets;
}

/** Wraps a dictionary as a `Searchable`, in which a name's neighbours are the names of its most probable sets. */
export async function searchableDictionary(
  { sets, ids }: Entries,
  opened: OpenEncoder | undefined,
  settings: Parameters<typeof openCpuBeside>[1],
  task: Task,
): Promise<Searchable> {
  const { network } = opened?.encoder ?? {};
  const cpu = network && (await openCpuBeside(network.backend, settings, task));
  const linker =
    opened && cpu
      ? await cachedLinker(sets, opened, cpu, task)
      : await blocking(task, () => new SetLinker(sets).adapt());
  const forOthers = opened && cpu && { ...opened, cpu, vectors: zeros(0, opened.encoder.network.encoder.width) };
  const find: Finder = (name, k) =>
    linker
      .rank([name], k + 1)[0]
      .flatMap(({ set, matched, score, signals }) =>
        [...new Set([matched, ...sets[set]])].map((term) => ({
          term,
          score,
          signals: term === matched ? signals : {},
          evidence: [],
        })),
      )
      .filter(({ term }) => nameKey(term) !== nameKey(name))
      .slice(0, k);
  let terms: TermList | undefined;
  return {
    get terms() {
      terms ??= new TermList(sets.flat());
      return terms;
    },
    find,
    sets,
    ids,
    linkerOf: (given) => (given === sets ? linker : linkerOf(given, new TermList(), forOthers)),
    close: () => network?.dispose(),
  };
}
