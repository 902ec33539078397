import { mapValues } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { weightsFile } from '../../base/shipped-weights.js';
import type { Task } from '../../base/task.js';
import { isRecord } from '../../formats/json.js';
import { readStoredJson } from '../../formats/versions.js';
import { type Forest, isForest } from '../../learn/boosted-trees.js';
import type { Mlp } from '../../learn/mlp.js';
import { SCORING_WEIGHTS } from '../../store/migrations.js';
import { CONTEXT_FREE_COLUMNS, signalFeatures } from '../features/pair-features.js';
import type { PatternWeights } from '../features/patterns/weights.js';
import { RERANKING_CONTEXT_FREE_COLUMNS } from '../features/reranking-features.js';
import { classifierTableColumns } from './pair-scorer.js';
import { shortlistFeatures } from './ranking-passes.js';

const DEFAULT_WEIGHTS_FILE = weightsFile('discovery/scoring');

export interface Rankers {
  /** Makes each term's shortlist. */
  first: Mlp;
  /** Ranks the shortlist, knowing how the first one ranked each term's other candidates. */
  second: Mlp;
}

export interface ScoringWeights extends Rankers {
  /** Weights of versions 1 and 2 have a first-pass ranker of their own for pairs in which a term has no context. */
  names?: Mlp;
  /**
   * The pair classifier, which gives a shortlisted pair's unconditional probability. `judgeByName` takes its place
   * where a term has no context.
   */
  judge: Forest;
  judgeByName: Forest;
  /** Takes the place of `judge` with --encoder. Weights of versions 1 and 2 have none. */
  judgeWithEncoder?: Forest;
  cues: PatternWeights;
}

/** The features that each ranker has to have a weight for. */
export function rankerColumns(): Record<keyof Rankers, string[]> {
  const first = signalFeatures().columns;
  return { first, second: [...first, ...shortlistFeatures().columns] };
}

/** The features that each classifier may use. */
export function classifierColumns(): Record<'judge' | 'judgeByName' | 'judgeWithEncoder', string[]> {
  const withoutEncoder = (columns: string[]): string[] => columns.filter((column) => !column.startsWith('encoder'));
  return {
    judge: withoutEncoder(classifierTableColumns()),
    judgeByName: withoutEncoder([...CONTEXT_FREE_COLUMNS, ...RERANKING_CONTEXT_FREE_COLUMNS]),
    judgeWithEncoder: classifierTableColumns(),
  };
}

const REFIT = 'Fit them with scripts/fit-mix.js, or leave out --mix.';

function isMlp(mlp?: Mlp): boolean {
  const numbers = (values: unknown, extra: number): boolean =>
    Array.isArray(values) && values.length === (mlp?.columns.length ?? 0) + extra && values.every(Number.isFinite);
  return (
    Array.isArray(mlp?.columns) &&
    numbers(mlp.centre, 0) &&
    numbers(mlp.spread, 0) &&
    !mlp.spread.includes(0) &&
    Array.isArray(mlp.units) &&
    mlp.units.length > 0 &&
    mlp.units.every((unit) => numbers(unit, 2))
  );
}

export async function readScoringWeights(path = DEFAULT_WEIGHTS_FILE, task: Task = {}): Promise<ScoringWeights> {
  const json = await readStoredJson(path, SCORING_WEIGHTS);
  const broken = new InputError(`${path} does not hold scoring weights`, REFIT);
  const checked = <Part extends Mlp | Forest>(
    name: string,
    wanted: string[],
    isSound: (part?: Part) => boolean,
  ): Part => {
    const part = json[name] as Part;
    if (!isSound(part)) throw broken;
    // Trees need not use every feature, so a file keeps working when one is added.
    const lacking = 'trees' in part ? undefined : wanted.find((column) => !part.columns.includes(column));
    if (lacking) throw new InputError(`${path}: "${name}" has no weight for the feature ${lacking}`, REFIT);
    const unknown = part.columns.find((column) => !wanted.includes(column));
    if (unknown)
      throw new InputError(
        `${path}: "${name}" has a weight for ${quoted(String(unknown))}, which is no feature of it`,
        REFIT,
      );
    return part;
  };
  const rankers = {
    ...mapValues(rankerColumns(), (wanted, name) => checked(name, wanted, isMlp)),
    names: json.names === undefined ? undefined : checked('names', CONTEXT_FREE_COLUMNS, isMlp),
  };
  if (json.judge === 'default' && path !== DEFAULT_WEIGHTS_FILE) {
    task.onNotice?.(
      `${path} ranks the candidates; it has no classifier and no pattern weights, so the default ones give the scores`,
    );
    return { ...(await readScoringWeights()), ...rankers };
  }
  if (!isRecord(json.cues) || !Object.values(json.cues).every(Number.isFinite)) throw broken;
  const cues = new Map(Object.entries(json.cues as Record<string, number>));
  const forest = (name: keyof ReturnType<typeof classifierColumns>): Forest =>
    checked(name, classifierColumns()[name], isForest);
  const judgeWithEncoder = json.judgeWithEncoder === null ? undefined : forest('judgeWithEncoder');
  return { ...rankers, judge: forest('judge'), judgeByName: forest('judgeByName'), judgeWithEncoder, cues };
}
