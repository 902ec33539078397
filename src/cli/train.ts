import { SYNONYMS_SETTINGS } from '../formats/lists/settings.js';
import type { EpochEvent } from '../training/epochs.js';
import { type LossName, ONLY_FOR, trainSchema } from '../training/settings.js';
import type { DoneEvent, TrainOptions } from '../workflows/train.js';
import { type Command, command } from './command.js';
import { metricsText, type Terminal } from './terminal.js';

const shellWord = (path: string): string => (/^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);

const EPOCH_HEADER = 'epoch  train loss  valid loss  valid AUC   rows/s';

function epochLine({ epoch, train_loss, valid_loss, valid_auc, rows_per_second, best }: EpochEvent): string {
  const cells = [String(epoch).padStart(5), train_loss.toFixed(4).padStart(11), valid_loss.toFixed(4).padStart(11)];
  return [...cells, valid_auc.toFixed(4).padStart(10), best ? '*' : ' ', rows_per_second.toFixed(0).padStart(6)].join(
    ' ',
  );
}

/** Runs one training, with its epoch table on standard error. Of several workers, only the first has a result. */
export async function followTraining(options: TrainOptions, terminal: Terminal): Promise<DoneEvent | undefined> {
  const { train } = await import('../workflows/train.js');
  let header = `${EPOCH_HEADER}\n`;
  for await (const event of train({ ...options, ...terminal.task })) {
    if (event.type === 'done') return event;
    if (event.type !== 'epoch') continue;
    terminal.say(header + epochLine(event));
    header = '';
  }
  return undefined;
}

function trainingCommand(name: string, summary: string, examples: string[], fixedLoss?: LossName): Command {
  const schema = trainSchema(fixedLoss ?? 'contrastive');
  const foreign = Object.entries(ONLY_FOR).filter(([, loss]) => loss !== fixedLoss);
  const hidden = fixedLoss ? ['loss', ...Object.keys(SYNONYMS_SETTINGS), ...foreign.map(([setting]) => setting)] : [];
  return command({
    name,
    summary,
    examples,
    settings: Object.fromEntries(
      Object.entries(schema).filter(([setting]) => !hidden.includes(setting)),
    ) as typeof schema,
    stopsItself: true,
    async run({ given, terminal }) {
      const done = await followTraining({ ...given, loss: fixedLoss ?? given.loss }, terminal);
      if (!done) return terminal.say('this worker is done, and worker 0 writes the run');
      const { run, best_epoch, metrics } = done;
      terminal.say(`saved ${run}, with the model of epoch ${best_epoch} and report.html`);
      terminal.result(metrics, () => metricsText(metrics));
      if (metrics.retrieval)
        terminal.say(`To find new synonym sets with it: synonymnet discover --run ${shellWord(run)} --out found`);
    },
  });
}

export const trainCommands = [
  trainingCommand('train', 'Train on a dataset folder; each --loss brings its own defaults, and so does --encoder', [
    'synonymnet train --dataset example',
    'synonymnet train --dataset data/umls --encoder sentence-transformers/all-MiniLM-L6-v2',
    'synonymnet train --synonyms dictionary.tsv --encoder sentence-transformers/all-MiniLM-L6-v2',
    'synonymnet train --dataset data/umls --loss triplet --run_name first --resume',
  ]),
  trainingCommand(
    'train_siamese',
    "Train on labelled pairs, with the original's flags and defaults",
    ['train_siamese --dataset=example --max_epochs=3'],
    'siamese',
  ),
  trainingCommand(
    'train_triplet',
    "Train on triples, with the original's flags and defaults",
    ['train_triplet --dataset=example --margin=0.5'],
    'triplet',
  ),
];
