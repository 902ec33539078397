// Fits the weights that linking and the grouping of a list start from; docs/internals/weights.md has the command.

import { parseArgs } from 'node:util';
import { openBackend } from '../../src/backend/backend.js';
import { openCpu } from '../../src/backend/cpu.js';
import { chunks, isNew } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { weightsFile } from '../../src/base/shipped-weights.js';
import { writeJson } from '../../src/formats/files.js';
import { readSynonyms } from '../../src/index.js';
import { type ChoiceExample, fitConditionalLogit } from '../../src/learn/conditional-logit.js';
import { NameEncoder } from '../../src/linking/encoder.js';
import { namePairs, PAIR_COLUMNS, pairExamples } from '../../src/linking/grouping/name-pairs.js';
import { COLUMNS, NameIndex } from '../../src/linking/name-index.js';
import { syntheticQueries } from '../../src/linking/synthetic-queries.js';
import { spell } from '../../src/names/spelling.js';
import { findEncoder } from '../../src/store/pretrained/folder.js';
import { openPretrained } from '../../src/training/fine-tuning.js';
import { recordFit } from './fitted-features.js';

const FITTING = { rounds: 500, l2: 0.2 };
const SETS_IN_LIST = 400;

const { values, positionals: files } = parseArgs({ options: { encoder: { type: 'string' } }, allowPositionals: true });
if (!values.encoder || files.length === 0) {
  console.error('usage: fit-names.js --encoder NAME KNOWN_SETS...');
  process.exit(2);
}
const { network } = await openPretrained(await findEncoder(values.encoder, {}), values.encoder, await openBackend({}));
const encoder = new NameEncoder(network);
const cpu = await openCpu({}, {});
/** A name that is in several sets of a file would teach that equal names differ. */
function withoutRepeats(sets: string[][]): string[][] {
  const seen = new Set<string>();
  const keysOf = (set: string[]): string[] => [...new Set(set.map((name) => spell(name).words.sort().join(' ')))];
  return sets.filter((set) => keysOf(set).every((key) => isNew(seen, key)));
}
const all = await Promise.all(files.map((file) => readSynonyms(file).then(withoutRepeats)));

function indexOf(sets: string[][], withEncoder: boolean, setOf?: number[]): NameIndex {
  const encoded = withEncoder ? encoder.over(encoder.encode(sets.flat()), cpu) : undefined;
  return new NameIndex(sets.flat(), encoded, setOf && Int32Array.from(setOf));
}

const setsOfNames = (sets: string[][]): number[] => sets.flatMap((set, number) => set.map(() => number));

/** Many dictionaries have one name for each entry, and some are small, so the sets also stand in for those. */
function linkExamples(sets: string[][], withEncoder: boolean): ChoiceExample[] {
  const alone = sets.map((set) => [set.reduce((longest, name) => (name.length > longest.length ? name : longest))]);
  const small = [...chunks(new Random(2).sample(alone, 600), 30)];
  return [sets, alone, ...small].flatMap((one) => syntheticQueries(indexOf(one, withEncoder, setsOfNames(one))));
}

function groupExamples(sets: string[][], withEncoder: boolean): ChoiceExample[] {
  // In a list that nobody has described, many names have no synonym.
  const list = new Random(1).sample(sets, SETS_IN_LIST).map((set, at) => (at % 2 ? set : set.slice(0, 1)));
  return pairExamples(namePairs(indexOf(list, withEncoder)), setsOfNames(list));
}

function fitted(columns: string[], examplesOf: typeof groupExamples): object {
  const weightsFor = (withEncoder: boolean): Record<string, number> => {
    const weights = fitConditionalLogit(
      columns.map(() => 0),
      all.flatMap((sets) => examplesOf(sets, withEncoder)),
      FITTING,
    );
    return Object.fromEntries(columns.map((column, at) => [column, weights[at]]));
  };
  return { spelling: weightsFor(false), encoder: weightsFor(true) };
}

await writeJson(weightsFile('linking'), {
  link: fitted(COLUMNS, linkExamples),
  group: fitted(PAIR_COLUMNS, groupExamples),
});
await recordFit('linking');
