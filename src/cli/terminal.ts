// Results go to standard output; notices and progress to standard error.

import { once } from 'node:events';
import { fstatSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { SingleBar } from 'cli-progress';
import { messageOf, SynonymNetError } from '../base/errors.js';
import type { Progress, Task } from '../base/task.js';
import type { Metrics } from '../evaluation/evaluate-network.js';
import { amongAllSentence, countsSentence, differenceTable, metricsTable } from '../evaluation/summary.js';

const PLAIN_LINE_EVERY_MS = 15000;
const BAR_AFTER_MS = 300;

/** Escapes control and bidirectional characters, so that users' text cannot inject terminal escape sequences. */
export function printable(text: string): string {
  return text.replace(
    /[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Formats a table. The columns in `leftAligned` are left-aligned, and the others right-aligned. */
export function aligned(rows: string[][], leftAligned: number[] = [0]): string {
  const safe = rows.map((row) => row.map((cell) => printable(cell).replaceAll('\n', ' ')));
  const widths = safe[0].map((_, column) => safe.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    leftAligned.includes(column) ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return safe.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** A run's metrics, their slices, and their difference from another run's. */
export function metricsText(metrics: Metrics): string {
  const tables = [metricsTable(metrics, true), ...(metrics.against ? [differenceTable(metrics.against)] : [])];
  const notes = [
    amongAllSentence(metrics),
    countsSentence(metrics),
    'The other metrics and the slices are in metrics.json, and in the output of --json.',
  ];
  return [...tables.map((rows) => aligned(rows)), notes.filter(Boolean).join('\n')].join('\n\n');
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Writes to standard output. Unlike `process.stdout.write`, it reports a partial write to a file on a full disk. */
export function writeOutput(piece: string | Buffer): boolean {
  if (!fstatSync(1).isFile()) return process.stdout.write(piece);
  try {
    writeFileSync(1, piece);
    return true;
  } catch (error) {
    throw new SynonymNetError(
      `standard output could not be written (${messageOf(error)})`,
      'The output is cut short. Free some space, and run again.',
    );
  }
}

export class Terminal {
  readonly task: Task;
  private bar?: SingleBar;
  private stage?: { name: string; startedAt: number; startedWith: number; printedAt: number };

  constructor(
    readonly json: boolean,
    signal: AbortSignal,
  ) {
    this.task = { signal, onNotice: (message) => this.say(message), onProgress: (progress) => this.show(progress) };
  }

  say(message: string): void {
    this.clear();
    process.stderr.write(`${printable(message)}\n`);
  }

  /** Prints a command's result: `value` as JSON under --json, and `text()` otherwise. */
  result(value: unknown, text: () => string): void {
    this.clear();
    writeOutput(`${printable(this.json ? JSON.stringify(value, null, 2) : text())}\n`);
  }

  /** Writes data unchanged, or escaped on a terminal. It respects backpressure, so that memory use stays flat. */
  async stream(piece: string | Buffer): Promise<void> {
    if (process.stdout.isTTY) this.clear();
    const shown = process.stdout.isTTY
      ? String(piece)
          .split(/\r?\n/)
          .map((line) => line.split('\t').map(printable).join('\t'))
          .join('\n')
      : piece;
    if (!writeOutput(shown)) await once(process.stdout, 'drain');
  }

  /** Announces a service, and closes it when the command is stopped. */
  async serve(service: { url: string; close(): Promise<void> }, intro = ''): Promise<void> {
    this.say(`${intro}listening on ${service.url}`);
    if (this.json) this.result({ url: service.url }, String);
    if (!this.task.signal?.aborted) await once(this.task.signal as AbortSignal, 'abort');
    await service.close();
  }

  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }

  private show({ stage: name, done, total, unit }: Progress): void {
    const now = performance.now();
    if (this.stage?.name !== name || done < this.stage.startedWith) {
      this.clear();
      this.stage = { name, startedAt: now, startedWith: done, printedAt: now };
    }
    const { startedAt, startedWith, printedAt } = this.stage;
    if (process.stderr.isTTY ? now - startedAt < BAR_AFTER_MS : now - printedAt < PLAIN_LINE_EVERY_MS) return;
    const rate = ((done - startedWith) * 1000) / (now - startedAt);
    const number = (value: number): string => Math.round(value).toLocaleString('en');
    const left = total && rate > 0 ? `, ${duration((total - done) / rate)} left` : '';
    const status = `${number(done)}${total ? ` of ${number(total)}` : ''} ${unit}, ${number(rate)}/s${left}`;
    this.stage.printedAt = now;
    if (process.stderr.isTTY) this.draw(printable(name), total ? done / total : undefined, status);
    else this.say(`${name}: ${status}`);
  }

  private draw(name: string, share: number | undefined, status: string): void {
    if (!this.bar) {
      const progress: typeof import('cli-progress') = createRequire(import.meta.url)('cli-progress');
      const format = share === undefined ? '{name}: {status}' : '{name} {bar} {status}';
      this.bar = new progress.SingleBar(
        { format, barsize: 24, clearOnComplete: true, linewrap: true },
        progress.Presets.shades_classic,
      );
      this.bar.start(1, share ?? 0, { name, status });
    }
    this.bar.update(share ?? 0, { name, status });
  }
}

/** Prefixes the headings of passed-through input columns where they would clash with those of the results. */
export function distinctHeadings(headings: string[], added: string[]): string[] {
  const taken = new Set(added);
  return headings.map((heading) => {
    let free = heading;
    while (taken.has(free)) free = `input_${free}`;
    taken.add(free);
    return free;
  });
}
