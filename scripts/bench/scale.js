// Time and memory on generated input of growing size.
import { readFileSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { indicesWhere, range, sum } from '../../dist/base/collections.js';
import { Random } from '../../dist/base/random.js';
import { VECTOR_FILES } from '../../dist/dataset/settings.js';
import { loadResults } from '../../dist/discovery/results/stored.js';
import { writeJson, writeLines, writeWhole } from '../../dist/formats/files.js';
import { command, here, inTurns, report, stopwatch } from './measure.js';

const cost = ({ seconds, megabytes }) => `${seconds.toFixed(0)} s, ${megabytes} MB`;
const gigabytes = (path) => `${(statSync(path).size / 1e9).toFixed(1)} GB`;

/** Words by Zipf's law, with a term at every eighth place, and a synonym set for one term in twenty. */
async function generate(folder, words, termCount) {
  const random = new Random(1);
  const word = () =>
    range(2 + random.below(3))
      .map(() => random.pick('bcdfghklmnprstvwz') + random.pick('aeiou') + random.pick(['', '', 'n', 'r']))
      .join('');
  const vocabulary = range(termCount / 2).map(word);
  const distinct = new Set();
  while (distinct.size < termCount)
    distinct.add(random.next() < 0.5 ? word() : `${random.pick(vocabulary)} ${random.pick(vocabulary)}`);
  const terms = [...distinct];
  const zipf = () => vocabulary[Math.floor(vocabulary.length ** random.next()) - 1];
  function* lines() {
    for (let written = 0; written < words; written += 17) {
      const term = random.below(termCount);
      const cue = () => vocabulary[((term >> 1) * 7 + random.below(3)) % vocabulary.length];
      yield `${range(4).map(zipf).join(' ')} ${cue()} ${terms[term]} ${cue()} ${range(7).map(zipf).join(' ')} ${random.pick(terms)} ${zipf()} .`;
    }
  }
  const files = ['text.txt', 'terms.txt', 'known.txt'].map((name) => join(folder, name));
  await writeLines(files[0], lines());
  await writeLines(files[1], terms);
  await writeLines(
    files[2],
    range(termCount / 40).map((set) => `${terms[2 * set]}, ${terms[2 * set + 1]}`),
  );
  return [files[0], '--terms', files[1], '--synonyms', files[2]];
}

export async function growth({ scratch }) {
  for (const words of [1e6, 1e7]) {
    const flags = ['--epochs=1', '--overwrite', '--out', join(scratch, 'prepared')];
    console.log(
      `prepare, ${words / 1e6} million words, one epoch: ${cost(command(['prepare', ...(await generate(scratch, words, 8000)), ...flags]))}`,
    );
  }
}

function timeDiscovery(label, args, checkout) {
  const result = command(['discover', ...args], undefined, checkout);
  const stages = [...result.stderr.matchAll(/^(\S+): done in ([\d.]+) s$/gm)];
  console.log(
    `${label}: ${cost(result)}; ${stages.map(([, name, seconds]) => `${name} ${Math.round(seconds)} s`).join(', ')}`,
  );
  return result.seconds;
}

/** On `task`, or else on generated text. `against` is a built checkout of another commit. */
export async function discover({ scratch, task, against, rounds, words = 5e7, names = 2e5 }) {
  const inputs = task
    ? [join(task, 'text.txt'), '--terms', join(task, 'terms.txt'), '--synonyms', join(task, 'known.txt')]
    : await generate(scratch, Number(words), Number(names));
  const [out, decisions] = [join(scratch, 'found'), join(scratch, 'decisions.json')];
  const whole = timeDiscovery('discover', [...inputs, '--out', out]);
  const { terms, a, b, scores } = await loadResults(out);
  const open = indicesWhere(a.length, (pair) => scores[pair] > 0.2 && scores[pair] < 1).subarray(0, 200);
  const pairs = Array.from(open, (pair) => [terms[a[pair]], terms[b[pair]]]);
  const [accepted, rejected] = [0, 1].map((side) => pairs.filter((_, at) => at % 2 === side));
  await writeJson(decisions, { format_version: 1, accepted, rejected });
  const again = timeDiscovery(`again, with ${pairs.length} decisions`, [
    ...inputs,
    '--out',
    out,
    '--decisions',
    decisions,
  ]);
  console.log(`new decisions take ${((100 * again) / whole).toFixed(0)}% of a whole run`);
  if (!against) return;
  const anew = (checkout) => {
    rmSync(out, { recursive: true });
    return timeDiscovery(checkout ?? 'discover', [...inputs, '--out', out], checkout);
  };
  const made = [whole];
  const { ours, peer } = inTurns(rounds, { ours: () => made.pop() ?? anew(), peer: () => anew(against) });
  report('discover', ours, peer, 's');
}

/** The scan of a real corpus in any form, such as a MediaWiki dump. */
export async function scan({ input, scratch, threads, against }) {
  async function timeScan(root) {
    const load = (path) => import(pathToFileURL(resolve(root, 'dist', path)));
    const { listCorpus } = await load('formats/corpus/read.js');
    // The release has it in another folder.
    const { scanCorpus } = await load('corpus/scan.js').catch(() => load('dataset/corpus/scan.js'));
    const elapsed = stopwatch();
    const { tokenTable, counts } = await scanCorpus(listCorpus([input], {}), join(scratch, 'tokens'), {
      threads,
      keepWritten: true,
    });
    const seconds = elapsed();
    const words = sum(counts.filter((_, id) => /^[\p{L}\p{N}]/u.test(tokenTable.words[id])));
    console.log(`${root}: ${words} words in ${seconds.toFixed(1)} s, ${Math.round(words / seconds)} a second`);
    return seconds;
  }
  const ours = await timeScan(here('../..'));
  if (against) report('scan', ours, await timeScan(against), 's');
}

/** The run is cut to the smallest network: what is measured is the loading, and what the rows then hold. */
export async function files({ dataset, scratch }) {
  const rows = readFileSync(join(dataset, 'train/siamese_contexts.txt'));
  const [big, vectors] = [join(scratch, 'big/train/siamese_contexts.txt'), join(scratch, 'big.bin')];
  await writeWhole(
    big,
    range(Math.ceil(3e9 / rows.length)).map(() => rows),
  );
  for (const name of ['valid', 'test', VECTOR_FILES.skipgram])
    symlinkSync(resolve(dataset, name), join(scratch, 'big', name));
  const tiny = [
    '--layer_size=2',
    '--context_length=80',
    '--max_epochs=1',
    '--model_path',
    scratch,
    '--vocab_path',
    join(scratch, 'words'),
  ];
  const train = (folder, ...flags) => cost(command(['train', '--dataset', folder, ...tiny, ...flags]));
  console.log(`the dataset as it is: ${train(dataset, '--embed_path', VECTOR_FILES.skipgram)}`);
  console.log(`its training file repeated to ${gigabytes(big)}: ${train(join(scratch, 'big'))}`);
  rmSync(big);

  const original = readFileSync(join(dataset, VECTOR_FILES.skipgram));
  const [count, width] = original.toString('latin1', 0, original.indexOf('\n')).split(' ').map(Number);
  const [blocks, filler] = [Math.ceil(3e9 / (4000 * width)), Buffer.from(new Float32Array(width).fill(0.5).buffer)];
  function* pieces() {
    yield `${count + 1000 * blocks} ${width}`;
    yield original.subarray(original.indexOf('\n'));
    for (const block of range(blocks))
      yield Buffer.concat(range(1000).flatMap((row) => [Buffer.from(`w${block}x${row} `), filler]));
  }
  await writeWhole(vectors, pieces());
  console.log(`its vector file padded to ${gigabytes(vectors)}: ${train(dataset, '--embed_path', vectors)}`);
}
