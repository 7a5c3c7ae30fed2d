import { readFileSync } from 'node:fs';
import { minimize } from 'trust-region';
import { getProblem, problems } from 'trust-region/problems';
import { describe, expect, test } from 'vitest';
import { HAND_WRITTEN } from '../problems/hand-written';
import { distance, norm, range } from './helpers/algebra';

const folder = process.env.REFERENCE_DATA;
const all = problems.map((name) => getProblem(name));
const expectClose = (actual, expected) =>
  expect(distance(actual, expected)).toBeLessThanOrEqual(1e-10 * norm(expected));

describe.skipIf(!folder)('against the reference values', () => {
  const references = folder
    ? JSON.parse(readFileSync(`${folder}/cutest.json`, 'utf8')).problems
    : [];

  test.each(all.filter(({ bounds }) => !bounds).map(({ name }) => name))(
    '%s has the same start, values and derivatives',
    (name) => {
      const reference = references.find((entry) => entry.name === name);
      const { x0, f, grad, hvp, scalable } = getProblem(name, { n: reference.n });
      const x1 = x0.map((x, i) => x + 0.1 * Math.sin(i + 1));
      expect(scalable).toBe(reference.scalable);
      expectClose(x0, reference.x0);
      expectClose([f(x0)], [reference.f0]);
      expectClose(grad(x0), reference.g0);
      expectClose([f(x1)], [reference.f1]);
      expectClose(grad(x1), reference.g1);
      expectClose(
        hvp(
          x1,
          x0.map((_, i) => Math.cos(i + 1)),
        ),
        reference.hv1,
      );
    },
  );

  test('the counts beat the targets on the problems that SciPy always solves', () => {
    const common = references.filter(({ scipy }) =>
      Object.values(scipy).every(({ solved }) => solved),
    );
    const counts = common.map(
      ({ name }) =>
        minimize(getProblem(name), getProblem(name).x0, {
          gradientTolerance: 1e-6,
          secondOrder: false,
        }).evaluations,
    );
    const mean = (kind) =>
      Math.expm1(counts.reduce((sum, count) => sum + Math.log1p(count[kind]), 0) / counts.length);
    expect(mean('grad')).toBeLessThanOrEqual(17.5);
    expect(mean('hvp')).toBeLessThanOrEqual(50);
  });
});

test.each([
  ['auto', 78],
  ['riemannian', 76],
])('the subproblem method %s solves at least %d of the 80', (subproblem, least) => {
  const options = { subproblem, gradientTolerance: 1e-6, maxIterations: 2000 };
  const solved = all.filter(
    (problem) =>
      !problem.bounds && norm(problem.grad(minimize(problem, problem.x0, options).x)) <= 1e-6,
  );
  expect(solved.length).toBeGreaterThanOrEqual(least);
});

test.each(['DQRTIC', 'POWELLSG', 'POWER', 'SISSER'])(
  'the singular minimum of %s converges at default options, with hvp and without',
  (name) => {
    const { f, grad, hvp, x0 } = getProblem(name);
    for (const result of [minimize(f, grad, hvp, x0), minimize(f, grad, x0)]) {
      expect(result.converged, result.message).toBe(true);
      expect(result.f).toBeLessThan(1e-15);
    }
  },
);

test.each(all.filter(({ bounds }) => bounds))(
  '$name reaches its known minimum within its bounds',
  (problem) => {
    const result = minimize(problem, problem.x0);
    expect(result.converged, result.message).toBe(true);
    expect(result.f).toBeCloseTo(problem.minimum, 12);
  },
);

test.each(Object.keys(HAND_WRITTEN))('the hand-written %s agrees with autodiff', (name) => {
  const [loops, traced] = [true, false].map((handWritten) =>
    getProblem(name, { n: 5000, handWritten }),
  );
  const [x, v] = [range(5000, Math.sin), range(5000, Math.cos)];
  expectClose([loops.f(x)], [traced.f(x)]);
  expectClose(loops.grad(x), traced.grad(x));
  expectClose(loops.hvp(x, v), traced.hvp(x, v));
});

test('scalable problems take other sizes, and fixed ones only their own', () => {
  expect(problems).toHaveLength(90);
  for (const { name, n, scalable } of all) {
    const problem = getProblem(name, { n: scalable ? 12 : n });
    expect(norm(problem.hvp(problem.x0.map(Math.abs), problem.x0))).toBeLessThan(Infinity);
    if (!scalable) expect(() => getProblem(name, { n: n + 1 })).toThrow(/fixed size/);
  }
  expect(() => getProblem('WOODS', { n: 10 })).toThrow(/multiple of 4/);
  expect(() => getProblem('rosenbrock')).toThrow(/Did you mean "ROSENBR"/);
});
