// Joins the sources into a few chunks, since a host spends longer on finding a module than on reading it.
import { defineConfig } from 'rolldown';
import { minifySync } from 'rolldown/utils';
import { shortNames, withoutSetFields } from './scripts/internal-names.js';

const ENTRIES = [
  'src/index',
  'src/core',
  'src/autodiff/index',
  'src/manifolds/index',
  'src/model/index',
  'src/fit/levenberg-marquardt',
  'problems/index',
];

/**
 * A bundler can drop a whole chunk more surely than a part of one, so the chunks follow the calls.
 * Each takes its files, and all that they import and no earlier chunk has.
 */
const CHUNKS = {
  special: /src.support.(error|gamma)-function/,
  kernels: /src.linalg.kernels-binary/,
  base: /src.(support.|linalg.(workspace|matrix|curve|sparse.pattern|operator|rows))/,
  subproblem: /src.subproblem.solve/,
  core: /src.(calls.minimization|minimize.(run|options))/,
  minimize: /src.calls.minimize\./,
  fit: /src.fit.curve-fit/,
  tracing: /src.autodiff.autodiff/,
  autodiff: /src.autodiff.index/,
};

const cache = shortNames(ENTRIES);
const mangleProps = { include: new RegExp(`^(${Object.keys(cache).join('|')})$`), cache };

/** Rolldown's own option shortens properties only within a single chunk. Functions keep their names, for stack traces. */
const minify = {
  name: 'minify',
  renderChunk(source, { fileName }) {
    const { code, map, errors } = minifySync(fileName, withoutSetFields(source), {
      module: true,
      sourcemap: true,
      mangle: { toplevel: false },
      codegen: { removeWhitespace: false },
      mangleProps,
    });
    if (errors.length > 0) throw new Error(errors[0].message);
    return { code, map };
  },
};

export default defineConfig({
  input: Object.fromEntries(ENTRIES.map((name) => [name, `${name}.ts`])),
  external: ['ml-matrix'],
  platform: 'neutral',
  optimization: { inlineConst: { mode: 'all', pass: 2 } },
  plugins: [minify],
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    sourcemap: true,
    minify: { compress: false, mangle: false, codegen: { removeWhitespace: true } },
    comments: { annotation: true, jsdoc: false, legal: false },
    minifyInternalExports: false,
    codeSplitting: {
      groups: Object.entries(CHUNKS).map(([name, test], k) => ({ name, test, priority: 100 - k })),
    },
  },
});
