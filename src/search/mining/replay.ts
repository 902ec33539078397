// Replays the queries that have a phrase, with and without one rule for it.

import { memoised } from '../../base/collections.js';
import { type Hits, type Matching, ndcg, RANKED } from '../index/searcher.js';
import { SynonymMap } from '../index/synonym-map.js';
import type { LoggedQuery, SearchLog } from './log.js';

/** A rule floods a query that had a full page of results if it multiplies them by more than this. */
const FLOOD = 10;
/** Changes in nDCG up to this size count as neither better nor worse. */
const NOTICEABLE = 0.02;

export interface Replay {
  queries: number;
  /** The queries that found nothing, and those of them that find something with the rule. */
  empty: number;
  rescued: number;
  flooded: number;
  /** The number of queries with clicks, how many of them get better and worse, and their total change in nDCG. */
  clickedQueries: number;
  better: number;
  worse: number;
  gain: number;
}

export class Replayer {
  private readonly before: Record<Matching, (query: LoggedQuery) => Hits>;

  constructor(private readonly log: SearchLog) {
    const without = (matching: Matching): ((query: LoggedQuery) => Hits) =>
      memoised(({ text }) => log.searcher.search(text, matching));
    this.before = { every_word: without('every_word'), any_word: without('any_word') };
  }

  replay(typed: string[], meant: string[], matching: Matching = 'every_word'): Replay {
    const { log } = this;
    const found = { queries: 0, empty: 0, rescued: 0, flooded: 0, clickedQueries: 0, better: 0, worse: 0, gain: 0 };
    for (const query of log.sampleWith(typed)) {
      const start = log.placeOf(typed, query);
      const name = query.words.slice(start, start + typed.length).join(' ');
      const before = this.before[matching](query);
      const after = log.searcher.search(
        query.text,
        matching,
        new SynonymMap([{ from: [name], to: [name, meant.join(' ')] }]),
      );
      const change = query.clicked ? ndcg(after.top, query.clicked) - ndcg(before.top, query.clicked) : 0;
      found.queries++;
      found.empty += Number(before.count === 0);
      found.rescued += Number(before.count === 0 && after.count > 0);
      found.flooded += Number(before.count >= RANKED && after.count > FLOOD * before.count);
      found.clickedQueries += Number(!!query.clicked);
      found.better += Number(change > NOTICEABLE);
      found.worse += Number(change < -NOTICEABLE);
      found.gain += change;
    }
    return found;
  }

  /** Whether a rule lowers nDCG on the clicked queries or, if there are none, floods most of its queries. */
  hurts(typed: string[], meant: string[]): boolean {
    const every = this.replay(typed, meant);
    if (every.clickedQueries === 0) return every.flooded > every.queries / 2;
    const any = this.replay(typed, meant, 'any_word');
    return every.gain + any.gain < -NOTICEABLE && every.worse + any.worse >= every.better + any.better;
  }
}
