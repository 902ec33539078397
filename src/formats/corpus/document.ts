import { choice, text, texts } from '../../base/settings.js';
import type { Span } from '../../base/strings.js';
import { ENCODING_SETTING } from '../encoding.js';
import type { TextOptions } from '../text.js';
import type { View } from './view.js';

export const CORPUS_SETTINGS = {
  input_format: choice(
    [
      'auto',
      'text',
      'markdown',
      'html',
      'csv',
      'jsonl',
      'json',
      'pubtator',
      'mediawiki',
      'xml',
      'bioc',
      'wikiextractor',
    ],
    "Format of the input; auto detects it from each file's content and name",
  ),
  text_field: texts('Column or field that holds the text in CSV and JSON; "text" unless given. Repeat it for several'),
  as_of: {
    ...text(undefined, 'Read each page of a MediaWiki dump as it was at the end of this day'),
    expects: 'a date such as 2020-12-31',
    parse: (given: unknown) =>
      typeof given === 'string' && /^\d{4}-\d\d-\d\d$/.test(given) && Date.parse(given) ? given : undefined,
  },
  ...ENCODING_SETTING,
};
export const PERIOD_SETTING = {
  period_field: text(
    undefined,
    "Column or field that holds a document's period, such as its year; of a date, the year is taken",
  ),
};
export const ID_FIELD_SETTING = {
  id_field: text(undefined, 'Column or field that holds a document\'s id in CSV and JSON; "id" unless given'),
};
export type CorpusFormat = (typeof CORPUS_SETTINGS.input_format)['default'];

/** A mention that the corpus itself links to a concept. Offsets are in UTF-16 code units. */
export interface Annotation extends Span {
  concept: string;
  /** Such as "Disease", where the corpus gives one. */
  type?: string;
}

/** The ids that corpora give to a mention that nobody could link, such as AIDA-CoNLL's `--NME--`. */
export const NO_CONCEPT = /^(-1?|-*(none|null|nil|nme)-*|)$/i;

export interface Document {
  id?: string;
  text: string;
  period?: string;
  /** Set when the field holds HTML: it maps `text`, the visible text, back to the markup. */
  view?: View;
  annotations?: Annotation[];
  /** A key for deduplication, in formats where duplicate documents are common. */
  identity?: string;
  /** Set with `leavesWikitext`: `text` is unparsed wikitext, and this names its page in messages. */
  wikiPage?: string;
}

export interface CorpusOptions extends TextOptions {
  input_format?: CorpusFormat;
  text_field?: string | string[];
  id_field?: string;
  period_field?: string;
  as_of?: string;
  /** Keeps mentions with several ids or none, and reads the `mentions` field that `tag` writes in JSON records. */
  everyMention?: boolean;
  /** Reads that `mentions` field too, but keeps only the mentions that have an id, and checks their `text`. */
  linkedMentions?: boolean;
  /** The caller does not use annotations, so a reader may skip work such as resolving MediaWiki redirects. */
  textOnly?: boolean;
  /** The caller parses the wikitext itself. That is most of the work on a dump, and can run in parallel. */
  leavesWikitext?: boolean;
}

export const textFieldsOf = ({ text_field = 'text' }: CorpusOptions): string[] => [text_field].flat();

/** A file that is open, as pieces of text. */
export interface Source {
  path: string;
  name: string;
  pieces: AsyncIterable<string>;
  options: CorpusOptions;
}

/** Streams a source's documents in batches. */
export type DocumentReader = (source: Source) => AsyncGenerator<Document[]>;

/** Sorts the spans and drops overlaps. The leftmost span wins, and then the longest. */
export function withoutOverlaps<Found extends Span>(spans: Found[]): Found[] {
  const kept: Found[] = [];
  for (const span of spans.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    if (span.start >= (kept.at(-1)?.end ?? 0)) kept.push(span);
  }
  return kept;
}

/** The UTF-16 offset of each code point offset, and the reverse, for texts in which they differ. */
export function codePointOffsets(text: string): { toUnits(point: number): number; toPoints(unit: number): number } {
  if (!/[\ud800-\udbff]/.test(text)) return { toUnits: (point) => point, toPoints: (unit) => unit };
  const units: number[] = [];
  const points = new Int32Array(text.length + 1);
  for (let unit = 0; unit <= text.length; unit += (text.codePointAt(unit) ?? 0) > 0xffff ? 2 : 1)
    points[unit] = units.push(unit) - 1;
  return { toUnits: (point) => units[point] ?? text.length + 1, toPoints: (unit) => points[unit] };
}
