import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mean, range } from '../../src/base/collections.js';
import { cosine } from '../../src/base/matrix.js';
import { sampleContexts } from '../../src/corpus/sample.js';
import { scanCorpus } from '../../src/corpus/scan.js';
import { readVectors } from '../../src/formats/embeddings/read.js';
import { checkDataset, embed, openRun, prepare } from '../../src/index.js';
import { asSolr, madeUpCorpus } from '../support/corpus.js';
import { exampleDataset, newFile, newFolder, read } from '../support/files.js';
import { cli, cliJson } from '../support/process.js';
import { smallRun, trained } from '../support/training.js';

const { sets, text } = madeUpCorpus();
const small = { dim: 16, epochs: 20, threads: 1 };
const scanned = (content) => scanCorpus([{ path: newFile(content) }], join(newFolder(), 'tokens'), {});
const rowsOf = (out, split) =>
  read(out, split, 'siamese_contexts.txt')
    .trim()
    .split('\n')
    .map((row) => row.split('\t'));

async function prepared(options = {}, corpus = text, known = sets) {
  const out = join(newFolder(), 'data');
  await prepare([newFile(corpus)], { out, synonyms: newFile(asSolr(known)), ...small, ...options });
  return out;
}

test('text from a pipe becomes a sound dataset that trains, whatever signs it holds', async () => {
  const out = join(newFolder(), 'data');
  const input = text.replaceAll(' in the ', ' @@ a||b\t"@ in the ');
  await cliJson(
    ['prepare', '-', '--out', out, '--synonyms', newFile(asSolr(sets)), '--terms', newFile(sets[0][0]), '--dim=16'],
    { input },
  );
  expect(await checkDataset({ dataset: out })).toMatchObject({
    errors: [],
    warnings: [],
    vectors: [{ entities: 1 }, { entities: 1 }],
  });
  const { metrics, epochs } = await trained(smallRun({ dataset: out, loss: 'contrastive' }));
  expect(metrics.test.auc).toBeGreaterThan(0.9);
  // The word vectors alone reach that AUC, so only the loss shows the training.
  expect(epochs[1].train_loss).toBeLessThan(epochs[0].train_loss / 2);
  await expect(prepared({ out })).rejects.toThrow(/holds a dataset already/);
  expect(readdirSync(join(out, '..'))).toEqual(['data']);
});

test('found phrases become entities, and an initial in one ends no sentence', async () => {
  const lines = sets.flat().map((name) => `Then Jane Q. Public sold the ${name} to A.B. Doe.`);
  const out = await prepared({ min_count: 1, epochs: 1 }, lines.join('\n'));
  expect(read(out, 'found_terms.txt').split('\n')).toContain('jane q');
  expect(rowsOf(out, 'train')[0][2]).toMatch(/^then jane_q \. /);
  expect(
    rowsOf(out, 'train').flatMap((row) => row.filter((cell) => cell.includes(' ') && !cell.startsWith('then'))),
  ).toEqual([]);
});

test('a name in two sets is no negative for either', async () => {
  const shared = sets[0][0];
  const out = await prepared(
    { terms: newFile(shared) },
    text,
    sets.map((set, index) => (index % 2 ? [...set, shared] : set)),
  );
  const ambiguous = (token) => Number(/\|\|S(\d+)/.exec(token)[1]) % 2 === 0;
  const negatives = ['train', 'valid', 'test'].flatMap((split) => rowsOf(out, split)).filter((row) => row[4] === '0');
  expect(negatives.length).toBeGreaterThan(50);
  expect(
    negatives.filter(([a, b]) => (a.startsWith(shared) && ambiguous(b)) || (b.startsWith(shared) && ambiguous(a))),
  ).toEqual([]);
});

test('hard negatives are nearer than random ones', async () => {
  const closeness = async (hard_negatives) => {
    const out = await prepared({ hard_negatives });
    const { listed } = await readVectors(join(out, 'skipgram-vec200-mincount5-win5.bin'));
    return mean(
      rowsOf(out, 'train')
        .filter((row) => row[4] === '0')
        .map(([a, b]) => cosine(listed.get(a), listed.get(b))),
    );
  };
  expect(await closeness(1)).toBeGreaterThan((await closeness(0)) + 0.05);
});

test('too few synonyms, or none, get a message', async () => {
  await expect(prepared({}, text, sets.slice(0, 2))).rejects.toThrow(/too few synonyms for three splits: 2 sets/);
  await expect(prepared({ synonyms: undefined })).rejects.toThrow(/no annotations/);
});

test('contexts are drawn from the whole corpus, without duplicates', async () => {
  const corpus = await scanned(
    `${range(2000)
      .map((n) => `x ${n}`)
      .join('\n')}\n${'y again\n'.repeat(50)}`,
  );
  const { contexts, of } = await sampleContexts(
    corpus,
    ['x', 'y'].map((word) => corpus.tokenTable.find(word)),
    { most: 100, reach: 5, seed: 1 },
    {},
  );
  expect(of.map(({ length }) => length)).toEqual([100, 1]);
  expect(Math.abs(mean(Array.from(of[0], (id) => Number(contexts.words(id)[2][0]))) - 1000)).toBeLessThan(150);
});

test.each(['skipgram', 'fasttext'])('%s vectors put synonyms together, and repeat on one thread', async (kind) => {
  const run = async () =>
    (
      await embed([newFile(text)], {
        out: join(newFolder(), 'v.bin'),
        kind,
        terms: newFile(sets.flat().join('\n')),
        ...small,
      })
    ).out;
  const [first, second] = [await run(), await run()];
  expect(readFileSync(first).equals(readFileSync(second))).toBe(true);
  const { listed } = await readVectors(first);
  const similarity = (shift) =>
    mean(
      sets.map((set, i) =>
        cosine(listed.get(set[0]), listed.get(sets[(i + shift) % sets.length][2].replace(' ', '_'))),
      ),
    );
  expect(similarity(0)).toBeGreaterThan(similarity(1) + 0.2);
});

test('renaming the concept ids changes no vector', async () => {
  const vectors = async (idOf) => {
    const annotated = sets.reduce(
      (all, [a, b], i) => all.replace(new RegExp(`${a}|${b}`, 'g'), `$&||${idOf(i)}||`),
      text,
    );
    const { out } = await embed([newFile(annotated)], {
      out: join(newFolder(), 'v.vec'),
      kind: 'fasttext',
      ...small,
      epochs: 2,
    });
    return read(out).replace(/\|\|\S+/g, '');
  };
  expect(await vectors((i) => `C${i}`)).toBe(await vectors((i) => `other${i * 7}`));
});

test('check lists bad rows by line, and concepts that splits share', async () => {
  const dataset = exampleDataset({
    'valid/siamese_contexts.txt': (rows) => `${rows}x\ty\nauto||C1||\tb\tauto\tb\t1\n`,
  });
  const { status, stdout } = await cli(['check', '--dataset', dataset]);
  expect(status).toBe(2);
  expect(stdout).toMatch(/train and valid share 1 concept.*C1\n.*valid.siamese_contexts.txt:19 has 2 columns/);
});

/** JSON Lines in which each name is a mention with the given id, in three sentences. */
const annotated = (names, tail = '') =>
  newFile(
    names
      .flatMap(([name, id]) =>
        ['We saw', 'They met', 'I told'].map((start) => {
          const mentions = [{ start: start.length + 1, end: start.length + 1 + name.length, id }];
          return JSON.stringify({ text: `${start} ${name} on Monday${tail}.`, mentions });
        }),
      )
      .join('\n'),
    'docs.jsonl',
  );
const withIds = (some, first = 0) => some.flatMap((set, at) => set.map((name) => [name, `C${first + at}`]));
const preparedFrom = (input, options) => prepare([input], { out: newFolder(), ...small, epochs: 1, ...options });

test('every entity that is counted is written, and a run knows those without a synonym', async () => {
  const singles = sets
    .slice(6)
    .flat()
    .map((name, at) => [name, `L${at}`]);
  const { out, entities, splits } = await preparedFrom(annotated([...withIds(sets.slice(0, 6)), ...singles]));
  expect([entities, splits.train.singles > 30]).toEqual([90, true]);
  expect((await checkDataset({ dataset: out })).files.map(({ file }) => file)).toContain('train/entity_contexts.txt');
  const { run, metrics } = await trained(smallRun({ dataset: out, max_epochs: 1 }));
  const opened = await openRun(run);
  expect([metrics.counts.names, singles.every(([name]) => opened.similar(name).known)]).toEqual([90, true]);
});

test('a marker of unlinked mentions makes no set, and check warns of one that is not known as such', async () => {
  const withMarker = (marker) =>
    preparedFrom(
      annotated([
        ...withIds(sets.slice(0, 6)),
        ...sets
          .slice(6, 12)
          .flat()
          .map((name) => [name, marker]),
      ]),
    );
  expect((await withMarker('--NME--')).entities).toBe(18);
  const { warnings } = await checkDataset({ dataset: (await withMarker('Q0')).out });
  expect(warnings[0]).toMatch(/the id Q0 supplies 54 of the 72 synonym pairs/);
});

test("the splits have the user's sizes, or the sets and contexts of the user's files", async () => {
  const { splits } = await preparedFrom(annotated(withIds(sets)), { valid_share: 0.2, test_share: 0.3 });
  expect(Object.values(splits).map((split) => split.sets)).toEqual([15, 6, 9]);
  const own = { test: annotated(withIds(sets.slice(18), 18), ' at noon') };
  const { out, splits: mixed } = await preparedFrom(annotated(withIds(sets.slice(0, 20))), own);
  expect(Object.values(mixed).map((split) => split.sets)).toEqual([18, 2, 12]);
  const atNoon = (split) => [
    ...new Set(
      rowsOf(out, split).flatMap((row) =>
        row
          .slice(2, 4)
          .join('@@')
          .split('@@')
          .map((one) => one.includes('noon')),
      ),
    ),
  ];
  expect(['train', 'valid', 'test'].map(atNoon)).toEqual([[false], [false], [true]]);
  await expect(preparedFrom(own.test, { ...own, test_share: 0.2 })).rejects.toThrow(/no effect with --test/);
  await expect(preparedFrom(own.test, own)).rejects.toThrow(/name every input/);
  await expect(preparedFrom(own.test, { valid_share: 0.5, test_share: 0.5 })).rejects.toThrow(/leave a split empty/);
});

test('--keep_case keeps the capitals of names and contexts, and their vectors are still found', async () => {
  const capitalised = withIds(sets).map(([name, id]) => [name[0].toUpperCase() + name.slice(1), id]);
  const { out } = await preparedFrom(annotated(capitalised), { keep_case: true });
  const [[entity, , cell]] = rowsOf(out, 'train');
  expect(entity).toMatch(/^[A-Z][a-z_]+\|\|C\d+\|\|$/);
  expect(cell.split('@@')).toContain(`We saw ${entity} on Monday .`);
  expect(await checkDataset({ dataset: out })).toMatchObject({
    errors: [],
    vectors: [{ entities: 1, tokens: 1 }, { entities: 1 }],
  });
});

test.each([
  [{ start: 4, end: 6, text: 'car' }, /docs.jsonl:1 has the mention "car", but its offsets give "ca"/],
  [{ start: null, end: 7 }, /Give it a start and an end/],
])('a mention with wrong offsets is refused: %j', (mention, message) => {
  const input = newFile(JSON.stringify({ text: 'the car', mentions: [{ ...mention, id: 'C1' }] }), 'docs.jsonl');
  return expect(preparedFrom(input)).rejects.toThrow(message);
});
