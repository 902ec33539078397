// The results of `discover` for a list of names with no text. linking/grouping/ has the method.

import { counted } from '../../base/strings.js';
import { blocking, reportAndYield } from '../../base/task.js';
import { TermList } from '../../corpus/term-list.js';
import { pairsOfRule } from '../../formats/solr.js';
import { MISSING_LOGIT } from '../../learn/linkage.js';
import { sigmoid } from '../../learn/logistic.js';
import { FILLED, levelsOf, relationByFeatures } from '../../linking/grouping/levels.js';
import { type NamePairs, namePairs, PAIR_COLUMNS, pairLogitsOf, pairRow } from '../../linking/grouping/name-pairs.js';
import { fitOnSyntheticLists, splitKnown } from '../../linking/grouping/synthetic-lists.js';
import { COLUMN, NameIndex } from '../../linking/name-index.js';
import { defaultWeights } from '../../linking/weights.js';
import { pairKey, pairOf, RELATIONS } from '../../rules/pairs.js';
import { keyOf } from '../../store/stages.js';
import type { Lists } from '../inputs.js';
import type { Job } from '../job.js';
import type { Knowledge } from '../labels.js';
import { eachPair, type ScoredPairs } from '../pairs.js';
import { applyKnowledge, modelScoresOf } from '../scoring/final-scores.js';
import { encodeLists } from '../stages/encoder/for-list.js';
import { addKnowledge } from '../stages/terms.js';
import { resultsWithoutText } from './build.js';
import type { Results } from './stored.js';

const AT_THE_CUT = 0.5;
const NO_FEATURES = new Float32Array(PAIR_COLUMNS.length);

/** A known name that is not in the list inherits the scores of the listed names of its set. */
function addKnownNames(levels: Map<number, number>, knowledge: Knowledge, listed: number): void {
  const outside = new Map<number, number[]>();
  for (const set of [...knowledge.sets, ...knowledge.accepted, ...(knowledge.oneWay ?? []).flatMap(pairsOfRule)])
    for (const a of set.filter((term) => term < listed))
      for (const b of set) if (a !== b) levels.set(pairKey(a, b), levels.get(pairKey(a, b)) ?? MISSING_LOGIT);
  for (const set of knowledge.sets)
    for (const a of set.filter((term) => term < listed))
      outside.set(a, [...(outside.get(a) ?? []), ...set.filter((term) => term >= listed)]);
  for (const [key, level] of [...levels].filter(([, one]) => one > -FILLED.below))
    for (const [a, b] of [pairOf(key), pairOf(key).reverse()])
      for (const other of outside.get(a) ?? [])
        if (other !== b) levels.set(pairKey(other, b), Math.max(level, levels.get(pairKey(other, b)) ?? level));
}

function scoredPairs(levels: Map<number, number>, found: NamePairs, shown: number[]): ScoredPairs {
  const rowOf = new Map(Array.from(eachPair(found), ([a, b], pair) => [pairKey(a, b), pairRow(found, pair)]));
  const keys = [...levels.keys()];
  const rows = keys.map((key) => rowOf.get(key) ?? NO_FEATURES);
  return {
    a: Int32Array.from(keys, (key) => pairOf(key)[0]),
    b: Int32Array.from(keys, (key) => pairOf(key)[1]),
    scores: Float32Array.from(levels.values(), sigmoid),
    relations: Uint8Array.from(rows, (row) => RELATIONS.indexOf(relationByFeatures(row))),
    signals: Float32Array.from(rows.flatMap((row) => shown.map((column) => row[column]))),
  };
}

/** Groups a list of names into sets. Unless `keepsThreshold` is set, the known sets choose the threshold. */
export async function groupNames(job: Job, lists: Lists, keepsThreshold: boolean): Promise<Results> {
  const { settings, stages, task } = job;
  const terms = new TermList(lists.terms);
  const names = [...terms.names];
  const knowledge = addKnowledge(terms, lists);
  const known = lists.rules.flatMap(({ from, to }) => (from ? [] : [to]));
  const { lists: synthetic, rest } = splitKnown(known, names.length, !!settings.encoder, settings.seed);
  const all = [names, ...synthetic.map((list) => list.names)];
  const nameVectors = settings.encoder ? await encodeLists(job, all, rest) : [];
  const pairs: NamePairs[] = [];
  for (const [at, listNames] of all.entries()) {
    await reportAndYield(task, { stage: 'comparing names', done: at, total: all.length, unit: 'lists' });
    pairs.push(await blocking(task, () => namePairs(new NameIndex(listNames, nameVectors[at]))));
  }

  const start = defaultWeights('group', !!settings.encoder, PAIR_COLUMNS);
  const withPairs = synthetic.map((list, at) => ({ ...list, pairs: pairs[at + 1] }));
  const fitted =
    synthetic.length > 0
      ? await blocking(task, () => fitOnSyntheticLists(start, withPairs, pairs[0], names.length))
      : undefined;
  const threshold = fitted && !keepsThreshold ? AT_THE_CUT : settings.threshold;
  if (fitted)
    task.onNotice?.(
      `on ${counted(synthetic.length, 'list')} made of known sets, the F1 over pairs is ${fitted.f1.toFixed(2)}`,
    );
  const logits = pairLogitsOf(fitted?.weights ?? start, pairs[0]);
  const levels = await blocking(task, () => levelsOf(names, pairs[0], logits, fitted?.cut ?? 0));
  addKnownNames(levels, knowledge, names.length);
  const shown = {
    spelling: COLUMN.grams,
    abbreviation: COLUMN.abbreviation,
    ...(settings.encoder && { encoder: COLUMN.encoder }),
  };
  const signalNames = Object.keys(shown);
  const byModel = scoredPairs(levels, pairs[0], Object.values(shown));
  const scored = applyKnowledge(knowledge, [byModel], signalNames.length);
  const [directions, contexts] = [new Uint8Array(scored.a.length), new Int32Array(2 * scored.a.length).fill(-1)];
  return resultsWithoutText(terms, { ...scored, directions, contexts }, lists, {
    signalNames,
    knowledge,
    modelScores: modelScoresOf(knowledge, byModel),
    threshold,
    stages: { text: keyOf(names), ...(settings.encoder && { encoder: stages.storedKey('encoder') }) },
    scanned: names.length,
    queries: {},
  });
}
