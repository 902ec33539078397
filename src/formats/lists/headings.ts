// Infers a column's role from its heading and its cells.

export type Role = 'id' | 'preferred' | 'name' | 'synonym' | 'other';

export interface Heading {
  role?: Role;
  plural: boolean;
  /** Whether the heading consists only of known heading words: "name" and "term 2", but not "zip code". */
  bare: boolean;
}

/** The header that `export --format csv` writes. In such a table, every cell is read literally as one name. */
export const EXPORT_HEADER = ['name', 'synonym'];

const oneOf = (words: string): RegExp => new RegExp(`^(?:${words.trim().replace(/\s+/g, '|')})(?:e?s)?$`, 'u');

const ID = oneOf(
  'id cui code uri iri url identifier accession [qagsl]?ui uu?id guid qid no nr number sku synset cluster group set index',
);
const PREFERRED =
  oneOf(`canonical preferred pref main primary standard normali[sz]ed official target to replacement correct(ed|ion)?
  expansion long full root lemma headword meaning`);
const SYNONYM =
  oneOf(`s[iy]nn?[oô]n[iy]e?m[aeio]?n? syn variant[en]* variation alias alt alternat(e|ive) aka known other abbreviation abbr(ev)?
  acronym short misspelling typo mention surface from entry equivalent nickname hidden синонимы? 同义词 别名 同義語`);
const NAME = oneOf(`name term word label str string text title entity entities concept keyword phrase symbol form
  nom nombre nome naam terme termino begriff wort mot palabra термин слово название 名称 词 用語`);
const OTHER =
  oneOf(`type kind categor(y|ies) class source sab tty score weight boost count freq(uency)? rank total language lang locale
  definition description gloss note comment remark date created updated status pos tag parent child broader narrower related antonym
  relation scope candidate similarity confidence probability author reviewer xref tax unnamed`);
/** Headings for attributes of the listed things. Such a column may hold the names, or only data about them. */
const ATTRIBUTES =
  'zip postal post area city town state province region country location headquarters address currency department sector industry';
const SUBJECT =
  oneOf(`${ATTRIBUTES} company organi[sz]ation employer customer supplier vendor manufacturer brand product drug disease diagnosis
  gene ticker security`);
const ATTRIBUTE = oneOf(ATTRIBUTES);
const FILLER = /^(\d+|[a-z]|en|de|fr|es|list|as|also|of|the|skos|rdfs|has|exact)$/;

function wordsOf(heading: string): string[] {
  return heading
    .replace(/\(s\)/i, 's')
    .replace(/\(.*\)/, '')
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=\d)/gu, ' ')
    .toLowerCase()
    .normalize('NFD')
    .replace(/\b(pref|alt|concept|synset|term|set|group|row|item)(?=label|id\b|name)/g, '$1 ')
    .replace(/(?<=[a-z])\p{M}/gu, '')
    .normalize('NFC')
    .split(/[^\p{L}\p{N}]+/u)
    .filter((word) => word && !FILLER.test(word));
}

export function readHeading(heading: string): Heading {
  const words = heading.length > 60 ? [] : wordsOf(heading);
  const last = words.at(-1) ?? '';
  const has = (pattern: RegExp): boolean => words.some((word) => pattern.test(word));
  const tests: [Role, boolean][] = [
    ['other', has(OTHER)],
    ['id', ID.test(last) && !(last === 'set' && has(SYNONYM))],
    ['synonym', has(SYNONYM)],
    ['preferred', has(PREFERRED)],
    ['name', NAME.test(last)],
  ];
  const isPlural = (word: string): boolean =>
    (SYNONYM.test(word) || NAME.test(word)) && /((?<!alia)s|[iy]me|men|ten|imi|ы)$/.test(word) && word !== 'name';
  return {
    role: tests.find(([, holds]) => holds)?.[0],
    plural: words.some(isPlural) || /list$|\bset$/i.test(heading),
    bare: words.every((word) => [ID, PREFERRED, SYNONYM, NAME, OTHER].some((pattern) => pattern.test(word))),
  };
}

/** Whether an id's heading names an attribute that no other heading does ("zip_code"), which unrelated rows share. */
export function isAttributeCode(header: string[], column: number): boolean {
  const others = header.flatMap((heading, at) => (at === column ? [] : wordsOf(heading)));
  return wordsOf(header[column]).some((word) => ATTRIBUTE.test(word) && !others.includes(word));
}

const NUMBER = /^[-+]?[\d.,' \u00a0]*\d(e[-+]?\d+)? ?%?$|^\d{1,4}([-/.]\d{1,4}){2}([ T][\d:.]+Z?)?$/i;
const PLAIN_ID =
  /^([a-z]+:\/\/\S+|[A-Za-z][\w.]*:[A-Z_]*\d[\w.-]*|[A-Za-z]{1,10}[_.-]?(0\d+|\d{5,})|\/?[mg][./]0\w+|[\da-f]{8}-[\da-f-]{27}|\d{8}-[nvasr])([|+;]\S+)?$/;

const nearlyAll = (cells: string[], pattern: RegExp): boolean =>
  cells.length > 0 && cells.filter((cell) => cell.length < 300 && pattern.test(cell)).length >= 0.9 * cells.length;

/** Whether at least 90% of the cells are numbers or dates. */
export const areNumbers = (cells: string[]): boolean => nearlyAll(cells, NUMBER);

/** Whether cells are ids. Short codes may be names ("B12"), so they need one prefix, and to repeat or count up. */
export function areIds(cells: string[]): boolean {
  if (nearlyAll(cells, PLAIN_ID)) return true;
  const prefix = /^([A-Za-z]+[_-]?)\d+$/.exec(cells[0] ?? '')?.[1];
  if (!prefix || cells.length < 2 || !nearlyAll(cells, new RegExp(`^${prefix}\\d+$`))) return false;
  const numbers = cells.map((cell) => Number(cell.slice(prefix.length)));
  return (
    prefix === 'Q' ||
    new Set(cells).size < cells.length ||
    (cells.length > 2 && numbers.every((number, at) => number === numbers[0] + at))
  );
}

/** Whether cells are codes like "AB-100", "J11.1" or "US". Only a heading shows if they are ids or abbreviations. */
export const areCodes = (cells: string[]): boolean => nearlyAll(cells, /^(?=.*[A-Z\d])[A-Z\d][A-Z\d._/-]{0,19}$/);

const UNMISTAKABLE = /s[iy]n[oóô]n[iy]|alias|variant|canonical|preferred|abbreviation|acronym|синоним|同义词|同義語/i;
const PROGRAMMERS = /^[\p{L}\d]+(_[\p{L}\d]+)+$|^\p{L}\p{Ll}+(\p{Lu}\p{L}+)+$/u;
const CAPITALISED = /^\p{Lu}\p{Ll}+( \p{L}+){0,2}$/u;

/** Counts the cells that are common headings. One with unknown words counts only in snake_case or camelCase. */
export function knownHeadings(cells: string[]): number {
  return cells.filter((cell) => {
    const { role, bare } = readHeading(cell);
    return role && (bare || PROGRAMMERS.test(cell));
  }).length;
}

/** Whether a row reads as headings by its words alone. */
function hasHeadingWords(cells: string[]): boolean {
  const has = (pattern: RegExp): boolean => cells.some((cell) => pattern.test(cell));
  // Matches a header like "Company, Headquarters": most cells end in a known heading word, and one is a SUBJECT.
  const lastWords = cells.flatMap((cell) => (/^\p{Lu}\p{L}*( \p{L}+)?$/u.test(cell) ? wordsOf(cell).slice(-1) : []));
  const headings = lastWords.filter((word) => [SUBJECT, ID, NAME, OTHER].some((pattern) => pattern.test(word)));
  return (
    knownHeadings(cells) >= Math.min(2, cells.length) ||
    cells.some((cell) => UNMISTAKABLE.test(cell) && readHeading(cell).bare) ||
    (has(/^(\p{L}+ )?(id|code)$/iu) && has(/^(\p{L}+ )?name$/iu)) ||
    (headings.length > Math.max(1, cells.length / 2) && headings.some((word) => SUBJECT.test(word)))
  );
}

/** Whether a cell is a word above a column of numbers or ids, or an id's heading above codes. */
function headsValues(cell: string, column: string[]): boolean {
  const { role, bare } = readHeading(cell);
  const isWord = !/\d(?<!Unnamed: \d)/.test(cell) && (column.length > 1 || role !== undefined);
  return (isWord && (areNumbers(column) || areIds(column))) || (role === 'id' && bare && areCodes(column));
}

/** Whether a row's letter case or naming style, such as snake_case, sets it apart from the rows below it. */
function standsOut(cells: string[], columns: string[][], rows: number): boolean {
  const allAre = (style: RegExp): boolean => cells.every((cell) => style.test(cell));
  const noneBelow = (style: RegExp): boolean => !columns.flat().some((cell) => style.test(cell));
  const isCapitalised = (column: string[]): boolean => column.every((cell) => /^[\p{Lu}\d]/u.test(cell));
  const long = columns.filter(({ length }) => length > 1);
  return (
    (allAre(/^\p{Ll}[\p{Ll}\d_]+$/u) && long.some(areCodes)) ||
    (allAre(/^\p{Ll}+$/u) && cells.length > 1 && long.filter(isCapitalised).length === columns.length) ||
    (allAre(PROGRAMMERS) && rows >= 1 && noneBelow(PROGRAMMERS)) ||
    (allAre(CAPITALISED) && rows >= 2 && noneBelow(/^\p{Lu}\p{Ll}/u))
  );
}

export function isHeader(cells: string[], below: string[][]): boolean {
  const [filled, columns] = [cells.filter(Boolean), cells.map((_, at) => below.map((row) => row[at]).filter(Boolean))];
  return (
    hasHeadingWords(filled) ||
    // pandas leaves the heading of its index column empty.
    cells.some((cell, at) => (cell || at === 0) && headsValues(cell, columns[at])) ||
    standsOut(filled, columns, below.length)
  );
}
