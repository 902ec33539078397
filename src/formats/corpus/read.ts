// Lists the files of a corpus, detects each one's format, and reads its documents.

import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isNew } from '../../base/collections.js';
import { explainFileError, InputError } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import { isBinaryTable } from '../binary-tables.js';
import { displayName, HTML_START, STANDARD_INPUT } from '../bytes.js';
import { peekText, readText, splitLines } from '../text.js';
import type { CorpusFormat, CorpusOptions, Document, DocumentReader, Source } from './document.js';
import { PUBTATOR_TEXT, readPubTator } from './pubtator.js';

type Format = Exclude<CorpusFormat, 'auto'>;

const BY_EXTENSION: Record<string, Format> = {
  md: 'markdown',
  markdown: 'markdown',
  html: 'html',
  htm: 'html',
  xhtml: 'html',
  csv: 'csv',
  tsv: 'csv',
  xlsx: 'csv',
  parquet: 'csv',
  jsonl: 'jsonl',
  ndjson: 'jsonl',
  json: 'json',
  pubtator: 'pubtator',
  nxml: 'xml',
  tei: 'xml',
  bioc: 'bioc',
};
/** Files that identify a folder as the output of `discover` or of a training run. */
const RESULT_MARKS = ['discovery.safetensors', 'stages/discover.json', 'stages/scan.key', 'checkpoint.safetensors'];
const PLAIN_EXTENSIONS = ['', 'txt', 'text', 'rst', 'xml'];

const extensionOf = (path: string): string =>
  /\.([a-z]\w*)$/.exec(path.toLowerCase().replace(/\.(gz|bz2)$/, ''))?.[1] ?? '';

export interface CorpusFile {
  path: string;
  /** Whether it was found by listing a folder. Such a file may be empty without causing an error. */
  inFolder: boolean;
}

/** Expands files and folders to a list of files in a fixed order. `excluded` is the command's own output folder. */
export function listCorpus(inputs: string[], task: Task, excluded?: string): CorpusFile[] {
  if (!Array.isArray(inputs)) throw new InputError('the inputs are not a list', 'Put a single path in brackets.');
  if (inputs.length === 0) throw new InputError('no input is named', 'Give files or folders, or - for standard input.');
  const visited = new Set<string>();
  const passedOver: string[] = [];
  function walk(path: string, inFolder: boolean): CorpusFile[] {
    if (path === STANDARD_INPUT || !statSync(path).isDirectory()) {
      const readable =
        !inFolder || Object.hasOwn(BY_EXTENSION, extensionOf(path)) || PLAIN_EXTENSIONS.includes(extensionOf(path));
      if (!readable) passedOver.push(path);
      return readable ? [{ path, inFolder }] : [];
    }
    if (!isNew(visited, realpathSync(path))) return [];
    if (inFolder && RESULT_MARKS.some((mark) => existsSync(join(path, mark)))) {
      task.onNotice?.(`passed over ${path}, which holds results of SynonymNet`);
      return [];
    }
    const names = readdirSync(path)
      .filter((name) => !name.startsWith('.'))
      .sort();
    return names.flatMap((name) => walk(join(path, name), true));
  }
  try {
    if (excluded && statSync(excluded, { throwIfNoEntry: false })?.isDirectory()) visited.add(realpathSync(excluded));
    const files = inputs.flatMap((input) => walk(input, false));
    if (passedOver.length > 0)
      task.onNotice?.(
        `passed over ${counted(passedOver.length, 'file')} of other kinds, such as ${passedOver[0]}; name a file to have it read`,
      );
    if (files.length === 0)
      throw new InputError(
        `there are no text files in ${inputs.join(', ')}`,
        'Check the path, and keep --out apart from it.',
      );
    return files;
  } catch (error) {
    throw explainFileError(error);
  }
}

const XML_PROLOGUE = /^(?:\s*(?:<\?[^>]*>|<!--.*?-->|<!DOCTYPE[^>[]*(?:\[.*?\]\s*)?>)){0,20}\s*/is;

/** Detects an XML or HTML format from the first element. */
function formatOfTags(head: string, extension: string): Format | undefined {
  const prologue = XML_PROLOGUE.exec(head)?.[0] ?? '';
  const body = head.slice(prologue.length);
  if (/^<mediawiki\b|^<page>\s*<title>[^<]*<\/title>\s*<(ns|id|revision)>/.test(body)) return 'mediawiki';
  if (/^<doc id="[^"]*"[^\r\n]* title=".*">[ \t]*[\r\n]/.test(body)) return 'wikiextractor';
  if (/^<(collection|document)\b/.test(body) && /<passage>.*<offset>/s.test(body)) return 'bioc';
  if (!body.startsWith('<') || /html?$/.test(extension) || HTML_START.test(head)) return undefined;
  if (/^<html\b/i.test(body)) return 'html';
  return extension === 'xml' || /<\?xml|<!DOCTYPE/.test(prologue) || /^<[\w:-]+\s[^>]*xmlns/.test(body)
    ? 'xml'
    : undefined;
}

function detectFormat(path: string, head: string, options: CorpusOptions): Format {
  const extension = extensionOf(path);
  const named = Object.hasOwn(BY_EXTENSION, extension) ? BY_EXTENSION[extension] : undefined;
  const firstLine = head.trimStart().split(/[\r\n]/, 1)[0];
  if (isBinaryTable(path)) return 'csv';
  const marked = named === 'markdown' ? undefined : formatOfTags(head, extension);
  if (marked) return marked;
  if (HTML_START.test(head) && named !== 'markdown') {
    if (named === 'html' || extension === '') return 'html';
    throw new InputError(
      `${path} is an HTML page, not the data`,
      'If a download failed, fetch it again; otherwise give --input_format html.',
    );
  }
  if (named !== 'markdown') {
    if (
      /^\s*[[{]/.test(head) &&
      /"passages"\s*:\s*\[\s*\{/.test(head) &&
      /"infons"\s*:/.test(head) &&
      !options.text_field
    )
      return 'bioc';
    if (/^\{\s*".*(\}\s*|.{4000})$/.test(firstLine)) return 'jsonl';
    if (/^\s*\[\s*\{\s*"|^\s*\{\s*\n\s*"/.test(head) || (named === 'jsonl' && /^\s*\[/.test(head))) return 'json';
  }
  if (named) return named;
  if (PUBTATOR_TEXT.test(firstLine) && /^\S+\|t\|/.test(firstLine)) return 'pubtator';
  return options.text_field && extension === '' ? 'csv' : 'text';
}

/** Each line is a document. */
const readPlainText: DocumentReader = async function* ({ pieces, name }) {
  for await (const lines of splitLines(pieces, name, true)) yield lines.map(({ text }) => ({ text }));
};

const READERS: Record<Format, () => Promise<DocumentReader>> = {
  text: async () => readPlainText,
  pubtator: async () => readPubTator,
  csv: async () => (await import('./records.js')).readCsv,
  jsonl: async () => (await import('./records.js')).readJsonLines,
  json: async () => (await import('./records.js')).readJson,
  html: async () => (await import('./markup.js')).readHtml,
  markdown: async () => (await import('./markup.js')).readMarkdown,
  xml: async () => (await import('./xml.js')).readXml,
  bioc: async () => (await import('./bioc.js')).readBioC,
  wikiextractor: async () => (await import('./wikiextractor.js')).readWikiExtractor,
  mediawiki: async () => (await import('./mediawiki.js')).readMediaWiki,
};

export interface OpenCorpusFile extends Source {
  format: Format;
}

export async function openCorpusFile({ path, inFolder }: CorpusFile, given: CorpusOptions): Promise<OpenCorpusFile> {
  const options = { ...given, allowHtml: true, allowEmpty: given.allowEmpty || inFolder };
  const { head, pieces } = await peekText(readText(path, options));
  const asked = options.input_format ?? 'auto';
  const format = asked === 'auto' ? detectFormat(path, head.replace(/^\ufeff/, ''), options) : asked;
  return { path, name: displayName(path), pieces, options, format };
}

export async function* eachDocument(files: CorpusFile[], options: CorpusOptions): AsyncGenerator<Document[]> {
  for (const file of files) yield* documentsOf(await openCorpusFile(file, { textOnly: true, ...options }));
}

export async function* documentsOf(file: OpenCorpusFile): AsyncGenerator<Document[]> {
  const { format, name, options } = file;
  if (options.period_field && !['csv', 'jsonl', 'json'].includes(format))
    throw new InputError(
      `${name} has no fields, so --period_field finds no period in it`,
      'Give CSV, JSON Lines or Parquet.',
    );
  if (options.as_of && format !== 'mediawiki')
    throw new InputError(`--as_of has no effect, since ${name} is no MediaWiki dump`, 'Leave it out.');
  yield* (await READERS[format]())(file);
}
