import { UPDATE_RULES } from '../backend/kernels.js';
import { BACKEND_SETTINGS, SEED_SETTING } from '../backend/settings.js';
import { InputError } from '../base/errors.js';
import {
  checkSettings,
  choice,
  flag,
  fraction,
  integer,
  positive,
  required,
  resolveSettings,
  type SettingsOf,
  share,
  text,
  unset,
  withDefaults,
} from '../base/settings.js';
import { SHARD_SETTING } from '../base/shard.js';
import { DATASET_SETTINGS, FILE_NAMES, VECTOR_FILES } from '../dataset/settings.js';
import type { RowKind } from '../formats/context-tsv.js';
import { readJsonObject } from '../formats/json.js';
import { LIST_SETTINGS, refuseIdleListFlags } from '../formats/lists/settings.js';
import { upgraded } from '../formats/versions.js';
import { MODEL_SETTINGS } from '../model/settings.js';
import { RUN_CONFIG } from '../store/migrations.js';

/** The defaults here are those of the siamese loss. `trainSchema` applies those of the other losses. */
const TRAIN_SETTINGS = {
  ...DATASET_SETTINGS,
  embed_dim: integer(undefined, [1, 16384], "Size of the word vectors; the file's, and a different value is an error"),
  vocab_path: text(undefined, 'Where to write in_vocab; into the dataset unless given'),
  ...MODEL_SETTINGS,
  encoder: text(
    undefined,
    "Pretrained transformer to fine-tune: a name on the Hugging Face hub, a model's folder, or a training run",
  ),
  synonyms: text(undefined, 'In place of a dataset: a dictionary, on whose names alone --encoder is fine-tuned'),
  ...LIST_SETTINGS,
  doc_size: integer(5, [1, 1000], 'Contexts for each entity'),
  eval_doc_size: integer(
    undefined,
    [1, 1000],
    'Contexts for each entity in evaluation; doc_size where there is no default',
  ),
  freeze_embeddings: flag(false, "Leave the word vectors, or a transformer's table of word pieces, as they are"),
  margin: positive(1, 'Margin of the triplet loss'),
  temperature: positive(0.07, 'Temperature of the contrastive loss'),
  hard_negatives: integer(
    0,
    [0, 8],
    'Negatives for each row that are mined before each epoch, as the entities that the model confuses with it',
  ),
  dropout: fraction(0, "Dropout on each context's encoding, before matching"),
  weight_decay: share(0, "Decoupled weight decay of the encoder's matrices, as in AdamW"),
  mask_entity: share(0, "Probability that a training context hides the entity's name"),
  noisy_contexts: share(0, "Probability that a training context is another entity's sentence around this one's name"),
  optimizer: choice(UPDATE_RULES, 'Optimiser'),
  batch_size: integer(16, [1, 65536], 'Rows in a step'),
  learning_rate: positive(0.0001, 'Learning rate'),
  max_epochs: integer(200, [1, 1000000], 'Most passes over the training split'),
  patience: integer(10, [1, 1000000], 'Stop after this many epochs without a better validation AUC'),
  no_early_stop: flag(false, 'Run all epochs, whatever the validation AUC does'),
  k_num: integer(5, [1, 100000], 'A cut-off for the kNN metrics, beside 1, 5, 10 and 20'),
  model_path: text('model', 'Folder for runs'),
  run_name: text('temp_run', 'Name of this run; under the default name a second run becomes temp_run-2'),
  resume: flag(false, 'Go on from the last checkpoint, or start afresh where there is none'),
  overwrite: flag(false, 'Replace an existing run of this name'),
  checkpoint_minutes: positive(5, 'Minutes between checkpoints within an epoch'),
  config: text(undefined, "JSON file of settings, or a run's config.json; flags win over it"),
  distributed: flag(
    false,
    "Share each batch among the workers that Slurm's, a Kubernetes Job's or TF_CONFIG's variables name",
  ),
  ...SEED_SETTING,
  ...BACKEND_SETTINGS,
};
export type TrainSettings = SettingsOf<typeof TRAIN_SETTINGS>;
export type LossName = TrainSettings['loss'];

const LOSS_DEFAULTS: Record<LossName, Partial<TrainSettings>> = {
  siamese: {},
  triplet: { input_file: FILE_NAMES.triplet.rows, doc_size: 20, batch_size: 32, max_epochs: 5 },
  contrastive: {
    embed_path: VECTOR_FILES.fasttext,
    doc_size: 4,
    eval_doc_size: 10,
    context_length: 12,
    batch_size: 128,
    learning_rate: 0.001,
    max_epochs: 6,
    best_match: 0.5,
    hard_negatives: 1,
  },
};

const FINE_TUNING = { context_length: 7, doc_size: 1, eval_doc_size: 3, freeze_embeddings: true };
const TRANSFORMER_DEFAULTS: typeof LOSS_DEFAULTS = {
  siamese: { ...FINE_TUNING, batch_size: 64, learning_rate: 0.00005, max_epochs: 1 },
  triplet: { ...FINE_TUNING, batch_size: 40, learning_rate: 0.00005, max_epochs: 1, margin: 0.5 },
  contrastive: {
    ...FINE_TUNING,
    batch_size: 64,
    learning_rate: 0.0001,
    max_epochs: 2,
    temperature: 0.05,
    name_share: 0.3,
  },
};

/**
 * The paper's score, without mined negatives. A run with version 1 of config.json was trained so, whatever its loss.
 */
export const PAPER_SCORE = { best_match: 0, name_share: 0.5, hard_negatives: 0 };

/** A name is its own only context, and its hard negatives come from the order of the rows. */
const ON_NAMES: Partial<TrainSettings> = { ...PAPER_SCORE, batch_size: 128, matching: 'mean', learning_rate: 0.0002 };

function checkNamesRun({ synonyms, encoder, loss, distributed }: TrainSettings, flags: Partial<TrainSettings>): void {
  refuseIdleListFlags({ ...flags, synonyms });
  if (!synonyms) return;
  required(
    encoder,
    'encoder',
    'the transformer to fine-tune on --synonyms, such as sentence-transformers/all-MiniLM-L6-v2',
  );
  if (loss !== 'contrastive')
    throw new InputError(
      `--synonyms trains with the contrastive loss, and not the ${loss} one`,
      'Use synonymnet train, without --loss.',
    );
  if (distributed)
    throw new InputError('--distributed trains on a dataset folder, and not on --synonyms', 'Give one of them.');
  const needsContexts = (['noisy_contexts', 'mask_entity'] as const).find((name) => flags[name]);
  if (needsContexts)
    throw new InputError(`--${needsContexts} needs contexts, and --synonyms has only names`, 'Leave it out.');
  const idle = Object.keys(DATASET_SETTINGS).find((name) => name !== 'encoding' && name in flags);
  if (idle)
    throw new InputError(`--${idle} has no effect with --synonyms, which makes its own dataset`, 'Give one of them.');
}

/** The settings that have no effect with the given kind of encoder. */
export function unusedBy(modelType: TrainSettings['model_type']): (keyof TrainSettings)[] {
  return modelType === 'transformer' ? ['layer_size', 'num_rnn', 'embed_dim', 'vocab_path'] : ['encoder', 'name_share'];
}

/** The settings that describe the machine, and not the model that is trained on it. */
export const MACHINE_SETTINGS = ['backend', 'threads', 'compile', 'activation_mb', 'distributed'] as const;

/** Settings that apply to one loss only. */
export const ONLY_FOR = { margin: 'triplet', temperature: 'contrastive', hard_negatives: 'contrastive' } as const;

export function trainSchema(loss: LossName, modelType?: TrainSettings['model_type']): typeof TRAIN_SETTINGS {
  const ofTransformer = modelType === 'transformer' && TRANSFORMER_DEFAULTS[loss];
  return withDefaults(TRAIN_SETTINGS, { ...LOSS_DEFAULTS[loss], ...ofTransformer, loss });
}

async function readConfigFile(path: string): Promise<Partial<TrainSettings>> {
  const json = await readJsonObject(path);
  if (!('format_version' in json)) return checkSettings(TRAIN_SETTINGS, json, path);
  // A run's config.json supplies the training settings, but not the run's name or the settings for its machine.
  const recipe = checkSettings(
    TRAIN_SETTINGS,
    upgraded(path, RUN_CONFIG, json.format_version, json).settings ?? {},
    path,
  );
  for (const name of ['model_path', 'run_name', 'resume', 'overwrite', ...MACHINE_SETTINGS] as const)
    delete recipe[name];
  return recipe;
}

const withModelType = (given: Partial<TrainSettings>): Partial<TrainSettings> =>
  given.encoder ? { model_type: 'transformer', ...given } : given;

/** `inherited` replaces the defaults, and gives way to `options` and their config file. */
export async function resolveTrainSettings(
  options: object,
  inherited: Partial<TrainSettings> = {},
): Promise<TrainSettings> {
  const flags = checkSettings(TRAIN_SETTINGS, options);
  const given = { ...(flags.config ? withModelType(await readConfigFile(flags.config)) : {}), ...withModelType(flags) };
  const settings = resolveSettings(trainSchema(given.loss ?? 'contrastive', given.model_type), {
    ...(given.synonyms && ON_NAMES),
    ...inherited,
    ...given,
  });
  checkNamesRun(settings, flags);
  const unused = unusedBy(settings.model_type).find((name) => name in flags);
  if (unused)
    throw new InputError(`--${unused} has no effect with --model_type ${settings.model_type}`, 'Leave it out.');
  if (settings.model_type !== 'transformer') settings.encoder = undefined;
  else
    required(
      settings.encoder,
      'encoder',
      "a model's name, such as sentence-transformers/all-MiniLM-L6-v2, or its folder",
    );
  for (const [name, loss] of Object.entries(ONLY_FOR)) {
    if (name in flags && settings.loss !== loss) {
      throw new InputError(
        `--${name} has no effect on the ${settings.loss} loss`,
        `Leave it out, or train with the ${loss} loss.`,
      );
    }
  }
  if (settings.learn_leak && (!settings.leaky || settings.matching === 'mean'))
    throw new InputError(
      `--learn_leak has no effect with ${settings.leaky ? '--matching mean' : '--leaky false'}`,
      'Give one of them.',
    );
  if (settings.learn_leak && settings.doc_size === 1)
    throw new InputError(
      '--learn_leak has nothing to learn from one context for each entity',
      'Give --doc_size 2 or more.',
    );
  if (settings.resume && settings.overwrite)
    throw new InputError('--resume and --overwrite contradict each other', 'Give one of them.');
  if (settings.loss === 'contrastive' && (settings.batch_size < 2 || settings.batch_size > 1024)) {
    throw new InputError(
      'the contrastive loss matches every row of a batch with every other',
      'Give a --batch_size from 2 to 1024.',
    );
  }
  return settings;
}

/** The row format of the input file. The contrastive loss takes either, and tells them apart by the file's name. */
export function rowKindOf({ loss, input_file }: Pick<TrainSettings, 'loss' | 'input_file'>): RowKind {
  return loss === 'triplet' || (loss === 'contrastive' && /triple[^/]*$/.test(input_file)) ? 'triplet' : 'siamese';
}

const inheritedFromRun = <Name extends keyof TrainSettings>(...names: Name[]): Pick<typeof TRAIN_SETTINGS, Name> =>
  withDefaults(
    Object.fromEntries(names.map((name) => [name, TRAIN_SETTINGS[name]])),
    Object.fromEntries(names.map((name) => [name, undefined])),
  ) as Pick<typeof TRAIN_SETTINGS, Name>;

/** The settings of `evaluate`. Those that are not given are inherited from the run. */
export const EVALUATE_SETTINGS = {
  run: text(undefined, 'Folder of a training run'),
  ...inheritedFromRun(
    'dataset',
    'embed_path',
    'test_data_path',
    'input_file',
    'inference_file',
    'inference_label_file',
  ),
  ...inheritedFromRun('eval_doc_size', 'k_num', 'skip_bad_rows', 'encoding'),
  ...inheritedFromRun('matching', 'leaky', 'learn_leak', 'best_match'),
  noisy_contexts: share(0, "Share of the test contexts to replace by another entity's sentence around the name"),
  against: text(undefined, 'Another run, whose paired difference from this one is given with its interval'),
  out: text(undefined, 'Folder to write metrics.json, scores.tsv and knn_scores.tsv to'),
  ...BACKEND_SETTINGS,
};

export const SWEEP_SETTINGS = {
  out: text(undefined, 'Folder for the runs'),
  summary: text(undefined, "Rank the settings in this folder by their seeds' mean validation AUC, and train nothing"),
  format: unset(
    choice(
      ['markdown', 'csv', 'latex'],
      "Write the chosen setting's test figures in this form, in place of the ranking",
    ),
  ),
  ...SHARD_SETTING,
  ...inheritedFromRun('dataset', 'encoder', 'seed', 'backend', 'threads', 'precision', 'compile', 'activation_mb'),
};
