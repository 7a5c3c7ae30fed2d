// The size of a browser bundle that imports one name.
import { gzipSync } from 'node:zlib';
import { bundle } from '../scripts/bundle.js';
import { table } from './support/report.js';

const IMPORTS = {
  minimize: 'trust-region',
  curveFit: 'trust-region',
  solveTRS: 'trust-region',
  autodiff: 'trust-region/autodiff',
};

const rows = [];
for (const [name, entry] of Object.entries(IMPORTS)) {
  const { code, bytesByFile } = await bundle(`export { ${name} } from '${entry}';`);
  const fromMlMatrix = Object.entries(bytesByFile).reduce(
    (sum, [file, bytes]) => sum + (file.includes('node_modules') ? bytes : 0),
    0,
  );
  rows.push({
    import: name,
    'minified, kB': code.length / 1000,
    'of which ml-matrix': fromMlMatrix / 1000,
    'gzipped, kB': gzipSync(code).length / 1000,
  });
}
table('bundle', 'Bundle sizes', rows);
