// Chromium has to be on the PATH, or named in CHROMIUM.
import { execSync } from 'node:child_process';
import { chromium } from 'playwright-core';
import { afterAll, expect } from 'vitest';
import { read } from './files.js';

const executablePath =
  process.env.CHROMIUM ?? execSync('command -v chromium || command -v chromium-browser').toString().trim();
const browser = await chromium.launch({ executablePath });
afterAll(() => browser.close());

/** Uses a page, which must throw nothing, load nothing from elsewhere, and run none of the corpus's markup. `use` can open more tabs. */
export async function visit(url, use) {
  const [context, problems] = [await browser.newContext(), []];
  context.setDefaultTimeout(20000);
  context.on('weberror', (error) => problems.push(error.error().message));
  context.on(
    'request',
    (request) => request.url().startsWith(url) || request.url().startsWith('blob:') || problems.push(request.url()),
  );
  const newTab = async () => {
    const tab = await context.newPage();
    await tab.goto(url);
    await tab.locator('h1').waitFor();
    return tab;
  };
  const page = await newTab();
  await use(page, newTab);
  expect([problems, await page.locator('img').count(), await page.evaluate('window.hacked')]).toEqual([
    [],
    0,
    undefined,
  ]);
  await context.close();
}

export async function download(page, button) {
  const [file] = await Promise.all([page.waitForEvent('download'), page.click(button)]);
  return read(await file.path());
}

export const textOf = (page, selector) =>
  expect.poll(() => page.locator(selector).first().innerText(), { timeout: 10000 });
