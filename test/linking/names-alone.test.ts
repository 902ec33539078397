import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mean, range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { discover, evaluate, exportSynonyms, openRun, readSynonyms, train } from '../../src/index.js';
import { averageLinkage, MISSING_LOGIT } from '../../src/learn/linkage.js';
import { splitKnown } from '../../src/linking/grouping/synthetic-lists.js';
import { inRunsOfLookAlikes } from '../../src/training/look-alikes.js';
import { asSolr, madeUpCorpus } from '../support/corpus.js';
import { discovered } from '../support/discovery.js';
import { newFile, newFolder, read } from '../support/files.js';
import { cliJson } from '../support/process.js';
import { trained } from '../support/training.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const words = madeUpCorpus(150, 1).sets;
/** In one kind of list, names that share a word are synonyms. In the other they are siblings, and synonyms are rare. */
const sharing = words.map(([a, b, c]) => [`${c} ${a}`, `${c} ${b}`]);
const siblings = sharing.flatMap((set, at) => (at % 4 ? set.map((name) => [name]) : [[set[0], `${set[0]}s`]]));

async function grouped(names, known, changes = {}) {
  const out = join(newFolder(), 'found');
  await discover([], { terms: newFile(names.join('\n')), synonyms: known && newFile(asSolr(known)), out, ...changes });
  const sets = await readSynonyms(join(out, 'synonyms.txt'));
  return { out, sets: sets.filter((set) => set.some((name) => names.includes(name))) };
}

test('known sets teach how a list is grouped', async () => {
  const names = sharing.slice(0, 30).flat();
  expect((await grouped(names, sharing.slice(30))).sets.sort()).toEqual(sharing.slice(0, 30).sort());
  expect((await grouped(names, siblings.slice(60))).sets).toEqual([]);
});

test('a list alone is grouped by spelling, obeys decisions, and leaves a folder that the other commands read', async () => {
  const names = ['colour', 'colours', 'e-mail', 'email', 'piano', 'hotel', 'inn'];
  const decisions = newFile(
    JSON.stringify({ format_version: 1, accepted: [['hotel', 'inn']], rejected: [['e-mail', 'email']] }),
  );
  expect((await grouped(names)).sets.sort()).toEqual([
    ['colour', 'colours'],
    ['e-mail', 'email'],
  ]);
  const { out, sets } = await grouped(names, undefined, { decisions });
  expect(sets.sort()).toEqual([
    ['colour', 'colours'],
    ['hotel', 'inn'],
  ]);
  expect(await exportSynonyms(out)).toBe(read(out, 'synonyms.txt'));
  expect(read(out, 'candidates.tsv')).toMatch(/^colour\tcolours\t.*\tform$/m);
  const run = await openRun(out);
  expect(['hotel', 'pinao'].map((name) => run.similar(name, 1).neighbours[0].term)).toEqual(['inn', 'piano']);
  expect(run.dictionary().link(['pinao'])[0][0].set).toBe('piano');
  await expect(grouped(names, undefined, { network_steps: 5 })).rejects.toThrow(
    /--network_steps has no effect without a text/,
  );
});

test("the encoder's fine-tuning pairs share no name with the lists that set the weights", async () => {
  const { lists, rest } = splitKnown(
    [...sharing, ...sharing.map(([a], at) => [a.toUpperCase(), `x${at}`])],
    50,
    true,
    1,
  );
  const listed = lists.flatMap(({ names }) => names.map((name) => name.toLowerCase()));
  expect([lists.length, rest.length > 50]).toEqual([4, true]);
  expect(rest.flat().filter((name) => listed.includes(name.toLowerCase()))).toEqual([]);
  const { out, sets } = await grouped(sharing.slice(0, 30).flat(), sharing.slice(30), { encoder: tinyEncoder() });
  expect(sets.length).toBeGreaterThan(25);
  expect((await openRun(out)).similar(`${sharing[0][0]}x`, 1).neighbours[0]).toMatchObject({
    term: sharing[0][0],
    signals: { encoder: expect.any(Number) },
  });
});

test('an unseen name finds its term in a run, and an unseen span its set', async () => {
  const run = await openRun((await discovered({ epochs: 1, network_steps: 0, encoder: tinyEncoder() })).out);
  expect(['hipertension', 'renal failure acute'].map((name) => run.similar(name).neighbours[0].term)).toEqual([
    'hypertension',
    'acute renal failure',
  ]);
  const sets = [
    ['sofa', 'couch'],
    ['hypertension', 'high blood pressure'],
  ];
  const [mention] = run.tagger(sets).tag('high blod pressure', [{ start: 0, end: 18 }]);
  expect(mention).toMatchObject({
    name: 'hypertension',
    set: 1,
    probability: run.dictionary(sets).link(['high blod pressure'])[0][0].score,
  });
});

test('the tree is that of joining the best two groups each time', () => {
  const property = fc.property(fc.integer({ min: 2, max: 14 }), fc.nat(), (size, seed) => {
    const random = new Random(seed);
    const pairs = range(size)
      .flatMap((b) => range(b).map((a) => [a, b, 12 * random.next() - 9]))
      .filter(() => random.next() < 0.6);
    const logitOf = (x, y) =>
      Math.max(
        MISSING_LOGIT,
        pairs.find(([a, b]) => a === Math.min(x, y) && b === Math.max(x, y))?.[2] ?? MISSING_LOGIT,
      );
    const expected = [];
    for (let groups = range(size).map((name) => [name]); groups.length > 1; ) {
      const joins = groups.flatMap((x, at) =>
        groups.slice(0, at).map((y) => ({ x, y, level: mean(x.flatMap((a) => y.map((b) => logitOf(a, b)))) })),
      );
      const [{ x, y, level }] = joins.sort((p, q) => q.level - p.level);
      if (level > -5.5) expected.push(expect.closeTo(level, 6));
      groups = [...groups.filter((group) => group !== x && group !== y), [...x, ...y]];
    }
    const [a, b, logits] = range(3).map((column) => pairs.map((pair) => pair[column]));
    expect(
      averageLinkage(size, { a, b }, logits)
        .map(({ level }) => level)
        .sort((p, q) => q - p),
    ).toEqual(expected);
  });
  fc.assert(property);
});

test('a name joins a known set through the one of its names that is in the list', async () => {
  expect((await grouped(['colour', 'colours', 'piano'], [['hue', 'colour', 'tint']])).sets).toEqual([
    ['colour', 'colours', 'hue', 'tint'],
  ]);
});

test('look-alikes come together, and every row once', () => {
  const rows = range(60).map((row) => `${words[row % 10][2]} ${row}`);
  const ordered = inRunsOfLookAlikes(rows, String);
  expect(ordered.toSorted()).toEqual(rows.toSorted());
  expect(ordered.filter((row, at) => row.slice(0, 13) !== ordered[at - 1]?.slice(0, 13)).length).toBe(10);
});

const namesRun = (changes) => ({
  ...{
    synonyms: newFile(
      `id\tname\n${sharing.flatMap((set, at) => set.map((name) => `C${at}\t${name}\n`)).join('')}`,
      'a.tsv',
    ),
  },
  ...{
    encoder: tinyEncoder(),
    model_path: newFolder(),
    run_name: 'run',
    batch_size: 32,
    learning_rate: 0.01,
    ...changes,
  },
});

test('a dictionary alone trains the encoder, which is judged on sets that it never saw, and then links', async () => {
  const options = namesRun({ max_epochs: 15 });
  const { run, metrics } = await trained(options);
  rmSync(options.synonyms);
  expect(Object.keys(metrics.baselines)).toEqual(['frozen', 'char_ngrams']);
  expect(metrics.knn.mrr).toBeGreaterThan(metrics.baselines.frozen.knn.mrr);
  expect(await evaluate({ run })).toEqual(metrics);
  const trainedOn = read(run, 'dataset/train/siamese_contexts.txt').replaceAll('_', ' ');
  const heldOut = read(run, 'dataset/held_out.txt').trim().split('\n');
  expect([heldOut.length, heldOut.filter((name) => trainedOn.includes(name))]).toEqual([60, []]);
  const [{ links }] = await cliJson(['link', newFile(`${sharing[7][1]}s`), '--run', run], {
    env: { XDG_CACHE_HOME: newFolder() },
  });
  expect(links[0].id).toBe('C7');
});

test.each(['dataset/train/siamese_contexts.txt', 'encoder/config.json'])(
  "somebody else's %s is never replaced",
  async (file) => {
    const options = namesRun({ resume: true });
    const path = newFile('{}', join('run', file), options.model_path);
    await expect(trained(options)).rejects.toThrow(/is not from SynonymNet/);
    expect(read(path)).toBe('{}');
  },
);

test('such a run resumes to the same bytes, but not on a changed dictionary', async () => {
  const [alone, options] = [await trained(namesRun()), namesRun({ resume: true })];
  await trained({ ...options, max_epochs: 1 });
  const { run } = await trained(options);
  expect(readFileSync(join(run, 'model.safetensors')).equals(readFileSync(join(alone.run, 'model.safetensors')))).toBe(
    true,
  );
  await expect(trained({ ...options, synonyms: newFile(asSolr(words)) })).rejects.toThrow(
    /cannot be resumed.*has changed/,
  );
});

test.each([
  [{ encoder: undefined }, /--encoder/],
  [{ dataset: 'example' }, /--dataset has no effect with --synonyms/],
  [{ loss: 'triplet' }, /contrastive/],
  [{ synonyms: newFile('a, b\n') }, /has 1 set of two names or more, and training needs 10/],
  [{ mask_entity: 0.5 }, /--mask_entity needs contexts/],
])('%j is refused', (changes, message) => expect(train(namesRun(changes)).next()).rejects.toThrow(message));
