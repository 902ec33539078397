// Every shipped weight was fitted on the features that the code has now. docs/internals/weights.md says how to fit again.

import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { presentRecord, recordFile } from '../../scripts/fit/fitted-features.js';
import { PROBES } from '../../scripts/fit/probes.js';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import { readJson } from '../support/files.js';

/** One example that changes by 0.01 moves a projection by more than this. */
const TOLERANCE = 0.008;

test('every file of weights has a probe', () => {
  const files = readdirSync(join(PACKAGE_ROOT, 'src'), { recursive: true }).filter((path) =>
    path.endsWith('weights.json'),
  );
  expect(files.map(dirname).sort()).toEqual(Object.keys(PROBES).sort());
});

test.each(Object.keys(PROBES))('the weights of src/%s were fitted on its present features', async (model) => {
  const [fitted, present] = [readJson(recordFile(model)), await presentRecord(model)];
  const changed = Object.keys({ ...fitted.features, ...present.features }).filter(
    (feature) => !(Math.abs(fitted.features[feature] - present.features[feature]) <= TOLERANCE),
  );
  expect(changed, 'these features have changed, so fit the weights again').toEqual([]);
  expect(present.weights, 'the weights are not those that their script wrote').toBe(fitted.weights);
  // A change to a feature that is 0 on every example would go unseen. A list has no preferred names.
  const idle = Object.keys(present.features).filter((feature) => present.features[feature] === 0);
  expect(idle, 'the probe needs an example of these').toEqual(model === 'linking' ? ['group.preferred'] : []);
});
