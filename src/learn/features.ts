// Named features as rows of numbers. A column's name and its value come from the same declaration.

/** The index of each wanted column among the given ones. */
export function columnIndices(wanted: string[], given: string[]): Int32Array {
  const missing = wanted.find((name) => !given.includes(name));
  if (missing) throw new Error(`there is no feature ${missing}`);
  return Int32Array.from(wanted, (name) => given.indexOf(name));
}

/** Maps each feature's name to the function that computes it. */
export type Features<Input extends unknown[]> = Record<string, (...input: Input) => number | boolean>;

/** A list of named features that are computed from one input. */
export interface FeatureGroup<Input> {
  columns: string[];
  /** Writes the features' values into `row`, starting at index `at`. */
  write(input: Input, row: Float32Array, at: number): void;
}

/** `measure` runs once per input, and each feature receives its result and `built`. Without it, nothing is written. */
export function featureGroup<Input, Measured, Built>(
  prefix: string,
  features: Features<[Measured, Built]> = {},
  measure?: (input: Input) => Measured,
  built?: Built,
): FeatureGroup<Input> {
  const formulas = measure ? Object.values(features) : [];
  return {
    columns: Object.keys(features).map((name) => `${prefix}.${name}`),
    write(input, row, at) {
      if (formulas.length === 0) return;
      const measured = measure?.(input) as Measured;
      for (let index = 0; index < formulas.length; index++)
        row[at + index] = Number(formulas[index](measured, built as Built));
    },
  };
}

export function joinGroups<Input>(groups: FeatureGroup<Input>[]): FeatureGroup<Input> {
  const used = groups.filter(({ columns }) => columns.length > 0);
  return {
    columns: used.flatMap(({ columns }) => columns),
    write(input, row, start) {
      let at = start;
      for (const group of used) {
        group.write(input, row, at);
        at += group.columns.length;
      }
    },
  };
}
