import { Matrix } from 'ml-matrix';
import { curveFit, leastSquares, leastSquaresAsync, minimize, minimizeAsync } from 'trust-region';
import { autodiffResiduals, formula, math } from 'trust-region/autodiff';
import { getProblem } from 'trust-region/problems';
import { describe, expect, test, vi } from 'vitest';
import { compressedRows, dot, generator, range } from '../helpers/algebra';
import { isotonic } from '../helpers/isotonic';
import { expectAt } from '../helpers/objectives';

const f = ([x, y, z]) => x + 2 * y + z * z;
const fn = ([x, y, z]) => [x * x + y * y, z];
const rows = ([x, y]) => [
  [2 * x, 2 * y, 0],
  [0, 0, 1],
];
const LIMITS = { lower: [5, 1], upper: [5, 9] };
const START = [1, 0.5, 3];
const near = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));

test.each(
  Object.entries({
    'a plain function': { fn },
    'dense rows': { fn, jacobian: rows },
    'an ml-matrix': { fn, jacobian: (x) => new Matrix(rows(x)) },
    'compressed rows': { fn, jacobian: (x) => compressedRows(rows(x)) },
    triplets: {
      fn,
      jacobian: ([x, y]) => ({
        rows: [0, 0, 1, 0],
        columns: [0, 1, 2, 0],
        values: [x, 2 * y, 1, x],
      }),
    },
    products: {
      fn,
      jacobian: ([x, y]) => ({
        apply: (v) => [2 * x * v[0] + 2 * y * v[1], v[2]],
        applyTranspose: (u) => [2 * x * u[0], 2 * y * u[0], u[1]],
      }),
    },
    'an hvp that fills its output': {
      fn,
      jacobian: rows,
      hvp: (_, [w], v, out) => out.set([2 * w * v[0], 2 * w * v[1]]),
    },
    autodiff: { fn: autodiffResiduals(([x, y, z]) => [math`${x}^2 + ${y}^2`, z]) },
    'compiled autodiff': {
      fn: autodiffResiduals(([x, y, z]) => [math`${x}^2 + ${y}^2`, z], { compile: true }),
    },
  }),
)('a constraint may be %s, and its multipliers balance the gradient', (_, entry) => {
  const result = minimize(f, START, {
    constraints: [Object.freeze({ ...entry, ...LIMITS }), { matrix: [[1, 1, 0]], upper: 20 }],
  });
  expectAt(result, [-1, -2, 1]);
  expect(result.lagrangeMultipliers.map((entry) => [...entry])).toEqual([near([0.5, -2]), [0]]);
  expect([...result.gradient]).toEqual(near([1, 2, 2]));
  expect(result.gradientNorm).toBeLessThan(1e-6);
});

test('results gain their fields only with the option', () => {
  expect(minimize(([x]) => x * x, [1])).not.toHaveProperty('lagrangeMultipliers');
  expect(minimize(([x]) => x * x, [1], { constraints: [] })).toMatchObject({
    converged: true,
    constraintViolation: 0,
    lagrangeMultipliers: [],
  });
  expectAt(
    minimize(([x]) => (x - 1) ** 2, [3], { constraints: [{ fn: () => [], equals: 0 }] }),
    [1],
  );
});

test.each([
  [{ fn }, /constraints\[1\] has no limit/],
  [{ fn, lower: [0, 3], upper: [1, 2] }, /constraints\[1\] cross at index 1/],
  [{ fn, equals: [1, 2, 3] }, /constraints\[1\]\.equals.*3.*2/],
  [{ fn, equals: NaN }, /constraints\[1\]\.equals holds NaN/],
  [{ fn, equals: 1, upper: 2 }, /constraints\[1\] has equals/],
  [{ equals: 1 }, /constraints\[1\] must have either fn or matrix/],
  [{ fn, equal: 1 }, /"equal".*"equals"/],
  [{ matrix: [[1, 1]], equals: 1 }, /constraints\[1\]\.matrix/],
  [{ fn, jacobian: () => [[1, 1, 1]], equals: 1 }, /constraints\[1\]\.jacobian/],
  [{ fn: () => undefined, equals: 1 }, /constraints\[1\]\.fn/],
  [{ fn: ([x]) => (x === START[0] ? [1] : [1, 2]), equals: 1 }, /constraints\[1\]\.fn/],
  [{ fn: async () => 1, equals: 1 }, /minimizeAsync/],
  [fn, /constraints\[1\] must be \{ fn \}/],
])('a bad entry is an error that names it: %#', (entry, message) => {
  expect(() => minimize(f, START, { constraints: [{ fn, ...LIMITS }, entry] })).toThrow(message);
});

test('the async calls give the same bits', async () => {
  const later =
    (callback) =>
    async (...inputs) =>
      callback(...inputs);
  const [now, then] = [(callback) => callback, later].map((wrap) => ({
    constraints: [{ fn: wrap(fn), jacobian: wrap(rows), ...LIMITS }],
  }));
  expect(await minimizeAsync(later(f), START, then)).toEqual(minimize(f, START, now));
  const residuals = ([x, y, z]) => [x - 3, y * z, z];
  expect(await leastSquaresAsync(later(residuals), START, then)).toEqual(
    leastSquares(residuals, START, now),
  );
});

test('warmStart carries the multipliers', () => {
  const iterations = [0, 0];
  for (const name of ['HS71', 'HS100', 'HS106', 'HS113']) {
    const problem = getProblem(name);
    const first = minimize(problem, problem.x0);
    const moved = {
      ...problem,
      f: (x) => problem.f(x) + 1e-3 * x[0],
      grad: (x) => problem.grad(x).map((entry, j) => entry + (j ? 0 : 1e-3)),
    };
    const results = [first, undefined].map((warmStart) => minimize(moved, first.x, { warmStart }));
    expectAt(results[0], results[1].x, 1e-7);
    results.forEach((result, k) => (iterations[k] += result.iterations));
  }
  expect(iterations[0]).toBeLessThan(iterations[1]);
});

test('verbose and onIteration show f itself, and the violation', () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const seen = [];
  minimize(f, START, {
    constraints: [{ fn, ...LIMITS }],
    verbose: true,
    onIteration: (info) => void seen.push({ ...info, x: [...info.x] }),
  });
  expect(log.mock.calls[0][0]).toContain('violation');
  log.mockRestore();
  expect(seen.map(({ iteration }) => iteration)).toEqual(range(seen.length, (k) => k + 1));
  for (const { x, f: value, constraintViolation } of seen) {
    expect([value, constraintViolation]).toEqual([
      f(x),
      Math.max(Math.abs(fn(x)[0] - 5), 1 - x[2], x[2] - 9),
    ]);
  }
});

test('many inequalities and a dense row are no trouble', () => {
  // The nearest rising sequence with a given sum, against pooling adjacent violators.
  const n = 1500;
  const { normal } = generator(3);
  const y = range(n, (i) => i / 300 + normal());
  const rises = {
    rows: range(2 * n - 2, (k) => k >> 1),
    columns: range(2 * n - 2, (k) => (k + 1) >> 1),
    values: range(2 * n - 2, (k) => (k % 2 ? 1 : -1)),
  };
  const ones = y.map(() => 1);
  const result = leastSquares((x) => x.map((entry, i) => entry - y[i]), y, {
    constraints: [
      { matrix: rises, lower: 0 },
      { matrix: [ones], equals: dot(ones, y) + 10 * n },
    ],
  });
  expectAt(
    result,
    isotonic(y).map((value) => 10 + value),
  );
});

describe('a fit', () => {
  const { normal } = generator(1);
  const t = range(40, (i) => i / 8);
  const model = (x, [a, b, k]) => a * Math.exp(-k * x) + b;
  const y = t.map((x) => model(x, [0.7, 0.32, 1.3]) + 0.01 * normal());
  const reduced = curveFit((x, [a, k]) => model(x, [a, 1 - a, k]), t, y, [1, 1]);
  const [a, k] = reduced.parameters;
  const errors = [0, 0, 1].map((j) => reduced.standardErrors[j]);

  test.each([
    ['by place', model, [1, 1, 1], { matrix: [[1, 1, 0]], equals: 1 }],
    ['with no start', model, 3, { fn: (p) => p[0] + p[1], upper: 1 }],
    [
      'by name',
      (x, p) => model(x, [p.a, p.b, p.k]),
      { a: {}, b: {}, k: 1 },
      { fn: ({ a, b }) => (a + b) ** 3, equals: 1 },
    ],
    [
      'as a formula',
      formula('a * exp(-k * x) + b'),
      { a: {}, b: {}, k: {} },
      { fn: ({ a, b }) => a + b, equals: 1 },
    ],
  ])('%s has the errors of the model with the constraint built in', (_, curve, p0, entry) => {
    const fit = curveFit(curve, t, y, p0, { constraints: [entry] });
    const inOrder = (values) =>
      ArrayBuffer.isView(values) ? [...values] : [values.a, values.b, values.k];
    expect(inOrder(fit.parameters)).toEqual(near([a, 1 - a, k], 7));
    expect(inOrder(fit.standardErrors)).toEqual(near(errors, 7));
    expect([fit.reducedChiSquare, fit.aic]).toEqual(near([reduced.reducedChiSquare, reduced.aic]));
  });

  test('so have leastSquares, and minimize on a likelihood', () => {
    const residuals = (p) =>
      t.map((x, i) => (model(x, p) - y[i]) / Math.sqrt(reduced.reducedChiSquare));
    const options = { covariance: true, constraints: [{ matrix: [[1, 1, 0]], equals: 1 }] };
    expect([...leastSquares(residuals, [1, 1, 1], options).standardErrors]).toEqual(
      near(errors, 7),
    );
    const likelihood = minimize((p) => dot(residuals(p), residuals(p)) / 2, [1, 1, 1], options);
    expect([...likelihood.standardErrors].map((error, j) => error / errors[j])).toEqual(
      near([1, 1, 1], 1),
    );
  });

  test('is as it was under a slack constraint', () => {
    const [free, slack] = [undefined, [{ fn: (p) => p[0] * p[2], upper: 50 }]].map((constraints) =>
      curveFit(model, t, y, [1, 0, 1], { constraints }),
    );
    expect([...slack.standardErrors]).toEqual(near([...free.standardErrors], 8));
  });

  test('from a saddle finds the minimum', () => {
    const result = leastSquares(([a, b, c]) => [a * b - 4, c], [0, 0, 0], {
      constraints: [{ matrix: [[1, -1, 0]], equals: 0 }],
    });
    expect([result.status, Math.abs(result.x[0])]).toEqual(['converged', expect.closeTo(2, 8)]);
  });

  test('that cannot meet its constraints says so', () => {
    const fit = curveFit(model, t, y, 3, { constraints: [{ fn: (p) => p[0] ** 2, upper: -1 }] });
    expect(fit.reason).toBe('infeasible');
    expect(fit.report()).toContain('constraints[0]');
  });
});
