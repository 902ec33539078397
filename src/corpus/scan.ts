// Tokenises a corpus of any format into a token file, in which each term or annotated mention is one token.
import { createReadStream, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { addAbortSignal } from 'node:stream';
import { defaultThreads } from '../backend/settings.js';
import { isNew } from '../base/collections.js';
import { InputError } from '../base/errors.js';
import { hashText } from '../base/random.js';
import type { Shard } from '../base/shard.js';
import { counted } from '../base/strings.js';
import { reportAndYield } from '../base/task.js';
import { WorkerThreads } from '../base/worker-threads.js';
import { STANDARD_INPUT } from '../formats/bytes.js';
import type { Annotation, CorpusOptions, Document } from '../formats/corpus/document.js';
import { type CorpusFile, documentsOf, listCorpus, openCorpusFile } from '../formats/corpus/read.js';
import { writeWhole } from '../formats/files.js';
import { spokenName } from '../text/entity.js';
import { type LineMode, unwrapped } from './lines.js';
import { type DocumentBatch, type Marking, packMarking, scannerOf } from './scanner.js';
import { ID_BITS, STRETCH_END, TokenFile, TokenWriter, writtenPath } from './token-file.js';

/** Lists a corpus's files so that they can be read more than once. Standard input and pipes are copied to `scratch`. */
export async function rereadable(
  inputs: string[],
  scratch: string,
  options: CorpusOptions,
  excluded?: string,
): Promise<CorpusFile[]> {
  const files = listCorpus(inputs, options, excluded);
  for (const [at, file] of files.entries()) {
    if (file.path !== STANDARD_INPUT && statSync(file.path).isFile()) continue;
    const copy = join(scratch, `pipe-${at}`, file.path === STANDARD_INPUT ? 'standard-input' : basename(file.path));
    await writeWhole(
      copy,
      addAbortSignal(
        options.signal ?? new AbortController().signal,
        file.path === STANDARD_INPUT ? process.stdin : createReadStream(file.path),
      ),
    );
    file.path = copy;
  }
  return files;
}

const INLINE_ENTITY = /(?<!\S)([^\s|]+)\|\|([^\s|]+)\|\|(?!\S)/g;
/** A term of a dataset, whose name may hold a bar. */
const INLINE_TERM = /(?<!\S)(\S+)\|\|(-)\|\|(?!\S)/g;

/** Turns the `name||id||` tokens of a plain-text line, as in a dataset's contexts, into names with annotations. */
function withInlineEntities(line: string, areTerms?: boolean): Document {
  if (!line.includes('||')) return { text: line };
  const annotations: Annotation[] = [];
  let removed = 0;
  const text = line.replace(
    areTerms ? INLINE_TERM : INLINE_ENTITY,
    (whole: string, name: string, concept: string, at: number) => {
      annotations.push({ start: at - removed, end: at - removed + name.length, concept });
      removed += whole.length - name.length;
      return areTerms ? spokenName(name) : name;
    },
  );
  return { text, annotations };
}

export interface ScanOptions extends CorpusOptions, Marking {
  threads?: number;
  lines?: LineMode;
  shard?: Shard;
}

async function* readDocuments(
  file: CorpusFile,
  options: ScanOptions,
  onWrapped: () => void,
): AsyncGenerator<Document[]> {
  const opened = await openCorpusFile(file, {
    ...options,
    textOnly: !options.annotations,
    leavesWikitext: !options.annotations,
  });
  if (opened.format !== 'text') return yield* documentsOf(opened);
  for await (const texts of unwrapped(documentsOf(opened), options.lines ?? 'auto', onWrapped))
    yield texts.map((text) => withInlineEntities(text, options.terms?.areAnnotated));
}

const STRETCH_CHARACTERS = 1 << 19;

/**
 * With enough files, each shard reads only its share of them. Otherwise every shard reads all files, and takes chunks
 * of text ("stretches") round-robin.
 */
const byFile = (files: number, shards: number): boolean => files >= 2 * shards;

/** The main thread scans this many batches before workers start, since a short text is done before they are ready. */
const BATCHES_ALONE = 6;
/** More workers than this would only wait for the file reader. */
const MAX_WORKERS = 15;

/** Yields this shard's documents, in batches of at most one stretch. */
async function* batchesOf(files: CorpusFile[], options: ScanOptions): AsyncGenerator<DocumentBatch> {
  const { shard } = options;
  const wholeFiles = shard && byFile(files.length, shard.count);
  let [copies, stretch, characters] = [0, 0, 0];
  let held: DocumentBatch['documents'] = [];
  const isMine = (): boolean => !shard || stretch % shard.count === shard.index;
  function* cut(endsStretch: boolean): Generator<DocumentBatch> {
    if (isMine()) yield { documents: held, endsStretch: endsStretch && !!shard };
    [held, characters, stretch] = [[], 0, stretch + Number(endsStretch)];
  }
  const seen = new Set<number>();
  const wrapped: string[] = [];
  for (const file of files) {
    // A shard that reads whole files cannot see the others' files, so duplicates are sought across files only when
    // annotations are read.
    if (!options.annotations) seen.clear();
    const blocks = wholeFiles && !isMine() ? [] : readDocuments(file, options, () => wrapped.push(file.path));
    for await (const documents of blocks) {
      for (const { identity, text, annotations, wikiPage } of documents) {
        if (identity && !isNew(seen, hashText(identity) * 2 ** 20 + (hashText(`${identity}.`) >>> 12))) copies++;
        else if (text) held.push({ text, annotations, wikiPage });
        characters += text.length;
        if (characters >= STRETCH_CHARACTERS) yield* cut(!wholeFiles);
      }
      await reportAndYield(options);
    }
    if (wholeFiles) yield* cut(true);
  }
  if (!wholeFiles) yield* cut(true);
  if (copies > 0) options.onNotice?.(`left out ${counted(copies, 'document')} that came a second time`);
  if (wrapped.length > 0)
    options.onNotice?.(
      `joined the hard-wrapped lines of ${counted(wrapped.length, 'file')}, such as ${wrapped[0]}; --lines documents keeps them apart`,
    );
}

export async function scanCorpus(files: CorpusFile[], path: string, options: ScanOptions): Promise<TokenFile> {
  const { shard, threads = defaultThreads() } = options;
  const fill = async (writer: TokenWriter, written?: TokenWriter): Promise<void> => {
    const workers = new WorkerThreads(scannerOf(options), options);
    try {
      let batches = 0;
      for await (const scanned of workers.answers(batchesOf(files, options))) {
        if (++batches === BATCHES_ALONE && threads > 1)
          workers.start(Math.min(threads - 1, MAX_WORKERS), 'corpus/scan-worker.js', packMarking(options));
        await writer.append(scanned.tokens);
        await written?.append(scanned.written);
        options.onProgress?.({ stage: 'reading the text', done: writer.size, unit: 'tokens' });
      }
    } finally {
      await workers.close();
    }
  };
  // An earlier scan to this path may have left a file of spellings, which would be mistaken for this scan's.
  if (!options.keepWritten) rmSync(writtenPath(path), { force: true });
  const result = await TokenWriter.write(path, async (writer) => {
    await (options.keepWritten
      ? TokenWriter.write(writtenPath(path), (written) => fill(writer, written))
      : fill(writer));
  });
  return shard ? result : nonEmpty(result);
}

function nonEmpty(corpus: TokenFile): TokenFile {
  if (corpus.size === 0) throw new InputError('the input holds no text', 'Check the files, and --text_field.');
  return corpus;
}

async function mergeFiles(parts: string[], path: string, options: CorpusOptions): Promise<TokenFile> {
  const shards = await Promise.all(parts.map((part) => TokenFile.open(part)));
  const readers = shards.map((shard) => ({
    shard,
    blocks: shard.blocks(options),
    rest: new Int32Array(0) as Int32Array,
    ids: new Int32Array(shard.tokenTable.size).fill(-1),
  }));
  return TokenWriter.write(path, async (writer) => {
    for (let stretch = 0; ; ) {
      const reader = readers[stretch % readers.length];
      if (reader.rest.length === 0) {
        const { done, value } = await reader.blocks.next();
        if (done) return;
        reader.rest = value;
      }
      const end = reader.rest.indexOf(STRETCH_END);
      for (const token of end < 0 ? reader.rest : reader.rest.subarray(0, end)) {
        const id = token & ID_BITS;
        if (token >= 0 && reader.ids[id] < 0) reader.ids[id] = writer.tokenTable.add(reader.shard.tokenTable.words[id]);
        if (token >= 0) writer.add(reader.ids[id], token & ~ID_BITS);
        else writer.mark(token);
      }
      reader.rest = reader.rest.subarray(end < 0 ? reader.rest.length : end + 1);
      if (end >= 0) stretch++;
      await writer.flush();
    }
  }).finally(() => Promise.all(readers.map(({ blocks }) => blocks.return(undefined))));
}

/** Merges the shards' token files, given in order, into the file that a single process would have written. */
export async function mergeScans(parts: string[], path: string, options: ScanOptions): Promise<TokenFile> {
  if (options.keepWritten) await mergeFiles(parts.map(writtenPath), writtenPath(path), options);
  return nonEmpty(await mergeFiles(parts, path, options));
}
