// Fits the weights of tagging/disambiguation.ts, and measures its accuracy, on PubTator files named *-train, *-dev and
// *-test. The run and the sets come from the training files alone. A mention counts if those give its name to several
// concepts, one of which is the annotated one.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { groupBy, increment, isNew, mapValues, mean, range } from '../../src/base/collections.js';
import { Random } from '../../src/base/random.js';
import { weightsFile } from '../../src/base/shipped-weights.js';
import type { Document } from '../../src/formats/corpus/document.js';
import { documentsOf, openCorpusFile } from '../../src/formats/corpus/read.js';
import { writeJson, writeLines } from '../../src/formats/files.js';
import { discover } from '../../src/index.js';
import { fitConditionalLogit, linearLogits } from '../../src/learn/conditional-logit.js';
import { loadSearchable } from '../../src/runs/open-run.js';
import {
  choiceOf,
  DISAMBIGUATION_WEIGHTS,
  Disambiguator,
  type MentionFeatures,
} from '../../src/tagging/disambiguation.js';
import { MentionIndex } from '../../src/tagging/find-mentions.js';
import type { CorpusNetwork } from '../../src/training/corpus-network.js';
import { recordFit } from './fitted-features.js';

const RARE = 10;
const WRONGLY_UNLINKED = 0.03;

/** Documents that an earlier split had are left out. */
async function readSplit(folder: string, split: string, seen: Set<string>): Promise<Document[]> {
  const documents: Document[] = [];
  for (const name of readdirSync(folder).filter((file) => file.includes(`-${split}.`))) {
    for await (const block of documentsOf(await openCorpusFile({ path: join(folder, name), inFolder: false }, {}))) {
      documents.push(...block.filter(({ identity }) => isNew(seen, (identity as string).split(' ')[0])));
    }
  }
  return documents;
}

interface LabelledMention {
  /** The features of each of its candidate sets, and (`foreign`) of the sets of some other name. */
  features: MentionFeatures[];
  foreign: MentionFeatures[];
  /** The place of the right set among its sets; -1 where none is right. */
  answer: number;
  set: number;
  /** What the model chooses among the other name's sets. */
  foreignSet: number | null;
  /** By method. */
  guesses: Record<string, number | null>;
}

/** Each mention gives two examples: one as it is, and one with another name's sets, whose answer is "no set". */
function fitWeights(all: LabelledMention[]): typeof DISAMBIGUATION_WEIGHTS {
  const linkable = all.filter(({ answer }) => answer >= 0);
  const names = Object.keys(DISAMBIGUATION_WEIGHTS.features) as (keyof MentionFeatures)[];
  const rowsOf = (sets: MentionFeatures[]): Float32Array =>
    Float32Array.from(sets.flatMap((set) => [...names.map((name) => set[name]), 1]));
  // "No set" gets the weight that it has among these mentions.
  const outside = (all.length - linkable.length) / linkable.length;
  const examples = linkable.flatMap(({ features, answer, foreign }) => [
    { rows: rowsOf(features), right: features.map((_, at) => at === answer) },
    { rows: rowsOf(foreign), right: foreign.map(() => false), weight: outside },
  ]);
  const weights = fitConditionalLogit(range(names.length + 1).fill(0), examples, { rounds: 1000, l2: 1 }).with(-1, 0);
  // At its fitted logit "no set" would never win, so it is raised until it takes a small share of the linkable
  // mentions.
  const best = linkable
    .map(({ features }) => Math.max(...linearLogits(weights, rowsOf(features))))
    .sort((a, b) => a - b);
  weights[names.length] = best[Math.floor(WRONGLY_UNLINKED * linkable.length)];
  const rounded = (k: number): number => Number(weights[k].toFixed(2));
  return {
    features: mapValues(DISAMBIGUATION_WEIGHTS.features, (_, name) => rounded(names.indexOf(name))),
    noSet: rounded(names.length),
  };
}

/** With `writes`, it fits the shipped weights on the dev files. Without, it measures them on the test files. */
export async function disambiguation({
  corpora,
  cache,
  writes,
}: {
  corpora: string;
  cache: string;
  writes?: boolean;
}): Promise<void> {
  const seen = new Set<string>();
  const [train, dev, test] = [
    await readSplit(corpora, 'train', seen),
    await readSplit(corpora, 'dev', seen),
    await readSplit(corpora, 'test', seen),
  ];
  const mentions = train.flatMap(({ text, annotations = [] }) =>
    annotations.map(({ start, end, concept }) => ({ name: text.slice(start, end).toLowerCase(), concept })),
  );
  const concepts = [...groupBy(mentions, ({ concept }) => concept)];
  const uses = new Map<string, number>();
  for (const { name, concept } of mentions) increment(uses, `${name}\t${concept}`);
  const sets = concepts.map(([, ofConcept]) =>
    [...groupBy(ofConcept, ({ name }) => name)].sort((a, b) => b[1].length - a[1].length).map(([name]) => name),
  );
  const [text, terms, out] = ['text.txt', 'terms.txt', 'found'].map((name) => join(cache, 'linking', name));
  await writeLines(
    text,
    train.map((document) => document.text),
  );
  await writeLines(terms, new Set(sets.flat()));
  await discover([text], { terms, out, threads: 1 });
  const index = new MentionIndex(sets);
  const linker = new Disambiguator((await loadSearchable(out, {})).model as CorpusNetwork, index);

  const [random, ambiguous] = [new Random(1), index.setsOf.filter((nameSets) => nameSets.length > 1)];
  const casesOf = (documents: Document[]): LabelledMention[] =>
    documents.flatMap(({ text: body, annotations = [] }) => {
      const candidates = index.candidates(body);
      const featuresOf = linker.features(body, candidates);
      return candidates.flatMap((candidate, at) => {
        const gold = annotations.find(({ start, end }) => start === candidate.start && end === candidate.end);
        if (!gold || candidate.sets.length < 2) return [];
        const answer = candidate.sets.findIndex((set) => concepts[set][0] === gold.concept);
        const features = featuresOf.get(candidate) as MentionFeatures[];
        const best = (score: (set: number) => number): number =>
          candidate.sets.toSorted((a, b) => score(b) - score(a))[0];
        const name = body.slice(gold.start, gold.end).toLowerCase();
        const guesses = {
          linker: choiceOf(candidate, features).set,
          'commonest set': best((set) => concepts[set][1].length),
          "the name's commonest sense": best((set) => uses.get(`${name}\t${concepts[set][0]}`) ?? 0),
        };
        const swapped = {
          ...candidate,
          sets: random.pick(ambiguous.filter((other) => !other.some((set) => candidate.sets.includes(set)))),
        };
        const foreign = linker.features(body, candidates.with(at, swapped)).get(swapped) as MentionFeatures[];
        const foreignSet = choiceOf(swapped, foreign).set;
        return [{ foreignSet, foreign, features, answer, set: candidate.sets[answer], guesses }];
      });
    });
  if (writes) {
    await writeJson(weightsFile('tagging'), fitWeights(casesOf(dev)));
    return recordFit('tagging');
  }
  const all = casesOf(test);
  const [cases, outside] = [all.filter(({ answer }) => answer >= 0), all.filter(({ answer }) => answer < 0)];
  for (const [label, slice] of Object.entries({
    all: cases,
    rare: cases.filter(({ set }) => concepts[set][1].length <= RARE),
  })) {
    const accuracy = (guess: string): string =>
      `${guess} ${mean(slice.map(({ set, guesses }) => Number(guesses[guess] === set))).toFixed(3)}`;
    console.log(`${label}, ${slice.length} test mentions: ${Object.keys(slice[0].guesses).map(accuracy).join(', ')}`);
  }
  console.log(
    `no set for ${outside.filter(({ guesses }) => guesses.linker === null).length} of the ${outside.length} mentions whose concept is none of their sets`,
  );
  console.log(
    `no set for ${mean(cases.map(({ foreignSet }) => Number(foreignSet === null))).toFixed(2)} of the mentions when they are offered another name's sets`,
  );
}
