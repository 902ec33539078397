import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const shared = { testTimeout: 120000, hookTimeout: 120000, setupFiles: ['test/support/setup.ts'] };

export default defineConfig({
  test: {
    // The default leaves one core free, which on two cores would run one file at a time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      {
        test: {
          ...shared,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/system/**'],
          globalSetup: 'test/support/build-kernels.ts',
        },
      },
      // These need more than Node and a compiler. .ci/run installs it, and they never skip.
      { test: { ...shared, name: 'system', include: ['test/system/*.test.ts'], testTimeout: 600000 } },
    ],
  },
});
