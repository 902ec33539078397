import { cpSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { mean, range } from '../../src/base/collections.js';
import { cosine } from '../../src/base/matrix.js';
import { readEvidence } from '../../src/discovery/stages/evidence.js';
import { readVectors } from '../../src/formats/embeddings/read.js';
import { discover, exportSynonyms, openRun, readSynonyms } from '../../src/index.js';
import { pairKey } from '../../src/rules/pairs.js';
import { loadStage } from '../../src/store/stages.js';
import { candidatesOf, discovered, KNOWN, sets, smallDiscovery } from '../support/discovery.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
import { cli } from '../support/process.js';
import { smallRun, trained } from '../support/training.js';

const base = { out: '', options: {}, inputs: [], metrics: {} };
beforeAll(async () => Object.assign(base, await discovered()));

const firstIsRight = (out, held) =>
  mean(held.flatMap((set) => set.map((term) => Number(set.includes(candidatesOf(out, term)[0].name)))));

/** Runs again in a copy of the finished folder. */
async function again(changes) {
  const [out, { notices, task }] = [newFolder(), listening()];
  cpSync(base.out, out, { recursive: true });
  await discover(base.inputs, { ...base.options, out, ...changes, ...task });
  return { out, redone: notices.flatMap((notice) => /^(\w+): done/.exec(notice)?.[1] ?? []) };
}

test('finds the sets that it was not told, and keeps look-alikes apart', async () => {
  expect(firstIsRight(base.out, sets.slice(30, 36))).toBeGreaterThan(0.9);
  expect(base.metrics.held_out.mix.mrr).toBeGreaterThan(0.9);
  expect(candidatesOf(base.out, 'ARF')[0].name).toBe('acute renal failure');
  const found = await readSynonyms(join(base.out, 'synonyms.txt'));
  const together = (...names) => found.some((set) => names.every((name) => set.includes(name)));
  expect(KNOWN.every((set) => together(...set))).toBe(true);
  expect(sets.slice(30, 36).filter((set) => together(...set)).length).toBeGreaterThan(2);
  expect(together('ARF', 'acute renal failure')).toBe(true);
  expect([
    together('type 1 diabetes', 'type 2 diabetes'),
    together('hypertension', 'hypotension'),
    together(sets[0][0], sets[1][0]),
  ]).toEqual([false, false, false]);
});

test('the network learns to tell sets apart by their contexts', async () => {
  // Even an untrained network ranks this text right, from its word vectors. Training widens the margin.
  const marginAfter = async (network_steps) => {
    const run = await openRun((await again({ network_steps })).out);
    const match = (a, b) => run.match({ name: a }, { name: b }).score;
    const margin = mean(range(20).map((at) => match(sets[at][0], sets[at][1]) - match(sets[at][0], sets[at + 1][1])));
    run.close();
    return margin;
  };
  expect(await marginAfter(12)).toBeGreaterThan((await marginAfter(0)) + 0.1);
});

test('a term that is not in the text is ranked by its name', () => {
  expect(candidatesOf(base.out, `${sets[0][0]}s`)[0].name).toBe(sets[0][0]);
});

test('works without known sets, and keeps the stages that they do not touch', async () => {
  const { out, redone } = await again({ synonyms: undefined });
  expect(redone).toEqual(['shortlist', 'score']);
  expect(firstIsRight(out, sets.slice(2, 36))).toBeGreaterThan(0.6);
  expect((await again({ network_steps: 2 })).redone).toEqual(['network', 'rank', 'shortlist', 'score']);
});

test('finds its own terms', async () => {
  const { out } = await discovered({ terms: undefined, synonyms: undefined, network_steps: 2 });
  expect(candidatesOf(out, 'arf')[0].name).toBe('acute renal failure');
});

test('obeys decisions', async () => {
  const decisions = {
    format_version: 1,
    accepted: [['hypertension', 'hypotension']],
    rejected: [['arf', 'acute renal failure']],
  };
  const { out, redone } = await again({ decisions: newFile(JSON.stringify(decisions)) });
  expect(redone).toEqual([]);
  expect(candidatesOf(out, 'hypotension')[0]).toEqual({ name: 'hypertension', score: 1 });
  expect(candidatesOf(out, 'ARF').map(({ name }) => name)).not.toContain('acute renal failure');
  expect(read(out, 'synonyms.txt')).toMatch(/hypertension.*hypotension/);
  await expect(again({ decisions: newFile('{"format_version": 3}') })).rejects.toThrow(/Upgrade/);
});

test('a pair that only the user would join has its signals too', async () => {
  const accepted = range(15).map((at) => [sets[at][0], sets[at + 15][0]]);
  const decisions = newFile(JSON.stringify({ format_version: 1, accepted, rejected: [] }));
  const run = await openRun((await again({ decisions, top: 5 })).out);
  for (const [a, b] of accepted) {
    const { signals } = run.similar(a).neighbours.find(({ term }) => term === b);
    expect(Object.values(signals).some(Boolean)).toBe(true);
  }
  run.close();
});

test('shards and their merges give the bytes of one process', async () => {
  const options = smallDiscovery();
  const stage = (name, shard) => discover(base.inputs, { ...options, stage: name, shard });
  await stage('scan', '1/2');
  await expect(stage('train')).rejects.toThrow('scan is not done for --shard 0/2');
  await stage('scan', '0/2');
  await stage('vectors');
  await expect(stage('rank', '0/3')).rejects.toThrow(/--stage train/);
  await stage('train');
  for (const index of [2, 0, 1]) await stage('rank', `${index}/3`);
  await stage('shortlist', '1/2');
  await expect(stage('score', '0/3')).rejects.toThrow('shortlist is not done for --shard 0/2');
  await stage('shortlist', '0/2');
  for (const index of [1, 2, 0]) await stage('score', `${index}/3`);
  await stage('all');
  for (const file of ['candidates.tsv', 'synonyms.txt', 'metrics.json'])
    expect(read(options.out, file)).toBe(read(base.out, file));
});

test('approximate search finds the sets too, and its shards agree with one process', async () => {
  const whole = await again({ search: 'approximate' });
  expect(whole.redone).toEqual(['rank', 'shortlist', 'score']);
  expect(firstIsRight(whole.out, sets.slice(30, 36))).toBeGreaterThan(0.9);

  const [out, { notices, task }] = [newFolder(), listening()];
  cpSync(base.out, out, { recursive: true });
  const options = { ...base.options, out, search: 'approximate', ...task };
  const stage = (name, shard) => discover(base.inputs, { ...options, stage: name, shard });
  await expect(stage('rank', '0/2')).rejects.toThrow(/graph-name_words stage is not done/);
  await stage('train');
  for (const index of [0, 1]) await stage('rank', `${index}/2`);
  await stage('all');
  expect(notices).toContainEqual(expect.stringMatching(/^network: approximate search has recall/));
  expect(read(out, 'candidates.tsv')).toBe(read(whole.out, 'candidates.tsv'));
});

test('never replaces an input with its results', async () => {
  await expect(discover(base.inputs, { ...base.options, synonyms: join(base.out, 'synonyms.txt') })).rejects.toThrow(
    /is an input/,
  );
});

test('every export holds the same sets', async () => {
  const canonical = (found) => found.map((set) => set.toSorted().join('|')).sort();
  const expected = canonical(await readSynonyms(join(base.out, 'synonyms.txt')));
  for (const format of ['solr', 'mapping', 'syn', 'csv']) {
    expect(
      canonical(await readSynonyms(newFile(await exportSynonyms(base.out, { format }), `sets.${format}`))),
    ).toEqual(expected);
  }
  const { synonyms_set } = JSON.parse((await cli(['export', base.out, '--format=elasticsearch'])).stdout);
  const rulesIn = (text) => text.match(/^[^#\n].*/gm);
  expect(synonyms_set.map(({ synonyms }) => synonyms)).toEqual(rulesIn(read(base.out, 'synonyms.txt')));
  expect(rulesIn(await exportSynonyms(base.out, { threshold: 1 }))).toHaveLength(KNOWN.length);
});

test('8-bit term vectors are small, and point the same way', async () => {
  const paths = [32, 8].map((bits) => ({ bits, out: join(newFolder(), 'terms') }));
  for (const options of paths) await exportSynonyms(base.out, { format: 'word2vec', ...options });
  const [full, small] = await Promise.all(paths.map(async ({ out }) => (await readVectors(out)).listed));
  expect([...small.keys()]).toEqual([...full.keys()]);
  expect(Math.min(...[...full].map(([word, vector]) => cosine(vector, small.get(word))))).toBeGreaterThan(0.999);
  expect(statSync(paths[1].out).size).toBeLessThan(0.45 * statSync(paths[0].out).size);
});

test('similar gives evidence, judges an unseen term by its name, and tells senses apart', async () => {
  const run = await openRun(base.out);
  expect(run.similar('arf', 1).neighbours).toMatchObject([
    {
      term: 'acute renal failure',
      evidence: [
        { term: 'ARF', before: expect.stringMatching(/^The .* renal failure \($/) },
        { term: 'acute renal failure' },
      ],
    },
  ]);
  const unseen = run.similar('acute renal failures', 2);
  expect([unseen.known, unseen.neighbours.map(({ term }) => term).sort()]).toEqual([
    false,
    ['ARF', 'acute renal failure'],
  ]);
  const senses = run.senses('pd').map(({ neighbours }) => sets.findIndex((set) => set.includes(neighbours[0].term)));
  expect(senses.sort()).toEqual([0, 1]);
  expect(run.senses(sets[5][0])).toHaveLength(1);
  run.close();
});

test('similar works on a training run', async () => {
  const { run } = await trained(smallRun({ loss: 'contrastive', layer_size: 32 }));
  expect((await cli(['similar', 'taxi', '--run', run, '--top=2'])).stdout).toMatch(
    /^taxi\n +0\.\d\d {2}(mini)?cab .*\n.*\[taxi\]/,
  );
});

test('the shown signals are those of the pair', async () => {
  const run = await openRun(base.out);
  const [{ term, signals }] = run.similar(sets[33][0], 1).neighbours;
  expect(signals.contexts).toBeCloseTo(run.match({ name: sets[33][0] }, { name: term }).score, 1);
  expect(signals.contexts).toBeGreaterThan(0.5);
  run.close();
});

test('the contexts stage counts lists and brackets', async () => {
  const [out, terms] = [newFolder(), newFile('cats\ndogs\nfelines')];
  await discover([newFile('The cats and dogs.\nThe dogs, cats (felines) too.\n')], {
    out,
    terms,
    stage: 'train',
    dim: 4,
    min_count: 1,
    network_steps: 0,
  });
  const { coordinated, bracketed } = readEvidence(await loadStage(join(out, 'stages/contexts'), []));
  expect([[...coordinated], [...bracketed]]).toEqual([[[pairKey(0, 1), 2]], [[pairKey(0, 2), 1]]]);
});

test.each(['siamese', 'triplet'])(
  'an LSTM run with the %s loss is the network, and matches as it does by itself',
  async (loss) => {
    const { run: encoder } = await trained(smallRun({ loss, max_epochs: 1 }));
    const lines = ['we took a taxi to the station', 'we took a cab to the airport', 'he sat on the sofa all day'];
    const [out, { notices, task }] = [newFolder(), listening()];
    await discover([newFile(lines.join('\n'))], {
      terms: newFile('taxi\ncab\nsofa'),
      encoder,
      out,
      dim: 4,
      min_count: 1,
      ...task,
    });
    expect(notices.join()).toMatch(/is the network, and has vectors for \d+%/);
    const [mined, own] = await Promise.all([out, encoder].map((folder) => openRun(folder)));
    const { score } = own.match({ name: 'taxi', contexts: [lines[0]] }, { name: 'cab', contexts: [lines[1]] });
    expect(mined.match({ name: 'taxi' }, { name: 'cab' }).score).toBeCloseTo(score, 3);
    expect(mined.similar('taxi').neighbours.find(({ term }) => term === 'cab').signals.contexts).toBeCloseTo(score, 1);
    for (const run of [mined, own]) run.close();
  },
);
