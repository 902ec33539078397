import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { readEntries } from '../../src/formats/lists/synonyms.js';
import { openDictionary } from '../../src/index.js';
import { fitConditionalLogit, linearLogits, softmaxWithNone } from '../../src/learn/conditional-logit.js';
import { SetLinker } from '../../src/linking/dictionary.js';
import { ROUTES } from '../../src/service/routes.js';
import { asSolr, madeUpCorpus } from '../support/corpus.js';
import { listening, newFile, newFolder } from '../support/files.js';
import { cli, cliJson, start } from '../support/process.js';
import { tinyEncoder } from '../support/transformer-suite.js';

const DICTIONARY = `id\tname
D1\taspirin
D1\tacetylsalicylic acid
D2\tasp
D3\taspartylglucosaminuria
D4\thypoglycemia
D5\thip fracture
D6\thyperglycemia
D7\tacute renal failure
D8\ttype 1 diabetes
D9\ttype 2 diabetes
D10|77\tMénière's disease
D11\tPD
D12\tPD
`;
const synonyms = newFile(DICTIONARY, 'dictionary.tsv');
const dictionary = await openDictionary({ synonyms });
const rowsOf = ({ stdout }) =>
  stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t'));

test.each([
  ['asprin', 'D1'],
  ['hipoglicemia', 'D4'],
  ['failure, renal, acute', 'D7'],
  ['ARF', 'D7'],
  ['acute RF', 'D7'],
  ['diabetes type II', 'D9'],
  ['MENIERES DISEASE', 'D10|77'],
  ['acetyl salicylic acid', 'D1'],
])('%s is %s', (name, id) => expect(dictionary.link([name])[0][0].id).toBe(id));

test('a listed name is certain, unless several sets have it, and a threshold leaves a stranger unlinked', () => {
  const [listed, shared, stranger, blank] = dictionary.link(['Acetylsalicylic  Acid', 'pd', 'piano lesson', ' '], {
    top: 2,
    threshold: 0.3,
  });
  expect(listed).toEqual([{ id: 'D1', set: 'aspirin', matched: 'acetylsalicylic acid', score: 1 }]);
  expect(shared.map(({ id, score }) => [id, score])).toEqual([
    ['D11', 0.5],
    ['D12', 0.5],
  ]);
  expect([stranger, blank]).toEqual([[], []]);
  expect(() => dictionary.link(['a'], { top: 0 })).toThrow(/top/);
});

test('any text gets falling scores that sum to 1 at most, whatever is linked beside it', () => {
  const names = fc.array(fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('asp', 'type diabetes', 'p')), {
    minLength: 1,
  });
  fc.assert(
    fc.property(names, (given) => {
      const found = dictionary.link(given, { top: 5 });
      expect(found[0]).toEqual(dictionary.link([given[0]], { top: 5 })[0]);
      for (const scores of found.map((links) => links.map(({ score }) => score))) {
        expect(scores).toEqual(scores.toSorted((a, b) => b - a));
        expect(scores.reduce((a, b) => a + b, 0)).toBeLessThan(1.001);
      }
    }),
  );
});

test('a one-way rule adds to the set of its target', async () => {
  const { link } = await openDictionary({
    synonyms: newFile('heart attack, MI\nmyocardial infarct => heart attack\n'),
  });
  expect(link(['heart atack', 'myocardial infarct'], { top: 3 }).map((links) => links.map(({ id }) => id))).toEqual([
    ['0'],
    ['0'],
  ]);
});

test('the fit finds the weights that made the choices', () => {
  const [random, truth] = [new Random(1), [3, -2, -1]];
  const cases = range(4000).map(() => {
    const rows = Float32Array.from(range(3).flatMap(() => [random.next(), random.next(), 1]));
    let lot = random.next();
    const chosen = softmaxWithNone(linearLogits(truth, rows)).findIndex((chance) => {
      lot -= chance;
      return lot < 0;
    });
    return { rows, right: range(3).map((at) => at === chosen) };
  });
  expect(fitConditionalLogit([0, 0, 0], cases, { rounds: 300, l2: 0 })).toEqual(
    truth.map((weight) => expect.closeTo(weight, 0)),
  );
});

test('a dictionary whose look-alikes differ teaches caution', () => {
  const { sets } = madeUpCorpus(150, 1);
  const siblings = sets.flatMap(([a, b, c]) => [
    [`${c} north`, a],
    [`${c} south`, b],
  ]);
  const scoreBy = (linker) => linker.rank([`${sets[0][2]} west`], 1)[0][0].score;
  expect(scoreBy(new SetLinker(siblings).adapt())).toBeLessThan(scoreBy(new SetLinker(siblings)) / 2);
});

test.each([
  ['a.txt', 'C1||a\nC2||b\nC1||c\n', ['C1', 'C2']],
  ['a.obo', '[Term]\nid: X:1 ! one\nname: a\n\n[Term]\nid: X:2\nname: b\n', ['X:1', 'X:2']],
  ['a.json', '{"Q1": ["a", "c"], "Q22": ["b"]}', ['Q1', 'Q22']],
  ['a.csv', 'id,name,synonym\n007,a,c\n008,,\n009,b,d\n', ['007', '009']],
  ['a.ttl', '@prefix s: <http://www.w3.org/2004/02/skos/core#> .\n<urn:x:1> s:prefLabel "a" .\n', ['urn:x:1']],
  ['a.txt', 'a, c\nb, d\n', undefined],
])('%s keeps its ids: %j', async (name, content, ids) =>
  expect((await readEntries(newFile(content, name))).ids).toEqual(ids),
);

describe('the command', () => {
  const link = (content, name, ...flags) => cli(['link', newFile(content, name), '--synonyms', synonyms, ...flags]);

  test('writes a row for each name, and for each of --top', async () => {
    const rows = rowsOf(await link('asprin\r\n\r\nrenal failure, acute\r\n???\r\n', 'names.txt', '--top=2'));
    expect(rows[0]).toEqual(['name', 'id', 'set', 'matched', 'score']);
    expect(
      rows
        .slice(1)
        .map(([name]) => name)
        .join('/'),
    ).toBe('asprin/asprin/renal failure, acute/renal failure, acute/???');
    expect([rows[1].slice(1, 4), rows.at(-1)]).toEqual([
      ['D1', 'aspirin', 'aspirin'],
      ['???', '', '', '', ''],
    ]);
  });

  test("passes a table's other columns through, as text", async () => {
    const table = 'id;name;note\n007;aspirin;"a\tb"\n008;;=1+1\n009;asp;-3.5\n';
    expect((await link(table, 'visits.csv')).stdout).toBe(
      `name\tid\tset\tmatched\tscore\tinput_id\tnote\naspirin\tD1\taspirin\taspirin\t1\t007\t"a\tb"\n\t\t\t\t\t008\t'=1+1\nasp\tD2\tasp\tasp\t1\t009\t-3.5\n`,
    );
    expect(JSON.parse((await link(table, 'visits.csv', '--json')).stdout)[1]).toEqual({
      name: '',
      links: [],
      columns: { input_id: '008', note: '=1+1' },
    });
  });

  test.each([
    ['name,city\naspirin,Oslo\nasp,Rome\n', [], 'aspirin/asp'],
    ['patient,drug\nAnn,aspirin\nBo,asp\n', ['--header=yes', '--term_column=2'], 'aspirin/asp'],
    ['acute renal failure today,\naspirin,A\nasp,B\n', [], 'acute renal failure today/aspirin/asp'],
    ['# of asps,A\naspirin,B\nterm,id\n', [], '# of asps/aspirin/term'],
    ['Visits in May\n\nid,name\n1,asp\n', [], 'asp'],
    ['name\nasp\n', ['--header=no'], 'name/asp'],
    ['     12 aspirin\n      3 asp\n', [], 'aspirin/asp'],
  ])('loses no name of %j', async (content, flags, names) => {
    const rows = rowsOf(await link(content, 'names.csv', ...flags)).slice(1);
    expect(rows.map(([name]) => name).join('/')).toBe(names);
  });

  test('streams a long table from standard input, whole and in order', async () => {
    const input = range(9000)
      .map((row) => `${row % 2 ? 'aspirin' : 'asprin'}\tX${row}\n`)
      .join('');
    const found = await cliJson(['link', '-', '--synonyms', synonyms], { input });
    expect(found.map(({ links, columns }) => `${links[0].id} ${columns['column 2']}`)).toEqual(
      range(9000).map((row) => `D1 X${row}`),
    );
  });

  test.each([
    ['\n \n', 'names.txt', [], /names.txt (has no names|is empty)/],
    ['["a"]', 'names.json', [], /names.json:1 starts neither a list of names nor a table/],
    ['id,name\n1,a,b\n', 'names.csv', [], /names.csv:2 has 3 columns/],
    ['a', 'names.txt', ['--encoder=x', '--run=y'], /Give one of them/],
  ])('refuses %j', async (content, name, flags, message) => {
    expect(await link(content, name, ...flags)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});

test('the service gives the same links from a dictionary alone', async () => {
  const { child, until, ended } = start(['serve', '--synonyms', synonyms, '--port=0']);
  const [url] = await until(/http:\/\/\S+\d/);
  const post = (path, body) =>
    fetch(url + path, { method: 'POST', body: JSON.stringify(body) }).then((one) => one.json());
  const answers = await Promise.all([
    post('/names', { names: ['asprin'], top: 2 }),
    post('/link', {
      text: 'asprin or piano',
      spans: [
        { start: 0, length: 6 },
        { start: 10, length: 5 },
      ],
    }),
    post('/match', { a: { name: 'asp' }, b: { name: 'PD' } }),
  ]).finally(() => child.kill());
  await ended;
  expect(ROUTES['/names'].answer.parse(answers[0]).names[0].links).toEqual(dictionary.link(['asprin'], { top: 2 })[0]);
  expect(answers[1].mentions.map(({ name }) => name)).toEqual(['aspirin', null]);
  expect(answers[2].error).toMatch(/no contexts/);
});

describe("an encoder's vectors", () => {
  afterEach(() => vi.unstubAllEnvs());

  test('are kept until the dictionary changes, and made again where they are spoiled', async () => {
    const { sets } = madeUpCorpus(60, 1);
    const cache = newFolder();
    const linked = async (given) => {
      const { notices, task } = listening();
      const opened = await openDictionary({
        synonyms: newFile(asSolr(given)),
        encoder: tinyEncoder(),
        backend: 'wasm',
        ...task,
      });
      const links = opened.link([`${sets[3][0]}x`], { top: 3 });
      opened.close();
      return { links, encoded: notices.join().includes('encoding the dictionary') };
    };
    vi.stubEnv('SYNONYMNET_BUILD_DIR', cache);
    const { links, encoded } = await linked(sets);
    expect([encoded, links[0][0].id]).toEqual([true, '3']);
    expect(await linked(sets)).toEqual({ links, encoded: false });
    writeFileSync(join(cache, 'dictionaries', readdirSync(join(cache, 'dictionaries'))[0]), 'spoiled');
    expect(await linked(sets)).toEqual({ links, encoded: true });
    expect((await linked(sets.slice(1))).encoded).toBe(true);
  });
});
