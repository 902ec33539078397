import { appendFileSync, cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DECISIONS_HEADER, decisionLines, parseDecisions, VERDICTS } from '../../src/formats/decisions.js';
import { discover, exportSynonyms, openReview, openRun } from '../../src/index.js';
import { readAnswers } from '../../src/review/answer-table.js';
import { CORPUS, discovered, sentence, sets } from '../support/discovery.js';
import { fixture, listening, newFile, newFolder, read } from '../support/files.js';
import { cli, cliJson } from '../support/process.js';
import { exported, folderOf, rulesIn, saying } from '../support/review.js';

const ENV = [
  ['environment', 'env', 0.5],
  ['environment variable', 'env', 0.5],
];

test('two accepted pairs that share a name stay two rules, unless the third pair has support or is accepted', async () => {
  const after = async (pairs, accepted) => {
    const folder = await folderOf(pairs);
    await (await openReview(folder)).answer(saying('same', ...accepted));
    expect(rulesIn(read(folder, 'synonyms.txt'))).toEqual(await exported(folder));
    return exported(folder);
  };
  const third = (score) => ['environment', 'environment variable', score];
  expect(await after([...ENV, third(0.4)], ENV)).toEqual(['environment variable, env', 'environment, env']);
  for (const rules of [await after([...ENV, third(0.7)], ENV), await after(ENV, [...ENV, third()])])
    expect(rules).toEqual(['environment, environment variable, env']);
});

test('a decision records who made it, and holds through a discover on changed text, and in tag', async () => {
  const { out, options } = await discovered({ network_steps: 2 });
  const review = await openReview(out, { by: 'first reviewer' });
  await review.answer([
    ...saying('same', ['hypertension', 'high pressure']),
    ...saying('different', ['arf', 'Acute Renal Failure']),
  ]);
  expect(JSON.parse(read(out, 'decisions.jsonl').split('\n')[1])).toMatchObject({
    by: 'first reviewer',
    verdict: 'same',
  });
  await discover([newFile(`${sentence(sets[0][0], 0)}\n${CORPUS}`)], { ...options, terms: undefined });
  expect(read(out, 'synonyms.txt')).toMatch(/^hypertension, high pressure$/m);
  expect(read(out, 'synonyms.txt')).not.toMatch(/renal failure, arf|arf, acute/i);
  const run = await openRun(out);
  expect(run.tagger().replace('high pressure')).toBe('hypertension');
  run.close();
  expect(readdirSync(out).filter((name) => name.includes('edited'))).toEqual([]);
});

test('discover --decisions takes a log with its directions, and merges no accepted pairs', async () => {
  const other = await folderOf(ENV);
  const [x, y, z] = [0, 1, 2].map((at) => sets[30 + at][0]);
  await (await openReview(other)).answer([
    ...saying('same', [x, y], [x, z]),
    { term: 'PD', candidate: 'ARF', verdict: 'same', rule: 'becomes' },
  ]);
  const { out } = await discovered({ network_steps: 2, decisions: join(other, 'decisions.jsonl'), threshold: 1 });
  expect(await exported(out)).toEqual(expect.arrayContaining([`${x}, ${y}`, `${x}, ${z}`, 'PD => ARF']));
});

test('a merge shows conflicts, the later verdict counts, and answering again settles them', async () => {
  const [mine, theirs] = [await folderOf(ENV), await folderOf(ENV)];
  await (await openReview(mine, { by: 'one' })).answer(saying('same', ...ENV));
  await cli([
    'review',
    theirs,
    '--by',
    'two',
    '--answers',
    newFile('term\tcandidate\tverdict\nenv\tenvironment\tdifferent'),
  ]);
  const { stdout } = await cli(['review', mine, '--merge', join(theirs, 'decisions.jsonl')]);
  expect(stdout).toMatch(/1 conflict.*\n.*same by one, then different by two/);
  expect(await exported(mine)).toEqual(['environment variable, env']);
  const [review, before] = [await openReview(mine), read(mine, 'decisions.jsonl')];
  await review.merge(join(theirs, 'decisions.jsonl'));
  expect(read(mine, 'decisions.jsonl')).toBe(before);
  expect((await review.answer(saying('same', ENV[0]))).conflicts).toEqual([]);
  expect(await cliJson(['review', theirs, '--merge', join(mine, 'decisions.jsonl')])).toMatchObject({
    rules: 2,
    conflicts: [],
  });
});

test('a file of version 1 loads, and never overrides a newer decision', async () => {
  const folder = await folderOf(ENV);
  const review = await openReview(folder);
  await review.answer(saying('different', ENV[0]));
  const old = newFile(JSON.stringify({ format_version: 1, accepted: ENV.map((pair) => pair.slice(0, 2)) }, null, 2));
  expect((await review.merge(old)).conflicts).toHaveLength(1);
  expect(await exported(folder)).toEqual(['environment variable, env']);
});

test.each(['8184b2b', 'b4725b9', 'f672987'])(
  "a folder of release %s can be reviewed, and the user's edits are kept",
  async (release) => {
    const [plain, edited] = [newFolder(), newFolder()];
    for (const folder of [plain, edited]) cpSync(fixture(`released/${release}/found`), folder, { recursive: true });
    appendFileSync(join(edited, 'synonyms.txt'), 'my, own\n');
    for (const folder of [plain, edited]) {
      const review = await openReview(folder);
      expect((await review.next(1))[0].term_context).toMatch(/\[.+\]/);
      await review.answer(saying('same', ['new', 'novel']));
      expect(rulesIn(read(folder, 'synonyms.txt'))).toEqual(
        [...rulesIn(read(fixture(`released/${release}/found/synonyms.txt`))), 'new, novel'].sort(),
      );
    }
    expect([readdirSync(plain).includes('synonyms.txt.edited-1'), read(edited, 'synonyms.txt.edited-1')]).toEqual([
      false,
      expect.stringContaining('my, own'),
    ]);
  },
);

test('a line that a kill cut off is left out with a notice, and any other damage is refused with its line', async () => {
  const [folder, { notices, task }] = [await folderOf(ENV), listening()];
  await (await openReview(folder)).answer(saying('same', ENV[0]));
  appendFileSync(join(folder, 'decisions.jsonl'), '{"action":"12');
  await (await openReview(folder, task)).answer(saying('same', ENV[1]));
  expect([await exported(folder), notices]).toEqual([
    ['environment variable, env', 'environment, env'],
    expect.arrayContaining([expect.stringMatching(/:3 was cut off/)]),
  ]);
  appendFileSync(join(folder, 'decisions.jsonl'), '<<<<<<< HEAD\n');
  await expect(exported(folder)).rejects.toThrow(/decisions.jsonl:5 is not a decision/);
});

test('any log reads back, and cut anywhere it gives its whole lines', () => {
  const name = fc.string({ unit: 'binary', minLength: 1 }).filter((text) => text.trim() !== '');
  const entry = fc.record({
    action: name,
    time: fc.constant(''),
    by: name,
    term: name,
    candidate: name,
    verdict: fc.constantFrom(...VERDICTS),
  });
  fc.assert(
    fc.property(fc.array(entry), fc.nat(), (entries, cut) => {
      const lines = decisionLines(entries);
      const kept = lines.slice(0, cut % (lines.length + 1));
      const whole = `${kept}${lines[kept.length] === '\n' ? '\n' : ''}`.split('\n').length - 1;
      expect(parseDecisions(DECISIONS_HEADER + lines, 'log')).toEqual(entries);
      expect(parseDecisions(DECISIONS_HEADER + kept, 'log')).toEqual(entries.slice(0, whole));
    }),
  );
});

test('whatever is decided, an accepted pair is in the file, a rejected one is not, and no set has an unsupported pair', async () => {
  const name = fc.constantFrom('ash', 'birch', 'cedar', 'elm', 'fir', 'hazel', 'larch');
  const pairsWith = (value) =>
    fc.uniqueArray(
      fc.tuple(name, name, value).filter(([a, b]) => a !== b),
      { selector: ([a, b]) => [a, b].sort().join(), minLength: 1, maxLength: 15 },
    );
  const property = fc.asyncProperty(
    pairsWith(fc.constantFrom(0.2, 0.5, 0.7, 0.95)),
    pairsWith(fc.constantFrom('same', 'same', 'different')),
    async (pairs, decided) => {
      const folder = await folderOf(pairs);
      await (await openReview(folder)).answer(decided.flatMap(([a, b, verdict]) => saying(verdict, [a, b])));
      const found = (await exported(folder)).map((rule) => rule.split(', '));
      const isJoined = (a, b) => found.some((set) => set.includes(a) && set.includes(b));
      for (const [a, b, verdict] of decided) expect(isJoined(a, b)).toBe(verdict === 'same');
      const isListed = (a, b) => [...pairs, ...decided].some((pair) => pair.includes(a) && pair.includes(b));
      for (const [a, b, c] of found.filter(({ length }) => length === 3))
        expect([isListed(a, b), isListed(a, c), isListed(b, c)]).not.toContain(false);
    },
  );
  await fc.assert(property, { numRuns: 60 });
});

test("a table that is given again does not override a colleague's correction", async () => {
  const folder = await folderOf(ENV);
  const [one, two] = [await openReview(folder, { by: 'one' }), await openReview(folder, { by: 'two' })];
  await one.answer(saying('same', ENV[0]));
  expect((await two.answer(saying('different', ENV[0]))).conflicts).toHaveLength(1);
  await two.answer(saying('different', ENV[0]));
  expect((await one.answer(saying('same', ...ENV))).conflicts).toHaveLength(1);
  expect(await exported(folder)).toEqual(['environment variable, env']);
});

test('two forms of a term can be joined, and saying same again keeps a direction', async () => {
  const folder = await folderOf([['index', 'idx', 0.3]], { forms: { 0: ['indices'] } });
  await (await openReview(folder, { by: 'one' })).answer([
    { term: 'idx', candidate: 'index', verdict: 'same', rule: 'becomes' },
  ]);
  await (await openReview(folder, { by: 'two' })).answer(saying('same', ['index', 'idx'], ['index', 'indices']));
  expect(await exported(folder)).toEqual(['idx => index', 'index, indices']);
});

test('within a table, "unsure" replaces no verdict, and a contradiction is refused in any case', async () => {
  const folder = await folderOf(ENV);
  const given = (rows) => cli(['review', folder, '--answers', newFile(`term,candidate,verdict\n${rows}`)]);
  expect((await given('env,environment,same\nEnv,environment,different')).stderr).toMatch(
    /say same of .* and different of/,
  );
  expect((await given('env,environment,same\nenvironment,env,unsure\nENV,env,same')).stderr).toMatch(
    /"ENV" and "env" are one name/,
  );
  expect(await exported(folder)).toEqual(['environment, env']);
});

test('export does not write over the decisions', async () => {
  const folder = await folderOf(ENV);
  await (await openReview(folder)).answer(saying('same', ENV[0]));
  await expect(exportSynonyms(folder, { out: join(folder, 'decisions.jsonl') })).rejects.toThrow(/would replace/);
  expect(await exported(folder)).toEqual(['environment, env']);
});

test("a table's rule column gives a direction, and an accepted pair has the full weight in an export", async () => {
  const folder = await folderOf([['torch', 'flashlight', 0.3]]);
  const answers = await readAnswers(newFile('term,candidate,verdict,rule\ntorch,flashlight,same,adds\n', 'a.csv'), {});
  await (await openReview(folder)).answer(answers);
  expect(await exported(folder)).toEqual(['torch => torch, flashlight']);
  expect(await exportSynonyms(folder, { format: 'querqy' })).toMatch(/SYNONYM(\(1(\.0)?\))?: flashlight/);
  await expect(readAnswers(newFile('term,candidate,verdict,rule\na,b,same,up\n', 'a.csv'), {})).rejects.toThrow(
    /a.csv:2 has the rule "up"/,
  );
});
