// Named features as rows of numbers. A column's name and its value come from the same declaration.

/** The index of each wanted column among the given ones. */
export function columnIndices(wanted: string[], given: string[]): Int32Array {
  const missing = wanted.find((name) => !given.includes(name));
  if (missing) throw new Error(`there is no feature ${missing}`);
  return Int32Array.from(wanted, (name) => given.indexOf(name));
}

/** Formulas by the names of their features. */
export type Features<Input extends unknown[]> = Record<string, (...input: Input) => number | boolean>;

/** Some named features of one input. */
export interface FeatureGroup<Input> {
  columns: string[];
  /** Fills `row` from `at` on. */
  write(input: Input, row: Float32Array, at: number): void;
}

/** Without `measure`, the features are 0. */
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
