import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { createTagger } from '../../src/index.js';
import { newFile, newFolder, read } from '../support/files.js';
import { cli, cliJson, start } from '../support/process.js';

const rules = newFile('sf=>san francisco\nnew york, ny\nR&D "lab"\\, inc, rd');
const noCompiler = { CXX: 'none', SYNONYMNET_BUILD_DIR: newFolder() };
const replaced = async (content, name) =>
  (await cli(['tag', newFile(content, name), '--synonyms', rules, '--replace'], { env: noCompiler })).bytes;

test('a line of text gives a line of JSON, with offsets in code points', async () => {
  const { stdout } = await cli(['tag', '--synonyms', rules], { input: '😀 SF İ new-york\n\nnothing' });
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual([
    {
      text: '😀 SF İ new-york',
      mentions: [
        { start: 2, end: 4, text: 'SF', name: 'san francisco' },
        { start: 7, end: 15, text: 'new-york', name: 'new york' },
      ],
    },
    { text: '', mentions: [] },
    { text: 'nothing', mentions: [] },
  ]);
});

test.each(['utf8', 'utf-16le', 'windows-1252'])('--replace leaves every other byte of %s alone', async (encoding) => {
  const text = (a, b) =>
    iconv.encode(
      `${encoding === 'windows-1252' ? '' : '\ufeffe\u0301 '}café ${a},\t ${b}\r\n\r\nnew\nyork  ${b}`,
      encoding,
    );
  expect(await replaced(text('SF', 'NY'))).toEqual(text('san francisco', 'new york'));
});

test.each([
  [
    'a.jsonl',
    '{"ny": "sf", "text" : "\\u00e9\\nSF rd", "n": 1.0}\n',
    '{"ny": "sf", "text" : "\\u00e9\\nsan francisco R&D \\"lab\\", inc", "n": 1.0}\n',
  ],
  [
    'a.csv',
    'sf,text\r\nsf,"a ""ny""\nsf"\r\nny,rd',
    'sf,text\r\nsf,"a ""new york""\nsan francisco"\r\nny,"R&D ""lab"", inc"',
  ],
  [
    'a.html',
    '<a title="sf > ny">SF</a> &amp; rd<script>ny</script>',
    '<a title="sf > ny">san francisco</a> &amp; R&amp;D "lab", inc<script>ny</script>',
  ],
  ['b.html', 'ny&#239;ve s&#102;', 'ny&#239;ve san francisco'],
  ['b.md', '- new\n- york _new_ york\n\n    sf\n[1]: ./sf', '- new\n- york _new_ york\n\n    sf\n[1]: ./sf'],
  ['b.csv', 'text\nSF; NY', 'text\nsan francisco; new york'],
  ['b.tsv', 'text\tn\n"SF\t1\nNY\t2', 'text\tn\n"san francisco\t1\nnew york\t2'],
  ['a.md', '[SF](a/sf) `ny` NY', '[san francisco](a/sf) `ny` new york'],
])('--replace changes only the text of %s', async (name, before, after) =>
  expect(String(await replaced(before, name))).toBe(after),
);

test('a pipe gets each line back before the next arrives', async () => {
  const { child, ended } = start(['tag', '--synonyms', rules, '--replace'], { input: null });
  child.stdin.write('to SF\n');
  expect(String(await new Promise((resolve) => child.stdout.once('data', resolve)))).toBe('to san francisco\n');
  child.stdin.end();
  expect((await ended).status).toBe(0);
});

test('on a string, replacing is splicing in the names at the offsets', () => {
  const tagger = createTagger([['new york', 'ny'], ['straße']]);
  expect(tagger.replace('NEW\nYORK')).toBe('new york');
  const piece = fc.constantFrom('NY', 'new', 'York', 'STRASSE', ' ', '-', '😀', 'İ', '.', '\n');
  fc.assert(
    fc.property(fc.string({ unit: piece, size: 'medium' }), (text) => {
      const characters = [...text];
      for (const { start: from, end, text: written, name } of tagger.tag(text).reverse())
        expect(characters.splice(from, end - from, name).join('')).toBe(written);
      expect(tagger.replace(text)).toBe(characters.join(''));
    }),
  );
});

test('count merges synonyms, and its files keep text as text', async () => {
  const args = [
    'count',
    newFile('NY, ny and New York\nx <b>y</b>'),
    '--synonyms',
    newFile('new york, ny\n=<b>x, x\nnever'),
  ];
  const html = join(newFolder(), 'counts.html');
  expect((await cliJson([...args, '--html', html]))[0]).toEqual({
    name: 'new york',
    count: 3,
    names: [
      { name: 'ny', count: 2, share: 2 / 3 },
      { name: 'new york', count: 1, share: 1 / 3 },
    ],
  });
  expect((await cli([...args, '--format=csv'])).stdout).toContain("\n'=<b>x,1,x,1,1\n");
  expect(read(html)).toContain('=&#60;b&#62;x');
});

test('--replace keeps two files apart', async () => {
  expect((await cli(['tag', newFile('SF'), newFile('NY'), '--synonyms', rules, '--replace'])).stdout).toBe(
    'san francisco\nnew york',
  );
});
