import type { TermSenses } from '../senses/of-corpus.js';
import { SENSES_SETTINGS } from '../senses/settings.js';
import { command } from './command.js';
import { aligned } from './terminal.js';

const NEIGHBOURS_SHOWN = 3;

function rowOf({ term, uses, senses, change, status }: TermSenses, withChange: boolean): string[] {
  const described = senses.map(({ share, neighbours }) => {
    const names = neighbours.slice(0, NEIGHBOURS_SHOWN).map((one) => one.term);
    return `${Math.round(100 * share)}% ${names.join(', ')}`;
  });
  return [term, String(uses), ...(withChange ? [status ?? change?.toFixed(3) ?? ''] : []), described.join(' | ')];
}

export const sensesCommand = command({
  name: 'senses',
  summary: "Group each term's uses into senses, and measure their change between periods",
  operands: 'CORPUS...',
  settings: SENSES_SETTINGS,
  examples: [
    'synonymnet senses corpus/ --terms terms.txt --encoder sentence-transformers/all-MiniLM-L6-v2 --out senses',
    'synonymnet senses speeches.jsonl --terms terms.txt --period_field decade --out change',
  ],
  async run({ given, operands, terminal }) {
    const { senses } = await import('../workflows/senses.js');
    const { page, terms } = await senses(operands, { ...given, ...terminal.task });
    const withChange = given.period_field !== undefined;
    const header = ['term', 'uses', ...(withChange ? ['change'] : []), 'senses'];
    terminal.say(`the page is ${page}`);
    terminal.result(terms, () =>
      aligned([header, ...terms.map((term) => rowOf(term, withChange))], [0, header.length - 1]),
    );
  },
});
