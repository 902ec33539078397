import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { typingDistance } from '../../src/base/edit-distance.js';
import { readQueryLog } from '../../src/formats/query-log.js';
import { csvRow } from '../../src/formats/table.js';
import { discover } from '../../src/index.js';
import { listening, newFile, newFolder, read } from '../support/files.js';

const logOf = async (content, name) => Object.fromEntries(await readQueryLog(newFile(content, name)));

test.each([
  ['plain lines', 'Red Sofa\n2 x 4\n\nred sofa\nred sofa\n', 'log.txt'],
  ['a tab and a count', 'red sofa\t3\n2 x 4\t1\n', 'log.txt'],
  ['a count on some lines', 'red sofa\t3\n2 x 4\n', 'log.txt'],
  ['a count and a tab', '3\tred sofa\n1\t2 x 4\n', 'log.tsv'],
  ["uniq's counts", '      3 red sofa\n      1 2 x 4\n', 'log.txt'],
  ['CSV with a header', 'date,Search term,Searches\n2026-01-02,"red sofa",3\n2026-01-02,2 x 4,1\n', 'log.csv'],
  ['a spreadsheet', 'query,country,count\nred sofa,uk,3.00E+00\n2 x 4,us,1\nTotal,,4\n', 'log.csv'],
  ['a table that also counts results', 'account_id,query,result_count,count\n7,red sofa,0,3\n8,2 x 4,9,1\n', 'log.txt'],
  ['a count before some lines', '3\tred sofa\n"2 x 4"\n', 'log.txt'],
  ['semicolons and a title', 'Top searches\nquery;count\nred sofa;3\n2 x 4;1\n', 'log.csv'],
])('a log is read from %s', async (_, content, name) =>
  expect(await logOf(content, name)).toEqual({ 'red sofa': 3, '2 x 4': 1 }),
);

test('any queries and counts read back', () => {
  const query = fc
    .array(fc.constantFrom('saw', '3/4', 'größe', '12in', "men's", 'a,b'), { minLength: 1, maxLength: 3 })
    .map((words) => `x ${words.join(' ')}`);
  const log = fc.dictionary(query, fc.integer({ min: 1, max: 1e7 }), { minKeys: 1, noNullPrototype: true });
  return fc.assert(
    fc.asyncProperty(log, async (counts) => {
      // Without a header, a column of long numbers alone is taken for ids.
      const rows = Object.entries({ ...counts, x: 1 });
      expect(await logOf(rows.map((row) => row.join('\t')).join('\n'))).toEqual(Object.fromEntries(rows));
      expect(await logOf(rows.map(csvRow).join('\r\n'), 'log.csv')).toEqual(Object.fromEntries(rows));
    }),
    { numRuns: 20 },
  );
});

test('an accent is the smallest of typos', () =>
  expect(typingDistance('ecole', 'école')).toBeLessThan(typingDistance('ecole', 'ecolle')));

test('ids are no counts', async () => {
  const counts = await logOf(
    range(60)
      .map((id) => `${id + 7}\tsaw ${id}`)
      .join('\n'),
  );
  expect(new Set(Object.values(counts))).toEqual(new Set([1]));
});

test.each([
  ['saw\t3\ndrill\tmany\naxe\t1\n', /:2 has "many" for a count/],
  ['saw\tanna\t3\ndrill\tbo\t1\n', /:1 has 2 columns that could be the query/],
  ['query,count\n', /has no queries/],
  ['{"query": "saw"}\n', /:1 is JSON/],
])('%j is refused', (content, message) => expect(logOf(content)).rejects.toThrow(message));

const PRODUCTS = [
  'Reciprocating saw with blade',
  'Porcelain floor tile',
  'Title holder for desk',
  'Pole saw with battery',
  'Cordless drill kit',
  'Trash can with lid',
  '60 in. vanity top',
  'Dorm rug',
  'Door knob',
];
const TITLES = range(40)
  .flatMap((size) => PRODUCTS.map((title, at) => `${title} in size ${size * 9 + at}00`))
  .join('\n');
const LOG = [
  'recipricating saw',
  'porcelain tilw',
  'polesaw',
  'cord less drill',
  'garbage can lid',
  '60inch vanity',
  'dorm rugs',
  'sofa',
  'door knob',
].join('\n');

test('what people type and the documents lack leads one way to what they say, and can be rejected', async () => {
  const [inputs, options] = [
    [newFile(TITLES)],
    { out: newFolder(), queries: newFile(LOG), dim: 16, epochs: 2, network_steps: 0, threads: 1 },
  ];
  const oneWay = () =>
    read(options.out, 'synonyms.txt')
      .split('\n')
      .filter((line) => line.includes('=>'))
      .sort();
  await discover(inputs, options);
  const expected = [
    'cord less => cord less, cordless',
    'garbage can => garbage can, trash can',
    'inch => inch, in',
    'inches => inches, in',
    'polesaw => polesaw, pole saw',
    'recipricating => reciprocating',
  ];
  expect(oneWay()).toEqual(expected);
  expect(read(options.out, 'candidates.tsv')).toMatch(/^polesaw\tpole saw\t0\.\d+\t.*\tspelling$/m);

  expect(read(options.out, 'candidates.tsv')).toMatch(/^tilw\ttile\t/m);

  const { notices, task } = listening();
  const decisions = newFile(
    JSON.stringify({
      format_version: 1,
      accepted: [['pole saw', 'polesaw']],
      rejected: [['reciprocating', 'recipricating']],
    }),
  );
  await discover(inputs, { ...options, decisions, ...task });
  expect([oneWay(), notices.filter((notice) => notice.includes('done in'))]).toEqual([expected.slice(0, -1), []]);
});
