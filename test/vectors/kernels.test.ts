import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { nativeCpu, PORTABLE_CPU } from '../../src/backend/cpu.js';
import { loadAddon, runnableSets } from '../../src/backend/native/addon.js';
import { range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { nearestRows } from '../../src/vectors/dense.js';
import { invertedIndex, TfIdf } from '../../src/vectors/sparse.js';
import { expectClose } from '../support/numeric-suite.js';
import { scoringJobs } from '../support/scoring-jobs.js';

const upTo = (max) => fc.integer({ min: 1, max });

function skipGramJob({ window, negatives, size, seed, width }) {
  const random = new Random(seed);
  const floats = (rows) => new Float32Array(rows * width).map(() => 0.4 * random.next() - 0.2);
  return {
    window,
    negatives,
    seed,
    width,
    firstRate: 0.02,
    lastRate: 0.01,
    inputs: floats(60),
    outputs: floats(40),
    tokens: new Int32Array(size).map(() => Math.max(-1, random.below(44) - 4)),
    parts: Int32Array.from(range(40).flatMap((word) => [word, 40 + random.below(20)])),
    partOffsets: Int32Array.from(range(41), (word) => 2 * word),
    keep: new Float32Array(40).map(() => 0.5 + random.next()),
    noise: Int32Array.from(range(40)),
  };
}

describe.each(await runnableSets())('%s', async (set) => {
  const { addon } = await loadAddon({}, set);

  test('trains word vectors as the portable kernel does', () => {
    const shapes = fc.record({
      window: upTo(6),
      negatives: upTo(8),
      size: upTo(300),
      seed: fc.nat(),
      width: fc.constantFrom(16, 48),
    });
    const property = fc.property(shapes, (shape) => {
      const [native, portable] = [skipGramJob(shape), skipGramJob(shape)];
      nativeCpu(addon, 1).skipGram(native);
      PORTABLE_CPU.skipGram(portable);
      expectClose([...native.inputs, ...native.outputs], [...portable.inputs, ...portable.outputs], 1e-4);
    });
    fc.assert(property, { numRuns: 20, examples: [[{ window: 2, negatives: 2, size: 9000, seed: 1, width: 16 }]] });
  });

  test('refuses word ids out of range', () => {
    const job = skipGramJob({ window: 2, negatives: 2, size: 9, seed: 1, width: 16 });
    for (const name of ['tokens', 'parts', 'noise'])
      expect(() => addon.skipGram({ ...job, [name]: job[name].with(0, 60) })).toThrow(RangeError);
  });

  test('finds the same neighbours as the portable kernel, ties included', () => {
    const property = fc.asyncProperty(upTo(400), upTo(700), upTo(20), upTo(12), async (queries, items, width, k) => {
      const random = new Random(items);
      const [a, b] = [queries, items].map((height) => ({
        height,
        width,
        values: new Float32Array(height * width).map(() => random.below(7) - 3),
      }));
      const [native, portable] = [
        await nearestRows(nativeCpu(addon, 3), a, b, k, {}),
        await nearestRows(PORTABLE_CPU, a, b, k, {}),
      ];
      expectClose([...native.found, ...native.scores], [...portable.found, ...portable.scores], 0);
    });
    return fc.assert(property, { numRuns: 12 });
  });

  test('misses no neighbour by sifting, whatever the lengths of the rows and however they crowd', () => {
    const spread = fc.constantFrom(0, 1, 40);
    const property = fc.asyncProperty(
      upTo(300),
      upTo(70),
      upTo(4),
      spread,
      fc.nat(),
      async (queries, width, k, crowd, seed) => {
        const random = new Random(seed);
        // Whole numbers, so that the floats' sums are exact. Some rows are zeros, and some have all their length in two places.
        const row = () => {
          const [size, spike] = [random.pick([0, 3, 50, 50]), random.next() < 0.05 && random.pick([-300, 300])];
          return range(width).map((at) =>
            spike ? spike * (at < 2) : size && crowd + random.below(2 * size + 1) - size,
          );
        };
        const [a, b] = [queries, 200 * k + random.below(300)].map((height) => ({
          height,
          width,
          values: Float32Array.from(range(height).flatMap(row)),
        }));
        const [sifted, portable] = [
          await nearestRows(nativeCpu(addon, 3), a, b, k, {}, true),
          await nearestRows(PORTABLE_CPU, a, b, k, {}),
        ];
        expectClose([...sifted.found, ...sifted.scores], [...portable.found, ...portable.scores], 0);
      },
    );
    return fc.assert(property, { numRuns: 25 });
  });

  test('finds the same sparse neighbours as the portable kernel, within any budget', () => {
    const property = fc.property(upTo(700), upTo(8), upTo(900), fc.nat(), (count, k, budget, seed) => {
      const random = new Random(seed);
      const names = range(count).map(() => range(random.below(7)).map(() => random.pick('abcde')));
      const index = invertedIndex(new TfIdf(range(count).map(String), (at) => names[at]).vectors, budget);
      const first = random.below(count);
      const [native, portable] = [nativeCpu(addon, 3), PORTABLE_CPU].map((cpu) => {
        const lists = { found: new Int32Array((count - first) * k), scores: new Float32Array((count - first) * k) };
        cpu.nearestSparse({ ...index, ...lists, first, end: count, k });
        return lists;
      });
      expect(native).toEqual(portable);
    });
    fc.assert(property, { numRuns: 20 });
  });

  test.each(['mlp', 'forest', 'addRows', 'rowDots'])('the scoring %s agrees with the portable kernel', (name) => {
    const property = fc.property(fc.nat(), (seed) => {
      const [native, portable] = [nativeCpu(addon, 2), PORTABLE_CPU].map((cpu) => {
        const { job, outputs } = scoringJobs(new Random(seed))[name];
        cpu[name](job);
        return outputs.flatMap((output) => [...job[output]]);
      });
      expectClose(native, portable);
    });
    fc.assert(property, { numRuns: 40 });
  });

  test('the scoring kernels refuse places out of range', () => {
    const places = {
      mlp: ['rows', 'places'],
      forest: ['below', 'columns'],
      addRows: ['rows'],
      rowDots: ['a', 'b'],
    };
    for (const [name, { job }] of Object.entries(scoringJobs(new Random(1))))
      for (const field of places[name])
        expect(() => addon[name]({ ...job, [field]: job[field].with(0, 9999) })).toThrow(RangeError);
  });
});
