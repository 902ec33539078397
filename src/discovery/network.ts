// The network learns without labels: two halves of one term's contexts, with the term hidden, are a positive pair.
// It never sees the known sets, so the mix can be fitted on all of them without trusting it too much.
import type { Backend } from '../backend/backend.js';
import { append, chunks, range } from '../base/collections.js';
import { SynonymNetError } from '../base/errors.js';
import { Random } from '../base/random.js';
import { breathe, type Task } from '../base/task.js';
import { ContextReader } from '../dataset/batches.js';
import type { TermList } from '../dataset/corpus/term-list.js';
import { Vocabulary } from '../dataset/vocabulary.js';
import { Encodings } from '../evaluation/encodings.js';
import { Network } from '../model/network.js';
import { initialWeights, type Matrix } from '../model/weights.js';
import { abbreviationFit } from '../text/abbreviations.js';
import { loadModel, saveModel } from '../training/saved-model.js';
import { type StepSettings, Trainer } from '../training/trainer.js';
import { rowOf, zeros } from '../vectors/dense.js';
import { type Evidence, pairOf } from './evidence.js';
import { nameWords } from './signals/names.js';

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
const [BATCH, CONTEXTS_PER_SIDE] = [128, 3];
const [USUAL_STEPS, MOST_EPOCHS] = [500, 20];

function maskedReader(
  network: Network,
  vocabulary: Vocabulary,
  { contexts }: Pick<Evidence, 'contexts'>,
): ContextReader {
  return new ContextReader(
    network.settings,
    contexts,
    vocabulary.rowsOf(contexts.lexicon.words),
    vocabulary.lexicon.find('_PAD'),
  );
}

/** Pairs that the text makes all but certain: an abbreviation that follows its term in brackets, and a plural. */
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
export async function trainNetwork(
  path: string,
  evidence: Evidence,
  partners: Map<number, number[]>,
  pretrained: Vocabulary,
  { seed, network_steps }: { seed: number; network_steps?: number },
  backend: Backend,
  task: Task,
): Promise<void> {
  const { words } = pretrained.lexicon;
  const vocabulary = Vocabulary.of(
    new Map(words.map((word, row) => [word, rowOf(pretrained.vectors, row)])),
    pretrained.vectors.width,
  );
  const random = new Random(seed);
  const network = new Network(RECIPE, backend, initialWeights(RECIPE, vocabulary.vectors, random));
  const trainer = new Trainer(RECIPE, network, maskedReader(network, vocabulary, evidence));
  const { contextsOf } = evidence;
  const terms = range(contextsOf.length).filter((term) => contextsOf[term].length >= 2);
  const perEpoch = Math.ceil(terms.length / BATCH);
  const total =
    terms.length < 2 ? 0 : (network_steps ?? Math.min(MOST_EPOCHS * perEpoch, Math.max(USUAL_STEPS, perEpoch)));
  try {
    for (let done = 0; done < total; ) {
      for (const batch of [...chunks(random.shuffle(terms), BATCH)].slice(0, total - done)) {
        const halves = batch.map((term) => {
          const drawn = random.sample(contextsOf[term], 2 * CONTEXTS_PER_SIDE);
          const other =
            partners.has(term) && random.next() < 0.5 ? contextsOf[random.pick(partners.get(term) ?? [])] : [];
          if (other.length > 0) return [drawn.slice(0, CONTEXTS_PER_SIDE), random.sample(other, CONTEXTS_PER_SIDE)];
          return [drawn.slice(0, drawn.length >> 1), drawn.slice(drawn.length >> 1)];
        });
        const loss = trainer.step({
          columns: [0, 1].map((side) => halves.map((pair) => pair[side])),
          labels: new Float32Array(batch.length ** 2),
        });
        if (!Number.isFinite(loss)) throw new SynonymNetError("the network's loss became NaN", 'Try another --seed.');
        await breathe(task, { stage: 'training the network', done: ++done, total, unit: 'steps' });
      }
    }
    await saveModel(path, network, vocabulary.lexicon.words);
  } finally {
    trainer.dispose();
    network.dispose();
  }
}

/** Lends the saved network to `use`. */
export async function withNetwork<Result>(
  path: string,
  evidence: Evidence,
  backend: Backend,
  use: (network: Network, reader: ContextReader) => Promise<Result>,
): Promise<Result> {
  const { settings, weights, vocabulary } = await loadModel(path);
  const network = new Network(settings, backend, weights);
  return use(network, maskedReader(network, vocabulary, evidence)).finally(() => network.dispose());
}

/** The direction of each term's mean encoding. */
export async function encodeTerms(
  network: Network,
  reader: ContextReader,
  contextsOf: Int32Array[],
  task: Task,
): Promise<Matrix> {
  const means = zeros(contextsOf.length, 2 * network.settings.layer_size);
  for (const terms of chunks(range(contextsOf.length), 512)) {
    const encodings = await Encodings.of(
      network,
      reader,
      terms.map((term) => contextsOf[term]),
      { signal: task.signal },
    );
    for (const term of terms) rowOf(means, term).set(encodings.meanOf(contextsOf[term]));
    await breathe(task, {
      stage: 'encoding terms',
      done: terms[0] + terms.length,
      total: contextsOf.length,
      unit: 'terms',
    });
  }
  return means;
}
