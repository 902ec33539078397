// MPNet's relative position bias: a learned term in each attention logit, chosen by the distance from query to key.
// As in T5, near distances have a bucket each, and far ones share buckets on a logarithmic scale.

export const DISTANCE_BUCKETS = 32;
const [HALF, EXACT, FARTHEST] = [DISTANCE_BUCKETS / 2, DISTANCE_BUCKETS / 4, 128];

function bucketOf(distance: number): number {
  const size = Math.abs(distance);
  const far = EXACT + Math.floor((Math.log2(size / EXACT) / Math.log2(FARTHEST / EXACT)) * (HALF - EXACT));
  return (distance > 0 ? HALF : 0) + (size < EXACT ? size : Math.min(HALF - 1, far));
}

/** The bucket of each distance from -128 to 128. Farther ones have the outermost buckets. */
export const BUCKETS = Int32Array.from({ length: 2 * FARTHEST + 1 }, (_, at) => bucketOf(at - FARTHEST));

/** The bucket of every (query, key) pair in a sequence, as a row-major [length, length] matrix. */
export function bucketMatrix(length: number): Int32Array {
  const clamped = (distance: number): number => Math.max(-FARTHEST, Math.min(FARTHEST, distance));
  return new Int32Array(length * length).map(
    (_, cell) => BUCKETS[FARTHEST + clamped((cell % length) - Math.floor(cell / length))],
  );
}
