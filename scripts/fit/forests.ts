// Hands rows of features to LightGBM, in trees.py, and gives back its forests.

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/base/package.js';
import type { Forest } from '../../src/learn/boosted-trees.js';

interface Rows {
  columns: string[];
  /** By its name, the columns that each forest may use. */
  forests: Record<string, string[]>;
  rows: { label: number; weight: number }[];
}

export function growForests(values: Float32Array, rows: Rows, scratch: string): Record<string, Forest> {
  writeFileSync(join(scratch, 'features.f32'), values);
  writeFileSync(join(scratch, 'rows.json'), JSON.stringify(rows));
  return JSON.parse(
    execFileSync(process.env.PYTHON ?? 'python3', [join(PACKAGE_ROOT, 'scripts/fit/trees.py'), scratch], {
      encoding: 'utf8',
      maxBuffer: 1 << 28,
      stdio: ['ignore', 'pipe', 'inherit'],
    }),
  );
}
