// Joins the sources into a few chunks, since a host spends longer on finding a module than on reading it.
import { defineConfig } from 'rolldown';

const ENTRIES = [
  'src/index',
  'src/core',
  'src/autodiff/index',
  'src/fit/levenberg-marquardt',
  'problems/index',
];

/**
 * A bundler can drop a whole chunk more surely than a part of one, so the chunks follow the calls.
 * Each takes its files, and all that they import and no earlier chunk has.
 */
const CHUNKS = {
  base: /src.(support.|linalg.(workspace|matrix|curve|sparse.pattern|operator|rows))/,
  subproblem: /src.subproblem.solve/,
  core: /src.(calls.minimization|minimize.(run|options))/,
  minimize: /src.calls.minimize\./,
  fit: /src.fit.curve-fit/,
  tracing: /src.autodiff.autodiff/,
  autodiff: /src.autodiff.index/,
};

export default defineConfig({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `${name}.ts`])),
  external: ['ml-matrix'],
  platform: 'neutral',
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    sourcemap: true,
    comments: false,
    minifyInternalExports: false,
    codeSplitting: {
      groups: Object.entries(CHUNKS).map(([name, test], k) => ({ name, test, priority: 100 - k })),
    },
  },
});
