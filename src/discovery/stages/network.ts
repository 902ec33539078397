// The network is self-supervised, with the InfoNCE loss: two halves of one term's contexts, with the term masked, are a
// positive pair. It never sees the known sets, so the rankers can be fitted on all of them without leakage.

import type { Backend } from '../../backend/backend.js';
import { append, groupBy, range, sum } from '../../base/collections.js';
import { addScaled, centreInPlace, type Matrix, rowOf } from '../../base/matrix.js';
import { Random } from '../../base/random.js';
import type { Task } from '../../base/task.js';
import type { TermList } from '../../corpus/term-list.js';
import { fingerprint } from '../../formats/files.js';
import type { ContextSource } from '../../model/encoder.js';
import { type Batch, initialWeights, Network } from '../../model/network.js';
import { pairOf } from '../../rules/pairs.js';
import { loadModel, MODEL_FILE, restoreNetwork, saveModel, toMatrix, toStored } from '../../store/saved-model.js';
import type { Keyed } from '../../store/stages.js';
import { abbreviationFit } from '../../text/abbreviations.js';
import { plainToken, spokenName } from '../../text/entity.js';
import { nameKey, nameWords } from '../../text/tokenizer.js';
import { encodeAll } from '../../training/encode.js';
import { trainBriefly } from '../../training/steps.js';
import type { StepSettings } from '../../training/trainer.js';
import { Vocabulary } from '../../vectors/vocabulary.js';
import { budgetFor } from '../budget.js';
import type { Job } from '../job.js';
import { averagedContexts, type Evidence } from './evidence.js';
import type { LearnedVectors } from './word-vectors.js';

const RECIPE: StepSettings = {
  model_type: 'confluence',
  layer_size: 128,
  num_rnn: 1,
  context_length: 10,
  matching: 'paper',
  leaky: true,
  loss: 'contrastive',
  temperature: 0.07,
  margin: 1,
  optimizer: 'adam',
  learning_rate: 0.002,
  freeze_embeddings: false,
};
const SCHEDULE = {
  batch: 128,
  contextsPerSide: 3,
  /** On a small text, more steps do not improve the scores. */
  tokensPerStep: 16000,
  fewestSteps: 24,
  mostSteps: 120,
  /** Caps the epochs, since the network would memorise a short list of terms within the usual number of steps. */
  mostEpochs: 20,
};

/** A warning is given if a training run's vocabulary covers less than this percentage of the text's tokens. */
const MIN_COVERAGE = 70;

const recipeFor = (terms: number): StepSettings => ({
  ...RECIPE,
  freeze_embeddings: !budgetFor(terms).trainsWordVectors,
});

/** A marker word in the vocabulary of a network taken from a training run, which was trained without masking terms. */
const SEES_TERMS = '_SEES_TERMS';
export const masksTerms = (vocabulary: Vocabulary): boolean => vocabulary.tokenTable.find(SEES_TERMS) === undefined;

function sourceFor(vocabulary: Vocabulary, { contexts }: Evidence): ContextSource {
  const entityRow = masksTerms(vocabulary) ? vocabulary.tokenTable.find('_PAD') : undefined;
  return { contexts, rowOf: vocabulary.rowsOf(contexts.tokenTable.words), entityRow };
}

/** Saves a training run's recurrent network as this stage's. A term without a vector gets the mean of its words'. */
async function adoptNetwork(
  path: string,
  from: string,
  terms: TermList,
  { wordCounts, contexts }: Evidence,
  task: Task,
): Promise<void> {
  const { settings, weights, vocabulary } = await loadModel(from);
  const { width } = vocabulary.vectors;
  const added = new Map<string, Float32Array>([[SEES_TERMS, new Float32Array(width)]]);
  // A dataset's entity tokens include an id and the text's terms do not, so they are matched by name.
  const entities = groupBy(vocabulary.tokenTable.words, (word) => nameKey(spokenName(word)));
  for (const [term, token] of terms.tokens().entries()) {
    const wordsFor = (name: string): string[] | undefined => entities.get(nameKey(name));
    const words =
      wordsFor(terms.names[term]) ??
      nameWords(terms.names[term]).map((word) => wordsFor(word)?.[0] ?? plainToken(word));
    const parts = words.flatMap((word) => vocabulary.vector(word) ?? []);
    if (vocabulary.vector(token) || parts.length === 0) continue;
    added.set(token, new Float32Array(width));
    for (const part of parts) addScaled(added.get(token) as Float32Array, part, 1 / parts.length);
  }
  const extended = vocabulary.extendedBy(Vocabulary.of(added, width));
  const covered = sum(
    contexts.tokenTable.words.map((word, id) => (extended.find(word) === undefined ? 0 : wordCounts[id])),
  );
  const share = Math.round((100 * covered) / sum(wordCounts));
  task.onNotice?.(
    `${share < MIN_COVERAGE ? 'warning: ' : ''}${from} is the network, and has vectors for ${share}% of the text's tokens`,
  );
  await saveModel(
    path,
    { settings, download: () => ({ ...weights, embedding: extended.vectors }) },
    extended.tokenTable.words,
  );
}

/** High-precision pairs, by term: an abbreviation that follows its long form in brackets, and a name's plural in -s. */
export function surePartners(terms: TermList, { bracketed }: Evidence): Map<number, number[]> {
  const abbreviates = (short: number, long: number): boolean =>
    abbreviationFit(nameWords(terms.names[short]).join(''), nameWords(terms.names[long])) > 0;
  const defined = [...bracketed.keys()].map(pairOf).filter(([a, b]) => abbreviates(a, b) || abbreviates(b, a));
  const plurals = terms.names
    .map((name, term) => [term, terms.find(`${name}s`) ?? -1])
    .filter(([, plural]) => plural >= 0);
  const partners = new Map<number, number[]>();
  for (const [a, b] of [...defined, ...plurals]) {
    append(partners, a, b);
    append(partners, b, a);
  }
  return partners;
}

/** Half the time, a term that has `partners` is paired with one of them instead of with itself. */
async function trainNetwork(
  path: string,
  evidence: Evidence,
  partners: Map<number, number[]>,
  pretrained: Vocabulary,
  { seed, network_steps }: { seed: number; network_steps?: number },
  backend: Backend,
  task: Task,
): Promise<void> {
  const { words } = pretrained.tokenTable;
  const vocabulary = Vocabulary.of(
    new Map(words.map((word, row) => [word, rowOf(pretrained.vectors, row)])),
    pretrained.vectors.width,
  );
  const random = new Random(seed);
  const network = new Network(RECIPE, backend, initialWeights(RECIPE, vocabulary.vectors, random));
  const { contextsOf } = evidence;
  const terms = range(contextsOf.length).filter((term) => contextsOf[term].length >= 2);
  const perEpoch = Math.ceil(terms.length / SCHEDULE.batch);
  const earned = Math.max(SCHEDULE.fewestSteps, Math.round(sum(evidence.wordCounts) / SCHEDULE.tokensPerStep));
  const usual = Math.min(earned, SCHEDULE.mostSteps, SCHEDULE.mostEpochs * perEpoch);
  const sidesOf = (term: number): number[][] => {
    const drawn = random.sample(contextsOf[term], 2 * SCHEDULE.contextsPerSide);
    const other = partners.has(term) && random.next() < 0.5 ? contextsOf[random.pick(partners.get(term) ?? [])] : [];
    if (other.length > 0)
      return [drawn.slice(0, SCHEDULE.contextsPerSide), random.sample(other, SCHEDULE.contextsPerSide)];
    return [drawn.slice(0, drawn.length >> 1), drawn.slice(drawn.length >> 1)];
  };
  const batchOf = (step: number): Batch => {
    const first = (step % perEpoch) * SCHEDULE.batch;
    if (first === 0) random.shuffle(terms);
    const rows = terms.slice(first, first + SCHEDULE.batch).map(sidesOf);
    return { columns: [0, 1].map((side) => rows.map((row) => row[side])), labels: new Float32Array(rows.length ** 2) };
  };
  const steps = terms.length < 2 ? 0 : (network_steps ?? usual);
  const [settings, source] = [recipeFor(contextsOf.length), sourceFor(vocabulary, evidence)];
  try {
    await trainBriefly(network, { settings, source, steps, batchOf, stage: 'training the network' }, task);
    await saveModel(path, network, vocabulary.tokenTable.words);
  } finally {
    network.dispose();
  }
}

/** Loads the saved network, calls `use`, and frees it. */
export async function withNetwork<Result>(
  path: string,
  evidence: Evidence,
  backend: Backend,
  use: (network: Network, source: ContextSource) => Promise<Result>,
): Promise<Result> {
  const saved = await loadModel(path);
  const network = restoreNetwork(saved, backend);
  return use(network, sourceFor(saved.vocabulary, evidence)).finally(() => network.dispose());
}

/** The network stage: saves the model in the stages folder, and returns each term's mean encoding. */
export async function learnNetwork(
  { settings, stages, backend, trainedModel, task }: Job,
  terms: TermList,
  evidence: Keyed<Evidence>,
  vectors: LearnedVectors,
): Promise<Keyed<{ path: string; means: Matrix }>> {
  const path = stages.path(MODEL_FILE);
  const inputs = [
    evidence.key,
    vectors.key,
    recipeFor(terms.size),
    SCHEDULE,
    settings.network_steps,
    settings.precision === 'bf16',
    trainedModel && (await fingerprint(trainedModel)),
  ];
  const { key, tensors } = await stages.tensors(
    { name: 'network', version: 1, inputs, beside: [MODEL_FILE] },
    ['means'],
    async () => {
      if (trainedModel) await adoptNetwork(path, trainedModel, terms, evidence, task);
      else await trainNetwork(path, evidence, surePartners(terms, evidence), vectors.fasttext, settings, backend, task);
      const means = await withNetwork(path, evidence, backend, (network, source) =>
        encodeAll(network, averagedContexts(evidence), (contexts) => ({ source, contexts }), 'encoding terms', task),
      );
      return { means: toStored(means) };
    },
  );
  return { key, path, means: centreInPlace(toMatrix(tensors.means)) };
}
