import { InputError } from '../base/errors.js';
import { counted } from '../base/strings.js';
import { blocking, reportAndYield, type Task } from '../base/task.js';
import type { NameRow } from '../formats/lists/name-rows.js';
import type { Link } from '../linking/dictionary.js';
import { LINK_SETTINGS } from '../linking/settings.js';
import { command } from './command.js';
import { distinctHeadings } from './terminal.js';

const HEADER = ['name', 'id', 'set', 'matched', 'score'];
const ROWS_AT_ONCE = 4096;

async function* inBatches(rows: AsyncIterable<NameRow>, task: Task): AsyncGenerator<NameRow[]> {
  let [batch, done] = [[] as NameRow[], 0];
  for await (const row of rows) {
    if (batch.push(row) < ROWS_AT_ONCE) continue;
    yield batch;
    [batch, done] = [[], done + batch.length];
    await reportAndYield(task, { stage: 'linking', done, unit: 'names' });
  }
  yield batch;
}

const cellsOf = ({ name, others }: NameRow, link?: Link): string[] => [
  name,
  ...(link ? [link.id, link.set, link.matched, String(link.score)] : ['', '', '', '']),
  ...others,
];

export const linkCommand = command({
  name: 'link',
  summary: "Link each of a list of names to a dictionary's sets; - reads standard input",
  operands: 'NAMES',
  settings: LINK_SETTINGS,
  examples: [
    'synonymnet link names.txt --synonyms dictionary.tsv',
    'synonymnet link visits.csv --term_column diagnosis --synonyms dictionary.tsv --run model/temp_run --threshold 0.5',
  ],
  async run({ given: { top, threshold, term_column, header, ...given }, operands, terminal }) {
    if (operands.length !== 1)
      throw new InputError(
        'link takes one file of names',
        'Give a file with a name on each line, a table, or - for standard input.',
      );
    const { openDictionary } = await import('../runs/open-dictionary.js');
    const { readNameRows } = await import('../formats/lists/name-rows.js');
    const { tsvRow } = await import('../formats/table.js');
    const { task, json } = terminal;
    const { headings, rows } = await readNameRows(operands[0], {
      ...task,
      term_column,
      header,
      encoding: given.encoding,
    });
    const dictionary = await openDictionary({ ...given, ...task });
    const columns = distinctHeadings(headings, HEADER);
    const asJson = ({ name, others }: NameRow, links: Link[]): string =>
      JSON.stringify({
        name,
        links,
        ...(columns.length > 0 && { columns: Object.fromEntries(columns.map((heading, at) => [heading, others[at]])) }),
      });
    const asTsv = (row: NameRow, links: Link[]): string =>
      (links.length > 0 ? links : [undefined]).map((link) => `${tsvRow(cellsOf(row, link))}\n`).join('');

    let [total, unlinked] = [0, 0];
    await terminal.stream(json ? '[' : `${tsvRow([...HEADER, ...columns])}\n`);
    for await (const batch of inBatches(rows, task)) {
      const found = await blocking(task, () =>
        dictionary.link(
          batch.map(({ name }) => name),
          { top, threshold },
        ),
      );
      const lines = batch.map((row, at) =>
        json ? `${total + at > 0 ? ',' : ''}\n${asJson(row, found[at])}` : asTsv(row, found[at]),
      );
      await terminal.stream(lines.join(''));
      total += batch.length;
      unlinked += found.filter(({ length }) => length === 0).length;
    }
    if (json) await terminal.stream('\n]\n');
    if (unlinked > 0) terminal.say(`${unlinked.toLocaleString('en')} of ${counted(total, 'name')} left unlinked`);
  },
});
