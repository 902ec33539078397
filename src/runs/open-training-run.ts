// Opens a training run with its dataset.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { openCpuBeside } from '../backend/cpu.js';
import { groupBy, range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import { unitRows } from '../base/matrix.js';
import type { Task } from '../base/task.js';
import { PRIORS_FILE } from '../corpus/priors.js';
import { TermList } from '../corpus/term-list.js';
import { Bags } from '../dataset/bags.js';
import { NameEncoder } from '../linking/encoder.js';
import { conceptOf, spokenName } from '../text/entity.js';
import { type Corpus, CorpusNetwork } from '../training/corpus-network.js';
import { evalDocSize } from '../training/data.js';
import type { Side } from '../training/predictor.js';
import { loadAllSplits, networkFor, openSavedRun } from '../training/saved-run.js';
import type { TrainSettings } from '../training/settings.js';
import { bareSide, sideInTexts, sideOf, sidesInDataset, tokenFinder } from '../training/sides.js';
import { nameVectors, pieceVocabulary } from './name-vectors.js';
import { lazyPredictor } from './open-predictor.js';
import type { NameInUse } from './run.js';
import type { Searchable } from './searchable.js';
import { networkFinder } from './similar.js';
import { linkerOf, unseenFinder } from './unseen-names.js';

/** Builds a corpus from a dataset's bags. Entities that share a name become one term, with all their contexts. */
function corpusOf(bags: Bags): Corpus {
  const terms = new TermList();
  const bagsOf = [...groupBy(range(bags.size), (bag) => terms.add(spokenName(bags.entity(bag)))).values()];
  const contextsOf = bagsOf.map((termBags) =>
    Int32Array.from(new Set(termBags.flatMap((bag) => [...bags.contextsOf(bag)]))),
  );
  const wordCounts = new Int32Array(bags.contexts.tokenTable.size);
  for (const word of bags.contexts.tokens.values.view()) wordCounts[word]++;
  const counts = Int32Array.from(contextsOf, ({ length }) => length);
  return {
    terms,
    tokens: bagsOf.map(([bag]) => bags.entity(bag)),
    counts,
    contexts: bags.contexts,
    contextsOf,
    wordCounts,
  };
}

export async function loadTrainingRun(
  path: string,
  overrides: Partial<TrainSettings>,
  task: Task,
): Promise<Searchable> {
  const saved = await openSavedRun(path, overrides, task);
  const bags = await loadAllSplits(saved, new Bags(Math.max(saved.settings.context_length, 20)));
  const { network, vocabulary, pretrained = vocabulary } = await networkFor(bags, saved, task);
  const corpus = corpusOf(bags);
  const { terms, contexts } = corpus;
  const { encoder, weights } = saved.model;
  const words = encoder
    ? pieceVocabulary(contexts.tokenTable.words, encoder.pretrained, weights.embedding)
    : vocabulary;
  const model = new CorpusNetwork(corpus, network, words, false);
  const vectors = encoder
    ? await nameVectors(path, model, task)
    : unitRows(
        corpus.tokens.map((token) => pretrained.vector(token)),
        pretrained.vectors.width,
      );
  const runEncoder = encoder && {
    encoder: new NameEncoder(network),
    vectors,
    cpu: await openCpuBeside(network.backend, saved.settings, task),
  };
  const find = networkFinder(model, vectors, evalDocSize(saved.settings), unseenFinder(terms, runEncoder));
  const [predictor, sideInDataset] = [await lazyPredictor(saved, { network, vocabulary }), sidesInDataset(bags)];
  const tokenOf = tokenFinder(saved.model);
  const sideFor = ({ name, contexts: texts = [] }: NameInUse): Side => {
    if (texts.length === 0) return sideInDataset(name) ?? (encoder ? bareSide(name) : sideOf(name, []));
    const side = sideInTexts(name, texts, tokenOf);
    if (!side.cell) throw new InputError(`no context of ${quoted(name)} holds it`);
    return side;
  };
  const entities = [...new Set(range(bags.size).map((bag) => bags.entity(bag)))].filter(conceptOf);
  const concepts = groupBy(entities, conceptOf);
  return {
    terms,
    model,
    find,
    predict: (pairs, explain) =>
      predictor().predict(
        pairs.map((pair) => pair.map(sideFor)),
        explain,
      ),
    sets: [...concepts.values()].map((set) => set.map(spokenName)),
    conceptIds: [...concepts.keys()] as string[],
    priorsFile: [join(saved.dataset.path, PRIORS_FILE)].find(existsSync),
    encoder: runEncoder?.encoder,
    linkerOf: (sets) => linkerOf(sets, terms, runEncoder),
    close: () => network.dispose(),
  };
}
