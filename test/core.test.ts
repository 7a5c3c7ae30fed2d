import * as whole from 'trust-region';
import * as core from 'trust-region/core';
import { getProblem } from 'trust-region/problems';
import { expect, test } from 'vitest';
import { FORMS, rosenbrock } from './helpers/objectives';

test.each(Object.entries(FORMS))(
  'minimize gives the same bits %s, within bounds too',
  async (_, form) => {
    for (const options of [{}, { bounds: { upper: [0.5, 2] } }]) {
      const expected = whole.minimize(form(rosenbrock), [-1.2, 1], options);
      expect(expected.converged).toBe(true);
      expect(core.minimize(form(rosenbrock), [-1.2, 1], options)).toEqual(expected);
      expect(await core.minimizeAsync(form(rosenbrock), [-1.2, 1], options)).toEqual(expected);
    }
  },
);

test('so it does with a sparse factor', () => {
  const problem = getProblem('TRIDIA', { n: 3000 });
  const result = core.minimize(problem, problem.x0);
  expect(result).toEqual(whole.minimize(problem, problem.x0));
  expect(result.evaluations.hvp).toBeLessThan(200);
});

test.each(['constraints', 'covariance', 'intervals', 'search'])(
  '%s is sent to the main entry',
  async (name) => {
    const options = { [name]: name === 'constraints' ? [{ matrix: [[1, 1]], equals: 1 }] : true };
    const message = new RegExp(`"${name}".*main entry, 'trust-region'`);
    expect(() => core.minimize(rosenbrock, [0, 0], options)).toThrow(message);
    await expect(core.minimizeAsync(rosenbrock, [0, 0], options)).rejects.toThrow(message);
  },
);

test("a problem's own constraints are not dropped in silence", () => {
  const problem = getProblem('HS6');
  expect(() => core.minimize(problem, problem.x0)).toThrow(/"constraints".*main entry/);
});

test('an option that asks for nothing may pass', () =>
  expect(core.minimize(rosenbrock, [0, 0], { covariance: false, constraints: [] }).converged).toBe(
    true,
  ));
