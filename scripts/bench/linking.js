// Linking accuracy on PubTator files named *-train, *-dev and *-test. The run and the sets come from the training
// files alone. A mention counts if those give its name to several concepts, one of which is the annotated one.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { CLUE_WEIGHTS, Linker } from '../../dist/apply/linker.js';
import { SetIndex } from '../../dist/apply/tagger.js';
import { groupBy, increment, mean, range, sum } from '../../dist/base/collections.js';
import { loadRunParts } from '../../dist/discovery/open-run.js';
import { documentsOf, openCorpusFile } from '../../dist/formats/corpus/read.js';
import { writeLines } from '../../dist/formats/files.js';
import { discover } from '../../dist/index.js';

const RARE = 10;

/** Documents that an earlier split had are left out. */
async function readSplit(folder, split, seen) {
  const documents = [];
  for (const name of readdirSync(folder).filter((file) => file.includes(`-${split}.`))) {
    for await (const block of documentsOf(await openCorpusFile({ path: join(folder, name) }, {}))) {
      documents.push(...block.filter(({ identity }) => seen.size < seen.add(identity.split(' ')[0]).size));
    }
  }
  return documents;
}

/** Each mention is learned twice: as it is, and with its own set missing, when the answer is "no set". */
function fitWeights(cases) {
  const names = Object.keys(CLUE_WEIGHTS);
  const none = [...names.map(() => 0), 1];
  const examples = cases.flatMap(({ clues, answer }) => {
    const options = clues.map((clue) => [...names.map((name) => clue[name]), 0]);
    return [
      { options: [...options, none], answer, weight: 1 },
      { options: [...options.toSpliced(answer, 1), none], answer: options.length - 1, weight: 0.15 },
    ];
  });
  const weights = none.map(() => 0);
  for (const _ of range(6000)) {
    const gradient = weights.map((weight) => weight);
    for (const { options, answer, weight } of examples) {
      const odds = options.map((option) => Math.exp(sum(option.map((value, k) => value * weights[k]))));
      for (const [at, option] of options.entries())
        for (const [k, value] of option.entries())
          gradient[k] += weight * value * (odds[at] / sum(odds) - Number(at === answer));
    }
    for (const [k, value] of gradient.entries()) weights[k] -= (0.6 * value) / examples.length;
  }
  return [...names, 'no set'].map((name, k) => `${name}: ${weights[k].toFixed(2)}`).join(', ');
}

export async function linking({ corpora, cache }) {
  const seen = new Set();
  const [train, dev, test] = [
    await readSplit(corpora, 'train', seen),
    await readSplit(corpora, 'dev', seen),
    await readSplit(corpora, 'test', seen),
  ];
  const mentions = train.flatMap(({ text, annotations }) =>
    annotations.map(({ start, end, concept }) => ({ name: text.slice(start, end).toLowerCase(), concept })),
  );
  const concepts = [...groupBy(mentions, ({ concept }) => concept)];
  const uses = new Map();
  for (const { name, concept } of mentions) increment(uses, `${name}\t${concept}`);
  const sets = concepts.map(([, own]) =>
    [...groupBy(own, ({ name }) => name)].sort((a, b) => b[1].length - a[1].length).map(([name]) => name),
  );
  const [text, terms, out] = ['text.txt', 'terms.txt', 'found'].map((name) => join(cache, 'linking', name));
  await writeLines(
    text,
    train.map((document) => document.text),
  );
  await writeLines(terms, new Set(sets.flat()));
  await discover([text], { terms, out });
  const index = new SetIndex(sets);
  const linker = new Linker((await loadRunParts(out, {})).model, index);

  const casesOf = (documents) =>
    documents.flatMap(({ text: body, annotations }) => {
      const candidates = index.candidates(body);
      const [clues, choices] = [linker.clues(body, candidates), linker.choose(body, candidates)];
      return candidates.flatMap((candidate, at) => {
        const gold = annotations.find(({ start, end }) => start === candidate.start && end === candidate.end);
        if (!gold || candidate.sets.length < 2) return [];
        const answer = candidate.sets.findIndex((set) => concepts[set][0] === gold.concept);
        const best = (score) => candidate.sets.toSorted((a, b) => score(b) - score(a))[0];
        const name = body.slice(gold.start, gold.end).toLowerCase();
        const guesses = {
          linker: choices[at].set,
          'commonest set': best((set) => concepts[set][1].length),
          "the name's commonest sense": best((set) => uses.get(`${name}\t${concepts[set][0]}`) ?? 0),
        };
        return [{ clues: clues.get(candidate), answer, set: candidate.sets[answer], guesses }];
      });
    });
  console.log(`weights that fit the dev files: ${fitWeights(casesOf(dev).filter(({ answer }) => answer >= 0))}`);
  const all = casesOf(test);
  const [cases, outside] = [all.filter(({ answer }) => answer >= 0), all.filter(({ answer }) => answer < 0)];
  for (const [label, own] of Object.entries({
    all: cases,
    rare: cases.filter(({ set }) => concepts[set][1].length <= RARE),
  })) {
    const accuracy = (guess) =>
      `${guess} ${mean(own.map(({ set, guesses }) => Number(guesses[guess] === set))).toFixed(3)}`;
    console.log(`${label}, ${own.length} test mentions: ${Object.keys(own[0].guesses).map(accuracy).join(', ')}`);
  }
  console.log(
    `no set for ${outside.filter(({ guesses }) => guesses.linker === null).length} of the ${outside.length} mentions whose concept is none of their sets`,
  );
}
