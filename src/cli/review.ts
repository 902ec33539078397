import { InputError } from '../base/errors.js';
import { counted } from '../base/strings.js';
import { describePrecision } from '../review/core/precision.js';
import { REVIEW_SETTINGS } from '../review/settings.js';
import { describeModel } from '../rules/model-evidence.js';
import type { ReviewStatus } from '../workflows/review.js';
import { command } from './command.js';

const CONFLICTS_LISTED = 20;

function describe(status: ReviewStatus): string {
  const { rules, answered, conflicts, models } = status;
  const listed = conflicts
    .slice(0, CONFLICTS_LISTED)
    .map(
      (entries) =>
        `  ${entries[0].term} · ${entries[0].candidate}: ${entries.map(({ by, verdict, rule }) => `${verdict}${rule ? ` (${rule})` : ''} by ${by}`).join(', then ')}`,
    );
  return [
    `${counted(answered, 'pair')} answered. synonyms.txt has ${counted(rules, 'rule')}: ${describePrecision(status)}.`,
    ...models.map((model) => `${describeModel(model)}.`),
    ...(conflicts.length > 0
      ? [
          `${counted(conflicts.length, 'conflict')}. The later verdict counts until somebody answers the pair again on the page. A row that a table has given before does not settle it:`,
        ]
      : []),
    ...listed,
  ].join('\n');
}

export const reviewCommand = command({
  name: 'review',
  summary: 'Review what discover found: on a page, as a table of questions, or with a language model',
  operands: 'DIR',
  settings: REVIEW_SETTINGS,
  examples: [
    'synonymnet review found',
    'synonymnet review found --next 200 > questions.tsv',
    'synonymnet review found --answers questions.tsv',
    'synonymnet review found --merge colleague/decisions.jsonl',
    'synonymnet review found --llm http://localhost:11434/v1 --llm_model NAME --budget 1000',
  ],
  async run({ given, operands, terminal }) {
    if (operands.length !== 1) throw new InputError('review takes one folder', 'Give the --out folder of discover.');
    const { next, answers, merge, llm, llm_model, budget, by, port, allowed_hosts, encoding } = given;
    const servesPage = !(next || answers || merge || llm);
    const idle = Object.entries({
      ...(!llm && { llm_model, budget }),
      ...(!answers && { encoding }),
      ...(!servesPage && { port, allowed_hosts }),
    }).find(([, value]) => value !== undefined);
    if (idle) throw new InputError(`--${idle[0]} has no effect with these flags`, 'Leave it out, or see --help.');

    const { openReview } = await import('../workflows/review.js');
    const { questionTable, readAnswers } = await import('../review/answer-table.js');
    const review = await openReview(operands[0], { by, ...terminal.task });
    if (servesPage)
      return terminal.serve(await review.serve({ port, allowed_hosts }), `${describe(await review.status())}\n`);
    const table = answers ? await readAnswers(answers, { encoding, ...terminal.task }) : undefined;
    let status = merge ? await review.merge(merge) : undefined;
    if (table) status = await review.answer(table);
    if (llm) status = await review.askModel({ llm, llm_model: llm_model as string, budget: budget as number });
    if (!next) return terminal.result(status, () => describe(status as ReviewStatus));
    if (status) terminal.say(describe(status));
    const questions = await review.next(next);
    if (terminal.json) terminal.result(questions, String);
    else await terminal.stream(questionTable(questions));
  },
});
