// Metrics as rows of text, for the terminal, the report and the model card.

import { counted } from '../base/strings.js';
import { type Estimate, signed, withInterval } from '../learn/interval.js';
import type { Evaluation, Metrics } from './evaluate-network.js';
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

type Family = 'retrieval' | 'sets' | 'test' | 'knn';
const FAMILY_LABELS: Record<Family, string> = { retrieval: 'all entities', sets: 'sets', test: 'test', knn: 'kNN' };
const FAMILIES = Object.keys(FAMILY_LABELS) as Family[];

/** The metrics that the terminal shows. */
const HEADLINES: Record<Family, string[]> = {
  retrieval: ['mrr', 'precision@1'],
  sets: ['f1', 'b_cubed_f1'],
  test: ['auc', 'map'],
  knn: ['mrr', 'map'],
};

function labelOf(family: Family, name: string): string {
  const spelled = name.replace('b_cubed_', '').replace(/^(auc|map|mrr|f1)/, (short) => short.toUpperCase());
  const kind = family !== 'sets' ? '' : name.startsWith('b_cubed_') ? 'B-cubed ' : 'pairwise ';
  return `${FAMILY_LABELS[family]} ${kind}${spelled}`;
}

/** The names of the metrics that `all` has, by family, in the order in which they are shown. */
function shownIn(all: Partial<Record<Family, object>>, headlinesOnly: boolean): [Family, string][] {
  return FAMILIES.flatMap((family) => {
    const names = all[family] && (headlinesOnly ? HEADLINES[family] : Object.keys(all[family]));
    return (names ?? []).map((name): [Family, string] => [family, name]);
  });
}

const entryOf = <Value>(family: object | undefined, name: string): Value => (family as Record<string, Value>)[name];

/** The model beside its baselines, each with its 95% interval, as rows of text under a header row. */
export function metricsTable(metrics: Metrics, headlinesOnly = false): string[][] {
  const [scorers, { counts }] = [scorersOf(metrics), metrics];
  const sizes = {
    retrieval: counts.retrieval_queries,
    sets: counts.test_names,
    test: counts.pairs,
    knn: counts.queries,
  };
  return [
    ['', 'count', ...scorers.map(([name]) => SCORER_LABELS[name])],
    ...shownIn(metrics.intervals, headlinesOnly).map(([family, name]) => [
      labelOf(family, name),
      String(sizes[family]),
      ...scorers.map(([, quality]) =>
        compact({ value: entryOf(quality[family], name), interval: entryOf(quality.intervals[family], name) }),
      ),
    ]),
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

export function differenceTable(difference: Difference & { run: string }): string[][] {
  const rows = shownIn(difference, true).map(([family, name]) => [
    labelOf(family, name),
    withInterval(entryOf(difference[family], name), signed),
  ]);
  return [['', `minus ${difference.run}`], ...rows];
}

/** Says what the rows for all entities and for sets measure. It is empty if there are none. */
export const amongAllSentence = ({ counts: { names }, retrieval, sets }: Metrics): string =>
  retrieval
    ? `"All entities" ranks all ${counted(names ?? 0, 'name')} for each test name that has a synonym.${sets ? ' "Sets" clusters the test names by these scores alone, at a threshold chosen on validation.' : ''}`
    : '';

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
  const { pairs, concepts, queries, names = 0, retrieval_queries } = metrics.counts;
  const ofAll = retrieval_queries
    ? `Among all ${counted(names, 'name')}, the MRR of ${counted(retrieval_queries, 'test name')} is ${compared(
        Math.min(concepts, retrieval_queries),
        ({ retrieval }) => retrieval?.mrr ?? 0,
        ({ retrieval }) => retrieval?.mrr as Estimate,
      )}. `
    : '';
  const ofTest = `${ofAll}On ${counted(pairs, 'test pair')}, the model's AUC is ${compared(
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
