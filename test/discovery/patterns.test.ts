import { join } from 'node:path';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { scanCorpus } from '../../src/corpus/scan.js';
import { TermList } from '../../src/corpus/term-list.js';
import { Cooccurrences } from '../../src/discovery/features/patterns/cooccurrences.js';
import { PatternScorer } from '../../src/discovery/features/patterns/scorer.js';
import { patternScore } from '../../src/discovery/features/patterns/weights.js';
import { readScoringWeights } from '../../src/discovery/scoring/weights.js';
import { pairKey } from '../../src/rules/pairs.js';
import { newFile, newFolder } from '../support/files.js';

test('patterns are learned from labelled pairs, in words that no default knows', async () => {
  const names = range(240).map((at) => `n${at}`);
  const pairs = range(120).map((at) => [2 * at, 2 * at + 1]);
  const text = pairs
    .map(([a, b], at) => `Das ${names[a]}${at % 2 ? ', auch genannt' : ' statt'} ${names[b]} ist da.`)
    .join('\n');
  const list = new TermList(names);
  const corpus = await scanCorpus([{ path: newFile(text) }], join(newFolder(), 'tokens'), {
    keepWritten: true,
    terms: { list, tokens: list.tokens() },
  });
  const cooccurrences = await Cooccurrences.of(corpus, list, {});
  const keys = pairs.map(([a, b]) => pairKey(a, b));
  const patterns = await cooccurrences.patterns(keys);
  const examples = new Map(keys.slice(0, 100).map((key, at) => [key, { patterns: patterns.get(key), label: at % 2 }]));
  const cues = new PatternScorer(new Map(), examples);

  const [against, pro] = keys.slice(100).map((key) => cues.scores(key, patterns.get(key))[0]);
  expect([against < -1, pro > 1]).toEqual([true, true]);
  expect((await cues.propose(cooccurrences)).sort(([a], [b]) => a - b)).toEqual(pairs.filter((_, at) => at % 2));
  const quotes = await cooccurrences.quotes(new Map([[keys[1], cues.strongest(keys[1], patterns.get(keys[1]))]]));
  expect([...quotes.values()]).toEqual([{ before: 'Das ', term: 'n2, auch genannt n3', after: ' ist da.' }]);
});

test("a pair's own label never reaches its pattern features", () => {
  const examplesWith = (label) =>
    new Map(
      range(60).map((at) => [
        pairKey(at, 99),
        { patterns: [`${at % 2 ? 'aka' : 'vs'}|word`], label: at ? at % 2 : label },
      ]),
    );
  const [yes, no] = [1, 0].map((label) =>
    new PatternScorer(new Map(), examplesWith(label)).scores(pairKey(0, 99), ['vs|word']),
  );
  expect(yes).toEqual(no);
});

test('the default patterns know English', async () => {
  const { cues } = await readScoringWeights();
  const scoreOf = (gap) => patternScore(cues, `${gap}|.`);
  expect(Math.min(...[', also known as', '( or', ', also called', 'aka'].map(scoreOf))).toBeGreaterThan(
    Math.max(...['and', 'vs', 'instead of', ','].map(scoreOf)),
  );
});
