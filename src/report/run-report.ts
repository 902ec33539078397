// report.html of a training run.

import { isNew, range } from '../base/collections.js';
import { counted } from '../base/strings.js';
import type { Evaluation } from '../evaluation/evaluate-network.js';
import { type OperatingPoint, operatingPoints } from '../evaluation/metrics.js';
import type { Scores } from '../evaluation/quality.js';
import {
  amongAllSentence,
  countsSentence,
  metricsTable,
  SCORER_LABELS,
  slicesTable,
  verdictOf,
} from '../evaluation/summary.js';
import { bestEpoch, type EpochRecord } from '../store/checkpoint.js';
import { spokenName } from '../text/entity.js';
import type { TrainSettings } from '../training/settings.js';
import { COLOURS, html, type Markup, page, table } from './html.js';
import { lineChart, type Series } from './line-chart.js';

const ERRORS_SHOWN = 10;
const CONTEXTS_SHOWN = 2;
const WORDS_SHOWN = 12;
/** The splits' colours are not used for the scorers. */
const SPLIT_COLOURS = { training: COLOURS[0], validation: COLOURS[1] };
const SCORER_COLOURS = { model: COLOURS[2], frozen: COLOURS[3], vectors: COLOURS[5], char_ngrams: COLOURS[6] };

export interface TrainingOutcome {
  path: string;
  settings: TrainSettings;
  history: EpochRecord[];
  evaluation: Evaluation;
}

function learningCurves(history: EpochRecord[]): Markup[] {
  const options = { mark: { x: bestEpoch(history).epoch, label: 'chosen epoch' } };
  const curve = (label: keyof typeof SPLIT_COLOURS, key: keyof EpochRecord): Series => ({
    label,
    colour: SPLIT_COLOURS[label],
    points: history.map((record) => [record.epoch, record[key]]),
  });
  return [
    lineChart(
      'Loss',
      ['epoch', 'loss for a row'],
      [curve('training', 'train_loss'), curve('validation', 'valid_loss')],
      options,
    ),
    lineChart('Validation AUC', ['epoch', 'AUC'], [curve('validation', 'valid_auc')], options),
  ];
}

function testCurves({ data, scores }: Evaluation): Markup[] {
  const curves = (skip: number, plot: (point: OperatingPoint, all: OperatingPoint) => [number, number]): Series[] =>
    (Object.entries(scores) as [keyof typeof SCORER_LABELS, Scores][]).map(([name, { test }]) => {
      const found = operatingPoints(data.test.labels, test);
      return {
        label: SCORER_LABELS[name],
        colour: SCORER_COLOURS[name],
        points: found.slice(skip).map((point) => plot(point, found[found.length - 1])),
      };
    });
  const roc = curves(0, (point, all) => [
    point.falsePositives / all.falsePositives,
    point.truePositives / all.truePositives,
  ]);
  const precision = curves(1, (point, all) => [
    point.truePositives / all.truePositives,
    point.truePositives / (point.truePositives + point.falsePositives),
  ]);
  return [
    lineChart('ROC', ['false positive rate', 'true positive rate'], roc),
    lineChart('Precision and recall', ['recall', 'precision'], precision),
  ];
}

function worstErrors({ data: { bags, test }, scores }: Evaluation, label: number): Markup[] {
  const { test: score } = scores.model;
  const spoken = (words: string[]): string => words.map(spokenName).join(' ');
  const contexts = (bag: number): Markup[] =>
    Array.from(bags.contextsOf(bag).subarray(0, CONTEXTS_SHOWN), (context) => {
      const [before, entity, after] = bags.contexts.words(context);
      return html`<p class="soft">${spoken(before.slice(-WORDS_SHOWN))} <mark>${spokenName(entity)}</mark> ${spoken(after.slice(0, WORDS_SHOWN))}</p>`;
    });
  const card = (pair: number): Markup => {
    const sides = [test.left[pair], test.right[pair]];
    const names = sides.map((bag) => spokenName(bags.entity(bag))).join(' · ');
    return html`<div class="card"><h3>${names} <span class="soft">${score[pair].toFixed(3)}</span></h3>${sides.map(contexts)}</div>`;
  };
  const listed = new Set<string>();
  return range(score.length)
    .filter((pair) => test.labels[pair] === label)
    .sort((a, b) => (label ? score[a] - score[b] : score[b] - score[a]))
    .filter((pair) =>
      isNew(
        listed,
        [test.left[pair], test.right[pair]]
          .map((bag) => bags.entity(bag))
          .sort()
          .join('\t'),
      ),
    )
    .slice(0, ERRORS_SHOWN)
    .map(card);
}

/** A table of the kNN queries whose first true synonym is ranked worst. */
function knnErrors({ data: { bags, knn }, scores, meter }: Evaluation): Markup | false {
  if (!knn) return false;
  const nameAt = (column: Int32Array, pair: number): string => spokenName(bags.entity(column[pair]));
  const missed = meter
    .rankingsOf(scores.model)
    .map((pairs) => ({ pairs, place: pairs.findIndex((pair) => knn.labels[pair]) }))
    .filter(({ place }) => place > 0)
    .sort((x, y) => y.place - x.place);
  const rows = missed.slice(0, 2 * ERRORS_SHOWN).map(({ pairs, place }) => [
    nameAt(knn.left, pairs[0]),
    nameAt(knn.right, pairs[place]),
    String(place + 1),
    pairs
      .slice(0, Math.min(3, place))
      .map((pair) => nameAt(knn.right, pair))
      .join(', '),
  ]);
  return html`<h2>kNN errors</h2><p class="soft">For ${missed.length} of ${counted(meter.counts.queries ?? 0, 'query', 'queries')}, the first candidate is no synonym.</p>
${rows.length > 0 && table([['query', 'first synonym', 'its rank', 'ranked first'], ...rows])}`;
}

export function runReport({ path, settings, history, evaluation }: TrainingOutcome): string {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  const body = html`<h1>${path}</h1>
<p>${verdictOf(evaluation)}</p>
<p class="soft">The ${settings.loss} loss on ${settings.dataset}, with the ${evaluation.metrics.backend} backend.
Test figures come from epoch ${bestEpoch(history).epoch} of ${history.length}, which had the best validation AUC.</p>
<h2>Metrics</h2>${table(metricsTable(evaluation.metrics))}
<p class="soft">${amongAllSentence(evaluation.metrics)} ${countsSentence(evaluation.metrics)}</p>
<h2>Slices</h2>${table(slicesTable(evaluation.metrics))}
<p class="soft">A slice's AUC sets its synonyms against all pairs that are none. Its count is of synonym pairs, or of queries.</p>
<h2>Learning</h2><div class="columns">${learningCurves(history)}</div>
<h2>Test pairs</h2><div class="columns">${testCurves(evaluation)}</div>
<div class="columns"><div><h2>Synonyms that scored lowest</h2>${worstErrors(evaluation, 1)}</div>
<div><h2>Other pairs that scored highest</h2>${worstErrors(evaluation, 0)}</div></div>
${knnErrors(evaluation)}
<h2>Settings</h2>${table([['setting', 'value'], ...given.map(([name, value]) => [name, String(value)])])}`;
  return page(`SynonymNet: ${path}`, body);
}
