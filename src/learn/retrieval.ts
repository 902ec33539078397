// The metrics of ranked candidates, as `evaluate` and `discover` both report them.

export type RetrievalMetric = 'mrr' | 'precision@1' | 'recall@10';

/** `hits` says which of each query's candidates are right, best first, and `wanted` how many right ones it has in all. */
export function retrievalMetrics(hits: boolean[][], wanted: number[]): Record<RetrievalMetric, number[]> {
  return {
    mrr: hits.map((list) => (list.includes(true) ? 1 / (list.indexOf(true) + 1) : 0)),
    'precision@1': hits.map((list) => Number(list[0] === true)),
    'recall@10': hits.map((list, query) => Math.min(1, list.slice(0, 10).filter(Boolean).length / wanted[query])),
  };
}
