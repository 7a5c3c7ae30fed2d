import { leastSquares, leastSquaresAsync, maximize, minimize, minimizeAsync } from 'trust-region';
import { autodiff, math } from 'trust-region/autodiff';
import {
  euclidean,
  positiveDefinite,
  power,
  product,
  sphere,
  stiefel,
} from 'trust-region/manifolds';
import { costs, residuals, solve, variables } from 'trust-region/model';
import { describe, expect, test } from 'vitest';
import { isLeast, MULTIMODAL, startIn } from '../bench/support/multimodal';

const { cos, exp, hypot, PI, sin } = Math;
const named = (name) => MULTIMODAL.find((problem) => problem.name === name);
const ripples = (x) =>
  x.reduce((sum, t) => sum + (t - 3) ** 2 + 10 - 10 * cos(2 * PI * (t - 3)), 0);
const BOX = { lower: -5, upper: 6 };

const expectNear = (x, expected, digits = 6) =>
  expected.forEach((entry, i) => expect(x[i]).toBeCloseTo(entry, digits));

test.each(['Rastrigin 2', 'Schwefel 2.26', 'Shekel 10', 'Shubert', 'Easom', 'Ackley 2', 'Step'])(
  'finds the minimum of %s within its bounds and its budget, and counts every call',
  (name) => {
    const problem = named(name);
    const { lower, upper } = problem.bounds;
    let [calls, strays] = [0, 0];
    const f = (x) => {
      calls++;
      strays += x.some((entry, i) => !(entry >= lower[i] && entry <= upper[i]));
      return problem.f(x);
    };
    const options = { bounds: problem.bounds, search: true, maxEvaluations: 10_000 };
    const result = minimize(f, startIn(problem, 1), options);
    expect(isLeast(problem, result.f)).toBe(true);
    expect([result.evaluations.f, strays]).toEqual([calls, 0]);
    expect(calls).toBeLessThanOrEqual(10_000);
    expect(result.message).toMatch(/cannot promise the global minimum/);
  },
);

describe('minima', () => {
  test("are the six of the camel's back, each once and best first", () => {
    const { f, bounds } = named('Six-hump camel');
    const { x, minima, converged } = minimize(f, [2, 1], { bounds, search: true });
    expect(converged).toBe(true);
    expect(minima[0].x).toEqual(x);
    expect(minima.map((minimum) => minimum.f.toFixed(5))).toEqual(
      ['-1.03163', '-0.21546', '2.10425'].flatMap((value) => [value, value]),
    );
  });

  test('are one for a convex function, and absent without a search', () => {
    const bowl = ([a, b]) => (a - 1) ** 2 + 10 * (a + b) ** 2;
    expect(minimize(bowl, [5, 5], { search: true }).minima).toHaveLength(1);
    expect(minimize(bowl, [5, 5], { search: false })).toEqual(minimize(bowl, [5, 5]));
  });

  test('leave out the saddle at the start', () => {
    const { minima } = minimize(([a, b]) => a * a + (b * b - 1) ** 2, [0, 0], { search: true });
    expectNear(minima.map(({ x }) => x[1]).sort(), [-1, 1], 5);
    expect(minima).toHaveLength(2);
  });
});

test.each([1e-9, 1, 1e9])('looks around a start with no bounds, in units of %d', (unit) => {
  const f = (x) => ripples(x.map((entry) => entry / unit));
  const { x, converged } = minimize(f, [-2 * unit, unit], { search: true });
  expect(converged).toBe(true);
  expectNear(
    x.map((entry) => entry / unit),
    [3, 3],
  );
});

test('is not lost in bounds that are far too wide, and keeps a fixed variable', () => {
  const bounds = { lower: [-1e9, -1e9, 1], upper: [1e9, 1e9, 1] };
  expectNear(minimize(ripples, [-2, 1, 1], { bounds, search: true }).x, [3, 3, 1]);
});

test('goes on from a start with no value, and says so if there is none anywhere', () => {
  const options = { bounds: BOX, search: true, maxEvaluations: 2000 };
  expectNear(minimize((x) => (x[0] < 0 ? NaN : ripples(x)), [-1], options).x, [3]);
  expect(minimize(() => NaN, [-1], options)).toMatchObject({ status: 'non-finite', minima: [] });
});

test('converges on a set of minimizers, where a run that starts on it cannot tell', () => {
  expect(minimize(([a]) => (a - 1) ** 2, [2, 1], { search: true })).toMatchObject({
    converged: true,
    f: 0,
  });
});

test('reports an f with no minimum, beyond the local one at the start', () => {
  expect(minimize(([x]) => x ** 3 - 3 * x, [1.2], { search: true }).status).toBe('unbounded');
});

test('meets equalities and inequalities, and reports those that cannot be met', () => {
  const search = (constraints) =>
    minimize(ripples, [-4, -4], { bounds: BOX, constraints, search: true });
  const onLine = search([{ matrix: [[1, -2]], equals: -3 }]);
  const inHalf = search([{ fn: ([a, b]) => a + 2 * b, upper: 8.4 }]);
  expect([onLine.converged, inHalf.converged]).toEqual([true, true]);
  expectNear(onLine.x, [3, 3]);
  expectNear(inHalf.x, [2.005, 3], 3);
  expect(inHalf.minima.every(({ x: [a, b] }) => a + 2 * b <= 8.4 + 1e-6)).toBe(true);
  expect(search([{ fn: ([a]) => a * a, upper: -1 }])).toMatchObject({
    reason: 'infeasible',
    minima: [],
  });
});

describe('on a manifold', () => {
  test('finds the deeper well on a sphere, and calls f only there', () => {
    let worst = 0;
    const f = ([a, b, c, t]) => {
      worst = Math.max(worst, Math.abs(hypot(a, b, c) - 1));
      return -exp(8 * (c - 1)) - 2 * exp(-8 * (c + 1)) + ripples([t]);
    };
    const manifold = product(sphere(3), euclidean(1));
    expectNear(minimize(f, [0.1, 0, 1, 0], { manifold, search: true }).x, [0, 0, -1, 3]);
    expect(worst).toBeLessThan(1e-14);
  });

  test('keeps a rotation from turning into a reflection', () => {
    const determinant = ([a, b, c, d]) => a * d - b * c;
    const f = (x) => 5 * determinant(x) + x[0] - 2 * x[0] ** 2;
    const { x } = minimize(f, [1, 0.1, -0.1, 1], { manifold: stiefel(2, 2), search: true });
    expectNear(x, [-1, 0, 0, -1]);
  });

  test('keeps a matrix positive definite', () => {
    const f = ([a, b, , d]) =>
      a > 0 && a * d > b * b ? ripples([a, 3 * b, d]) : expect.unreachable();
    const { x } = minimize(f, [1, 0, 0, 1], { manifold: positiveDefinite(2), search: true });
    expectNear(x, [3, 1, 1, 3]);
  });

  test("puts twelve charges at an icosahedron's corners", () => {
    const f = autodiff(
      (x) => {
        let energy = 0;
        for (let i = 0; i < 36; i += 3) {
          for (let j = 0; j < i; j += 3) {
            const gap = x.slice(i, i + 3).sub(x.slice(j, j + 3));
            energy = math`${energy} + sum(${gap}^2)^-0.5`;
          }
        }
        return energy;
      },
      { compile: true },
    );
    const x0 = Array.from({ length: 36 }, (_, i) => sin(i * i + 1));
    const options = { manifold: power(sphere(3), 12), search: true, maxEvaluations: 1000 };
    expect(minimize(f, x0, options).f).toBeCloseTo(49.165253058, 8);
  });
});

describe('a fit', () => {
  const times = Array.from({ length: 30 }, (_, i) => (i * i) / 200);
  const misfit = ([a, w]) => times.map((t) => a * sin(w * t) - 2 * sin(7 * t));
  const options = { bounds: { lower: 0, upper: 20 }, search: true, covariance: true };

  test('finds the frequency, with the same bits asynchronously', async () => {
    expect(leastSquares(misfit, [1, 1], { bounds: options.bounds }).cost).toBeGreaterThan(1);
    const fit = leastSquares(misfit, [1, 1], options);
    expectNear(fit.x, [2, 7], 9);
    expect(fit.standardErrors).toHaveLength(2);
    expect(await leastSquaresAsync(async (x) => misfit(x), [1, 1], options)).toEqual(fit);
  });

  test('of blocks may search too', () => {
    const w = variables([1], { lower: 0, upper: 20 });
    const args = [w.at(0), times, times.map((t) => sin(7 * t))];
    for (const part of [
      residuals((rate, t, y) => math`sin(${rate} * ${t}) - ${y}`, args),
      costs((rate, t, y) => math`(sin(${rate} * ${t}) - ${y})^2`, args),
    ]) {
      expectNear(solve([part], { search: true, maxEvaluations: 1000 }).get(w), [7]);
    }
  });
});

describe('the whole call', () => {
  const options = { bounds: BOX, search: true };

  test('follows its seed, and gives the same bits asynchronously', async () => {
    const run = (seed) => minimize(ripples, [0, 0], { ...options, seed });
    expect(run(7)).toEqual(run(7));
    expect(run(7).minima).not.toEqual(run(8).minima);
    const onIteration = async () => false;
    expect(
      await minimizeAsync(async (x) => ripples(x), [0, 0], { ...options, seed: 7, onIteration }),
    ).toEqual(run(7));
  });

  test.each([1, 2, 5, 30, 100, 301, 1000])(
    'keeps within %i evaluations, and is no worse than one run',
    (maxEvaluations) => {
      let calls = 0;
      const f = (x) => (calls++, ripples(x));
      const result = minimize(f, [0.2, 0.2], { ...options, maxEvaluations });
      expect(result.evaluations.f).toBe(calls);
      expect(calls).toBeLessThanOrEqual(maxEvaluations);
      const plain = minimize(ripples, [0.2, 0.2], { bounds: BOX, maxEvaluations });
      expect(result.f).toBeLessThanOrEqual(plain.f);
      expect(result.status).toBe(plain.status);
    },
  );

  test('ends at a signal, with the best point so far', () => {
    const controller = new AbortController();
    let [calls, least] = [0, Infinity];
    const f = (x) => {
      if (++calls === 700) controller.abort();
      least = Math.min(least, ripples(x));
      return ripples(x);
    };
    const result = minimize(f, [0, 0], { ...options, signal: controller.signal });
    expect([result.status, result.converged]).toEqual(['stopped', false]);
    expect(calls).toBeLessThan(710);
    expect(result.f).toBeCloseTo(least, 3);
  });

  test('ends when onIteration says so, which counts on through the runs', () => {
    const seen = [];
    const onIteration = ({ iteration }) => seen.push(iteration) === 40;
    const { status, iterations } = minimize(ripples, [0, 0], { ...options, onIteration });
    expect([status, iterations]).toEqual(['stopped', 40]);
    expect(seen).toEqual(seen.map((_, k) => k + 1));
  });

  test('may be ended by the clock alone', () => {
    const endless = { ...options, maxEvaluations: Infinity };
    expect(minimize(ripples, [0, 0], { ...endless, maxTime: 0 }).status).toBe('max-time');
    expect(minimize(ripples, [0, 0], { ...endless, maxTime: 100 }).f).toBeLessThan(18);
    expect(minimize(ripples, [0, 0], endless).converged).toBe(true);
  });

  test('leaves room for intervals, and maximizes too', () => {
    const result = maximize((x) => 5 - ripples(x), [0], {
      ...options,
      intervals: 0.95,
      maxEvaluations: 10_000,
    });
    expect(result.f).toBeCloseTo(5, 10);
    expect(result.intervals[0][1]).toBeCloseTo(3.1, 2);
    expect(result.minima.slice(0, 3).map(({ f }) => f.toFixed(1))).toEqual(['5.0', '4.0', '4.0']);
    expect(result.message).toMatch(/global maximum/);
  });

  test("names a wrong option, and lets a callback's exception through", () => {
    expect(() => minimize(ripples, [0], { search: 'auto' })).toThrow(
      /search must be true or false/,
    );
    const f = ([x]) => (x > 5 ? expect.unreachable('too far') : x * x);
    expect(() => minimize(f, [0], options)).toThrow(/too far/);
  });
});
