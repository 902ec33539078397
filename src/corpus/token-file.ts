// A tokenised corpus on disk, with one 32-bit integer for each token, so later passes are fast and need little memory.

import { existsSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { IntList } from '../base/collections.js';
import { explainFileError } from '../base/errors.js';
import { StringTable } from '../base/string-table.js';
import { reportAndYield, type Task } from '../base/task.js';
import { bytesOf } from '../formats/bytes.js';
import { AtomicFile } from '../formats/files.js';
import { packArray, packStrings, type TensorFile, unpackStrings } from '../formats/safetensors.js';
import { readStoredTensors, storedFormat, writeStoredTensors } from '../formats/versions.js';

/** A token is a word id in the low 28 bits with these flags above it, or one of the negative end markers. */
export const ID_BITS = (1 << 28) - 1;
export const CAPITALS = 1 << 28;
export const HYPHENATED = 1 << 29;
export const SENTENCE_END = -1;
export const DOCUMENT_END = -2;
/** Ends a chunk of documents ("stretch") in a shard's file. Merging takes one stretch from each shard in turn. */
export const STRETCH_END = -3;

const BLOCK_TOKENS = 1 << 20;
const TOKENS = storedFormat<TensorFile>();

/** The path of a second token file, aligned with the first, whose words are the tokens as they were written. */
export const writtenPath = (path: string): string => `${path}.written`;

/** Tokens whose ids index `words`, which is in order of first occurrence. */
export interface TokenBatch {
  ids: Int32Array;
  words: string[];
}

export class TokenFile {
  constructor(
    readonly path: string,
    readonly tokenTable: StringTable,
    readonly counts: Int32Array,
    readonly size: number,
  ) {}

  static async open(path: string): Promise<TokenFile> {
    const { tensors, metadata } = await readStoredTensors(`${path}.words`, TOKENS);
    return new TokenFile(
      path,
      new StringTable(unpackStrings(tensors.words)),
      tensors.counts.values as Int32Array,
      Number(metadata.size),
    );
  }

  countOf(word: string): number {
    return this.counts[this.tokenTable.find(word) ?? -1] ?? 0;
  }

  /** Yields whole sentences, a few MB at a time. The buffer is reused: a block may be changed, but not kept. */
  async *blocks(task: Task = {}, stage?: string): AsyncGenerator<Int32Array> {
    const file = await open(this.path).catch((error) => Promise.reject(explainFileError(error)));
    const block = new Int32Array(Math.min(BLOCK_TOKENS, this.size));
    try {
      for (let done = 0; done < this.size; ) {
        const { bytesRead } = await file.read(bytesOf(block), 0, block.byteLength, 4 * done);
        const length = block.subarray(0, bytesRead / 4).findLastIndex((token) => token < 0) + 1;
        if (length === 0) throw new Error(`${this.path} is cut short`);
        yield block.subarray(0, length);
        done += length;
        await reportAndYield(task, stage ? { stage, done, total: this.size, unit: 'tokens' } : undefined);
      }
    } finally {
      await file.close();
    }
  }

  async openWritten(): Promise<TokenFile | undefined> {
    return existsSync(writtenPath(this.path)) ? TokenFile.open(writtenPath(this.path)) : undefined;
  }

  /** Calls `visit` for each sentence. If `written` is given, `spellings` holds the same tokens' ids in that file. */
  async eachSentence(
    task: Task,
    stage: string,
    visit: (tokens: Int32Array, endsDocument: boolean, spellings?: Int32Array) => void,
    written?: TokenFile,
  ): Promise<void> {
    const beside = written?.blocks();
    try {
      for await (const block of this.blocks(task, stage)) {
        const spellings: Int32Array | undefined = (await beside?.next())?.value;
        for (let start = 0, at = 0; at < block.length; at++) {
          if (block[at] >= 0) continue;
          visit(block.subarray(start, at), block[at] === DOCUMENT_END, spellings?.subarray(start, at));
          start = at + 1;
        }
      }
    } finally {
      await beside?.return(undefined);
    }
  }
}

export class TokenWriter {
  readonly tokenTable = new StringTable();
  size = 0;
  private readonly counts = new IntList();
  private readonly pending = new IntList();

  private constructor(
    private readonly path: string,
    private readonly file: AtomicFile,
  ) {}

  /** Runs `fill`, and keeps the file only if it does not throw. */
  static async write(path: string, fill: (writer: TokenWriter) => Promise<void>): Promise<TokenFile> {
    const writer = new TokenWriter(path, await AtomicFile.create(path));
    try {
      await fill(writer);
      return await writer.finish();
    } finally {
      await writer.file.discard();
    }
  }

  add(id: number, flags: number): void {
    if (id === this.counts.length) this.counts.push(0);
    this.counts.set(id, Math.min(this.counts.at(id) + 1, 2 ** 31 - 1));
    this.mark(id | flags);
  }

  append({ ids, words }: TokenBatch): Promise<void> {
    const ourIds = Int32Array.from(words, (word) => this.tokenTable.add(word));
    for (let at = 0; at < ids.length; at++) {
      if (ids[at] < 0) this.mark(ids[at]);
      else this.add(ourIds[ids[at] & ID_BITS], ids[at] & ~ID_BITS);
    }
    return this.flush();
  }

  mark(token: number): void {
    this.pending.push(token);
    this.size++;
  }

  async flush(): Promise<void> {
    await this.file.write(bytesOf(this.pending.view()));
    this.pending.length = 0;
  }

  private async finish(): Promise<TokenFile> {
    await this.flush();
    await this.file.commit();
    const counts = this.counts.view();
    const tensors = { words: packStrings(this.tokenTable.words), counts: packArray(counts) };
    await writeStoredTensors(`${this.path}.words`, TOKENS, tensors, { size: String(this.size) });
    return new TokenFile(this.path, this.tokenTable, counts, this.size);
  }
}
