import { Matrix } from 'ml-matrix';
import { sketchPreconditioner, solveBTRS, solveTRS } from 'trust-region';
import { describe, expect, test } from 'vitest';
import {
  compressedRows,
  diagonalMatrix,
  distance,
  generator,
  norm,
  range,
} from '../helpers/algebra';
import {
  asFunction,
  diagonalOperator,
  expectGlobal,
  plant,
  PROMISED,
  spectralMinimum,
} from '../helpers/subproblems';

const METHODS = ['auto', 'riemannian', 'dense', 'double-start', 'reflection'];

const SPECIAL = {
  'b = 0': [
    [-2, 1, 3],
    [0, 0, 0],
  ],
  'b = 0 and a definite A': [
    [2, 1, 3],
    [0, 0, 0],
  ],
  'A = 0': [
    [0, 0, 0],
    [1, -2, 2],
  ],
  'A = 0 and b = 0': [
    [0, 0],
    [0, 0],
  ],
  'A = 3I': [
    [3, 3, 3],
    [1, 0, 1],
  ],
  'A = −3I and b = 0': [
    [-3, -3, -3],
    [0, 0, 0],
  ],
  'n = 1': [[2], [0.5]],
  'n = 1 and b = 0': [[-2], [0]],
  'a repeated lowest eigenvalue that b misses': [
    [-1, -1, 2, 4],
    [0, 0, 1, 1],
  ],
  'a repeated lowest eigenvalue that b meets': [
    [-1, -1, 2, 4],
    [0.3, 0, 1, 1],
  ],
  'a singular A with b in its range': [
    [0, 2, 4],
    [0, 1, 1],
  ],
};

describe.each(METHODS)('%s', (method) => {
  test.each(Object.entries(SPECIAL))('solves %s', (_, [spectrum, b]) => {
    const problem = { A: diagonalMatrix(spectrum), b, radius: 1 };
    expectGlobal(problem, solveTRS(problem.A, b, { method }), false, PROMISED);
    expectGlobal(problem, solveBTRS(problem.A, b, { method }), true, PROMISED);
  });

  test('finds either solution of the hard case diag(−1, 3), b = [0, 2]', () => {
    const { x, value, hardCase } = solveTRS(diagonalMatrix([-1, 3]), [0, 2], { method });
    expect(distance([Math.abs(x[0]), x[1]], [Math.sqrt(0.75), -0.5])).toBeLessThan(1e-7);
    expect(value).toBeCloseTo(-1, 12);
    expect(hardCase).toBe(true);
  });

  test('leaves a warm start at the local non-global minimizer', () => {
    const result = solveBTRS(diagonalMatrix([-1, 3]), [0.1, 0], {
      method,
      warmStart: { x: [1, 0] },
    });
    expect(distance(result.x, [-1, 0])).toBeLessThan(1e-7);
  });

  test('gives a negative multiplier for a definite A on the sphere', () => {
    expect(solveBTRS(diagonalMatrix([4, 9]), [1, 0], { method }).multiplier).toBeCloseTo(-3, 7);
  });

  test('ends at once when a product is NaN', () => {
    const result = solveTRS((v) => v.map(() => NaN), [1, 2, 3], { method });
    expect(result).toMatchObject({ status: 'non-finite', converged: false, matvecs: 1 });
  });

  test('counts every product, and repeats to the bit', () => {
    const { A, b } = plant(
      range(12, (i) => i - 3),
      0.5,
      1,
    );
    let calls = 0;
    const counted = (v) => (calls++, asFunction(A)(v));
    const result = solveTRS(counted, b, { method });
    expect(result.matvecs).toBe(calls);
    expect(solveTRS(counted, b, { method })).toEqual(result);
  });
});

test.each(['riemannian', 'double-start', 'reflection'])(
  '%s keeps to maxMatvecs and stays feasible',
  (method) => {
    const { A, b } = plant(
      range(60, (i) => i - 3),
      0,
      2,
    );
    for (const solve of [solveTRS, solveBTRS]) {
      for (const maxMatvecs of range(40, (i) => i + 1)) {
        const result = solve(A, b, { method, maxMatvecs });
        expect(result.matvecs).toBeLessThanOrEqual(maxMatvecs);
        expect(result.status).toBe('max-iterations');
        expect(norm(result.x)).toBeLessThanOrEqual(1 + 1e-14);
      }
    }
  },
);

test('takes A in every form, and changes none of them', () => {
  const { A, b, x } = plant([-2, 1, 5, 6], 1, 3);
  const frozen = Object.freeze(A.map((row) => Object.freeze([...row])));
  const filling = (v, out) => out.set(asFunction(A)(v));
  for (const form of [frozen, new Matrix(A), compressedRows(A), asFunction(A), filling]) {
    const result = solveTRS(form, Matrix.columnVector(b));
    expect(distance(result.x, x)).toBeLessThan(1e-7);
    expect(result.x.buffer.byteLength).toBe(32);
  }
});

describe('beyond the memory of the basis', () => {
  const n = 60_000;
  const random = generator(4);
  const spectrum = range(n, (i) => (i === 0 ? -1.05 : -1 + (10 * i) / n));
  const b = range(n, (i) =>
    i === 0 ? 0 : (0.1 * random.normal() * (spectrum[i] + 1.05)) / Math.sqrt(n),
  );
  const shifted = spectrum.map((entry) => entry + 1.1);
  test.each([
    ['the hard case', spectrum, b, 1],
    ['a boundary solution', spectrum, b, 0.09],
    ['an interior solution', shifted, b, 1],
    [
      'a late exit from the ball',
      shifted,
      range(n, () => 1),
      0.999 * norm(shifted.map((d) => 1 / d)),
    ],
  ])('solves %s', (name, d, linear, radius) => {
    const result = solveTRS(diagonalOperator(d), linear, { radius });
    expect(result.converged, result.message).toBe(true);
    expect(result.hardCase).toBe(name === 'the hard case');
    expect(result.value / spectralMinimum(d, linear, radius, false)).toBeCloseTo(1, 10);
  });
});

test('a diagonal preconditioner tames a spectrum that spans eight decades', () => {
  const d = range(5000, (i) => 10 ** ((8 * i) / 5000) - 3);
  const b = d.map((_, i) => Math.cos(i));
  const result = solveTRS(diagonalOperator(d), b, { preconditioner: { diagonal: d } });
  expect(result.converged).toBe(true);
  expect(result.value / spectralMinimum(d, b, 1, false)).toBeCloseTo(1, 9);
  expect(result.matvecs).toBeLessThan(60);
});

test('a warm start at the answer leaves only the evidence to pay for', () => {
  const { A, b } = plant(
    range(100, (i) => i / 10 - 3),
    1,
    5,
  );
  const cold = solveBTRS(asFunction(A), b);
  const warm = solveBTRS(asFunction(A), b, { warmStart: cold });
  expect(warm).toMatchObject({ converged: true, iterations: 1 });
  expect(warm.matvecs).toBeLessThan(cold.matvecs);
});

test('onIteration sees falling values, and can stop the run', () => {
  const { A, b } = plant(
    range(50, (i) => i - 3),
    0.5,
    6,
  );
  const seen = [];
  const result = solveBTRS(asFunction(A), b, { onIteration: (info) => seen.push(info) === 5 });
  expect(result).toMatchObject({ status: 'stopped', converged: false, iterations: 5 });
  expect(seen.map(({ value }) => value)).toEqual(
    seen.map(({ value }) => value).sort((p, q) => q - p),
  );
  expect(distance(seen[4].x, result.x)).toBeLessThan(1e-12);
});

test.each([
  [
    () =>
      solveTRS(
        [
          [1, 2],
          [3, 1],
        ],
        [1, 1],
      ),
    /A must be symmetric.*A\[0\]\[1\] is 2/,
  ],
  [
    () =>
      solveTRS(
        compressedRows([
          [1, 2],
          [0, 1],
        ]),
        [1, 1],
      ),
    /A must be symmetric/,
  ],
  [
    () =>
      solveTRS(
        [
          [1, NaN],
          [NaN, 1],
        ],
        [1, 1],
      ),
    /A\[0\]\[1\] must be a finite number/,
  ],
  [() => solveTRS([[1]], [1, 1]), /A has 1 rows.*2×2/],
  [() => solveTRS([[1, 0], [0]], [1, 1]), /Row 1 of A has length 1/],
  [
    () => solveTRS({ rowPointers: [0, 1], columnIndices: [3], values: [1] }, [1]),
    /columnIndices\[0\]/,
  ],
  [() => solveTRS(() => [1], [1, 1]), /result of A has length 1/],
  [() => solveTRS([[1]], [NaN]), /b\[0\]/],
  [() => solveTRS([[1]], [1], { radius: 0 }), /radius must be a positive/],
  [() => solveTRS([[1]], [1], { raduis: 1 }), /Did you mean "radius"/],
  [() => solveTRS([[1]], [1], { method: 'riemanian' }), /Did you mean 'riemannian'/],
  [() => solveTRS([[1]], [1], { preconditioner: {} }), /preconditioner must be/],
  [() => sketchPreconditioner((v) => v), /size/],
])('names a wrong call: %#', (call, message) => {
  expect(call).toThrow(message);
});

test.each([1e-200, 1e200])('a sketch finds the lowest eigenvalue in units of %d', (unit) => {
  const A = [
    [2, 1, 0],
    [1, 2, 1],
    [0, 1, 2],
  ].map((row) => row.map((entry) => entry * unit));
  expect(sketchPreconditioner(A).minEigenvalue / unit).toBeCloseTo(2 - Math.SQRT2, 12);
});
