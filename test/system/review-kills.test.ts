import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { newStamp } from '../../src/formats/decisions.js';
import { openReview } from '../../src/index.js';
import { read } from '../support/files.js';
import { start } from '../support/process.js';
import { exported, folderOf, rulesIn } from '../support/review.js';

test('100 kills during decisions lose none that was confirmed', async () => {
  const [folder, random, confirmed] = [await folderOf([['taxi', 'cab', 0.5]]), new Random(1), []];
  for (const round of range(100)) {
    const { child, until, ended } = start(['review', folder, '--port=0']);
    const [url] = await until(/http:\S+(?=\n)/);
    const decide = async (name) => {
      const body = JSON.stringify([{ ...newStamp('test'), term: `a${name}`, candidate: `b${name}`, verdict: 'same' }]);
      const answer = await fetch(`${url}/decisions`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body,
      }).catch(() => {});
      return answer?.ok && confirmed.push(`a${name}, b${name}`);
    };
    await decide(round);
    const tabs = ['x', 'y'].map(async (tab) => {
      for (let count = 0; await decide(`${round}${tab}${count}`); ) count++;
    });
    await sleep(random.below(60));
    child.kill('SIGKILL');
    await Promise.all([ended, ...tabs]);
  }
  await openReview(folder);
  const rules = await exported(folder);
  expect([confirmed.length > 100, confirmed.filter((rule) => !rules.includes(rule))]).toEqual([true, []]);
  expect([
    rulesIn(read(folder, 'synonyms.txt')),
    readdirSync(folder).filter((name) => name.includes('edited')),
  ]).toEqual([rules, []]);
});
