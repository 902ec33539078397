// Mention priors: how often each name in annotated text refers to each id. priors.tsv has a row for each name and id,
// and a row with an empty id for the occurrences that were not annotated.
import { append, increment } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { detached } from '../base/strings.js';
import { reportAndYield, type Task } from '../base/task.js';
import { unquote } from '../formats/context-tsv.js';
import type { Document } from '../formats/corpus/document.js';
import { tsvRow, withoutFormulaGuard } from '../formats/table.js';
import { readLines } from '../formats/text.js';
import { looseWord } from '../text/loose-tokens.js';
import { lowerCase, nameWords, SIGN, Tokens } from '../text/tokenizer.js';

export const PRIORS_FILE = 'priors.tsv';
const HEADER = 'name\tid\tcount';
/** A dictionary may have any phrase, so all runs of up to this many words outside the mentions are counted. */
const LONGEST_UNMARKED = 3;
const MAX_CHARACTERS = 20_000_000;
const MAX_UNMARKED = 1_000_000;

/** An acronym keeps its capitals, so that "AS" is counted apart from "as". */
const isAcronym = (name: string): boolean => /^\S*\p{Lu}\S*\p{Lu}\S*$/u.test(name);
const writtenAs = (name: string): string => (isAcronym(name) ? name : lowerCase(name)).replace(/\s+/g, ' ');
const keyOf = (name: string): string =>
  isAcronym(name) ? name.replace(/s$/, '') : nameWords(name).map(looseWord).join(' ');

/** Counts annotated and unannotated occurrences of names, and returns the lines of priors.tsv. */
export async function countPriors(documents: AsyncIterable<Document[]>, task: Task): Promise<string[]> {
  const [marked, unmarked, tokens] = [new Map<string, number>(), new Map<string, number>(), new Tokens()];
  let characters = 0;
  for await (const some of documents) {
    for (const { text, annotations = [] } of some) {
      const inMention = new Uint8Array(text.length);
      for (const { start, end, concept } of annotations) {
        inMention.fill(1, start, end);
        increment(marked, detached(tsvRow([writtenAs(text.slice(start, end)), concept])));
      }
      const { count, starts, ends, kinds } = tokens.read(text);
      for (let first = 0; first < count; first++)
        for (
          let last = first;
          last < Math.min(count, first + LONGEST_UNMARKED) && kinds[last] !== SIGN && !inMention[starts[last]];
          last++
        ) {
          const name = writtenAs(text.slice(starts[first], ends[last]));
          increment(unmarked, unmarked.has(name) ? name : detached(name));
        }
      characters += text.length;
    }
    for (let least = 1; unmarked.size > MAX_UNMARKED; least++)
      for (const [name, times] of unmarked) if (times <= least) unmarked.delete(name);
    await reportAndYield(task, { stage: 'counting priors', done: characters, unit: 'characters' });
    if (characters < MAX_CHARACTERS) continue;
    task.onNotice?.(`${PRIORS_FILE} counts the first ${MAX_CHARACTERS.toLocaleString('en')} characters`);
    break;
  }
  // Unannotated phrases that occur once are dropped: they are the majority, and they carry little information.
  const others = [...unmarked]
    .filter(([name, times]) => times > 1 || !name.includes(' '))
    .map(([name, times]) => `${tsvRow([name, ''])}\t${times}`);
  return [HEADER, ...[...Array.from(marked, ([row, times]) => `${row}\t${times}`), ...others].sort()];
}

export interface Prior {
  name: string;
  /** The concept id, or an empty string for occurrences that were not annotated. */
  id: string;
  count: number;
}

export class Priors {
  private readonly byName = new Map<string, Prior[]>();

  constructor(readonly rows: Prior[]) {
    for (const row of rows) append(this.byName, keyOf(row.name), row);
  }

  static async read(path: string): Promise<Priors> {
    const [header, ...lines] = (await readLines(path)).filter(({ text }) => text.trim());
    if (header?.text.trim() !== HEADER)
      throw new InputError(
        `${path}:1 is not the header of a table of priors`,
        'It has the columns name, id and count.',
      );
    return new Priors(
      lines.map(({ text, number }) => {
        const [name, id, count] = text.split('\t').map((cell) => withoutFormulaGuard(unquote(cell)));
        if (!/^\d+$/.test(count ?? ''))
          throw new InputError(`${path}:${number} has ${quoted(count ?? '')} for a count`, 'Give a whole number.');
        return { name, id, count: Number(count) };
      }),
    );
  }

  /** The rows of a name, in any inflection. */
  of(written: string): Prior[] {
    return this.byName.get(keyOf(written)) ?? [];
  }
}
