// Fits all the weights that discover starts from; docs/internals/weights.md has the command for the default ones.
// With --leave_out DIR, it also writes DIR/NAME.json for each corpus, fitted without that corpus.

import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import type { Rankers } from '../../src/discovery/scoring/weights.js';
import { writeWhole } from '../../src/formats/files.js';
import { SCORING_WEIGHTS } from '../../src/store/migrations.js';
import { fitClassifier, type Study, studyCorpus } from './classifier.js';
import { isTask, withCorpora } from './corpora.js';
import { recordFit } from './fitted-features.js';
import { fitRankers } from './rankers.js';

const text = { type: 'string' } as const;
const options = {
  out: text,
  leave_out: text,
  encoder: text,
  no_lexicon: text,
  not_english: text,
  multilingual_encoder: text,
  cache: { ...text, default: '.cache/corpora' },
};
const { values, positionals: folders } = parseArgs({ options, allowPositionals: true });
if (!values.out || !values.encoder || (values.not_english && !values.multilingual_encoder) || !folders.some(isTask)) {
  console.error(
    'usage: fit-mix.js --out FILE --encoder NAME [--leave_out DIR] [--no_lexicon NAME,...] [--not_english NAME,... --multilingual_encoder NAME] CORPUS...\nOne corpus at least needs terms.txt and known.txt.',
  );
  process.exit(2);
}

const plain = { ...values, encoder: undefined };
const studies: Study[] = [];
for (const folder of folders)
  studies.push(await withCorpora([folder], values, ([opened]) => studyCorpus(folder, opened)));

const tasks = folders.filter(isTask);
const leftOut = values.leave_out ? folders : [];
// Every task counts twice, so that one set of rankers serves runs with and without an encoder.
const rankings = await withCorpora(tasks, plain, (opened) =>
  withCorpora(tasks, values, async (encoded) => {
    const fitted = new Map<string | undefined, Rankers>([[undefined, await fitRankers([...opened, ...encoded])]]);
    for (const folder of leftOut.filter(isTask))
      fitted.set(
        folder,
        await fitRankers([opened, encoded].flatMap((all) => all.filter((_, at) => tasks[at] !== folder))),
      );
    return fitted;
  }),
);

for (const folder of [undefined, ...leftOut]) {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toFixed(4)) : value;
  const ranking = JSON.parse(JSON.stringify(rankings.get(folder) ?? rankings.get(undefined), rounded));
  const classifier = fitClassifier(
    studies.filter((_, at) => folders[at] !== folder),
    values.cache,
  );
  const path = folder ? join(values.leave_out as string, `${basename(folder)}.json`) : values.out;
  await writeWhole(path, `${JSON.stringify({ format_version: SCORING_WEIGHTS.version, ...ranking, ...classifier })}\n`);
}
await recordFit('discovery/scoring', values.out);
