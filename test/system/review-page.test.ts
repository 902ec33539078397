import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { A_ADDS_B, NO_RULE } from '../../src/discovery/pairs.js';
import { DECISIONS_HEADER, decisionLines, newStamp } from '../../src/formats/decisions.js';
import { exportSynonyms, openReview } from '../../src/index.js';
import { pairKey } from '../../src/rules/pairs.js';
import { keyOf } from '../../src/store/stages.js';
import { download, textOf, visit } from '../support/browser.js';
import { discovered, MARKUP } from '../support/discovery.js';
import { newFile, read } from '../support/files.js';
import { exported, folderOf, lonePairs, rulesIn, saying } from '../support/review.js';

async function served(folder, use) {
  const service = await (await openReview(folder)).serve({ port: 0 });
  await visit(service.url, use).finally(service.close);
}

const saved = async (page) => {
  await textOf(page, '#status').toMatch(/saved (on disk|in this browser)/);
  await page.locator('#status[aria-busy=false]').waitFor();
};
const shownRules = async (page) => {
  await saved(page);
  await page.click('#rules');
  await page.locator('#section').waitFor();
  return (await page.locator('.rule .line').allTextContents()).sort();
};
const confirmed = async (page) => {
  await page.click('#confirm');
  await page.locator('dialog').waitFor({ state: 'detached' });
  await saved(page);
};
const ENV = [
  ['environment', 'env', 0.55],
  ['environment variable', 'env', 0.5],
];

test('accepted pairs are shown as the rules that they make, and merge only when the user merges them', async () => {
  const folder = await folderOf(ENV);
  await served(folder, async (page) => {
    await page.keyboard.type('aa');
    await textOf(page, '.pair .place').toBe('In the file: environment, env');
    await textOf(page, '#status').toContain('2 rules · 2 accepted');
    expect(await shownRules(page)).toEqual(['environment variable, env', 'environment, env']);
    for (const box of await page.locator('.rule > input').all()) await box.check();
    await page.click('#merge');
    await textOf(page, 'dialog').toMatch(/1 rule will be written\s+environment, environment variable, env/);
    await confirmed(page);
  });
  expect(await exported(folder)).toEqual(['environment, environment variable, env']);
});

test("the user's own rules can be found, added to, split and given a direction", async () => {
  const folder = await folderOf(
    lonePairs(300, () => [0.9]),
    { known: [['sofa', 'couch', 'bed', 'cot']] },
  );
  await served(folder, async (page) => {
    await page.keyboard.type('2/couch');
    await textOf(page, 'main h2').toBe('Your own rules');
    const edit = async (line, ticked, button) => {
      await page.getByRole('button', { name: line, exact: true }).click();
      for (const name of ticked) await page.getByLabel(name, { exact: true }).check();
      if (button === 'Add') await page.fill('.editor [name=names]', 'settee');
      await page.locator('.editor').getByRole('button', { name: button }).click();
      await confirmed(page);
    };
    await edit('sofa, couch, bed, cot', ['bed', 'cot'], 'Split off');
    await edit('sofa, couch', [], 'Add');
    await page.fill('#search', 'cot');
    await edit('bed, cot', ['bed'], 'also find');
    await page.fill('main > .bar [name=names]', 'tv, telly');
    await page.keyboard.press('Enter');
    await confirmed(page);
  });
  expect((await exported(folder)).filter((rule) => !/\d/.test(rule))).toEqual([
    'bed => bed, cot',
    'sofa, couch, settee',
    'tv, telly',
  ]);
});

test('a search puts the exact name first, and a card says why its pair is not in the file', async () => {
  const pairs = [
    ...range(200).map((n) => [`format${n}`, `form${n}`, 0.99]),
    ['orm', 'mapper', 0.96, { direction: NO_RULE }],
  ];
  await served(await folderOf(pairs), async (page) => {
    await page.keyboard.type('/orm');
    await textOf(page, '.pair h3').toBe('orm · mapper');
    await textOf(page, '.pair .place').toMatch(/^Not in the file: a search could not tell/);
    await page.keyboard.press('Escape');
    await page.keyboard.type('?');
    await textOf(page, 'main').toMatch(/The score.*The arrow.*contexts/s);
  });
});

test('keys act on the card that was clicked, never on one off screen, and u undoes the last action', async () => {
  const folder = await folderOf(lonePairs(40, (n) => [0.55 - n / 100]));
  await served(folder, async (page) => {
    await page.keyboard.type('au');
    await page.locator('.pair h3').nth(20).click();
    await page.keyboard.type('a');
    await saved(page);
    expect(await exported(folder)).toEqual(['a20, b20']);
    await page.evaluate('scrollTo(0, 0)');
    await page.keyboard.type('r');
    await saved(page);
    await textOf(page, '#status').toContain('1 accepted · 0 rejected');
  });
});

test('a bulk action says what it will do, and its undo and the threshold outlive a reload', async () => {
  const folder = await folderOf(
    lonePairs(50000, (n) => [n < 10 ? 0.7 : 0.2, { relation: n % 100 ? 'synonym' : 'spelling' }]),
  );
  await served(folder, async (page) => {
    expect([await page.innerText('#listed'), await page.locator('.pair').count()]).toEqual(['50,000 pairs', 25]);
    await page.selectOption('#relation', 'spelling');
    await textOf(page, '#listed').toBe('500 pairs');
    await page.click('#accept-all');
    await textOf(page, 'dialog').toMatch(/500 pairs unread.*wrong for about 400.*499 rules will be written/s);
    expect(await exported(folder)).toHaveLength(10);
    await confirmed(page);
    await page.fill('#threshold', '0.8');
    await saved(page);
    await page.reload();
    await textOf(page, '#status').toContain('500 rules');
    await page.click('#history');
    await page.locator('.action', { hasText: '500 pairs in all' }).getByText('Undo').click();
    await saved(page);
    expect([await page.inputValue('#threshold'), await download(page, '#solr'), await exported(folder)]).toEqual([
      '0.8',
      '',
      [],
    ]);
  });
});

test('a decision that cannot be stored is not confirmed until it is', async () => {
  const folder = await folderOf(ENV);
  await served(folder, async (page) => {
    mkdirSync(join(folder, 'decisions.jsonl'));
    await page.keyboard.type('a');
    await textOf(page, '#problem').toContain('not saved');
    expect(await page.getAttribute('.pair', 'data-verdict')).toBe('saving');
    rmSync(join(folder, 'decisions.jsonl'), { recursive: true });
    await page.locator('.pair[data-verdict=same]').waitFor();
    expect(await exported(folder)).toEqual(['environment, env']);
  });
});

test.each(['served', 'offline'])("two tabs keep and show each other's decisions, %s", async (kind) => {
  const folder = await folderOf(ENV);
  await (await openReview(folder)).answer(saying('same', ['x', 'y']));
  const use = async (page, newTab) => {
    const other = await newTab();
    await page.keyboard.type('a');
    await other.keyboard.type('ja');
    for (const tab of [page, other]) await textOf(tab, '#status').toContain('3 accepted');
    await page.reload();
    expect(rulesIn(await download(page, '#solr'))).toEqual(['environment variable, env', 'environment, env', 'x, y']);
  };
  await (kind === 'served' ? served(folder, use) : visit(`file://${folder}/review.html`, use));
});

test("offline, a colleague's file loads, the browser's older decisions do not override it, and disputes are shown", async () => {
  const folder = await folderOf(ENV);
  await (await openReview(folder)).answer(saying('same', ['x', 'y']));
  const entries = [
    { ...newStamp('colleague'), term: 'env', candidate: 'environment', verdict: 'different' },
    { ...newStamp('some model'), term: 'x', candidate: 'y', verdict: 'different', model: true },
  ];
  await visit(`file://${folder}/review.html`, async (page) => {
    const old = JSON.stringify({ '["env","environment"]': 'accepted' });
    await page.evaluate(
      ([key, value]) => localStorage.setItem(key, value),
      [`synonymnet-review-${keyOf(folder)}`, old],
    );
    await page.reload();
    await textOf(page, '#status').toContain('2 accepted');
    await page.setInputFiles('#load', newFile(DECISIONS_HEADER + decisionLines(entries)));
    await textOf(page, 'dialog').toContain('It brings 1 conflict');
    await confirmed(page);
    expect(await shownRules(page)).toEqual(['x, y']);
    await page.click('#history');
    await textOf(page, '.dissent').toContain('Keep "different" by some model');
    await page.getByText('Keep "same" by this browser').click();
    await textOf(page, '#history').toBe('History');
    expect(await (await openReview(folder)).merge(newFile(await download(page, '#decisions')))).toMatchObject({
      rules: 2,
      conflicts: [],
    });
  });
});

test("a discovery's own page gives its file, and shows the corpus as text", async () => {
  const { out } = await discovered();
  await visit(`file://${out}/review.html`, async (page) => {
    expect(await download(page, '#solr')).toBe(read(out, 'synonyms.txt'));
    await page.keyboard.type('/onerror');
    await textOf(page, '.pair h3').toContain(MARKUP);
    await textOf(page, '.pair mark').toContain('<img');
  });
  const patterns = { [pairKey(0, 1)]: { before: 'A ', term: `x, aka ${MARKUP}`, after: '.' } };
  await served(await folderOf([['x', 'y', 0.5]], { patterns }), (page) =>
    textOf(page, '.cue').toBe(`A x, aka ${MARKUP}.`),
  );
});

test('after any sequence of decisions, the page, the download, synonyms.txt and export have the same rules', async () => {
  const name = fc.constantFrom(...'abcdef');
  const pair = fc.tuple(
    name,
    name,
    fc.constantFrom(0.3, 0.55, 0.7, 0.9),
    fc.record({ direction: fc.constantFrom(0, 0, A_ADDS_B) }),
  );
  const pairs = fc.uniqueArray(
    pair.filter(([a, b]) => a !== b),
    { selector: ([a, b]) => [a, b].sort().join(), minLength: 6 },
  );
  const step = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...'aaarrbsujk') },
    fc.constantFrom('0.4', '0.8', 'a, c, new', 'f, z'),
  );
  const property = fc.asyncProperty(pairs, fc.array(step, { minLength: 8, maxLength: 20 }), async (given, steps) => {
    const folder = await folderOf(given, { known: [['a', 'z']], oneWay: [['b', 'y']] });
    await served(folder, async (page) => {
      await page.keyboard.type('r');
      for (const one of steps) {
        if (one.length === 1) await page.keyboard.type(one);
        else if (!one.includes(',')) await page.fill('#threshold', one);
        else {
          await page.click('#rules');
          await page.fill('main > .bar [name=names]', one);
          await page.keyboard.press('Enter');
          await confirmed(page);
          await page.click('#pairs');
        }
      }
      const [shown, file] = [await shownRules(page), await exportSynonyms(folder)];
      expect([shown, await download(page, '#solr'), read(folder, 'synonyms.txt')]).toEqual([rulesIn(file), file, file]);
    });
  });
  await fc.assert(property, { numRuns: 12 });
});
