// The encoder stage for a list without a text.

import { chunks } from '../../../base/collections.js';
import { rowsBetween } from '../../../base/matrix.js';
import { Random } from '../../../base/random.js';
import { counted } from '../../../base/strings.js';
import { packArray } from '../../../formats/safetensors.js';
import { NameEncoder } from '../../../linking/encoder.js';
import type { NameVectors } from '../../../linking/name-index.js';
import { encoderIdentity, findEncoder } from '../../../store/pretrained/folder.js';
import { toMatrix, toStored } from '../../../store/saved-model.js';
import { bareNames, encodeNames } from '../../../training/encode.js';
import { FINE_TUNING, type FineTuning, type FineTuningRow } from '../../../training/fine-tuning.js';
import { inRunsOfLookAlikes } from '../../../training/look-alikes.js';
import type { Job } from '../../job.js';
import { ENCODER_MODEL, withTunedEncoder } from './tuned-encoder.js';

const SCHEDULE = { batch: 128, mostSteps: 100, mostEpochs: 4 };

/** Each row is two names of one known set. Look-alikes share a batch, as hard negatives. */
function fineTuningOn(given: string[][], { settings, task }: Job): FineTuning {
  const [names, random] = [given.flat(), new Random(settings.seed)];
  let next = 0;
  const sets = given.map((set) => set.map(() => next++)).filter(({ length }) => length > 1);
  const batches: FineTuningRow[][] = [];
  for (let epoch = 0; epoch < SCHEDULE.mostEpochs && batches.length < SCHEDULE.mostSteps; epoch++) {
    const rows = random
      .sample(sets, SCHEDULE.batch * (SCHEDULE.mostSteps - batches.length))
      .map((set) => ({ group: [set[0]], pair: random.sample(set, 2).map((name) => [name]) }));
    const ordered = inRunsOfLookAlikes(rows, ({ pair }) => names[pair[0][0]]);
    batches.push(...chunks(ordered, SCHEDULE.batch));
  }
  if (sets.length > 0) task.onNotice?.(`encoder: fine-tuning on ${counted(sets.length, 'known set')}`);
  return { source: bareNames(names).source, steps: batches.length, rowsOf: (step) => batches[step] };
}

/** The fine-tuned encoder's vectors for each list. The first list is the user's. */
export async function encodeLists(job: Job, lists: string[][], known: string[][]): Promise<NameVectors[]> {
  const { settings, stages, cpu, task } = job;
  const name = settings.encoder as string;
  const inputs = [await encoderIdentity(name), lists, known, FINE_TUNING, SCHEDULE, settings.seed, settings.precision];
  const { tensors } = await stages.tensors(
    { name: 'encoder', version: 2, inputs, beside: [ENCODER_MODEL] },
    ['expanded', 'floor'],
    async () =>
      withTunedEncoder(job, await findEncoder(name, task), fineTuningOn(known, job), async (network) => ({
        expanded: toStored(await encodeNames(network, lists.flat(), task)),
        floor: packArray(Float32Array.of(new NameEncoder(network).floor())),
      })),
  );
  let end = 0;
  return lists.map(({ length }) => {
    end += length;
    return { vectors: rowsBetween(toMatrix(tensors.expanded), end - length, end), floor: tensors.floor.values[0], cpu };
  });
}
