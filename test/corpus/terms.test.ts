import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scanCorpus } from '../../src/corpus/scan.js';
import { TermList } from '../../src/corpus/term-list.js';
import { findTerms } from '../../src/corpus/terms/find.js';
import { formKeys } from '../../src/text/forms.js';
import { languageOf } from '../../src/text/language.js';
import { wordNet } from '../../src/text/wordnet.js';
import { newFile, newFolder } from '../support/files.js';

async function scanned(text, options = {}) {
  return scanCorpus([{ path: newFile(text) }], join(newFolder(), 'tokens'), { keepWritten: true, ...options });
}

async function termsIn(text, lexicon) {
  const corpus = await scanned(text);
  return findTerms(corpus, { least: 5, language: languageOf((word) => corpus.countOf(word)), lexicon }, {});
}

const FRAMES = [
  'It is the _ of it.',
  'We had _ with them.',
  'Is _ in there?',
  'Some _ for you.',
  'And _, too.',
  'Or _ at all.',
];
const inUse = (name, times = 6) =>
  FRAMES.slice(0, times)
    .map((frame) => `${frame.replace('_', name)}\n`)
    .join('');
const namesOf = (terms) => terms.map(({ name }) => name).sort();

test.each([
  ['tomato', 'tomatoes', true],
  ['virus', 'viruses', true],
  ['analysis', 'analyses', true],
  ['mitochondrion', 'mitochondria', true],
  ['knife', 'knives', true],
  ['mouse', 'mice', true],
  ['delete', 'deleted', true],
  ['skip', 'skipped', true],
  ['new', 'news', false],
  ['universe', 'university', false],
  ['build', 'building', false],
  ['organ', 'organism', false],
])('%s and %s are one word: %s', (a, b, expected) => {
  const keyOf = formKeys(
    languageOf((word) => Number(word === 'the')),
    (word) => word === a || word === b,
    wordNet(),
  );
  expect(keyOf(a) === keyOf(b)).toBe(expected);
});

test('forms that are too rare alone make one term together, under the plain form', async () => {
  expect(await termsIn(inUse('tomato', 2) + inUse('tomatoes', 4))).toEqual([{ name: 'tomato', forms: ['tomatoes'] }]);
});

test("another language's forms go by its own stemmer", async () => {
  const text = ['Le cheval est dans la rue.', 'Les chevaux sont avec nous.']
    .flatMap((line) => Array(3).fill(line))
    .join('\n');
  expect(await termsIn(text)).toEqual([{ name: 'cheval', forms: ['chevaux'] }]);
});

test('a turn of phrase is no term, and neither is a fragment', async () => {
  const text = ['anyone explain', 'quickly describe', 'nitric oxide', 'hot dipped galvanized wire coil']
    .map((name) => inUse(name))
    .join('');
  const names = namesOf(await termsIn(text, wordNet()));
  expect(names).toContain('nitric oxide');
  for (const name of ['anyone explain', 'quickly describe', 'nitric', 'dipped galvanized wire coil'])
    expect(names).not.toContain(name);
});

test('a rare name is a term where the lexicon or the text points at it', async () => {
  const text = `${inUse('zucchini')}${inUse('courgette', 2)}${inUse('parsnip', 2)}${inUse('zorblat', 1)}It is also called zorblat.`;
  expect(namesOf(await termsIn(text, wordNet()))).toEqual(['courgette', 'zorblat', 'zucchini']);
  expect(namesOf(await termsIn(text))).toEqual(['zorblat', 'zucchini']);
});

test('an acronym in capitals is not the word that it spells', async () => {
  const text = `The odds ratio (OR) is this or that.\nA cat is in the computed axial tomography (CAT).\n${inUse('cat')}${inUse('CAT', 2)}Or an OR.`;
  const list = new TermList(await termsIn(text, wordNet()));
  const corpus = await scanned(text, { terms: { list, tokens: list.tokens() } });
  expect(['OR', 'or', 'CAT', 'cat'].map((token) => corpus.countOf(token))).toEqual([2, 3, 3, 7]);
  expect([list.find('or'), list.find('Cat') === list.find('CAT')]).toEqual([undefined, false]);
});

test('a form that the user names becomes a term of its own', () => {
  const list = new TermList([{ name: 'neuron', forms: ['neurons'] }]);
  expect([
    list.find('Neurons'),
    list.add('Neuron'),
    list.add('neurons'),
    list.find('neurons'),
    list.spellingsOf(0),
  ]).toEqual([0, 0, 1, 1, ['neuron']]);
});

test.each([
  ['The Control of Noise Act ("CoNA") was passed.', 'cona', 'control of noise act'],
  ['A World Trade Organization (the “WTO”) panel met.', 'wto', 'world trade organization'],
  ['Cells made tumor necrosis factor alpha (TNF-α) at once.', 'tnf-α', 'tumor necrosis factor alpha'],
  ['Our Food and Drug Administration (F.D.A.) agreed.', 'f.d.a.', 'food and drug administration'],
  ['Research & Development (R&D) costs rose.', 'r&d', 'research & development'],
  ['We used MRI (magnetic resonance imaging) twice.', 'mri', 'magnetic resonance imaging'],
  ['It is compiled just in time (JIT) here.', 'jit', 'just in time'],
  ['We compared the intervention (ii) group, and the inactive (iv) one.'],
  ['It is steeped in slacked [sic] lime.'],
  ['We ensure that one field (ESN) is set.'],
  ['The 20-volt cordless brushless combo kit (2-Tool) is here.'],
])('%s', async (text, ...expected) => expect(namesOf(await termsIn(text))).toEqual(expected.sort()));

test('hyphenated names, names with signs and the phrases of the lexicon are terms, and a sum is not', async () => {
  const names = ['two-dimensional', '64-bit', 'C++', 'F#', 'Down syndrome', 'genetically modified'];
  const found = namesOf(await termsIn([...names, 'A+b'].map((name) => inUse(name)).join(''), wordNet()));
  expect(found).toEqual(expect.arrayContaining(names.map((name) => name.toLowerCase())));
  expect(found).not.toContain('a+');
});

test('a phrase of common words is a term if it often stands alone', async () => {
  const around = (text) =>
    [inUse('source').repeat(8), inUse('control').repeat(8), inUse('thing').repeat(60), text].join('');
  expect(namesOf(await termsIn(around(inUse('source control'))))).toContain('source control');
});

test('Chinese terms are words, and not clauses', async () => {
  const text = ['散热不太好', '散热不好', '屏幕很好', '我的屏幕', '电池还不错', '快递非常快']
    .map((line) => `${line}。\n`.repeat(8))
    .join('');
  const found = namesOf(await termsIn(text));
  expect(found).toEqual(expect.arrayContaining(['散热', '屏幕', '电池']));
  expect(found.filter((name) => name.length > 2)).toEqual([]);
});
