import { minimize } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { range } from '../helpers/algebra';
import { expectAt, FORMS, rosenbrock, separable, transformed } from '../helpers/objectives';

const square = (center) =>
  separable(
    (x) => (x - center) ** 2,
    (x) => 2 * (x - center),
    () => 2,
  );
const doubleWell = separable(
  (x, i) => (i ? (x * x - 1) ** 2 : x * x),
  (x, i) => (i ? 4 * x * (x * x - 1) : 2 * x),
  (x, i) => (i ? 12 * x * x - 4 : 2),
);
const logBarrier = (at) =>
  separable(
    (x) => x - at * Math.log(x),
    (x) => 1 - at / x,
    (x) => at / x ** 2,
  );
const cosh = separable(Math.cosh, Math.sinh, Math.cosh);

describe.each(Object.entries(FORMS))('%s', (name, form) => {
  const solve = (problem, x0, options) => minimize(form(problem), x0, options);
  const plain = name === 'with f alone';

  test('a trial step may leave the domain', () => expectAt(solve(logBarrier(1), [6]), [1]));

  test('the minimizer may lie just inside the domain', () =>
    expectAt(solve(logBarrier(1e-9), [1]), [1e-9], 1e-6));

  test('NaN at the start is not a success', () => {
    const result = solve(
      separable(
        () => NaN,
        () => 0,
        () => 0,
      ),
      [1],
    );
    expect(result).toMatchObject({ status: 'non-finite', converged: false, x: Float64Array.of(1) });
  });

  test.each([
    [3, 0],
    [0, 0],
    [0, 1],
  ])('no saddle is reported, from [%d, %d]', (...x0) => {
    const result = solve(doubleWell, x0);
    expectAt({ ...result, x: result.x.map(Math.abs) }, [0, 1]);
    const toTolerance = solve(doubleWell, x0, { gradientTolerance: 1e-8 });
    expectAt({ ...toTolerance, x: toTolerance.x.map(Math.abs) }, [0, 1]);
  });

  test.each([1e6, 1e15, 3e-12])('a minimum at %d is found from 0', (center) =>
    expectAt(solve(square(center), [0]), [center]),
  );

  test.each([1e-14, 1e-6, 1e6, 1e14, 1e-100, 1e100])(
    'the units of f (×%d) do not matter',
    (factor) => {
      expectAt(solve(transformed(rosenbrock, { factor }), [-1.2, 1]), [1, 1]);
      expectAt(solve(transformed(square(1), { factor }), [0]), [1]);
      expect(Math.abs(solve(transformed(doubleWell, { factor }), [0, 0]).x[1])).toBeCloseTo(1, 8);
    },
  );

  test.each(plain ? [1e3, 1e6] : [1e6, 1e12, -1e15, 1e20])(
    'a constant of %d in f does not matter',
    (constant) => {
      expectAt(
        solve(transformed(rosenbrock, { constant }), [-1.2, 1]),
        [1, 1],
        plain ? 1e-6 : 1e-8,
      );
    },
  );

  test('a steep start does not end the run early', () => {
    expectAt(solve(cosh, [200, -30]), [0, 0], plain ? 1e-7 : 1e-10);
    expectAt(solve(rosenbrock, [-100, 1e4]), [1, 1]);
  });

  test.each([1e3, 1e6, 1e9])(
    'features of size 1 are found at a distance of %d from the origin',
    (shift) => {
      const result = solve(transformed(rosenbrock, { shift }), [shift - 1.2, shift + 1]);
      expectAt({ ...result, x: result.x.map((x) => x - shift) }, [1, 1], 1e-8 + shift * 1e-12);
    },
  );

  test.each([
    [1e6, 1e-6],
    [1e-9, 1e-9],
    [1e9, 1e9],
    [1e-9, 1],
  ])('variables may have the units %d and %d', (...units) => {
    expectAt(
      solve(transformed(rosenbrock, { unit: (i) => units[i] }), [-1.2 * units[0], units[1]]),
      units,
      1e-7,
    );
  });

  test.each([
    [
      'a line',
      separable(
        (x) => -3 * x,
        () => -3,
        () => 0,
      ),
      [0],
    ],
    ['a downward parabola', transformed(square(0), { factor: -1 }), [0]],
    [
      'a trough',
      separable(
        (x, i) => (i ? x * x : -x),
        (x, i) => (i ? 2 * x : -1),
        (_, i) => 2 * i,
      ),
      [1, 1],
    ],
    [
      'a cubic',
      separable(
        (x) => x ** 3,
        (x) => 3 * x * x,
        (x) => 6 * x,
      ),
      [1],
    ],
  ])('%s is unbounded', (_, problem, x0) => {
    const result = solve(problem, x0);
    expect(result.status, result.message).toBe('unbounded');
    expect(result.f).toBeLessThan(-1e10);
  });

  test('a pole at the edge of the domain is not a minimum', () => {
    const log = separable(
      Math.log,
      (x) => 1 / x,
      (x) => -1 / x ** 2,
    );
    expect(['non-finite', 'unbounded']).toContain(solve(log, [1]).status);
  });

  test('a function that levels off ends at a finite point, as a runaway', () => {
    const result = solve(
      separable(
        (x) => Math.exp(-x),
        (x) => -Math.exp(-x),
        (x) => Math.exp(-x),
      ),
      [0],
    );
    expect(result, result.message).toMatchObject({ status: 'stalled', reason: 'runaway' });
    expect(result.f).toBeLessThan(1e-30);
    expect(result.x[0]).toBeLessThan(Infinity);
  });

  test('a singular Hessian is no obstacle', () => {
    const both = (value) => [value, value];
    const valley = {
      f: ([a, b]) => (a + b - 2) ** 2,
      grad: ([a, b]) => both(2 * (a + b - 2)),
      hvp: (_, [u, v]) => both(2 * (u + v)),
    };
    const result = solve(valley, [5, 1]);
    expect(result.converged, result.message).toBe(true);
    expect(result.f).toBeLessThan(1e-20);
    expect(Math.abs(result.x[0])).toBeLessThan(100);
  });

  test('a quartic minimum converges', () => {
    const quartic = separable(
      (x, i) => (x - i) ** 4,
      (x, i) => 4 * (x - i) ** 3,
      (x, i) => 12 * (x - i) ** 2,
    );
    expectAt(solve(quartic, [3, 3, 3]), [0, 1, 2], 1e-5);
  });

  test('a constant function is at its minimum', () =>
    expectAt(
      solve(
        separable(
          () => 7,
          () => 0,
          () => 0,
        ),
        [1, 2],
      ),
      [1, 2],
      0,
    ));

  test.each([21, 150])('%d variables', (n) =>
    expectAt(
      solve(
        square(1),
        range(n, () => 0),
      ),
      range(n, () => 1),
    ),
  );

  test('a function rounded to single precision still converges', () => {
    const coarse = { ...rosenbrock, f: (x) => Math.fround(1 + rosenbrock.f(x)) };
    expectAt(solve(coarse, [-1.2, 1]), [1, 1], plain ? 1e-2 : 1e-8);
  });
});

test('a start at the answer stays there', () => {
  expect(minimize(doubleWell, [0, 1])).toMatchObject({
    converged: true,
    iterations: 0,
    x: Float64Array.of(0, 1),
  });
});

test.each([
  ['a clear gap', (i) => 1 + (i % 7)],
  ['a spread of a thousand', (i) => 1 + i / 5],
  ['six decades', (i) => 10 ** ((6 * i) / 5000 - 2)],
])('one negative direction among thousands is found, beside %s', (_, eigenvalue) => {
  const d = range(5000, (i) => (i === 1234 ? -1 : eigenvalue(i)));
  const bowl = separable(
    (x, i) => (d[i] * x * x) / 2 + x ** 4 / 4,
    (x, i) => d[i] * x + x ** 3,
    (x, i) => d[i] + 3 * x * x,
  );
  for (const preconditioner of [undefined, { diagonal: d.map(Math.abs) }]) {
    const result = minimize(bowl, new Float64Array(5000), { preconditioner });
    expect(result.converged).toBe(true);
    expect(result.f).toBeCloseTo(-0.25, 10);
  }
});

test('secondOrder: false stops at a saddle, at no product', () => {
  expect(minimize(doubleWell, [0, 0], { secondOrder: false })).toMatchObject({
    converged: true,
    f: 1,
    evaluations: { hvp: 0 },
  });
});

test.each([
  ['the wrong sign', { ...rosenbrock, grad: (x) => rosenbrock.grad(x).map((g) => -g) }, [-1.2, 1]],
  [
    'a wrong term',
    { ...rosenbrock, grad: (x) => [rosenbrock.grad(x)[0], rosenbrock.grad(x)[1] + 3] },
    [-1.2, 1],
  ],
  ['a zero in the wrong place', { ...square(1), f: square(2).f }, [0]],
  ['a zero beyond the minimum', { ...square(3), f: square(2).f }, [0]],
  ['a forgotten variable', { ...square(1), grad: ([a]) => [2 * (a - 1), 0] }, [5, 5]],
  ['nothing but zeros', { ...square(1), grad: () => [0, 0] }, [5, 5]],
])('a gradient with %s ends unconverged and is suspected', (_, problem, x0) => {
  for (const form of [problem, FORMS['with grad alone'](problem)]) {
    const result = minimize(form, x0);
    expect(result.status).toBe('stalled');
    expect(result.reason).toBe('gradient');
    expect(result.message).toMatch(/gradient may be wrong/);
    expect(result.iterations).toBeLessThan(1000);
  }
});

test('NaN inside a product ends the run at once', () => {
  const result = minimize({ ...rosenbrock, hvp: () => [NaN, 0] }, [-1.2, 1]);
  expect(result).toMatchObject({
    status: 'non-finite',
    evaluations: { hvp: 1 },
    x: Float64Array.of(-1.2, 1),
  });
});

test('a tolerance below the rounding floor is reported as not met', () => {
  const floored = separable(
    (x) => (x * x - 2) ** 2,
    (x) => 4 * x * (x * x - 2),
    (x) => 12 * x * x - 8,
  );
  const result = minimize(floored, [1], { gradientTolerance: 1e-30 });
  expect(result.status).toBe('stalled');
  expect(result.reason).toBe('rounding');
  expect(result.message).toMatch(/above the tolerance 1.00e-30/);
  expect(result.x[0]).toBeCloseTo(Math.SQRT2, 14);
});
