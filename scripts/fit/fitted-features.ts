// Ties each file of shipped weights to the features that it was fitted on. A fit records what every feature gives on the fixed
// inputs of probes.ts, and test/weights/fitted.test.ts fails when a feature no longer gives that.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { sum } from '../../src/base/collections.js';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { hashText } from '../../src/base/random.js';
import { weightsFile } from '../../src/base/shipped-weights.js';
import { writeJson } from '../../src/formats/files.js';
import { PROBES } from './probes.js';

export type Model = keyof typeof PROBES;

export interface FitRecord {
  /** The SHA-256 of the file of weights. */
  weights: string;
  /** By feature, a random projection of its values on the probe's examples. */
  features: Record<string, number>;
}

export const recordFile = (model: Model): string =>
  join(PACKAGE_ROOT, 'scripts/fit/fitted-features', `${model.replace('/', '-')}.json`);

/** A projection, unlike a hash, lets the last digits differ between processors. Each example's factor follows from its name. */
export async function presentRecord(model: Model): Promise<FitRecord> {
  const features: Record<string, number> = {};
  for (const { columns, examples } of await PROBES[model]())
    for (const [at, column] of columns.entries()) {
      const terms = examples.map(({ name, values }) => (1 + hashText(name) / 2 ** 32) * values[at]);
      features[column] = Number(sum(terms).toFixed(3));
    }
  return {
    weights: createHash('sha256')
      .update(readFileSync(weightsFile(model)))
      .digest('hex'),
    features,
  };
}

/** Each script calls this once it has written its weights to `out`. Weights other than the shipped ones get no record. */
export async function recordFit(model: Model, out = weightsFile(model)): Promise<void> {
  if (resolve(out) === weightsFile(model)) await writeJson(recordFile(model), await presentRecord(model));
}
