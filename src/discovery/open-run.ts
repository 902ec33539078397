import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Finder, Model, type Neighbour } from '../apply/model.js';
import { type Run, type RunParts, runOf } from '../apply/run.js';
import { RUN_SETTINGS } from '../apply/settings.js';
import { loadTrainingRun } from '../apply/training-run.js';
import { openBackend } from '../backend/backend.js';
import { groupBy, range } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { checkSettings, type SettingsOf } from '../base/settings.js';
import { splitTask, type Task } from '../base/task.js';
import { TermList } from '../dataset/corpus/term-list.js';
import { Network } from '../model/network.js';
import { loadModel, MODEL_FILE, restoreVocabulary } from '../training/saved-model.js';
import { centred } from '../vectors/dense.js';
import { SparseIndex } from '../vectors/sparse.js';
import { type Evidence, readEvidence } from './evidence.js';
import { probabilityOf, scorerOf } from './mix/perceptron.js';
import { bestPairs } from './mix/shortlist.js';
import { isDiscovery, loadResults, openStages, type Results, setsOf, signalsOf } from './results.js';
import { LARGE_LIST } from './settings.js';
import { acronymKey, Names } from './signals/names.js';
import { loadStage } from './stages.js';

export type RunOptions = Partial<Omit<SettingsOf<typeof RUN_SETTINGS>, 'run'>> & Task;

const [MOST_NEIGHBOURS, NAME_CANDIDATES] = [100, 40];

/** A term that the run never had is judged by the mix of name signals. */
function byName({ terms, about }: Results, names: Names): Finder {
  const index = new SparseIndex(names.all.map(({ grams }) => grams));
  const byAcronym = groupBy(range(terms.length), (term) => acronymKey(names.all[term]));
  const score = scorerOf(about.namesMix);
  return (term, k) => {
    const name = names.describe(term);
    const [found, scores] = [
      new Int32Array(Math.max(k, NAME_CANDIDATES)),
      new Float32Array(Math.max(k, NAME_CANDIDATES)),
    ];
    index.search(name.grams, found, scores);
    const candidates = new Set([
      ...found.filter((_, at) => scores[at] > 0),
      ...(byAcronym.get(acronymKey(name)) ?? []).slice(0, NAME_CANDIDATES),
    ]);
    const neighbours = [...candidates].map((other): Neighbour => {
      const features = names.features(name, names.all[other]);
      const signals = { spelling: features['spelling.grams'], abbreviation: features['abbreviation.fit'] };
      return {
        term: terms[other],
        score: probabilityOf(score(about.namesMix.columns.map((column) => features[column] ?? 0))),
        signals,
        evidence: [],
      };
    });
    return neighbours.sort((a, b) => b.score - a.score).slice(0, k);
  };
}

function finderOf(results: Results, list: TermList, { contexts }: Evidence, unseen: Finder): Finder {
  const { terms, a, b, scores, about } = results;
  const best = bestPairs(results, scores, terms.length, terms.length > LARGE_LIST ? 30 : MOST_NEIGHBOURS);
  return (name, k) => {
    const term = list.find(name);
    if (term === undefined) return unseen(name, k);
    return Array.from(best[term].subarray(0, k), (pair) => ({
      term: terms[a[pair] + b[pair] - term],
      score: scores[pair],
      signals: Object.fromEntries(signalsOf(results, pair).map((value, at) => [about.signalNames[at], value])),
      evidence: (a[pair] === term ? [0, 1] : [1, 0]).flatMap(
        (side) => contexts.quote(results.contexts[2 * pair + side]) ?? [],
      ),
    }));
  };
}

async function loadDiscovery(folder: string, settings: RunOptions, task: Task): Promise<RunParts> {
  const results = await loadResults(folder);
  const stages = openStages(folder, results, ['contexts', 'fasttext', 'network']);
  const evidence = readEvidence((await loadStage(stages.path('contexts'))).tensors);
  const fasttext = restoreVocabulary((await loadStage(stages.path('fasttext'))).tensors);
  centred(fasttext.vectors);
  const saved = await loadModel(stages.path(MODEL_FILE));
  const network = new Network(saved.settings, await openBackend(settings, task), saved.weights);
  const terms = new TermList(results.terms);
  return {
    model: new Model({ ...evidence, terms, tokens: terms.tokens() }, network, saved.vocabulary, true),
    find: finderOf(results, terms, evidence, byName(results, new Names(results.terms, fasttext))),
    sets: setsOf(results).map((set) => set.map((term) => results.terms[term])),
  };
}

export async function loadRunParts(folder: string, options: RunOptions): Promise<RunParts> {
  const [task, given] = splitTask(options);
  const settings = checkSettings(RUN_SETTINGS, given);
  if (existsSync(join(folder, 'config.json'))) return loadTrainingRun(folder, settings, task);
  if (!isDiscovery(folder))
    throw new InputError(
      `${folder} is not a finished run`,
      'Give the --out folder of discover, or the folder of a training run.',
    );
  if (settings.dataset) throw new InputError('--dataset has no effect on a folder from discover', 'Leave it out.');
  return loadDiscovery(folder, settings, task);
}

/** Loads the folder that discover wrote, or a training run with its dataset. */
export async function openRun(folder: string, options: RunOptions = {}): Promise<Run> {
  return runOf(await loadRunParts(folder, options));
}
