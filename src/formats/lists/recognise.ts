// Detects a list's format from its first lines. Any line would parse as a Solr rule, so that format is tried last.

import type { Line } from '../../base/strings.js';
import {
  MRCONSO_ROW,
  PROLOG_FACT,
  readIdNames,
  readMrconso,
  readPrologSynsets,
  readSynSetMine,
  SYNSETMINE_ROW,
} from './dictionaries.js';
import { areIds, EXPORT_HEADER, knownHeadings, readHeading } from './headings.js';
import { readJsonList } from './json.js';
import { holdsForMost, type ListReader, type ListSource, notRead } from './list.js';
import { mythesEncoding, readMythes } from './mythes.js';
import { readObo } from './obo.js';

const TURTLE_START = /^(@(prefix|base)\s|(PREFIX|BASE)\s+\S*\s*<|(<[a-z][\w+.-]*:[^\s<>]*>|_:\S+)(\s+(<|a\s|\w*:)|$))/i;
const XML_START = /^<(\?xml|!--|!DOCTYPE|[\w:.-]+(\s+[\w:.-]+\s*=|>\s*(<|$)|$))/i;
const JSON_START = /^(\{\s*("|\}|$)|\[\s*(["{\]]|\[\s*(["[\]{]|$)|$))/;

/** The reader for a format with distinctive syntax, such as JSON, OBO or RDF. Undefined for tables and Solr rules. */
export function readerOf({ start, name }: Pick<ListSource, 'start' | 'name'>): ListReader | undefined {
  const first = start[0]?.text ?? '';
  const some = (pattern: RegExp): boolean => start.some(({ text }) => pattern.test(text));
  const most = (pattern: RegExp): boolean => holdsForMost(start, ({ text }) => pattern.test(text));
  if (first === EXPORT_HEADER.join()) return undefined;
  if (JSON_START.test(first)) return readJsonList;
  if (/^format-version:/.test(first) || some(/^\[Term\]\s*(!|$)/)) return readObo;
  if (TURTLE_START.test(first)) return async (source) => (await import('./rdf.js')).readTurtle(source);
  if (XML_START.test(first)) {
    if (some(/1999\/02\/22-rdf-syntax-ns#/) && some(/<(\w+:)?RDF\b/))
      return async (source) => (await import('./rdf.js')).readRdfXml(source);
    return () =>
      Promise.reject(
        notRead(`${name}:${start[0].number}`, 'is XML, and of that only SKOS and OWL in RDF/XML are read'),
      );
  }
  if (mythesEncoding(start)) return readMythes;
  if (some(PROLOG_FACT)) return readPrologSynsets;
  if (MRCONSO_ROW.test(first)) return readMrconso;
  if (SYNSETMINE_ROW.test(first)) return readSynSetMine;
  if (most(/^[^\s,\\|]+(\|[^\s,\\|]+)*\s*\|\|[^|]+$/)) return readIdNames;
  return undefined;
}

type Look = [pattern: RegExp, what: string];

/** Unsupported formats that a single matching line identifies. */
const MARKED: Look[] = [
  [/^\*NEWRECORD$/, "MeSH's ASCII form"],
  [/^(INSERT INTO|CREATE TABLE) \S+ ?(\(|VALUES)/i, 'SQL'],
  [/^\d{8} \d\d [nvasr] [\da-f]{2} \S+ /, "WordNet's database, which --lexicon wordnet has built in"],
  [/^\((noun|verb|adj|adv)\)\|/, 'a MyThes thesaurus without its first line, which names the encoding'],
  [/^[A-Z]\d{6,7}(\|[^|]*){3,}\|$/, 'a UMLS table other than MRCONSO'],
  [/^[^|\t]+\|t\|./, 'a PubTator corpus'],
  [/^\s*SYNONYM(\([\d.]+\))?: /, "Querqy's rules"],
];

/** Unsupported formats that are identified only if most lines match. */
const COMMON: Look[] = [
  [/^[a-z]+\(.*\)\.$/, "Prolog without WordNet's s(…) facts"],
  [/^(\w+ ?= ?)?[[{(]\s*(["'[{(]|$)|^["'].*["']\s*:|^[\]})],?$/, "a program's list or dictionary"],
  [/^(---|[-*•] .*|[^,]*[^\s,]:)$/, 'YAML or a bulleted list'],
  [/^[^,\t;|]*[^\s,\t;|] ?:[ \t]/, 'names parted by ":"'],
  [/^[^,\t;|]+(<?-+>|<=+>?|==+>|[→↔⇒⇔]| [=>~/–—-] |::|==)/, 'names parted by another sign than a comma or "=>"'],
  [/^[^,\t;|\\=]+=[^>=][^\\]*$/, 'names parted by "="'],
  [/^\S+([ \t]-?\d*\.\d+(e-?\d+)?){3}/, 'word vectors'],
];

/** A detected unsupported format (`what`), with the line that serves as evidence in the error message. */
export interface Sign {
  line: Line;
  what: string;
}

const SAMPLED_LINES = 1000;
const hasArrow = (text: string): boolean => /(?<![\\<=])=>/.test(text);
const cellsOf = (text: string): string[] => text.split(/[,;\t|]/, 100).map((cell) => cell.replaceAll('"', '').trim());
const isHeading = ({ text }: Line): boolean =>
  !/, |=>|\\/.test(text) &&
  knownHeadings(cellsOf(text)) > 1 &&
  cellsOf(text).some((cell) => /^(id|synonym)$/.test(readHeading(cell).role ?? ''));

/** Detects a file that is neither a table nor Solr rules, although it could be split at its commas. */
export function otherFormIn(lines: Line[]): Sign | undefined {
  if (lines.slice(0, 3).some(isHeading)) return undefined;
  const sample = lines.slice(0, SAMPLED_LINES).map(({ text, number }) => ({ text: text.slice(0, 500), number }));
  for (const look of [...MARKED, ...COMMON]) {
    const alike = sample.filter(({ text }) => look[0].test(text) && !hasArrow(text));
    if (alike.length > (MARKED.includes(look) ? 0 : sample.length / 2)) return { line: alike[0], what: look[1] };
  }
  return undefined;
}

function isProse(cell: string): boolean {
  const words = cell.trim().split(/\s+/, 20).length;
  return words > 14 || (words > 4 && /\p{Ll}{2}[.!?]["”]?$/u.test(cell.trim()) && /^\S+ \p{Ll}/u.test(cell.trim()));
}

export function proseIn(lines: Line[]): Sign | undefined {
  const isMostly = holdsForMost(lines.slice(0, SAMPLED_LINES), ({ text }) => text.split(/,|=>/).some(isProse));
  return isMostly ? { line: lines[0], what: 'running text' } : undefined;
}

/** Whether a file without a .csv or .tsv name is a table. Solr rules have no header, ids or quoted cells. */
export function looksLikeTable(lines: Line[]): boolean {
  if (lines.slice(0, 3).some(isHeading)) return true;
  const texts = lines.slice(0, SAMPLED_LINES).map(({ text }) => text);
  if (texts.some(hasArrow)) return false;
  if (holdsForMost(texts, (text) => /[^,\s] *\t\s*[^,\s]/.test(text))) return true;
  if (holdsForMost(texts, (text) => /^[^,]*(?<!\\)(;|\|(?![\d.]+( |,|$)))/.test(text))) return true;
  if (texts.some((text) => /(^|,)"[^"]+"(,(?! )|$)/.test(text) && /",\S|\S,"/.test(text))) return true;
  return (
    texts.length > 1 && !texts.some((text) => /^[^,]*, /.test(text)) && areIds(texts.map((text) => cellsOf(text)[0]))
  );
}

export function looksLikeSolr(lines: Line[]): boolean {
  return !(readerOf({ start: lines, name: '' }) || otherFormIn(lines) || looksLikeTable(lines) || proseIn(lines));
}

/** PostgreSQL's dictionaries separate words by spaces, so only the file's name tells them from a list of names. */
export function postgresFormIn(lines: Line[], name: string): Sign | undefined {
  const isTheirs =
    /\.(syn|rules|ths)$/i.test(name) &&
    holdsForMost(lines, ({ text }) => /^[^,]+\s[^,]+$/.test(text) && !hasArrow(text));
  return isTheirs ? { line: lines[0], what: "one of PostgreSQL's synonym dictionaries" } : undefined;
}
