// Fits the weights that merge a term's topics into senses, on the model-labelled uses in labels/senses.tsv.
// docs/internals/weights.md has the command. Each operand is a corpus's folder, named as in the labels.

import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { groupBy, mean, range, sum } from '../../src/base/collections.js';
import { resolveSettings } from '../../src/base/settings.js';
import { weightsFile } from '../../src/base/shipped-weights.js';
import type { Quote } from '../../src/base/strings.js';
import { withScratchFolder, writeJson } from '../../src/formats/files.js';
import { fitPositiveUnlabelled, type PositiveUnlabelledExample } from '../../src/learn/logistic.js';
import { openEncoder } from '../../src/runs/open-encoder.js';
import { glossesOf } from '../../src/senses/glosses.js';
import { type Group, mergeFeatures, Senses, type SenseWeights, topicsOf } from '../../src/senses/induction.js';
import { findUses } from '../../src/senses/of-corpus.js';
import { SENSES_SETTINGS } from '../../src/senses/settings.js';
import { byTransformer, byWordVectors, type UseVectors } from '../../src/senses/use-vectors.js';
import { documentsIn } from '../../src/tagging/tag-files.js';
import { labelRows, textOf } from './corpora.js';
import { recordFit } from './fitted-features.js';
import { adjustedRandIndex } from './rand-index.js';

const FITTING = { rounds: 1000, rate: 0.1, l2: 0.02 };
/** The Louvain method is run with this many seeds, and each run gives its own pairs of topics. */
const SEEDS = 3;
const FOLDS = 3;
/** A sample is ambiguous if two of its senses have at least this share. */
const MIN_SHARE = 0.05;

interface Sample {
  fold: number;
  kind: string;
  uses: UseVectors[];
  senses: string[];
  glosses: Float32Array[];
}

const { values, positionals: folders } = parseArgs({
  options: { encoder: { type: 'string' } },
  allowPositionals: true,
});
const rows = labelRows('senses.tsv').map(([term, kind, corpus, document, start, sense]) => ({
  term,
  corpus,
  sample: kind === 'mixed' ? term : `${term} ${corpus}`,
  place: [term, corpus, document, start].join(' '),
  sense,
}));
const lacking = [...new Set(rows.map(({ corpus }) => corpus))].filter(
  (name) => !folders.some((one) => basename(one) === name),
);
if (!values.encoder || lacking.length > 0) {
  console.error(`usage: fit-senses.js --encoder NAME ${lacking.join(' ')}`);
  process.exit(2);
}

const files = folders.map((folder) => ({ path: textOf(folder, '.cache'), inFolder: false }));

/** Each sample occurs once for each kind of encoder. */
async function readSamples(name: string): Promise<Sample[]> {
  const [terms, quotes] = [[...new Set(rows.map(({ term }) => term))], new Map<string, Quote>()];
  for (const [corpus, folder] of folders.entries()) {
    const { ofTerms } = await findUses(terms, documentsIn([files[corpus]], {}));
    for (const [at, uses] of ofTerms.entries())
      for (const { document, start, quote } of uses)
        quotes.set([terms[at], basename(folder), document, start].join(' '), quote);
  }
  const lost = rows.filter(({ place }) => !quotes.has(place));
  if (lost.length > 0) throw new Error(`the corpora lack ${lost.length} labelled uses, such as "${lost[0].place}"`);
  const opened = await openEncoder({ encoder: name, precision: 'int8' }, {});
  if (!opened) throw new Error(`${name} has no transformer`);
  const settings = resolveSettings(SENSES_SETTINGS, { threads: 1 });
  const encoders = [
    byTransformer(opened.encoder),
    await withScratchFolder('.cache/senses', (scratch) => byWordVectors(files, scratch, settings, {})),
  ];
  return [...groupBy(rows, ({ sample }) => sample).values()].flatMap((labelled) => {
    const [{ term }, found] = [labelled[0], labelled.map(({ place }) => quotes.get(place) as Quote)];
    return encoders.map((encoder) => ({
      fold: terms.indexOf(term) % FOLDS,
      kind: encoder.kind,
      uses: encoder.ofUses(found, term),
      senses: labelled.map(({ sense }) => sense),
      glosses: glossesOf(term, encoder),
    }));
  });
}

/** Each pair of a term's topics, labelled by whether their commonest senses agree. Every sample has the same total weight. */
function examplesOf({ uses, senses, glosses }: Sample): PositiveUnlabelledExample[] {
  const commonestIn = (topic: Group): string =>
    [...groupBy(topic.uses, (use) => senses[uses.indexOf(use)])].sort((x, y) => y[1].length - x[1].length)[0][0];
  const examples = range(SEEDS).flatMap((seed) => {
    const topics = topicsOf(uses, seed + 1);
    return topics.flatMap((x, at) =>
      topics.slice(0, at).map((y) => ({
        features: mergeFeatures(x, y, glosses),
        label: Number(commonestIn(x) === commonestIn(y)),
        weight: x.uses.length * y.uses.length,
        labelFrequency: 1,
      })),
    );
  });
  const total = sum(examples.map(({ weight }) => weight));
  return examples.map((example) => ({ ...example, weight: example.weight / total }));
}

function fitRegressions(examples: PositiveUnlabelledExample[]): SenseWeights {
  const fitted = (given: PositiveUnlabelledExample[]): number[] => {
    const zeros = given[0].features.map(() => 0);
    const weights = fitPositiveUnlabelled(zeros, given, { ...FITTING, l2: zeros.map(() => FITTING.l2) });
    return Array.from(weights, (weight) => Number(weight.toFixed(2)));
  };
  // The last feature is that of the glosses.
  const withoutGlosses = examples.map((example) => ({ ...example, features: example.features.with(-1, 0) }));
  return { withGlosses: fitted(examples), withoutGlosses: fitted(withoutGlosses) };
}

/** Prints the result of cross-validation over the terms, and returns the weights that were fitted on all of them. */
function fitFor(kind: string, samples: Sample[]): SenseWeights {
  const examples = samples.map(examplesOf);
  const byFold = range(FOLDS).map((fold) =>
    fitRegressions(examples.filter((_, at) => samples[at].fold !== fold).flat()),
  );
  // Only ambiguous samples count, since the index is undefined for one sense.
  const ambiguous = samples.filter(
    ({ senses }) =>
      [...groupBy(senses, String).values()].filter(({ length }) => length >= MIN_SHARE * senses.length).length > 1,
  );
  const indices = ambiguous.map(({ fold, uses, senses, glosses }) =>
    adjustedRandIndex(senses, new Senses(uses, glosses, byFold[fold]).senseOf),
  );
  console.log(`${kind}: cross-validated adjusted Rand index ${mean(indices).toFixed(3)} on ${indices.length} samples`);
  return fitRegressions(examples.flat());
}

const byKind = groupBy(await readSamples(values.encoder), ({ kind }) => kind);
await writeJson(
  weightsFile('senses'),
  Object.fromEntries(Array.from(byKind, ([kind, samples]) => [kind, fitFor(kind, samples)])),
);
await recordFit('senses');
