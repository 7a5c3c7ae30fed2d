// These tests use the built package in dist/, as a user would.
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { bundle } from '../scripts/bundle';
import { node, runModule } from './helpers/processes';

const { exports: entries } = JSON.parse(readFileSync('package.json', 'utf8'));

test('the entry points export the public names and no others', () => {
  const namesOf = (entry) =>
    runModule(`console.log(Object.keys(await import('${entry}')).join(' '))`).trim();
  expect(namesOf('trust-region')).toBe(
    'checkDerivatives curveFit findRoot leastSquares leastSquaresAsync maximize minimize minimizeAsync sketchPreconditioner solveBTRS solveTRS',
  );
  expect(namesOf('trust-region/core')).toBe('minimize minimizeAsync solveBTRS solveTRS');
  expect(namesOf('trust-region/levenberg-marquardt')).toBe('levenbergMarquardt');
  expect(namesOf('trust-region/problems')).toBe('constrainedProblems getProblem problems');
  expect(namesOf('trust-region/manifolds')).toBe(
    'euclidean positiveDefinite power product sphere stiefel',
  );
  expect(namesOf('trust-region/model')).toBe(
    'conjugate constraints costs cross quaternionFromVector quaternionProduct residuals rotate solve variables wrapAngle',
  );
  const documented = readFileSync('docs/derivatives.md', 'utf8');
  expect(
    namesOf('trust-region/autodiff')
      .split(' ')
      .filter((name) => !new RegExp(`\`${name}[\`(]`).test(documented)),
  ).toEqual([]);
});

test('every public name has TSDoc', () => {
  const files = Object.values(entries).flatMap(({ types }) => types ?? []);
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const symbols = files.flatMap((file) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))),
  );
  const resolved = symbols.map((symbol) =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
  );
  const withMembers = resolved.flatMap((symbol) => [symbol, ...(symbol.members?.values() ?? [])]);
  const named = withMembers.filter(
    ({ name, flags }) => !(flags & ts.SymbolFlags.TypeParameter) && !/^(__|#)/.test(name),
  );
  expect(named.length).toBeGreaterThan(150);
  expect(
    named
      .filter((symbol) => symbol.getDocumentationComment(checker).length === 0)
      .map(({ name }) => name),
  ).toEqual([]);
});

test.each([
  ['minimize', 'trust-region', /autodiff|tracing|problems|chunks\/fit/, 120],
  ['minimize', 'trust-region/core', /ml-matrix|chunks\/minimize/, 60],
  ['solveTRS', 'trust-region', /ml-matrix|chunks\/core/, 35],
  ['checkDerivatives', 'trust-region', /ml-matrix/, 22],
  ['autodiff', 'trust-region/autodiff', /ml-matrix|chunks\/subproblem/, 37],
])(
  'a bundle of %s from %s leaves out %s, and is within %i kB',
  async (name, entry, unwanted, limit) => {
    const { code, bytesByFile } = await bundle(`export { ${name} } from '${entry}';`);
    const files = Object.keys(bytesByFile).filter((file) => bytesByFile[file] > 0);
    expect(files).toContain('dist/chunks/base.js');
    expect(files.filter((file) => unwanted.test(file))).toEqual([]);
    expect(gzipSync(code).length).toBeLessThanOrEqual(1000 * limit);
  },
);

test('a stack trace leads back to the source', () => {
  const source = `import { minimize } from 'trust-region';
    try { minimize(() => 0, [0], { maxIterations: -1 }); } catch ({ stack }) { console.log(stack); }`;
  expect(runModule(source, '--enable-source-maps')).toMatch(/src.calls.minimize\.ts:\d+/);
});

test.each([
  ['denoise.js', /converged: [^]*PSNR 10\.\d dB → (2[7-9]|3\d)\.\d dB/],
  ['logistic-regression.js', /^converged.*; 9\d\.\d% classified/],
  ['softmax-regression.js', /^converged.*; [89]\d\.\d% of new points/],
  ['gaussian-process.js', /^converged: .*noise 0\.(1[7-9]|2[0-3]).*\n.*error.* 0\.0/],
  ['low-rank.js', /false: converged in 0 iterations.*e\+3\n.*true: converged.*e-[23]\d/],
  ['portfolio.js', /^(risk 1\d\.\d%: converged, return \d.*\n){4}/],
  ['trajectory.js', /^converged in \d+ iterations: 6\.6\d s/],
  ['pose-graph.js', /converged in .* RMS error \d+\.\d+ → 0\.[0-4]/],
  ['shared-parameters.js', /^converged: Kd = 2\.[3-7]\d ± 0\.\d\d\n(.*plate.*\n){3}/],
  ['worker-pool/main.js', /^converged, with the same answer/],
])('the example %s runs', (file, output) => {
  expect(node(`examples/${file}`, '2000')).toMatch(output);
});

describe.each([
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
])('%s', (page) => {
  const text = readFileSync(page, 'utf8');

  test('links only to files that exist', () => {
    const folder = new URL(`../${page}`, import.meta.url);
    const targets = [...text.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(
      ([, target]) => new URL(target, folder),
    );
    expect(() => targets.forEach((target) => readFileSync(target))).not.toThrow();
  });

  // A text block after an example is its whole output. Or a comment `// → text` gives how a line starts.
  const examples = [...text.matchAll(/```js\n([^]*?)```(?:\n\n```text\n([^]*?)```)?/g)];
  test.each(examples.map(([, code, output], k) => [k, code, output]))(
    'example %i prints what it says',
    (_, code, output) => {
      if (output) return expect(runModule(code).trimEnd()).toBe(output.trimEnd());
      const promised = [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => line);
      const printed = runModule(code).split('\n');
      expect(promised.length).toBeGreaterThan(0);
      expect(promised.map((line, k) => printed[k].slice(0, line.length))).toEqual(promised);
    },
  );
});
