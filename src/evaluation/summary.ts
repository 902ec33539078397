// Metrics as rows of text, for the terminal, the report and the model card.

import { counted } from '../base/strings.js';
import { type Estimate, signed, withInterval } from '../learn/interval.js';
import type { Evaluation, Metrics } from './evaluate-network.js';
import type { KnnMetric } from './metrics.js';
import type { Difference, Quality } from './quality.js';

export const SCORER_LABELS = {
  model: 'SynonymNet',
  frozen: 'frozen encoder',
  vectors: 'word vectors',
  char_ngrams: 'character n-grams',
};
export type Scorer = keyof typeof SCORER_LABELS;

const plain = (value: number): string => value.toFixed(3);

const scorersOf = (metrics: Metrics): [Scorer, Quality][] =>
  Object.entries({ model: metrics, ...metrics.baselines }) as [Scorer, Quality][];

export const compact = (estimate?: Estimate): string =>
  estimate ? `${plain(estimate.value)} [${estimate.interval.map((end) => end.toFixed(2)).join(', ')}]` : '';

const knnLabel = (name: string): string => `kNN ${name.replace(/^(map|mrr|f1)/, (short) => short.toUpperCase())}`;

/** The model beside its baselines, each with its 95% interval, as rows of text under a header row. */
export function metricsTable(metrics: Metrics): string[][] {
  const [scorers, { counts }] = [scorersOf(metrics), metrics];
  const row = (label: string, count = 0, estimateOf: (quality: Quality) => Estimate): string[] => [
    label,
    String(count),
    ...scorers.map(([, quality]) => compact(estimateOf(quality))),
  ];
  return [
    ['', 'count', ...scorers.map(([name]) => SCORER_LABELS[name])],
    ...(['auc', 'map'] as const).map((name) =>
      row(`test ${name.toUpperCase()}`, counts.pairs, ({ test, intervals }) => ({
        value: test[name],
        interval: intervals.test[name],
      })),
    ),
    ...(Object.keys(metrics.intervals.knn ?? {}) as KnnMetric[]).map((name) =>
      row(
        knnLabel(name),
        counts.queries,
        ({ knn, intervals }) => ({ value: knn?.[name], interval: intervals.knn?.[name] }) as Estimate,
      ),
    ),
  ];
}

export function slicesTable(metrics: Metrics): string[][] {
  const scorers = scorersOf(metrics);
  const rowsOf = (metric: 'auc' | 'mrr'): string[][] =>
    metrics.slices.flatMap(({ slice, [metric]: estimate }, at) => {
      if (!estimate) return [];
      const cells = scorers.map(([, { slices }]) => compact(slices[at][metric]));
      return [[`${metric.toUpperCase()}, ${slice}`, String(estimate.count), ...cells]];
    });
  return [['slice', 'count', ...scorers.map(([name]) => SCORER_LABELS[name])], ...rowsOf('auc'), ...rowsOf('mrr')];
}

export function differenceTable({ run, test, knn }: Difference & { run: string }): string[][] {
  const rows = (estimates: Record<string, Estimate>, labelOf: (name: string) => string): string[][] =>
    Object.entries(estimates).map(([name, estimate]) => [labelOf(name), withInterval(estimate, signed)]);
  return [['', `minus ${run}`], ...rows(test, (name) => `test ${name.toUpperCase()}`), ...rows(knn ?? {}, knnLabel)];
}

/** A bootstrap over fewer concepts or queries gives too narrow an interval. */
const ENOUGH_FOR_INTERVAL = 30;

export const countsSentence = ({ counts: { pairs, concepts, queries } }: Metrics): string =>
  `Brackets hold 95% bootstrap intervals, over the ${counted(concepts, 'concept')} of ${counted(pairs, 'test pair')}${queries ? ` and over ${counted(queries, 'kNN query', 'kNN queries')}` : ''}.${Math.min(concepts, queries || concepts) < ENOUGH_FOR_INTERVAL ? ' With so few, they are too narrow.' : ''}`;

/** How the model did against its best baseline, and on how much data. */
export function verdictOf({ metrics, scores, meter }: Evaluation): string {
  const baselines = scorersOf(metrics).slice(1);
  const compared = (
    units: number,
    figureOf: (quality: Quality) => number,
    gapIn: (difference: Difference) => Estimate,
  ): string => {
    const [name, best] = baselines.reduce((x, y) => (figureOf(y[1]) > figureOf(x[1]) ? y : x));
    if (units < ENOUGH_FOR_INTERVAL)
      return `${plain(figureOf(metrics))}, beside the ${plain(figureOf(best))} of its best baseline, ${SCORER_LABELS[name]}: too little data to say which is better`;
    const gap = gapIn(meter.differenceOf(scores.model, scores[name] ?? scores.model));
    const word = gap.interval[0] > 0 ? 'better than' : gap.interval[1] < 0 ? 'worse than' : 'within noise of';
    return `${plain(figureOf(metrics))}, ${word} the ${plain(figureOf(best))} of its best baseline, ${SCORER_LABELS[name]} (${withInterval(gap, signed).replace(' (', '; 95% interval ')}`;
  };
  const { pairs, concepts, queries } = metrics.counts;
  const ofTest = `On ${counted(pairs, 'test pair')}, the model's AUC is ${compared(
    concepts,
    ({ test }) => test.auc,
    ({ test }) => test.auc,
  )}.`;
  if (!queries) return ofTest;
  return `${ofTest} On ${counted(queries, 'kNN query', 'kNN queries')}, its MRR is ${compared(
    queries,
    ({ knn }) => knn?.mrr ?? 0,
    ({ knn }) => knn?.mrr as Estimate,
  )}.`;
}
