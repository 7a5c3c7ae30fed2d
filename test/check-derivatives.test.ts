import { checkDerivatives } from 'trust-region';
import { getProblem, problems } from 'trust-region/problems';
import { expect, test } from 'vitest';
import { compressedRows, times } from './helpers/algebra';
import { FORMS, rosenbrock, transformed } from './helpers/objectives';

const POINT = [-1.2, 0.7];

test.each(problems)('accepts the derivatives of %s', (name) => {
  const problem = getProblem(name);
  const check = checkDerivatives(
    problem,
    problem.x0.map((x, i) => Math.abs(x) + 0.1 + 0.05 * Math.sin(i)),
  );
  expect(check.ok, check.message).toBe(true);
});

test('accepts right derivatives at a minimum, and in any units', () => {
  expect(checkDerivatives(rosenbrock.f, rosenbrock.grad, rosenbrock.hvp, [1, 1]).ok).toBe(true);
  expect(
    checkDerivatives(transformed(rosenbrock, { factor: 1e-12, unit: () => 1e-9 }), [0, 1e-9]).ok,
  ).toBe(true);
  expect(
    checkDerivatives(FORMS['with hessian'](rosenbrock), POINT).findings.map(
      ({ derivative, ok }) => [derivative, ok],
    ),
  ).toEqual([
    ['grad', true],
    ['hessian', true],
  ]);
});

test.each([8, 4000])('names the wrong entry of a gradient and of a product among %d', (n) => {
  const problem = getProblem('ENGVAL1', { n });
  const spoil = (vector, amount) => ((vector[5] += amount), vector);
  const badGradient = checkDerivatives(problem.f, (x) => spoil(problem.grad(x), 0.5), problem.x0);
  expect(badGradient).toMatchObject({ ok: false, worst: { derivative: 'grad', column: 5 } });
  expect(badGradient.message).toMatch(/grad\[5\] is 124.5, where differences give 12[34]/);
  const withProduct = (column) =>
    checkDerivatives({ ...problem, hvp: (x, v) => spoil(problem.hvp(x, v), v[column]) }, problem.x0)
      .worst;
  expect(withProduct(5)).toMatchObject({ derivative: 'hvp', row: 5, column: 5, ok: false });
  const { derivative, row, column } = withProduct(2);
  expect([derivative, [row, column].sort()]).toEqual(['hvp symmetry', [2, 5]]);
});

test('names the wrong entry of a Jacobian in any form', () => {
  const residuals = ([a, b]) => [a * b, b * b, Math.sin(a)];
  const right = ([a, b]) => [
    [b, a],
    [0, 2 * b],
    [Math.cos(a), 0],
  ];
  const wrong = (x) => right(x).with(1, [0, x[1]]);
  const operator = (forward, backward) => (x) => ({
    apply: (v) => times(forward(x), v),
    applyTranspose: (w) =>
      times(
        [0, 1].map((j) => backward(x).map((row) => row[j])),
        w,
      ),
  });
  for (const jacobian of [right, (x) => compressedRows(right(x)), operator(right, right)]) {
    expect(checkDerivatives({ residuals, jacobian }, POINT).ok).toBe(true);
  }
  expect(checkDerivatives({ residuals, jacobian: wrong }, POINT).worst).toMatchObject({
    derivative: 'jacobian',
    row: 1,
    column: 1,
    ok: false,
  });
  expect(
    checkDerivatives({ residuals, jacobian: operator(right, wrong) }, POINT).worst,
  ).toMatchObject({ derivative: 'jacobian transpose', row: 1, column: 1, ok: false });
});

test('NaN is a failure', () => {
  expect(
    checkDerivatives(rosenbrock.f, () => [rosenbrock.grad(POINT)[0], NaN], POINT).worst,
  ).toMatchObject({ column: 1, ok: false });
});
