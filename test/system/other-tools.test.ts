// What the product writes, read by the tools that it is for. .ci/run puts them into .cache/ci.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { readVectors } from '../../src/formats/embeddings/read.js';
import { isMangled, solrName, solrRule } from '../../src/formats/solr.js';
import { EventFile } from '../../src/formats/tensorboard.js';
import { embed, exportSynonyms } from '../../src/index.js';
import { asSolr } from '../support/corpus.js';
import {
  CORPUS,
  candidatesOf,
  discovered,
  KNOWN,
  sentence,
  sets,
  smallDiscovery,
  TERMS,
} from '../support/discovery.js';
import { newFile, newFolder, read } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';
import { cliJson, mustRun } from '../support/process.js';
import { asFlags, smallRun, trained } from '../support/training.js';

const tool = (path) => join(PACKAGE_ROOT, '.cache/ci', path);
const python = async (code, ...args) =>
  JSON.parse((await mustRun(tool('python/bin/python'), ['-c', `import json, sys\n${code}`, ...args])).stdout);

test("Lucene's parser reads the exports as the same sets", async () => {
  const awkward = [
    ['#1', 'a,b', 'c=>d', 'back\\slash', 'ends\\'],
    ['1,25-dihydroxy', '=', '> x', '==>', 'größe 語 😀'],
  ];
  const { out } = await discovered({
    synonyms: newFile(awkward.map(solrRule).join('\n')),
    network_steps: 0,
    epochs: 1,
  });
  const pairsIn = async (format) => {
    const file = newFile(await exportSynonyms(out, { format, threshold: 1 }));
    const { stdout } = await mustRun('java', [
      '-cp',
      tool('lucene/*'),
      join(PACKAGE_ROOT, 'test/system/SolrSets.java'),
      file,
    ]);
    return stdout.split('\n').slice(0, -1).sort();
  };
  expect(await pairsIn('solr')).toEqual(
    awkward.flatMap((set) => set.flatMap((a) => set.filter((b) => b !== a).map((b) => `${a}\t${b}`))).sort(),
  );
  expect(await pairsIn('mapping')).toEqual(
    awkward.flatMap(([name, ...others]) => others.map((other) => `${other}\t${name}`)).sort(),
  );
});

async function analysed(rules, queries) {
  const args = [
    '-cp',
    tool('lucene/*'),
    join(PACKAGE_ROOT, 'test/system/Analyse.java'),
    newFile(rules),
    newFile(queries.join('\n')),
  ];
  return (await mustRun('java', args)).stdout.split('\n').slice(0, -1);
}

test("a discovered file loads under Lucene's standard analyzer, where the pairs that it keeps out would not", async () => {
  const pairs = [
    ['per cent', 'percent', '%'],
    ['c++', 'cpp'],
    ['colour', 'color'],
  ];
  const text = [...pairs, ['iphone'], ['phone']].flatMap((names, concept) =>
    names.flatMap((name) => range(12).map(() => sentence(name, concept))),
  );
  const lists = {
    terms: newFile(pairs.flat().join('\n')),
    lexicon: newFile(asSolr(pairs)),
    synonyms: newFile('iphone => iphone, phone'),
  };
  // The threshold is low, so that only their signs keep "%" and "c++" out. Pairs across concepts are rejected.
  const concepts = [...pairs, ['iphone', 'phone']];
  const rejected = concepts.flatMap((names, at) =>
    concepts
      .slice(0, at)
      .flat()
      .flatMap((a) => names.map((b) => [a, b])),
  );
  const decisions = newFile(JSON.stringify({ format_version: 1, rejected }));
  const { out } = await discovered({ ...lists, decisions, threshold: 0.05 }, [newFile([CORPUS, ...text].join('\n'))]);
  expect([candidatesOf(out, '%')[0], candidatesOf(out, 'cpp')[0]]).toMatchObject([
    { score: expect.toSatisfy((score) => score > 0.05) },
    { name: 'c++' },
  ]);
  expect(await analysed(read(out, 'synonyms.txt'), ['Colour', 'cpp', 'c', 'iphone', 'phone'])).toEqual([
    'color colour',
    'cpp',
    'c',
    'iphon phone',
    'phone',
  ]);
  await expect(analysed('percent, %', [])).rejects.toThrow(/completely eliminated/);
  expect(await analysed('c++, cpp', ['c'])).toEqual(['c cpp']);
});

test('every name that is not called mangled survives the standard analyzer', async () => {
  const signs = [...Array(0x2ff).keys(), 0x2026, 0x2122, 0x2460, 0x2605, 0x2764, 0x8bed, 0x1f600].map((point) =>
    String.fromCodePoint(point),
  );
  const names = signs.filter((name) => solrName(name) && !isMangled(name));
  expect(names.length).toBeGreaterThan(400);
  expect(await analysed(names.map((name) => solrRule(['same', name])).join('\n'), ['é'])).toEqual(['same é']);
});

test.each(['v.bin', 'v.vec'])('gensim loads %s', async (name) => {
  const { out } = await embed([newFile(CORPUS)], {
    out: join(newFolder(), name),
    terms: newFile(TERMS.join('\n')),
    dim: 10,
    epochs: 1,
  });
  const code =
    'from gensim.models import KeyedVectors as K\nv = K.load_word2vec_format(sys.argv[1], binary=sys.argv[1].endswith("bin"))\nprint(json.dumps([v.index_to_key, v.vectors.ravel().tolist()]))';
  const [[words, values], { listed }] = [await python(code, out), await readVectors(out)];
  expect(words).toEqual([...listed.keys()]);
  expectClose(
    values,
    [...listed.values()].flatMap((vector) => [...vector]),
    0,
  );
});

test("Python's safetensors opens a model", async () => {
  const { run } = await trained(smallRun());
  const code =
    'from safetensors.numpy import load_file\nt = load_file(sys.argv[1])\nprint(json.dumps([t["bilinear"].shape, len(t["embedding"]), list(map(json.loads, t["vocabulary"].tobytes().splitlines()))]))';
  const [shape, rows, words] = await python(code, join(run, 'model.safetensors'));
  expect([shape, words.length, words.at(-1)]).toEqual([[16, 16], rows, '_UNK']);
});

test('a sentence encoder finds synonyms that share no spelling and no context', async () => {
  const options = smallDiscovery({
    terms: newFile([...TERMS, 'physician', 'doctor', 'automobile', 'car'].join('\n')),
    encoder: 'Xenova/all-MiniLM-L6-v2',
  });
  const { held_out } = await cliJson(['discover', newFile(CORPUS), ...asFlags(options)], { cwd: tool('encoder') });
  expect(held_out.signals).toHaveProperty('encoder');
  expect(['physician', 'car'].map((term) => candidatesOf(options.out, term)[0].name)).toEqual(['doctor', 'automobile']);
});

test('an ONNX model that has been fetched works with no network', async () => {
  const run = (env) =>
    cliJson(
      ['discover', newFile(CORPUS), ...asFlags(smallDiscovery({ encoder: 'Xenova/all-MiniLM-L6-v2', epochs: 1 }))],
      { cwd: tool('encoder'), env },
    );
  await run({});
  const tripwire = newFile(
    "globalThis.fetch = (url) => { console.error('fetched', url); process.exit(9); };",
    'offline.cjs',
  );
  expect((await run({ NODE_OPTIONS: `--require ${tripwire}` })).held_out.signals).toHaveProperty('encoder');
});

test('MiniLM is fetched, and links names that share no spelling', async () => {
  const flags = [
    '--synonyms',
    newFile('doctor\ncar\nsofa\nheart attack\n'),
    '--encoder',
    'sentence-transformers/all-MiniLM-L6-v2',
  ];
  const found = await cliJson(['link', newFile('physician\nautomobile\nmyocardial infarction\n'), ...flags]);
  expect(found.map(({ links }) => links[0].set)).toEqual(['doctor', 'car', 'heart attack']);
});

test('one command fits weights, also without each corpus, and discover runs on them', async () => {
  const folders = ['one', 'two'].map((name) => join(newFolder(), name));
  const files = {
    'text.txt': CORPUS,
    'terms.txt': TERMS.join('\n'),
    'known.txt': asSolr(KNOWN),
    'same.tsv': sets
      .slice(30, 34)
      .map(([a, b]) => `${a}\t${b}\n`)
      .join(''),
    'different.tsv': 'hypertension\thypotension\n',
  };
  for (const folder of folders) for (const [name, content] of Object.entries(files)) newFile(content, name, folder);
  const cwd = newFolder();
  const args = [
    join(PACKAGE_ROOT, 'scripts/fit-mix.js'),
    '--out',
    'mix.json',
    '--leave_out',
    'without',
    '--no_lexicon',
    'two',
    '--encoder',
    join(PACKAGE_ROOT, 'test/fixtures/encoders/bert'),
    ...folders,
  ];
  await mustRun(process.execPath, args, { cwd, env: { PYTHON: tool('python/bin/python') } });
  expect(read(cwd, 'without/one.json')).not.toBe(read(cwd, 'mix.json'));
  const { out } = await discovered({ mix: join(cwd, 'mix.json'), synonyms: undefined });
  const firsts = sets.slice(2, 36).filter((set) => set.includes(candidatesOf(out, set[0])[0].name));
  expect(firsts.length).toBeGreaterThan(28);
});

test('TensorBoard reads the loss at each step, and shows a resumed run as one curve', async () => {
  const options = smallRun({ max_epochs: 1 });
  await trained(options);
  // A process that was killed after its checkpoint leaves steps that the next one takes again.
  const events = join(options.model_path, 'run/tensorboard');
  new EventFile(events, 10).add(10, { 'train/loss': 99 });
  const { epochs } = await trained({ ...options, max_epochs: 2, resume: true });
  const scalars = await python(
    `from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
events = EventAccumulator(sys.argv[1]).Reload()
print(json.dumps({tag: [[one.step, one.value] for one in events.Scalars(tag)] for tag in events.Tags()["scalars"]}))`,
    events,
  );
  expect(scalars['train/loss'].map(([step]) => step)).toEqual(range(18).map((at) => at + 1));
  const second = scalars['train/loss'].slice(9).reduce((total, [, loss]) => total + loss / 9, 0);
  expectClose([second, ...scalars['epoch/valid_auc'][1]], [epochs[0].train_loss, 18, epochs[0].valid_auc]);
});
