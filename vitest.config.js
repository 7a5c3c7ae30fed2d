import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const ENTRIES = {
  'trust-region/autodiff': 'src/autodiff/index',
  'trust-region/core': 'src/core',
  'trust-region/levenberg-marquardt': 'src/fit/levenberg-marquardt',
  'trust-region/manifolds': 'src/manifolds/index',
  'trust-region/model': 'src/model/index',
  'trust-region/problems': 'problems/index',
  'trust-region': 'src/index',
};

const path = (file) => fileURLToPath(new URL(file, import.meta.url));

// The mode "built" runs the same tests on dist/, where the build has shortened internal names.
export default defineConfig(({ mode }) => {
  const fileOf = (entry) => path(mode === 'built' ? `dist/${entry}.js` : `${entry}.ts`);
  const alias = Object.entries(ENTRIES).map(([find, entry]) => ({
    find,
    replacement: fileOf(entry),
  }));
  // Tests that state problems of their own must trace them with the same copy of autodiff.
  const autodiff = {
    find: /^.*\/src\/autodiff\/index\.js$/,
    replacement: fileOf('src/autodiff/index'),
  };
  return {
    resolve: { alias: [...alias, autodiff] },
    test: {
      include: ['test/**/*.test.ts'],
      exclude: ['test/browser/**', 'test/runtimes/**'],
      testTimeout: 120_000,
      maxWorkers: '100%',
      // No test mocks a module, so files can share the loaded and warmed-up library.
      isolate: false,
      server: { deps: { external: [/\/dist\//] } },
    },
  };
});
