// Dictionary formats in which each line gives a name and the id of its concept.

import { append } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { detached } from '../../base/strings.js';
import { splitLines } from '../text.js';
import { filledLines, type ListReader, type ListSource, leftOut, withIds } from './list.js';

export const PROLOG_FACT = /^s\(\s*(\d+)\s*,\s*\d+\s*,\s*'((?:[^'\\]|''|\\.){0,2000})'\s*(?:,[^']*)?\)\s*\.?$/;
export const MRCONSO_ROW = /^CL?\d{6,7}\|[A-Z]{3}\|[^|]*\|/;
export const SYNSETMINE_ROW = /^\S+ [{[]u?['"].*\|\|.*['"][}\]]$/;

type Add = (id: string, name: string, preferred?: boolean) => void;

/** `read` returns whether the line is in the format. These files run to gigabytes, so they are streamed. */
async function setsById(
  { pieces, name }: ListSource,
  form: string,
  read: (line: string, add: Add) => boolean,
): Promise<[string, string[]][]> {
  const sets = new Map<string, string[]>();
  const add: Add = (id, written, preferred) => {
    const set = sets.get(id);
    if (set && preferred) set.unshift(detached(written));
    else append(sets, set ? id : detached(id), detached(written));
  };
  for await (const lines of splitLines(pieces, name))
    for (const { text, number } of filledLines(lines))
      if (!read(text, add))
        throw new InputError(
          `${name}:${number} is not ${form}, as other lines are: ${quoted(text)}`,
          'Mend it, or take it out.',
        );
  return [...sets];
}

/** Reads BioSyn's dictionary format, which has "id||name" on each line. */
export const readIdNames: ListReader = async (source) => {
  const sets = await setsById(source, 'id||name', (line, add) => {
    const at = line.indexOf('||');
    if (at > 0 && !/^(cui|id)\|\|name$/i.test(line)) add(line.slice(0, at).trim(), line.slice(at + 2));
    return at > 0;
  });
  return { rules: withIds(sets), remarks: ['read as id||name'] };
};

export const readPrologSynsets: ListReader = async (source) => {
  const sets = await setsById(source, "one of WordNet's s(…) facts", (line, add) => {
    const [, id, word] = PROLOG_FACT.exec(line) ?? [];
    // Markers such as "(p)" give an adjective's syntactic position.
    if (id)
      add(
        id,
        word
          .replace(/'(')|\\(.)/g, '$1$2')
          .replace(/\((a|p|ip)\)$/, '')
          .replaceAll('_', ' '),
      );
    return id !== undefined || /^(%|:-|\/\*.*\*\/$)/.test(line);
  });
  return { rules: withIds(sets), remarks: ["read as WordNet's Prolog"] };
};

const MRCONSO_COLUMNS = 18;

/** A concept gives a set for each language, so that no name is replaced by its translation. */
export const readMrconso: ListReader = async (source) => {
  let suppressed = 0;
  const sets = await setsById(source, `a row of MRCONSO with its ${MRCONSO_COLUMNS} columns`, (line, add) => {
    const cells = line.split('|');
    if (cells.length < MRCONSO_COLUMNS) return false;
    const [concept, language, termStatus, , stringType, , isPreferred] = cells;
    const [name, suppress] = [cells[14], cells[16]];
    if (/^[OEY]$/.test(suppress)) suppressed++;
    else add(`${concept}|${language}`, name, termStatus === 'P' && stringType === 'PF' && isPreferred === 'Y');
    return true;
  });
  return {
    rules: withIds(sets.map(([key, names]) => [key.split('|')[0], names])),
    remarks: ["read as UMLS's MRCONSO, a set for each concept and language", leftOut(suppressed, 'suppressed name')],
  };
};

/** Reads SynSetMine's format, which has a set on each line: `c0 {'new_york||m.01', 'nyc||m.01'}`. */
export const readSynSetMine: ListReader = async (source) => {
  const sets = await setsById(source, "one of SynSetMine's sets", (line, add) => {
    if (!SYNSETMINE_ROW.test(line)) return false;
    for (const [, single, double] of line.matchAll(/'((?:[^'\\]|\\.){1,2000})'|"([^"]*)"/g))
      add(
        line.split(' ', 1)[0],
        (single ?? double)
          .split('||')[0]
          .replace(/\\(['\\])/g, '$1')
          .replaceAll('_', ' '),
      );
    return true;
  });
  return { rules: withIds(sets), remarks: ["read as SynSetMine's sets"] };
};
