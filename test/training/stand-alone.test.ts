import { cpSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cosine } from '../../src/base/matrix.js';
import { exportSynonyms, openRun } from '../../src/index.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';
import { cli } from '../support/process.js';
import { asFlags, smallRun, trained } from '../support/training.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const PAIR = [{ a: { name: 'taxi' }, b: { name: 'cab' } }];
const copyOf = (folder) => {
  const copy = newFolder();
  cpSync(folder, copy, { recursive: true });
  return copy;
};

describe.each([
  ['the LSTM', {}],
  ['a transformer', { layer_size: undefined, encoder: tinyEncoder() }],
])('a run of %s whose dataset is gone', async (_, changes) => {
  const options = smallRun({ loss: 'contrastive', max_epochs: 1, ...changes });
  const { run } = await trained(options);
  const withDataset = await openRun(copyOf(run), { dataset: options.dataset });
  const [neighbours, [prediction]] = [withDataset.similar('taxi', 56).neighbours, withDataset.predict(PAIR)];
  rmSync(options.dataset, { recursive: true });

  const expectTheSame = async (folder) => {
    const opened = await openRun(folder);
    const scores = (all) => all.toSorted((x, y) => x.term.localeCompare(y.term)).map(({ score }) => score);
    expectClose(scores(opened.similar('taxi', 56).neighbours), scores(neighbours), 1e-5);
    expect(opened.predict(PAIR)).toEqual([prediction]);
    expect(opened.sets).toEqual(withDataset.sets);
  };

  test('answers as before, from the encodings that training left', async () => {
    const cached = statSync(join(run, 'encodings.safetensors')).ino;
    await expectTheSame(run);
    expect(statSync(join(run, 'encodings.safetensors')).ino).toBe(cached);
    expect(neighbours.find(({ term }) => term === 'cab').score).toBeCloseTo(prediction.score, 5);
    const { stdout } = await cli(['predict', newFile('taxi\tcab\n'), '--run', run]);
    expect(Number(stdout.trim().split('\t').at(-1))).toBeCloseTo(prediction.probability, 5);
  });

  test('gives a copy for deployment that answers the same, and replaces nothing', async () => {
    const out = join(newFolder(), 'deployed');
    await exportSynonyms(run, { format: 'run', out });
    expect(readdirSync(out).join(' ')).toBe(
      'calibration.json config.json entities.safetensors history.jsonl metrics.json model.safetensors',
    );
    await expectTheSame(out);
    await expect(exportSynonyms(run, { format: 'run', out })).rejects.toThrow(/exists already/);
    await expect(exportSynonyms(run, { format: 'word2vec', out: join(run, 'model.safetensors') })).rejects.toThrow(
      /would replace/,
    );
  });

  test("gives the entities' vectors, by which it finds its candidates, with their names and no ids", async () => {
    const out = join(newFolder(), 'entities.txt');
    await exportSynonyms(run, { format: 'word2vec', out });
    const rows = read(out)
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.trim().split(' '));
    const vectors = new Map(rows.map(([name, ...values]) => [name, Float32Array.from(values, Number)]));
    expect([vectors.size, read(out).includes('||')]).toEqual([57, false]);
    for (const { term, signals } of neighbours)
      expect(cosine(vectors.get('taxi'), vectors.get(term.replaceAll(' ', '_')))).toBeCloseTo(signals.vectors, 4);
  });

  test('scores given contexts even without its copy of the entities, as a run of an earlier release', async () => {
    const older = copyOf(run);
    rmSync(join(older, 'entities.safetensors'));
    const { notices, task } = listening();
    const opened = await openRun(older, task);
    expect(notices.join()).toContain('has no copy of its entities');
    const [a, b] = ['taxi', 'cab'].map((name) => ({ name, contexts: [`We took a ${name} home.`] }));
    expect(opened.predict([{ a, b }])).toEqual((await openRun(run)).predict([{ a, b }]));
    expect(opened.similar('taxi').neighbours).toEqual([]);
    rmSync(join(older, 'calibration.json'));
    const uncalibrated = await openRun(older);
    expect(uncalibrated.match(a, b).score).toBe(opened.match(a, b).score);
    expect(() => uncalibrated.predict([{ a, b }])).toThrow(/the dataset to fit one on is gone/);
  });
});

test('train ends by naming the command that finds sets, and so does an export of sets', async () => {
  const options = smallRun({ max_epochs: 1, run_name: 'my run' });
  const run = join(options.model_path, 'my run');
  expect((await cli(['train', ...asFlags(options)])).stderr).toContain(
    `synonymnet discover --run '${run}' --out found\n`,
  );
  await expect(exportSynonyms(run)).rejects.toThrow(/has no synonym sets.*discover --run/s);
  await expect(exportSynonyms(newFolder(), { format: 'onnx', out: newFolder() })).rejects.toThrow(
    /needs a training run/,
  );
});
