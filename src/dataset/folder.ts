// Locates the files of a dataset folder, and loads their rows.
import { existsSync, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { isNew } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/package.js';
import type { Task } from '../base/task.js';
import { findFile } from '../formats/bytes.js';
import { type RowKind, readContextRows } from '../formats/context-tsv.js';
import { conceptOf, entityToken } from '../text/entity.js';
import type { Bags } from './bags.js';
import { loadRows, type Pairs, type RowOptions, type Rows, selectPairs, toPairs, unusable } from './rows.js';
import { type DatasetSettings, FILE_NAMES, SINGLES_FILE } from './settings.js';

export const SPLITS = ['train', 'valid', 'test'] as const;
export type Split = (typeof SPLITS)[number];

const ORIGINAL_DATASETS = ['wiki', 'pubmed', 'medbook'];

const within = (folder: string, path: string): string => (isAbsolute(path) ? path : join(folder, path));

const isFolder = (path: string): boolean => existsSync(path) && statSync(path).isDirectory();

function placesOf(name: string): string[] {
  const named = [within('input_data', name), within(join(PACKAGE_ROOT, 'input_data'), name)];
  return /[\\/]|^\.+$/.test(name) ? [name, ...named] : [named[0], name, named[1]];
}

function findDataset(name: string): string {
  const folder = placesOf(name).find(isFolder);
  if (folder) return folder;
  throw new InputError(
    `there is no dataset folder ${name}, here or under input_data/`,
    ORIGINAL_DATASETS.includes(name)
      ? "The authors' datasets are not included; docs/datasets.md says where they are. To try the tool, give --dataset example."
      : 'Give --dataset a folder, or try --dataset example.',
  );
}

/** The kind of rows in a folder that has the usual layout. It is undefined for any other path. */
export function rowKindIn(name: string): RowKind | undefined {
  const folder = placesOf(name).find(isFolder);
  return (['siamese', 'triplet'] as const).find((kind) =>
    SPLITS.some((split) => folder && findFile(join(folder, split, FILE_NAMES[kind].rows))),
  );
}

export class DatasetFolder {
  private readonly options: RowOptions;

  constructor(
    private readonly settings: DatasetSettings,
    readonly kind: RowKind,
    task: Task,
  ) {
    this.options = { ...task, encoding: settings.encoding, skipBadRows: settings.skip_bad_rows };
  }

  get exists(): boolean {
    return placesOf(this.settings.dataset).some(isFolder);
  }

  /** Throws if the folder is missing. It is looked up lazily, so that a run can be used without its dataset. */
  get path(): string {
    return findDataset(this.settings.dataset);
  }

  private expect(path: string, flag: string): string {
    const found = findFile(path);
    if (!found) throw new InputError(`${path} does not exist`, `Add it to the dataset, or name another with ${flag}.`);
    return found;
  }

  private inSplit(split: Split, name: string): string {
    return within(within(this.path, this.settings[`${split}_data_path`]), name);
  }

  splitFile(split: Split): string {
    return this.expect(this.inSplit(split, this.settings.input_file), `--${split}_data_path or --input_file`);
  }

  findSplitFile(split: Split): string | undefined {
    return findFile(this.inSplit(split, this.settings.input_file));
  }

  singlesFile(split: Split): string | undefined {
    return findFile(this.inSplit(split, SINGLES_FILE));
  }

  findVectorFile(name = this.settings.embed_path): string | undefined {
    const folder = placesOf(this.settings.dataset).find(isFolder);
    return (folder && findFile(within(folder, name))) || findFile(name);
  }

  vectorFile(): string {
    return this.findVectorFile() ?? this.expect(within(this.path, this.settings.embed_path), '--embed_path');
  }

  private testFile(flag: 'inference_file' | 'inference_label_file', usual: string[]): string | undefined {
    const given = this.settings[flag];
    if (given && !usual.includes(given))
      return (
        findFile(this.inSplit('test', given)) ??
        findFile(given) ??
        this.expect(this.inSplit('test', given), `--${flag}`)
      );
    return (given ? [given, ...usual] : usual).map((name) => findFile(this.inSplit('test', name))).find(Boolean);
  }

  knnFile(): string | undefined {
    return this.testFile('inference_file', FILE_NAMES[this.kind].knn);
  }

  /** Returns the file of kNN labels, if any. A siamese kNN file has its own labels, so it needs none unless named. */
  labelFile(): string | undefined {
    if (this.kind === 'siamese' && !this.settings.inference_label_file) return undefined;
    return this.testFile('inference_label_file', FILE_NAMES.siamese.knn);
  }

  async loadSplit(split: Split, bags: Bags, needsNegatives = true): Promise<Rows> {
    const rows = await loadRows(this.splitFile(split), this.kind, bags, this.options);
    const problem = unusable(rows, needsNegatives);
    if (problem) throw problem;
    return rows;
  }

  /** Loads the split's entities that are in none of its rows, and returns their bags. */
  async loadSingles(split: Split, bags: Bags): Promise<Int32Array> {
    const path = this.singlesFile(split);
    return path ? (await loadRows(path, 'single', bags, this.options)).columns[0] : new Int32Array(0);
  }

  /** Loads the entities of whichever files the split has, whatever their labels, and returns its rows. */
  async loadUnchecked(split: Split, bags: Bags): Promise<Rows | undefined> {
    const [path, knn] = [this.findSplitFile(split), split === 'test' && this.knnFile()];
    const rows = path ? await loadRows(path, this.kind, bags, this.options) : undefined;
    if (!path)
      this.options.onNotice?.(
        `warning: there is no ${this.inSplit(split, this.settings.input_file)}, so that split's rows are left out`,
      );
    if (knn) await loadRows(knn, this.kind, bags, this.options);
    await this.loadSingles(split, bags);
    return rows;
  }

  private async readLabels(): Promise<Map<string, number>> {
    const path = this.labelFile();
    const labels = new Map<string, number>();
    if (!path) return labels;
    for await (const block of readContextRows(path, 'siamese', this.options)) {
      for (const row of block) {
        if (!('problem' in row)) labels.set(row.entities.map(entityToken).sort().join('\t'), row.label);
        else if (this.options.skipBadRows) this.options.onNotice?.(`skipped ${path}:${row.line}, which ${row.problem}`);
        else throw new InputError(`${path}:${row.line} ${row.problem}`, row.cure);
      }
    }
    return labels;
  }

  /** Loads the kNN candidates. Returns undefined, with a notice, if there is no kNN file or no synonym in it. */
  async loadKnn(bags: Bags): Promise<Pairs | undefined> {
    const leaveOut = (why: string): undefined =>
      void this.options.onNotice?.(`${why}, so the kNN metrics are left out`);
    const path = this.knnFile();
    if (!path) return leaveOut(`there is no ${this.inSplit('test', FILE_NAMES[this.kind].knn[0])}`);
    let pairs = toPairs(await loadRows(path, this.kind, bags, this.options));
    if (this.kind === 'triplet') {
      const { left, right } = pairs;
      const seen = new Set<string>();
      pairs = selectPairs(pairs, (pair) => isNew(seen, `${bags.entityId(left[pair])} ${bags.entityId(right[pair])}`));
    }
    const given = await this.readLabels();
    const labels = pairs.labels.map((label, pair) => {
      const [a, b] = [bags.entity(pairs.left[pair]), bags.entity(pairs.right[pair])];
      const fallback =
        this.kind === 'siamese' ? label : Number(conceptOf(a) !== undefined && conceptOf(a) === conceptOf(b));
      return given.size > 0 ? (given.get([a, b].sort().join('\t')) ?? fallback) : fallback;
    });
    return labels.includes(1) ? { ...pairs, labels } : leaveOut(`no candidate in ${path} is known to be a synonym`);
  }
}
