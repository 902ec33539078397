// Word sense induction. Uses that are each other's nearest neighbours form a graph, and a sense is one of its communities.
// The uses of one sense fall into topics too, so communities that are alike and well connected are then merged.
import { groupBy, increment, range, sum } from '../base/collections.js';
import { addScaled, dot, normalise } from '../base/matrix.js';
import { Random } from '../base/random.js';
import { communitiesOf, type WeightedGraph } from '../learn/communities.js';

/** With this many uses, a sense with a share of 5% has 20. */
export const CLUSTERED_USES = 400;
const NEIGHBOURS = 10;
const RESOLUTION = 0.25;
/** Two groups are one sense from this affinity on: the cosine of their means, plus twice their edges as a share of what chance gives. */
const SAME_SENSE = 0.77;
/** A smaller group is no sense of its own. */
const LEAST = { uses: 4, share: 0.03 };

export function meanDirection(vectors: Float32Array[]): Float32Array {
  const total = new Float32Array(vectors[0].length);
  for (const vector of vectors) addScaled(total, vector, 1);
  return normalise(total);
}

/** An edge weighs the share of neighbours that its two ends have in common (Jarvis and Patrick, 1973), so stray edges weigh little. */
function neighbourGraph(vectors: Float32Array[]): WeightedGraph {
  const count = Math.max(2, Math.min(NEIGHBOURS, Math.floor(vectors.length / 3)));
  const nearest = vectors.map((vector) => {
    const cosines = vectors.map((other) => dot(vector, other));
    return new Set(
      range(vectors.length)
        .sort((x, y) => cosines[y] - cosines[x])
        .slice(0, count + 1),
    );
  });
  const graph: WeightedGraph = vectors.map(() => new Map());
  for (const [use, neighbours] of nearest.entries()) {
    for (const other of neighbours) {
      const weight = other === use ? 0 : (1 + [...neighbours].filter((one) => nearest[other].has(one)).length) / count;
      if (weight > 0) increment(graph[use], other, weight);
      if (weight > 0) increment(graph[other], use, weight);
    }
  }
  return graph;
}

/** Merges the two groups with the highest affinity, until all are apart. */
function merged(groups: number[][], vectors: Float32Array[], graph: WeightedGraph): number[][] {
  const groupOf = new Map(groups.flatMap((group, at) => group.map((use) => [use, at])));
  const edges = groups.map(() => groups.map(() => 0));
  for (const [use, group] of groupOf)
    for (const [other, weight] of graph[use]) edges[group][groupOf.get(other) as number] += weight;
  const [degrees, centres] = [edges.map(sum), groups.map((group) => meanDirection(group.map((use) => vectors[use])))];
  const pairs = groups.flatMap((_, x) =>
    range(x).map((y) => ({
      x,
      y,
      affinity: dot(centres[x], centres[y]) + (2 * edges[x][y] * sum(degrees)) / (degrees[x] * degrees[y]),
    })),
  );
  const [best] = pairs.sort((p, q) => q.affinity - p.affinity);
  if (!(best?.affinity >= SAME_SENSE)) return groups;
  return merged(groups.with(best.y, [...groups[best.y], ...groups[best.x]]).toSpliced(best.x, 1), vectors, graph);
}

export class Senses {
  /** The commonest first, each a unit vector. */
  readonly centres: Float32Array[];
  /** For each of the clustered uses. */
  readonly senseOf: number[];

  /** `vectors` have a length of 1. */
  constructor(vectors: Float32Array[], seed = 1) {
    // Repeated sentences would be each other's only neighbours.
    const distinct = range(vectors.length).filter(
      (use) => !vectors.some((other, earlier) => earlier < use && dot(other, vectors[use]) > 0.99999),
    );
    const nodes = distinct.map((use) => vectors[use]);
    const graph = neighbourGraph(nodes);
    const communityOf = communitiesOf(graph, RESOLUTION, new Random(seed));
    const large = merged([...groupBy(nodes.keys(), (node) => communityOf[node]).values()], nodes, graph)
      .filter(({ length }) => length >= Math.max(LEAST.uses, LEAST.share * nodes.length))
      .map((group) => group.map((node) => distinct[node]));
    const groups = large.length > 0 ? large.sort((x, y) => y.length - x.length) : [distinct];
    this.centres = groups.map((group) => meanDirection(group.map((use) => vectors[use])));
    // A stray edge can put a use into the wrong community, so each goes to its nearest mean.
    this.senseOf = vectors.map((vector) => this.nearestTo(vector));
  }

  nearestTo(vector: Float32Array): number {
    const cosines = this.centres.map((centre) => dot(centre, vector));
    return cosines.indexOf(Math.max(...cosines));
  }
}
