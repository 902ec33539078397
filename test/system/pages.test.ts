// The reports and the service's page, in a browser.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openRun, serve } from '../../src/index.js';
import { textOf, visit } from '../support/browser.js';
import { CORPUS, discovered, MARKUP, sentence, sets } from '../support/discovery.js';
import { exampleDataset, newFile, newFolder } from '../support/files.js';
import { cliJson } from '../support/process.js';
import { smallRun, trained } from '../support/training.js';

const { out } = await discovered();

test("a run's report shows its curves and its errors", async () => {
  const dataset = exampleDataset({ 'test/siamese_contexts.txt': (rows) => rows.replaceAll(' the ', ` ${MARKUP} `) });
  const { run, metrics } = await trained(smallRun({ dataset }));
  await visit(`file://${run}/report.html`, async (page) => {
    expect([await page.locator('svg').count(), await page.locator('polyline').count()]).toEqual([4, 9]);
    for (const text of [`AUC is ${metrics.test.auc.toFixed(3)},`, MARKUP])
      expect(await page.innerText('body')).toContain(text);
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
    await submit(
      'link',
      { text: `${MARKUP} ${sentence(sets[3][1], 3)}` },
      `${sets[3][1]} [= ${sets[3][0]}, ${sets[3][2]}]`,
    );
    await page.locator('#link .shortcut').last().click();
    await textOf(page, '#similar h3').toMatch(/^1.00 /);
    await page.locator('#similar').getByText('match', { exact: true }).first().click();
    await textOf(page, '#match output').toMatch(/mean the same: 1.00.*cosine.*opposites/s);
    await submit('similar', { term: 'qqqqxw' }, 'no name is close');
    expect(await page.locator('#similar .card').count()).toBe(0);
    await submit('match', { a: 'ARF', b: 'new', bContexts: `a new ${MARKUP}` }, `1.00 a new ${MARKUP}`);
    await submit('match', { bContexts: 'without it' }, 'does not hold');
    await page.route('**/similar*', () => {});
    await submit('similar', { term: 'ARF' }, 'Working');
  });
  await service.close();
});
