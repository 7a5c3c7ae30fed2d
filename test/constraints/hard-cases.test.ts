// Small relatives of problems on which constrained solvers are known to go wrong.
import { minimize } from 'trust-region';
import { autodiff, autodiffResiduals, concat, math } from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { dot, range } from '../helpers/algebra';
import { FORMS, stated } from './forms';

const ones = (n) => range(n, () => 1);
const summingToOne = () => ({ fn: autodiffResiduals((p) => math`sum(${p})`), equals: 1 });

function expectLeast(result, least) {
  expect(result.status, result.message).toBe('converged');
  expect(result.f).toBeCloseTo(least, 9);
  expect(result.constraintViolation).toBeLessThan(1e-12);
}

describe.each(Object.keys(FORMS))('%s,', (form) => {
  const run = (closure, x0, lower, constraints) =>
    minimize(FORMS[form]({ ...autodiff(closure), bounds: { lower }, constraints }), x0);
  const entropy = (p) => math`sum(${p} * log(${p}))`;

  test.each([1e-30, 0])('an entropy leaves a corner at %d', (lower) => {
    expectLeast(run(entropy, [0, 1], lower, [summingToOne()]), -Math.LN2);
  });

  test('a Gibbs energy is least with a trace of its dearest species', () => {
    const gibbs = (n) => math`sum(${n} * (${[-20, -17, 10]} + log(${n} / sum(${n}))))`;
    expectLeast(run(gibbs, ones(3), 1e-20, [summingToOne()]), -20.0485873516);
  });

  test.each([
    [1.2, -0.5406519824],
    [1.05, -0.2010162744],
  ])('a die with a mean of %d has the most entropy', (mean, least) => {
    const hasMean = {
      fn: autodiffResiduals((p) => math`sum(${range(6, (k) => k + 1)} * ${p})`),
      equals: mean,
    };
    expectLeast(
      run(
        entropy,
        range(6, () => 1 / 6),
        0,
        [summingToOne(), hasMean],
      ),
      least,
    );
  });

  test.each([20, 60, 2000])('a state with an energy of %d is all but empty', (energy) => {
    const costs = [0, 1, energy];
    const result = run((p) => math`sum(${p} * (${costs} + log(${p})))`, [0.3, 0.3, 0.4], 0, [
      summingToOne(),
    ]);
    expectLeast(result, -Math.log(costs.reduce((sum, cost) => sum + Math.exp(-cost), 0)));
  });

  test.each([10, 50])('the least time to move a mass, over %i steps, is not zero', (N) => {
    const track = (x, k) => x.slice(k * (N + 1), (k + 1) * (N + 1));
    const defects = (x) =>
      concat(
        ...[0, 1].map((k) => {
          const [z, rate] = [track(x, k), track(x, k + 1)];
          return math`${z.slice(1)} - ${z.slice(0, -1)} - ${x.at(-1)} / ${2 * N} * (${rate.slice(1)} + ${rate.slice(0, -1)})`;
        }),
      );
    const limits = (sign, time) => [
      ...[10, 0].flatMap((last) =>
        range(N + 1, (k) => (k === 0 ? 0 : k === N ? last : sign * Infinity)),
      ),
      ...range(N + 1, () => sign),
      time,
    ];
    const problem = {
      ...autodiff((x) => x.at(-1)),
      bounds: { lower: limits(-1, 0), upper: limits(1, Infinity) },
      constraints: [{ fn: autodiffResiduals(defects), equals: 0 }],
    };
    const start = [
      ...range(N + 1, (k) => 10 * (k / N) ** 2),
      ...range(N + 1, (k) => (20 * k) / N),
      ...range(N + 1, () => 0),
      1,
    ];
    const { status, message, f } = minimize(FORMS[form](problem), start);
    expect(status, message).toBe('converged');
    expect(Math.abs(f / (2 * Math.sqrt(10)) - 1)).toBeLessThan(2 / N ** 2);
  });

  test('a valley of the violation that leads to infinity is not called a minimum of it', () => {
    const equations = [0.032, 0.056, 0.099].map((y, k) => `x1 + x2 * x3^${k + 1} = ${y}`);
    const result = minimize(FORMS[form](stated('0 * x1', equations)), [1.2, -1.2, 0.98]);
    expect(result.reason ?? result.status, result.message).toMatch(/converged|runaway/);
    if (result.converged) expect(result.x[2]).toBeCloseTo(43 / 24, 9);
  });

  test('steep exponentials in equations are not taken for noise', () => {
    const diodes = [
      'exp(40 * x1) - exp(-40 * x1) + x2 = 3',
      'x2 - 1e-3 * exp(40 * (x1 - x3)) = 0',
      'x1 + x3 = 0.05',
    ];
    for (const x0 of [
      [1, 1, 1],
      [3, 0, 0],
      [-2, 1, -1],
    ]) {
      const result = minimize(FORMS[form](stated('0 * x1', diodes)), x0);
      expect(result.status, result.message).toBe('converged');
      expect(result.constraintViolation).toBeLessThan(1e-11);
    }
  });

  test.each([
    [
      'a cubic that is level at the start',
      '-x1 * x2 * x3',
      ['x1^2 + x2^2 + x3^2 <= 3'],
      [0, 0, 0],
      -1,
    ],
    ['a product on the edge of its limits', 'x1 * x2', ['x1 >= 0', 'x2 >= 0'], [1, 2], 0],
    [
      'limits that leave no interior',
      '(x1 - 3)^2 + x2^2',
      ['x1 + x2 <= 1', 'x1 + x2 >= 1'],
      [5, 5],
      2,
    ],
    [
      'a constraint with no slope at the start',
      'x1 + x2',
      ['sqrt(x1) + x2 >= 1'],
      [0, 0],
      0.75,
      { lower: 0 },
    ],
  ])('%s is no obstacle', (_, f, subjectTo, x0, least, bounds) => {
    expectLeast(minimize(FORMS[form](stated(f, subjectTo, bounds)), x0), least);
  });
});

test('a dense Jacobian of stored zeros does as well as the same matrix', () => {
  const n = 53;
  const y = range(n, (i) => Math.sqrt(i / 52) + 0.1 * Math.sin(i + 1));
  const rows = range(n - 3, (i) => range(n, (j) => [-1, 3, -3, 1][j - i] ?? 0));
  const distance = autodiff((x) => math`sum((${x} - ${y})^2)`);
  const [asMatrix, asFunction] = [
    { matrix: rows },
    { fn: (x) => rows.map((row) => dot(row, x)), jacobian: () => rows },
  ].map((entry) =>
    minimize(distance, new Float64Array(n), { constraints: [{ ...entry, lower: 0 }] }),
  );
  expectLeast(asFunction, asMatrix.f);
  expect(asFunction.evaluations.hvp).toBeLessThan(2 * asMatrix.evaluations.hvp);
  expect(asFunction.evaluations.hvp).toBeLessThanOrEqual(444);
});

test('trace species climb from the pole at their bound', () => {
  const costs = [0, 19.6, 21.6];
  const gibbs = autodiff(
    (n) => math`sum(${n} * (${costs.map((cost) => cost - 17)} + log(${n} / sum(${n}))))`,
  );
  const result = minimize(gibbs, ones(3), {
    bounds: { lower: 1e-30 },
    constraints: [summingToOne()],
  });
  expect(result.status, result.message).toBe('converged');
  expect(result.x[1] / Math.exp(-costs[1])).toBeCloseTo(1, 2);
});
