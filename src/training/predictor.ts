// Scores pairs that have no labels, exactly as a run scores its test split.
import { hash } from 'node:crypto';
import { chunks, isNew } from '../base/collections.js';
import { cosine } from '../base/matrix.js';
import type { Quote } from '../base/strings.js';
import { Bags } from '../dataset/bags.js';
import { type PlattScaling, sigmoid } from '../learn/logistic.js';
import { Encodings } from '../model/encodings.js';
import { matchVectors } from '../model/match-vectors.js';
import type { Network } from '../model/network.js';
import type { Vocabulary } from '../vectors/vocabulary.js';

/** An entity and its contexts, as in a row of a context TSV. */
export interface Side {
  entity: string;
  cell: string;
}

export interface Prediction {
  /** The network's cosine, as in scores.tsv. */
  score: number;
  /** The Platt-scaled score. It is fitted on the validation split's pairs, and on its names' look-alikes. */
  probability: number;
  /** With `explain`: the two contexts, one of each name, that match best. */
  contexts?: Quote[];
}

interface EncodedSide {
  vectors: Float32Array[];
  quotes: Quote[];
}

/** The cache of entity encodings is cleared once it holds more than this many floats. */
const MAX_CACHED = 2 ** 22;
const SIDES_AT_ONCE = 256;

export class Predictor {
  private readonly cache = new Map<string, EncodedSide | undefined>();
  private cached = 0;

  constructor(
    readonly network: Network,
    private readonly vocabulary: Vocabulary,
    readonly docSize: number,
    private readonly calibration: PlattScaling,
  ) {}

  private encode(sides: Side[]): (EncodedSide | undefined)[] {
    const { network, vocabulary } = this;
    const bags = new Bags(network.settings.context_length, this.docSize);
    const ids = sides
      .map(({ entity, cell }) => bags.add(entity, cell))
      .map((bag) => (bag === undefined ? undefined : [...bags.contextsOf(bag)]));
    const { contexts } = bags;
    const encodings = Encodings.now(
      network,
      { contexts, rowOf: vocabulary.rowsOf(contexts.tokenTable.words) },
      ids.map((some) => some ?? []),
    );
    return ids.map(
      (some) =>
        some && {
          vectors: some.map((id) => encodings.vector(id)),
          quotes: some.map((id) => contexts.quote(id) as Quote),
        },
    );
  }

  /** A pair gives undefined if no context of one of its sides holds the entity. */
  predict(pairs: Side[][], explain = false): (Prediction | undefined)[] {
    const { cache, calibration } = this;
    const keys = pairs.map((pair) => pair.map(({ entity, cell }) => hash('sha1', `${entity}\t${cell}`, 'base64')));
    if (this.cached > MAX_CACHED) cache.clear();
    if (cache.size === 0) this.cached = 0;
    const asked = new Set<string>();
    const missing = pairs.flatMap((pair, at) =>
      pair.flatMap((side, column) =>
        !cache.has(keys[at][column]) && isNew(asked, keys[at][column]) ? [{ ...side, key: keys[at][column] }] : [],
      ),
    );
    for (const some of chunks(missing, SIDES_AT_ONCE))
      for (const [at, side] of this.encode(some).entries()) {
        cache.set(some[at].key, side);
        this.cached += (side?.vectors.length ?? 1) * this.network.encoder.width;
      }
    const sides = keys.map((pair) => pair.map((key) => cache.get(key)));
    const whole = sides.filter((pair): pair is EncodedSide[] => pair.every(Boolean));
    const matched = matchVectors(
      this.network,
      whole.map(([left]) => left.vectors),
      whole.map(([, right]) => right.vectors),
    );
    let next = 0;
    return sides.map(([left, right]) => {
      if (!left || !right) return undefined;
      const { score, leftWeights, rightWeights } = matched[next++];
      const probability = Number(sigmoid(calibration.slope * score + calibration.intercept).toPrecision(6));
      if (!explain) return { score, probability };
      // The pair of contexts to show maximises (1 + cosine) times the two contexts' matching weights.
      const cells = left.vectors.flatMap((h, p) =>
        right.vectors.map((g, q) => ({ p, q, fit: leftWeights[p] * rightWeights[q] * (1 + cosine(h, g)) })),
      );
      const { p, q } = cells.reduce((best, cell) => (cell.fit > best.fit ? cell : best));
      return { score, probability, contexts: [left.quotes[p], right.quotes[q]] };
    });
  }
}
