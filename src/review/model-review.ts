// A language model answers the queue, a batch at a time, with control pairs mixed in.

import { sum } from '../base/collections.js';
import { SynonymNetError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { counted } from '../base/strings.js';
import type { Task } from '../base/task.js';
import { newStamp, type PairEntry, type Verdict } from '../formats/decisions.js';
import { type ChatClient, tokensFor } from './chat.js';
import type { Control } from './controls.js';
import type { Question } from './question.js';

const BATCH = 10;
/** Control pairs per batch: `first` until the model has answered `enough` of them, and then `later`. */
const CONTROLS = { first: 4, later: 1, enough: 160 };
const MAX_MALFORMED_IN_A_ROW = 5;

type Asked = Question & { expected?: Verdict };

/** Batches of `budget` pairs in all. `checked` is the number of control pairs that the model has answered before. */
export function planBatches(questions: Question[], controls: Control[], budget: number, checked: number): Asked[][] {
  const [batches, random] = [[] as Asked[][], new Random(checked)];
  for (let [asked, used] = [0, 0]; asked < questions.length && asked + used < budget; ) {
    const size = Math.min(BATCH, budget - asked - used);
    const share = CONTROLS[checked + used < CONTROLS.enough ? 'first' : 'later'] / BATCH;
    const mixedIn = controls.slice(used, used + Math.floor(share * size));
    const real = questions.slice(asked, asked + size - mixedIn.length);
    batches.push(random.shuffle([...real, ...mixedIn]));
    [asked, used] = [asked + real.length, used + mixedIn.length];
  }
  return batches;
}

const withoutAnswer = ({ expected: _, ...question }: Asked): Question => question;

/** `store` gets each batch's answers before the next batch is sent, so that none is paid for twice. */
export async function askModel(
  client: ChatClient,
  batches: Asked[][],
  store: (entries: PairEntry[]) => Promise<void>,
  task: Task,
): Promise<void> {
  const all = batches.flat();
  const tokens = Number(sum(batches.map((batch) => tokensFor(batch.map(withoutAnswer)))).toPrecision(2));
  task.onNotice?.(
    `sending to ${client.address}: ${counted(all.length, 'pair')} of names (${all.filter(({ expected }) => expected).length} are controls), each with up to three short passages of your text or query log. That is about ${counted(Math.ceil(tokens), 'token')} in ${counted(batches.length, 'request')}`,
  );
  let [done, malformed, lost] = [0, 0, 0];
  for (const batch of batches) {
    const verdicts = await client.ask(batch.map(withoutAnswer));
    malformed = verdicts ? 0 : malformed + 1;
    if (verdicts) {
      const stamp = newStamp(client.model);
      await store(
        batch.map(({ term, candidate, expected }, at) => ({
          ...stamp,
          term,
          candidate,
          verdict: verdicts[at],
          model: true,
          expected,
        })),
      );
    } else lost += batch.length;
    done += batch.length;
    task.onProgress?.({ stage: `asking ${client.model}`, done, total: all.length, unit: 'pairs' });
    if (malformed === Math.min(MAX_MALFORMED_IN_A_ROW, batches.length))
      throw new SynonymNetError(
        `${client.model} gave ${counted(malformed, 'malformed reply', 'malformed replies')} in a row, and none of those was used`,
        'Choose a model and a server that can reply in JSON, with a context of at least 4,096 tokens.',
      );
  }
  if (lost > 0)
    task.onNotice?.(`the replies about ${counted(lost, 'pair')} were malformed, so those pairs stay in the queue`);
}
