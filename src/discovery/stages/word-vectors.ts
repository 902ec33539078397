// The fasttext and skipgram stages.

import { centreInPlace, type Matrix, sharedMatrix, unitRows } from '../../base/matrix.js';
import { pickSettings } from '../../base/settings.js';
import { type VectorKind, WORD_VECTOR_SETTINGS } from '../../corpus/settings.js';
import type { TermList } from '../../corpus/term-list.js';
import type { TokenFile } from '../../corpus/token-file.js';
import { epochsFor, trainWordVectors } from '../../corpus/word-vectors.js';
import { fingerprint } from '../../formats/files.js';
import { restoreVocabulary, storeVocabulary, VOCABULARY_TENSORS } from '../../store/saved-model.js';
import { type Keyed, keyOf } from '../../store/stages.js';
import { plainToken } from '../../text/entity.js';
import { nameWords } from '../../text/tokenizer.js';
import type { Vocabulary } from '../../vectors/vocabulary.js';
import type { Job } from '../job.js';

const ONE_PASS_FROM = 25e6;

/** The default number of epochs, which falls as the text grows. More epochs do not improve the scores. */
function passesFor(tokens: number): number {
  return tokens > ONE_PASS_FROM ? 1 : Math.min(epochsFor(tokens, 14e6), Math.max(15, epochsFor(tokens, 4e6)));
}

/** All vectors are centred and have length 1. */
export type LearnedVectors = Keyed<{ fasttext: Vocabulary; ofTerms: Record<VectorKind, Matrix> }>;

export async function learnVectors(
  { settings, stages, cpu, task }: Job,
  corpus: Keyed<{ tokens: TokenFile }>,
  terms: TermList,
): Promise<LearnedVectors> {
  const epochs = settings.epochs ?? passesFor(corpus.tokens.size);
  const recipe = { ...pickSettings(WORD_VECTOR_SETTINGS, settings), epochs };
  const tokens = terms.tokens();
  const learn = async (kind: VectorKind): Promise<Vocabulary> => {
    const stage = { name: kind, version: 1, inputs: [corpus.key, recipe] };
    const { tensors } = await stages.tensors(stage, VOCABULARY_TENSORS, async () => {
      const always = new Set([...tokens, ...terms.names.flatMap(nameWords).map(plainToken)]);
      return storeVocabulary(await trainWordVectors(corpus.tokens, { ...recipe, kind, always }, cpu, task));
    });
    const vocabulary = restoreVocabulary(tensors);
    centreInPlace(vocabulary.vectors);
    return vocabulary;
  };
  const termVectorsIn = (vocabulary: Vocabulary): Matrix =>
    sharedMatrix(
      centreInPlace(
        unitRows(
          tokens.map((token) => vocabulary.vector(token)),
          vocabulary.vectors.width,
        ),
      ),
    );
  const fasttext = await learn('fasttext');
  sharedMatrix(fasttext.vectors);
  const ofTerms = { fasttext: termVectorsIn(fasttext), skipgram: termVectorsIn(await learn('skipgram')) };
  // Threads make the vectors differ from run to run, so the key is a hash of their bytes and not of their settings.
  const key = keyOf(await fingerprint(stages.path('fasttext')), await fingerprint(stages.path('skipgram')));
  return { fasttext, ofTerms, key };
}
