// MyThes thesauri, as LibreOffice and Debian's mythes-* packages have them. The first line names the encoding. Each entry
// is "word|N", followed by N meanings of the form "(part of speech)|synonym|synonym (remark)".

import { InputError } from '../../base/errors.js';
import { detached, type Line } from '../../base/strings.js';
import { splitLines } from '../text.js';
import { asRules, type ListReader, leftOut } from './list.js';

const ENTRY = /^(.*)\|\s*(\d+)\s*$/;
/** The remarks with which the thesauri of several languages mark a broader, narrower, related or opposite word. */
const OTHER_RELATION =
  /\([^()]*((generic|similar|related) term|ant.{1,3}nim|kategória|névnap|antonym|антоним|сходный термин|связанный термин|(ober|unter)begriff|gegen(wort|teil)|(nad|pod)rzędne|nadpomenka|protipomenka)[^()]*\)/iu;

/** The encoding that a thesaurus declares, or undefined if the lines are not the start of one. */
export function mythesEncoding([first, entry]: Line[]): string | undefined {
  const isEncoding = /^(UTF-?8|ISO-?8859-\d+|KOI8-[RU]|(microsoft-)?(CP|windows)-?125\d)$/i.test(first?.text ?? '');
  return isEncoding && ENTRY.test(entry?.text ?? '') ? first.text.replace(/^microsoft-/i, '') : undefined;
}

const withoutRemarks = (cell: string): string =>
  cell
    .replace(/\([^()]*\)/g, '')
    .replace(/\([^()]*\)/g, '')
    .replace(/\s+/g, ' ')
    .trim();

/** Each meaning is a set, with the entry's word first. */
export const readMythes: ListReader = async ({ pieces, name }) => {
  const sets = new Map<string, string[]>();
  let [word, awaited, others, entryLine] = ['', 0, 0, 0];
  for await (const block of splitLines(pieces, name)) {
    for (const { text, number } of block) {
      if (!text.trim() || (entryLine === 0 && !text.includes('|'))) continue;
      if (awaited === 0) {
        const entry = ENTRY.exec(text);
        if (!entry)
          throw new InputError(
            `${name}:${number} should start an entry of the thesaurus, as "word|2" does`,
            `Correct the number of meanings in line ${entryLine}.`,
          );
        [word, awaited, entryLine] = [withoutRemarks(entry[1]), Number(entry[2]), number];
        continue;
      }
      awaited--;
      const cells = text.split('|').slice(1);
      const synonyms = OTHER_RELATION.test(text.split('|', 1)[0])
        ? []
        : cells.filter((cell) => !OTHER_RELATION.test(cell));
      others += cells.length - synonyms.length;
      const names = synonyms.map(withoutRemarks).filter(Boolean);
      // Headwords are in lower case, so use the capitalisation from the meaning's list if it repeats the word.
      const written = names.find((one) => one.toLowerCase() === word.toLowerCase()) ?? word;
      const set = [...new Set([written, ...names])].filter(Boolean);
      const key = set.toSorted().join('|');
      if (set.length > 1 && !sets.has(key)) sets.set(key, set.map(detached));
    }
  }
  if (awaited > 0)
    throw new InputError(`${name}:${entryLine} announces more meanings than the file has`, 'Copy the file again.');
  return {
    rules: asRules(sets.values()),
    remarks: ['read as a MyThes thesaurus', leftOut(others, 'broader, narrower, related or opposite word')],
  };
};
