import { userInfo } from 'node:os';
import { groupBy } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { required, resolveSettings } from '../base/settings.js';
import { counted } from '../base/strings.js';
import { splitTask, type Task } from '../base/task.js';
import {
  type Answer,
  isDecision,
  isPairEntry,
  newStamp,
  type PairEntry,
  type Stamp,
  VERDICTS,
} from '../formats/decisions.js';
import { namesOf } from '../formats/solr.js';
import { ChatClient } from '../review/chat.js';
import { controlsFor } from '../review/controls.js';
import { estimatePrecision, type PrecisionEstimate } from '../review/core/precision.js';
import { questionsOf } from '../review/core/queue.js';
import type { ReviewState } from '../review/core/state.js';
import { ReviewFolder, stateOf } from '../review/folder.js';
import { askModel, planBatches } from '../review/model-review.js';
import { type Question, questionOf } from '../review/question.js';
import { serveReview } from '../review/server.js';
import { MODEL_REVIEW_SETTINGS, PAGE_SETTINGS, REVIEW_SETTINGS } from '../review/settings.js';
import type { ModelRecord } from '../rules/model-evidence.js';
import { inTime, isConflict } from '../rules/verdicts.js';
import type { Service } from '../service/service.js';
import { readDecisions } from '../store/decision-log.js';
import { nameKey } from '../text/tokenizer.js';

export interface ReviewOptions extends Task {
  /** The reviewer's name, which is recorded with each decision. The default is the system's user name. */
  by?: string;
}

export interface ReviewStatus extends PrecisionEstimate {
  rules: number;
  /** The number of pairs that people have answered. */
  answered: number;
  /** For each pair on which people disagree, their verdicts. The last one counts. */
  conflicts: (Answer & { by: string })[][];
  models: ModelRecord[];
}

/** A method that records decisions resolves once they are on disk and synonyms.txt has been updated. */
export interface Review {
  /** The most useful open questions. */
  next(count: number): Promise<Question[]>;
  answer(answers: Answer[]): Promise<ReviewStatus>;
  /** Merges another decisions file, of any format version, into this folder's. */
  merge(path: string): Promise<ReviewStatus>;
  /** A language model answers up to `budget` pairs, through the OpenAI-compatible chat API at `llm`. */
  askModel(options: { llm: string; llm_model: string; budget: number }): Promise<ReviewStatus>;
  status(): Promise<ReviewStatus>;
  /** Serves the page on loopback. */
  serve(options?: { port?: number; allowed_hosts?: string }): Promise<Service>;
}

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user without a name.
    return 'user';
  }
}

function statusOf(state: ReviewState): ReviewStatus {
  const { current, models } = state.decided;
  return {
    rules: state.rules.length,
    answered: [...current.pairs.values()].filter(({ people }) => people.length > 0).length,
    ...estimatePrecision(state),
    conflicts: state
      .conflicts()
      .map((entries) =>
        entries.map(({ term, candidate, verdict, rule, by }) => ({ term, candidate, verdict, rule, by })),
      ),
    models,
  };
}

const pairText = ({ term, candidate }: Answer): string => `${quoted(term)} and ${quoted(candidate)}`;

/** Converts a table of answers to log entries. Rows that this reviewer gave before are skipped, so it can be resent. */
function entriesOfTable(answers: Answer[], state: ReviewState, stamp: Stamp, task: Task): PairEntry[] {
  const written = new Set(state.rules.flatMap(namesOf).map(nameKey));
  const unknown = [...new Set(answers.flatMap(({ term, candidate }) => [term, candidate]))].filter(
    (name) => state.decided.numberOf(name) === undefined && !written.has(nameKey(name)),
  );
  if (unknown.length > 0)
    task.onNotice?.(
      `warning: the answers have ${counted(unknown.length, 'name')} that discover did not find (${unknown.slice(0, 5).map(quoted).join(', ')}). They are kept; check that no spreadsheet has changed them`,
    );
  const keyOf = ({ term, candidate }: Answer): number => state.keyOfNames([term, candidate]) ?? -1;
  const byPair = groupBy(answers, (answer) => (keyOf(answer) < 0 ? answer : keyOf(answer)));
  for (const rows of byPair.values()) {
    const [same, other] = [true, false].map((isSame) =>
      rows.find(({ verdict }) => verdict !== 'unsure' && (verdict === 'same') === isSame),
    );
    if (same && other)
      throw new InputError(
        `the answers say same of ${pairText(same)}, and ${other.verdict} of ${pairText(other)}`,
        'Keep one verdict for a pair.',
      );
  }
  const idle = answers.find(
    ({ term, candidate }) =>
      nameKey(term) === nameKey(candidate) && state.decided.numberOf(term) === state.decided.numberOf(candidate),
  );
  if (idle)
    task.onNotice?.(`warning: ${pairText(idle)} are one name to a search, so a verdict on them changes no rule`);
  const earlierTableAnswers = inTime(state.log)
    .filter(isPairEntry)
    .filter(({ by, table }) => table && by === stamp.by);
  const given = new Map(earlierTableAnswers.map((entry) => [keyOf(entry), entry]));
  return state.entriesFor(answers, stamp).flatMap((entry) => {
    const [verdicts, before] = [state.decided.current.pairs.get(keyOf(entry)), given.get(keyOf(entry))];
    if (before?.verdict === entry.verdict && (!entry.rule || entry.rule === before.rule)) return [];
    if (verdicts && isConflict(verdicts)) return { ...entry, table: true };
    const replaces = verdicts?.people.flatMap(({ by, action }) => (by === stamp.by ? [action] : []));
    return { ...entry, table: true, replaces: replaces?.length ? replaces : undefined };
  });
}

/** Opens a folder from `discover` for review. */
export async function openReview(path: string, options: ReviewOptions = {}): Promise<Review> {
  const [task, given] = splitTask(options);
  const by = resolveSettings({ by: REVIEW_SETTINGS.by }, given).by?.trim() || userName();
  const folder = new ReviewFolder(path, task);
  // An empty record rewrites the rules, in case a process was killed between logging a decision and writing them.
  await folder.record([]);
  const now = async (): Promise<ReviewState> => stateOf(await folder.current());
  const finished = async (): Promise<ReviewStatus> => {
    await folder.writeOfflinePage();
    return statusOf(await now());
  };
  const questions = (state: ReviewState, count: number, model?: string): Question[] =>
    questionsOf(state, model)
      .slice(0, count)
      .map((row) => questionOf(row, state.terms, state.base.data.quotes));

  return {
    next: async (count) =>
      questions(await now(), required(resolveSettings(REVIEW_SETTINGS, { next: count }).next, 'next', 'a number')),
    status: async () => statusOf(await now()),
    async answer(given) {
      const [state, stamp] = [await now(), newStamp(by)];
      const answers = given.map(({ term, candidate, verdict, rule }) => ({ term, candidate, verdict, rule }));
      const wrong = answers.findIndex((answer) => !answer.verdict || !isDecision({ ...stamp, ...answer }));
      if (wrong >= 0)
        throw new InputError(
          `answer ${wrong + 1} is malformed`,
          `Give a term, a candidate, and a verdict: ${VERDICTS.join(', ')}.`,
        );
      await folder.record(entriesOfTable(answers, state, stamp, task));
      return finished();
    },
    async merge(other) {
      const entries = await readDecisions(other, task);
      const added = await folder.record(entries);
      task.onNotice?.(`${other}: ${added} of its ${counted(entries.length, 'decision')} are new here`);
      return finished();
    },
    async askModel(settings) {
      const { llm, llm_model, budget } = resolveSettings(MODEL_REVIEW_SETTINGS, settings);
      const model = required(llm_model?.trim() || undefined, 'llm_model', 'the name that the server has for the model');
      const client = new ChatClient(required(llm, 'llm', "the API's address"), model, task);
      const most = required(budget, 'budget', 'the most pairs to send');
      const snapshot = await folder.current();
      const state = stateOf(snapshot);
      const controls = controlsFor(model, state, snapshot.results, snapshot.contexts);
      const keyOf = ({ term, candidate }: Question): unknown => state.keyOfNames([term, candidate]);
      const isControl = new Set(controls.map(keyOf));
      const open = questions(state, most + controls.length, model).filter(
        (question) => !isControl.has(keyOf(question)),
      );
      const checked = state.decided.models.find((record) => record.model === model)?.checked ?? 0;
      const batches = planBatches(open, controls, most, checked);
      await askModel(client, batches, async (entries) => void (await folder.record(entries)), task);
      return finished();
    },
    async serve(settings = {}) {
      const service = await serveReview(folder, by, resolveSettings(PAGE_SETTINGS, settings), task);
      return { url: service.url, close: () => service.close().then(() => folder.writeOfflinePage()) };
    },
  };
}
