// TensorFlow.js is CommonJS. `require` loads it in half the time of `import`, which first scans it for names.
import { createRequire } from 'node:module';
import type * as TensorFlow from '@tensorflow/tfjs';

export const tf: typeof TensorFlow = createRequire(import.meta.url)('@tensorflow/tfjs');
export type { Scalar, Tensor, Tensor1D, Tensor2D, Tensor3D, Tensor4D } from '@tensorflow/tfjs';
