import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { asElasticsearch } from '../../src/formats/lists/engines.js';
import { readRules, readSynonyms } from '../../src/formats/lists/synonyms.js';
import { readTerms } from '../../src/formats/lists/terms.js';
import { asCsv, asMapping, asSolr, asSyn } from '../../src/formats/lists/write.js';
import { rulesAsSets } from '../../src/formats/solr.js';
import { csvRow } from '../../src/formats/table.js';
import { listening, newFile } from '../support/files.js';
import { LISTS } from '../support/lists.js';

const sets = (name, content, options) => readSynonyms(newFile(content, name), options);

async function noticesOf(name, content, read = readSynonyms) {
  const { notices, task } = listening();
  await read(newFile(content, name), task);
  return notices;
}

describe('synonyms', () => {
  test.each(LISTS)('%s, case %#', async (name, content) => {
    expect(await sets(name, content)).toEqual([
      ['usa', 'america', 'united states'],
      ['uk', 'britain'],
    ]);
    expect((await noticesOf(name, content)).length).toBeLessThan(2);
  });

  test.each([
    ['a.txt', '```csv\nid,name\n1,a\n1,b\n```', [['a', 'b']]],
    ['a.txt', '```json\n[["a", "b"]]\n```', [['a', 'b']]],
    ['a.json', '// saved on Monday\n[["a", "b"]]', [['a', 'b']]],
    ['a.txt', '\u001b[32ma\u001b[0m, b', [['a', 'b']]],
    ['a.csv', 'Our words\n\na,b', [['a', 'b']]],
    ['a.csv', 'alone,\na,b', [['alone'], ['a', 'b']]],
    ['a.csv', asCsv([{ to: ['name', 'synonym'] }]), [['name', 'synonym']]],
    ['a.csv', asCsv([{ to: ['||', 'a', 'b'] }]), [['||', 'a', 'b']]],
    ['a.csv', 'name,synonym\nmi,"infarction, myocardial"', [['mi', 'infarction, myocardial']]],
    ['a.csv', 'name,aliases\nmi,"infarction, myocardial|attack"', [['mi', 'infarction, myocardial', 'attack']]],
    ['a.csv', 'name,synonyms\nglycol,"1,2-diol, diol"', [['glycol', '1,2-diol', 'diol']]],
    ['a.txt', 'mi\tinfarction, myocardial', [['mi', 'infarction, myocardial']]],
    [
      'a.csv',
      'B12,cobalamin\nB1,thiamine',
      [
        ['B12', 'cobalamin'],
        ['B1', 'thiamine'],
      ],
    ],
    [
      'a.csv',
      'zip code,postal code\nsurname,last name',
      [
        ['zip code', 'postal code'],
        ['surname', 'last name'],
      ],
    ],
    [
      'a.txt',
      'name, title\nid, identifier',
      [
        ['name', 'title'],
        ['id', 'identifier'],
      ],
    ],
    [
      'a.txt',
      '[3H]thymidine, 3H-TdR\n<3, love',
      [
        ['[3H]thymidine', '3H-TdR'],
        ['<3', 'love'],
      ],
    ],
    ['a.csv', 'name,synonyms\na,b\nc,\nd,N/A', [['a', 'b'], ['c'], ['d']]],
    ['a.csv', 'a,b,1\nc,d,0', [['a', 'b']]],
    ['a.csv', 'word1,word2,relation\na,b,synonym\nc,d,antonym', [['a', 'b']]],
    [
      'a.txt',
      'tv => television, monitor',
      [
        ['television', 'tv'],
        ['monitor', 'tv'],
      ],
    ],
    ['a.txt', 'a, b => a, b', [['a', 'b']]],
    [
      'a.json',
      '{"data": ["information"], "rules": ["laws"]}',
      [
        ['data', 'information'],
        ['rules', 'laws'],
      ],
    ],
    [
      'a.obo',
      '[Term]\nname: 2-{[x]amino}ethanol {a}\nsynonym: "a \\"b\\"" EXACT []',
      [['2-{[x]amino}ethanol {a}', 'a "b"']],
    ],
    ['a.pl', "s(1,1,'o''clock',n,1,0).\ns(1,2,'of_the_clock(p)',n,1,0).", [["o'clock", 'of the clock']]],
    [
      'a.ttl',
      '@prefix s: <http://www.w3.org/2004/02/skos/core#> . <c> s:prefLabel "car"@en, "Auto"@de; s:altLabel "Wagen"@de .',
      [['car'], ['Auto', 'Wagen']],
    ],
  ])('%s keeps each name as it is meant, case %#', async (name, content, expected) =>
    expect(await sets(name, content)).toEqual(expected),
  );

  test.each([
    ['a.txt', 'a, b\na => b => c', /:2 is not a Solr rule/],
    ['a.yml', 'usa:\n  - america\n  - united states', /:1 looks like YAML/],
    ['a.txt', '# note\nusa: america, united states', /:2 looks like names parted by ":"/],
    ['a.txt', 'america -> usa\nbritain -> uk', /another sign/],
    ['a.txt', 'usa=america,united states', /parted by "="/],
    ['a.py', "['usa', 'america']\n['uk', 'britain']", /a program's list/],
    ['a.xml', '<thesaurus>\n<sub>usa</sub><sub>america</sub></thesaurus>', /:1 is XML/],
    ['a.json', '{"@context": {}, "@graph": []}', /JSON-LD/],
    ['a.dat', 'usa|1\n(noun)|america|united states', /:2 looks like a MyThes/],
    ['a.pl', "g(1,'a gloss, long').\nhyp(1,2).", /Prolog without/],
    ['a.pl', "s(1,1,'a',n,1,0).\nstray", /:2 is not one of WordNet's/],
    ['a.txt', 'He had a heart attack that night, and he was taken to the ward.', /running text/],
    ['a.txt', 'usa 0.11 0.25 -0.31\nuk 0.52 0.13 0.94', /word vectors/],
    ['a.ttl', '@prefix s: <http://x/> .\n<a> s:b "c" "d" .', /:2 is not valid Turtle/],
    ['a.ttl', '@prefix s: <http://x/> .\n<a> s:b "c" .', /without SKOS labels/],
    ['a.json', '[["a", "b"], ["c", 1]]', /item 2/],
    ['a.json', `${'['.repeat(5000)}`, /:1 is nested deeper than the limit of 1000/],
    ['a.csv', 'name,synonym\nmi,infarction, myocardial', /:2 has 3 columns, and the header 2/],
    ['a.csv', 'drug,aspirin,ASA\ndrug,heparin,UFH\nsign,fever,pyrexia', /may hold a name or a kind\n.*--name_column/],
    ['a.csv', 'id,foo,bar,baz\n1,a,b,c\n2,d,e,f', /does not say where the synonyms are/],
  ])('%s is refused by name, case %#', (name, content, message) =>
    expect(sets(name, content)).rejects.toThrow(message),
  );

  test('flags name the columns and the form', async () => {
    const table = 'kind,foo,bar,key\ndrug,ASA,aspirin,x\ndrug,Bayer,aspirin,x';
    const expected = [['aspirin', 'ASA', 'Bayer']];
    expect(await sets('a.txt', table, { name_column: 'BAR', synonym_column: 'foo' })).toEqual(expected);
    expect(await sets('a.txt', table, { name_column: '3', synonym_column: 'foo', id_column: 'key' })).toEqual(expected);
    expect(await sets('a.csv', 'a: b, c', { synonyms_format: 'solr' })).toEqual([['a: b', 'c']]);
    await expect(sets('a.csv', 'name,alias\na,b', { id_column: 'key' })).rejects.toThrow(
      /no column "key"\n.*"name", "alias"/,
    );
    await expect(sets('a.json', '[["a"]]', { id_column: '1' })).rejects.toThrow(/no effect/);
  });

  test('one notice says how a table was taken, and plain rules need none', async () => {
    expect(await noticesOf('a.csv', 'ID,Name,Synonyms,Type\nD01,a,b|c,x\nD02,d,,x')).toEqual([
      expect.stringMatching(
        /line 1; names from "Name", then "Synonyms" \(split at "\|"\); ids from "ID"; not read: "Type"; kept 1 name without/,
      ),
    ]);
    expect(await noticesOf('a.csv', 'canonical,synonym')).toEqual([expect.stringContaining('has no synonyms')]);
    expect(await noticesOf('a.txt', 'a, b')).toEqual([]);
  });

  test("a service's one-way record keeps its direction", async () =>
    expect(await readRules(newFile('[{"objectID": "1", "input": "phone", "synonyms": ["iphone"]}]'))).toEqual([
      { from: ['phone'], to: ['phone', 'iphone'] },
    ]));

  test('--encoding counts for a list unless it is UTF-8', async () => {
    for (const saved of ['cp852', 'utf8'])
      expect(await sets('a.txt', iconv.encode('žluť, yellow', saved), { encoding: 'cp852' })).toEqual([
        ['žluť', 'yellow'],
      ]);
  });
});

describe('terms', () => {
  test.each([
    ['a.txt', ' sofa \r\n\n"infarction, acute"\n1,2-diol\t12'],
    ['a.csv', 'term\nsofa\ninfarction, acute\n1,2-diol'],
    ['a.csv', 'term,count\nsofa,3\n"infarction, acute",2\n"1,2-diol",1'],
    ['a.csv', 'sofa;3\ninfarction, acute;2\n1,2-diol;1'],
    ['a.txt', 'Q1\tsofa\nQ7\tinfarction, acute\nQ9\t1,2-diol'],
    ['a.tsv', 'Category\tProduct Name\nx\tsofa\ny\tinfarction, acute\nx\t1,2-diol'],
    ['a.txt', '     12 sofa\n      3 infarction, acute\n      7 1,2-diol'],
    ['a.json', '["sofa", "infarction, acute", "1,2-diol"]'],
    ['a.jsonl', '{"id": 1, "term": "sofa"}\n{"id": 2, "term": "infarction, acute"}\n{"id": 3, "term": "1,2-diol"}'],
    ['a.txt', 'D1||sofa\nD2||infarction, acute\nD3||1,2-diol'],
  ])('%s, case %#', async (name, content) =>
    expect(await readTerms(newFile(content, name))).toEqual(['sofa', 'infarction, acute', '1,2-diol']),
  );

  test('a plain list is taken as it is', async () => {
    const terms = ['term', '#e', 'iphone 12', 'a, b', 'c: d'];
    expect(await readTerms(newFile(terms.join('\n')))).toEqual(terms);
  });

  test('a column of counts has no terms', () =>
    expect(readTerms(newFile('count\n3\n5', 'a.csv'))).rejects.toThrow('has no terms'));

  test('a flag names the column', async () =>
    expect(await readTerms(newFile('name,brand\na,b'), { term_column: 'brand' })).toEqual(['b']));
});

describe('every export reads back', () => {
  const odd = fc.string({ unit: fc.constantFrom(...'ab1 #=>\\,"\'@+;é-|.:[]{}<()', '=>', '||', '|0.9'), maxLength: 6 });
  const name = fc
    .oneof(
      odd,
      fc.constantFrom(
        'name',
        'synonym',
        'id',
        '7',
        'D001',
        'N/A',
        '__proto__',
        'data',
        '[Term]',
        'synonyms',
        '@context',
      ),
    )
    .map((text) => text.replace(/ +/g, ' ').trim())
    .filter(Boolean);
  const cut = (names, sizes) => sizes.map((size) => names.splice(0, size)).filter((set) => set.length > 1);
  const apart = fc
    .tuple(
      fc.uniqueArray(name, { minLength: 2, maxLength: 14 }),
      fc.array(fc.integer({ min: 2, max: 4 }), { minLength: 1 }),
    )
    .map(([names, sizes]) => cut([...names], sizes));
  const formats = [
    ['a.txt', asSolr],

    ['a.json', (rules) => asElasticsearch(rules, true)],
    ['a.txt', asMapping],
    ['a.csv', asCsv],
    ['a.syn', (rules) => asSyn(rules, () => 1)],
  ];
  const sorted = (list) => list.map((set) => JSON.stringify(set)).sort();

  test.each(formats)('as %s, whatever the names, case %#', (file, write) =>
    fc.assert(
      fc.asyncProperty(apart, async (written) => {
        expect(await sets(file, write(written.map((to) => ({ to }))))).toEqual(written);
      }),
      { numRuns: Number(process.env.PROPERTY_RUNS ?? 200) },
    ),
  );

  test.each(formats)('as %s, with names in several sets, case %#', async (file, write) => {
    const written = [
      ['a', 'b'],
      ['a', 'c', 'd'],
      ['e', 'b'],
      ['f', 'e'],
    ];
    expect(sorted(await sets(file, write(written.map((to) => ({ to })))))).toEqual(sorted(written));
  });

  test.each(formats.slice(0, 4))('as %s, with one-way rules, case %#', async (file, write) => {
    const rules = [{ to: ['a', 'b'] }, { from: ['c'], to: ['a'] }, { from: ['d'], to: ['d', 'e', 'a'] }];
    expect(sorted(await sets(file, write(rules)))).toEqual(sorted(rulesAsSets(rules)));
    // CSV has no direction.
    if (file !== 'a.csv')
      expect(await readRules(newFile(write(rules), file))).toEqual(expect.arrayContaining(rules.slice(1)));
  });
});

test('a damaged list gives names or a clear error', () =>
  fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...LISTS),
      fc.array(fc.tuple(fc.nat(), fc.nat(127)), { maxLength: 4 }),
      fc.constantFrom(readSynonyms, readTerms),
      async ([name, text], edits, read) => {
        const bytes = Buffer.from(text);
        for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
        const result = await read(newFile(bytes, name)).catch((error) => error);
        if (Array.isArray(result)) expect(result.flat().filter((one) => !one || one !== one.trim())).toEqual([]);
        else expect(result).toBeInstanceOf(InputError);
      },
    ),
    { numRuns: 400 },
  ));

test('a cell that a spreadsheet would run stays text', () =>
  expect(csvRow(['=1+1', '@x', '-a,b', -2])).toBe(`'=1+1,'@x,"'-a,b",-2`));
