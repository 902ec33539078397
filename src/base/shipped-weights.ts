// The fitted weights that ship with the package. Each file lies in the folder of the code that reads it, and a script in
// scripts/ writes it; docs/internals/weights.md has the commands.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from './package.js';

export const weightsFile = (folder: string): string => join(PACKAGE_ROOT, 'src', folder, 'default-weights.json');

export const readWeights = <Weights>(folder: string): Weights => JSON.parse(readFileSync(weightsFile(folder), 'utf8'));
