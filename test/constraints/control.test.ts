// Large problems of control and design, and the ways of solving that only they reach.
import { minimize } from 'trust-region';
import { autodiff, autodiffResiduals, math } from 'trust-region/autodiff';
import { getProblem } from 'trust-region/problems';
import { describe, expect, test } from 'vitest';
import { dot, range } from '../helpers/algebra';
import { hash } from '../helpers/objectives';

test.each([
  ['ROCKET', 2005, -1.0128367222],
  ['ROBOT', 1990, 9.1412986113],
  ['CAMSHAPE', 2003, -4.273425998],
  ['ELLIPTIC', 2050, 0.053121483],
  ['MPC', 205, 21.424931859],
])('%s reaches its best known value', (name, n, least) => {
  const problem = getProblem(name, { n });
  const result = minimize(problem, problem.x0, { maxIterations: 200 });
  expect(result.status, result.message).toBe('converged');
  expect(result.f / least).toBeCloseTo(1, 8);
  expect(result.constraintViolation).toBeLessThan(1e-10);
});

test('the pole is swung up in one of its two best ways', () => {
  const problem = getProblem('CARTPOLE', { n: 2005 });
  const result = minimize(problem, problem.x0);
  expect(result.status, result.message).toBe('converged');
  expect(['58.8134', '57.9561']).toContain(result.f.toFixed(4));
});

test('the rocket takes about as many iterations on any grid', () => {
  for (const steps of [100, 300, 700, 1500]) {
    const problem = getProblem('ROCKET', { n: 4 * steps + 5 });
    expect(minimize(problem, problem.x0, { maxIterations: 40 }).status).toBe('converged');
  }
});

test('a size that is no grid is refused', () => {
  expect(() => getProblem('ROCKET', { n: 2004 })).toThrow(/ROCKET/);
});

test('a warm start from a disturbed state takes fewer iterations to the same plan', () => {
  const problem = getProblem('MPC');
  const first = minimize(problem, problem.x0);
  const [lower, upper] = [[...problem.bounds.lower], [...problem.bounds.upper]];
  lower[0] = upper[0] = 0.52;
  const cold = minimize(problem, problem.x0, { bounds: { lower, upper } });
  const warm = minimize(problem, first.x, { bounds: { lower, upper }, warmStart: first });
  expect([cold.status, warm.status]).toEqual(['converged', 'converged']);
  expect(warm.iterations).toBeLessThan(cold.iterations);
  expect(warm.f).toBeCloseTo(cold.f, 9);
});

describe('a dense Hessian that is too large to write out', () => {
  const n = 3000;
  const weights = range(n, (i) => 10 ** (2 * hash(i + 1)));
  const squares = autodiff((x) => math`sum(${weights} * ${x}^2) + sum(${x})^2`);
  const constraints = [{ fn: autodiffResiduals((x) => math`sum(${x})`), lower: 1 }];
  const preconditioner = { diagonal: weights.map((weight) => 2 * weight) };
  const least = 1 + 1 / weights.reduce((sum, weight) => sum + 1 / weight, 0);
  const [plain, helped] = [undefined, () => preconditioner].map((given) => () => {
    const { f, grad, hvp } = squares;
    const options = { constraints, preconditioner: given };
    return minimize(
      (x) => f(x),
      (x) => grad(x),
      (x, v) => hvp(x, v),
      new Float64Array(n),
      options,
    );
  });

  test('is used by its products, of which a diagonal preconditioner saves some', () => {
    const results = [plain(), helped()];
    for (const result of results) {
      expect(result.status, result.message).toBe('converged');
      expect(result.f).toBeCloseTo(least, 10);
    }
    expect(results[1].evaluations.hvp).toBeLessThan(results[0].evaluations.hvp);
  });

  test('has its preconditioner checked', () => {
    const options = { constraints, preconditioner: { diagonal: [1, 2] } };
    expect(() => minimize(squares, new Float64Array(n), options)).toThrow(/preconditioner/);
  });
});

test('linear programmes whose limits leave no interior reach the optimum that was planted', () => {
  for (let seed = 0; seed < 20; seed++) {
    const n = 6 + seed;
    const draw = (i, j) => hash(1 + 7919 * seed + 101 * i + j);
    const x = range(n, (j) => Math.max(0, Math.round(4 * draw(-1, j))));
    const matrix = range(n + 4, (i) => range(n, (j) => Math.round(2 * draw(i, j))));
    const pulls = matrix.map((_, i) => Math.max(0, draw(-2, i)));
    const cost = range(n, (j) =>
      dot(
        pulls,
        matrix.map((row) => row[j]),
      ),
    );
    const lower = matrix.map((row) => dot(row, x));
    const upper = lower.map((limit, i) => (i % 3 ? Infinity : limit));
    const result = minimize(
      (z) => dot(cost, z),
      () => cost,
      new Float64Array(n),
      {
        bounds: { lower: 0 },
        constraints: [{ matrix, lower, upper }],
      },
    );
    expect(result.status, `${seed}: ${result.message}`).toBe('converged');
    expect(result.f).toBeCloseTo(dot(cost, x), 8);
  }
});

test('a minimax fit from zeros is not jammed by its thousands of limits', () => {
  const points = range(1001, (i) => i / 500 - 1);
  const rows = (sign) => points.map((t) => [1, t, t * t, t ** 3, sign]);
  const targets = points.map((t) => t ** 4);
  const result = minimize(
    (x) => x[4],
    () => [0, 0, 0, 0, 1],
    new Float64Array(5),
    {
      constraints: [
        { matrix: rows(1), lower: targets },
        { matrix: rows(-1), upper: targets },
      ],
      maxIterations: 50,
    },
  );
  expect(result.status, result.message).toBe('converged');
  // Chebyshev's polynomial of degree 4 leaves 2⁻³.
  expect(result.f).toBeCloseTo(1 / 8, 5);
});

test('a chain whose slope crosses zero hangs in few iterations', () => {
  const steps = 400;
  const times = range(steps + 1, (k) => k / steps);
  const [heights, slopes] = [times.map((t) => 1 + t * (4 * t - 2)), times.map((t) => 8 * t - 2)];
  const track = (x, k) => x.slice(k * (steps + 1), (k + 1) * (steps + 1));
  const defects = (k, rateOf) => ({
    fn: autodiffResiduals((x) => {
      const [z, rate] = [track(x, k), rateOf(track(x, 0), track(x, 3))];
      return math`${z.slice(1)} - ${z.slice(0, -1)} - (${rate.slice(1)} + ${rate.slice(0, -1)}) / ${2 * steps}`;
    }),
    equals: 0,
  });
  // The tracks are the height, the energy and the length so far, and the slope.
  const x0 = [...heights, ...heights.map((h, k) => h * slopes[k]), ...slopes, ...slopes];
  const ends = { 0: 1, [steps]: 3, [steps + 1]: 0, [2 * steps + 2]: 0, [3 * steps + 2]: 4 };
  const result = minimize(
    autodiff((x) => x.at(2 * steps + 1)),
    x0,
    {
      bounds: {
        lower: x0.map((_, j) => ends[j] ?? -Infinity),
        upper: x0.map((_, j) => ends[j] ?? Infinity),
      },
      constraints: [
        defects(0, (_, slope) => slope),
        defects(1, (height, slope) => math`${height} * sqrt(1 + ${slope}^2)`),
        defects(2, (_, slope) => math`sqrt(1 + ${slope}^2)`),
      ],
      maxIterations: 30,
    },
  );
  expect(result.status, result.message).toBe('converged');
  expect(result.f).toBeCloseTo(5.0686, 3);
});
