import { type Matrix, sharedMatrix } from '../../../base/matrix.js';
import { toMatrix, toStored } from '../../../store/saved-model.js';
import { type Keyed, keyOf } from '../../../store/stages.js';
import type { TermVectors } from '../../stages/neighbours.js';
import { abbreviationSignal } from './abbreviation.js';
import { bracketsSignal } from './brackets.js';
import { countsSignal } from './counts.js';
import { definitionsSignal } from './definitions.js';
import { encoderExpandedSignal, encoderSignal } from './encoder.js';
import { expandedSignal } from './expanded.js';
import { lexiconSignal } from './lexicon.js';
import { nameWordsSignal } from './name-words.js';
import { networkSignal } from './network.js';
import { passagesSignal } from './passages.js';
import type { CacheAsStage, RerankingSignal, Signal, SignalInputs, StagedSignalInputs } from './signal.js';
import { spellingSignal } from './spelling.js';
import { fasttextSignal, skipgramSignal } from './term-vectors.js';
import { topicSignal } from './topic.js';
import { usageSignal } from './usage.js';
import { variantsSignal } from './variants.js';
export const SIGNALS: Signal[] = [
  spellingSignal,
  abbreviationSignal,
  bracketsSignal,
  expandedSignal,
  nameWordsSignal,
  passagesSignal,
  countsSignal,
  fasttextSignal,
  skipgramSignal,
  topicSignal,
  networkSignal,
  encoderSignal,
  encoderExpandedSignal,
];

export const RERANKING_SIGNALS: RerankingSignal[] = [lexiconSignal, definitionsSignal, variantsSignal, usageSignal];

export interface BuiltSignal {
  signal: Signal;
  built: unknown;
  vectors?: TermVectors;
}

const isMatrix = (built: unknown): built is Matrix => (built as Partial<Matrix>).values instanceof Float32Array;

/** Builds the signals that are available in this run. */
export async function buildSignals(
  sources: StagedSignalInputs,
): Promise<Keyed<{ all: BuiltSignal[]; vectors: [string, TermVectors][] }>> {
  const before = [sources.evidence.key, sources.vectors.key];
  const keys: unknown[] = [before, sources.network.key, ...(sources.encoder ? [sources.encoder.key] : [])];
  const all: BuiltSignal[] = [];
  for (const signal of SIGNALS) {
    const { name, version } = signal;
    const cached: CacheAsStage = async (inputs, make) => {
      const stage = { name, version, inputs: [before, inputs] };
      const { key, tensors } = await sources.job.stages.tensors(stage, ['vectors'], async () => ({
        vectors: toStored(await make(sources.job.task)),
      }));
      keys.push(key);
      return toMatrix(tensors.vectors);
    };
    const built = await signal.build(sources, cached);
    if (built === undefined) continue;
    if (isMatrix(built)) sharedMatrix(built);
    all.push({ signal, built, vectors: signal.vectors?.(built) });
    if (signal.vectors) keys.push([name, version]);
  }
  const vectors = all.flatMap((one): [string, TermVectors][] => (one.vectors ? [[one.signal.name, one.vectors]] : []));
  return { all, vectors, key: keyOf(keys) };
}

/** The built signals that consist of one matrix, by signal name. */
export function matricesOf(all: BuiltSignal[]): Record<string, Matrix> {
  return Object.fromEntries(all.flatMap(({ signal, built }) => (isMatrix(built) ? [[signal.name, built]] : [])));
}

/** Builds the signals on a worker thread, reusing the main thread's `matrices`. */
export async function rebuildSignals(material: SignalInputs, matrices: Record<string, Matrix>): Promise<BuiltSignal[]> {
  const all: BuiltSignal[] = [];
  for (const signal of SIGNALS) {
    const built = matrices[signal.name] ?? (await signal.build(material, (_, make) => make({})));
    if (built !== undefined) all.push({ signal, built, vectors: signal.vectors?.(built) });
  }
  return all;
}
