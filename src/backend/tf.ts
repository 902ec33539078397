// TensorFlow.js is CommonJS. `require` loads it in half the time of `import`, which first scans it for names.
import { createRequire } from 'node:module';
// The types come from tfjs-core, the only part that is used, since they bundle far faster than the whole package's.
import type * as TensorFlow from '@tensorflow/tfjs-core';

export const tf: typeof TensorFlow = createRequire(import.meta.url)('@tensorflow/tfjs');
export type { Scalar, Tensor, Tensor1D, Tensor2D, Tensor3D } from '@tensorflow/tfjs-core';
