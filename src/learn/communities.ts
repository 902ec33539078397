// Community detection in a weighted graph, by the Louvain method (Blondel et al., 2008).
import { increment, range, sum } from '../base/collections.js';
import type { Random } from '../base/random.js';

/** For each node, the weight of its edge to each neighbour. An edge is listed at both its ends. */
export type WeightedGraph = Map<number, number>[];

/** Moves one node at a time to the community where modularity gains most, until none moves. */
function moveNodes(graph: WeightedGraph, resolution: number, random: Random): number[] {
  const degrees = graph.map((edges) => sum(edges.values()));
  const [communityOf, totals, whole] = [range(graph.length), [...degrees], sum(degrees)];
  for (let moved = true; moved; ) {
    moved = false;
    for (const node of random.shuffle(range(graph.length))) {
      const before = communityOf[node];
      const links = new Map([[before, 0]]);
      for (const [other, weight] of graph[node]) if (other !== node) increment(links, communityOf[other], weight);
      totals[before] -= degrees[node];
      const gainIn = (community: number): number =>
        (links.get(community) as number) - (resolution * totals[community] * degrees[node]) / whole;
      communityOf[node] = [...links.keys()].reduce((best, one) => (gainIn(one) > gainIn(best) + 1e-9 ? one : best));
      totals[communityOf[node]] += degrees[node];
      moved ||= communityOf[node] !== before;
    }
  }
  const numbers = [...new Set(communityOf)];
  return communityOf.map((community) => numbers.indexOf(community));
}

/**
 * Returns each node's community. Two communities stay apart if the edge weight between them is less than `resolution`
 * times its expectation under the null model.
 */
export function communitiesOf(graph: WeightedGraph, resolution: number, random: Random): number[] {
  const communityOf = moveNodes(graph, resolution, random);
  const merged: WeightedGraph = range(Math.max(-1, ...communityOf) + 1).map(() => new Map());
  if (merged.length === graph.length) return communityOf;
  for (const [node, edges] of graph.entries())
    for (const [other, weight] of edges) increment(merged[communityOf[node]], communityOf[other], weight);
  const above = communitiesOf(merged, resolution, random);
  return communityOf.map((community) => above[community]);
}
