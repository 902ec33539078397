// Opens the output folder of `discover` as a `Searchable`.

import { existsSync } from 'node:fs';
import { type Backend, openBackend } from '../backend/backend.js';
import { openCpuBeside } from '../backend/cpu.js';
import { rowsBetween } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import type { TermList } from '../corpus/term-list.js';
import { rulesOf } from '../discovery/results/rule-input.js';
import { loadResults, openStages, type Results, SERVED_STAGES, termsOf } from '../discovery/results/stored.js';
import { ENCODER_MODEL } from '../discovery/stages/encoder/tuned-encoder.js';
import { EVIDENCE_TENSORS, readEvidence } from '../discovery/stages/evidence.js';
import { masksTerms } from '../discovery/stages/network.js';
import { rulesAsSets } from '../formats/solr.js';
import { NameEncoder } from '../linking/encoder.js';
import { readLog } from '../store/decision-log.js';
import { loadModel, MODEL_FILE, restoreNetwork, toMatrix } from '../store/saved-model.js';
import { loadStage } from '../store/stages.js';
import { CorpusNetwork } from '../training/corpus-network.js';
import type { Searchable } from './searchable.js';
import { discoveryFinder } from './similar.js';
import { linkerOf, type RunEncoder, unseenFinder } from './unseen-names.js';

type Settings = Parameters<typeof openBackend>[0] & { forms?: boolean };

async function loadNetwork(
  folder: string,
  results: Results,
  terms: TermList,
  backend: Backend,
): Promise<CorpusNetwork> {
  const stages = openStages(folder, results, SERVED_STAGES);
  const evidence = readEvidence(await loadStage(stages.path('contexts'), EVIDENCE_TENSORS));
  const saved = await loadModel(stages.path(MODEL_FILE));
  const network = restoreNetwork(saved, backend);
  return new CorpusNetwork(
    { ...evidence, terms, tokens: terms.tokens() },
    network,
    saved.vocabulary,
    masksTerms(saved.vocabulary),
  );
}

async function loadEncoder(
  folder: string,
  results: Results,
  backend: Backend,
  settings: Settings,
  task: Task,
): Promise<RunEncoder | undefined> {
  const stages = results.about.stages.encoder && openStages(folder, results, ['encoder']);
  if (!stages || !existsSync(stages.path(ENCODER_MODEL))) return undefined;
  const saved = await loadModel(stages.path(ENCODER_MODEL));
  const { expanded } = await loadStage(stages.path('encoder'), ['expanded']);
  return {
    encoder: new NameEncoder(restoreNetwork(saved, backend)),
    vectors: rowsBetween(toMatrix(expanded), 0, results.about.scanned),
    cpu: await openCpuBeside(backend, settings, task),
  };
}

export async function loadDiscovery(folder: string, settings: Settings, task: Task): Promise<Searchable> {
  const results = await loadResults(folder);
  const backend = await openBackend(settings, task);
  const terms = termsOf(results, results.about.scanned);
  const model = results.about.withoutText ? undefined : await loadNetwork(folder, results, terms, backend);
  const runEncoder = await loadEncoder(folder, results, backend, settings, task);
  return {
    terms,
    model,
    encoder: runEncoder?.encoder,
    find: discoveryFinder(results, termsOf(results), unseenFinder(terms, runEncoder), model?.corpus.contexts),
    sets: rulesAsSets(
      rulesOf(results, await readLog(folder, task), { forms: settings.forms }).filter(({ isDerived }) => !isDerived),
    ),
    linkerOf: (sets) => linkerOf(sets, terms, runEncoder),
    close() {
      model?.network.dispose();
      runEncoder?.encoder.network.dispose();
    },
  };
}
