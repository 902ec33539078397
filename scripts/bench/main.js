// npm run bench -- [benchmark...] --dataset DIR; docs/benchmarks.md says what each one measures and needs.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { defaultThreads } from '../../dist/backend/settings.js';
import { loadScript } from '../fit/load.js';
import { agreement } from './agreement.js';
import { compiled } from './compiled.js';
import { matching } from './matching.js';
import { group, link, linkSpeed, typos } from './names.js';
import { neighbours } from './neighbours.js';
import { knn, train, vocabulary } from './network.js';
import { quality } from './quality.js';
import { discover, files, growth, scan } from './scale.js';
import { longLink, serve } from './service.js';
import { embed, tag } from './text.js';
import { encoding, transformer } from './transformer.js';

const BENCHMARKS = {
  train: [train, 'dataset'],
  transformer: [transformer, 'dataset'],
  encoding: [encoding, 'dataset'],
  compiled: [compiled, 'dataset'],
  matching: [matching, 'dataset'],
  agreement: [agreement, 'input', 'encoder'],
  knn: [knn, 'dataset'],
  embed: [embed, 'dataset'],
  tag: [tag, 'task'],
  vocabulary: [vocabulary, 'dataset'],
  files: [files, 'dataset'],
  growth: [growth],
  discover: [discover],
  neighbours: [neighbours],
  scan: [scan, 'input'],
  serve: [serve, 'run', 'task'],
  'long-link': [longLink, 'run', 'task'],
  quality: [quality, 'task'],
  link: [link, 'task'],
  'link-speed': [linkSpeed, 'task'],
  typos: [typos, 'task'],
  group: [group, 'task'],
  linking: [async (settings) => (await loadScript('disambiguation')).disambiguation(settings), 'corpora'],
};

const text = { type: 'string' };
const options = {
  dataset: text,
  task: text,
  run: text,
  mix: text,
  lexicon: text,
  encoder: text,
  corpora: text,
  vectors: text,
  input: text,
  threads: text,
  rounds: text,
  names: text,
  words: text,
  against: text,
  config: text,
};
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const chosen = positionals.length > 0 ? positionals : ['train', 'knn', 'embed', ...(values.task ? ['tag'] : [])];
const wrong = chosen.find(
  (name) => !Object.hasOwn(BENCHMARKS, name) || BENCHMARKS[name].slice(1).some((flag) => !values[flag]),
);
if (wrong) {
  const usage = Object.entries(BENCHMARKS).map(
    ([name, [, ...flags]]) => `  npm run bench -- ${name} ${flags.map((flag) => `--${flag} PATH`).join(' ')}`,
  );
  console.error(`error: cannot run ${wrong}. Give one of:\n${usage.join('\n')}`);
  process.exit(2);
}

const settings = {
  ...values,
  threads: Number(values.threads ?? defaultThreads()),
  rounds: Number(values.rounds ?? 3),
  cache: '.cache',
};
console.log(`${cpus()[0].model}, ${settings.threads} threads, Node ${process.versions.node}`);
mkdirSync(settings.cache, { recursive: true });
for (const name of chosen) {
  const scratch = mkdtempSync(join(settings.cache, 'bench-'));
  try {
    await BENCHMARKS[name][0]({ ...settings, scratch });
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
