export interface Search {
  width: number;
  queryCount: number;
  itemCount: number;
  k: number;
  /** Lets a kernel prefilter the items in int8. That pays off for many queries, and the result stays exact. */
  sifted?: boolean;
  queries: Float32Array;
  items: Float32Array;
  /** The item indices, [queryCount, k], best first. Ties go to the earlier item. */
  found: Int32Array;
  scores: Float32Array;
}

/** Inserts an item into the top-k list in [start, end), which is sorted best first, if it beats the last entry. */
export function keepBest(
  found: Int32Array,
  scores: Float32Array,
  item: number,
  score: number,
  start = 0,
  end = scores.length,
): void {
  let place = end - 1;
  if (!(score > scores[place])) return;
  for (; place > start && scores[place - 1] < score; place--) {
    scores[place] = scores[place - 1];
    found[place] = found[place - 1];
  }
  scores[place] = score;
  found[place] = item;
}

/** The k items with the highest dot product for each query. */
export function portableNearest({ width, queryCount, itemCount, k, queries, items, found, scores }: Search): void {
  scores.fill(Number.NEGATIVE_INFINITY);
  for (let query = 0; query < queryCount; query++) {
    const best = found.subarray(query * k, (query + 1) * k);
    const bestScores = scores.subarray(query * k, (query + 1) * k);
    for (let item = 0; item < itemCount; item++) {
      let dot = 0;
      for (let at = 0; at < width; at++) dot += queries[query * width + at] * items[item * width + at];
      keepBest(best, bestScores, item, Math.fround(dot));
    }
  }
}
