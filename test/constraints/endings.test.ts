import { minimize } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { dot, plus, times } from '../helpers/algebra';
import { expectAt, expectStalled, hash } from '../helpers/objectives';
import { FORMS, stated } from './forms';

const { E, SQRT2, SQRT1_2, PI } = Math;
const CIRCLE = 'x1^2 + x2^2 = 1';
const SPHERE = 'x1^2 + x2^2 + x3^2 = 1';
const POSITIVE = { lower: 0 };

describe.each(Object.keys(FORMS))('%s,', (form) => {
  const run = (f, subjectTo, x0, bounds, options) =>
    minimize(FORMS[form](stated(f, subjectTo, bounds)), x0, options);

  test('a slope that grows without limit does not excuse a violation', () => {
    const result = run('x1', ['x1 * x2 = 1'], [1, 1], POSITIVE, { maxIterations: 500 });
    expect(result.converged && result.constraintViolation > 1e-6, result.message).toBe(false);
  });

  test.each([
    ['a constrained maximum', 'x1 + x2', [CIRCLE], [SQRT1_2, SQRT1_2], -SQRT2],
    ['a shallow saddle', 'x1^2 + 1.0001 * x2^2 + 3 * x3^2', [SPHERE], [0, 1, 0], 1],
    [
      'a maximum on a limit with no multiplier',
      '-x1^2 - x2^2',
      ['-1 <= x1 <= 0', '0 <= x2 <= 1'],
      [0, 0],
      -2,
    ],
    [
      'a saddle in a corner of such limits, whose lowest curvature leads out both ways',
      '-x1^2 / 2 + x2^2 + 2 * x1 * (x2 + x3) + x3^4',
      ['0 <= x1 <= 1', '0 <= x2 <= 1', '0 <= x3 <= 1'],
      [0, 0, 0],
      -0.5,
    ],
    ['a zero Jacobian', 'x1^2 + 2 * x2^2', [CIRCLE], [0, 0], 1],
    ['a zero Jacobian and no curvature', 'x1^2 + x2^2 + x3^2', ['x1 * x2 * x3 = 1'], [0, 0, 0], 3],
    [
      'the same at the bounds',
      `${2 * PI} * x1 * (x1 + x2)`,
      [`x1^2 * x2 = 2`],
      [0, 0],
      6 * PI,
      POSITIVE,
    ],
    ['far outside', 'x1 + x2', [CIRCLE], [1e8, -3e7], -SQRT2],
    ['far inside', 'x1 + x2', ['x1^2 + x2^2 = 1e6'], [1e-9, -3e-9], -1e3 * SQRT2],
    [
      'repeated constraints',
      'x1 + x2',
      [CIRCLE, '3 * (x1^2 + x2^2) = 3', 'x1^2 + x2^2 <= 1'],
      [3, -1],
      -SQRT2,
    ],
    [
      'more constraints than variables',
      'x1 + x2',
      ['x1 = 1', 'x2 = 2', 'x1 * x2 = 2', 'x1^2 + x2^2 = 5'],
      [3, -1],
      3,
    ],
    ['a quartic that is unbounded outside', '-x1^4', ['-1 <= x1 <= 1'], [30], -1],
    ['an exponential that is', '-exp(x1^2) + x2^2', ['x1 = 1'], [3, 3], -E],
    [
      'a linear program',
      '-3 * x1 - 5 * x2',
      ['x1 <= 4', 'x2 <= 6', '3 * x1 + 2 * x2 <= 18'],
      [0, 0],
      -36,
      POSITIVE,
    ],
    ['a whole face of minimizers', '-x1 - x2', ['x1 + x2 <= 4'], [0, 0], -4, POSITIVE],
    ['complementarity', '(x1 - 1)^2 + (x2 - 1)^2', ['x1 * x2 = 0'], [0.3, 0.4], 1, POSITIVE],
    ['logarithms', '-log(x1) - log(x2)', ['x1 + 2 * x2 <= 1'], [5, 9], Math.log(8)],
    ['a large offset', 'x1 + x2 - 2e6', ['(x1 - 1e6)^2 + (x2 - 1e6)^2 = 1'], [1e6, 1e6], -SQRT2],
    ['a stiff variable', '1e10 * (x3 - 1)^2 + x1 + x2', [CIRCLE], [1, 0, 0], -SQRT2],
    [
      'one so stiff that it dwarfs the rest of f',
      '1e22 * (x3 - 1)^2 + x1 + x2',
      [CIRCLE],
      [1, 0, 0],
      -SQRT2,
    ],
    [
      "Wächter and Biegler's trap",
      'x1',
      ['x1^2 - x2 = 1', 'x1 - x3 = 0.5'],
      [-2, 3, 1],
      1,
      { lower: [-Infinity, 0, 0] },
    ],
  ])('%s is no obstacle', (_, f, subjectTo, x0, least, bounds) => {
    const result = run(f, subjectTo, x0, bounds);
    expect(result.status, result.message).toBe('converged');
    expect(result.f / least).toBeCloseTo(1, 8);
  });

  test.each([
    ['parallel planes', 'x1^2 + x2^2', ['x1 + x2 = 1', 'x1 + x2 = 1.00001']],
    ['a disc and a half plane', 'x1 + x2', ['x1^2 + x2^2 <= 1', 'x1 >= 2']],
    ['limits that contradict each other while f is unbounded', '-x1', ['x2 >= 1', 'x2 <= 0']],
  ])('%s are infeasible, promptly and by name', (_, f, subjectTo) => {
    const result = run(f, [...subjectTo, 'x2 <= 100'], [3, 1]);
    expectStalled(result, 'infeasible', ['constraints[0][0], constraints[0][1]:']);
    expect(result.iterations).toBeLessThan(100);
    expect(result.constraintViolation).toBeGreaterThan(1e-6);
  });

  test('so is a constraint that the bounds rule out', () => {
    expectStalled(run('x1 + x2', ['x1 + x2 >= 5'], [3, 1], { lower: 0, upper: 1 }), 'infeasible', [
      'constraints[0]',
    ]);
  });

  test('an f with no minimizer along the constraints does not converge', () => {
    expect(run('-x1 - x2', ['x1 - x2 = 0'], [0, 0]).status).toBe('unbounded');
    expect(run('-x1', ['x2 - x1^2 >= 0'], [0, 0]).status).toBe('unbounded');
    expectStalled(run('exp(-x1) + x2^2', ['x2 = 1'], [1, 1]), 'runaway', ['x[0]']);
  });

  test.each([
    { xTolerance: 1e-3 },
    { fTolerance: 1e-4 },
    { gradientTolerance: 1e-3 },
    { gradientTolerance: 1e-7 },
    { scale: [2, 3] },
    { maxRadius: 0.5 },
    { subproblem: 'steihaug' },
    { subproblem: 'dense' },
    { secondOrder: false },
  ])('%o still ends on the constraint', (options) => {
    const result = run('x1 + 2 * x2', [CIRCLE], [2, 0.5], undefined, options);
    expectAt(result, [-1 / Math.sqrt(5), -2 / Math.sqrt(5)], 0.03);
    expect(result.constraintViolation).toBeLessThan(1e-11);
  });

  test('no callback is called outside the bounds', () => {
    const bounds = { lower: [0.6, 0], upper: [2, 0.5] };
    const { constraints, ...functions } = FORMS[form](stated('x1^2 - x2', [CIRCLE]));
    const outside = [];
    const watched =
      (callback) =>
      (x, ...rest) => (
        x.forEach(
          (entry, j) => (entry < bounds.lower[j] || entry > bounds.upper[j]) && outside.push(entry),
        ),
        callback(x, ...rest)
      );
    const all = (object) =>
      Object.fromEntries(
        Object.entries(object).map(([key, value]) => [
          key,
          typeof value === 'function' ? watched(value) : value,
        ]),
      );
    expectAt(minimize(all(functions), [5, -5], { bounds, constraints: constraints.map(all) }), [
      Math.sqrt(0.75),
      0.5,
    ]);
    expect(outside).toEqual([]);
  });
});

test('a noisy constraint is met to within its noise, and is not called infeasible', () => {
  const fn = ([x, y]) => x * x + y * y + 1e-7 * hash(1e3 * x + 3e3 * y);
  for (const jacobian of [undefined, ([x, y]) => [2 * x, 2 * y]]) {
    const result = minimize(([x, y]) => x + y, [2, 0.5], {
      constraints: [{ fn, jacobian, equals: 2 }],
    });
    expect(result.reason, result.message).not.toBe('infeasible');
    expect([...result.x]).toEqual([expect.closeTo(-1, 2), expect.closeTo(-1, 2)]);
    expect(result.constraintViolation).toBeLessThan(1e-5);
  }
});

test('a wrong Jacobian does not lead to a claim', () => {
  const constraints = [
    { fn: ([x, y]) => x * x + y * y, jacobian: ([x, y]) => [2 * x, 3 * y], equals: 2 },
  ];
  for (const problem of [{ f: ([x, y]) => x + y, grad: () => [1, 1] }, { f: ([x, y]) => x + y }]) {
    const result = minimize(problem, [2, 0.5], { constraints });
    expect(result.converged, `${result.x}: ${result.message}`).toBe(false);
  }
});

test('a constraint that is not finite at the start is named', () => {
  const { status, message } = minimize(([x]) => x, [-1], {
    constraints: [{ fn: ([x]) => [x, Math.log(x)], lower: 0 }],
  });
  expect(status).toBe('non-finite');
  expect(message).toContain('constraints[0][1]');
});

test('every budget is kept, and leaves a whole result', () => {
  const problem = stated('x1 + 2 * x2', [CIRCLE]);
  for (let limit = 1; limit < 12; limit++) {
    const results = [{ maxIterations: limit }, { maxEvaluations: limit }].map((options) =>
      minimize(problem, [2, 0.5], options),
    );
    expect(results[0].iterations).toBeLessThanOrEqual(limit);
    expect(results[1].evaluations.f).toBeLessThanOrEqual(limit);
    for (const { x, f, constraintViolation } of results) {
      expect([f, constraintViolation]).toEqual([
        problem.f(x),
        Math.abs(problem.constraints[0].fn(x)[0] - 1),
      ]);
    }
  }
});

test('a point that only a stale multiplier holds is no minimizer', () => {
  const A = [
    [-2, -1, 2, 2, 0, 0],
    [-1, 0, 0, 1, -1, -1],
    [2, 0, 0, 1, 0, 0],
    [2, 1, 1, 1, 0, -1],
    [0, -1, 0, 0, -2, 1],
    [0, -1, 0, -1, 1, -2],
  ];
  const problem = {
    f: (x) => dot(x, times(A, x)) / 2,
    grad: (x) => times(A, x),
    hvp: (_, v) => times(A, v),
  };
  const normal = [1, 1, 1, 0, -1, 0];
  const { x, converged, lagrangeMultipliers } = minimize(problem, [0.5, 1, 0, 0, 0, 0], {
    bounds: { lower: 0, upper: 1 },
    constraints: [{ matrix: [normal], upper: 0 }],
  });
  const slopes = plus(times(A, x), normal, lagrangeMultipliers[0][0]);
  expect(converged).toBe(true);
  slopes.forEach((slope, j) => expect(slope * (slope > 0 ? x[j] : x[j] - 1)).toBeLessThan(1e-9));
});

describe.each([0, 1])('an f that is always %i leaves a search for a feasible point:', (level) => {
  const radius = ([a, b]) => a * a + b * b;
  test.each([
    [
      'in a square',
      {
        matrix: [
          [1, 0],
          [0, 1],
        ],
        lower: 0,
        upper: 1,
      },
    ],
    ['in a disc', { fn: radius, upper: 1 }],
    ['on a circle', { fn: radius, equals: 1 }],
    ['on a circle and a line', { fn: (x) => [radius(x), x[0] - x[1]], equals: [1, 0] }],
  ])('%s', (_, constraint) => {
    for (const x0 of [
      [1, 0],
      [0, 0],
      [3, -2],
    ]) {
      const result = minimize(() => level, x0, { constraints: [constraint] });
      expect(result.status, result.message).toBe('converged');
      expect(result.constraintViolation).toBeLessThan(1e-12);
    }
  });
});
