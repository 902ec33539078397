import { join } from 'node:path';
import fc from 'fast-check';
import { parquetWriteFile } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import writeExcelFile from 'write-excel-file/node';
import { readNameRows } from '../../src/formats/lists/name-rows.js';
import { readEntries, readRules } from '../../src/formats/lists/synonyms.js';
import { readQueryLog } from '../../src/formats/query-log.js';
import { readTable, tsvRow } from '../../src/formats/table.js';
import { collect, listening, newFile, newFolder } from '../support/files.js';
import { cli, cliJson } from '../support/process.js';

const entries = (content, name = 'a.csv', options = {}) => readEntries(newFile(content, name), options);

describe('a dictionary', () => {
  test.each(['sku,product\nAB-100,rake\nAB-200,garden hose', 'code,description\nAB-100,rake\nAB-200,garden hose'])(
    'has codes as ids: %j',
    async (content) =>
      expect(await entries(content)).toEqual({ ids: ['AB-100', 'AB-200'], sets: [['rake'], ['garden hose']] }),
  );

  test.each([
    'id,company,city\n1,Acme,Paris\n2,Globex,Paris\n3,Initech,Rome',
    'preferred_name,city\nGlobex,Paris\nInitech,Paris\nAcme,London',
    'Land,Spitzname\nusa,america\nusa,united states\nuk,britain',
    'Company,Headquarters\nGlobex,Paris\nInitech,Paris\nHooli,Berlin',
    'Drug,Manufacturer\nZolvex,Norvale\nTamrin,Tallis',
    'Ticker,Company Name,Sector\nGBX,Globex,Energy\nINI,Initech,Software',
    'company_name,state_code\nGlobex,NY\nInitech,NY\nHooli,CA',
  ])('is refused where a column may or may not hold names: %j', (content) =>
    expect(entries(content)).rejects.toThrow(/--name_column/),
  );

  test('has no synonyms in a column that is not headed so', async () =>
    expect((await entries('id,name,city\n1,Acme,Paris\n2,Globex,Paris')).sets).toEqual([['Acme'], ['Globex']]));

  test.each([
    ['Company,Location\nGlobex,Paris\nInitech,Paris', 'Company'],
    ['company_name,state_code\nGlobex,NY\nInitech,NY', 'company_name'],
  ])('is read from the column that --name_column gives: %j', async (content, name_column) =>
    expect(await entries(content, 'a.csv', { name_column })).toEqual({ sets: [['Globex'], ['Initech']] }),
  );

  test.each(['country_code,country_name', 'Country Code,Country Name'])(
    "has its own subject's codes as ids, Namibia's among them: %s",
    async (header) =>
      expect(await entries(`${header}\nNA,Namibia\nUS,America\nUS,United States`)).toEqual({
        ids: ['NA', 'US'],
        sets: [['Namibia'], ['America', 'United States']],
      }),
  );

  test('joins no rows by a missing id', async () => {
    const { notices, task } = listening();
    const { sets } = await entries('id,name\nD1,cold\nN/A,flu\nN/A,gout\nNULL,mumps\n,acne', 'a.csv', task);
    expect(sets.map(({ length }) => length)).toEqual([1, 1, 1, 1, 1]);
    expect(notices.join()).toContain('4 rows without an id');
  });

  test('warns where commas belong to the names', async () => {
    const { notices, task } = listening();
    await entries('Acme, Inc.\nGlobex, Inc.\nInitech, Inc.', 'a.txt', task);
    expect(notices.join()).toContain('3 sets end in "Inc."');
  });

  test("keeps the direction of Meilisearch's entries", async () => {
    const settings = { rankingRules: [], synonyms: { phone: ['iphone'], sofa: ['couch'], couch: ['sofa'] } };
    expect(await readRules(newFile(JSON.stringify(settings), 'a.json'))).toMatchObject([
      { from: ['phone'], to: ['phone', 'iphone'] },
      { to: ['sofa', 'couch'] },
    ]);
  });

  test.each([
    ['settee sofa\nauto car', 'my.syn', /PostgreSQL/],
    ['{\\rtf1\\ansi sofa, couch}', 'a.txt', /RTF/],
    ['PAR1\0\0\0\0', 'a.parquet', /no readable Parquet/],
    ['PK\x03\x04\0\0', 'a.xlsx', /save the sheet as CSV/],
  ])('names the form of %j', (content, name, message) => expect(entries(content, name)).rejects.toThrow(message));
});

test('a workbook and a Parquet file are read as a dictionary and as a corpus', async () => {
  const [workbook, parquet] = ['a.xlsx', 'a.parquet'].map((name) => join(newFolder(), name));
  const columns = {
    id: ['007', '007', '8'],
    name: ['sofa', 'couch, "soft"', 'desk'],
    text: ['A sofa.', 'Two\nlines, a sofa.', 'A desk.'],
  };
  const rows = [Object.keys(columns), ...columns.id.map((_, row) => Object.values(columns).map((cells) => cells[row]))];
  await writeExcelFile(rows).toFile(workbook);
  parquetWriteFile({ filename: parquet, columnData: Object.entries(columns).map(([name, data]) => ({ name, data })) });
  for (const path of [workbook, parquet]) {
    expect(await readEntries(path, { name_column: 'name' })).toEqual({
      ids: ['007', '8'],
      sets: [['sofa', 'couch, "soft"'], ['desk']],
    });
    expect(await cliJson(['count', path, '--synonyms', newFile('sofa, couch')])).toMatchObject([
      { name: 'sofa', count: 2 },
    ]);
  }
});

test('a quoted cell of a TSV is read wherever it stands, and however the text is cut', () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 0, max: 9000 }),
      fc.stringMatching(/^[a "]{1,9}\n[b "]{1,9}$/),
      fc.integer({ min: 50, max: 70000 }),
      async (before, note, size) => {
        const rows = [...Array(before).fill(['flu', 'a plain note']), ['gout', note], ['acne', '5" wide']];
        const text = ['name\tnote', ...rows.map(tsvRow)].join('\n');
        async function* pieces() {
          for (let at = 0; at < text.length; at += size) yield text.slice(at, at + size);
        }
        expect((await collect(readTable(pieces(), 'a.tsv'))).slice(1).map(({ cells }) => cells)).toEqual(rows);
      },
    ),
    { numRuns: 15 },
  ));

test('an empty cell keeps its row', async () => {
  const { stdout } = await cli([
    'link',
    newFile('diagnosis\nflu\n\ngout\n', 'a.csv'),
    '--term_column=diagnosis',
    '--synonyms',
    newFile('flu, grippe\ngout'),
  ]);
  expect(stdout.split('\n').map((line) => line.split('\t')[0])).toEqual(['name', 'flu', '', 'gout', '']);
});

describe('a query log', () => {
  const request = (query) =>
    `2026-01-05 10:00:00.000 INFO  (qtp1-1) o.a.s.c.S.Request webapp=/solr path=/select params={q=${query}&rows=10} hits=0 status=0 QTime=1`;
  test.each([
    ['# ------\n# A report\n# ------\n\nSearch term,Event count\nGrand total,12\noak desk,9\nsofa,3', 9, 3],
    [
      '# ------\n# A report\n# ------\n\nSearch Term,Total Unique Searches,Results Pageviews / Search\noak desk,"1,009",1.2\nsofa,3,1.0\n,1012,1.1\n\nDay Index,Searches\n1/5/26,4',
      1009,
      3,
    ],
    ['Label,Searches,Search Results pages\noak desk,9,1\nsofa,3,1\nOthers,50,1', 9, 3],
    ['Top queries,Clicks,Impressions,CTR,Position\noak desk,1,9,11%,2.5\nsofa,0,3,0%,7', 9, 3],
    ['oak desk\t1704103200\nsofa\t1704103260', 1, 1],
    [['oak%20desk', 'oak+desk', '*:*', 'sofa'].map(request).join('\n'), 2, 1],
  ])('%j', async (content, desks, sofas) =>
    expect(Object.fromEntries(await readQueryLog(newFile(content, 'log.csv')))).toEqual({
      'oak desk': desks,
      sofa: sofas,
    }),
  );

  test('keeps a leading size', async () =>
    expect([...(await readQueryLog(newFile('12 volt battery\n2 gallon can\n18 inch saw'))).keys()][0]).toBe(
      '12 volt battery',
    ));

  test('has its columns named by flags', async () => {
    const log = newFile('Anfrage,Seite,Anzahl\nsofa,start,4', 'log.csv');
    await expect(readQueryLog(log)).rejects.toThrow(/--query_column/);
    expect([...(await readQueryLog(log, { query_column: 'Anfrage', count_column: '3' }))]).toEqual([['sofa', 4]]);
  });
});

test('count finds a name across the lines of wrapped text, also where a hyphen breaks it', async () => {
  const text = 'They had an acute myocar-\ndial infarction, or a second myocardial\ninfarction.\n';
  expect(
    await cliJson(['count', newFile(text), '--lines=wrapped', '--synonyms', newFile('myocardial infarction, MI')]),
  ).toMatchObject([{ count: 2 }]);
});

test.each([
  [
    'path=/select params={q=sofa} rid=host-1 hits=3 status=0\n path=/select params={q=lamp} rid=host-2 hits=1 status=0',
    {},
    { sofa: 1, lamp: 1 },
  ],
  ['Keyword,Searches,Search Results pages\nsofa,10,1\nOthers,500,1', {}, { sofa: 10 }],
  [
    '501 jeans\n55 inch tv\n4 slice toaster',
    { count_column: 'none' },
    { '501 jeans': 1, '55 inch tv': 1, '4 slice toaster': 1 },
  ],
])('the log %j has its queries', async (content, options, queries) =>
  expect(Object.fromEntries(await readQueryLog(newFile(content.replace(/^path/, ' path')), options))).toEqual(queries),
);

describe('in a Parquet file', () => {
  const entriesOf = (columnData, elements) => {
    const filename = join(newFolder(), 'a.parquet');
    parquetWriteFile({
      filename,
      columnData,
      schema: elements && [{ name: 'root', num_children: elements.length }, ...elements],
    });
    return readEntries(filename, {});
  };
  const name = { name: 'name', data: ['sofa', 'desk'] };
  const withIds = (data, element) =>
    entriesOf(
      [{ name: 'id', data }, name],
      [
        { name: 'id', type: 'FIXED_LEN_BYTE_ARRAY', repetition_type: 'REQUIRED', ...element },
        { name: 'name', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' },
      ],
    );

  test('long decimal ids keep their digits', async () => {
    const ids = [12345678901234567891n, 12345678901234567892n];
    const found = await withIds(ids, { type_length: 16, converted_type: 'DECIMAL', precision: 38, scale: 0 });
    expect(found.ids).toEqual(ids.map(String));
  });

  test('binary ids are written in hexadecimal', async () =>
    expect((await withIds([Uint8Array.of(255, 1), Uint8Array.of(254, 1)], { type_length: 2 })).ids).toEqual([
      'ff01',
      'fe01',
    ]));

  test("pandas' index is read if it holds names, and a list's nulls are not", async () => {
    const columns = [
      { name: 'synonyms', data: [['couch', null], ['table']], type: 'JSON' },
      { ...name, name: '__index_level_0__' },
    ];
    expect((await entriesOf(columns)).sets).toEqual([
      ['sofa', 'couch'],
      ['desk', 'table'],
    ]);
  });

  test('a list of records is refused as names', () =>
    expect(entriesOf([name, { name: 'synonyms', data: [[{ text: 'couch' }], []], type: 'JSON' }])).rejects.toThrow(
      /list of records/,
    ));
});

test('the rows that merged cells leave without a name get a warning', async () => {
  const { notices, task } = listening();
  await entries('name,synonym\nsofa,couch\n,settee\ndesk,table', 'a.csv', task);
  expect(notices.join()).toMatch(/1 row with a synonym of no name, from line 3/);
});

test.each([
  ['1\tcouch\t500\n2\tfridge\t40\n3\tlamp\t7', [500, 40, 7]],
  ['48213\tcouch\n10377\tfridge\n99120\tlamp', [1, 1, 1]],
  ['couch\t2021\nfridge\t2023\nlamp\t2022', [1, 1, 1]],
  ['2024-01-01 10:00:01 couch\n2024-01-01 10:00:09 fridge\n2024-01-02 08:00:00 lamp', [1, 1, 1]],
  ['Suchanfrage;Anzahl\ncouch;1\u202f200\nfridge;40\nlamp;7', [1200, 40, 7]],
])('a rank, an id, a year or a time in a log is no count: %j', async (content, [couch, fridge, lamp]) =>
  expect(Object.fromEntries(await readQueryLog(newFile(content)))).toEqual({ couch, fridge, lamp }),
);

test('a count with four decimal zeros is not multiplied', async () =>
  expect([...(await readQueryLog(newFile('query\tcount\nsofa\t3.0000\nrug\t2.000\n')))]).toEqual([
    ['sofa', 3],
    ['rug', 2000],
  ]));

test('a table of names with only empty cells is refused', () =>
  expect(readNameRows(newFile(',,\n,,\n', 'names.csv'), { term_column: '1' })).rejects.toThrow(
    /names.csv has only empty cells/,
  ));
