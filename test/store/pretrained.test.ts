import { cpSync, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asOneSequence } from '../../src/model/sequences.js';
import { findEncoder, readEncoder, writeEncoder } from '../../src/store/pretrained/folder.js';
import { newFile, newFolder, readJson } from '../support/files.js';
import { tinyEncoder } from '../support/transformer-suite.js';

/** A copy of a tiny model. An object is merged into a JSON file, a string replaces a file, and null deletes it. */
function changed(files, kind = 'bert') {
  const folder = newFolder();
  cpSync(tinyEncoder(kind), folder, { recursive: true });
  for (const [path, change] of Object.entries(files)) {
    const merged = () => JSON.stringify({ ...(existsSync(join(folder, path)) && readJson(folder, path)), ...change });
    if (change === null) rmSync(join(folder, path));
    else newFile(typeof change === 'string' ? change : merged(), path, folder);
  }
  return folder;
}
const open = async (name) => readEncoder(await findEncoder(name, {}), name);
const pretrainedOf = async (name) => (await open(name)).encoder.pretrained;

test.each([
  [{ 'config.json': { model_type: 'deberta' } }, /the architecture "deberta", which is not supported/],
  [{ 'config.json': { hidden_act: 'relu' } }, /the activation "relu"/],
  [{ 'config.json': { position_embedding_type: 'relative_key' } }, /"relative_key"/],
  [{ 'config.json': { num_hidden_layers: 3 } }, /has no encoder.layer.2.attention.self.query.weight/],
  [{ 'config.json': { hidden_size: 'wide' } }, /gives no size for hidden_size/],
  [{ 'config.json': '{' }, /config.json/],
  [{ 'config.json': null }, /has no config.json/],
  [{ 'model.safetensors': null }, /has no model.safetensors/],
  [{ 'model.safetensors': 'version https://git-lfs' }, /model.safetensors/],
  [{ 'tokenizer.json': null }, /has no tokenizer.json, vocab.txt or vocab.json/],
  [{ '1_Pooling/config.json': { pooling_mode_max_tokens: true } }, /the pooling "max"/],
  [{ 'modules.json': '[{"type": "sentence_transformers.models.Dense"}]' }, /the module "Dense"/],
])('%j is refused by name', async (files, message) => {
  await expect(open(changed(files))).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});

test("a model's pooling, prefix and length are honoured, and survive being written", async () => {
  const { encoder, weights } = await open(
    changed({
      '1_Pooling/config.json': { pooling_mode_cls_token: true, pooling_mode_mean_tokens: false },
      'config_sentence_transformers.json': { prompts: { query: 'a ' }, default_prompt_name: 'query' },
      'sentence_bert_config.json': { max_seq_length: 5 },
    }),
  );
  const written = newFolder();
  await writeEncoder(written, encoder, weights);
  const { pieces } = asOneSequence(await pretrainedOf(tinyEncoder()), 'a b c');
  for (const model of [encoder.pretrained, await pretrainedOf(written)])
    expect(asOneSequence(model, 'b c d e')).toEqual({ pieces, first: 0, end: 1 });
});

test('a capital sigma is lowered as in Python, also at the end of a word', async () => {
  const { model } = readJson(tinyEncoder(), 'tokenizer.json');
  const { a: sigma, b: final, ...others } = model.vocab;
  const vocab = { ...others, '##σ': sigma, '##ς': final };
  const { piecesOf } = await pretrainedOf(changed({ 'tokenizer.json': { model: { ...model, vocab } } }));
  expect(['CΣ', 'cς'].map((text) => piecesOf(text).at(-1))).toEqual([sigma, final]);
});

test('e5 gets the prefix that its card asks for', async () => {
  const card = { 'README.md': 'Each input text should start with "query: " or "passage: ".' };
  expect([(await pretrainedOf(changed(card))).prefix, (await pretrainedOf(tinyEncoder())).prefix]).toEqual([
    'query: ',
    '',
  ]);
});

test('a word list gives the pieces of the tokenizer.json that it stands for', async () => {
  const vocab = (kind) => readJson(tinyEncoder(kind), 'tokenizer.json').model;
  const merges = vocab('roberta').merges.map((pair) => pair.join(' '));
  const lists = {
    bert: {
      'vocab.txt': Object.entries(vocab('bert').vocab)
        .sort((a, b) => a[1] - b[1])
        .map(([piece]) => `${piece}\r\n`)
        .join(''),
    },
    roberta: { 'vocab.json': vocab('roberta').vocab, 'merges.txt': ['#version: 0.2', ...merges].join('\n') },
  };
  for (const [kind, files] of Object.entries(lists)) {
    const piecesBy = async (folder) => asOneSequence(await pretrainedOf(folder), 'Größe of the 日本 pain!').pieces;
    expect(await piecesBy(changed({ ...files, 'tokenizer.json': null }, kind))).toEqual(
      await piecesBy(tinyEncoder(kind)),
    );
  }
});

test('tokenizer_config.json overrules tokenizer.json', async () => {
  const piecesBy = async (folder) => asOneSequence(await pretrainedOf(folder), 'The PAIN').pieces;
  const cased = await piecesBy(changed({ 'tokenizer_config.json': '{"do_lower_case": false}' }));
  expect(cased).not.toEqual(await piecesBy(tinyEncoder()));
  expect(await piecesBy(changed({ 'tokenizer_config.json': '{"do_lower_case": true}' }))).toEqual(
    await piecesBy(tinyEncoder()),
  );
});

test('the pooling is read where modules.json says, and has to be there', async () => {
  const modules = { 'modules.json': '[{"type": "sentence_transformers.models.Pooling", "path": "pool"}]' };
  expect(
    (await pretrainedOf(changed({ ...modules, 'pool/config.json': '{"pooling_mode_cls_token": true}' }))).pooling,
  ).toBe('first');
  await expect(pretrainedOf(changed(modules))).rejects.toThrow(/has no pool\/config.json/);
});
