// Runs the built package in Bun and in Deno. `npm run test:runtimes` installs them first.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { expectSameAnswers } from '../helpers/large-outcome';
import { runModule } from '../helpers/processes';

const plain = JSON.parse(
  runModule(`delete globalThis.WebAssembly;
    const { solveLarge } = await import('./test/helpers/large-solve.js');
    console.log(JSON.stringify(await solveLarge()));`),
);

test.each([
  ['bun', ['--no-install']],
  ['deno', ['run', '--no-lock', '--no-prompt', '--no-remote']],
])('%s gives the answers that Node does', (runtime, flags) => {
  const output = execFileSync(
    `test/runtimes/node_modules/.bin/${runtime}`,
    [...flags, 'test/runtimes/calls.js'],
    { encoding: 'utf8', env: { ...process.env, DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' } },
  );
  const { statuses, simd, ...counts } = JSON.parse(output);
  expect(new Set(statuses)).toEqual(new Set(['converged']));
  expect(counts).toEqual({ hasLetTimersRun: true, converged: 100, changed: 0 });
  expectSameAnswers(simd, plain);
});
