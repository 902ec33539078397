import { InputError } from '../base/errors.js';
import { required, resolveSettings } from '../base/settings.js';
import { percent, type Quote } from '../base/strings.js';
import type { Similar } from '../runs/run.js';
import { SIMILAR_SETTINGS } from '../runs/settings.js';
import type { Sense } from '../senses/describe.js';
import { command } from './command.js';

const WORDS_SHOWN = 7;

function quoteLine({ before, term, after }: Quote): string {
  const left = before.split(/\s+/).slice(-WORDS_SHOWN - 1);
  const right = after.split(/\s+/).slice(0, WORDS_SHOWN + 1);
  return `${left.join(' ')}[${term}]${right.join(' ')}`;
}

function describeNeighbours({ term, known, neighbours }: Similar, withEvidence: boolean): string {
  const lines = neighbours.flatMap(({ term: name, score, signals, evidence }) => {
    const reasons = Object.entries(signals)
      .filter(([, value]) => value >= 0.05)
      .map(([signal, value]) => `${signal} ${value.toFixed(2)}`);
    const line = `  ${score.toFixed(2).padStart(5)}  ${name}`;
    return withEvidence
      ? [
          reasons.length > 0 ? `${line}  (${reasons.join(', ')})` : line,
          ...evidence.map((quote) => `           ${quoteLine(quote)}`),
        ]
      : [line];
  });
  return [
    known ? term : `${term} (not a term of the run; scored by its name alone)`,
    ...(lines.length > 0 ? lines : ['  nothing is near it']),
  ].join('\n');
}

function sensesText({ term, senses }: { term: string; senses: Sense[] }): string {
  const lines = senses.flatMap(({ share, neighbours, examples }, at) => [
    `  sense ${at + 1}, ${percent(share)} of its contexts: ${neighbours.map((neighbour) => neighbour.term).join(', ')}`,
    ...examples.map((quote) => `      ${quoteLine(quote)}`),
  ]);
  return [term, ...(lines.length > 0 ? lines : ['  the text has no context of it'])].join('\n');
}

export const similarCommand = command({
  name: 'similar',
  summary: 'Show the nearest terms, with score and evidence',
  operands: 'TERM...',
  settings: SIMILAR_SETTINGS,
  examples: [
    'synonymnet similar aspirin "heart attack" --run found',
    'synonymnet similar pd --run found --senses',
    'synonymnet similar taxi --run model/temp_run --dataset example',
  ],
  async run({ given, operands, terminal }) {
    const { run: folder, top, evidence, senses } = resolveSettings(SIMILAR_SETTINGS, given);
    if (operands.length === 0)
      throw new InputError('no term is named', 'Give one or more, in quotes if they have spaces.');
    const { openRun } = await import('../runs/open-run.js');
    const { dataset, backend, threads } = given;
    const run = await openRun(required(folder, 'run', 'a folder from discover, or a training run'), {
      dataset,
      backend,
      threads,
      ...terminal.task,
    });
    if (senses) {
      const grouped = operands.map((term) => ({ term, senses: run.senses(term, given.top) }));
      return terminal.result(grouped, () => grouped.map(sensesText).join('\n\n'));
    }
    const found = operands.map((term) => run.similar(term, top));
    terminal.result(found, () => found.map((one) => describeNeighbours(one, evidence)).join('\n\n'));
  },
});
