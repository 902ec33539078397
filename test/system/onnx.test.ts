// The Python lines of docs/deploying.md, run on exported models by ONNX Runtime.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { exportSynonyms } from '../../src/index.js';
import { newFolder, read, readJson } from '../support/files.js';
import { mustRun } from '../support/process.js';
import { smallRun, trained } from '../support/training.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const page = read(PACKAGE_ROOT, 'docs/deploying.md');
const [common, ofRecurrent, ofTransformer] = Array.from(
  page.matchAll(/^```python\n(.*?)^```/gms),
  ([, lines]) => lines,
);
const [, example] = /With either, `(.*?)`/.exec(page);

const SCORE_ROWS = `
import sys
rows = [line.split("\\t") for line in open(sys.argv[1], encoding="utf-8")]
print(json.dumps([score((a, left.split("@@")), (b, right.split("@@"))) for a, b, left, right, _ in rows] + [${example}]))`;

const contrastive = { loss: 'contrastive', doc_size: 2, eval_doc_size: 4 };
const transformer = (kind, changes) => ({
  ...contrastive,
  layer_size: undefined,
  encoder: tinyEncoder(kind),
  ...changes,
});

test.each([
  ['the LSTM', { ...contrastive, learn_leak: true }],
  ["the paper's model", { context_length: 3 }],
  ['two layers that read the whole window', { model_type: 'bilstm', num_rnn: 2, matching: 'reference' }],
  ['a GRU with the triplet loss', { model_type: 'gru', loss: 'triplet', leaky: false }],
  ['BERT', transformer('bert', { learn_leak: true })],
  ['DistilBERT', transformer('distilbert', { matching: 'mean' })],
  ['RoBERTa', transformer('roberta', { name_share: 0.7, context_length: 40 })],
  ['XLM-R', transformer('xlm-roberta', { best_match: 0 })],
  ['MPNet', transformer('mpnet')],
])("ONNX Runtime gives the run's own scores for %s", async (_, changes) => {
  const options = smallRun({ max_epochs: 1, ...changes });
  const [{ run }, cwd] = [await trained(options), newFolder()];
  await exportSynonyms(run, { format: 'onnx', out: join(cwd, 'onnx') });
  const code = [common, options.encoder ? ofTransformer : ofRecurrent, SCORE_ROWS].join('\n');
  const rows = join(options.dataset, 'test/siamese_contexts.txt');
  const found = JSON.parse(
    (await mustRun(join(PACKAGE_ROOT, '.cache/ci/python/bin/python'), ['-c', code, rows], { cwd })).stdout,
  );

  const { slope, intercept } = readJson(run, 'calibration.json');
  const ofRun = new Map(
    read(run, 'scores.tsv')
      .trim()
      .split('\n')
      .map((line) => line.split('\t'))
      .map(([a, b, , score]) => [`${a} ${b}`, Number(score)]),
  );
  const expected = read(rows)
    .trim()
    .split('\n')
    .map((line) => ofRun.get(line.split('\t').slice(0, 2).join(' ')));
  // The triplet run has scored other pairs, of which some are these.
  const shared = expected.flatMap((score, row) => (score === undefined ? [] : [[score, found[row]]]));
  expect(shared.length).toBeGreaterThanOrEqual(12);
  expect(Math.max(...shared.map(([score]) => score)) - Math.min(...shared.map(([score]) => score))).toBeGreaterThan(
    0.01,
  );
  for (const [score, [fromOnnx, probability]] of shared) {
    expect(Math.abs(fromOnnx - score)).toBeLessThan(1e-4);
    expect(probability).toBeCloseTo(1 / (1 + Math.exp(-slope * fromOnnx - intercept)), 4);
  }
  expect(Math.abs(found.at(-1)[0])).toBeLessThan(1.0001);
});
