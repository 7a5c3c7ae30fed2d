// Installs the package into empty folders, from a tarball and from git, and uses it there.
// The git install sees the last commit, not the working tree.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const run = (cwd, command, ...inputs) =>
  execFileSync(command, inputs, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const tool = (name) => join(root, 'node_modules', '.bin', name);

/** Each of the README's examples, and how its output starts: as the text block after it, or as its first comment says. */
const examples = [
  ...readFileSync(join(root, 'README.md'), 'utf8').matchAll(
    /```js\n([^]*?)```(?:\n\n```text\n([^]*?)\n```)?/g,
  ),
].map(([, code, output]) => ({ code, promised: output ?? code.match(/\/\/ → (.*)/)[1] }));
const REQUIRE = `
  const { minimize } = require('trust-region');
  const { getProblem } = require('trust-region/problems');
  require('trust-region/core');
  require('trust-region/autodiff');
  require('trust-region/manifolds');
  require('trust-region/model');
  require('trust-region/levenberg-marquardt');
  console.log(minimize(getProblem('BEALE'), [1, 1]).status);`;

function expectOutput(output, wanted) {
  if (!output.startsWith(wanted)) throw new Error(`Expected "${wanted}", but got "${output}".`);
}

function checkInstall(folder, source) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  run(folder, 'npm', 'install', source);
  examples.forEach(({ code }, k) => {
    writeFileSync(join(folder, `plain${k}.js`), code);
    writeFileSync(join(folder, `typed${k}.ts`), code);
  });
  writeFileSync(join(folder, 'usage.ts'), readFileSync(join(root, 'test', 'typed-usage.ts')));
  writeFileSync(join(folder, 'required.cjs'), REQUIRE);
  run(
    folder,
    tool('tsc'),
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    ...examples.map((_, k) => `typed${k}.ts`),
    'usage.ts',
  );
  examples.forEach(({ promised }, k) => {
    expectOutput(run(folder, 'node', `plain${k}.js`), promised);
    expectOutput(run(folder, 'node', `typed${k}.js`), promised);
  });
  expectOutput(run(folder, 'node', 'usage.js'), 'converged');
  expectOutput(run(folder, 'node', 'required.cjs'), 'converged');
  console.log(`Installs and runs from ${source}`);
}

const scratch = mkdtempSync(join(tmpdir(), 'trust-region-'));
try {
  run(root, 'npm', 'pack', '--silent', '--pack-destination', scratch);
  const tarball = join(scratch, readdirSync(scratch)[0]);
  console.log(run(root, tool('publint'), 'run', tarball, '--strict'));
  // The package is ESM only. Node 20.19 and later can require it, which is checked below.
  console.log(
    run(
      root,
      tool('attw'),
      tarball,
      '--ignore-rules',
      'cjs-resolves-to-esm',
      '--no-definitely-typed',
    ),
  );
  checkInstall(join(scratch, 'from-tarball'), tarball);
  checkInstall(join(scratch, 'from-git'), `git+${pathToFileURL(root).href.replace(/\/$/, '')}`);
} catch (error) {
  console.error(error.stdout ?? '');
  throw error;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
