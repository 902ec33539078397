import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/base/errors.js';
import { documentsOf, listCorpus, openCorpusFile } from '../../src/formats/corpus/read.js';
import { solrRule } from '../../src/formats/solr.js';
import { readSynonyms, readTerms } from '../../src/formats/synonyms.js';
import { csvRow } from '../../src/formats/table.js';
import { collect, listening, newFile, newFolder } from '../support/files.js';

const documents = async (name, content, options = {}) =>
  (await collect(documentsOf(await openCorpusFile({ path: newFile(content, name) }, options)))).flat();
const mentions = (list) =>
  list.flatMap(({ text, annotations }) =>
    annotations.map(({ start, end, concept }) => `${text.slice(start, end)}=${concept}`),
  );

const PUBTATOR = [
  '7|t|😀 Aspirin helps.',
  '7|a|So does ASA, in TP53 and head or neck pain.',
  '7\t2\t9\tAspirin\tChemical\tMESH:D1',
  '7\tCID\tD1\tD2',
  '7\t27\t30\tASA\tChemical\tD1',
  '7\t33\t37\tTP53\tGene\t7157',
  '7\t42\t59\thead or neck pain\tDisease\tD3|D4',
  '7\t10\t15\thelps\tDisease\t-1',
].join('\r\n');
const WIKI = `<mediawiki><page><title>A</title><ns>0</ns><revision><text>{{box|x=1}}She saw [[NYC|the city]] &amp; [[new York]].&lt;ref&gt;[[Z]]&lt;/ref&gt; [[Category:C]]</text></revision></page>
<page><title>Talk:A</title><ns>1</ns><revision><text>[[Q]]</text></revision></page>
<page><title>NYC</title><ns>0</ns><redirect title="New York"/><revision><text>#REDIRECT [[New York]]</text></revision></page></mediawiki>`;

test.each([
  ['a.txt', 'one, "x"\r\ntwo', {}],
  ['a.csv', 'id,Text\n1,"one, ""x"""\n\n2,two\n', {}],
  ['a.csv', 'Report;\nid;body\n1;"one, ""x"""\n2;two', { text_field: 'body' }],
  ['a.tsv', 'id\ttext\n1\tone, "x"\n2\ttwo', {}],
  ['a.csv', 'text\none, "x"\ntwo', {}],
  ['a.log', '{"text": "one, \\"x\\""}\n\n{"text": "two"}', {}],
  ['a.json', '[{"a": {"b": "one, \\"x\\""}},\n "two"]', { text_field: 'a.b' }],
])('reads the documents of %s, case %#', async (name, content, options) => {
  expect((await documents(name, content, options)).map(({ text }) => text)).toEqual(['one, "x"', 'two']);
});

test.each([
  [
    'a.html',
    '<!doctype html><style>p{}</style><h1>A &amp; B</h1><p>see <a href="u">th<b>is</b></a></p><script>x</script>',
  ],
  ['a.md', '---\ntitle: x\n---\n# A & B\n\nsee [th**is**](u)\n\n```\ncode\n```'],
])('%s gives what a reader sees', async (name, content) =>
  expect(await documents(name, content)).toEqual([{ text: 'A & B\n\nsee this' }]),
);

test('PubTator: offsets in code points, wrong offsets, relations and every kind of id', async () => {
  const { notices, task } = listening();
  expect(mentions(await documents('a.txt', PUBTATOR, task))).toEqual(['Aspirin=D1', 'ASA=D1', 'TP53=Gene:7157']);
  expect(notices[0]).toMatch(/2 mentions without a single id.*1 wrong offset mended/);
});

test('MediaWiki: articles only, with redirects followed', async () => {
  expect(mentions(await documents('a.xml', WIKI))).toEqual(['the city=New York', 'new York=New York']);
});

test.each(['[[5, 0, 2], ["b", 3, 4]]', '[[5, 0, 1], ["b", 3, 3]]'])(
  'JSON Lines with the entities %s',
  async (entities) => {
    expect(
      mentions(await documents('a.jsonl', `{"tokens": ["New", "York", "or", "NYC"], "entities": ${entities}}`)),
    ).toEqual(['New York=5', 'NYC=b']);
  },
);

test.each([
  ['a.csv', 'id,body\n1,x', /:1 has no column "text"\n.*"id", "body"/],
  ['a.csv', 'id,text\n1,x,y', /:2 has 3 columns/],
  ['a.csv', 'id,text\n1,"x\n2,y', /quote that never closes/],
  ['a.csv', 'id,text\n1,"x\n2,a 5" disk', /:2 has a quote that never closes/],
  ['a.jsonl', '{"text": "x"}\n{"text": ', /:2 is not valid JSON/],
  ['a.jsonl', '{"tokens": ["x"], "entities": [[1, 0, 5]]}', /:1 has the entity/],
  ['a.pubtator', `${PUBTATOR}\nstray`, /:9 is not a title/],
  ['a.jsonl', '{"id": 1, "a": {"b": "x"}}', /:1 has no text in the field "text"\n.* one of: "a.b"\.$/],
  ['a.xml', WIKI.slice(0, -30), /cut short/],
  ['a.txt', '<!DOCTYPE html><title>404</title>', /HTML page/],
])('a bad %s gets its line and cause, case %#', async (name, content, message) => {
  await expect(documents(name, content)).rejects.toThrow(message);
});

test('damaged corpora give documents or a clear error', () => {
  const samples = fc.constantFrom(
    ['a.pubtator', PUBTATOR],
    ['a.xml', WIKI],
    ['a.csv', 'id,text\n1,"x"\n'],
    ['a.jsonl', '{"tokens": ["x"], "entities": [[1, 0, 1]]}'],
  );
  const property = fc.asyncProperty(
    samples,
    fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }),
    async ([name, text], edits) => {
      const bytes = Buffer.from(text);
      for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
      const result = await documents(name, bytes).catch((error) => error);
      if (Array.isArray(result))
        expect(
          result.every((document) => (document.annotations ?? []).every(({ end }) => end <= document.text.length)),
        ).toBe(true);
      else expect(result).toBeInstanceOf(InputError);
    },
  );
  return fc.assert(property, { numRuns: 300 });
});

test('a folder is read in order, and says what it passed over', () => {
  const folder = newFolder();
  const paths = ['a/z.md', 'b.txt.gz', 'c.png', '.hidden'].map((name) => newFile('x', name, folder));
  const { notices, task } = listening();
  expect(listCorpus([folder], task).map(({ path }) => path)).toEqual(paths.slice(0, 2));
  expect(notices[0]).toContain('1 file of other kinds');
});

test.each([
  ['a.txt', '# note\nusa, america,  united states\n\nuk, britain'],
  ['a.txt', 'america => usa\nbritain=>uk\nunited states => usa'],
  ['a.csv', 'term,synonym\nusa,america\nuk,britain\nusa,"united states"'],
  ['a.csv', 'alias,canonical,source\namerica,usa,x\nbritain,uk,x\nunited states,usa,x'],
  ['a.csv', 'id,name,synonym\n7,usa,america\n7,usa,united states\n8,uk,britain'],
  ['a.csv', 'america;usa\nbritain;uk\nunited states;usa'],
  ['a.txt', 'id\tname\n1\tusa\n1\tamerica\n1\tunited states\n2\tuk\n2\tbritain'],
  ['a.syn', '{"usa": {"america": 0.9, "united states": 1}, "uk": {"britain": 1}, "britain": {"uk": 1}}'],
  [
    'a.obo',
    '[Term]\nname: usa\nsynonym: "america" EXACT []\nsynonym: "states" BROAD []\nsynonym: "united states" EXACT []\n\n[Term]\nname: x\nis_obsolete: true\n[Term]\nname: uk\nexact_synonym: "britain" []\n[Typedef]\nname: part of',
  ],
])('reads the synonyms of %s, case %#', async (name, content) => {
  expect(await readSynonyms(newFile(content, name))).toEqual([
    ['usa', 'america', 'united states'],
    ['uk', 'britain'],
  ]);
});

test('a broken Solr rule gets its line', async () => {
  await expect(readSynonyms(newFile('a, b\na => b => c'))).rejects.toThrow(/:2 is not a Solr rule/);
});

test('Solr rules and CSV rows read back', () => {
  const name = fc
    .stringMatching(/^[a#=>\\,"@+;é-]([a-c #=>\\,";]{0,5}[a=>\\,"é])?$/)
    .map((text) => text.replace(/ +/g, ' '));
  return fc.assert(
    fc.asyncProperty(fc.uniqueArray(name, { minLength: 2 }), async ([first, ...others]) => {
      expect(await readSynonyms(newFile(solrRule([first, ...others])))).toEqual([[first, ...others]]);
      const rows = [['name', 'synonym'], ...others.map((other) => [first, other])];
      expect(await readSynonyms(newFile(rows.map(csvRow).join('\n'), 'a.csv'))).toEqual([[first, ...others]]);
    }),
  );
});

test('a cell that a spreadsheet would run stays text', () =>
  expect(csvRow(['=1+1', '@x', '-a,b', -2])).toBe(`'=1+1,'@x,"'-a,b",-2`));

test('terms', async () =>
  expect(await readTerms(newFile(' a  b \r\n\n"c, ""d"""\n#e\t12'))).toEqual(['a b', 'c, "d"', '#e']));

test('a stray quote in a TSV, CDATA, links without spaces and missing ids lose nothing and invent nothing', async () => {
  const texts = async (...file) => (await documents(...file)).map(({ text }) => text);
  expect(await texts('a.tsv', 'id\ttext\n1\t"Hello\n2\tNY\n3\ta 5" disk\n')).toEqual(['"Hello', 'NY', 'a 5" disk']);
  expect(await texts('a.xml', '<?xml version="1.0"?><d><![CDATA[kept]]></d>')).toEqual(['kept']);
  const [page] = await documents('a.xml', WIKI.replace(/She saw.*York\]\]\./, 'Parisian [[Paris]] 我住在[[北京]]。'));
  expect(page.annotations.map(({ start }) => start)).toEqual([9, 18]);
  expect(
    mentions(await documents('a.jsonl', '{"tokens": ["a", "b"], "entities": [[null, 0, 1], [-1, 1, 2]]}')),
  ).toEqual([]);
});
