// The pages in Chromium, which has to be on the PATH or named in CHROMIUM.
import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { discover, openRun, serve } from '../../src/index.js';
import { reviewPage } from '../../src/report/review-page.js';
import { CORPUS, candidatesOf, discovered, MARKUP, sentence, sets } from '../support/discovery.js';
import { exampleDataset, newFile, newFolder, read } from '../support/files.js';
import { cliJson } from '../support/process.js';
import { smallRun, trained } from '../support/training.js';

const executablePath =
  process.env.CHROMIUM ?? execSync('command -v chromium || command -v chromium-browser').toString().trim();
const browser = await chromium.launch({ executablePath });
afterAll(() => browser.close());
const { out, options, inputs } = await discovered();

/** Uses a page, which must throw nothing, load nothing from elsewhere, and run none of the corpus's markup. */
async function visit(url, use) {
  const page = await browser.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'request',
    (request) => request.url().startsWith(url) || request.url().startsWith('blob:') || problems.push(request.url()),
  );
  await page.goto(url);
  await use(page);
  expect([problems, await page.locator('img').count(), await page.evaluate('window.hacked')]).toEqual([
    [],
    0,
    undefined,
  ]);
  await page.close();
}

async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent('download'), page.click(button)]);
  return read(await file.path());
}

test('the review page searches, decides by keyboard, remembers, and feeds discover', () =>
  visit(`file://${out}/review.html`, async (page) => {
    expect(await download(page, '#solr')).toBe(read(out, 'synonyms.txt'));
    const [first, second] = (await page.locator('.pair h3').allTextContents()).map((title) => title.split(/ [·→] /));
    await page.keyboard.type('ar');
    await page.reload();
    expect(await page.textContent('#status')).toContain('1 accepted · 1 rejected');
    const decisions = await download(page, '#decisions');
    expect(JSON.parse(decisions)).toEqual({
      format_version: 1,
      accepted: [first.toSorted()],
      rejected: [second.toSorted()],
    });

    await page.keyboard.type('/onerror');
    await expect.poll(() => page.locator('.pair h3').first().textContent()).toContain(MARKUP);
    expect(await page.locator('.pair').first().locator('mark').allTextContents()).toContainEqual(
      expect.stringContaining('<img'),
    );
    await page.fill('#threshold', '1');
    await expect.poll(() => page.textContent('#level')).toMatch(/^1.00: 3[01] sets, /);

    await discover(inputs, { ...options, decisions: newFile(decisions) });
    expect(candidatesOf(out, first[0])).toContainEqual({ name: first[1], score: 1 });
  }));

/** A page of pairs that share no term. Each of `changes` goes over one row. */
function pageOf(count, changes = [], input = {}) {
  const rows = range(count).map((n) => ({
    a: 2 * n,
    b: 2 * n + 1,
    score: 0.9 - n / 25000,
    relation: 'synonym',
    mentions: [5, 5],
    signals: [0.5],
    contexts: [],
    ...changes[n],
  }));
  const nothing = {
    known: [],
    accepted: [],
    rejected: [],
    contrasts: [],
    oneWay: [],
    userRules: [],
    apart: [],
    counts: [],
    forms: {},
  };
  const whole = {
    ...nothing,
    links: rows.map(({ a, b, score }) => [a, b, score]),
    support: 0.15,
    terms: range(2 * count).map((n) => `t${n}`),
    ...input,
  };
  return `file://${newFile(reviewPage({ id: 'x', rows, signalNames: ['s'], threshold: 0.5, decisionsVersion: 1, input: whole }), 'review.html')}`;
}

test('the review page draws only a screenful of 20,000 pairs, and more as it scrolls', () =>
  visit(pageOf(20000), async (page) => {
    expect([await page.textContent('#status'), await page.locator('.pair').count()]).toEqual([
      expect.stringContaining('20000 pairs'),
      60,
    ]);
    await page.evaluate('scrollTo(0, document.body.scrollHeight)');
    await expect.poll(() => page.locator('.pair').count()).toBeGreaterThan(60);
  }));

test('the review page filters by relation, accepts all that it shows, takes that back, and shows the pattern', () => {
  const weak = { relation: 'spelling', score: 0.2 };
  return visit(
    pageOf(3, [{ pattern: { before: 'A ', term: `t0, aka ${MARKUP}`, after: '.' } }, weak, weak]),
    async (page) => {
      expect(await page.textContent('.cue')).toBe(`A t0, aka ${MARKUP}.`);
      await page.selectOption('#relation', 'spelling');
      await expect.poll(() => page.textContent('#all')).toBe('Accept the 2 undecided');
      await page.click('#all');
      expect(await download(page, '#solr')).toBe('t2, t3\nt4, t5\nt0, t1\n');
      await page.click('#back');
      expect(await download(page, '#solr')).toBe('t0, t1\n');
    },
  );
});

test('undoing a decision that came with the page takes it out of both downloads, for good', () =>
  visit(pageOf(2, [{ score: 1 }], { accepted: [[0, 1]] }), async (page) => {
    expect(await download(page, '#solr')).toBe('t0, t1\nt2, t3\n');
    await page.keyboard.type('u');
    await page.reload();
    expect([await download(page, '#solr'), JSON.parse(await download(page, '#decisions')).accepted]).toEqual([
      't2, t3\n',
      [],
    ]);
  }));

test("a run's report shows its curves and its errors", async () => {
  const dataset = exampleDataset({ 'test/siamese_contexts.txt': (rows) => rows.replaceAll(' the ', ` ${MARKUP} `) });
  const { run, metrics } = await trained(smallRun({ dataset }));
  await visit(`file://${run}/report.html`, async (page) => {
    expect([await page.locator('svg').count(), await page.locator('polyline').count()]).toEqual([4, 9]);
    for (const text of [metrics.test.auc.toFixed(4), MARKUP]) expect(await page.innerText('body')).toContain(text);
  });
});

test('the bars of count are as long as their counts', async () => {
  const html = join(newFolder(), 'counts.html');
  const concepts = await cliJson([
    'count',
    newFile(CORPUS),
    '--synonyms',
    newFile(`${sets[0].join(',')}\n${MARKUP}`),
    '--html',
    html,
  ]);
  await visit(`file://${html}`, async (page) => {
    const [long, short] = await Promise.all([0, 1].map((at) => page.locator('.bar').nth(at).boundingBox()));
    expect(short.width / long.width).toBeCloseTo(concepts[1].count / concepts[0].count, 2);
    expect(await page.innerText('body')).toContain(MARKUP);
  });
});

test("the service's page tries every route", async () => {
  const service = await serve(await openRun(out), { port: 0 });
  await visit(service.url, async (page) => {
    const submit = async (form, fields, expected) => {
      for (const [name, value] of Object.entries(fields)) await page.fill(`#${form} [name=${name}]`, value);
      await page.click(`#${form} button`);
      await expect.poll(() => page.innerText(`#${form} output`)).toContain(expected);
    };
    await submit('similar', { term: `${MARKUP}s` }, MARKUP);
    await submit('link', { text: `${MARKUP} ${sentence(sets[3][1], 3)}` }, `${sets[3][1]} [`);
    await submit('match', { a: 'ARF', b: 'new', bContexts: `a new ${MARKUP}` }, `1.00 a new ${MARKUP}`);
    await submit('match', { bContexts: 'without it' }, 'does not hold');
  });
  await service.close();
});
