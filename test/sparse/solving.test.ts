import { leastSquares, leastSquaresAsync, minimize, solveBTRS, solveTRS } from 'trust-region';
import { autodiff, autodiffResiduals, concat, math } from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { distance, generator, norm, range } from '../helpers/algebra';

const N = 2000;
const TRUTH = range(N, (i) => Math.sin(i / 50) + i / N);
const largestError = (x, truth = TRUTH) =>
  Math.max(...truth.map((entry, i) => Math.abs(x[i] - entry)));
const bandOf = (rows, columnsOf) => {
  const lists = range(rows, columnsOf);
  return { rows: lists.flatMap((list, i) => list.map(() => i)), columns: lists.flat() };
};

describe('a chain of differences, with a condition number of millions', () => {
  const steps = TRUTH.map((entry, i) => Math.sinh(entry - (TRUTH[i - 1] ?? 0)));
  const residuals = (x) => x.map((entry, i) => Math.sinh(entry - (i ? x[i - 1] : 0)) - steps[i]);
  const pattern = bandOf(N, (i) => (i ? [i - 1, i] : [0]));
  const jacobian = (x) => ({
    ...pattern,
    values: pattern.rows.map(
      (i, k) => (i === pattern.columns[k] ? 1 : -1) * Math.cosh(x[i] - (i ? x[i - 1] : 0)),
    ),
  });
  const start = range(N, (i) => Math.cos(i * i) / 2);
  const traced = autodiffResiduals(
    (x) => math`sinh(${x} - ${concat(0, x.slice(0, -1))}) - ${steps}`,
  );

  test.each([
    ['a Jacobian', residuals, { jacobian }, 20],
    ['autodiff', traced, {}, 20],
    ['residuals alone', residuals, {}, 250],
    ['a hint', residuals, { jacobianSparsity: pattern }, 100],
    ['a hint that leaves entries out', residuals, { jacobianSparsity: bandOf(N, (i) => [i]) }, 300],
  ])('is solved from %s', (_, given, options, mostEvaluations) => {
    const result = leastSquares(given, start, options);
    expect(result.converged, result.message).toBe(true);
    expect(largestError(result.x)).toBeLessThan(1e-9);
    expect(result.evaluations.residuals).toBeLessThan(mostEvaluations);
  });

  test('gives the same bits asynchronously', async () => {
    const { x } = await leastSquaresAsync(async (x) => residuals(x), start);
    expect(x).toEqual(leastSquares(residuals, start).x);
  });

  test('stays within bounds, and ends where the projected gradient vanishes', () => {
    const upper = range(N, (i) => (i % 100 === 50 ? 0.5 : 9));
    const watched = (x) => {
      if (x.some((entry, i) => entry > upper[i])) throw new Error('Out of bounds.');
      return residuals(x);
    };
    const { x, converged, message } = leastSquares(watched, start, { bounds: { upper } });
    expect(converged, message).toBe(true);
    const gradient = traced.linearize(x).applyTranspose(residuals(x));
    expect(
      norm(gradient.map((entry, i) => (x[i] === upper[i] ? Math.max(entry, 0) : entry))),
    ).toBeLessThan(1e-8);
  });

  test.each([
    ['nothing fixes its level', () => 0, (x) => x[0]],
    [
      'a dense row fixes its level',
      (x) => x.reduce((sum, entry, i) => sum + entry - TRUTH[i], 0),
      () => 0,
    ],
  ])('is solved where %s', (_, first, level) => {
    const changed = (x) => Object.assign(residuals(x), { 0: first(x) });
    const { x, converged, message } = leastSquares(changed, start);
    expect(converged, message).toBe(true);
    expect(largestError(x.map((entry) => entry - level(x)))).toBeLessThan(1e-8);
    expect(Math.abs(level(x))).toBeLessThan(10);
  });
});

test.each([5000, 14_000])('a Jacobian of %i second differences is not taken for singular', (n) => {
  // u″ = 2 with u = 0 at both ends.
  const residuals = (u) =>
    u.map((at, i) => (u[i - 1] ?? 0) - 2 * at + (u[i + 1] ?? 0) - 2 / (n + 1) ** 2);
  const result = leastSquares(residuals, new Float64Array(n), { maxIterations: 40 });
  const t = (n / 2 + 1) / (n + 1);
  expect(result.converged, result.message).toBe(true);
  expect(result.x[n / 2]).toBeCloseTo(t * (t - 1), 8);
});

test('a pattern that changes with x is followed', () => {
  const n = 400;
  // The far coupling begins once x passes 1. At the answer, 2 + 1² = 3.
  const residuals = (x) =>
    x.map((entry, i) => entry + Math.max(0, x[(7 * i + 3) % n] - 1) ** 2 / 4 - 2.25);
  const result = leastSquares(
    residuals,
    range(n, () => 0),
  );
  expect(result.converged, result.message).toBe(true);
  expect(
    largestError(
      result.x,
      range(n, () => 2),
    ),
  ).toBeLessThan(1e-9);
});

test.each([
  ['single precision', Math.fround, {}],
  [
    'six decimals, with a step to suit',
    (value) => Number(value.toFixed(6)),
    { differenceStep: 1e-3 },
  ],
])('a sparse model in %s is solved', (_, round, options) => {
  const truth = TRUTH.slice(0, 250);
  const model = (x) => truth.map((_, i) => Math.exp(x[i]) + (x[i + 1] ?? 0) / 4);
  const data = model(truth);
  const { x } = leastSquares(
    (x) => model(x).map((value, i) => round(value) - data[i]),
    truth.map(() => 1),
    options,
  );
  expect(largestError(x, truth)).toBeLessThan(1e-4);
});

test('a start on a kink of every residual leaves no trace in the answer', () => {
  const n = 1200;
  const model = (x) =>
    range(2 * n - 1, (k) => (k < n ? Math.exp(x[k]) : Math.abs(x[k - n + 1] - x[k - n])));
  const data = model(range(n, (i) => i % 2)).map((value, k) => value + 0.05 * Math.sin(k));
  const residuals = (x) => model(x).map((value, k) => value - data[k]);
  const { x, converged, message } = leastSquares(residuals, new Float64Array(n));
  expect(converged, message).toBe(true);
  const r = residuals(x);
  const pull = (i) => (i >= 0 && i < n - 1 ? r[n + i] * Math.sign(x[i + 1] - x[i]) : 0);
  expect(norm(x.map((entry, i) => r[i] * Math.exp(entry) + pull(i - 1) - pull(i)))).toBeLessThan(
    1e-6,
  );
});

test('a model that throws just beyond its start is solved', () => {
  const residuals = (x) =>
    x.map((entry) => {
      if (entry >= 1) throw new RangeError('Not a probability.');
      return entry - 0.5;
    });
  const { x } = leastSquares(
    residuals,
    range(210, (i) => (i ? 0.6 : 1 - 1e-6)),
  );
  expect(
    largestError(
      x,
      range(210, () => 0.5),
    ),
  ).toBeLessThan(1e-10);
});

test('parameters in units from 1e-9 to 1e9 are differenced well', () => {
  const n = 300;
  const units = range(n, (i) => 10 ** (3 * (i % 7) - 9));
  const residuals = (x) =>
    range(2 * n, (k) =>
      k < n
        ? Math.exp(x[k] / units[k]) - 2
        : (x[k - n] / units[k - n]) * (x[(k + 1) % n] / units[(k + 1) % n]) - Math.LN2 ** 2,
    );
  const result = leastSquares(residuals, units);
  expect(result.converged, result.message).toBe(true);
  expect(
    largestError(
      result.x.map((entry, i) => entry / units[i]),
      range(n, () => Math.LN2),
    ),
  ).toBeLessThan(1e-9);
});

describe('springs on a line', () => {
  /** Σ cosh of each spring's misfit. `name` renumbers the variables. */
  function springs(name) {
    const names = range(N, name);
    const misfit = (x, i) => x[names[i]] - TRUTH[i] - (i ? x[names[i - 1]] - TRUTH[i - 1] : 0);
    const spread = (forceOf, out) =>
      names.forEach((own, i) => {
        out[own] += forceOf(i);
        if (i) out[names[i - 1]] -= forceOf(i);
      });
    return {
      f: (x) => names.reduce((sum, _, i) => sum + Math.cosh(misfit(x, i)) - 1, 0),
      grad: (x, out) => spread((i) => Math.sinh(misfit(x, i)), out),
      hvp: (x, v, out) =>
        spread((i) => Math.cosh(misfit(x, i)) * (v[names[i]] - (i ? v[names[i - 1]] : 0)), out),
      error: (x) => largestError(names.map((own) => x[own])),
    };
  }
  const inOrder = springs((i) => i);
  const shuffled = springs((i) => (i * i * 10 + i * 37) % N);
  const traced = autodiff(
    (x) =>
      math`sum(cosh(${x} - ${TRUTH} - ${concat(0, math`${x.slice(0, -1)} - ${TRUTH.slice(0, -1)}`)}) - 1)`,
  );
  const hint = (columnsOf) => ({ hessianSparsity: bandOf(N, columnsOf) });

  // Without a factor, one Newton step takes about N products.
  test.each([
    ['hvp', inOrder, {}],
    ['hvp, out of order', shuffled, {}],
    ['grad', { ...inOrder, hvp: undefined }, {}],
    ['grad, out of order', { ...shuffled, hvp: undefined }, {}],
    ['autodiff', { ...traced, error: inOrder.error }, {}],
    ['one triangle as a hint', inOrder, hint((i) => (i ? [i - 1] : []))],
    ['a wrong hint', shuffled, hint((i) => [i])],
  ])('are brought to rest from %s', (_, problem, options) => {
    const result = minimize(
      problem,
      range(N, (i) => Math.cos(i * i) / 2),
      options,
    );
    expect(result.converged, result.message).toBe(true);
    expect(problem.error(result.x)).toBeLessThan(1e-8);
    expect(result.evaluations.hvp + result.evaluations.grad).toBeLessThan(N / 2);
  });
});

test('a Hessian that is dense and unevenly scaled takes few products', () => {
  const weights = range(N, (i) => (i % 3 ? 1 : 10 ** (5 * Math.abs(Math.sin(i)))));
  const problem = autodiff(
    (x) => math`sum(${weights} * cosh(${x} - ${TRUTH})) + sum(${x} - ${TRUTH})^2 / ${N}`,
  );
  const result = minimize(problem, new Float64Array(N));
  expect(result.converged, result.message).toBe(true);
  expect(largestError(result.x)).toBeLessThan(1e-8);
  expect(result.evaluations.hvp).toBeLessThan(N / 2);
});

test('a saddle whose negative curvature is a millionth of the rest is left', () => {
  const n = 20_000;
  const problem = autodiff(
    (x) => math`sum((${x.slice(1)} - ${x.slice(0, -1)})^2) + 1e-6 * sum((${x}^2 - 1)^2)`,
  );
  const result = minimize(problem, new Float64Array(n));
  expect(result.converged, result.message).toBe(true);
  expect(result.f).toBeLessThan(0.5 * 1e-6 * n);
});

describe.each([solveTRS, solveBTRS])('%o with a sparse matrix', (solve) => {
  // The second difference, whose eigenvectors are sines.
  const n = 3000;
  const band = bandOf(n, (i) => [i - 1, i, i + 1].filter((j) => j >= 0 && j < n));
  const eigenvalue = (k) => 4 * Math.sin((k * Math.PI) / (2 * n + 2)) ** 2;
  const { normal } = generator(3);
  const truth = range(n, normal).map(
    (entry, i) => entry + 5 * Math.sin(((i + 1) * Math.PI) / (n + 1)),
  );

  test.each([0, -1e-3])('shifted by %d finds the global minimizer in few products', (shift) => {
    const A = {
      ...band,
      values: band.rows.map((i, k) => (i === band.columns[k] ? 2 + shift : -1)),
    };
    // (A + λI)·truth = −b, with A + λI barely definite.
    const multiplier = -shift + eigenvalue(1);
    const b = truth.map(
      (entry, i) => (truth[i - 1] ?? 0) + (truth[i + 1] ?? 0) - (2 + shift + multiplier) * entry,
    );
    const result = solve(A, b, { radius: norm(truth), tolerance: 1e-12 });
    expect(result.converged, result.message).toBe(true);
    expect(distance(result.x, truth)).toBeLessThan(1e-5 * norm(truth));
    expect(result.matvecs).toBeLessThan(n / 10);
  });
});
