import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { chooseThreshold } from '../../src/discovery/results/threshold.js';
import { withTransitivity } from '../../src/discovery/scoring/whole-sets.js';
import { discover, exportSynonyms, openRun, prepare, readSynonyms } from '../../src/index.js';
import { locateEntity } from '../../src/text/entity.js';
import { asSolr, madeUpCorpus } from '../support/corpus.js';
import { candidatesOf } from '../support/discovery.js';
import { exampleDataset, listening, newFile, newFolder, read } from '../support/files.js';
import { cli } from '../support/process.js';
import { asFlags, smallRun, trained } from '../support/training.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const small = { dim: 16, epochs: 10, threads: 1 };
const discovered = async (options, inputs = []) => {
  const out = join(newFolder(), 'found');
  return { out, metrics: await discover(inputs, { ...small, out, ...options }) };
};
const pairsOf = (sets) => sets.flatMap((set) => set.flatMap((a) => set.filter((b) => a < b).map((b) => `${a}, ${b}`)));

/** A copy of a dataset in which each mention in test/ has a random id, and each row there a random label. */
function scrambled(dataset) {
  const [copy, random] = [newFolder(), new Random(3)];
  cpSync(dataset, copy, { recursive: true });
  for (const file of readdirSync(join(copy, 'test'))) {
    const text = read(copy, 'test', file)
      .replace(/\|\|[^|\s]+\|\|/g, () => `||X${random.below(5)}||`)
      .replace(/\t[01]$/gm, () => `\t${random.below(2)}`);
    writeFileSync(join(copy, 'test', file), text);
  }
  return copy;
}

describe('a dataset with enough known sets', async () => {
  // Each set has three unrelated names and a plural, so that some of its pairs are sure and the others need the contexts.
  const madeUp = madeUpCorpus(90, 6);
  const sets = madeUp.sets.map((set) => [...set, `${set[0]}s`]);
  const plurals = sets.flatMap((set, concept) => range(6).map(() => madeUp.sentence(set[3], concept)));
  const dataset = join(newFolder(), 'data');
  const lists = { synonyms: newFile(asSolr(sets)), terms: newFile(sets[0][0]) };
  await prepare([newFile(madeUp.text + plurals.join('\n'))], {
    ...small,
    ...lists,
    out: dataset,
    valid_share: 0.3,
    test_share: 0.3,
  });
  const { run } = await trained(smallRun({ dataset, loss: 'contrastive', layer_size: 16, batch_size: 32 }));
  const { out, metrics } = await discovered({ run });
  const tested = read(dataset, 'test/siamese_contexts.txt');
  const newSets = sets.filter(([name]) => tested.includes(`${name}||`));

  test("gives the test split's sets whole, at a threshold that the validation sets chose", async () => {
    expect([newSets.length, metrics.known_sets, metrics.held_out.sets]).toEqual([27, 63, 27]);
    const isNew = (set) => set.some((name) => newSets.flat().includes(name));
    const found = pairsOf((await readSynonyms(join(out, 'synonyms.txt'))).filter(isNew));
    const right = found.filter((pair) => pairsOf(newSets).includes(pair)).length;
    expect(right / found.length).toBeGreaterThan(0.85);
    expect(right / pairsOf(newSets).length).toBeGreaterThan(0.85);
    expect(metrics.threshold).toBe(metrics.held_out.chosen.threshold);
    expect(await exportSynonyms(out)).toBe(read(out, 'synonyms.txt'));
  });

  test('says where the threshold is from, and keeps one that is given', async () => {
    const args = ['discover', ...asFlags({ ...small, run, out: newFolder() })];
    expect((await cli(args)).stdout).toContain(`The held-out sets chose the threshold ${metrics.threshold}.`);
    expect((await cli([...args, '--threshold', '0.6'])).stdout).toContain('The threshold is 0.6, and was not chosen');
  });

  test('gives the same bytes whatever the ids and labels of test/ are', async () => {
    const other = await discovered({ run, dataset: scrambled(dataset) });
    for (const file of ['synonyms.txt', 'candidates.tsv', 'metrics.json'])
      expect(read(other.out, file)).toBe(read(out, file));
  });
});

test.each([
  ['a triplet run', { loss: 'triplet', model_type: 'gru' }],
  ['a transformer', { loss: 'contrastive', layer_size: undefined, encoder: tinyEncoder() }],
])('%s is the network, and sees nothing of the labels of test/', async (_, changes) => {
  const options = smallRun({ max_epochs: 1, eval_doc_size: 6, ...changes });
  const { run } = await trained(options);
  const { out, metrics } = await discovered({ run, precision: 'float32' });
  expect(metrics).toMatchObject({ terms: 57, threshold: 0.6, one_way_rules: 0 });
  const other = await discovered({ run, precision: 'float32', dataset: scrambled(options.dataset) });
  expect(read(other.out, 'candidates.tsv')).toBe(read(out, 'candidates.tsv'));

  const [ofRun, ofFolder] = [await openRun(run), await openRun(out)];
  const [{ term, signals, evidence }] = ofFolder.similar('taxi', 1).neighbours;
  const quoted = (name) => ({
    name,
    contexts: ofFolder
      .match({ name }, { name })
      .a.contexts.slice(0, 6)
      .map(({ text }) => text),
  });
  expect(evidence).toHaveLength(2);
  // A recurrent run reads a name by the vectors of its words here, so only a transformer's score is exactly its own.
  if (changes.encoder)
    expect(signals.contexts).toBeCloseTo(ofRun.predict([{ a: quoted('taxi'), b: quoted(term) }])[0].score, 1);
  expect(candidatesOf(out, 'taxi').length).toBeGreaterThan(5);
});

test('a dataset folder given as the input is read as one, with or without its test split', async () => {
  expect((await discovered({}, [exampleDataset()])).metrics).toMatchObject({ terms: 57, known_sets: 15 });
  const { notices, task } = listening();
  const withBar = { 'train/siamese_contexts.txt': (rows) => rows.replace(/\b(\w)(\w+\|\|)/g, '$1|$2'), test: null };
  expect((await discovered({ dataset: exampleDataset(withBar), ...task })).metrics.terms).toBe(45);
  expect(notices.join()).toMatch(/there is no \S+test.siamese_contexts.txt/);
  expect(notices.join()).not.toContain('no mention of their own');
  await expect(discovered({ run: 'x' }, [newFile('text')])).rejects.toThrow(/give it as --encoder/);
  await expect(discovered({ dataset: 'example', terms: newFile('a') })).rejects.toThrow(
    /--terms has no effect with --dataset/,
  );
  await expect(discovered({}, [exampleDataset(), newFile('text')])).rejects.toThrow(/is a dataset folder/);
});

test('a mention whose id differs from its row is still preferred to the same word unmarked', () => {
  expect(locateEntity('rs||A||', ['rs', 'and', 'rs||B||'])).toEqual([2, 3]);
});

test('transitivity raises a weak pair with a strong path, adds a missing one, and leaves the others', () => {
  const [a, b] = [Int32Array.of(0, 1, 0, 2, 5), Int32Array.of(1, 2, 2, 3, 6)];
  const joined = withTransitivity({ a, b, scores: Float32Array.of(1, 1, 0.1, 1, 0.4) });
  const scores = Object.fromEntries(
    Array.from(joined.scores, (score, at) => [`${joined.a[at]}${joined.b[at]}`, score]),
  );
  expect(Object.keys(scores).sort()).toEqual(['01', '02', '03', '12', '13', '23', '56']);
  expect(scores['02']).toBeCloseTo(1 - 0.9 * 0.2);
  expect(scores['13']).toBeCloseTo(0.8);
  expect(scores['56']).toBeCloseTo(0.4);
});

test('the threshold counts the pairs among unlabelled names, which no held-out name shows', () => {
  const pairs = (first, count, score) =>
    range(count).map((at) => ({ a: first + 2 * at, b: first + 2 * at + 1, score, relation: 'synonym' }));
  const held = [...pairs(0, 6, 0.92), ...pairs(12, 4, 0.67)];
  const heldOut = held.map(({ a, b }) => [a, b]);
  const knowledge = { sets: heldOut, heldOut, accepted: [], rejected: [] };
  const chosenAmong = (others) =>
    chooseThreshold({ links: [...held, ...others], constraints: [], ofDataset: true }, [], knowledge, 0.5);
  expect(chosenAmong([...pairs(100, 6, 0.92), ...pairs(200, 4, 0.67)])).toEqual({
    threshold: 0.5,
    recall: 1,
    estimated_precision: 1,
  });
  expect(chosenAmong([...pairs(100, 6, 0.92), ...pairs(200, 40, 0.67)])).toEqual({
    threshold: 0.7,
    recall: 0.6,
    estimated_precision: 1,
  });
});
