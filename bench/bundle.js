// The size of a browser bundle that imports one name, and the time that Node takes to import the package.
import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { bundle } from '../scripts/bundle.js';
import { median, save, table } from './support/report.js';

const IMPORTS = [
  ['minimize', 'trust-region/core'],
  ['minimize', 'trust-region'],
  ['curveFit', 'trust-region'],
  ['solveTRS', 'trust-region'],
  ['autodiff', 'trust-region/autodiff'],
];

const sizes = [];
for (const [name, entry] of IMPORTS) {
  const { code, bytesByFile } = await bundle(`export { ${name} } from '${entry}';`);
  const fromMlMatrix = Object.entries(bytesByFile).reduce(
    (sum, [file, bytes]) => sum + (file.includes('node_modules') ? bytes : 0),
    0,
  );
  sizes.push({
    import: name,
    from: entry,
    'minified, kB': code.length / 1000,
    'of which ml-matrix': fromMlMatrix / 1000,
    'gzipped, kB': gzipSync(code).length / 1000,
  });
}
table('bundle', 'Bundle sizes', sizes);

/** Milliseconds, in a new process. */
function timeToImport(specifier) {
  const source = `const started = performance.now(); await import('${specifier}'); console.log(performance.now() - started);`;
  return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', source]));
}

const times = [];
for (const entry of ['trust-region', 'trust-region/core']) {
  save('bundled.js', (await bundle(`export * from '${entry}';`)).code);
  const specifiers = [entry, new URL('results/bundled.js', import.meta.url)];
  const rounds = Array.from({ length: 15 }, () => specifiers.map(timeToImport));
  const [shipped, bundled] = [0, 1].map((k) => median(rounds.map((round) => round[k])));
  times.push({
    entry,
    'as shipped, ms': shipped,
    'as one minified file': bundled,
    ratio: shipped / bundled,
  });
}
table('import', 'Time to import', times);
