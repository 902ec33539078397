// Reports the contents and the problems of a dataset folder, before any compute is spent on it.
import { relative } from 'node:path';
import { increment, sum } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { resolveSettings, type SettingsOf } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { splitTask, type Task } from '../base/task.js';
import { Bags } from '../dataset/bags.js';
import { DatasetFolder, SPLITS } from '../dataset/folder.js';
import { loadRows, type Rows, toPairs, unusable } from '../dataset/rows.js';
import { CHECK_SETTINGS, DATASET_SETTINGS, FILE_NAMES, VECTOR_FILES } from '../dataset/settings.js';
import { entityCoverage, loadVocabulary } from '../dataset/vectors.js';
import { conceptKeyOf } from '../evaluation/slices.js';
import type { RowKind, RowLayout } from '../formats/context-tsv.js';
import { conceptOf } from '../text/entity.js';

export interface DatasetReport {
  dataset: string;
  files: { file: string; rows: number; bad_rows: number; entities: number; synonym_share?: number }[];
  /** The shares of distinct entities, and of the contexts' tokens, that have a vector. */
  vectors: { file: string; dimension: number; entities: number; tokens: number }[];
  /** Problems that would stop a training run. */
  errors: string[];
  /** Problems that would make a run's metrics unreliable. */
  warnings: string[];
}

type CheckSettings = SettingsOf<typeof CHECK_SETTINGS>;
const BAD_ROWS_LISTED = 50;

/** A file inside the dataset is shown by its path relative to the dataset. */
function shownPath(dataset: string, path: string): string {
  const inside = relative(dataset, path);
  return inside.startsWith('..') ? path : inside;
}

class Checker {
  readonly report: DatasetReport;
  private readonly bags = new Bags(Number.POSITIVE_INFINITY);

  constructor(
    private readonly settings: CheckSettings,
    private readonly task: Task,
  ) {
    this.report = { dataset: this.folder('siamese').path, files: [], vectors: [], errors: [], warnings: [] };
  }

  folder(kind: RowKind): DatasetFolder {
    return new DatasetFolder(
      resolveSettings(DATASET_SETTINGS, {
        ...this.settings,
        input_file: this.settings.input_file ?? FILE_NAMES[kind].rows,
      }),
      kind,
      this.task,
    );
  }

  async attempt<T>(work: () => T | Promise<T>, errors = this.report.errors): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.push(error.message);
      return undefined;
    }
  }

  private get reading(): Task & { encoding?: string } {
    return { ...this.task, encoding: this.settings.encoding };
  }

  private entitiesOf({ columns }: Rows): Set<string> {
    return new Set(columns.flatMap((column) => [...new Set(column)].map((bag) => this.bags.entity(bag))));
  }

  private async checkFile(path: string, kind: RowLayout): Promise<Rows> {
    const { errors, warnings, files, dataset } = this.report;
    const onNotice = (message: string): unknown => message.includes('bad row') || warnings.push(message);
    const rows = await loadRows(path, kind, this.bags, { ...this.reading, onNotice, skipBadRows: true });
    const { labels, skipped } = rows;
    errors.push(...skipped.slice(0, BAD_ROWS_LISTED).map(({ line, problem }) => `${path}:${line} ${problem}`));
    if (skipped.length > BAD_ROWS_LISTED) errors.push(`${path} has ${skipped.length - BAD_ROWS_LISTED} more bad rows`);
    const synonym_share = kind === 'siamese' && labels.length > 0 ? sum(labels) / labels.length : undefined;
    files.push({
      file: shownPath(dataset, path),
      rows: labels.length,
      bad_rows: skipped.length,
      entities: this.entitiesOf(rows).size,
      synonym_share,
    });
    return rows;
  }

  /** A corpus's marker for unlinked mentions, if it is taken for an id, makes one huge set. */
  private checkBalance(pairsOfId: Map<string | undefined, number>, kind: RowKind): void {
    const total = sum(pairsOfId.values());
    const [id, pairs] = [...pairsOfId].find(([, count]) => count > total / 2) ?? [];
    if (id && pairs)
      this.report.warnings.push(
        `the id ${id} supplies ${pairs.toLocaleString('en')} of the ${counted(total, 'synonym pair')} in the ${kind} files; if it marks mentions that are not linked, change it to NIL and prepare the dataset again`,
      );
  }

  async checkSingles(): Promise<void> {
    for (const split of SPLITS) {
      const path = this.folder('siamese').singlesFile(split);
      if (path) await this.attempt(() => this.checkFile(path, 'single'));
    }
  }

  async checkRows(kind: RowKind): Promise<void> {
    const folder = this.folder(kind);
    const earlier: [string, Set<string>][] = [];
    const pairsOfId = new Map<string | undefined, number>();
    for (const split of SPLITS) {
      const rows = await this.attempt(() => this.checkFile(folder.splitFile(split), kind));
      if (!rows) continue;
      const problem = unusable(rows);
      if (problem) this.report.errors.push(problem.message);
      const concepts = new Set([...this.entitiesOf(rows)].map(conceptKeyOf));
      for (const [other, theirs] of earlier) {
        const shared = [...concepts].filter((concept) => theirs.has(concept));
        if (shared.length > 0)
          this.report.warnings.push(
            `${other} and ${split} share ${counted(shared.length, 'concept')} in their ${kind} files, such as ${shared[0]}`,
          );
      }
      earlier.push([split, concepts]);
      const { left, labels } = toPairs(rows);
      for (const [pair, bag] of left.entries())
        if (labels[pair]) increment(pairsOfId, conceptOf(this.bags.entity(bag)));
    }
    this.checkBalance(pairsOfId, kind);
    const knn = await this.attempt(() => folder.knnFile());
    if (knn) await this.attempt(() => this.checkFile(knn, kind));
    else this.report.warnings.push(`there is no ${kind} kNN file, so those metrics will be left out`);
  }

  async checkVectors(path: string): Promise<void> {
    const { tokenTable, tokens } = this.bags.contexts;
    const onNotice = (message: string): unknown => this.report.warnings.push(message);
    const vocabulary = await loadVocabulary(path, tokenTable.words, { ...this.reading, onNotice });
    const known = tokenTable.words.map((word) => Number(vocabulary.find(word) !== undefined));
    const entities = entityCoverage(this.bags, vocabulary);
    const covered = tokens.values.view().reduce((total, word) => total + known[word], 0) / tokens.values.length;
    this.report.vectors.push({
      file: shownPath(this.report.dataset, path),
      dimension: vocabulary.vectors.width,
      entities,
      tokens: covered,
    });
    if (entities < 0.9) onNotice(`${path} has no vector for ${Math.round(100 * (1 - entities))}% of the entities`);
  }
}

export async function checkDataset(options: Partial<CheckSettings> & Task): Promise<DatasetReport> {
  const [task, given] = splitTask(options);
  const settings = resolveSettings(CHECK_SETTINGS, given);
  const checker = new Checker(settings, task);
  const kinds: RowKind[] = [];
  for (const kind of ['siamese', 'triplet'] as const) {
    const found = await Promise.all(
      SPLITS.map((split) => checker.attempt(() => checker.folder(kind).splitFile(split), [])),
    );
    const named = settings.input_file === undefined || /triple/.test(settings.input_file) === (kind === 'triplet');
    if (named && found.some(Boolean)) kinds.push(kind);
  }
  for (const kind of kinds.length > 0 ? kinds : (['siamese'] as const)) await checker.checkRows(kind);
  await checker.checkSingles();

  const names = settings.embed_path ? [settings.embed_path] : Object.values(VECTOR_FILES);
  const paths = names.flatMap((name) => checker.folder('siamese').findVectorFile(name) ?? []);
  if (paths.length === 0 && settings.embed_path)
    checker.report.errors.push(`there is no ${settings.embed_path}; correct --embed_path`);
  else if (paths.length === 0)
    checker.report.warnings.push(
      `there is no ${names.join(' or ')}; train with --encoder, which needs no vectors, or name them with --embed_path`,
    );
  if (checker.report.files.some(({ rows }) => rows > 0))
    for (const path of paths) await checker.attempt(() => checker.checkVectors(path));
  return checker.report;
}
