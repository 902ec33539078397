// A discover folder under review. Other processes may add decisions or run discover again, so each use looks at the disk first.

import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isNew } from '../base/collections.js';
import { SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import { Contexts } from '../corpus/contexts.js';
import { OUTPUT_FILES } from '../discovery/results/ownership.js';
import { rulesOf } from '../discovery/results/rule-input.js';
import { decisionsOf, loadResults, openStages, RESULTS_FILE, type Results } from '../discovery/results/stored.js';
import { EVIDENCE_TENSORS, readEvidence } from '../discovery/stages/evidence.js';
import { replaceOutput } from '../discovery/written-files.js';
import { DECISIONS_FILE, type Decision, newAmong, united } from '../formats/decisions.js';
import { writeWhole } from '../formats/files.js';
import { warnOfMangled } from '../formats/solr.js';
import { LAYOUTS } from '../rules/file-layouts.js';
import { makeRules } from '../rules/make-rules.js';
import { appendToLog, readLog } from '../store/decision-log.js';
import { loadStage } from '../store/stages.js';
import { ReviewBase, ReviewState } from './core/state.js';
import type { ReviewData, Versions } from './core/types.js';
import { reviewData, type StoredContexts } from './data.js';
import { reviewPage } from './document.js';

export interface Snapshot {
  results: Results;
  contexts: StoredContexts;
  base: ReviewBase;
  /** The folder's own log, without what `discover --decisions` was given. */
  log: Decision[];
  /** The review's data, with all decisions so far. */
  data: ReviewData;
  versions: Versions;
}

function versionOf(path: string): string {
  const found = statSync(path, { throwIfNoEntry: false });
  return found ? `${found.size}-${found.mtimeMs}` : '';
}

export const stateOf = ({ base, data }: Snapshot): ReviewState => new ReviewState(base, data.decisions);

export class ReviewFolder {
  private last?: Snapshot;
  private turn: Promise<unknown> = Promise.resolve();
  private readonly task: Task;

  constructor(
    private readonly folder: string,
    task: Task,
  ) {
    // The log is read repeatedly, so repeated notices are suppressed.
    const said = new Set<string>();
    this.task = { ...task, onNotice: (message) => isNew(said, message) && task.onNotice?.(message) };
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }

  private async contextsOf(results: Results): Promise<StoredContexts> {
    try {
      if (!results.about.withoutText)
        return readEvidence(
          await loadStage(openStages(this.folder, results, ['contexts']).path('contexts'), EVIDENCE_TENSORS),
        );
    } catch (error) {
      if (!(error instanceof SynonymNetError)) throw error;
      this.task.onNotice?.(`the questions have no contexts, since ${error.message}`);
    }
    return { contexts: new Contexts(), contextsOf: [] };
  }

  private async read(): Promise<Snapshot> {
    const versions = {
      results: versionOf(join(this.folder, RESULTS_FILE)),
      log: versionOf(join(this.folder, DECISIONS_FILE)),
    };
    const same = this.last?.versions.results === versions.results ? this.last : undefined;
    if (same?.versions.log === versions.log) return same;
    const results = same?.results ?? (await loadResults(this.folder));
    const contexts = same?.contexts ?? (await this.contextsOf(results));
    const base = same?.base ?? new ReviewBase(reviewData(results, contexts, decisionsOf(results)));
    const log = await readLog(this.folder, this.task);
    const decisions = united(base.data.decisions, log);
    this.last = { log, results, contexts, base, data: { ...base.data, decisions }, versions };
    return this.last;
  }

  current(): Promise<Snapshot> {
    return this.inTurn(() => this.read());
  }

  /** Adds the entries that the folder lacks, and gives their number. With none, it only brings synonyms.txt up to date. */
  record(entries: Decision[]): Promise<number> {
    return this.inTurn(async () => {
      const { log, base } = await this.read();
      // The entries of --decisions are logged too, or a later discover without that flag would lose them.
      if (entries.length > 0) await appendToLog(this.folder, newAmong(log, [...base.data.decisions, ...entries]));
      // Repeats until the log is unchanged, since another process may add decisions while the rules are written.
      for (let written: Snapshot | undefined, now = await this.read(); now !== written; now = await this.read()) {
        await this.writeRules(now);
        written = now;
      }
      return newAmong(log, entries).length;
    });
  }

  private async writeRules({ results, base, data, versions }: Snapshot): Promise<void> {
    if (!versions.log) return;
    const { input, current } = base.decider.apply(data.decisions);
    const rules = makeRules(input, current.threshold ?? data.threshold);
    const textOf = LAYOUTS[input.style.layout].text;
    const [path, text] = [join(this.folder, OUTPUT_FILES.synonyms), textOf(rules)];
    if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
    warnOfMangled(rules, this.task.onNotice);
    // The first two releases kept no checksum of the file, so it is compared with what they wrote.
    const isEdited = (): boolean => readFileSync(path, 'utf8') !== textOf(rulesOf(results, []));
    await replaceOutput(this.folder, OUTPUT_FILES.synonyms, this.task, () => writeWhole(path, text), isEdited);
  }

  /** Writes review.html again, with the decisions so far. */
  writeOfflinePage(): Promise<void> {
    return this.inTurn(async () => {
      const { data, versions } = await this.read();
      if (versions.log)
        await replaceOutput(this.folder, OUTPUT_FILES.review, this.task, (path) => writeWhole(path, reviewPage(data)));
    });
  }
}
