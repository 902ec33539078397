// The decisions file of a discover folder. Several processes may append to it at once.

import { existsSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { explainFileError } from '../base/errors.js';
import type { Task } from '../base/task.js';
import {
  DECISIONS_FILE,
  DECISIONS_HEADER,
  type Decision,
  decisionLines,
  parseDecisions,
} from '../formats/decisions.js';
import { readText, wholeText } from '../formats/text.js';

export async function readDecisions(path: string, task: Task): Promise<Decision[]> {
  return parseDecisions(await wholeText(readText(path, task), path), path, task.onNotice);
}

export async function readLog(folder: string, task: Task): Promise<Decision[]> {
  const path = join(folder, DECISIONS_FILE);
  // The log is read as UTF-8 without detection, because a killed writer may have left half a character at its end.
  const text = existsSync(path)
    ? await readFile(path, 'utf8').catch((error) => Promise.reject(explainFileError(error, path)))
    : '';
  return text ? parseDecisions(text, path, task.onNotice) : [];
}

/** Appends the entries, and resolves once they are flushed to disk. */
export async function appendToLog(folder: string, entries: Decision[]): Promise<void> {
  if (entries.length === 0) return;
  const path = join(folder, DECISIONS_FILE);
  try {
    const file = await open(path, 'a+');
    try {
      const { size } = await file.stat();
      const { buffer: last } = await file.read(Buffer.alloc(1), 0, 1, Math.max(0, size - 1));
      const start = size === 0 ? DECISIONS_HEADER : last[0] === 10 ? '' : '\n';
      // One write, so that the lines of two processes do not mix.
      const bytes = Buffer.from(start + decisionLines(entries));
      const { bytesWritten } = await file.write(bytes);
      if (bytesWritten < bytes.length) await file.writeFile(bytes.subarray(bytesWritten));
      await file.sync();
    } finally {
      await file.close();
    }
  } catch (error) {
    throw explainFileError(error, path);
  }
}
