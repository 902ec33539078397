// Seeded jobs for the scoring kernels, each with the names of its outputs. Plain JavaScript, for runs under an emulator.

/** `random` is a `Random`. */
export function scoringJobs(random) {
  const size = (most) => 1 + random.below(most);
  const floats = (count) => new Float32Array(count).map(() => random.next() - 0.5);
  const integers = (count, below) => new Int32Array(count).map(() => random.below(below));
  const [height, width, picked, inputs, trees] = [size(90), size(70), size(90), size(40), size(20)];
  const table = { height, width, values: floats(height * width) };
  const rows = integers(picked, height);
  const units = floats(size(20) * (inputs + 2));

  const below = Array.from({ length: trees }, (_, node) => node);
  for (let node = 0; node < Math.min(below.length, 300); node++) {
    if (random.next() < 0.45) continue;
    below[node] = below.length;
    below.push(below.length, below.length + 1);
  }
  return {
    mlp: {
      outputs: ['logits', 'gradients'],
      job: {
        ...table,
        rows,
        units,
        places: integers(inputs, width),
        centre: floats(inputs),
        spread: floats(inputs).map((value) => 1 + value),
        labels: Float32Array.from(integers(height, 2)),
        weights: floats(height).map(Math.abs),
        logits: floats(picked),
        gradients: floats(units.length),
      },
    },
    forest: {
      outputs: ['sums'],
      job: {
        ...table,
        trees,
        below: Int32Array.from(below),
        columns: integers(below.length, width),
        // Some thresholds are values of the table, so that ties are met.
        numbers: floats(below.length).map((value) => (value < 0 ? random.pick(table.values) : value)),
        sums: floats(height),
      },
    },
    addRows: { outputs: ['total'], job: { ...table, rows, weights: floats(picked), total: floats(width) } },
    rowDots: { outputs: ['dots'], job: { ...table, a: rows, b: integers(picked, height), dots: floats(picked) } },
  };
}
