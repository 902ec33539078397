// What a release stored opens in this one. test/fixtures/make-released.js made the fixtures with that release.

import assert from 'node:assert';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { mapValues } from '../../src/base/collections.js';
import { rankerColumns, readScoringWeights } from '../../src/discovery/scoring/weights.js';
import { readVectors } from '../../src/formats/embeddings/read.js';
import {
  createTagger,
  discover,
  evaluate,
  exportSynonyms,
  openRun,
  readRules,
  readSynonyms,
  serve,
} from '../../src/index.js';
import { candidatesOf } from '../support/discovery.js';
import { exampleDataset, fixture, newFile, newFolder, read, readJson } from '../support/files.js';
import { scorerOf } from '../support/mlp.js';
import { expectClose } from '../support/numeric-suite.js';
import { trained } from '../support/training.js';

function copyOfRelease(release) {
  const folder = newFolder();
  cpSync(fixture(`released/${release}`), folder, { recursive: true });
  return (name) => join(folder, name);
}

const scoresIn = (...path) =>
  read(...path)
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => Number(row.split('\t')[3]));

describe.each(['8184b2b', 'b4725b9'])('release %s', (release) => {
  test('a run gives the scores that it gave, and finds neighbours', async () => {
    const [released, out, dataset] = [copyOfRelease(release), newFolder(), exampleDataset()];
    await evaluate({ run: released('run'), dataset, out });
    for (const file of ['scores.tsv', 'knn_scores.tsv'])
      expectClose(scoresIn(out, file), scoresIn(released('run'), file));
    const run = await openRun(released('run'), { dataset });
    expect(run.similar('taxi', 3).neighbours).toHaveLength(3);
    run.close();
  });

  test('a run resumes from its checkpoint to where the release would have come', async () => {
    const released = copyOfRelease(release);
    const config = released('run/config.json');
    const { epochs } = await trained({
      config,
      dataset: exampleDataset(),
      run_name: released('run'),
      resume: true,
      max_epochs: 2,
    });
    expect(epochs.map(({ epoch }) => epoch)).toEqual([2]);
    expectClose(scoresIn(released('run/scores.tsv')), scoresIn(released('scores-after-two-epochs.tsv')), 1e-3);
  });

  test('a discover folder exports what it did', async () => {
    const released = copyOfRelease(release);
    for (const [format, text] of Object.entries(readJson(released('surface.json')).exports))
      expect(await exportSynonyms(released('found'), { format })).toBe(text);
    await exportSynonyms(released('found'), { format: 'word2vec', out: released('again.txt') });
    expect(read(released('again.txt'))).toBe(read(released('vectors.txt')));
  });

  test('discover runs again into its folder, with its decisions and its weights', async () => {
    const released = copyOfRelease(release);
    const files = mapValues(
      { terms: 'terms.txt', synonyms: 'known.txt', decisions: 'decisions.json', mix: 'mix.json', out: 'found' },
      released,
    );
    await discover([released('text.txt')], { ...files, dim: 8, epochs: 20, network_steps: 2, threads: 1 });
    expect(read(files.out, 'synonyms.txt').split('\n')).toEqual(
      expect.arrayContaining(['taxi, cab', 'sofa, couch', 'acute renal failure, ARF']),
    );
    expect(candidatesOf(files.out, 'tumor').map(({ name }) => name)).not.toContain('tumour');
    const run = await openRun(files.out);
    expect(run.similar('ARF', 1).neighbours[0].evidence[0].term).toBe('ARF');
    run.close();
  });

  test('the rankers keep every weight', async () => {
    const path = fixture(`released/${release}/mix.json`);
    const [stored, mixes] = [readJson(path), await readScoringWeights(path)];
    const columns = [...rankerColumns().second];
    const row = Float32Array.from(columns, (_, at) => Math.sin(at));
    for (const name of ['names', 'first', 'second'])
      expect(scorerOf(mixes[name], columns)(row)).toBeCloseTo(scorerOf(stored[name], columns)(row), 5);
  });

  test('8-bit vectors have their words and values', async () => {
    const [small, full] = await Promise.all(
      ['vectors-8-bit.safetensors', 'vectors.txt'].map(
        async (name) => (await readVectors(fixture(`released/${release}/${name}`))).listed,
      ),
    );
    expect([...small.keys()]).toEqual([...full.keys()]);
    for (const [word, vector] of full) expectClose(small.get(word), vector, Math.max(...vector.map(Math.abs)) / 127);
  });
});

describe('what came with release b4725b9', () => {
  const recorded = readJson(fixture('released/b4725b9/folders.json'));

  test("a transformer's run gives the scores that it gave, and resumes to where the release would have come", async () => {
    const [released, out, dataset] = [copyOfRelease('b4725b9'), newFolder(), exampleDataset()];
    const [run, config] = ['transformer', 'transformer/config.json'].map(released);
    await evaluate({ run, dataset, out });
    expectClose(scoresIn(out, 'scores.tsv'), scoresIn(run, 'scores.tsv'));
    await trained({ config, dataset, run_name: run, resume: true, max_epochs: 2 });
    expectClose(scoresIn(run, 'scores.tsv'), scoresIn(released('transformer-scores-after-two-epochs.tsv')), 1e-3);
  });

  test('a run that was trained on names links to its dictionary, also through POST /names', async () => {
    const service = await serve(await openRun(copyOfRelease('b4725b9')('names')), { port: 0 });
    const { body, answer } = recorded.names;
    const response = await fetch(`${service.url}/names`, { method: 'POST', body: JSON.stringify(body) });
    expect(await response.json()).toMatchObject(answer);
    await service.close();
  });

  test.each(['with-queries', 'from-list'])('the discover folder %s exports and finds what it did', async (name) => {
    const [folder, { exports, similar }] = [copyOfRelease('b4725b9')(name), recorded[name]];
    for (const [format, text] of Object.entries(exports)) expect(await exportSynonyms(folder, { format })).toBe(text);
    const run = await openRun(folder);
    expect(run.similar(similar.term, 3)).toMatchObject(similar);
    run.close();
  });

  test("its weights keep every tree of the classifier, and every pattern's weight", async () => {
    const path = fixture('released/b4725b9/mix.json');
    const [stored, weights] = [readJson(path), await readScoringWeights(path)];
    expect([weights.judge, weights.judgeByName]).toEqual([stored.judge, stored.judgeByName]);
    expect(Object.fromEntries(weights.cues)).toEqual(stored.cues);
  });

  test('the sets of readSynonyms are plain lists that keep their direction, and copies of the rules do too', async () => {
    const file = newFile('iphone => phone\nmobile, phone\n');
    const [sets, rules] = [await readSynonyms(file), JSON.parse(JSON.stringify(await readRules(file)))];
    assert.deepStrictEqual(sets, [
      ['phone', 'iphone'],
      ['mobile', 'phone'],
    ]);
    for (const synonyms of [sets, rules]) expect(createTagger(synonyms).replace('iphone, phone')).toBe('phone, mobile');
  });
});
