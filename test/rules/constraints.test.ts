// Constraints hold in every section of the file, and accepting a pair only adds to it.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { A_ADDS_B, A_BECOMES_B, B_ADDS_A, BOTH_WAYS, NO_RULE } from '../../src/discovery/pairs.js';
import { rulesOf } from '../../src/discovery/results/rule-input.js';
import { loadResults } from '../../src/discovery/results/stored.js';
import { solrLine } from '../../src/formats/solr.js';
import { exportSynonyms, openReview } from '../../src/index.js';
import { discovered } from '../support/discovery.js';
import { listening, newFile, read } from '../support/files.js';
import { exported, folderOf, resultsOf, rulesIn, saying } from '../support/review.js';

/** Every "from>to" that some rule leads along. */
const directionsIn = (rules) =>
  new Set(
    rules.flatMap(({ from, to }) => (from ?? to).flatMap((x) => to.flatMap((y) => (x === y ? [] : `${x}>${y}`)))),
  );

const forSearch = (rules, plurals = {}) => ({ isForSearch: true, derived: { rules, plurals } });

test.each([
  ['no rule', NO_RULE, []],
  ['one direction', B_ADDS_A, ['lighted => lighted, lit']],
])('a pair that was given %s does not come back through a set', async (_, direction, oneWay) => {
  const strong = ['lit', 'lighted'].flatMap((name) => ['illuminated', 'glowing'].map((other) => [name, other, 0.95]));
  const folder = await folderOf([['lit', 'lighted', 0.9, { direction }], ['illuminated', 'glowing', 0.99], ...strong]);
  expect(await exported(folder)).toEqual(
    ['illuminated, lighted', 'lighted, glowing', 'lit, illuminated, glowing', ...oneWay].sort(),
  );
});

const GRAMS = { to: ['4 g', '4g', '4 gram', '4gram', '4 grams', '4grams'], section: 'measures' };
const CARPETS = ['', 's'].map((s) => ({
  from: [`car pet${s}`],
  to: [`car pet${s}`, `carpet${s}`],
  section: 'spellings',
}));

test.each([
  [{ term: '4G', candidate: '4 gram' }, [GRAMS], ['4 g, 4g', '4 gram, 4gram, 4 grams, 4grams']],
  [
    { term: '4 g', candidate: '4g' },
    [GRAMS],
    ['4 g, 4 gram, 4gram, 4 grams, 4grams', '4g, 4 gram, 4gram, 4 grams, 4grams'],
  ],
  [{ term: 'car pet', candidate: 'carpet' }, CARPETS, []],
])('rejecting %o reaches its forms, with no warning', async (pair, rules, expected) => {
  const [folder, { notices, task }] = [
    await folderOf([['x', 'y', 0.1]], { withoutText: true, ...forSearch(rules) }),
    listening(),
  ];
  await (await openReview(folder, task)).answer([{ ...pair, verdict: 'different' }]);
  expect([await exported(folder), notices]).toEqual([expected, []]);
});

test('deleting the rule of a plural that the text lacks leaves the rule that it comes from', async () => {
  const folder = await folderOf([['child', 'kid', 0.9]], forSearch([], { child: ['childs'] }));
  expect(await exported(folder)).toEqual(['child, kid', 'childs => childs, kid']);
  await (await openReview(folder)).answer(saying('different', ['childs', 'kid']));
  expect(await exported(folder)).toEqual(['child, kid']);
});

test('export --only has the plurals of the rules that it exports, and says when it leaves them out', async () => {
  const pairs = [
    ['sofa', 'couch', 0.9],
    ['bookshelf', 'book shelf', 0.9, { relation: 'spelling' }],
  ];
  const folder = await folderOf(pairs, forSearch([], { sofa: ['sofas'], bookshelf: ['bookshelves'] }));
  const [ofShelf, ofSofa] = ['bookshelves => bookshelves, book shelf', 'sofas => sofas, couch'];
  const only = async (sections) => {
    const { notices, task } = listening();
    const rules = rulesIn(await exportSynonyms(folder, { only: sections, ...task }));
    return [rules, notices.filter((notice) => notice.includes('plurals'))];
  };
  expect(await only('spellings,plurals')).toEqual([['bookshelf, book shelf', ofShelf], []]);
  expect(await only('field')).toEqual([['sofa, couch'], [expect.stringMatching(/leaves out 1 rule .* "sofas"/)]]);
  expect(await only('plurals')).toEqual([[ofShelf, ofSofa], []]);
});

test("a pair that --decisions has accepted keeps its set whole, and has the model's score again when that is undone", async () => {
  const pairs = [
    ['cab', 'taxi', 0.95],
    ['cab', 'hack', 1],
    ['taxi', 'hack', 0.4],
  ];
  const decisions = [{ action: 'same', time: '', by: 'me', term: 'cab', candidate: 'hack', verdict: 'same' }];
  const results = resultsOf(pairs, { accepted: [['cab', 'hack']], decisions, modelScores: { 2: 0.9 } });
  for (const log of [[], [{ action: 'undo', time: '1', by: 'me', undo: 'same' }]])
    expect(rulesOf(results, log).map(({ to }) => to)).toEqual([['cab', 'taxi', 'hack']]);
  const doubted = resultsOf(pairs, { accepted: [['cab', 'hack']], decisions, modelScores: { 2: 0.1 } });
  const undo = { action: 'undo', time: '1', by: 'me', undo: 'same' };
  expect([[], [undo]].map((log) => rulesOf(doubted, log).map(solrLine))).toEqual([
    ['cab, hack', 'cab, taxi'],
    ['cab, taxi'],
  ]);
});

test("discover --decisions stores the model's scores of the accepted pairs", async () => {
  const accepted = [['ARF', 'acute renal failure']];
  const { out } = await discovered({
    network_steps: 2,
    decisions: newFile(JSON.stringify({ format_version: 1, accepted })),
  });
  const before = read(out, 'synonyms.txt');
  const { action } = (await loadResults(out)).about.decisions[0];
  newFile(
    `{"format_version":2}\n${JSON.stringify({ action: 'u', time: '1', by: 'me', undo: action })}\n`,
    'decisions.jsonl',
    out,
  );
  expect(before).toMatch(/acute renal failure, ARF|ARF, acute renal failure/);
  expect(await exportSynonyms(out)).toBe(before);
});

const after = (results, ...answers) =>
  rulesOf(
    results,
    answers.map(([term, candidate, verdict, rule], at) => ({
      action: `${at}`,
      time: `${at}`,
      by: 'me',
      term,
      candidate,
      verdict,
      rule,
    })),
  ).map(solrLine);

test('a verdict on two forms of a term changes other verdicts only if it tells the forms apart', () => {
  const results = resultsOf([['sofa', 'couch', 0.9]], { forms: { 0: ['sofas'] } });
  const rejected = ['sofas', 'couch', 'different'];
  expect(after(results, rejected, ['sofa', 'sofas', 'unsure'])).toEqual([]);
  expect(after(results, rejected, ['sofa', 'sofas', 'same'])).toEqual(['sofa, sofas']);
  expect(after(results, rejected, ['sofa', 'sofas', 'different'])).toEqual(['sofa, couch']);
  const withForms = resultsOf([['sofa', 'couch', 0.9]], { forms: { 0: ['sofas'] }, writesForms: true });
  expect(after(withForms, ['sofa', 'sofas', 'different'])).toEqual(['sofa, couch']);
  expect(
    after(withForms, ['sofa', 'couch', 'same', 'adds'], ['sofa', 'sofas', 'same']).filter((line) =>
      /^couch/.test(line),
    ),
  ).toEqual([]);
});

test('a rejection reaches the forms that a list has as terms of their own', () => {
  const form = { relation: 'form' };
  const across = ['sofa', 'sofas'].flatMap((name) => ['couch', 'couches'].map((other) => [name, other, 0.9]));
  const listed = (score) =>
    resultsOf([['sofa', 'sofas', score, form], ['couch', 'couches', 0.99, form], ...across], { found: 0 });
  const rejected = ['sofa', 'couch', 'different'];
  expect(after(listed(0.99))).toEqual(['sofa, couch, sofas, couches']);
  expect(after(listed(0.99), rejected)).toEqual(['couch, couches', 'sofa, sofas']);
  expect(after(listed(0.99), rejected, ['sofas', 'couches', 'same'])).toContain('sofas, couches');
  // Neither a form that the scores doubt nor one that a verdict tells apart follows its term.
  expect(after(listed(0.2), rejected)).toEqual(['couch, sofas, couches']);
  expect(after(listed(0.99), rejected, ['sofa', 'sofas', 'different'])).toEqual(['couch, sofas, couches']);
});

test("a plural's rule does not keep a name that a verdict replaces", () => {
  const results = resultsOf([['sofa', 'couch', 0.9]], forSearch([], { sofa: ['sofas'] }));
  expect(after(results, ['sofas', 'divan', 'same', 'becomes'])).toEqual([
    'sofa, couch',
    'sofas => divan',
    'sofas => couch',
  ]);
});

test("no discovered set joins the names of the user's one-way rules, however many lead to one target", () => {
  const oneWay = range(35).map((n) => [`model${'x'.repeat(n)}`, 'phone']);
  const lines = after(resultsOf([[oneWay[33][0], oneWay[34][0], 0.9]], { oneWay }));
  expect([lines.length, lines.filter((line) => !line.includes('=>'))]).toEqual([35, []]);
});

test("a rule from the log blocks the reverse direction only where the text's checks have withheld it", () => {
  const pairs = [['lighted', 'lit', 0.9, { direction: A_ADDS_B }]];
  const leadsBack = (about) =>
    directionsIn(
      rulesOf(
        resultsOf(pairs, {
          queries: { 1: ['lighted', 1] },
          ...about,
          ...forSearch([{ to: ['lit', 'lighted'], section: 'measures' }]),
        }),
        [],
      ),
    ).has('lit>lighted');
  expect([leadsBack({}), leadsBack({ limitedByText: [1] })]).toEqual([true, false]);
});

test("the log's rules for both directions of a pair do not cancel each other", () => {
  const pairs = [
    ['showerhead', 'shower head', 0.98, { direction: A_ADDS_B }],
    ['shower head', 'showerhead', 0.97, { direction: A_ADDS_B }],
  ];
  const results = resultsOf(pairs, { queries: { 1: ['shower head', 1] }, limitedByText: [1] });
  expect(after(results)).toContain('shower head => shower head, showerhead');
});

// The property tests. The terms also stand in a measure's rule and a compound's, and each has a plural.
const TERMS = ['ash', 'birch', 'cedar', 'elm', 'fir', 'hazel', 'larch', 'oak'];
const pluralOf = (name) => `${name}z`;
const term = fc.constantFrom(...TERMS);
const pairsWith = (more, name = term) =>
  fc.uniqueArray(
    fc.tuple(name, name, ...more).filter(([a, b]) => a !== b),
    { selector: ([a, b]) => [a, b].sort().join(), maxLength: 22, size: 'max' },
  );
const direction = fc.oneof(
  { weight: 5, arbitrary: fc.constant(BOTH_WAYS) },
  { weight: 1, arbitrary: fc.constantFrom(A_ADDS_B, B_ADDS_A, A_BECOMES_B, NO_RULE) },
);
const relation = fc.constantFrom('synonym', 'synonym', 'synonym', 'form');
const ANSWERS = [['same'], ['same', 'both'], ['same', 'adds'], ['same', 'becomes'], ['different'], ['broader']];
const anyName = fc.oneof({ weight: 6, arbitrary: term }, { weight: 1, arbitrary: term.map(pluralOf) });
const scenario = fc.record({
  pairs: pairsWith([fc.constantFrom(0.05, 0.2, 0.45, 0.65, 0.8, 0.99), fc.record({ direction, relation })]),
  known: fc.array(fc.shuffledSubarray(TERMS, { minLength: 2, maxLength: 4 }), { maxLength: 1 }),
  oneWay: fc.array(fc.shuffledSubarray(TERMS, { minLength: 2, maxLength: 2 }), { maxLength: 1 }),
  measure: fc.shuffledSubarray(TERMS, { maxLength: 4 }),
  compound: fc.shuffledSubarray(TERMS, { minLength: 2, maxLength: 2 }),
  answers: pairsWith([fc.constantFrom(...ANSWERS)], anyName).map((all) => all.slice(0, 8)),
  withoutText: fc.boolean(),
  threshold: fc.constantFrom(0.3, 0.6),
});

function rulesAfter({ pairs, known, oneWay, measure, compound, withoutText, threshold }, answers) {
  const rules = [
    { to: [...measure, '1 m', '1m'], section: 'measures' },
    { from: [compound[0]], to: compound, section: 'spellings' },
  ];
  const plurals = Object.fromEntries(TERMS.map((name) => [name, [pluralOf(name)]]));
  const log = answers.map(([a, b, [verdict, rule]], at) => ({
    action: `${at}`,
    time: `${at}`,
    by: 'me',
    term: a,
    candidate: b,
    verdict,
    rule,
  }));
  return rulesOf(
    resultsOf(pairs, { known, oneWay, withoutText, threshold, found: 0, ...forSearch(rules, plurals) }),
    log,
  );
}

/** The precedence that the manual promises, written out for one direction of one pair. */
function isBlocked({ pairs, known, oneWay, answers }, from, to) {
  const isPair = ([a, b]) => (a === from && b === to) || (a === to && b === from);
  const [first, , [verdict, rule] = []] = answers.find(isPair) ?? [];
  if (verdict && verdict !== 'same') return true;
  if (rule) return rule !== 'both' && first !== from;
  if (known.some((set) => set.includes(from) && set.includes(to))) return false;
  if (oneWay.some(isPair)) return oneWay.find(isPair)[0] !== from;
  const [a, , , { direction: given = BOTH_WAYS } = {}] = pairs.find(isPair) ?? [];
  if (given === NO_RULE) return !verdict;
  return given !== BOTH_WAYS && (given === B_ADDS_A) === (a === from);
}

test('no rule of any section leads along a blocked direction, and every accepted pair has a rule', () => {
  const property = fc.property(scenario, (given) => {
    const rules = rulesAfter(given, given.answers);
    const written = directionsIn(rules);
    expect([...written].filter((one) => isBlocked(given, ...one.split('>')))).toEqual([]);
    // A plural leads only where its singular does.
    const ofPlurals = [...directionsIn(rules.filter(({ section }) => section === 'plurals'))];
    expect(ofPlurals.filter((one) => !written.has(one.replace('z>', '>')))).toEqual([]);
    for (const [a, b, [verdict, rule]] of given.answers.filter(([, , [one]]) => one === 'same')) {
      const [forward, backward] = [written.has(`${a}>${b}`), written.has(`${b}>${a}`)];
      expect([verdict, rule === 'both' ? forward && backward : forward || (!rule && backward)]).toEqual(['same', true]);
    }
  });
  fc.assert(property, { numRuns: 1500 });
});

test('answering "same" takes no pair out of the file', () => {
  const property = fc.property(scenario, (given) => {
    for (const [at, [a, b, [verdict, rule]]] of given.answers.entries()) {
      if (verdict !== 'same') continue;
      const [before, now] = [at, at + 1].map((count) => directionsIn(rulesAfter(given, given.answers.slice(0, count))));
      // A direction gives up the reverse one, for the name and for its plural.
      const givenUp = rule === 'adds' || rule === 'becomes' ? [`${b}>${a}`, `${pluralOf(b)}>${a}`] : [];
      expect([...before].filter((one) => !now.has(one) && !givenUp.includes(one))).toEqual([]);
    }
  });
  fc.assert(property, { numRuns: 1000 });
});
