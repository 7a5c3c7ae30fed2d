import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: {
      'trust-region/autodiff': source('src/autodiff/index.ts'),
      'trust-region/core': source('src/core.ts'),
      'trust-region/levenberg-marquardt': source('src/fit/levenberg-marquardt.ts'),
      'trust-region/problems': source('problems/index.ts'),
      'trust-region': source('src/index.ts'),
    },
  },
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/browser/**'],
    testTimeout: 120_000,
    maxWorkers: '100%',
    // No test mocks a module, so files can share the loaded and warmed-up library.
    isolate: false,
  },
});
