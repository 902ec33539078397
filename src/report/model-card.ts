// README.md of a run's encoder/, in the form of a model card on the Hugging Face hub.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { wordsIn } from '../base/strings.js';
import { amongAllSentence, countsSentence, metricsTable, verdictOf } from '../evaluation/summary.js';
import { markdownTable } from '../formats/table.js';
import { bestEpoch } from '../store/checkpoint.js';
import type { Encoder } from '../store/pretrained/folder.js';
import type { Recipe } from '../training/recipe.js';
import { ONLY_FOR } from '../training/settings.js';
import type { TrainingOutcome } from './run-report.js';

const SHOWN = wordsIn(`loss matching leaky learn_leak best_match name_share context_length doc_size eval_doc_size
  batch_size optimizer learning_rate dropout weight_decay mask_entity noisy_contexts freeze_embeddings precision seed`);

const WHOLE_MODEL =
  'These figures are of the whole model, which reads each name in its contexts and has a matching layer. That layer is not in this folder, so the cosine of two bare names gives other scores. ';

/** The card gives only the base names of files, since it is meant to be published. */
export function modelCard(
  { settings, history, evaluation }: TrainingOutcome,
  { data }: Recipe,
  { name, pretrained }: Encoder,
): string {
  const isOnHub = !existsSync(name) && /^[\w.-]+\/[\w.-]+(@.*)?$/.test(name);
  const base = isOnHub ? name.split('@')[0] : basename(name);
  const dataset = basename(settings.synonyms ?? settings.dataset);
  const { test, knn } = evaluation.metrics;
  const results = Object.entries({ roc_auc: test.auc, average_precision: test.map, ...(knn && { mrr: knn.mrr }) });
  // The values of the YAML front matter are written as JSON, which is valid YAML.
  const metadata = {
    library_name: 'sentence-transformers',
    pipeline_tag: 'sentence-similarity',
    ...(isOnHub && { base_model: base }),
    tags: ['sentence-transformers', 'synonymnet', 'synonyms'],
    'model-index': [
      {
        name: `${base} on ${dataset}`,
        results: [
          {
            task: { type: 'sentence-similarity' },
            dataset: { name: dataset, type: 'custom', split: 'test' },
            metrics: results.map(([type, value]) => ({ type, value: Number(value.toFixed(4)) })),
          },
        ],
      },
    ],
  };
  const files = Object.entries(data).map(([role, { path, fingerprint }]) => [
    role,
    basename(path),
    fingerprint.slice(0, 24),
  ]);
  const shown = [
    ...SHOWN,
    ...Object.entries(ONLY_FOR).flatMap(([setting, loss]) => (loss === settings.loss ? [setting] : [])),
  ];
  const given = Object.entries(settings).filter(([setting, value]) => shown.includes(setting) && value !== undefined);
  return `---
${Object.entries(metadata)
  .map(([key, value]) => `${key}: ${JSON.stringify(value)}`)
  .join('\n')}
---

# An encoder for synonyms

SynonymNet fine-tuned this encoder so that names with the same meaning get similar vectors.${pretrained.prefix ? ` Each input should start with "${pretrained.prefix}".` : ''}

${markdownTable([
  ['Base model', 'Data', 'Epoch'],
  [base, dataset, `${bestEpoch(history).epoch} of ${history.length}, chosen on validation`],
])}

## Metrics

${verdictOf(evaluation)}

${markdownTable(metricsTable(evaluation.metrics))}

${`${amongAllSentence(evaluation.metrics)} ${countsSentence(evaluation.metrics)}`.trim()} ${settings.synonyms ? '' : WHOLE_MODEL}The licences of the base model and of the data apply.

## Data

${markdownTable([['Role', 'File', 'Fingerprint'], ...files])}

## Settings

${markdownTable([['Setting', 'Value'], ...given.map(([setting, value]) => [setting, String(value)])])}
`;
}
