// Opens a training run with its entities.

import { openCpuBeside } from '../backend/cpu.js';
import { groupBy, range } from '../base/collections.js';
import { InputError, quoted } from '../base/errors.js';
import type { Task } from '../base/task.js';
import type { Bags } from '../dataset/bags.js';
import { byName } from '../dataset/entities.js';
import { warnOfPoorCoverage } from '../dataset/vectors.js';
import { NameEncoder } from '../linking/encoder.js';
import { conceptOf, spokenName } from '../text/entity.js';
import { type Corpus, CorpusNetwork } from '../training/corpus-network.js';
import { evalDocSize } from '../training/data.js';
import type { Side } from '../training/predictor.js';
import { loadEntities } from '../training/run-entities.js';
import { networkForWords, openSavedRun, type SavedRun } from '../training/saved-run.js';
import type { TrainSettings } from '../training/settings.js';
import { bareSide, sideInTexts, sideOf, sidesInDataset, tokenFinder } from '../training/sides.js';
import type { Vocabulary } from '../vectors/vocabulary.js';
import { entityVectors, nameVectors } from './entity-vectors.js';
import { canPredict, noCalibration, openPredictor } from './open-predictor.js';
import { pieceVocabulary } from './piece-vocabulary.js';
import type { NameInUse } from './run.js';
import type { Searchable } from './searchable.js';
import { networkFinder } from './similar.js';
import { linkerOf, unseenFinder } from './unseen-names.js';

function corpusOf(bags: Bags): Corpus {
  const entities = byName(bags);
  const wordCounts = new Int32Array(bags.contexts.tokenTable.size);
  for (const word of bags.contexts.tokens.values.view()) wordCounts[word]++;
  const counts = Int32Array.from(entities.contextsOf, ({ length }) => length);
  return { ...entities, counts, contexts: bags.contexts, wordCounts };
}

/** Puts the run's network on its backend, beside the entities in `bags`. */
export async function networkOver(
  bags: Bags,
  saved: SavedRun,
  task: Task,
): Promise<{ model: CorpusNetwork; vocabulary: Vocabulary }> {
  const { words } = bags.contexts.tokenTable;
  const { network, vocabulary } = await networkForWords(words, saved, task);
  const { encoder, weights } = saved.model;
  if (!encoder && saved.hasOtherDataset) warnOfPoorCoverage(bags, vocabulary, saved.path, task);
  const forTopics = encoder ? pieceVocabulary(words, encoder.pretrained, weights.embedding) : vocabulary;
  return { model: new CorpusNetwork(corpusOf(bags), network, forTopics, false), vocabulary };
}

/** Unless the caller `searches`, no context is encoded: `find` goes by the name alone, and `predict` cannot be used. */
export async function loadTrainingRun(
  path: string,
  overrides: Partial<TrainSettings>,
  searches: boolean,
  task: Task,
): Promise<Searchable> {
  const saved = await openSavedRun(path, overrides, task);
  const { bags, priorsFile } = await loadEntities(saved, task);
  const { model, vocabulary } = await networkOver(bags, saved, task);
  const [{ network }, { terms }, { encoder }] = [model, model.corpus, saved.model];
  const runEncoder = encoder && {
    encoder: new NameEncoder(network),
    vectors: await nameVectors(path, model, task),
    cpu: await openCpuBeside(network.backend, saved.settings, task),
  };
  const byNameAlone = unseenFinder(terms, runEncoder);
  const find = searches
    ? networkFinder(model, await entityVectors(path, model, vocabulary, evalDocSize(saved.settings), task), byNameAlone)
    : byNameAlone;
  const predictor =
    searches && canPredict(saved) ? await openPredictor(saved, { network, vocabulary }, task) : undefined;
  const sideInDataset = sidesInDataset(bags);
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
    predict(pairs, explain) {
      if (!predictor) throw noCalibration(saved);
      return predictor.predict(
        pairs.map((pair) => pair.map(sideFor)),
        explain,
      );
    },
    sets: [...concepts.values()].map((set) => set.map(spokenName)),
    conceptIds: [...concepts.keys()] as string[],
    priorsFile,
    encoder: runEncoder?.encoder,
    linkerOf: (sets) => linkerOf(sets, terms, runEncoder),
    close: () => network.dispose(),
  };
}
