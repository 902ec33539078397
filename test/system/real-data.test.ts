// Real data, which is not part of the project: SYNONYMNET_DATA names the folder.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { readVectors } from '../../src/formats/embeddings/read.js';
import { checkDataset, prepare } from '../../src/index.js';
import { newFolder, read } from '../support/files.js';
import { expectClose } from '../support/numeric-suite.js';
import { cliJson, mustRun } from '../support/process.js';

const data = process.env.SYNONYMNET_DATA;
if (!data) throw new Error('set SYNONYMNET_DATA to the folder with mesh.tar.xz, vectors/ and mediawiki/');

test('tensorflow trains on mesh, and the other backends give its scores', async () => {
  const cwd = newFolder();
  await mustRun('tar', ['xf', join(data, 'mesh.tar.xz')], { cwd });
  const metrics = await cliJson(
    ['train', '--dataset=mesh', '--backend=tensorflow', '--max_epochs=2', '--layer_size=64', '--learning_rate=0.003'],
    { cwd },
  );
  expect(metrics.backend).toBe('tensorflow');
  expect(metrics.test.auc).toBeGreaterThan(metrics.baselines.vectors.test.auc + 0.05);
  const scores = (folder) =>
    read(cwd, folder, 'scores.tsv')
      .trim()
      .split('\n')
      .slice(1)
      .map((row) => Number(row.split('\t')[3]));
  for (const backend of ['native', 'wasm']) {
    await cliJson(['evaluate', '--run=model/temp_run', '--backend', backend, '--out', backend], { cwd });
    expectClose(scores(backend), scores('model/temp_run'));
  }
});

const REFERENCE = `
import json, sys, fasttext
from gensim.models import KeyedVectors
from gensim.models.fasttext import load_facebook_vectors
path, unseen = sys.argv[1], ["unseen", "größte", "日本語"]
if "cp852" in path:
    vectors = load_facebook_vectors(path, encoding="cp852")
    words = [word for word in vectors.index_to_key if word.isascii()] + unseen
elif path.endswith(".bin") and "euclidean" not in path:
    try:
        vectors = fasttext.load_model(path)
        words = vectors.get_words(on_unicode_error="replace") + unseen
    except ValueError:
        vectors = load_facebook_vectors(path)
        words = vectors.index_to_key + unseen
    words = [word for word in words if "\\ufffd" not in word]
else:
    vectors = KeyedVectors.load_word2vec_format(path, binary=path.endswith(".bin"), no_header="glove" in path)
    words = vectors.index_to_key
subwords = not isinstance(vectors, KeyedVectors) or not hasattr(vectors, "bucket")
print(json.dumps([[word, vectors[word].tolist()] for word in words if word != "</s>" or subwords]))`;

test.each(readdirSync(join(data, 'vectors')))("%s has gensim's or fastText's values", async (name) => {
  const path = join(data, 'vectors', name);
  const expected = JSON.parse(
    (await mustRun(join(PACKAGE_ROOT, '.cache/ci/python/bin/python'), ['-c', REFERENCE, path])).stdout,
  );
  const words = expected.map(([word]) => word.normalize('NFC'));
  const { listed, composed } = await readVectors(path, { wanted: new Set(words) });
  expect(words.length).toBeGreaterThan(20);
  // Where a model has no subwords, fastText gives zeros for a word that it lacks.
  const found = words.flatMap((word, at) => [
    ...(listed.get(word) ?? composed.get(word) ?? expected[at][1].map(() => 0)),
  ]);
  expectClose(
    found,
    expected.flatMap(([, vector]) => vector),
    1e-5,
  );
});

test.each(readdirSync(join(data, 'mediawiki')))('%s becomes a sound dataset', async (name) => {
  const { out } = await prepare([join(data, 'mediawiki', name)], { out: newFolder(), epochs: 1, dim: 16 });
  expect(await checkDataset({ dataset: out })).toMatchObject({ errors: [], warnings: [] });
});

test('discover stays above its floor on the mesh task', async () => {
  const bench = [join(PACKAGE_ROOT, 'scripts/bench/main.js'), 'quality', '--task', join(data, 'tasks/mesh')];
  const { stdout } = await mustRun(process.execPath, bench, { cwd: newFolder() });
  const figure = (name) => Number(new RegExp(`^${name} +(\\S+)`, 'm').exec(stdout)[1]);
  expect(figure('mrr')).toBeGreaterThan(0.84);
  expect(figure('file precision')).toBeGreaterThan(0.6);
  expect(figure('file recall')).toBeGreaterThan(0.31);
});

const corpus = (name) => join(data, `corpora/${name}.pubtator`);

async function linkedF1(name, flags, cwd) {
  const dictionary = join(data, 'dictionaries/ncbi/dictionary.tsv');
  const scored = ['evaluate', '--annotated', corpus(name), '--synonyms', dictionary];
  return (await cliJson([...scored, ...flags], { cwd })).links.f1.value;
}

test('smart matching stays above its floor on the NCBI disease abstracts', async () => {
  expect(await linkedF1('ncbi-disease-dev', [])).toBeLessThan(0.7);
  expect(await linkedF1('ncbi-disease-dev', ['--match=smart'])).toBeGreaterThan(0.86);
});

// The dictionary has the names of NCBI Disease's dev file already, so only another corpus shows what training adds.
test('a trained tagger beats smart matching on BC5CDR', async () => {
  const cwd = newFolder();
  await cliJson(['prepare', corpus('bc5cdr-train'), '--out=cdr', '--epochs=2', '--dim=32'], { cwd });
  await cliJson(['train', '--dataset=cdr', '--max_epochs=1', '--layer_size=16'], { cwd });
  const f1 = (flag) => linkedF1('bc5cdr-dev', [flag, '--entity_type=Disease'], cwd);
  const [untrained, trained] = [await f1('--match=smart'), await f1('--run=model/temp_run')];
  expect(trained).toBeGreaterThan(Math.max(0.76, untrained + 0.05));
});
