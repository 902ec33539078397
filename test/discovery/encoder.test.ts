import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { resolveSettings } from '../../src/base/settings.js';
import { holdOut, Labels } from '../../src/discovery/labels.js';
import { calibrate } from '../../src/discovery/scoring/calibration.js';
import { labelsOf } from '../../src/discovery/scoring/candidates.js';
import { DISCOVER_SETTINGS } from '../../src/discovery/settings.js';
import { fineTunedOn } from '../../src/discovery/stages/encoder/fine-tuning-pairs.js';
import { discover } from '../../src/index.js';
import { withStageOutputs } from '../../src/workflows/discover.js';
import { CORPUS, discovered, sets, smallDiscovery } from '../support/discovery.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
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
