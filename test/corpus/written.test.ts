import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sampleContexts } from '../../src/corpus/sample.js';
import { scanCorpus } from '../../src/corpus/scan.js';
import { TermList } from '../../src/corpus/term-list.js';
import { newFile, newFolder } from '../support/files.js';

async function quotesOf(text, name) {
  const options = { keepWritten: true, terms: { list: new TermList([name]), tokens: ['TERM'] } };
  const corpus = await scanCorpus([{ path: newFile(text) }], join(newFolder(), 'tokens'), options);
  const { contexts, of } = await sampleContexts(
    corpus,
    [corpus.tokenTable.find('TERM')],
    { most: 9, reach: 99, seed: 1 },
    {},
  );
  return { corpus, quotes: Array.from(of[0], (context) => contexts.quote(context)) };
}

test('a context comes back with its case, its signs and its spacing', async () => {
  const { quotes } = await quotesOf('First one.  Anti-TNF  α\t("e.g.", 3.5%) isn’t a|b @home!\n', 'tnf α');
  expect(quotes).toEqual([{ before: 'Anti-', term: 'TNF  α', after: '\t("e.g.", 3.5%) isn’t a|b @home!' }]);
});

test('any sentence comes back whole', () => {
  const pieces = fc
    .array(fc.constantFrom(...'a|B|É|ß|语|言|😀|7|,|(|)|"|\'s|-|_| |  |/|@'.split('|')), { maxLength: 30 })
    .map((all) => all.join(''));
  return fc.assert(
    fc.asyncProperty(pieces, pieces, async (left, right) => {
      const { quotes } = await quotesOf(`Go ${left} The-Term ${right} on;`, 'the term');
      expect(quotes).toEqual([{ before: `Go ${left} `, term: 'The-Term', after: ` ${right} on;` }]);
    }),
    { numRuns: 25 },
  );
});

test('the spellings that are held follow the vocabulary, not the text', async () => {
  const { corpus } = await quotesOf('The cat saw the Cat.\n'.repeat(500), 'cat');
  expect((await corpus.openWritten()).tokenTable.words).toEqual(['The', ' cat', ' saw', ' the', ' Cat', '.']);
});
