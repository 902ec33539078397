// Precision, recall and F1 of tagging against annotated text, for spans and for links.

import { append, increment, mapValues, sum } from '../base/collections.js';
import { inNaturalOrder } from '../base/strings.js';
import type { Annotation } from '../formats/corpus/document.js';
import { bootstrap, type Estimate, weightedMean } from '../learn/interval.js';
import { idsIn } from '../text/entity.js';
import { compact } from './summary.js';

export interface TaggedDocument {
  gold: Annotation[];
  predicted: Annotation[];
  period?: string;
}

type Scores = Record<'precision' | 'recall' | 'f1', Estimate>;

export interface TaggingScores {
  documents: number;
  annotated: number;
  tagged: number;
  /** A span is right if it starts and ends exactly as an annotation does. */
  spans: Scores;
  /** A link is right if its span is right and it shares an id with that annotation. */
  links: Scores;
}

export interface TaggingMetrics extends TaggingScores {
  format_version: number;
  slices: (TaggingScores & { by: string; slice: string })[];
}

/** A concept with at most this many mentions is rare. */
const RARE = 10;

/** Scores the mentions whose concept passes `isScored`. A prediction counts under its span's gold concept, if any. */
function scoresOf(documents: TaggedDocument[], isScored = (_concept: string): boolean => true): TaggingScores {
  const tallies = documents.map(({ gold, predicted }) => {
    const bySpan = new Map(gold.map(({ start, end, concept }) => [`${start} ${end}`, concept]));
    const tagged = predicted
      .map(({ start, end, concept }) => ({ concept, right: bySpan.get(`${start} ${end}`) }))
      .filter(({ concept, right }) => isScored(right ?? concept));
    const links = tagged.filter(
      ({ concept, right }) => right !== undefined && idsIn(right).some((id) => idsIn(concept).includes(id)),
    );
    const annotated = gold.filter(({ concept }) => isScored(concept)).length;
    return {
      annotated,
      tagged: tagged.length,
      spans: tagged.filter(({ right }) => right !== undefined).length,
      links: links.length,
    };
  });
  const columns = mapValues({ annotated: 0, tagged: 0, spans: 0, links: 0 }, (_, name) =>
    tallies.map((tally) => tally[name]),
  );
  const scores = (hits: number[]): Scores => {
    const [precision, recall, f1] = bootstrap(documents.length, (weights) => {
      const [right, tagged, annotated] = [hits, columns.tagged, columns.annotated].map((values) =>
        weightedMean(values, weights),
      );
      return [right / tagged || 0, right / annotated || 0, (2 * right) / (tagged + annotated) || 0];
    });
    return { precision, recall, f1 };
  };
  return {
    documents: documents.length,
    annotated: sum(columns.annotated),
    tagged: sum(columns.tagged),
    spans: scores(columns.spans),
    links: scores(columns.links),
  };
}

/** Concepts are sliced by their counts in `training`. Without it, counts come from `documents`, and none is unseen. */
export function taggingMetrics(
  documents: TaggedDocument[],
  training?: { id: string; count: number }[],
): TaggingMetrics {
  const mentions = new Map<string, number>();
  for (const { id, count } of training ??
    documents.flatMap(({ gold }) => gold.map(({ concept }) => ({ id: concept, count: 1 }))))
    for (const one of idsIn(id)) increment(mentions, one, count);
  const bandOf = (concept: string): string => {
    const count = Math.max(0, ...idsIn(concept).map((id) => mentions.get(id) ?? 0));
    return count > RARE ? 'frequent' : count > 0 || !training ? 'rare' : 'unseen';
  };
  const byPeriod = new Map<string, TaggedDocument[]>();
  for (const document of documents) if (document.period) append(byPeriod, document.period, document);
  const slices = [
    ...['frequent', 'rare', 'unseen'].map((band) => ({
      by: 'concept',
      slice: `${band} concepts`,
      ...scoresOf(documents, (concept) => bandOf(concept) === band),
    })),
    ...inNaturalOrder([...byPeriod.keys()]).map((period) => ({
      by: 'period',
      slice: period,
      ...scoresOf(byPeriod.get(period) ?? []),
    })),
  ];
  return { format_version: 1, ...scoresOf(documents), slices: slices.filter(({ annotated }) => annotated > 0) };
}

/** The first row is the header. */
export function taggingTable(metrics: TaggingMetrics): string[][] {
  const cells = ({ precision, recall, f1 }: Scores): string[] => [
    precision.value.toFixed(3),
    recall.value.toFixed(3),
    compact(f1),
  ];
  const row = (label: string, { annotated, spans, links }: TaggingScores): string[] => [
    label,
    String(annotated),
    ...cells(spans),
    ...cells(links),
  ];
  return [
    ['', 'mentions', 'span P', 'R', 'F1', 'link P', 'R', 'F1'],
    row('all', metrics),
    ...metrics.slices.map((slice) => row(slice.slice, slice)),
  ];
}
