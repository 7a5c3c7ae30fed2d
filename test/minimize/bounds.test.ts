import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import { leastSquares, minimize } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { distance, generator, plus, quadratic, range, times } from '../helpers/algebra';
import { expectAt, fenced, FORMS, rosenbrock, separable } from '../helpers/objectives';
import { forAll } from '../helpers/property';

/** The minimizer of a convex quadratic over a box, by trying every face. */
function bestOverFaces(A, b, { lower, upper }) {
  let best;
  for (let code = 0; code < 3 ** b.length; code++) {
    const sides = b.map((_, i) => Math.floor(code / 3 ** i) % 3);
    const rows = A.map((row, i) => (sides[i] ? row.map((_, j) => Number(i === j)) : row));
    const x = solve(
      rows,
      Matrix.columnVector(b.map((entry, i) => [-entry, lower[i], upper[i]][sides[i]])),
    ).to1DArray();
    const feasible = x.every((entry, i) => entry >= lower[i] - 1e-12 && entry <= upper[i] + 1e-12);
    if (feasible && !(best && quadratic(A, b, best) <= quadratic(A, b, x))) best = x;
  }
  return best;
}

const boxedFits = fc.tuple(fc.integer({ min: 1, max: 4 }), fc.nat()).map(([n, seed]) => {
  const { normal, uniform } = generator(seed);
  const J = range(n + 2, () => range(n, normal));
  const y = range(n + 2, () => 3 * normal());
  const lower = range(n, normal);
  const bounds = {
    lower,
    upper: lower.map((limit) => limit + (uniform() < 0.2 ? 0 : 2 * uniform())),
  };
  const Jt = new Matrix(J).transpose();
  const [A, b] = [Jt.mmul(J).to2DArray(), times(Jt.to2DArray(), y)];
  return {
    J,
    y,
    A,
    b,
    bounds,
    x0: range(n, () => 2 * normal()),
    answer: bestOverFaces(A, b, bounds),
  };
});

describe.each(Object.entries(FORMS))('%s', (_, form) => {
  const solveWithin = (problem, x0, bounds) => {
    const guarded = Object.entries(form(problem)).map(([name, callback]) => [
      name,
      fenced(callback, bounds),
    ]);
    return minimize(Object.fromEntries(guarded), x0, { bounds });
  };

  test('a boxed quadratic ends on the best face, and no call leaves the box', () => {
    forAll(boxedFits, 100, ({ A, b, bounds, x0, answer }) => {
      const problem = {
        f: (x) => quadratic(A, b, x),
        grad: (x) => plus(times(A, x), b),
        hvp: (_, v) => times(A, v),
      };
      const result = solveWithin(problem, x0, bounds);
      expect(result.converged, result.message).toBe(true);
      expect(distance(result.x, answer)).toBeLessThan(1e-7);
    });
  });

  test('an active bound is hit exactly, and leaves no projected gradient', () => {
    const result = solveWithin(rosenbrock, [-1.2, 1], { upper: [0.3, Infinity] });
    expectAt(result, [0.3, 0.09]);
    expect(result.x[0]).toBe(0.3);
    expect(result.gradientNorm).toBeLessThan(1e-6);
    expect(result.gradient[0]).toBeCloseTo(-1.4, 5);
  });

  test('a tiny value beside a bound is found', () => {
    const near = separable(
      (x) => (x - 3e-12) ** 2,
      (x) => 2 * (x - 3e-12),
      () => 2,
    );
    expectAt(solveWithin(near, [1e-12], { lower: 0 }), [3e-12]);
    expectAt(solveWithin(near, [0], { lower: 0 }), [3e-12], 1e-6);
  });

  test('a saddle in a corner is left by the side that is open', () => {
    const saddle = separable(
      (x, i) => (i ? -x * x : x * x),
      (x, i) => (i ? -2 : 2) * x,
      (_, i) => (i ? -2 : 2),
    );
    expectAt(solveWithin(saddle, [0, 0], { lower: [0, -2], upper: [1, 0] }), [0, -2]);
  });

  test.each([0, 1e-15, 1e-12, 1e-9])('a saddle that is %d from a bound is left', (gap) => {
    const slope = ([a, b]) => -2 * (a - (1 - gap) + b - 0.5);
    const ridge = {
      f: (x) => -(slope(x) ** 2) / 4,
      grad: (x) => [slope(x), slope(x)],
      hvp: (_, [u, v]) => [-2 * (u + v), -2 * (u + v)],
    };
    const { f } = minimize(form(ridge), [1 - gap, 0.5], { bounds: { lower: 0, upper: 1 } });
    expect(f).toBeLessThan(-0.2499);
  });

  test('negative curvature that points out of the box does not count', () => {
    const product = { f: ([a, b]) => a * b, grad: ([a, b]) => [b, a], hvp: (_, [u, v]) => [v, u] };
    expect(solveWithin(product, [0, 0], { lower: 0 })).toMatchObject({ converged: true, f: 0 });
  });

  test('an entropy converges although its gradient is infinite at the bound', () => {
    const entropy = separable(
      (x, i) => (x && x * Math.log(x)) + 4 * i * x,
      (x, i) => Math.log(x) + 1 + 4 * i,
      (x) => 1 / x,
    );
    expectAt(
      solveWithin(entropy, [1, 1, 1], { lower: 0 }),
      range(3, (i) => Math.exp(-1 - 4 * i)),
      1e-6,
    );
  });
});

test('a boxed linear fit ends on the best face, with and without its Jacobian', () => {
  forAll(boxedFits, 150, ({ J, y, bounds, x0, answer }) => {
    for (const options of [
      {},
      { jacobian: fenced(() => J, bounds) },
      { jacobian: () => J, subproblem: 'riemannian' },
    ]) {
      const result = leastSquares(
        fenced((x) => plus(times(J, x), y), bounds),
        x0,
        { bounds, ...options },
      );
      expect(result.converged, result.message).toBe(true);
      expect(distance(result.x, answer)).toBeLessThan(1e-7);
    }
  });
});

test('an obstacle problem with thousands of active bounds meets the KKT conditions', () => {
  const side = 80;
  const at = (v, i, j) => (i < 0 || j < 0 || i >= side || j >= side ? 0 : v[i * side + j]);
  const laplacian = (v) =>
    v.map((entry, k) => {
      const [i, j] = [Math.floor(k / side), k % side];
      return 4 * entry - at(v, i - 1, j) - at(v, i + 1, j) - at(v, i, j - 1) - at(v, i, j + 1);
    });
  const grad = (x) => laplacian(x).map((entry) => entry - 0.02);
  const f = (x) => laplacian(x).reduce((sum, entry, k) => sum + x[k] * (entry / 2 - 0.02), 0);
  const result = minimize(f, grad, (_, v) => laplacian(v), new Float64Array(side * side), {
    bounds: { upper: 1 },
  });
  expect(result.converged).toBe(true);
  expect(result.x.filter((x) => x === 1).length).toBeGreaterThan(2000);
  expect(
    Math.max(...grad(result.x).map((g, k) => (result.x[k] === 1 ? g : Math.abs(g)))),
  ).toBeLessThan(1e-9);
});

test.each([
  [{ lower: [0, 2], upper: 1 }, /bounds cross.*lower\[1\]/],
  [{ lower: [0] }, /bounds.lower has length 1/],
  [{ upper: NaN }, /bounds.upper\[0\] is NaN/],
  [{ lowr: 0 }, /Did you mean "lower"/],
  [[0, 1], /\{ lower, upper \}/],
])('refuses the bounds %j', (bounds, message) => {
  expect(() => minimize(rosenbrock, [0, 0], { bounds })).toThrow(message);
});
