import { flag, type SettingsOf, text } from '../base/settings.js';
import { ENCODING_SETTING } from '../formats/encoding.js';

export const FILE_NAMES = {
  siamese: { rows: 'siamese_contexts.txt', knn: ['knn-siamese_contexts.txt'] },
  triplet: { rows: 'triple_contexts.txt', knn: ['knn_triple_contexts.txt', 'knn-triple_contexts.txt'] },
};
/** The optional file of a split that holds the entities which are in none of its rows. */
export const SINGLES_FILE = 'entity_contexts.txt';
export const VECTOR_FILES = {
  skipgram: 'skipgram-vec200-mincount5-win5.bin',
  fasttext: 'fasttext-vec200-mincount5-win5.bin',
};

export const DATASET_SETTINGS = {
  dataset: text('wiki', 'A name under input_data/, or any path'),
  embed_path: text(VECTOR_FILES.skipgram, 'Word vectors, in the dataset or at any path'),
  train_data_path: text('train', 'Folder of the training split, in the dataset'),
  valid_data_path: text('valid', 'Folder of the validation split'),
  test_data_path: text('test', 'Folder of the test split'),
  input_file: text(FILE_NAMES.siamese.rows, 'File of rows in each split'),
  inference_file: text(
    undefined,
    `kNN candidates in the test split; ${FILE_NAMES.siamese.knn[0]} or ${FILE_NAMES.triplet.knn[0]} unless given`,
  ),
  inference_label_file: text(
    undefined,
    'Siamese file with the labels of the kNN candidates; the siamese kNN file unless given, else equal concept ids',
  ),
  skip_bad_rows: flag(false, 'Report bad rows and go on without them'),
  ...ENCODING_SETTING,
};
export type DatasetSettings = SettingsOf<typeof DATASET_SETTINGS>;

const { skip_bad_rows: _, inference_label_file: __, ...CHECKED } = DATASET_SETTINGS;
export const CHECK_SETTINGS = {
  ...CHECKED,
  embed_path: text(undefined, 'Word vectors; both usual files unless given'),
  input_file: text(undefined, 'File of rows in each split; both usual files unless given'),
};
