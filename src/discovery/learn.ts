// The stages that learn from the scanned text, and the signals that follow from them.
import { mapValues } from '../base/collections.js';
import { pickSettings } from '../base/settings.js';
import { counted } from '../base/task.js';
import { TermList } from '../dataset/corpus/term-list.js';
import { TokenFile } from '../dataset/corpus/token-file.js';
import { plainToken } from '../dataset/entity.js';
import type { Vocabulary } from '../dataset/vocabulary.js';
import { fingerprint } from '../formats/files.js';
import type { Matrix } from '../model/weights.js';
import { MODEL_FILE, restoreVocabulary, storeVocabulary, toMatrix, toStored } from '../training/saved-model.js';
import { centred, rowOf, unitRows } from '../vectors/dense.js';
import { WORD_VECTOR_SETTINGS } from '../vectors/settings.js';
import { epochsFor, trainWordVectors } from '../vectors/word-vectors.js';
import { type Evidence, gatherEvidence, readEvidence } from './evidence.js';
import { encodeTerms, surePartners, trainNetwork, withNetwork } from './network.js';
import type { Pipeline } from './pipeline.js';
import { LARGE_LIST } from './settings.js';
import { encoderIdentity, type NameEncoder } from './signals/encoder.js';
import { Names, nameWords } from './signals/names.js';
import { buildSignals, expandedNames, type Signals, topicVectors } from './signals/signals.js';
import { keyOf } from './stages.js';

/** The default weights of the mix were fitted on vectors that had seen about this many tokens. */
const VECTOR_TOKENS = 12e6;
const CONTEXTS_IN_LARGE_LIST = 8;

export interface Learned {
  evidence: Evidence;
  names: Names;
  signals: Signals;
}

async function evidenceStage(pipeline: Pipeline, corpus: TokenFile): Promise<Evidence> {
  const { settings, keys, terms, task } = pipeline;
  const evidence = readEvidence(
    await pipeline.stage('contexts', [keys.scan, settings.seed], () =>
      gatherEvidence(corpus, terms.tokens(), settings.seed, task),
    ),
  );
  const absent = evidence.counts.filter((count) => count === 0).length;
  if (absent > 0) {
    const share = `${absent.toLocaleString('en')} of ${counted(terms.size, 'term')}`;
    task.onNotice?.(`${share} are not in the text, and are ranked by name alone`);
  }
  return evidence;
}

async function vectorStage(pipeline: Pipeline, corpus: TokenFile, kind: 'fasttext' | 'skipgram'): Promise<Vocabulary> {
  const { settings, keys, terms, cpu, task } = pipeline;
  const epochs = settings.epochs ?? epochsFor(corpus.size, VECTOR_TOKENS);
  const job = { ...pickSettings(WORD_VECTOR_SETTINGS, settings), epochs };
  const tensors = await pipeline.stage(kind, [keys.scan, job], async () => {
    const always = new Set([...terms.tokens(), ...terms.names.flatMap(nameWords).map(plainToken)]);
    return storeVocabulary(await trainWordVectors(corpus, { ...job, kind, always }, cpu, task));
  });
  const vocabulary = restoreVocabulary(tensors);
  centred(vocabulary.vectors);
  return vocabulary;
}

function termVectors(terms: TermList, vocabulary: Vocabulary): Matrix {
  const vectors = terms.tokens().map((token) => vocabulary.vector(token));
  return centred(unitRows(vectors, vocabulary.vectors.width));
}

/** The contexts that a term's mean vectors are taken over. */
function averaged({ contextsOf }: Evidence): Int32Array[] {
  return contextsOf.length > LARGE_LIST ? contextsOf.map((own) => own.subarray(0, CONTEXTS_IN_LARGE_LIST)) : contextsOf;
}

async function topicStage(pipeline: Pipeline, evidence: Evidence, fasttext: Vocabulary): Promise<Matrix> {
  const { keys, task } = pipeline;
  const { topics } = await pipeline.stage('topics', [keys.contexts, keys.vectors], async () => ({
    topics: toStored(await topicVectors(evidence, averaged(evidence), fasttext, task)),
  }));
  return toMatrix(topics);
}

async function networkStage(pipeline: Pipeline, evidence: Evidence, fasttext: Vocabulary): Promise<Matrix> {
  const { settings, keys, terms, stages, backend, task } = pipeline;
  const inputs = [keys.contexts, keys.vectors, settings.network_steps, settings.precision];
  const { means } = await pipeline.stage('network', inputs, async () => {
    const path = stages.path(MODEL_FILE);
    await trainNetwork(path, evidence, surePartners(terms, evidence), fasttext, settings, backend, task);
    const encoded = await withNetwork(path, evidence, backend, (network, reader) =>
      encodeTerms(network, reader, averaged(evidence), task),
    );
    return { means: toStored(encoded) };
  });
  return centred(toMatrix(means));
}

async function encoderStage(pipeline: Pipeline, expanded: string[]): Promise<Record<string, Matrix>> {
  const { settings, keys, terms, task } = pipeline;
  if (!settings.encoder) return {};
  const tensors = await pipeline.stage('encoder', [keys.contexts, encoderIdentity(settings.encoder)], async () => {
    const distinct = new TermList([...terms.names, ...expanded]);
    const all = await (pipeline.encoder as NameEncoder)(distinct.names, task);
    const vectorOf = (name: string): Float32Array => rowOf(all, distinct.add(name));
    return mapValues({ encoder: terms.names, encoder_expanded: expanded }, (names) =>
      toStored(unitRows(names.map(vectorOf), all.width)),
    );
  });
  return mapValues(tensors, toMatrix);
}

export async function learn(pipeline: Pipeline): Promise<Learned> {
  const { keys, terms, stages } = pipeline;
  pipeline.requireOfShard('scan');
  const corpus = await TokenFile.open(await pipeline.scan());
  const evidence = await evidenceStage(pipeline, corpus);
  const fasttext = await vectorStage(pipeline, corpus, 'fasttext');
  const skipgram = termVectors(terms, await vectorStage(pipeline, corpus, 'skipgram'));
  // Threads make the vectors differ from run to run, so later stages go by their bytes and not by their settings.
  keys.vectors = keyOf(await fingerprint(stages.path('fasttext')), await fingerprint(stages.path('skipgram')));
  const expanded = expandedNames(terms.names, evidence);
  const dense = {
    fasttext: termVectors(terms, fasttext),
    skipgram,
    topic: await topicStage(pipeline, evidence, fasttext),
    network: await networkStage(pipeline, evidence, fasttext),
    ...(await encoderStage(pipeline, expanded)),
  };
  const names = new Names(terms.names, fasttext);
  return { evidence, names, signals: buildSignals(names, expanded, evidence, dense) };
}
