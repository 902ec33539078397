import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readClicks } from '../../src/formats/clicks.js';
import { readJudgments } from '../../src/formats/judgments.js';
import { csvRow } from '../../src/formats/table.js';
import { newFile } from '../support/files.js';

const clicksIn = async (content, name) =>
  (await readClicks(newFile(content, name))).map(({ query, document, count }) => [query, document, count]);
const jsonLines = (records) => records.map((record) => JSON.stringify(record)).join('\n');
const ubiClick = (id, more) => ({ action_name: 'click', event_attributes: { object: { object_id: id } }, ...more });

test.each([
  ['two columns', 'red sofa\tp1\n2x4\tp2\n', 'clicks.tsv'],
  [
    'a header in any order',
    'user,SKU,query,click_time\nu1,p1,red sofa,2026-01-02 10:00:00\nu2,p2,2x4,1767348000\n',
    'a.csv',
  ],
  [
    'UBI events',
    jsonLines([ubiClick('p1', { user_query: 'red sofa' }), ubiClick('p2', { user_query: '2x4' })]),
    'a.jsonl',
  ],
  [
    "UBI events that name their query's record, among impressions",
    JSON.stringify([
      { query_id: 'q1', user_query: 'red sofa' },
      ubiClick('p9', { query_id: 'q1', action_name: 'impression' }),
      ubiClick('p1', { query_id: 'q1' }),
      ubiClick('p2', { user_query: '2x4', action_name: 'add_to_cart' }),
    ]),
    'a.json',
  ],
])('clicks are read from %s', async (_, content, name) =>
  expect(await clicksIn(content, name)).toEqual([
    ['red sofa', 'p1', 1],
    ['2x4', 'p2', 1],
  ]),
);

test('any clicks read back', () => {
  const word = fc.constantFrom('saw', '3/4', 'größe', '12"', "men's", 'a,b', '007');
  const click = fc.tuple(
    fc.array(word, { minLength: 1, maxLength: 3 }).map((words) => words.join(' ')),
    word,
    fc.integer({ min: 1, max: 1e6 }),
  );
  return fc.assert(
    fc.asyncProperty(fc.array(click, { minLength: 1 }), async (rows) => {
      expect(await clicksIn([['query', 'doc_id', 'clicks'], ...rows].map(csvRow).join('\r\n'), 'a.csv')).toEqual(rows);
      expect(
        await clicksIn(
          jsonLines(rows.map(([user_query, id, count]) => ubiClick(id, { user_query, count }))),
          'a.jsonl',
        ),
      ).toEqual(rows);
    }),
    { numRuns: 20 },
  );
});

test.each([
  ['query\tcount\nsaw\t3\n', /:1 has no column for the clicked document/],
  ['query\tsku\tproduct_id\nsaw\t1\t2\n', /:1 has "sku" and "product_id" for the document/],
  ['query\tsku\tcount\nsaw\t1\tmany\n', /:2 has "many" for a count/],
  ['query\tsku\ttime\nsaw\t1\t03/04/2026\n', /:2 has "03\/04\/2026" for a time/],
  [jsonLines([ubiClick('p1', { query_id: 'gone' })]), /has no click .*left out 1 click/],
])('the clicks %j are refused', (content, message) => expect(clicksIn(content)).rejects.toThrow(message));

test.each([
  ['queries by their text', 'red sofa\tp1\t2\nred sofa\tp2\t0\n'],
  ["TREC's qrels", '7 0 p1 2\n7 0 p2 0\n'],
  ["BEIR's header", 'query-id\tcorpus-id\tscore\n7\tp1\t2\n'],
])('judgments are read from %s', async (_, content) =>
  expect((await readJudgments(newFile(content), newFile('7\tred sofa\n8\tsaw\n'), {})).judged).toEqual([
    { query: 'red sofa', gains: new Map([['p1', 2]]) },
  ]),
);

test('judgments by id ask for their queries', () =>
  expect(readJudgments(newFile('7\tp1\t2\n'), undefined, {})).rejects.toThrow(/by ids, such as "7"\n.*--queries/));

test('a total and a row without a query are left out, with a notice', async () => {
  const notices = [];
  const file = newFile('query,doc_id,count\nsofa,p1,2\n,p2,1\nTotal,,3\n');
  const clicks = await readClicks(file, { onNotice: (notice) => notices.push(notice) });
  expect(clicks.map(({ query }) => query)).toEqual(['sofa']);
  expect(notices.join()).toContain('left out 2 rows with a total or without a query');
});

test('a column of judgments headed "id" holds the documents', async () =>
  expect((await readJudgments(newFile('query\tid\tgain\nred sofa\tp1\t2\n'), undefined, {})).judged).toEqual([
    { query: 'red sofa', gains: new Map([['p1', 2]]) },
  ]));

test('a removal from the cart is no click', async () => {
  const events = ['add_to_cart', 'remove_from_cart', 'cancel_order'].map((action_name, at) =>
    ubiClick(`p${at}`, { user_query: 'saw', action_name }),
  );
  expect((await clicksIn(jsonLines(events), 'a.jsonl')).map(([, document]) => document).filter(Boolean)).toEqual([
    'p0',
  ]);
});

test('judgments have one query whatever its spaces, and a row of totals is refused', async () => {
  const table = 'query,doc_id,gain\nred\u00a0sofa,p1,2\nred sofa,p2,1\n';
  expect((await readJudgments(newFile(table, 'a.csv'), undefined, {})).judged).toHaveLength(1);
  await expect(readJudgments(newFile(`${table}Total,,3\n`, 'a.csv'), undefined, {})).rejects.toThrow(
    /:4 has no document/,
  );
});

test.each([
  ['query,doc_id,action_name\nsofa,p1,click\nsofa,p2,impression', 'a.csv'],
  ['query,doc_id,is_clicked\nsofa,p1,1\nsofa,p2,0', 'a.csv'],
  ['query,doc_id,clicked\nsofa,p1,true\nsofa,p2,false', 'a.csv'],
  [jsonLines([true, false].map((clicked, at) => ({ query: 'sofa', doc_id: `p${at + 1}`, clicked }))), 'a.jsonl'],
  [
    jsonLines(['click', 'impression'].map((event_type, at) => ({ query: 'sofa', doc_id: `p${at + 1}`, event_type }))),
    'a.jsonl',
  ],
])('a result that was only shown is no click: %j', async (content, name) =>
  expect((await clicksIn(content, name)).filter(([, document]) => document)).toEqual([['sofa', 'p1', 1]]),
);

test('a search response with a hit that is no event is refused with its place', () =>
  expect(clicksIn('{"hits":{"hits":[null]}}\n', 'events.jsonl')).rejects.toThrow(
    /events.jsonl:1 has a hit that is no event/,
  ));
