// Points at which first and second derivatives cannot tell a minimizer from what is none.
import { curveFit, leastSquares, minimize } from 'trust-region';
import { autodiff, autodiffResiduals, dot, formula, math, sum } from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { range } from '../helpers/algebra';
import { expectAt, expectStalled, finiteOnly, FORMS } from '../helpers/objectives';

/** The tip of a planar arm of four unit links, less a target. The fifth variable is unused. */
const armTo = (x, y) => (q) => {
  const angles = range(4, (k) => sum(q.slice(0, k + 1)));
  return [math`sum(cos(${angles})) - ${x}`, math`sum(sin(${angles})) - ${y}`];
};
const BENT = range(5, () => 0.5);

describe.each(Object.entries(FORMS))('%s', (_, form) => {
  const solve = (closure, x0, options) => {
    const { f, grad, hvp } = autodiff(closure);
    return minimize(form({ f: finiteOnly(f), grad, hvp }), x0, options);
  };
  const expectValue = (result, ...values) => {
    expect(result.status, result.message).toBe('converged');
    expect(Math.min(...values.map((value) => Math.abs(result.f - value)))).toBeLessThan(1e-9);
  };
  const volume = ([a, b, c]) => math`-${a} * ${b} * ${c}`;

  test('a product of zeros is left, within bounds or a ball', () => {
    expectValue(solve(volume, [0, 0, 0], { bounds: { lower: -1, upper: 2 } }), -8, -2);
    expectValue(solve(volume, [0, 0, 0], { bounds: { lower: 0, upper: 2 } }), -8);
    const ball = { fn: autodiffResiduals((x) => [dot(x, x)]), upper: 3 };
    expectValue(solve(volume, [0, 0, 0], { constraints: [ball] }), -1);
  });

  test('so is one of even degree, which must fall the same way on both sides', () => {
    const product = ([a, b, c, d]) => math`(${a} * ${b} * ${c} * ${d} + 1)^2`;
    for (const seed of range(5)) expectValue(solve(product, [0, 0, 0, 0], { seed }), 0);
  });

  test('f may rise along every line and fall along a parabola', () =>
    expectValue(
      solve(([a, b]) => math`(${b} - ${a}^2)^2 - ${a}^4 + ${a}^6`, [0, 0]),
      -4 / 27,
    ));

  test('a start far along a valley to infinity is no minimizer', () =>
    expect(solve(([a, b]) => math`1 + (${a} * ${b} - 1)^2 + ${b}^2`, [1e7, 1e-7]).status).toBe(
      'stalled',
    ));

  test('a start far along a level valley is one', () =>
    expectValue(
      solve(([a, b]) => math`1 + (${a} * ${b} - 1)^2`, [1e7, 2e-7]),
      1,
    ));

  test('an arm follows a target that is out of its reach, and its bounded joints never run away', () => {
    let x = BENT.map((angle) => angle / 4);
    for (const t of range(12, (k) => 0.05 * k)) {
      const residuals = armTo(4.5 * Math.cos(t), 4.5 * Math.sin(t));
      const result = solve((q) => sum(math`${residuals(q)}^2`), x, {
        bounds: { lower: -3, upper: 3 },
      });
      expectValue(result, 0.25);
      x = result.x;
    }
  });
});

test('a tail that a bound would end is a plateau, not a runaway', () => {
  const tail = ([a]) => 1 + Math.exp(-a);
  expectStalled(minimize(tail, [1]), 'runaway', ['x[0]']);
  expect(minimize(tail, [1], { bounds: { upper: 1000 } }).reason).not.toBe('runaway');
});

describe.each([
  ['autodiff', (closure) => autodiffResiduals(closure)],
  [
    'differences',
    (closure, exact = autodiffResiduals(closure)) =>
      (x) =>
        exact(x),
  ],
])('a fit by %s', (_, prepare) => {
  test('of an arm at its full reach converges', () => {
    const result = leastSquares(prepare(armTo(4, 0)), BENT);
    expect(result.status, result.message).toBe('converged');
    expect(result.cost).toBeLessThan(1e-26);
  });

  const length = ([a, b, c, d]) => math`hypot(${c} - ${a}, ${d} - ${b}) - 60`;
  const stretch = (60 / Math.hypot(50, 1) - 1) / 2;
  const nearest = [-50 * stretch, -stretch, 50 + 50 * stretch, 1 + stretch];

  test('with too few equations ends at the nearest solution', () =>
    expectAt(
      leastSquares(
        prepare((x) => [length([...x])]),
        [0, 0, 50, 1],
      ),
      nearest,
      1e-3,
    ));

  test('so it does with equations that repeat each other', () => {
    const repeated = (x) => range(5, (k) => math`${k + 1} * ${length([...x])}`);
    expectAt(leastSquares(prepare(repeated), [0, 0, 50, 1]), nearest, 1e-3);
  });

  test('and measures what is near by `scale`, if that is given', () => {
    const line = prepare(([a, b]) => [math`${a} + 100 * ${b} - 101`]);
    expectAt(leastSquares(line, [0, 0]), [101 / 10001, 10100 / 10001], 1e-6);
    expectAt(leastSquares(line, [0, 0], { scale: [100, 1] }), [50.5, 0.505], 1e-6);
  });
});

test('rates that merge as the amplitude grows are a runaway, with no start too', () => {
  const model = formula('A*(exp(-ke*x)-exp(-ka*x))');
  expectStalled(curveFit(model, [1, 2, 3, 6], [1.48, 2.5, 2.62, 1.95]), 'runaway', ['A']);
});

test('the staircase that rounding makes of a model is not blamed on its derivatives', () => {
  const model = formula('a + log10(1 - (1 - 10^(-k*x))^m)');
  const fit = curveFit(
    model,
    range(6, (i) => 10 * i),
    [7, 7.1, 6.9, 5, 2.6, 0.2],
    { a: 7, k: 0.1, m: 2 },
  );
  expect(fit.status, fit.message).toBe('converged');
  expect(fit.cost).toBeCloseTo(0.006097, 6);
});

test('maxEvaluations holds for the runs that follow a valley, and they are counted', () => {
  let calls = 0;
  const ring = ([a, b]) => (calls++, 1 + (a * a + b * b - 4) ** 2);
  const whole = minimize(ring, [3, 1]);
  expect(whole).toMatchObject({ status: 'converged', evaluations: { f: calls } });
  for (const maxEvaluations of range(10, (k) =>
    Math.floor((0.99 - k / 15) * whole.evaluations.f),
  )) {
    const result = minimize(ring, [3, 1], { maxEvaluations });
    expect(result).toMatchObject({ status: 'max-iterations', evaluations: { f: maxEvaluations } });
    expect(result.f).toBe(ring(result.x));
  }
});

test('a product that is not finite far along a valley does not end the run', () => {
  const { f, grad, hvp } = autodiff(([a, b]) => math`1 + (${a}^2 + ${b}^2 - 4)^2`);
  const { x } = minimize(f, grad, hvp, [3, 1]);
  let refusals = 0;
  const isOnPath = ([a, b]) => Math.abs(a - 3 * b) < 1e-3;
  const fragile = (at, v) => (isOnPath(at) ? hvp(at, v) : (refusals++, [NaN, NaN]));
  expectAt(minimize(f, grad, fragile, [3, 1]), Array.from(x));
  expect(refusals).toBeGreaterThan(0);
});
