import fc from 'fast-check';
import { leastSquares, minimize, solveTRS } from 'trust-region';
import {
  autodiff,
  autodiffResiduals,
  concat,
  gather,
  math,
  matvec,
  sum,
} from 'trust-region/autodiff';
import { expect, test } from 'vitest';
import { probePattern } from '../../src/derivatives/sparsity/probing';
import { TRACED_PATTERN } from '../../src/linalg/sparse/pattern';
import { runSync } from '../../src/support/task';
import { distance, generator, range } from '../helpers/algebra';
import { forAll } from '../helpers/property';

const rowsOf = ({ rows, pointers, indices }) =>
  range(rows, (i) => [...indices.subarray(pointers[i], pointers[i + 1])].sort((a, b) => a - b));

function* finished(result) {
  yield* [];
  return result;
}

const probeOf = (rows) => (first, step) =>
  finished(Float64Array.from(rows, (row) => row.filter((j) => j % step === first).length));

test('probing finds every entry, and few others', () => {
  const cases = fc.record({
    n: fc.integer({ min: 300, max: 20_000 }),
    width: fc.integer({ min: 1, max: 30 }),
    seed: fc.nat(),
  });
  forAll(cases, 15, ({ n, width, seed }) => {
    const { uniform } = generator(seed);
    const rows = range(300, (i) =>
      i === 7 ? [] : [...new Set([0, ...range(width, () => Math.floor(n * uniform()))])],
    );
    const found = rowsOf(runSync(probePattern(probeOf(rows), rows.length, n, Infinity)));
    rows.forEach((row, i) => expect(found[i]).toEqual(expect.arrayContaining(row)));
    expect(found.flat().length).toBeLessThan(rows.flat().length + 0.5 * rows.length);
  });
});

test('probing gives up on a dense matrix at once', () => {
  let calls = 0;
  function probe() {
    calls++;
    return finished(new Float64Array(50).fill(1));
  }
  expect(runSync(probePattern(probe, 50, 5000, Infinity))).toBeUndefined();
  expect(calls).toBeLessThan(10);
});

const mixed = (x) =>
  concat(
    math`${x.slice(0, 3)} * exp(${gather(x, [5, 5, 7])})`,
    math`sin(${matvec({ rows: [0, 0, 1], columns: [1, 8, 2], values: [1, 2, 3] }, x)})`,
    math`${x.at(3)} / ${x.at(9)} + ${x.at(4)}`,
    math`sum(${x.slice(6, 8)}^2)`,
    math`${matvec([range(10, (j) => Number(j % 9 === 0))], x)} * ${x.at(6)}`,
  );
const POINT = Float64Array.from(range(10, (i) => 1 + Math.sin(i) / 2));
const nonZeros = (row) => range(row.length).filter((j) => row[j] !== 0);

test("a trace gives the Jacobian's pattern", () => {
  const residuals = autodiffResiduals(mixed);
  const pattern = residuals.linearize(POINT)[TRACED_PATTERN](POINT);
  expect(rowsOf(pattern)).toEqual(residuals.jacobian(POINT).to2DArray().map(nonZeros));
});

test("a trace gives the Hessian's pattern", () => {
  const { hvp } = autodiff((x) => sum(mixed(x)));
  const half = rowsOf(hvp[TRACED_PATTERN](POINT));
  const whole = half.map((row, i) =>
    range(10).filter((j) => row.includes(j) || half[j].includes(i)),
  );
  expect(whole).toEqual(
    range(10, (i) =>
      nonZeros(
        hvp(
          POINT,
          range(10, (j) => Number(i === j)),
        ),
      ),
    ),
  );
});

test('triplets in any order add up to the dense matrix, and stay as they were', () => {
  const triplets = { rows: [1, 0, 1, 0, 1], columns: [1, 1, 0, 0, 1], values: [1, 2, 2, -1, 2] };
  const before = structuredClone(triplets);
  const dense = [
    [-1, 2],
    [2, 3],
  ];
  expect(distance(solveTRS(triplets, [1, 1]).x, solveTRS(dense, [1, 1]).x)).toBeLessThan(1e-12);
  const { x } = leastSquares(([a, b]) => [2 * b - a - 3, 2 * a + 3 * b - 8], [0, 0], {
    jacobian: () => triplets,
  });
  expect(distance(x, [1, 2])).toBeLessThan(1e-12);
  expect(triplets).toEqual(before);
});

const fit = (options) => () => leastSquares((x) => x, [1, 2], options);
const subproblem = (A) => () => solveTRS(A, [1, 1]);
test.each([
  [
    subproblem({ rows: [0, 2], columns: [0, 1], values: [1, 1] }),
    /A\.rows\[1\] must be an integer from 0 to 1, but it is 2/,
  ],
  [subproblem({ rows: [0], columns: [0.5], values: [1] }), /A\.columns\[0\] must be an integer/],
  [subproblem({ rows: [0, 1], columns: [0], values: [1, 1] }), /A\.columns has length 1/],
  [subproblem({ rows: [0], columns: [0] }), /A\.values must be an array/],
  [
    subproblem({ rows: [0], columns: [0], values: [1], shape: [3, 2] }),
    /A is 3×2, but its size must be 2×2/,
  ],
  [
    subproblem({ rows: [0], columns: [0], values: [1], shape: [2] }),
    /A\.shape must be \[rows, columns\]/,
  ],
  [
    fit({ jacobianSparsity: [[1, 0]] }),
    /jacobianSparsity must be \{ rowPointers, columnIndices \}/,
  ],
  [
    fit({ jacobianSparsity: { rowPointers: [0, 1], columnIndices: [0] } }),
    /jacobianSparsity has 1 rows/,
  ],
  [
    () =>
      minimize(([x]) => x * x, [1], {
        hessianSparsity: { rowPointers: [0, 1], columnIndices: [1] },
      }),
    /hessianSparsity\.columnIndices\[0\] must be an integer from 0 to 0/,
  ],
])('names a wrong sparse matrix: %#', (call, message) => expect(call).toThrow(message));
