// The encoder stage: a pretrained transformer is fine-tuned, and gives each term a vector from its name and contexts.

import { rmSync } from 'node:fs';
import { range } from '../../../base/collections.js';
import type { Matrix } from '../../../base/matrix.js';
import { Random } from '../../../base/random.js';
import { counted } from '../../../base/strings.js';
import type { TermList } from '../../../corpus/term-list.js';
import type { Tensors } from '../../../formats/safetensors.js';
import { encoderIdentity } from '../../../store/pretrained/folder.js';
import { toMatrix, toStored } from '../../../store/saved-model.js';
import { type Keyed, stageKey } from '../../../store/stages.js';
import { type Entities, encodeAll, encodeNames } from '../../../training/encode.js';
import { FINE_TUNING, type FineTuning, type FineTuningRow } from '../../../training/fine-tuning.js';
import { budgetFor } from '../../budget.js';
import type { Job } from '../../job.js';
import type { StoredEvidence } from '../evidence.js';
import { expandedNames } from '../expanded-names.js';
import { type FineTuningPairs, NO_FINE_TUNING } from './fine-tuning-pairs.js';
import { TermTexts } from './term-texts.js';
import { ENCODER_MODEL, withTunedEncoder } from './tuned-encoder.js';

const SCHEDULE = {
  /** Positive groups per batch. With enough known sets, a batch has up to `fromKnownSets` groups instead. */
  batch: 32,
  fromKnownSets: 56,
  /** The rows that are added to a batch as hard negatives. */
  rivals: 32,
  /** Known sets get more steps, because they are better supervision than the weak labels from the lexicon and text. */
  mostSteps: { withoutKnownSets: 16, withKnownSets: 40 },
  mostEpochs: 6,
  contexts: budgetFor(0).encoderContexts,
  contextsInLargeList: budgetFor(Number.POSITIVE_INFINITY).encoderContexts,
};

interface Given {
  job: Job;
  terms: TermList;
  evidence: StoredEvidence;
}

export type EncodedTerms = Keyed<{
  /** A vector for each term, from its name in a few of its contexts. */
  terms: Matrix;
  /** A vector for each bare name, with its abbreviations written out. */
  expanded: Matrix;
  fineTuning: FineTuningPairs;
}>;

/** Each row is a positive pair: two synonyms in one context each, or a hard negative in two sampled contexts. */
function fineTuningOn({ job, terms, evidence }: Given, { sets, pairs, rivals, isDone }: FineTuningPairs): FineTuning {
  const { batch, mostEpochs, fromKnownSets } = SCHEDULE;
  const mostSteps = SCHEDULE.mostSteps[sets.length < batch ? 'withoutKnownSets' : 'withKnownSets'];
  const groups = sets.length + pairs.length;
  const steps = groups < 2 || isDone ? 0 : Math.min(mostSteps, Math.ceil((mostEpochs * groups) / batch));
  const [texts, random] = [new TermTexts(evidence), new Random(job.settings.seed)];
  const inOneContext = (term: number): number[] =>
    texts.add(terms.names[term], random.sample(evidence.contextsOf[term], 1));
  const contested = pairs.filter((pair) => pair.some((term) => rivals[term]));
  const weak = contested.length < batch ? pairs : contested;
  const drawBatch = (): FineTuningRow[] => {
    const known = random.sample(sets, fromKnownSets);
    const drawn = [...known, ...random.sample(weak, Math.max(0, batch - known.length))];
    const negatives = drawn.flatMap((group) =>
      random.sample(
        group.flatMap((term) => rivals[term] ?? []),
        1,
      ),
    );
    return [
      ...drawn.map((group) => ({ group, pair: random.sample(group, 2).map(inOneContext) })),
      ...negatives.slice(0, SCHEDULE.rivals).map((term) => ({ group: [term], pair: [term, term].map(inOneContext) })),
    ];
  };
  return { source: texts.source, steps, rowsOf: drawBatch };
}

function tunedVectors(
  folder: string,
  given: Given,
  fineTuning: FineTuningPairs,
  expanded: string[],
): Promise<Matrix[]> {
  const { job, terms, evidence } = given;
  if (!fineTuning.isDone)
    job.task.onNotice?.(
      `encoder: fine-tuning on ${counted(fineTuning.sets.length, 'known set')}, and ${counted(fineTuning.pairs.length, 'pair')} from the lexicon and the text`,
    );
  const inContexts = (part: number[]): Entities => {
    const [texts, most] = [new TermTexts(evidence), budgetFor(terms.size).encoderContexts];
    return {
      source: texts.source,
      contexts: part.map((term) => texts.add(terms.names[term], evidence.contextsOf[term].subarray(0, most))),
    };
  };
  return withTunedEncoder(job, folder, fineTuningOn(given, fineTuning), async (network) => [
    await encodeAll(network, range(terms.size), inContexts, 'encoding names in their contexts', job.task),
    await encodeNames(network, expanded, job.task),
  ]);
}

/** Undefined without --encoder. A model with ONNX weights is not fine-tuned. */
export async function learnEncoder(
  given: Given,
  fineTuningOf: () => FineTuningPairs,
): Promise<EncodedTerms | undefined> {
  const { job, terms, evidence } = given;
  const { settings, stages, encoder, task } = job;
  if (!settings.encoder) return undefined;
  const expanded = expandedNames(terms.names, evidence);
  const stage = {
    name: 'encoder',
    version: 3,
    inputs: [await encoderIdentity(settings.encoder), terms.names, expanded],
    beside: [ENCODER_MODEL],
  };
  const isOnnx = encoder ? 'onnx' in encoder : stages.has(stage.name, stageKey(stage));
  const fineTuning = isOnnx ? NO_FINE_TUNING : fineTuningOf();
  if (!isOnnx) stage.inputs.push(evidence.key, fineTuning, FINE_TUNING, SCHEDULE, settings.seed, settings.precision);
  const { key, tensors } = await stages.tensors(stage, ['terms', 'expanded'], async (): Promise<Tensors> => {
    rmSync(stages.path(ENCODER_MODEL), { force: true });
    const chosen = encoder as NonNullable<typeof encoder>;
    const vectors =
      'onnx' in chosen
        ? [await chosen.onnx(terms.names, task), await chosen.onnx(expanded, task)]
        : await tunedVectors(chosen.folder, given, fineTuning, expanded);
    return { terms: toStored(vectors[0]), expanded: toStored(vectors[1]) };
  });
  return { key, terms: toMatrix(tensors.terms), expanded: toMatrix(tensors.expanded), fineTuning };
}
