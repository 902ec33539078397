// Fits the weights of the rules from query logs and clicks; docs/internals/weights.md has the command.
// A folder has clicks.tsv, and may have docs.tsv and log.txt. Its labelled pairs are in labels/queries/.

import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { weightsFile } from '../../src/base/shipped-weights.js';
import { readClicks } from '../../src/formats/clicks.js';
import { withScratchFolder, writeWhole } from '../../src/formats/files.js';
import { readQueryLog } from '../../src/formats/query-log.js';
import { collectionOfClicks } from '../../src/search/index/clicks.js';
import { readCollection } from '../../src/search/index/read-collection.js';
import { type Candidate, findCandidates } from '../../src/search/mining/candidates.js';
import { CLICK_FEATURES, TEXT_FEATURES } from '../../src/search/mining/features.js';
import { SearchLog } from '../../src/search/mining/log.js';
import { Replayer } from '../../src/search/mining/replay.js';
import { featureTable, QUERY_COLUMNS } from '../../src/search/mining/rules.js';
import { wordNet } from '../../src/text/wordnet.js';
import { recordFit } from './fitted-features.js';
import { growForests } from './forests.js';

const { values, positionals: folders } = parseArgs({
  options: { out: { type: 'string', default: weightsFile('search/mining') } },
  allowPositionals: true,
});
if (folders.length === 0) {
  console.error('usage: fit-queries.js [--out FILE] FOLDER...');
  process.exit(2);
}

async function labelledCandidates(folder: string): Promise<(Candidate & { label: number })[]> {
  const [docs, log] = ['docs.tsv', 'log.txt'].map((name) => join(folder, name));
  const clicks = await readClicks(join(folder, 'clicks.tsv'));
  const collection = existsSync(docs)
    ? await readCollection([{ path: docs, inFolder: false }], {})
    : collectionOfClicks(clicks);
  const searchLog = new SearchLog(
    collection,
    { clicks, queries: existsSync(log) ? await readQueryLog(log) : undefined },
    {},
  );
  const lines = readFileSync(join(PACKAGE_ROOT, 'scripts/fit/labels/queries', `${basename(folder)}.tsv`), 'utf8').split(
    '\n',
  );
  const labels = new Map(lines.map((line) => [line.slice(0, -2), Number(line.at(-1))]));
  return (await findCandidates(searchLog, new Replayer(searchLog), wordNet(), {})).flatMap((candidate) => {
    const label = labels.get(`${candidate.typed.words.join(' ')}\t${candidate.meant.join(' ')}`);
    return label === undefined ? [] : [{ ...candidate, label }];
  });
}

const all: Awaited<ReturnType<typeof labelledCandidates>> = [];
for (const folder of folders) all.push(...(await labelledCandidates(folder)));

// The forest for a log without clicks sees the candidates that such a log would have, and none of the clicks' features.
const forests = await withScratchFolder(values.out, async (scratch) => {
  const grow = (name: string, features: object, chosen: typeof all): object =>
    growForests(
      featureTable(chosen).values,
      {
        columns: QUERY_COLUMNS,
        forests: { [name]: Object.keys(features) },
        rows: chosen.map(({ label }) => ({ label, weight: 1 })),
      },
      scratch,
    );
  return {
    ...grow(
      'withoutClicks',
      TEXT_FEATURES,
      all.filter(({ fromClicks }) => !fromClicks),
    ),
    ...grow(
      'withClicks',
      CLICK_FEATURES,
      all.filter(({ evidence }) => evidence.clicks.clickedQueries > 0),
    ),
  };
});
await writeWhole(values.out, `${JSON.stringify(forests)}\n`);
await recordFit('search/mining', values.out);
