import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { minimize } from 'trust-region';
import { constrainedProblems, getProblem, problems } from 'trust-region/problems';
import { describe, expect, test } from 'vitest';
import { isSolved, optimalityOf, violationAt } from '../../bench/support/kkt';
import { generator } from '../helpers/algebra';
import { forAll } from '../helpers/property';
import { FORMS, inUnits } from './forms';

const folder = process.env.REFERENCE_DATA;
const names = constrainedProblems.filter((name) => name.startsWith('HS'));

function expectMinimizer(problem, result) {
  const { firstOrder, secondOrder } = optimalityOf(problem, result);
  expect(result.status, `${problem.name}: ${result.message}`).toBe('converged');
  expect(violationAt(problem, result.x), problem.name).toBeLessThan(1e-7);
  expect(Math.max(firstOrder, secondOrder), problem.name).toBeLessThan(1e-5);
}

test('they have a list of their own', () => {
  expect(names).toHaveLength(104);
  expect(problems.filter((name) => constrainedProblems.includes(name))).toEqual([]);
});

describe.skipIf(!folder)('against the reference values', () => {
  const references = folder
    ? JSON.parse(readFileSync(`${folder}/hock-schittkowski.json`, 'utf8'))
    : [];
  const near = (values) =>
    Array.from(values, (value) =>
      expect.closeTo(value, 7 - Math.log10(Math.max(1, Math.abs(value)))),
    );
  // Neither the order of the constraints nor the side that their constants stand on shows in these.
  const slacks = (values, { lower, upper }) =>
    Array.from(values, (value, i) => {
      const [low, high] = [lower[i] ?? -Infinity, upper[i] ?? Infinity];
      return low === high ? Math.abs(value - low) : Math.min(value - low, high - value);
    }).sort((a, b) => a - b);

  test.each(references)('$name has the same start, bounds and values', (reference) => {
    const problem = getProblem(reference.name);
    const { x0, f, bounds, constraints } = problem;
    expect([...x0]).toEqual(near(reference.x0));
    for (const side of ['lower', 'upper']) {
      const limits = reference.x0.map((_, j) => bounds?.[side]?.[j] ?? bounds?.[side]);
      expect(limits.map((limit) => (Number.isFinite(limit) ? limit : null))).toEqual(
        reference.bounds[side],
      );
    }
    expect([f(x0), f(reference.bestX)]).toEqual(near([reference.f0, reference.bestF]));
    expect(slacks(constraints[0].fn(x0), constraints[0])).toEqual(
      near(slacks(reference.c0, reference.constraintBounds)),
    );
    expect(violationAt(problem, reference.bestX)).toBeLessThan(2e-6);
  });

  test('at least 96 are solved, with few gradients', () => {
    const runs = references.map(({ name, bestF, scipy }) => {
      const problem = getProblem(name);
      const { x, evaluations } = minimize(problem, problem.x0);
      return { solved: isSolved(problem, x, bestF), gradients: evaluations.grad, scipy };
    });
    const common = runs.filter(({ scipy }) => Object.values(scipy).every(({ solved }) => solved));
    expect(runs.filter(({ solved }) => solved).length).toBeGreaterThanOrEqual(96);
    expect(
      Math.exp(common.reduce((sum, { gradients }) => sum + Math.log(gradients), 0) / common.length),
    ).toBeLessThan(20);
  });
});

// HS13's minimizer lies on a cusp, and has no multipliers to check.
const regular = names.filter((name) => name !== 'HS13');

test.each(Object.keys(FORMS))('%s, every run ends at a local minimizer', (form) => {
  for (const name of regular) {
    const problem = getProblem(name);
    expectMinimizer(problem, minimize(FORMS[form](problem), problem.x0));
  }
});

test('so it does in any units of f, of each variable and of each constraint', () => {
  forAll(fc.tuple(fc.constantFrom(...regular), fc.nat()), 150, ([name, seed]) => {
    const problem = getProblem(name);
    const { normal } = generator(seed);
    // Powers of two, so that a variable on its bound is still there after the way back.
    const unit = () => 2 ** Math.round(14 * normal());
    const [units, factor, weights] = [
      Array.from(problem.x0, unit),
      unit(),
      problem.constraints[0].lower.map(unit),
    ];
    const result = minimize(
      inUnits(problem, units, factor, weights),
      problem.x0.map((x, j) => x * units[j]),
    );
    const lambda = result.lagrangeMultipliers[0].map((entry, i) => (entry * weights[i]) / factor);
    expectMinimizer(problem, {
      ...result,
      x: result.x.map((x, j) => x / units[j]),
      lagrangeMultipliers: [lambda],
    });
  });
});

describe('the scalable ones', () => {
  test.each([
    ['with all derivatives', 4000],
    ['with values alone', 300],
  ])('a chain hangs as a catenary %s', (form, n) => {
    const problem = getProblem('HANGING_CHAIN', { n });
    const result = minimize(FORMS[form](problem), problem.x0);
    // 2a·sinh(1/2a) = 1.5
    const a = 0.308234;
    expect(result.status, result.message).toBe('converged');
    expect(result.iterations).toBeLessThan(40);
    expect(Math.min(...result.x)).toBeCloseTo(a - a * Math.cosh(0.5 / a), 3);
  });

  test('a long chain needs no Jacobian', () => {
    const { f, grad, x0, constraints } = getProblem('HANGING_CHAIN', { n: 20_000 });
    const result = minimize(f, grad, x0, {
      constraints: [{ fn: (x) => constraints[0].fn(x), equals: 1 }],
      maxIterations: 40,
    });
    expect(result.status, result.message).toBe('converged');
  });

  test('the oscillator is steered as well on a finer grid, with the force at its limit for a while', () => {
    const [coarse, fine] = [600, 9000].map((n) => minimize(getProblem('VAN_DER_POL', { n })));
    expect([coarse.status, fine.status]).toEqual(['converged', 'converged']);
    expect(fine.iterations).toBeLessThan(2 * coarse.iterations);
    expect(fine.f / coarse.f).toBeCloseTo(1, 1);
    expect(fine.x.filter((x) => x === 1).length).toBeGreaterThan(10);
    expect(fine.constraintViolation).toBeLessThan(1e-12);
  });

  test('charges settle where they are known to, though every rotation of that is as good', () => {
    expect(minimize(getProblem('CHARGES', { n: 12 })).f).toBeCloseTo(6 / Math.sqrt(8 / 3), 9);
    const rough = minimize(
      FORMS['with values alone'](getProblem('CHARGES', { n: 30 })),
      getProblem('CHARGES', { n: 30 }).x0,
    );
    expect([rough.status, rough.f]).toEqual(['converged', expect.closeTo(32.71694946, 7)]);
    expect(minimize(getProblem('CHARGES', { n: 36 })).f).toBeCloseTo(49.165253058, 8);
  });
});
