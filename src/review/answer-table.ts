// Questions as a table, and the same table read back with its verdicts.

import { InputError, quoted } from '../base/errors.js';
import { counted } from '../base/strings.js';
import type { Task } from '../base/task.js';
import { displayName } from '../formats/bytes.js';
import { type Answer, RULE_FORMS, VERDICTS, type Verdict } from '../formats/decisions.js';
import { readTable, tsvRow, withoutFormulaGuard } from '../formats/table.js';
import { readText } from '../formats/text.js';
import { QUESTION_COLUMNS, type Question } from './question.js';

/** Prefixes a passage whose first character a spreadsheet would read as the start of a formula or a quoted cell. */
const asText = (passage: string): string => (/^[=+\-@"]/.test(passage) ? `… ${passage}` : passage);

export function questionTable(questions: Question[]): string {
  const cellsOf = (question: Question): string[] =>
    QUESTION_COLUMNS.map((column, at) => (at < 2 ? question[column] : asText(question[column])));
  return [[...QUESTION_COLUMNS], ...questions.map(cellsOf)].map((cells) => `${tsvRow(cells)}\n`).join('');
}

const OTHER_WORDS: [RegExp, Verdict][] = [
  [/^(yes|y|1|true|accept(ed)?)$/, 'same'],
  [/^(no|n|0|false|reject(ed)?)$/, 'different'],
  [/^(\?|skip)$/, 'unsure'],
];

/** Reads the verdicts from a table of questions. Throws if any row is invalid. */
export async function readAnswers(path: string, options: Task & { encoding?: string }): Promise<Answer[]> {
  const name = displayName(path);
  const answers = new Map<string, Answer & { line: number }>();
  let [columns, blank] = [[] as number[], 0];
  for await (const { cells, line } of readTable(readText(path, options), name, { ...options, column: 'verdict' })) {
    const tidy = cells.map((cell) => withoutFormulaGuard(cell).replace(/\s+/g, ' ').trim());
    if (columns.length === 0) {
      const headings = tidy.map((cell) => cell.toLowerCase());
      const wanted = ['term', 'candidate', 'verdict'];
      const unclear = wanted.find((column) => headings.filter((heading) => heading === column).length !== 1);
      if (unclear)
        throw new InputError(
          `${name}:${line} needs one column with the heading ${unclear}`,
          `Keep the header that --next wrote, and add a column verdict with ${VERDICTS.join(', ')}.`,
        );
      columns = [...wanted, 'rule'].map((column) => headings.indexOf(column));
      continue;
    }
    const [term = '', candidate = '', word, form] = columns.map((column) => tidy[column]);
    if (word === undefined && tidy.length < columns[2])
      throw new InputError(`${name}:${line} has too few cells`, 'Keep every column of a row, also the empty ones.');
    if (!word) {
      blank++;
      continue;
    }
    const said = word.toLowerCase().replace(/\.$/, '');
    const verdict = VERDICTS.find((one) => one === said) ?? OTHER_WORDS.find(([words]) => words.test(said))?.[1];
    if (!verdict)
      throw new InputError(
        `${name}:${line} has the verdict ${quoted(word)}`,
        `Write one of ${VERDICTS.join(', ')}, or nothing.`,
      );
    if (!term || !candidate || term === candidate)
      throw new InputError(`${name}:${line} does not have two names`, 'Give a term and a candidate.');
    const rule = RULE_FORMS.find((one) => one === form?.toLowerCase());
    if (form && !rule)
      throw new InputError(
        `${name}:${line} has the rule ${quoted(form)}`,
        `Write one of ${RULE_FORMS.join(', ')}, or nothing.`,
      );
    const key = [term, candidate].sort().join('\t');
    const earlier = answers.get(key);
    if (earlier && verdict === 'unsure') continue;
    if (earlier && earlier.verdict !== 'unsure' && (earlier.verdict === 'same') !== (verdict === 'same'))
      throw new InputError(`${name}:${line} contradicts line ${earlier.line}`, 'Keep one verdict for a pair.');
    answers.set(key, { term, candidate, verdict, ...(verdict === 'same' && rule && { rule }), line });
  }
  if (columns.length === 0)
    throw new InputError(`${name} is empty`, 'Give the table from --next, with a column verdict.');
  if (blank > 0) options.onNotice?.(`${name}: ${counted(blank, 'row')} without a verdict will be asked again`);
  return Array.from(answers.values(), ({ line: _, ...answer }) => answer);
}
