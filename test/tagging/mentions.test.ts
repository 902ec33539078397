import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { eachDocument, listCorpus } from '../../src/formats/corpus/read.js';
import { createTagger, embed, prepare, train } from '../../src/index.js';
import { findUses } from '../../src/senses/of-corpus.js';
import { looseWord } from '../../src/text/loose-tokens.js';
import { listening, newFile, newFolder, read } from '../support/files.js';
import { cli, cliJson } from '../support/process.js';

const jsonLines = (records) => newFile(records.map((record) => `${JSON.stringify(record)}\n`).join(''), 'text.jsonl');
const SETS = [
  ['Wiskott-Aldrich syndrome', 'WAS'],
  ['myotonic dystrophy'],
  ['Crohn disease'],
  ['tumour'],
  ['ankylosing spondylitis', 'AS'],
  ['aid'],
  ['leukemia'],
  ['breast/ovarian cancer'],
];
const foundIn = (text, sets = SETS) =>
  createTagger(sets, { match: 'smart' })
    .tag(text)
    .map((mention) => `${mention.text}=${mention.set}`);

describe('smart matching', () => {
  test.each([
    ['It was WAS, as in AS.', ['WAS=0', 'AS=4']],
    ['Was it?', []],
    [
      "Tumors, leukaemias and Crohn's disease, in breast ovarian cancers",
      ['Tumors=3', 'leukaemias=6', "Crohn's disease=2", 'breast ovarian cancers=7'],
    ],
    ['AIDS needs aids', ['aids=5']],
    ['DM is rare. Myotonic dystrophy (DM) and DMs, but not DMD', ['DM=1', 'Myotonic dystrophy=1', 'DM=1', 'DMs=1']],
    ['MD (myotonic dystrophy), or MD', ['MD=1', 'myotonic dystrophy=1', 'MD=1']],
    ['Aortic stenosis (AS) is not the other AS', []],
    ['Ankylosing juvenile spondylitis (AS)', ['Ankylosing juvenile spondylitis=4', 'AS=4']],
  ])('of %j', (text, expected) => expect(foundIn(text)).toEqual(expected));

  test('knows the acronyms of a list that is all in lower case', () =>
    expect(
      foundIn('It was WAS, and gout. See: ace, ACE.', [
        ['wiskott aldrich syndrome', 'was'],
        ['gout'],
        ['angiotensin converting enzyme', 'ace'],
      ]),
    ).toEqual(['WAS=0', 'gout=1', 'ACE=2']));

  test.each([
    'body bodies',
    'virus viruses',
    'ache aches',
    'box boxes',
    'psychosis psychoses',
    'dose doses',
    'cause causes',
    'fibre fibers',
    'oedema edema',
    'café cafes',
  ])('joins %s', (pair) => expect(new Set(pair.split(' ').map(looseWord)).size).toBe(1));

  test('gives mentions in order and apart, in any text', () => {
    const text = fc
      .array(
        fc.constantFrom('WAS', 'was', ' ', ' ', '(', ')', 'DM', 'myotonic dystrophy', "'s", '/', '😀', 'tumours', '\n'),
      )
      .map((parts) => parts.join(''));
    const tagger = createTagger(SETS, { match: 'smart' });
    fc.assert(
      fc.property(text, (one) => {
        for (const [at, { start, end, text: written }] of tagger.tag(one).entries()) {
          expect([...one].slice(start, end).join('')).toBe(written);
          expect(start).toBeGreaterThanOrEqual(tagger.tag(one)[at - 1]?.end ?? 0);
        }
      }),
    );
  });
});

const DICTIONARY = newFile('id\tname\nD1\tWiskott-Aldrich syndrome\nD1\tWAS\nD2\tgout\n', 'dictionary.tsv');

test('tag gives the ids of mentions and documents, and suggests smart matching', async () => {
  const { stdout, stderr } = await cli(['tag', jsonLines([{ id: 7, text: 'It was gout' }]), '--synonyms', DICTIONARY]);
  expect(JSON.parse(stdout)).toMatchObject({
    id: '7',
    mentions: [
      { text: 'was', id: 'D1' },
      { text: 'gout', id: 'D2' },
    ],
  });
  expect(stderr).toMatch(/such as "WAS"; --match smart/);
});

test('evaluate scores spans and links, by period', async () => {
  const annotated = jsonLines([
    {
      year: 2001,
      text: 'gout or WAS or flu',
      mentions: [
        { start: 0, end: 4, id: 'MESH:D2' },
        { start: 8, end: 11, id: 'D9' },
        { start: 15, end: 18, id: 'D3' },
      ],
    },
    { year: 999, text: '😀 gout, gouts', mentions: [{ start: 2, end: 6, id: 'D2|D5' }] },
  ]);
  const { spans, links, slices } = await cliJson([
    'evaluate',
    '--annotated',
    annotated,
    '--synonyms',
    DICTIONARY,
    '--match=smart',
    '--period_field=year',
  ]);
  expect([spans.precision.value, spans.recall.value, links.f1.value]).toEqual([0.75, 0.75, 0.5]);
  expect(slices.map(({ slice, annotated: count }) => `${slice} ${count}`)).toEqual([
    'rare concepts 4',
    '999 1',
    '2001 3',
  ]);
});

describe('annotated text', () => {
  const abstract = (id, sentences) => {
    const text = sentences.join(' ').replace(/\[(.*?)\|.*?\]/g, '$1');
    const mentions = [...sentences.join(' ').matchAll(/\[(.*?)\|(.*?)\]/g)].map(
      ({ 1: name, 2: concept, index, input }) => {
        const start = input.slice(0, index).replace(/\[(.*?)\|.*?\]/g, '$1').length;
        return `${id}\t${start}\t${start + name.length}\t${name}\tDisease\t${concept}\n`;
      },
    );
    return `${id}|t|${text}\n${mentions.join('')}\n`;
  };
  const corpus = newFile(
    range(40)
      .map((at) =>
        abstract(at + 1, [
          `Case ${at} had [ill${at % 20}a|C${at % 20}] or [ill${at % 20}b|C${at % 20}] before death.`,
          `A [cold|D7] is no [hereditary gout|D2], and no [familial flu|D3].`,
        ]),
      )
      .join(''),
    'train.pubtator',
  );

  test('teaches a run how often a name is a mention, of what, and how wide', async () => {
    const [dataset, run_name] = [newFolder(), newFolder()];
    await prepare([corpus], { out: dataset, dim: 8, epochs: 1, min_count: 1 });
    expect(read(dataset, 'priors.tsv')).toMatch(/^cold\tD7\t40\n(.*\n)*death\t\t40$/m);
    for await (const _ of train({ dataset, run_name, max_epochs: 1, layer_size: 4 }));
    const dictionary = newFile('id\tname\nD6\tcold\nD7\tcold\nD8\tdeath\nD2\tgout\nC3\tillness\n', 'dictionary.tsv');
    const { stdout } = await cli(['tag', '--synonyms', dictionary, '--run', run_name], {
      input: 'A cold, ill3a, familial gout and death\n',
    });
    expect(JSON.parse(stdout).mentions.map(({ text, id }) => `${text}=${id}`)).toEqual([
      'cold=D7',
      'ill3a=C3',
      'familial gout=D2',
    ]);
  });

  test("gives each entity the mean of its names' vectors", async () => {
    const out = join(newFolder(), 'vectors.txt');
    await embed([corpus], { out, dim: 4, epochs: 1, entities: true });
    const vectors = new Map(
      read(out)
        .trim()
        .split('\n')
        .map((line) => [line.split(' ')[0], Number(line.split(' ')[1])]),
    );
    expect(vectors.get('ENTITY/C3')).toBeCloseTo((vectors.get('ill3a||C3||') + vectors.get('ill3b||C3||')) / 2, 5);
  });
});

test('count joins one-way rules, splits by period, and charts the whole total', async () => {
  const text = jsonLines([
    { at: '1990-05-01', text: 'wireless, wireless, tv' },
    { at: '2020-01-01T10:00', text: 'radio set and tuner, radio' },
  ]);
  const [rules, html] = [
    newFile('radio, radio set\nwireless => radio\ntuner => tuner, radio\ntv, telly\n'),
    join(newFolder(), 'counts.html'),
  ];
  const [radio, ...others] = await cliJson([
    'count',
    text,
    '--synonyms',
    rules,
    '--period_field=at',
    '--top=1',
    '--html',
    html,
  ]);
  expect([radio.name, radio.count, others]).toEqual(['radio', 5, []]);
  expect(radio.periods.map(({ period, names }) => `${period} ${names.map(({ name }) => name)}`)).toEqual([
    '1990 wireless',
    '2020 radio set,tuner,radio',
  ]);
  expect(read(html)).toMatch(/6 mentions of 2 concepts; the first 1 are drawn.*Names over time/s);
});

test('a MediaWiki dump is read as of a date, and says when it has a history', async () => {
  const revision = (day, text) => `<revision><timestamp>${day}T12:00:00Z</timestamp><text>${text}</text></revision>`;
  const page = (title, ...revisions) => `<page><title>${title}</title><ns>0</ns>${revisions.join('')}</page>`;
  const dump = newFile(
    `<mediawiki>${page('A', revision('2010-01-01', 'Old words.'), revision('2020-01-01', 'New words.'))}${page('B', revision('2015-01-01', 'Later.'))}</mediawiki>`,
    'dump.xml',
  );
  const textsAsOf = async (as_of) => {
    const [{ notices, task }, texts] = [listening(), []];
    for await (const documents of eachDocument(listCorpus([dump], {}), { as_of, ...task }))
      texts.push(...documents.map(({ text }) => text));
    return [...texts, notices.at(-1).replace(/.*: /, '')];
  };
  expect(await textsAsOf('2010-01-01')).toEqual(['Old words.', '1 page existed on 2010-01-01']);
  expect(await textsAsOf()).toEqual(['New words.', 'Later.', expect.stringMatching(/^1 page has several revisions/)]);
});

test('a past redirect is no article, in any language', async () => {
  const page = (title, text) =>
    `<page><title>${title}</title><ns>0</ns><revision><timestamp>2010-01-01T12:00:00Z</timestamp><text>${text}</text></revision></page>`;
  const dump = newFile(
    `<mediawiki>${page('A', 'Alte Worte.')}${page('B', '#WEITERLEITUNG [[A]]')}</mediawiki>`,
    'dump.xml',
  );
  const texts = [];
  for await (const documents of eachDocument(listCorpus([dump], {}), { as_of: '2012-01-01' }))
    texts.push(...documents.map(({ text }) => text));
  expect(texts).toEqual(['Alte Worte.']);
});

test("count's CSV has the dictionary's ids, and the year of a date in any order", async () => {
  const text = jsonLines(['05/01/2020', '2020/5/1', '2020-05-01T10:00:00Z'].map((at) => ({ text: 'A sofa.', at })));
  const dictionary = newFile('id\tname\nQ1\tsofa\nQ1\tcouch\n', 'dictionary.tsv');
  const { stdout } = await cli(['count', text, '--synonyms', dictionary, '--period_field=at', '--format=csv']);
  expect(stdout).toBe('concept,concept_count,name,count,share,period,id\nsofa,3,sofa,3,1,2020,Q1\n');
});

test('a function word in a list with capitals is still no name, and a variant is found in capitals', () => {
  expect(foundIn('It was a TUMOR.', [['Wiskott-Aldrich syndrome', 'was'], ['tumour'], ['mRNA']])).toEqual(['TUMOR=1']);
});

test('senses finds the uses of a defined acronym, and of a function word', async () => {
  const documents = [[{ text: 'Dark matter (DM) may exist. DM is dark, and a dm is short.' }]];
  const counts = async (terms) => (await findUses(terms, documents)).ofTerms.map(({ length }) => length);
  expect([await counts(['DM']), await counts(['may'])]).toEqual([[2], [1]]);
});

test.each(['exact', 'smart'])('%s matching finds no name inside a fraction or a signed name', (match) => {
  const tagger = createTagger(
    [
      ['five milligrams', '5 mg'],
      ['C language', 'C'],
    ],
    { match },
  );
  expect(tagger.replace('1/5 mg of C#, C++ or C, 5 mg')).toBe('1/5 mg of C#, C++ or C language, five milligrams');
});

describe('a period', () => {
  const periodOf = async (at) => {
    for await (const [{ period }] of eachDocument(listCorpus([jsonLines([{ text: 'a', at }])], {}), {
      period_field: 'at',
    }))
      return period;
  };
  test.each([
    '2020-04-09',
    '9.4.2020',
    20200409,
    'April 9, 2020',
    'Mar 2020',
    'Thu, 09 Apr 2020 10:00:00 +1000',
    'Thu Apr 09 10:00:00 +1100 2020',
    1586426400,
    1586426400000,
  ])('is the year of %s', async (at) => expect(await periodOf(at)).toBe('2020'));
  test.each(['2020-04', '1990-2020', '1.2.10'])('%s stays', async (at) => expect(await periodOf(at)).toBe(at));
  test('with a year of two digits is refused', () => expect(periodOf('3/4/20')).rejects.toThrow(/four digits/));
});

test('smart matching finds letters with a stroke, and Greek letters by their names', () =>
  expect(foundIn('TNF-α rose in Lodz.', [['TNF-alpha'], ['Łódź']])).toEqual(['TNF-α=0', 'Lodz=1']));
