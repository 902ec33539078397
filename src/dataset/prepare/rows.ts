// Writes the siamese, triplet and kNN files of a dataset, and the entities that those leave out.
import { join } from 'node:path';
import type { CpuKernels } from '../../backend/cpu.js';
import { type Matrix, unitRows } from '../../base/matrix.js';
import type { Random } from '../../base/random.js';
import type { Task } from '../../base/task.js';
import { formatRow } from '../../formats/context-tsv.js';
import { writeLines } from '../../formats/files.js';
import { nearestRows } from '../../vectors/dense.js';
import type { Vocabulary } from '../../vectors/vocabulary.js';
import type { Split } from '../folder.js';
import { FILE_NAMES, SINGLES_FILE } from '../settings.js';
import { asWritten } from './contexts.js';
import { drawTriples, type Entity, mayBeSynonyms } from './splits.js';

/** The kNN queries are capped, because each one adds the contexts of all its candidates to the file. */
const KNN_QUERIES = 200;
const KNN_CANDIDATES = 50;
/** Hard negatives are drawn from this many nearest neighbours. */
const HARD_NEIGHBOURS = 15;

export interface SplitSize {
  sets: number;
  pairs: number;
  triples: number;
  /** The entities that are in none of the split's rows, and so are in a file of their own. */
  singles: number;
}

export class RowWriter {
  constructor(
    private readonly folder: string,
    private readonly entities: Entity[],
    private readonly vectors: Vocabulary,
    private readonly cpu: CpuKernels,
    private readonly task: Task,
  ) {}

  private async neighbours(queries: number[], pool: number[], k: number): Promise<Map<number, number[]>> {
    const rows = (list: number[]): Matrix =>
      unitRows(
        list.map((entity) => this.vectors.vector(this.entities[entity].token)),
        this.vectors.vectors.width,
      );
    const near = await nearestRows(this.cpu, rows(queries), rows(pool), k, this.task);
    return new Map(
      queries.map((query, at) => [
        query,
        Array.from(near.found.subarray(at * near.k, (at + 1) * near.k), (place) => pool[place]),
      ]),
    );
  }

  private write(split: Split, file: string, rows: { members: number[]; label?: number }[]): Promise<void> {
    const { entities } = this;
    function* lines(): Generator<string> {
      for (const { members, label } of rows) {
        const sides = members.map((member) => asWritten(entities[member]));
        yield formatRow(
          sides.map(({ token }) => token),
          sides.map(({ texts }) => texts),
          label,
        );
      }
    }
    return writeLines(join(this.folder, split, file), lines());
  }

  async writeSplit(split: Split, groups: number[][], hardShare: number, random: Random): Promise<SplitSize> {
    const sets = groups.filter((group) => group.length > 1);
    const near = await this.neighbours(hardShare > 0 ? sets.flat() : [], groups.flat(), HARD_NEIGHBOURS);
    const triples = drawTriples(this.entities, groups, hardShare, (entity) => near.get(entity) ?? [], random);
    const pairs = random.shuffle(
      triples.flatMap(([anchor, synonym, other]) => [
        { members: [anchor, synonym], label: 1 },
        { members: [anchor, other], label: 0 },
      ]),
    );
    await this.write(split, FILE_NAMES.siamese.rows, pairs);
    const tripleRows = triples.map((members) => ({ members }));
    await this.write(split, FILE_NAMES.triplet.rows, tripleRows);
    const inRows = new Set(triples.flat());
    const singles = groups.flat().filter((entity) => !inRows.has(entity));
    if (singles.length > 0)
      await this.write(
        split,
        SINGLES_FILE,
        singles.map((entity) => ({ members: [entity] })),
      );
    return { sets: sets.length, pairs: pairs.length, triples: triples.length, singles: singles.length };
  }

  /** A query's candidates are its synonyms and its nearest skip-gram neighbours among all entities. */
  async writeKnn(groups: number[][], random: Random): Promise<number> {
    const { entities } = this;
    const setOf = new Map(
      groups.filter((group) => group.length > 1).flatMap((group) => group.map((member) => [member, group] as const)),
    );
    const queries = random.sample([...setOf.keys()], KNN_QUERIES);
    // With the user's own splits, each may have the same entity.
    const distinct = new Map(entities.map(({ token }, entity) => [token, entity]));
    const near = await this.neighbours(queries, [...distinct.values()], 2 * KNN_CANDIDATES);
    const rows = queries.flatMap((query) => {
      const synonyms = (setOf.get(query) ?? []).filter((member) => member !== query).slice(0, KNN_CANDIDATES / 2);
      const others = (near.get(query) ?? []).filter((other) => !mayBeSynonyms(entities[query], entities[other]));
      const candidates = random.shuffle([...synonyms, ...others].slice(0, KNN_CANDIDATES));
      return candidates.map((candidate) => ({
        members: [query, candidate],
        label: Number(synonyms.includes(candidate)),
      }));
    });
    await this.write('test', FILE_NAMES.siamese.knn[0], rows);
    const asTriples = rows.map(({ members }) => ({ members: [...members, members[1]] }));
    await this.write('test', FILE_NAMES.triplet.knn[0], asTriples);
    return rows.length;
  }
}
