import { join } from 'node:path';
import { expect, test } from 'vitest';
import { range, sum } from '../../src/base/collections.js';
import { normalise } from '../../src/base/matrix.js';
import { Random } from '../../src/base/random.js';
import { glossDistribution } from '../../src/senses/glosses.js';
import { Senses, shippedSenseWeights } from '../../src/senses/induction.js';
import { senses } from '../../src/workflows/senses.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const WEIGHTS = shippedSenseWeights('wordVectors');

test.each([[[400]], [[380, 20]], [[200, 120, 80]], [[1]], [[3]]])(
  'groups of the sizes %j are found, and no more',
  (sizes) => {
    const random = new Random(1);
    const drawn = () => Float32Array.from(range(64), () => random.next() - 0.5);
    const vectors = sizes.flatMap((size) => {
      const centre = drawn();
      return range(size).map(() => normalise(drawn().map((noise, at) => centre[at] + noise)));
    });
    const uses = vectors.map((context) => ({ context, term: context }));
    expect(new Senses(uses, [], WEIGHTS).senseOf).toEqual(sizes.flatMap((size, sense) => range(size).map(() => sense)));
  },
);

const TOPICS = {
  animal: 'cat cheese tail trap fur field nest rodent whiskers barn hole grain'.split(' '),
  computer: 'click cursor keyboard screen button cable wireless scroll driver laptop pointer pad'.split(' '),
};

/** "mouse" gains a sense, "barn owl" keeps its one, and "blog" is new. */
function corpus() {
  const random = new Random(1);
  const words = (topic) => random.sample(TOPICS[topic], 4).join(' ');
  const lines = (year, term, topic) =>
    range(80).map(() => JSON.stringify({ year, text: `😀 ${words(topic)} ${term} ${words(topic)}.` }));
  const all = [
    [1950, 'mouse', 'animal'],
    [1950, 'owl', 'animal'],
    [2000, 'mouse', 'computer'],
    [2000, 'mouse', 'animal'],
    [2000, 'owls', 'animal'],
    [2000, 'blog', 'computer'],
  ];
  return newFile(all.flatMap((part) => lines(...part)).join('\n'), 'text.jsonl');
}

const rowsOf = (...path) =>
  read(...path)
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => line.split('\t'));

test('a sense and a term that come later are marked, and a stable term does not change', async () => {
  const out = newFolder();
  await senses([corpus()], { terms: newFile('mouse\nowl\nblog\n<b>absent\n'), out, period_field: 'year', threads: 1 });
  const [header, ...uses] = rowsOf(out, 'uses.tsv');
  expect([header, uses.length]).toEqual([['term', 'document', 'start', 'end', 'sense', 'period'], 480]);
  const ofMouse = uses.filter(([term]) => term === 'mouse');
  expect(ofMouse.map(([, , , , sense]) => sense).join('')).toBe(
    ['1', '2', '1'].map((sense) => sense.repeat(80)).join(''),
  );
  const [, document, start, end] = ofMouse[100];
  expect([...JSON.parse(read(corpus()).split('\n')[document]).text].slice(start, end).join('')).toBe('mouse');
  const changes = Object.fromEntries(
    rowsOf(out, 'change.tsv').map(([term, change, status, fresh]) => [term, { change: Number(change), status, fresh }]),
  );
  expect(changes).toMatchObject({
    blog: { status: 'new' },
    mouse: { status: '', fresh: '2' },
    owl: { status: '', fresh: '' },
  });
  expect(changes.owl.change).toBeLessThan(changes.mouse.change / 5);
  expect(read(out, 'senses.html')).toMatch(/Shares over time.*&#60;b&#62;absent/s);
});

test("a transformer reads every use, and a user's own file is not replaced", async () => {
  const [out, terms] = [newFolder(), newFile('owl\n')];
  for (const encoder of [undefined, tinyEncoder()]) {
    const { notices, task } = listening();
    const found = await senses([corpus()], { terms, out, encoder, period_field: 'year', ...task });
    expect(found.terms).toMatchObject([{ uses: 160, between: [0, 1] }]);
    expect(notices.join().includes('senses come from word vectors')).toBe(!encoder);
  }
  newFile('mine', 'uses.tsv', out);
  await expect(senses([corpus()], { terms, out })).rejects.toThrow(
    `${join(out, 'uses.tsv')} exists, and is not from SynonymNet`,
  );
});

test('a term that only changes its inflection has not changed', async () => {
  const lines = [
    [1950, 'owl'],
    [2000, 'owls'],
  ].flatMap(([year, term]) => TOPICS.animal.map((word) => JSON.stringify({ year, text: `the ${word} ${term}` })));
  const options = { terms: newFile('owl\n'), out: newFolder(), encoder: tinyEncoder(), period_field: 'year' };
  expect((await senses([newFile(lines.join('\n'), 'text.jsonl')], options)).terms[0].change).toBe(0);
});

test('two topics are one sense where they are nearest to one gloss, and two where each has its own', () => {
  const random = new Random(1);
  const drawn = () => normalise(Float32Array.from(range(256), () => random.next() - 0.5));
  const added = (...vectors) => normalise(vectors[0].map((_, at) => sum(vectors.map((vector) => vector[at]))));
  const [common, ...topics] = range(3).map(drawn);
  const uses = topics.flatMap((topic) =>
    range(60)
      .map(() => added(common, topic, drawn()))
      .map((context) => ({ context, term: context })),
  );
  expect(new Senses(uses, [common, drawn()], WEIGHTS).centres).toHaveLength(1);
  expect(new Senses(uses, topics, WEIGHTS).centres).toHaveLength(2);
});

test('a context that is near no gloss has a sense that WordNet lacks', () => {
  const [x, y, z] = range(3).map((axis) => Float32Array.from(range(3), (at) => Number(at === axis)));
  expect(glossDistribution(x, [x, y])[0]).toBeCloseTo(1, 3);
  expect(glossDistribution(z, [x, y])[2]).toBeGreaterThan(0.9);
  expect(glossDistribution(z, [])).toEqual([1]);
});
