import { minimize, minimizeAsync } from 'trust-region';
import { autodiff, math, matvec, sum } from 'trust-region/autodiff';
import { getProblem } from 'trust-region/problems';
import { describe, expect, test } from 'vitest';
import { atoms } from '../../bench/support/loop-models';
import { range } from '../helpers/algebra';
import {
  expectAt,
  expectStalled,
  finiteOnly,
  FORMS,
  hash,
  rosenbrock,
  transformed,
} from '../helpers/objectives';

const squares = (residuals) => sum(math`${residuals}^2`);

describe.each(Object.entries(FORMS))('%s', (_, form) => {
  const solve = (closure, x0, options) => {
    const { f, grad, hvp } = autodiff(closure);
    return minimize(form({ f: finiteOnly(f), grad, hvp }), x0, options);
  };

  test('a well is found from where it has underflowed', () =>
    expectAt(
      solve(([a, b]) => math`-exp(-(${a} - 50)^2 - (${b} - 50)^2)`, [20, 20]),
      [50, 50],
      1e-6,
    ));

  test('the tail of a hill is a plateau, even within gradientTolerance', () => {
    for (const gradientTolerance of [undefined, 1e-6]) {
      const result = solve(([a, b]) => math`1 + (${a} - 3)^2 + exp(-${b}^2)`, [1, 40], {
        gradientTolerance,
      });
      expectStalled(result, 'plateau', ['x[1]']);
      expect(result.message).not.toContain('x[0]');
    }
  });

  test.each([
    ['an exponential', ([a, b]) => math`1 + exp(-${a}) + (${b} - 3)^2`],
    ['a reciprocal', ([a, b]) => math`1 + 1 / ${a}^2 + (${b} - 3)^2`],
    ['a curved valley', ([a, b]) => math`1 + (${a} * ${b} - 1)^2 + ${b}^2`],
    [
      'separable classes',
      ([a, b]) => sum(math`log1p(exp(${[1, 1, -1, -1]} * (${a} * ${[1, 2, 3, 4]} + ${b})))`),
    ],
  ])('a run soon ends where f levels off along %s', (_, closure) => {
    const result = solve(closure, [2, 1]);
    expectStalled(result, 'runaway', ['x[0]']);
    expect(result.iterations).toBeLessThan(500);
  });

  test.each([
    ['a ring', ([a, b]) => math`1 + (${a}^2 + ${b}^2 - 4)^2`, 1],
    ['a hyperbola', ([a, b]) => math`(${a} * ${b} - 4)^2`, 0],
    ['a dead zone', ([a, b]) => math`1 + max(${a} - 1, 0)^2 + (${b} - 2)^2`, 1],
    ['an unused variable', ([a]) => math`1 + (${a} - 1)^2`, 1],
  ])('a set of minimizers converges: %s', (_, closure, least) => {
    for (const x0 of [
      [2, 3],
      [-5, -1],
    ]) {
      const result = solve(closure, x0);
      expect(result.converged, result.message).toBe(true);
      expect(result.f).toBeCloseTo(least, 9);
      expect(result).not.toHaveProperty('reason');
    }
  });

  test('an inflection is left', () =>
    expectAt(
      solve(([a, b]) => math`${a}^3 + ${a}^4 + (${b} - 1)^2`, [0, 3]),
      [-0.75, 1],
      1e-7,
    ));

  test('a minimizer far below the start is not taken for zero', () =>
    expectAt(
      solve(([a]) => math`(1e80 * ${a} - 4)^2`, [1]),
      [4e-80],
    ));

  test('a curved ridge is a kink', () =>
    expectStalled(
      solve(([a, b]) => math`10 * abs(${b} - ${a}^2) + (1 - ${a})^2`, [-1.2, 1]),
      'kink',
      ['x[0]', 'x[1]'],
    ));

  test('a corner along an axis is a minimizer', () =>
    expectAt(
      solve(([a, b]) => math`1 + abs(${a} - 2) + (${b} - 3)^2`, [0.7, 1]),
      [2, 3],
      1e-4,
    ));

  test('a valley that has lost sight of the data is no minimizer', () => {
    for (const start of range(12, (k) => [1 + k / 1000, 1])) {
      const result = solve(
        ([a, b]) => squares(math`${a} * exp(${b} * ${[0, 100, 200]}) - ${[1, 2, 4]}`),
        start,
      );
      expect(result.converged, result.message).toBe(result.f < 1e-20);
    }
  });

  test('a wild first step is recovered from', () => {
    const logs = range(12, (i) => Math.log(8 + i));
    const growth = ([a, b, c]) => math`${a} * exp(${logs} * (${b} + ${logs} * ${c}))`;
    const y = logs.map((s) => 1.5 * Math.exp(s * (0.4 + 0.2 * s)));
    expectAt(
      solve((p) => squares(math`${growth([...p])} - ${y}`), [100, 0, 0]),
      [1.5, 0.4, 0.2],
      1e-6,
    );
  });

  test('a creep towards a singular root ends soon', () => {
    const result = solve(
      ([a, b]) => math`${a}^4 + (10 * ${a} / (${a} + 0.1) + 2 * ${b}^2)^2`,
      [3, 1],
    );
    expect(result.converged, result.message).toBe(true);
    expect(result.iterations).toBeLessThan(300);
  });

  const powers = range(13, (i) => range(8, (k) => (i / 7) ** (2 * k)));
  test.each([
    [
      'a valley through infinity',
      ([a, b, c]) => squares(math`${a} + ${b} * ${c}^${[1, 2, 3]} - ${[0.032, 0.056, 0.099]}`),
      [1.2, -1.2, 0.98],
    ],
    [
      'an ill-conditioned polynomial',
      (x) =>
        squares(
          math`${matvec(powers, x)} - ${range(13, (i) => Math.exp(i / 3) + Math.sin(i * i))}`,
        ),
      range(8, () => 1),
    ],
  ])('a restart gains nothing on a claim in %s', (_, closure, x0) => {
    const result = solve(closure, x0);
    const restarted = minimize(autodiff(closure), result.x);
    expect(result.iterations).toBeLessThan(1000);
    expect(result.converged && restarted.f < (1 - 1e-8) * result.f, result.message).toBe(false);
  });

  test('a valley through infinity is no minimizer, wherever in it the run ends', () => {
    const valley = ([a, b, c]) =>
      squares(math`${a} + ${b} * ${c}^${[1, 2, 3]} - ${[0.032, 0.056, 0.099]}`);
    for (const shift of [33, 46, 53, 86, 93]) {
      const result = solve(valley, [1.2 + shift * 1e-3, -1.2, 0.98]);
      expect(result.converged && result.f > 1e-20, result.message).toBe(false);
    }
  });

  test('xTolerance and fTolerance end a run sooner, and are met', () => {
    const problem = form(transformed(getProblem('POWELLSG', { n: 4 }), { constant: 1, shift: 1 }));
    const calls = ({ evaluations }) => evaluations.f + evaluations.grad;
    const [whole, byX, byF] = [{}, { xTolerance: 1e-2 }, { fTolerance: 1e-6 }].map((options) =>
      minimize(problem, [4, 0, 1, 2], options),
    );
    expectAt(byX, [1, 1, 1, 1], 2e-2);
    expect(byF.converged, byF.message).toBe(true);
    expect(byF.f - 1).toBeLessThan(2e-6);
    expect(Math.max(calls(byX), calls(byF))).toBeLessThan(calls(whole));
  });

  test('maxEvaluations is never exceeded', () => {
    for (const maxEvaluations of [1, 2, 7, 20]) {
      const result = minimize(form(rosenbrock), [-1.2, 1], { maxEvaluations });
      expect(result).toMatchObject({
        status: 'max-iterations',
        f: rosenbrock.f(result.x),
        evaluations: { f: maxEvaluations },
      });
      expect(result.message).toContain('maxEvaluations');
    }
  });
});

test.each([
  ['rounded', ([a]) => +((a - 3) ** 2).toFixed(2), [1], [3], 0.03],
  [
    'noisy',
    ([a, b]) => (a - 3) ** 2 + (a - b) ** 2 + 1e-6 * hash(1e9 * (a + 1.3 * b)),
    [1, 1.05],
    [3, 3],
    1e-3,
  ],
  [
    'ill-conditioned, in single precision',
    ([w, c]) =>
      Math.fround(
        [12, 14, 17, 18].reduce((total, y, i) => total + (y - w * (2001 + i) - c) ** 2, 0),
      ),
    [1, 1],
    [2.1, -4190],
    1e-3,
  ],
])('f alone is solved to its noise: %s', (_, f, x0, answer, tolerance) =>
  expectAt(minimize(finiteOnly(f), x0), answer, tolerance),
);

test.each([1, 1.01, 1.05, 1.1])('noise that swamps f is no minimizer, from %d', (start) =>
  expectStalled(
    minimize(([a, b]) => Math.tanh(a * a + b * b) + 5 * hash(1e9 * (a + 1.3 * b)), [start, 2]),
    'noise',
    ['x[0]'],
  ),
);

test('a cluster of atoms converges from f alone, though it may turn and move freely', () => {
  const { plain, x0 } = atoms(20);
  const { status, evaluations } = minimize(plain, x0);
  expect(status).toBe('converged');
  expect(evaluations.f).toBeLessThan(100_000);
});

test('a wrong gradient names its variable', () => {
  const f = (x) => x.reduce((total, entry) => total + (entry - 1) ** 2, 0);
  const grad = (x) => x.map((entry, i) => 2 * (entry - (i === 37 ? 2 : 1)));
  const result = minimize(f, grad, new Float64Array(100));
  expectStalled(result, 'gradient', ['x[37]']);
  expect(result.message.match(/x\[/g)).toHaveLength(1);
});

test('an xTolerance below rounding is reported as not met', () => {
  const problem = autodiff(([a, b]) => math`(${a}^2 - 2)^2 + (${a} * ${b} - 0.1)^2`);
  expectStalled(minimize(problem, [1, 1], { xTolerance: 1e-30 }), 'rounding', [
    'above the tolerance',
  ]);
});

test('a callback may refuse a far probe by throwing', () => {
  const f = ([a, unused]) => {
    if (Math.abs(unused) > 10) throw new RangeError('out of range');
    return 1 + (a - 2) ** 2;
  };
  expectAt(
    minimize(f, ([a]) => [2 * (a - 2), 0], [0, 1]),
    [2, 1],
  );
});

test('a survey gives the same bits asynchronously', async () => {
  const f = ([a, b]) => 1 + (a - 3) ** 2 + Math.exp(-b * b);
  expect(await minimizeAsync(async (x) => f(x), [1, 40])).toEqual(minimize(f, [1, 40]));
});

test('with a gradient alone, an ill-conditioned Hessian is stored', () => {
  const { f, grad, x0 } = getProblem('WATSON');
  const result = minimize(f, grad, x0);
  expect(result.converged, result.message).toBe(true);
  expect(result.evaluations.grad).toBeLessThan(30 * 13);
});

test.each([
  [{ xTolerance: -1 }, /xTolerance/],
  [{ fTolerance: '1' }, /fTolerance/],
  [{ maxEvaluations: 0 }, /maxEvaluations/],
  [{ differenceStep: [1, 0] }, /differenceStep\[1\]/],
])('refuses %j', (options, message) =>
  expect(() => minimize(rosenbrock.f, [0, 0], options)).toThrow(message),
);
