import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';

const root = mkdtempSync(join(tmpdir(), 'synonymnet-test-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

export const newFolder = () => mkdtempSync(join(root, 'f'));

export function newFile(content, name = 'file.txt', folder = newFolder()) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export const read = (...path) => readFileSync(join(...path), 'utf8');
export const readJson = (...path) => JSON.parse(read(...path));
export const fixture = (name) => join(PACKAGE_ROOT, 'test/fixtures', name);

/** A copy of the example dataset, with some files rewritten. */
export function exampleDataset(changes = {}) {
  const folder = newFolder();
  cpSync(join(PACKAGE_ROOT, 'input_data/example'), folder, { recursive: true });
  for (const [name, change] of Object.entries(changes)) {
    if (change === null) rmSync(join(folder, name), { recursive: true });
    else writeFileSync(join(folder, name), change(read(folder, name)));
  }
  return folder;
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

/** A task that keeps its notices. */
export function listening() {
  const notices = [];
  return { notices, task: { onNotice: (message) => notices.push(message) } };
}
