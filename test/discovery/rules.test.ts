// What discover writes with no list of terms, on made-up text with real names in it.

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { TermList } from '../../src/corpus/term-list.js';
import { keynessByThesaurus, keynessOf } from '../../src/discovery/features/keyness.js';
import { TermEntries } from '../../src/discovery/term-entries.js';
import { isMangled } from '../../src/formats/solr.js';
import { discover, exportSynonyms, openRun } from '../../src/index.js';
import { discountEveryday } from '../../src/rules/everyday.js';
import { makeSets } from '../../src/rules/make-rules.js';
import { sectionFinder } from '../../src/rules/sections.js';
import { Lexicon } from '../../src/text/lexicon.js';
import { wordNet } from '../../src/text/wordnet.js';
import { sentence, sets } from '../support/discovery.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
import { cli } from '../support/process.js';

const times = (count, name, concept) => range(count).map(() => sentence(name, concept));
const TEXT = [
  ...sets.slice(12).flatMap((names, at) => times(20, names[0], at + 12)),
  ...[
    ['courgette', 'zucchini', 'courgettes'],
    ['Tuesday', 'Thursday', 'Tuesday and Thursday'],
    ['aetiology', 'etiology'],
    ['base pair (BP)', 'BP'],
    ['blood pressure (BP)', 'BP'],
    ['odds ratio (OR)', 'OR'],
    ['nuclear magnetic resonance (NMR)', 'NMR'],
    ['iphone', 'galaxy', 'phone'],
    ['crane'],
    ['heron'],
  ].flatMap((names, concept) => names.flatMap((name) => times(16, name, concept))),
].join('\n');

const [inputs, first] = [[newFile(TEXT)], join(newFolder(), 'found')];
const options = { dim: 32, epochs: 30, network_steps: 12, threads: 1 };
beforeAll(() => discover(inputs, { ...options, out: first }));

async function again(changes) {
  const [out, { notices, task }] = [newFolder(), listening()];
  cpSync(first, out, { recursive: true });
  await discover(inputs, { ...options, out, ...changes, ...task });
  return { out, notices };
}

const rulesWith = (out, pattern) =>
  read(out, 'synonyms.txt')
    .split('\n')
    .filter((line) => !line.startsWith('#') && pattern.test(line))
    .sort();
const rowOfPair = (out, a, b) =>
  read(out, 'candidates.tsv')
    .split('\n')
    .map((line) => line.split('\t'))
    .find(([x, y]) => x === a && y === b) ?? [];
const scoreOfPair = (...pair) => Number(rowOfPair(...pair)[2] ?? 0);

test('with no flags, the file has synonyms, spellings and abbreviations, and no siblings or forms', () => {
  expect(rulesWith(first, /courgette|tuesday|etiology|nmr/)).toEqual([
    'aetiology, etiology',
    'courgette, zucchini',
    'nmr, nuclear magnetic resonance',
  ]);
  const pairs = [
    ['courgette', 'zucchini'],
    ['aetiology', 'etiology'],
    ['nmr', 'nuclear magnetic resonance'],
  ];
  expect(pairs.map((pair) => rowOfPair(first, ...pair).at(-1))).toEqual(['synonym', 'spelling', 'abbreviation']);
  expect(scoreOfPair(first, 'tuesday', 'thursday')).toBeLessThan(0.1);
});

test('an ambiguous short form gets one-way rules, and one that spells a stop word gets none', () => {
  expect(rulesWith(first, /\b(bp|or)\b/i)).toEqual([
    'base pair => base pair, bp',
    'blood pressure => blood pressure, bp',
  ]);
  expect(scoreOfPair(first, 'OR', 'odds ratio')).toBeGreaterThan(0.6);
});

test('--forms writes the forms, and similar and tag know them', async () => {
  expect(await exportSynonyms(first, { forms: true })).toContain('courgette, zucchini, courgettes\n');
  const run = await openRun(first);
  expect(run.similar('Courgettes', 1)).toMatchObject({ known: true, neighbours: [{ term: 'zucchini' }] });
  run.close();
  expect((await cli(['tag', '--run', first, '--forms', '--replace'], { input: 'two courgettes' })).stdout).toBe(
    'two courgette',
  );
});

test('a lexicon proposes, and the contexts confirm or refuse', async () => {
  const { out } = await again({ lexicon: newFile('iphone, galaxy\ncrane, heron\n') });
  expect(rulesWith(out, /galaxy|heron/)).toEqual(['iphone, galaxy']);
  expect(scoreOfPair((await again({ lexicon: 'none' })).out, 'courgette', 'zucchini')).toBeLessThan(
    scoreOfPair(first, 'courgette', 'zucchini') - 0.2,
  );
  await expect(again({ lexicon: 'wordnett' })).rejects.toThrow(/--lexicon wordnett is no file/);
});

test("the user's one-way rules keep their direction in every form that has one", async () => {
  const { out } = await again({
    synonyms: newFile('iphone => phone\ngalaxy => phone\ncrane => crane, courgette, zucchini\n'),
  });
  expect(rulesWith(out, /phone|crane|courgette/)).toEqual([
    'crane => crane, courgette, zucchini',
    'galaxy => phone',
    'iphone => phone',
  ]);
  expect((await exportSynonyms(out, { format: 'mapping' })).match(/.*phone.*/g)).toEqual([
    'galaxy=>phone',
    'iphone=>phone',
  ]);
  expect(Object.keys(JSON.parse(await exportSynonyms(out, { format: 'syn' })))).not.toContain('phone');
});

test('accepting such a rule keeps its direction, rejecting it takes it out, and forms do not undo it', async () => {
  const decisions = newFile(
    JSON.stringify({ format_version: 1, accepted: [['iphone', 'phone']], rejected: [['galaxy', 'phone']] }),
  );
  const { out } = await again({
    decisions,
    forms: true,
    synonyms: newFile('iphone, galaxy => phone\ncourgette => zucchini\n'),
  });
  expect(rulesWith(out, /phone|courgette/)).toEqual([
    'courgette => zucchini',
    'courgettes => courgettes, zucchini',
    'iphone => phone',
  ]);
});

test.each([
  ...['%', 'C++', 'c#', '.NET', '$', '°C', '---', 'O-', 'ca2+'].map((name) => [name, true]),
  ...['f.d.a.', 'r&d', 'tnf-α', '1,2-diol', "crohn's disease", '3/4 in.', '语言', 'salt + pepper'].map((name) => [
    name,
    false,
  ]),
])('the standard tokenizer mangles %s: %s', (name, expected) => expect(isMangled(name)).toBe(expected));

test("such a name stays out of a discovered rule, and in the user's own it is warned of", async () => {
  const text = newFile([TEXT, ...times(16, 'colour++', 10), ...times(16, 'color++', 10)].join('\n'));
  const [out, { notices, task }] = [newFolder(), listening()];
  await discover([text], {
    ...options,
    ...task,
    out,
    terms: newFile('colour++\ncolor++\naetiology\netiology'),
    synonyms: newFile('percent, %'),
  });
  expect(scoreOfPair(out, 'color++', 'colour++')).toBeGreaterThan(0.6);
  expect(rulesWith(out, /./)).toEqual(['aetiology, etiology', 'percent, %']);
  expect(notices).toContainEqual(expect.stringMatching(/^warning: the standard tokenizer .* 1 name .*"%"/));
});

test('the file has sorted sections, and export picks among them', async () => {
  const { out } = await again({ synonyms: newFile('iphone => phone\ncrane, heron'), queries: newFile('zuchini\t9') });
  const sections = read(out, 'synonyms.txt')
    .trim()
    .split('\n\n')
    .map((section) => section.split('\n'));
  expect(Object.fromEntries(sections.map(([heading, ...rules]) => [heading, rules]))).toMatchObject({
    '# Your own rules': ['crane, heron', 'iphone => phone'],
    '# Synonyms of the field': expect.arrayContaining(['courgette, zucchini']),
    '# Abbreviations': [
      'base pair => base pair, bp',
      'blood pressure => blood pressure, bp',
      'nmr, nuclear magnetic resonance',
    ],
    '# Spellings': ['aetiology, etiology'],
    '# Rules from logs': ['zuchini => zuchini, zucchini'],
  });
  expect(await exportSynonyms(out)).toBe(read(out, 'synonyms.txt'));
  expect(await exportSynonyms(out, { only: 'logs, spellings', format: 'mapping' })).toBe(
    'etiology=>aetiology\nzuchini=>zuchini, zucchini\n',
  );
  await expect(exportSynonyms(out, { only: 'typos' })).rejects.toThrow(/no section "typos"/);
});

test('words that are no commoner here than in general English are general', () => {
  const evidence = { counts: [20, 20, 20, 20], wordCounts: [1e6] };
  const { ofTerm } = new TermEntries({
    terms: new TermList(['huge', 'enormous', 'adipocyte', 'fat cell']),
    lexicon: wordNet(),
  });
  const sectionOf = sectionFinder([], range(4).map(keynessOf(evidence, ofTerm)));
  expect([sectionOf([0, 1]), sectionOf([2, 3])]).toEqual(['general', 'field']);
});

test('in another language, only a thesaurus that has the common words tells which are general', () => {
  const terms = new TermList(range(300).map((n) => `w${n}`));
  const keynessWith = (listed) =>
    keynessByThesaurus(
      { counts: range(300).reverse() },
      new TermEntries({ terms, lexicon: Lexicon.ofSets([listed]) }).ofTerm,
    );
  expect([[0, 299].map(keynessWith(terms.names.slice(0, 150))), keynessWith(terms.names.slice(150))]).toEqual([
    [0, 4],
    undefined,
  ]);
});

test('everyday words need a higher score than those of the field', () => {
  const links = [0.8, 0.85, 0.65].map((score, at) => ({ a: 2 * at, b: 2 * at + 1, score, relation: 'synonym' }));
  expect(makeSets(discountEveryday(links, [0, 0, 0, 0, 3, 3]), [], 0.6).sort()).toEqual([
    [2, 3],
    [4, 5],
  ]);
});

test('other parts of speech, look-alikes and longer compounds stay out, even in the same contexts', async () => {
  const wrong = [
    'marinade,marinate',
    'choose,chose',
    'simple,simpler',
    'lazy,lazily',
    'newer version,newest version',
    'crumble,crumple',
    'getuid,geteuid',
    'ausgegeben,aufgegeben',
    'rückgabe,rückgabewert',
    'heated jacket,heated jacket kit',
  ];
  const pairs = [...wrong, 'organise,organize', 'wert,galaxy'].map((pair) => pair.split(','));
  const text = newFile(
    [TEXT, ...pairs.flatMap((pair, at) => pair.flatMap((name) => times(16, name, 20 + at)))].join('\n'),
  );
  const out = newFolder();
  await discover([text], { ...options, out });
  const rules = rulesWith(out, /./);
  expect(
    pairs
      .slice(0, -1)
      .filter((pair) => rules.some((rule) => pair.every((name) => rule.split(/, | => /).includes(name)))),
  ).toEqual([['organise', 'organize']]);
});
