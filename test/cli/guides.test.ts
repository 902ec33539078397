// Runs the commands of the README and the guides, in order, in an empty folder that has the package's example inputs.
// A `console` block shows each command's standard output. An `sh` block that calls the tool only has to succeed.
import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { newFolder, read } from '../support/files.js';
import { mustRun } from '../support/process.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const PRELUDE = `set -eo pipefail; npx() { "${process.execPath}" "${PACKAGE_ROOT}/bin/$1.js" "\${@:2}"; }`;

function commandsIn(page) {
  return [...page.matchAll(/^```(console|sh|js)\n(.*?)^```/gms)].flatMap(([, kind, block]) => {
    if (kind === 'js')
      return { command: `node --input-type=module <<'END'\n${block}END`, shown: /\/\/ (.*)\n$/.exec(block)[1] };
    if (kind === 'sh') return /^npm /m.test(block) ? [] : { command: block };
    return block
      .split(/^\$ /m)
      .slice(1)
      .map((part) => {
        const [command, ...output] = part.split('\n');
        return { command, shown: output.join('\n') };
      });
  });
}

/** A decimal depends on the processor, so any will do in its place. A line of "..." stands for any lines. */
function patternOf(shown) {
  const line = (text) =>
    text
      .trim()
      .replace(/[^\w\s]/g, '\\$&')
      .replace(/\d+\\\.\d+/g, '[\\d.]+')
      .replace(/\s+/g, '[ \\t]+');
  const lines = shown.trimEnd().split('\n');
  return new RegExp(`^${lines.map((text) => (text === '...' ? '(.*\\n)*' : `[ \\t]*${line(text)}\\s*\\n`)).join('')}$`);
}

test.each(['README.md', 'docs/guides/train.md', 'docs/guides/search.md', 'docs/guides/link.md'])(
  '%s runs as it is written',
  async (page) => {
    const cwd = newFolder();
    for (const folder of ['input_data', 'node_modules']) mkdirSync(join(cwd, folder));
    symlinkSync(join(PACKAGE_ROOT, 'input_data/example'), join(cwd, 'input_data/example'));
    symlinkSync(PACKAGE_ROOT, join(cwd, 'node_modules/synonymnet'));
    const commands = commandsIn(read(PACKAGE_ROOT, page));
    expect(commands.length).toBeGreaterThan(1);
    for (const { command, shown } of commands) {
      const offline = command.replaceAll('sentence-transformers/all-MiniLM-L6-v2', tinyEncoder());
      const { stdout } = await mustRun('bash', ['-c', `${PRELUDE}\n${offline}`], { cwd, env: { XDG_CACHE_HOME: cwd } });
      if (shown?.trim()) expect(stdout, command).toMatch(patternOf(shown));
    }
  },
);

test('every link between the pages leads to a file and a heading', () => {
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync(join(PACKAGE_ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
  ];
  const anchorsOf = (path) =>
    Array.from(read(path).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...read(PACKAGE_ROOT, page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(
        ([link, file, anchor]) => {
          const target = file ? join(PACKAGE_ROOT, page, '..', file) : join(PACKAGE_ROOT, page);
          return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${page}: ${link}`;
        },
      ),
    );
  expect(broken).toEqual([]);
});
