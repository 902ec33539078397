// The stored formats. To change one, add a migration to its list: that raises its version.
// The decisions format is in formats/decisions.ts, since the review page reads it too.
// A migration must be self-contained, and not depend on code that may change later.

import { packArray, packStrings, type StoredTensor, type TensorFile, unpackStrings } from '../formats/safetensors.js';
import { type Json, storedFormat } from '../formats/versions.js';

export const RUN_CONFIG = storedFormat<Json>(withoutMining);
export const CHECKPOINT = storedFormat<TensorFile>();
export const SAVED_MODEL = storedFormat<TensorFile>();
export const RUN_ENTITIES = storedFormat<TensorFile>();
export const STAGE = storedFormat<TensorFile>();
export const DISCOVERY_RESULTS = storedFormat<TensorFile>(withRelations, withoutSections);

export const SCORING_WEIGHTS = storedFormat<Json>(withDefaultClassifier, withOneClassifier);

/** A run of version 1 has the paper's score and no mined negatives, whatever the defaults of its loss are now. */
function withoutMining(file: Json): Json {
  return { ...file, settings: { best_match: 0, name_share: 0.5, hard_negatives: 0, ...(file.settings as Json) } };
}

/** Version 1 has only the rankers, and no pair classifier. A missing `encoder.cosine` feature gets zero weight. */
function withDefaultClassifier(file: Json): Json {
  type Ranker = { columns: string[]; centre: number[]; spread: number[]; units: number[][] };
  const mended = (ranker: Ranker): Ranker => {
    if (ranker.columns.includes('encoder.cosine')) return ranker;
    const at = ranker.columns.indexOf('encoder.present') + 1;
    return {
      columns: ranker.columns.toSpliced(at, 0, 'encoder.cosine'),
      centre: ranker.centre.toSpliced(at, 0, 0),
      spread: ranker.spread.toSpliced(at, 0, 1),
      units: ranker.units.map((unit) => unit.toSpliced(at, 0, 0)),
    };
  };
  return {
    names: mended(file.names as Ranker),
    first: mended(file.first as Ranker),
    second: mended(file.second as Ranker),
    judge: 'default',
  };
}

/** In version 1, every pair is a plain two-way synonym, and terms have no inflected forms. */
function withRelations({ tensors, metadata }: TensorFile): TensorFile {
  const zeros = (): StoredTensor => packArray(new Uint8Array(tensors.scores.values.length));
  const added = {
    found: 0,
    scanned: tensors.counts.values.length,
    forms: {},
    exact: [],
    writesForms: false,
    queries: {},
    plainSets: true,
  };
  const about = packStrings([JSON.stringify({ ...JSON.parse(unpackStrings(tensors.about)[0]), ...added })]);
  return { metadata, tensors: { ...tensors, relations: zeros(), directions: zeros(), about } };
}

/** Version 2 has no keyness scores, and its rules are not divided into sections. */
function withoutSections({ tensors, metadata }: TensorFile): TensorFile {
  const about = packStrings([JSON.stringify({ ...JSON.parse(unpackStrings(tensors.about)[0]), unsorted: true })]);
  return { metadata, tensors: { ...tensors, keyness: packArray(new Float32Array(0)), about } };
}

/** Version 2 has one classifier for runs with and without an encoder. */
function withOneClassifier(file: Json): Json {
  return { ...file, judgeWithEncoder: null };
}
