// A lock file that admits one process to a folder. A stale lock needs no clean-up: it is taken over.
import { randomUUID } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { errorCode, explainFileError, SynonymNetError } from '../base/errors.js';
import type { Task } from '../base/task.js';

interface Owner {
  token: string;
  host: string;
  pid: number;
  /** The boot id and pid namespace. Two processes share it only if each can see the other's pid. */
  machine?: string;
  started?: string;
}

const BEAT_MS = 1000;
const SILENCE_MS = 15000;

// The heartbeat runs on its own thread, so that it continues during long native calls.
const HEARTBEAT = `
  const { workerData } = process.getBuiltinModule('node:worker_threads');
  const fs = process.getBuiltinModule('node:fs');
  setInterval(() => fs.utimes(workerData, new Date(), new Date(), () => {}), ${BEAT_MS});`;

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const thisMachine = (): string | undefined =>
  attempt(
    () => `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${readlinkSync('/proc/self/ns/pid')}`,
  );

/** Returns a process's start time, which tells it from a later one with the same pid, or undefined if it has ended. */
function startTime(pid: number): string | undefined {
  const fields = attempt(() =>
    readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' '),
  );
  return fields?.[0] === 'Z' ? undefined : fields?.[19];
}

/** An owner on another machine is alive if its heartbeat changes the file's mtime. No two clocks are compared. */
async function isAlive(path: string, owner: Owner | undefined, task: Task): Promise<boolean> {
  if (owner?.machine && owner.machine === thisMachine()) return startTime(owner.pid) === owner.started;
  // Opening the file makes a network file system refresh its cached attributes.
  const lastBeat = (): number | undefined => attempt(() => readFileSync(path) && statSync(path).mtimeMs);
  const first = lastBeat();
  task.onNotice?.(
    `${path} is from ${owner?.host ?? 'an unknown host'}; waiting up to ${SILENCE_MS / 1000} s for a sign of life`,
  );
  for (let waited = 0; waited < SILENCE_MS; waited += BEAT_MS / 4) {
    await sleep(BEAT_MS / 4, undefined, { signal: task.signal });
    const beat = lastBeat();
    if (beat !== first || beat === undefined) return beat !== undefined;
  }
  return false;
}

const ownerOf = (path: string): Owner | undefined => attempt(() => JSON.parse(readFileSync(path, 'utf8')));

function tryToCreate(path: string, owner: Owner): boolean {
  try {
    writeFileSync(path, JSON.stringify(owner), { flag: 'wx' });
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    // A failed write means that this process created the file. After any other failure, it could be another process's.
    if ((error as NodeJS.ErrnoException).syscall === 'write') rmSync(path, { force: true });
    throw explainFileError(error, path);
  }
}

/** Identifies a lock file by its inode and content, which works even if its owner died before writing to it. */
const identityOf = (path: string): string | undefined =>
  attempt(() => `${statSync(path).ino} ${readFileSync(path, 'utf8')}`);

/**
 * Acquires the lock at `path`. A stale lock is replaced by an atomic rename, and only by the process that holds a
 * second lock, the claim. That process checks the stale lock again, since an earlier claimant may have replaced it.
 */
async function seize(path: string, me: Owner, task: Task): Promise<void> {
  while (!tryToCreate(path, me)) {
    const [found, owner] = [identityOf(path), ownerOf(path)];
    if (await isAlive(path, owner, task)) {
      const who = owner ? `process ${owner.pid} on ${owner.host}` : 'another process';
      throw new SynonymNetError(
        `${dirname(path)} is in use by ${who}`,
        'Wait for it, stop it, or choose another folder.',
      );
    }
    const claim = `${path}.claim`;
    await seize(claim, me, task);
    if (existsSync(path) && identityOf(path) === found) return renameSync(claim, path);
    rmSync(claim, { force: true });
  }
}

export class FolderLock {
  private readonly heartbeat: Worker;

  private constructor(
    private readonly path: string,
    private readonly token: string,
    private readonly madeFolder: boolean,
  ) {
    this.heartbeat = new Worker(HEARTBEAT, { eval: true, workerData: path, execArgv: [] });
    this.heartbeat.unref();
  }

  /** With `isTemporary`, releasing the lock also removes the folder, if it is empty by then. */
  static async acquire(folder: string, task: Task, isTemporary = false): Promise<FolderLock> {
    const madeFolder = isTemporary || !existsSync(folder);
    try {
      mkdirSync(folder, { recursive: true });
    } catch (error) {
      throw explainFileError(error, folder);
    }
    const path = join(folder, '.lock');
    const me = {
      token: randomUUID(),
      host: hostname(),
      pid: process.pid,
      machine: thisMachine(),
      started: startTime(process.pid),
    };
    await seize(path, me, task).catch((error) => Promise.reject(explainFileError(error, path)));
    return new FolderLock(path, me.token, madeFolder);
  }

  /** Throws if the lock was taken over, as can happen to a process that was suspended. Call it before writing. */
  confirm(): void {
    if (ownerOf(this.path)?.token === this.token) return;
    throw new SynonymNetError(
      `another process has taken over ${this.path}`,
      'This one stops, and leaves the folder to it.',
    );
  }

  async release(): Promise<void> {
    await this.heartbeat.terminate();
    if (ownerOf(this.path)?.token === this.token) rmSync(this.path);
    // Work that failed before it wrote anything leaves no folder behind.
    if (this.madeFolder) attempt(() => rmdirSync(dirname(this.path)));
  }
}
