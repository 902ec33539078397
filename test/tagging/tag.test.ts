import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { createTagger, readSynonyms } from '../../src/index.js';
import { MentionIndex } from '../../src/tagging/find-mentions.js';
import { replaceInFiles } from '../../src/tagging/tag-files.js';
import { collect, listening, newFile, newFolder, read } from '../support/files.js';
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
  ['c.html', '<p><i>New</i> York, <code>ny</code></p>', '<p><i>new york</i>, <code>ny</code></p>'],
  [
    'c.xml',
    '<d ny="sf"><p><italic>S</italic>F</p><sf>NY</sf></d>',
    '<d ny="sf"><p><italic>san francisco</italic></p><sf>new york</sf></d>',
  ],
  [
    'c.jsonl',
    '{"n": NaN, "text": "<a href=\\"sf\\">rd<\\/a>"}',
    '{"n": NaN, "text": "<a href=\\"sf\\">R&amp;D \\"lab\\", inc<\\/a>"}',
  ],
  [
    'c.txt',
    'https://a.org/?q=sf, (sf@a.org) sf.gov a.de/sf; sf/ny sf\u200e.',
    'https://a.org/?q=sf, (sf@a.org) sf.gov a.de/sf; san francisco/new york san francisco\u200e.',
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

test('only names on the left of "=>" are rewritten', async () => {
  const tagger = createTagger(
    await readSynonyms(
      newFile('fruit => fruit, apples\ntv => television, monitor\nmonitor => screen\nnyc => new york'),
    ),
  );
  expect(tagger.replace('Apples, fruit, TV, Television, monitor, NYC, New-York')).toBe(
    'Apples, fruit, television, Television, screen, new york, New-York',
  );
  expect(tagger.tag('New-York')).toMatchObject([{ name: 'new york' }]);
});

test('the offsets in a field that holds HTML are those of the field as given', async () => {
  const text = '<p title="sf">😀 &amp; <b>New</b>&nbsp;York</p>';
  const { stdout } = await cli(['tag', newFile(JSON.stringify({ text }), 'a.jsonl'), '--synonyms', rules]);
  expect(JSON.parse(stdout)).toEqual({
    text,
    mentions: [{ start: 25, end: 42, text: 'New</b>&nbsp;York', name: 'new york' }],
  });
});

const rewritten = async (path, sets, task = {}) =>
  Buffer.concat(
    (await collect(replaceInFiles([path], { index: new MentionIndex(sets) }, task))).map((piece) => Buffer.from(piece)),
  );

test.each([
  ['a.md', '**New** York and `ny`, NY'],
  ['a.html', '<code>ny</code> www.ny.org NY'],
])('a notice counts the mentions that --replace leaves in %s', async (name, content) => {
  const { notices, task } = listening();
  await rewritten(newFile(content, name), [['new york', 'ny']], task);
  expect(notices).toEqual([expect.stringContaining('left 2 mentions unchanged')]);
});

test('--replace with no match returns every byte', () => {
  const piece = fc.constantFrom(
    ...'a é"\\,\t\n\r*_`>😀\u0301\u200e\ufeff',
    '<b>',
    '</b>',
    '<p>',
    '&amp;',
    '&',
    '<!--',
    'http://a',
  );
  const text = fc.string({ unit: piece, size: 'medium' });
  const file = fc.oneof(
    fc.tuple(
      fc.constantFrom('a.txt', 'a.md', 'a.html', 'a.xml'),
      text.map((body) => `x${body}`),
    ),
    text.map((body) => ['a.jsonl', `${JSON.stringify({ n: 1, text: body })}\r\n`]),
    text.map((body) => ['a.csv', `n,text\r\n1,"${body.replaceAll('"', '""')}"`]),
  );
  return fc.assert(
    fc.asyncProperty(file, fc.constantFrom('utf8', 'utf-16le'), async ([name, content], encoding) => {
      const bytes = iconv.encode(`\ufeff${content}`, encoding);
      expect(await rewritten(newFile(bytes, name), [['zz', 'yy']])).toEqual(bytes);
    }),
    { numRuns: 300 },
  );
});

test('--encoding reaches the list', async () => {
  const [text, list] = ['žluť', 'yellow, žluť'].map((content) => newFile(iconv.encode(content, 'cp852')));
  expect(await cliJson(['count', text, '--synonyms', list, '--encoding', 'cp852'])).toMatchObject([
    { name: 'yellow', count: 1 },
  ]);
});
