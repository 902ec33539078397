// Joins a click log to a collection, to get each query's clicked documents and the query reformulations.

import { append, groupBy, increment } from '../../base/collections.js';
import { InputError, quoted } from '../../base/errors.js';
import { counted } from '../../base/strings.js';
import type { Task } from '../../base/task.js';
import type { Click } from '../../formats/clicks.js';
import { analysedName } from './analysis.js';
import { Collection, CollectionBuilder } from './collection.js';

/** A user's next query is a reformulation only within this time. */
const SESSION_MS = 30 * 60 * 1000;

/** Maps each analysed query to the relevance gains of its clicked documents. */
export type ClickedDocuments = Map<string, Map<number, number>>;

/** A document's gain grows with the logarithm of its clicks. */
export function clickedDocuments(clicks: Click[], { byId }: Collection, task: Task): ClickedDocuments {
  const withDocument = clicks.filter((click): click is Click & { document: string } => !!click.document);
  const unknown = withDocument.filter(({ document }) => !byId.has(document));
  if (unknown.length === withDocument.length)
    throw new InputError(
      byId.size > 0
        ? `no clicked document is in the text: the clicks have ids such as ${quoted(unknown[0].document)}, and the text ${quoted([...byId.keys()][0])}`
        : 'the documents have no ids, so the clicks cannot be matched with them',
      'Give the documents as a table or as JSON, and name the field of the clicked ids with --id_field.',
    );
  if (unknown.length > 0)
    task.onNotice?.(
      `left out ${counted(unknown.length, 'click')} of documents that the text lacks, such as ${quoted(unknown[0].document)}`,
    );
  const clicked: ClickedDocuments = new Map();
  for (const [query, all] of groupBy(
    withDocument.filter(({ document }) => byId.has(document)),
    (click) => analysedName(click.query),
  )) {
    const counts = new Map<number, number>();
    for (const { document, count } of all) increment(counts, byId.get(document) as number, count);
    if (query) clicked.set(query, new Map(Array.from(counts, ([document, count]) => [document, Math.log2(1 + count)])));
  }
  return clicked;
}

/** How often each query was typed, as far as the clicks show. */
export function queriesOfClicks(clicks: Click[]): Map<string, number> {
  const queries = new Map<string, number>();
  for (const { query, count } of clicks) increment(queries, query.toLowerCase(), count);
  return queries;
}

/** The pairs of consecutive analysed queries of a user. Each pair counts once per user. */
export function reformulations(clicks: Click[]): [first: string, next: string][] {
  const byUser = new Map<string, { query: string; time: number }[]>();
  for (const { user, query, time = 0 } of clicks) if (user) append(byUser, user, { query: analysedName(query), time });
  return [...byUser.values()].flatMap((events) => {
    const steps = events
      .sort((x, y) => x.time - y.time)
      .flatMap(({ query, time }, at) =>
        at > 0 && query !== events[at - 1].query && time - events[at - 1].time <= SESSION_MS
          ? [`${events[at - 1].query}\t${query}`]
          : [],
      );
    return [...new Set(steps)].map((step) => step.split('\t') as [string, string]);
  });
}

/** Builds a collection when there is no document text. A document's text is the query with most clicks on it. */
export function collectionOfClicks(clicks: Click[]): Collection {
  const [builder, typed] = [new CollectionBuilder(), queriesOfClicks(clicks)];
  for (const [document, all] of groupBy(clicks, (click) => click.document)) {
    const [[title]] = [...queriesOfClicks(all)].sort(
      ([x, ofX], [y, ofY]) => ofY - ofX || (typed.get(y) ?? 0) - (typed.get(x) ?? 0),
    );
    if (document) builder.add(title, document);
  }
  return new Collection(builder);
}
