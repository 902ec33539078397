// What a release stored opens in this one. test/fixtures/make-released.js made the fixtures with that release.

import assert from 'node:assert';
import { describe, expect, test } from 'vitest';
import { mapValues } from '../../src/base/collections.js';
import { rankerColumns, readScoringWeights } from '../../src/discovery/scoring/weights.js';
import { readVectors } from '../../src/formats/embeddings/read.js';
import {
  createTagger,
  discover,
  evaluate,
  exportSynonyms,
  openReview,
  openRun,
  readRules,
  readSynonyms,
  serve,
} from '../../src/index.js';
import { candidatesOf } from '../support/discovery.js';
import { exampleDataset, fixture, newFile, newFolder, read, readJson } from '../support/files.js';
import { scorerOf } from '../support/mlp.js';
import { expectClose } from '../support/numeric-suite.js';
import { cli } from '../support/process.js';
import { copyOfRelease, like } from '../support/released.js';
import { trained } from '../support/training.js';

const scoresIn = (...path) =>
  read(...path)
    .trim()
    .split('\n')
    .slice(1)
    .map((row) => Number(row.split('\t')[3]));

describe.each(['8184b2b', 'b4725b9', 'f672987'])('release %s', (release) => {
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
    // The third release ships no ranker for bare names.
    for (const name of [...(release === 'f672987' ? [] : ['names']), 'first', 'second'])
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

describe.each(['b4725b9', 'f672987'])('transformers, dictionaries and logs of release %s', (release) => {
  const recorded = readJson(fixture(`released/${release}/folders.json`));

  test("a transformer's run gives the scores that it gave, and resumes to where the release would have come", async () => {
    const [released, out, dataset] = [copyOfRelease(release), newFolder(), exampleDataset()];
    const [run, config] = ['transformer', 'transformer/config.json'].map(released);
    await evaluate({ run, dataset, out });
    expectClose(scoresIn(out, 'scores.tsv'), scoresIn(run, 'scores.tsv'));
    await trained({ config, dataset, run_name: run, resume: true, max_epochs: 2 });
    expectClose(scoresIn(run, 'scores.tsv'), scoresIn(released('transformer-scores-after-two-epochs.tsv')), 1e-3);
  });

  test('a run that was trained on names links to its dictionary, also through POST /names', async () => {
    const service = await serve(await openRun(copyOfRelease(release)('names')), { port: 0 });
    const { body, answer } = recorded.names;
    const response = await fetch(`${service.url}/names`, { method: 'POST', body: JSON.stringify(body) });
    expect(await response.json()).toMatchObject(answer);
    await service.close();
  });

  test.each(['with-queries', 'from-list'])('the discover folder %s exports and finds what it did', async (name) => {
    const [folder, { exports, similar }] = [copyOfRelease(release)(name), recorded[name]];
    for (const [format, text] of Object.entries(exports)) expect(await exportSynonyms(folder, { format })).toBe(text);
    const run = await openRun(folder);
    expect(run.similar(similar.term, 3)).toMatchObject(similar);
    run.close();
  });

  test("its weights keep every tree of the classifier, and every pattern's weight", async () => {
    const path = fixture(`released/${release}/mix.json`);
    const [stored, weights] = [readJson(path), await readScoringWeights(path)];
    for (const forest of Object.keys(stored).filter((key) => key.startsWith('judge')))
      expect(weights[forest]).toEqual(stored[forest]);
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

describe('reviews, clicks and priors of release f672987', () => {
  const recorded = readJson(fixture('released/f672987/reviewed.json'));

  async function expectAnswers(service, routes) {
    for (const { path, body, status, answer } of routes) {
      const post = body && {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(body),
      };
      const response = await fetch(service.url + path, post);
      // The versions are the files' times of change.
      const { versions: _, ...expected } = answer;
      expect([path, response.status, await response.json()]).toMatchObject([path, status, like(expected)]);
    }
    await service.close();
  }

  test.each(['shop', 'clicks-alone'])('the discover folder %s exports what it did, in every format', async (name) => {
    const folder = copyOfRelease('f672987')(name);
    for (const [format, text] of Object.entries(recorded.exports[name]))
      expect([format, await exportSynonyms(folder, { format })]).toEqual([format, text]);
  });

  test('a review goes on where it was, and its server answers as it did', async () => {
    const released = copyOfRelease('f672987');
    const review = await openReview(released('shop'));
    expect(await review.status()).toMatchObject(recorded.status);
    expect(read(released('shop/synonyms.txt'))).toBe(recorded.exports.shop.solr);
    await expectAnswers(await review.serve({ port: 0 }), recorded.reviewRoutes);
    const { answer } = recorded.reviewRoutes.at(-1);
    expect(answer.decisions).toHaveLength(10);
  });

  test('discover runs again into a reviewed folder, with its clicks, and keeps the decisions', async () => {
    const released = copyOfRelease('f672987');
    const files = mapValues({ clicks: 'clicks.tsv', synonyms: 'own.txt', mix: 'mix.json', out: 'shop' }, released);
    const settings = { text_field: 'title', dim: 8, epochs: 20, network_steps: 2, threads: 1 };
    await discover([released('products.tsv')], { ...files, ...settings });
    const lines = read(files.out, 'synonyms.txt').split('\n');
    expect(lines).toEqual(expect.arrayContaining(['rug, mat', 'telly => television', 'matress => mattress']));
    expect(lines.filter((line) => line.includes('book shelf'))).toEqual([]);
  });

  test('a run predicts with its stored calibration, and tags with its priors', async () => {
    const released = copyOfRelease('f672987');
    const [run, dataset] = ['tagger', 'prepared'].map(released);
    await expectAnswers(await serve(await openRun(run, { dataset }), { port: 0 }), recorded.runRoutes);
    const lines = (text) => text.trim().split('\n').map(JSON.parse);
    const { stdout } = await cli(['tag', released('mentions.txt'), '--run', run, '--dataset', dataset]);
    expect(lines(stdout)).toMatchObject(like(lines(recorded.tags)));
  });

  test('audit.json and tagging.json are written with every key and value that they had', async () => {
    const released = copyOfRelease('f672987');
    const cwd = released('.');
    newFile(read(exampleDataset(), 'shop/queries.tsv'), 'queries.tsv', cwd);
    const lines = {
      'audit/audit.json':
        'audit shop/synonyms.txt products.tsv --text_field title --clicks clicks.tsv --queries queries.tsv',
      'tagging/tagging.json': 'evaluate --run tagger --dataset prepared --annotated annotated.pubtator',
    };
    for (const [file, line] of Object.entries(lines)) {
      await cli([...line.split(' '), '--out', 'again'], { cwd });
      expect(readJson(released(file.replace(/\w+/, 'again')))).toMatchObject(like(readJson(released(file))));
    }
  });
});
