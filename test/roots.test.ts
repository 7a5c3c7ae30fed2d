import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { findRoot } from 'trust-region';
import { autodiffResiduals, math } from 'trust-region/autodiff';
import { sphere } from 'trust-region/manifolds';
import { describe, expect, test } from 'vitest';
import {
  boundaryValue,
  broydenTridiagonal,
  isRoot,
  SQUARE_SYSTEMS,
  WITHOUT_ROOT,
} from '../bench/support/equations';
import { forAll } from './helpers/property';

const { abs, cos, exp, fround, hypot, PI, sin, SQRT2 } = Math;

test('solves 57 or more of the 66 square systems and starts, and converges on just those', () => {
  const runs = SQUARE_SYSTEMS.map((system) => {
    const { converged, x } = findRoot(system.equations, system.x0);
    return { name: system.name, converged, isSolved: isRoot(system, x) };
  });
  expect(runs.filter(({ converged, isSolved }) => converged !== isSolved)).toEqual([]);
  expect(runs.filter(({ isSolved }) => isSolved).length).toBeGreaterThanOrEqual(57);
});

test.each([
  ['a double root', ([x]) => [(x - 1) ** 2], [3], [1]],
  ['a triple root', ([x]) => [(x - 1) ** 3], [3], [1]],
  ['a double root in rounding', ([x]) => [x * x - 2 * SQRT2 * x + 2], [3], [SQRT2]],
  [
    'circles that touch',
    ([x, y]) => [x * x + y * y - 1, (x - 2) ** 2 + y * y - 1],
    [0.5, 0.7],
    [1],
  ],
  ['a kink', ([x]) => [abs(x - 0.3)], [3], [0.3]],
  ['single precision', ([x]) => [fround(x * x) - 2.25000001], [1], [1.5]],
  ['terms that cancel', ([x]) => [x + 1e8 - 1e8 - 0.3], [1], [0.3]],
  ['a root that rounding moves off zero', ([x, y]) => [sin(x + PI), y - 2], [0.3, 1], [0, 2]],
  [
    'equations in unlike units',
    ([x, y]) => [1e12 * (x * x + y * y - 0.1), 1e-12 * (x - 3 * y)],
    [2, 0.5],
    [0.3, 0.1],
  ],
  ['a root far below the start', ([x, y]) => [x * y - 3e-40, x - 3 * y], [1, 1], [3e-20, 1e-20]],
  ['more equations that agree', ([x]) => [x - 0.3, 3 * x - 0.9, x * x - 0.09], [0], [0.3]],
])('converges on %s', (_, equations, x0, root) => {
  const { status, x, residuals, cost } = findRoot(equations, x0);
  expect(status).toBe('converged');
  root.forEach((entry, i) => expect(abs(x[i] - entry)).toBeLessThan(1e-7 * entry || 1e-15));
  expect([...residuals]).toEqual(equations(x));
  expect(cost).toBeLessThanOrEqual(hypot(...residuals) ** 2);
});

test('gives equations their own units under a Jacobian too', () => {
  const equations = autodiffResiduals(([x, y]) => [
    math`1e12 * (${x}^2 + ${y}^2 - 0.1)`,
    math`1e-12 * (${x} - 3 * ${y})`,
  ]);
  const { converged, x } = findRoot(equations, [2, 0.5]);
  expect(converged).toBe(true);
  expect(x[1]).toBeCloseTo(0.1, 12);
});

test.each([
  ['a near miss', ([x]) => [x * x + 1e-20], [1]],
  ['tiny units', ([x]) => [1e-30 * (x * x + 1)], [1]],
  ['a far origin', ([x]) => [(x - 1e9) ** 2 + 1], [1e9 + 5]],
  ['a slight disagreement', ([x]) => [x - 1, x - 1 - 1e-9], [0]],
  [
    'a failure beside a large equation',
    ([x, y]) => [1e12 * (x * x - 2), 1e-12 * (y * y + 1)],
    [2, 0.5],
  ],
  ['a constant', () => [1], [1]],
  ['eight points of quadrature', WITHOUT_ROOT.equations, WITHOUT_ROOT.x0],
  ['a root beyond a bound', ([x]) => [x + 1e-9], [1], { bounds: { lower: 0 } }],
  [
    'a loose tolerance',
    ([x]) => [(x - 1) ** 2 + 1e-9],
    [3],
    { xTolerance: 0.1, gradientTolerance: 1 },
  ],
])('is infeasible for %s', (_, equations, x0, options) => {
  const result = findRoot(equations, x0, options);
  expect(result).toMatchObject({ converged: false, status: 'stalled', reason: 'infeasible' });
  expect(result.message).toMatch(/No root.*equations\[\d\]/);
});

test.each([
  ['a tail', ([x]) => [exp(x)], [1]],
  ['a pole', ([x]) => [1 / (x - 1)], [1 + 1e-15]],
  ['a jump across zero', ([x]) => [x > 0.3 ? x + 1 : x - 1], [1]],
  ['a root at infinity', ([x, y]) => [x * y - 1, x], [1, 1]],
  ['quick ripples', ([x]) => [sin(1e9 * x) + 2], [1]],
  ['no value', () => [NaN], [1]],
])('claims no root for %s', (_, equations, x0) => {
  expect(findRoot(equations, x0).converged).toBe(false);
});

describe('degrees of freedom', () => {
  test('are those of a sketch, which moves no more than it must', () => {
    const length = ([a, b, c, d]) => hypot(c - a, d - b) - 60;
    const free = findRoot((x) => [length(x)], [0, 0, 50, 1]);
    expect(free).toMatchObject({ converged: true, degreesOfFreedom: 3, redundant: [] });
    [-4.994, -0.1, 54.994, 1.1].forEach((entry, i) => expect(free.x[i]).toBeCloseTo(entry, 3));
    const level = findRoot((x) => [x[3] - x[1], length(x), x[2] - x[0] - 60], [0, 0, 50, 1]);
    expect(level).toMatchObject({ converged: true, degreesOfFreedom: 2, redundant: [2] });
  });

  test('follow the rank of any system, in any units', () => {
    const rows = fc.array(
      fc.array(fc.integer({ min: -1, max: 1 }), { minLength: 5, maxLength: 5 }),
      { minLength: 1, maxLength: 7 },
    );
    forAll(
      fc.tuple(rows, fc.integer({ min: -2, max: 2 }), fc.boolean()),
      60,
      ([A, power, isExact]) => {
        const rankOf = (count) => {
          const left = A.slice(0, count).map((row) => [...row]);
          return left.filter((row, i) => {
            const j = row.findIndex(Boolean);
            for (let k = i + 1; j >= 0 && k < count; k++) {
              const factor = left[k][j];
              left[k] = left[k].map((entry, l) => entry * row[j] - factor * row[l]);
            }
            return j >= 0;
          }).length;
        };
        const J = A.map((row, i) => row.map((entry, j) => entry * 10 ** (power * ((i % 3) - j))));
        const root = A[0].map((_, j) => 10 ** (power * j));
        const equations = (x) =>
          J.map((row) => row.reduce((sum, entry, j) => sum + entry * (x[j] - root[j]), 0));
        const result = findRoot(
          equations,
          root.map((entry, j) => entry * (2 + cos(j))),
          isExact ? { jacobian: () => new Matrix(J) } : {},
        );
        expect(result).toMatchObject({
          converged: true,
          degreesOfFreedom: 5 - rankOf(A.length),
          redundant: [...A.keys()].filter((i) => rankOf(i + 1) === rankOf(i)),
        });
      },
    );
  });

  test('leave out what bounds fix, constraints hold and a manifold takes', () => {
    const plane = ([a, b, c]) => [a + b + c - 1];
    for (const options of [
      { bounds: { lower: [-9, -9, 0.2], upper: [9, 9, 0.2] } },
      { constraints: [{ fn: ([a, b]) => a - b * b, equals: 0 }] },
      { manifold: sphere(3) },
    ]) {
      expect(findRoot(plane, [1, 0.5, 0.2], options)).toMatchObject({
        converged: true,
        degreesOfFreedom: 1,
      });
    }
  });

  test('are found for large sparse systems', () => {
    const n = 3000;
    const regular = { converged: true, degreesOfFreedom: 0, redundant: [] };
    expect(findRoot(boundaryValue, new Float64Array(n))).toMatchObject(regular);
    const x0 = new Float64Array(n).fill(-1);
    const repeated = (x) => {
      const values = broydenTridiagonal(x);
      values[7] = values[2] + values[3];
      return values;
    };
    const result = findRoot(repeated, x0);
    expect(result).toMatchObject({ converged: true, degreesOfFreedom: 1, redundant: [7] });
    expect(result.evaluations.residuals).toBeLessThan(n);
  });
});

test('a search lists the roots, the nearest first, and gets past a minimum that is none', () => {
  const { x, minima } = findRoot(([a, b]) => [a * a + b - 11, a + b * b - 7], [-3, 2], {
    search: true,
  });
  expect(minima.map((root) => root.x[0].toFixed(4))).toEqual([
    '-2.8051',
    '-3.7793',
    '3.0000',
    '3.5844',
  ]);
  expect(x).toEqual(minima[0].x);
  const cubic = ([t]) => [t ** 3 - 2 * t + 2];
  expect(findRoot(cubic, [0]).reason).toBe('infeasible');
  expect(findRoot(cubic, [0], { search: true }).x[0]).toBeCloseTo(-1.769292354, 8);
  expect(findRoot(([t]) => [t * t + 1], [3], { search: true }).reason).toBe('infeasible');
});

test('keeps to any limit on evaluations, and then claims neither a root nor the lack of one', () => {
  const equations = ([x]) => [(x - 1) ** 2];
  const needed = findRoot(equations, [3]).evaluations.residuals;
  for (let maxEvaluations = 1; maxEvaluations <= needed; maxEvaluations++) {
    let calls = 0;
    const result = findRoot((x) => (calls++, equations(x)), [3], { maxEvaluations });
    expect(result.evaluations.residuals).toBe(calls);
    expect(calls).toBeLessThanOrEqual(maxEvaluations);
    expect(result.status).toBe(
      result.converged && abs(result.x[0] - 1) < 1e-11 ? 'converged' : 'max-iterations',
    );
  }
});

test('gives plain data, and names a wrong call', () => {
  const result = findRoot(([x]) => [x * x - 2], [1]);
  expect(structuredClone(result)).toEqual(result);
  expect(Object.keys(result)).not.toContain('remark');
  expect(() => findRoot('x', [1])).toThrow(/equations must be a function/);
  expect(() => findRoot(([x]) => [x], [1], { xtol: 1 })).toThrow(/of findRoot.*xTolerance/);
  expect(() => findRoot(async ([x]) => [x], [1])).toThrow(/leastSquaresAsync/);
});
