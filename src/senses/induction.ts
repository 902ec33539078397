// Word sense induction. Uses that are each other's nearest neighbours form a graph, whose communities are topics.
// One sense spans several topics, so those that most likely share a sense are then merged.
import { concatenated, groupBy, increment, memoised, range, sum } from '../base/collections.js';
import { centreInPlace, dot, normalise, rowOf, unitRows } from '../base/matrix.js';
import { Random } from '../base/random.js';
import { readWeights } from '../base/shipped-weights.js';
import { communitiesOf, type WeightedGraph } from '../learn/communities.js';
import { linearLogit } from '../learn/logistic.js';
import { glossDistribution } from './glosses.js';
import { UnitSum, type UseEncoder, type UseVectors } from './use-vectors.js';

/** At most this many of a term's uses are clustered. A sense with a share of 5% then has 20 of them. */
export const CLUSTERED_USES = 400;
const NEIGHBOURS = 10;
const RESOLUTION = 1;
/** Topics are merged while their mean log-odds reach this. A lower value splits fewer terms wrongly, but misses senses. */
const MIN_LOG_ODDS = 1;
/** A sense has at least this many uses, and this share of them. */
const MIN_SENSE = { uses: 4, share: 0.03 };

/** Logistic regressions over `mergeFeatures`, for the log-odds that two topics have one sense. See scripts/fit-senses.js. */
export type SenseWeights = Record<'withGlosses' | 'withoutGlosses', number[]>;

/** Each kind of encoder has its own weights, since the features have other ranges under each. */
export const shippedSenseWeights = memoised(
  (kind: UseEncoder['kind']): SenseWeights => readWeights<Record<UseEncoder['kind'], SenseWeights>>('senses')[kind],
);

const joined = ({ context, term }: UseVectors): Float32Array => concatenated([context, term]);

/** Each use's two vectors, centred and concatenated. What all uses share, above all the term itself, says nothing of the sense. */
function centred(uses: UseVectors[]): Float32Array[] {
  const [context, term] = (['context', 'term'] as const).map((view) => {
    const vectors = uses.map((use) => use[view]);
    return centreInPlace(unitRows(vectors, vectors[0].length), 1);
  });
  return uses.map((_, use) => joined({ context: rowOf(context, use), term: rowOf(term, use) }));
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
      if (other === use) continue;
      const weight = (1 + [...neighbours].filter((one) => nearest[other].has(one)).length) / count;
      increment(graph[use], other, weight);
      increment(graph[other], use, weight);
    }
  }
  return graph;
}

export interface Group {
  uses: UseVectors[];
  context: UnitSum;
  term: UnitSum;
  /** The direction of the contexts' mean. */
  centre: Float32Array;
}

export function groupOf(uses: UseVectors[]): Group {
  const [context, term] = [new UnitSum(), new UnitSum()];
  for (const use of uses) {
    context.add(use.context);
    term.add(use.term);
  }
  return { uses, context, term, centre: normalise(context.total.slice()) };
}

/** The Louvain communities of the uses' neighbour graph. */
export function topicsOf(uses: UseVectors[], seed: number): Group[] {
  // Repeated sentences are left out, since they would be each other's only neighbours.
  const distinct = uses.filter(
    ({ context }, use) => !uses.some((other, earlier) => earlier < use && dot(other.context, context) > 0.99999),
  );
  const communityOf = communitiesOf(neighbourGraph(centred(distinct)), RESOLUTION, new Random(seed));
  const byCommunity = groupBy(distinct.keys(), (node) => communityOf[node]);
  return Array.from(byCommunity.values(), (nodes) => groupOf(nodes.map((node) => distinct[node])));
}

/**
 * A bias; the cosine of the groups' mean contexts; the log of Fisher's ratio for the term's states, which is the distance
 * between the groups over the spread within them; and the Bhattacharyya coefficient of their distributions over the glosses.
 */
export function mergeFeatures(x: Group, y: Group, glosses: Float32Array[]): number[] {
  const cosine = x.context.meanCosineWith(y.context) / Math.sqrt(x.context.coherence * y.context.coherence);
  const within = (x.term.coherence + y.term.coherence) / 2;
  const fisher = Math.max(0, 2 * (within - x.term.meanCosineWith(y.term))) / Math.max(1e-6, 1 - within);
  const [ofX, ofY] = [x, y].map(({ centre }) => glossDistribution(centre, glosses));
  return [1, cosine, Math.log(fisher + 0.1), sum(ofX.map((share, gloss) => Math.sqrt(share * ofY[gloss])))];
}

/**
 * Average linkage over the topics' log-odds, weighted by their sizes. Comparing merged groups by their means would chain, since a
 * mixed group resembles every other.
 */
function merged(topics: Group[], glosses: Float32Array[], fitted: SenseWeights): Group[] {
  const weights = glosses.length > 0 ? fitted.withGlosses : fitted.withoutGlosses;
  const logOdds = topics.map((x) => topics.map((y) => linearLogit(weights, mergeFeatures(x, y, glosses))));
  const meanOver = (sense: number[], ofTopic: (topic: number) => number): number =>
    sum(sense.map((topic) => topics[topic].uses.length * ofTopic(topic))) /
    sum(sense.map((topic) => topics[topic].uses.length));
  let senses = topics.map((_, topic) => [topic]);
  for (;;) {
    const pairs = senses.flatMap((x, at) =>
      senses.slice(0, at).map((y) => ({ x, y, level: meanOver(x, (p) => meanOver(y, (q) => logOdds[p][q])) })),
    );
    const [best] = pairs.sort((p, q) => q.level - p.level);
    if (!(best?.level >= MIN_LOG_ODDS)) break;
    senses = [[...best.y, ...best.x], ...senses.filter((sense) => sense !== best.x && sense !== best.y)];
  }
  return senses.map((sense) => groupOf(sense.flatMap((topic) => topics[topic].uses)));
}

export class Senses {
  /** The direction of each sense's contexts, with the commonest sense first. */
  readonly centres: Float32Array[];
  /** For each of the clustered uses. */
  readonly senseOf: number[];
  private readonly joinedCentres: Float32Array[];

  constructor(uses: UseVectors[], glosses: Float32Array[], weights: SenseWeights, seed = 1) {
    const topics = topicsOf(uses, seed);
    const distinct = topics.flatMap((topic) => topic.uses);
    const minSize = Math.max(MIN_SENSE.uses, MIN_SENSE.share * distinct.length);
    const large = merged(topics, glosses, weights).filter((group) => group.uses.length >= minSize);
    const groups = large.length > 0 ? large.sort((x, y) => y.uses.length - x.uses.length) : [groupOf(distinct)];
    this.centres = groups.map(({ centre }) => centre);
    this.joinedCentres = groups.map(({ context, term }) => normalise(concatenated([context.total, term.total])));
    // A stray edge can put a use into the wrong community, so each goes to its nearest mean.
    this.senseOf = uses.map((use) => this.nearestTo(use));
  }

  nearestTo(use: UseVectors): number {
    const vector = joined(use);
    const cosines = this.joinedCentres.map((centre) => dot(centre, vector));
    return cosines.indexOf(Math.max(...cosines));
  }
}
