import { expect, test } from 'vitest';
import { mean, range } from '../../src/base/collections.js';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { resolveSettings } from '../../src/base/settings.js';
import { TermList } from '../../src/corpus/term-list.js';
import { encoderPairFeatures } from '../../src/discovery/features/encoder-pairs.js';
import { holdOut, Labels } from '../../src/discovery/labels.js';
import { calibrate } from '../../src/discovery/scoring/calibration.js';
import { labelsOf } from '../../src/discovery/scoring/candidates.js';
import { DISCOVER_SETTINGS } from '../../src/discovery/settings.js';
import { chooseFineTuningPairs, fineTunedOn } from '../../src/discovery/stages/encoder/fine-tuning-pairs.js';
import { discover } from '../../src/index.js';
import { pairKey } from '../../src/rules/pairs.js';
import { wordNet } from '../../src/text/wordnet.js';
import { withStageOutputs } from '../../src/workflows/discover.js';
import { CORPUS, discovered, sets, smallDiscovery } from '../support/discovery.js';
import { listening, newFile, newFolder, read, readJson } from '../support/files.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const quick = { encoder: tinyEncoder(), epochs: 2, network_steps: 2 };

test('no pair that the encoder was tuned on has a label for the rankers, or is held out', async () => {
  const settings = resolveSettings(DISCOVER_SETTINGS, smallDiscovery(quick));
  await withStageOutputs([newFile(CORPUS)], settings, {}, async (outputs) => {
    const { encoder, knowledge, terms } = outputs;
    const { sets: known, pairs } = encoder.fineTuning;
    expect(pairs.map((pair) => pair.map((term) => terms.names[term]))).toContainEqual(['acute renal failure', 'ARF']);
    expect(known.length).toBeGreaterThan(8);
    const labels = labelsOf(outputs, { ...knowledge, accepted: [pairs[0]], rejected: [[0, 50]] });
    expect([...known, ...pairs].map(([a, b]) => labels.of(a, b)).filter((label) => label !== undefined)).toEqual([]);
    expect(knowledge.sets.filter(([a, b]) => labels.of(a, b) === 1).length).toBe(knowledge.sets.length - known.length);
    const isTaught = fineTunedOn(encoder.fineTuning);
    expect(holdOut(knowledge).held.map(([a, b]) => isTaught(a, b))).toEqual(holdOut(knowledge).held.map(() => false));
  });
});

test('the ranking of fine-tuning pairs does not move the calibration', () => {
  const pairs = range(200);
  const scoresWith = (taughtRanking, isTaught) =>
    calibrate(
      {
        a: Int32Array.from(pairs, (pair) => 2 * pair),
        b: Int32Array.from(pairs, (pair) => 2 * pair + 1),
        classifier: Float32Array.from(pairs, (pair) => (pair % 2 ? 2 : -2)),
        ranking: Float32Array.from(pairs, (pair) => (pair < 80 ? taughtRanking : 0)),
        relations: new Uint8Array(200),
      },
      new Labels({ sets: range(80).map((pair) => [2 * pair, 2 * pair + 1]), accepted: [], rejected: [] }),
      isTaught,
    ).slice(80);
  expect(scoresWith(9, (a) => a < 160)).toEqual(scoresWith(-3, (a) => a < 160));
  expect(scoresWith(9)).not.toEqual(scoresWith(-3));
});

test('the encoder is a signal, and is kept through new decisions and in shards', async () => {
  const { out, options, inputs, metrics } = await discovered(quick);
  expect(read(out, 'candidates.tsv').split('\n')[0]).toMatch(/\tencoder\trelation$/);
  expect(metrics.held_out.signals).toHaveProperty('encoder');
  const decisions = newFile(JSON.stringify({ format_version: 1, rejected: [[sets[0][0], sets[1][0]]] }));
  for (const changes of [{ decisions }, { stage: 'rank', shard: '0/2' }]) {
    const { notices, task } = listening();
    await discover(inputs, { ...options, ...changes, ...task });
    expect(notices).toContain('encoder: kept');
  }
});

test('a model that cannot be used is refused by name before any stage', async () => {
  const encoder = newFolder();
  newFile('{"model_type": "t5"}', 'config.json', encoder);
  newFile('', 'model.safetensors', encoder);
  const { notices, task } = listening();
  await expect(discovered({ encoder, ...task })).rejects.toThrow(/the architecture "t5".*ONNX weights would do too/s);
  expect(notices.join()).not.toContain('done in');
});

test("the encoder's tests are 1 for a name and itself, and 0 on average for random terms", async () => {
  await withStageOutputs(
    [newFile(CORPUS)],
    resolveSettings(DISCOVER_SETTINGS, smallDiscovery(quick)),
    {},
    async (outputs) => {
      const b = Int32Array.from(range(100), (term) => (term * 37) % 100);
      const { values, width } = await encoderPairFeatures(outputs, { a: Int32Array.from(range(100)), b });
      for (const column of range(width)) {
        expect(values[column]).toBeCloseTo(1, 3);
        expect(Math.abs(mean(range(99).map((row) => values[(row + 1) * width + column])))).toBeLessThan(0.3);
      }
    },
  );
});

test("the encoder's tests reach the final score of the pairs in doubt", async () => {
  const weights = readJson(PACKAGE_ROOT, 'src/discovery/scoring/default-weights.json');
  const scoresWith = async (columns, tree) => {
    const mix = newFile(JSON.stringify({ ...weights, judgeWithEncoder: { columns, trees: [tree] } }));
    return read((await discovered({ ...quick, synonyms: undefined, mix })).out, 'candidates.tsv');
  };
  // Before the tests, their columns hold the plain similarity.
  const [untested, ...tested] = ['encoder.similarity', 'encoder_tests.match', 'encoder_tests.substitution'];
  const before = await scoresWith([untested], [0, 0.2, -1, 1]);
  for (const column of tested) expect((await scoresWith([column], [0, 0.2, -1, 1])) === before).toBe(false);
});

test('names that the text lists side by side are hard negatives, and synonyms are not', () => {
  const terms = new TermList(['cat', 'cats', 'dog', 'big', 'large', 'small']);
  const coordinated = new Map([
    [pairKey(0, 2), 3],
    [pairKey(0, 1), 3],
  ]);
  const means = { height: 6, width: 1, values: new Float32Array(6).fill(1) };
  const given = { terms, evidence: { coordinated, bracketed: new Map() }, network: { means } };
  const { rivals } = chooseFineTuningPairs(given, { sets: [], accepted: [], rejected: [] }, wordNet());
  expect([rivals[0], [...new Set(rivals[4])]]).toEqual([[2], [5]]);
});
