// These tests run the built package in processes of their own, as hosts with less to offer would.
import { describe, expect, test } from 'vitest';
import { expectSameAnswers } from '../helpers/large-outcome';
import { CALLS } from '../helpers/oversized.js';
import { runModule, runModuleWithin } from '../helpers/processes';

const isLinux = process.platform === 'linux';

/** Calls a function of helpers/crowds.js after some setup, and gives its result. */
const crowdSource = (call, setup = '') => `
  const write = process.stdout.write.bind(process.stdout);
  ${setup};
  const crowds = await import('./test/helpers/crowds.js');
  write(JSON.stringify(await crowds.${call}));`;
const crowd = (call, setup) => JSON.parse(runModule(crowdSource(call, setup), '--expose-gc'));

test('without WebAssembly, the plain loops give the same answers', () => {
  const source = `import { solveLarge } from './test/helpers/large-solve.js'; console.log(JSON.stringify(await solveLarge()));`;
  const strict = '--disallow-code-generation-from-strings';
  expectSameAnswers(
    JSON.parse(runModule(source, strict)),
    JSON.parse(runModule(`delete globalThis.WebAssembly; ${source}`, strict)),
  );
});

test('without WebAssembly, blocks give the same answers', () => {
  const source = `import { GRIDS } from './bench/support/grid.js'; import { solve } from 'trust-region/model';
    const { status, f } = solve(GRIDS.surface(2500).blocks()); console.log(JSON.stringify({ status, f }));`;
  const strict = '--disallow-code-generation-from-strings';
  const { f } = JSON.parse(runModule(source, strict));
  expect(JSON.parse(runModule(`delete globalThis.WebAssembly; ${source}`, strict))).toEqual({
    status: 'converged',
    f: expect.closeTo(f, 8),
  });
});

test('an operation that is no longer used does not keep its data alive', () => {
  const source = `
    import { autodiff, defineOperation, sum } from 'trust-region/autodiff';
    for (let k = 0; k < 200; k++) {
      const data = new Float64Array(125_000).fill(k);
      const scaled = defineOperation({ value: (x) => data[0] * x, derivative: () => data[0] });
      autodiff((x) => sum(scaled(x).square()), { compile: k % 2 === 0 }).grad(new Float64Array(3000));
    }
    for (let k = 0; k < 3; k++) await new Promise((resolve) => setTimeout(resolve, 10, gc()));
    console.log(process.memoryUsage().arrayBuffers);`;
  expect(Number(runModule(source, '--expose-gc'))).toBeLessThan(20e6);
});

describe('every kind of call works without', () => {
  const OPTIONAL =
    'setImmediate MessageChannel WeakRef FinalizationRegistry performance console atob structuredClone queueMicrotask WebAssembly'.split(
      ' ',
    );
  const cases = [...OPTIONAL.map((name) => [name]), ['setImmediate', 'MessageChannel'], OPTIONAL];

  test.each(cases.map((names) => [names]))('%s', (names) => {
    const setup = names
      .map(
        (name) =>
          `Object.defineProperty(globalThis, '${name}', { value: 0, configurable: true }); delete globalThis.${name}`,
      )
      .join(';');
    const { statuses, hasLetTimersRun } = crowd('everyKindOfCall()', setup);
    expect(new Set(statuses)).toEqual(new Set(['converged']));
    expect(hasLetTimersRun).toBe(true);
  });
});

test('a dropped wake-up does not hold up later runs', () => {
  expect(crowd('afterDroppedWakeUp()')).toBe(true);
});

describe('WebAssembly memories', () => {
  test('a thousand concurrent runs make a few dozen at most', () => {
    const { converged, memories } = crowd('countingMemories(() => crowds.concurrentRuns(1000))');
    expect(converged).toBe(1000);
    expect(memories).toBeGreaterThan(0);
    expect(memories).toBeLessThanOrEqual(36);
  });

  test('so do hundreds of live functions, whose results stay the same to the bit', () => {
    const { changed, memories } = crowd('countingMemories(() => crowds.liveFunctions(200))');
    expect(changed).toBe(0);
    expect(memories).toBeGreaterThan(0);
    expect(memories).toBeLessThanOrEqual(36);
  });

  test('a function keeps its memory while it calls many others', () => {
    expect(crowd('nestedFunctions(30)')).toEqual([expect.closeTo(0, 9), expect.closeTo(0, 9)]);
  });

  test('runs that are abandoned give theirs back', () => {
    expect(crowd('countingMemories(crowds.afterAbandonedRuns)').madeAfterwards).toBeGreaterThan(0);
  });

  test('a refusal is remembered', () => {
    const { converged, requests } = crowd('countingMemories(() => crowds.smallFits(100), 0)');
    expect(converged).toBe(100);
    // One far smaller may still be tried.
    expect(requests).toBeLessThanOrEqual(2);
  });

  test('functions take turns in the only one that the host grants', () => {
    expect(crowd('countingMemories(() => crowds.liveFunctions(20), 1)')).toMatchObject({
      changed: 0,
      memories: 1,
    });
  });

  test('a compiled function that finds none to come back to takes plain loops', () => {
    expect(crowd('countingMemories(crowds.evictedFunction, 1)').error).toBeLessThan(1e-9);
  });

  test.skipIf(!isLinux)('so it is where the address space is short', () => {
    const source = crowdSource('countingMemories(() => crowds.smallFits(100))');
    const { converged, requests } = JSON.parse(runModuleWithin('-v 4000000', source));
    expect(converged).toBe(100);
    expect(requests).toBeLessThanOrEqual(12);
  });
});

test.skipIf(!isLinux)(
  'a call that is too large gets a RangeError that names the limit, within caps on memory and time',
  () => {
    const source = `
    import { CALLS } from './test/helpers/oversized.js';
    for (const [name, call] of Object.entries(CALLS)) {
      console.log(name, await (async () => call())().then(() => 'returned', (error) => error.name + error.message.replace(/.*;/, ':')));
    }`;
    const lines = runModuleWithin('-d 3000000', source, '--max-old-space-size=500')
      .trim()
      .split('\n');
    expect(lines).toEqual(
      Object.keys(CALLS).map((name) => `${name} RangeError: the limit is 4 GiB.`),
    );
  },
);
