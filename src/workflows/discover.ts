import { BACKEND_SETTINGS } from '../backend/settings.js';
import { explainFileError, InputError } from '../base/errors.js';
import { required, resolveSettings } from '../base/settings.js';
import { parseShard } from '../base/shard.js';
import { blocking, splitTask, type Task } from '../base/task.js';
import { Contexts } from '../corpus/contexts.js';
import { rereadable } from '../corpus/scan.js';
import { TokenFile } from '../corpus/token-file.js';
import { Names } from '../discovery/features/names.js';
import { buildSignals } from '../discovery/features/signals/all.js';
import { withFolder } from '../discovery/folder.js';
import { type Lists, readLists } from '../discovery/inputs.js';
import { type Job, openJob } from '../discovery/job.js';
import { buildResults, keynessOfAll, resultsOfClicks } from '../discovery/results/build.js';
import { type DiscoveryMetrics, writeOutputs } from '../discovery/results/files.js';
import { measureHeldOut } from '../discovery/results/held-out-quality.js';
import { groupNames } from '../discovery/results/of-list.js';
import { refuseToReplaceOthers } from '../discovery/results/ownership.js';
import type { Results } from '../discovery/results/stored.js';
import { CandidatePairs } from '../discovery/scoring/candidates.js';
import { finalScores } from '../discovery/scoring/final-scores.js';
import { retestStage } from '../discovery/scoring/retest-stage.js';
import { readShortlist, scoreStage } from '../discovery/scoring/score-stage.js';
import { firstPass } from '../discovery/scoring/shortlist-stage.js';
import type { StageOutputs } from '../discovery/scoring/stage-outputs.js';
import { readScoringWeights, type ScoringWeights } from '../discovery/scoring/weights.js';
import { DISCOVER_SETTINGS, type DiscoverSettings, isOfDataset, SHARDED_STAGES } from '../discovery/settings.js';
import { chooseFineTuningPairs } from '../discovery/stages/encoder/fine-tuning-pairs.js';
import { learnEncoder } from '../discovery/stages/encoder/stage.js';
import { gatherEvidence } from '../discovery/stages/evidence.js';
import { buildGraphs, findNeighbours } from '../discovery/stages/neighbours.js';
import { learnNetwork } from '../discovery/stages/network.js';
import { findRulesOfLog } from '../discovery/stages/queries.js';
import { identifyText, scanText } from '../discovery/stages/scan.js';
import { chooseTerms } from '../discovery/stages/terms.js';
import { learnVectors } from '../discovery/stages/word-vectors.js';
import { markAsOurs } from '../discovery/written-files.js';
import type { CorpusFile } from '../formats/corpus/read.js';
import type { Decision } from '../formats/decisions.js';
import { SYNONYMS_SETTINGS, TERMS_SETTINGS } from '../formats/lists/settings.js';
import { QUERY_LOG_SETTINGS } from '../formats/query-log.js';
import { reviewData, type StoredContexts } from '../review/data.js';
import { reviewPage } from '../review/document.js';
import type { RuleInput } from '../rules/input.js';
import { readLog } from '../store/decision-log.js';
import { languageOf } from '../text/language.js';
import type { Lexicon } from '../text/lexicon.js';
import { readDataset, withDataset } from './discover-dataset.js';

export type DiscoverOptions = Partial<DiscoverSettings> & Task & { out: string };

/**
 * The first half of `discover`: from text to each term's vectors and nearest neighbours. `scoreAndWrite` is the second
 * half. Each stage is cached under the output folder. The result is undefined where `--stage` stops the run early.
 */
async function runStages(
  job: Job,
  files: CorpusFile[],
  given: Lists,
  scratch: string,
): Promise<StageOutputs | undefined> {
  const last = job.settings.stage;
  const text = await identifyText(job, files, scratch);
  const { queries, lists } = await findRulesOfLog(job, text, given);
  const { terms, found, knowledge } = await chooseTerms(job, text, lists);
  if (last === 'terms') return undefined;

  const scan = await scanText(job, text, terms);
  if (last === 'scan') return undefined;

  const corpus = { key: scan.key, tokens: await TokenFile.open(scan.path) };
  const evidence = await gatherEvidence(job, corpus, terms);
  const vectors = await learnVectors(job, corpus, terms);
  if (last === 'vectors') return undefined;

  const network = await learnNetwork(job, terms, evidence, vectors);
  const names = new Names(terms.names, vectors.fasttext);
  const outputs = { job, cpu: job.cpu, terms, names, evidence, vectors, network };
  const lexicon = (): Lexicon | undefined => lists.lexicon.open(languageOf((word) => corpus.tokens.countOf(word)));
  const encoder = await learnEncoder(outputs, () => chooseFineTuningPairs(outputs, knowledge, lexicon()));
  const sources = { ...outputs, encoder };
  const signals = await buildSignals(sources);
  await buildGraphs(job, signals);
  if (last === 'train') return undefined;

  const ranked = await findNeighbours(job, signals, terms.size);
  if (last === 'rank') return undefined;
  const ofUser = { lexicon: lists.lexicon, decisions: lists.decisions, annotated: lists.annotated, queries, knowledge };
  return { ...sources, ...ofUser, ...ranked, text, corpus: corpus.tokens, found, signals: signals.all };
}

const offlinePage =
  (results: Results, contexts: StoredContexts) =>
  (decisions: Decision[], input: RuleInput): string =>
    reviewPage(reviewData(results, contexts, decisions, input));

/** The second half: candidate pairs are scored, and the scores become sets, rules and files. */
async function scoreAndWrite(
  outputs: StageOutputs,
  weights: ScoringWeights,
  out: string,
  keepsThreshold: boolean,
): Promise<DiscoveryMetrics | undefined> {
  const last = outputs.job.settings.stage;
  // The score stage makes the shortlist itself, so that the two share one pool of workers.
  if (last === 'shortlist')
    return CandidatePairs.with(outputs, undefined, (all) => firstPass(all, weights)).then(() => undefined);
  const { key, tensors } = await scoreStage(outputs, weights);
  if (last === 'score') return undefined;

  const shortlist = readShortlist(tensors);
  const classified = { ...shortlist, classifier: await retestStage(outputs, shortlist, key, weights.judgeWithEncoder) };

  const scores = await finalScores(outputs, classified);
  const { heldOut, heldOutShare, inputs } = scores;
  const choosing =
    heldOutShare && !keepsThreshold
      ? { heldOutShare, keyness: [...keynessOfAll(outputs.terms, inputs, outputs.job)] }
      : undefined;
  const quality = heldOut && (await blocking(outputs.job.task, () => measureHeldOut(outputs, heldOut, choosing)));
  const threshold = quality?.chosen?.threshold ?? outputs.job.settings.threshold;
  const log = await outputs.queries.openLog?.();
  const results = await blocking(outputs.job.task, () =>
    buildResults(outputs, scores, classified.patternQuotes, threshold, log),
  );
  return writeOutputs(out, { results, quality }, outputs.job, offlinePage(results, outputs.evidence));
}

/**
 * Runs the first half, and calls `use` while the folder is locked. The scripts that fit the default weights start here.
 */
export async function withStageOutputs<Result>(
  inputs: string[],
  settings: DiscoverSettings & { out: string },
  task: Task,
  use: (outputs: StageOutputs) => Promise<Result>,
): Promise<Result | undefined> {
  const ofUser = await readLists(settings, task);
  return withFolder(settings.out, settings, task, async (scratch) => {
    await markAsOurs(settings.out);
    const { files, lists } = isOfDataset(settings)
      ? await readDataset(settings, ofUser, scratch, task)
      : { files: await rereadable(inputs, scratch, task, settings.out), lists: ofUser };
    const outputs = await runStages(await openJob(settings, settings.out, task), files, lists, scratch);
    return outputs && use(outputs);
  });
}

function checkShard({ shard, stage }: DiscoverSettings): void {
  if (shard === undefined) return;
  parseShard(shard);
  if (!SHARDED_STAGES.includes(stage))
    throw new InputError(
      '--shard goes with --stage scan, rank, shortlist or score',
      'The other stages merge the shards.',
    );
}

/** The settings that apply when `discover` has only a term list. `FOR_CLICKS` is the same for a click log. */
const FOR_A_LIST = new Set([
  ...['out', 'decisions', 'encoder', 'top', 'threshold', 'seed', 'encoding'],
  ...Object.keys({ ...TERMS_SETTINGS, ...SYNONYMS_SETTINGS, ...BACKEND_SETTINGS }),
]);

const FOR_CLICKS = new Set([
  ...['out', 'decisions', 'clicks', 'queries', 'protect', 'lexicon', 'top', 'threshold', 'seed', 'encoding'],
  ...Object.keys({ ...QUERY_LOG_SETTINGS, ...SYNONYMS_SETTINGS, ...BACKEND_SETTINGS }),
]);

function refuseTextFlags(settings: DiscoverSettings): void {
  const names = Object.keys(settings) as (keyof DiscoverSettings)[];
  const idle = names.find(
    (name) =>
      !(settings.terms ? FOR_A_LIST : FOR_CLICKS).has(name) &&
      settings[name] !== DISCOVER_SETTINGS[name].default &&
      settings[name] !== 'none',
  );
  if (idle) throw new InputError(`--${idle} has no effect without a text`, 'Leave it out, or name the text.');
}

async function discoverWithoutText(
  settings: DiscoverSettings,
  out: string,
  keepsThreshold: boolean,
  task: Task,
): Promise<DiscoveryMetrics> {
  const lists = await readLists(settings, task);
  const job = await openJob({ ...settings, encoder: undefined }, out, task);
  return withFolder(out, settings, task, async () => {
    await markAsOurs(out);
    const ofClicks = settings.terms ? undefined : await findRulesOfLog(job, undefined, lists);
    const results = ofClicks
      ? resultsOfClicks(ofClicks.queries, ofClicks.lists, settings.threshold)
      : await groupNames({ ...job, settings }, lists, keepsThreshold);
    return writeOutputs(out, { results }, job, offlinePage(results, { contexts: new Contexts(), contextsOf: [] }));
  });
}

/**
 * Finds synonyms in the raw text of `operands`, or else in a `run` or `dataset`, or among `terms` or `clicks` alone,
 * and writes them to `out`. Returns the metrics, or undefined if `stage` stops the run early.
 */
export async function discover(operands: string[], options: DiscoverOptions): Promise<DiscoveryMetrics | undefined> {
  const [task, given] = splitTask(options);
  const [inputs, settings] = withDataset(operands, resolveSettings(DISCOVER_SETTINGS, given));
  const out = required(settings.out, 'out', 'a folder for the results');
  const hasNoText = inputs.length === 0 && !!(settings.terms ?? settings.clicks);
  if (hasNoText) refuseTextFlags(settings);
  checkShard(settings);
  const prior = await readScoringWeights(settings.mix, task);
  // The decisions log is read here only so that a damaged one fails before the long stages.
  await readLog(out, {});
  await refuseToReplaceOthers(
    out,
    [
      settings.terms,
      settings.synonyms,
      settings.lexicon,
      settings.queries,
      settings.clicks,
      settings.protect,
      ...inputs,
    ],
    !settings.terms && !isOfDataset(settings),
  );
  try {
    if (hasNoText) return await discoverWithoutText(settings, out, given.threshold !== undefined, task);
    const precision = given.precision === undefined ? 'int8' : settings.precision;
    return await withStageOutputs(inputs, { ...settings, precision, out }, task, (outputs) =>
      scoreAndWrite(outputs, prior, out, given.threshold !== undefined),
    );
  } catch (error) {
    throw explainFileError(error);
  }
}
