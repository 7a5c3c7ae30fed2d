import { curveFit } from 'trust-region';
import { levenbergMarquardt } from 'trust-region/levenberg-marquardt';
import { describe, expect, test } from 'vitest';
import { digits, nistCases } from '../../bench/support/nist';

const folder = process.env.REFERENCE_DATA;

describe.skipIf(!folder)('the 54 NIST cases, from the model alone at default options', () => {
  const cases = folder ? nistCases(folder) : [];

  test.each([
    ['as published', 1, () => 1],
    ['with small y and mixed parameters', 1e-9, (j) => 10 ** (((5 * j) % 13) - 6)],
    ['with large y and tiny parameters', 3e7, (j) => 7e-12 * (j + 1)],
  ])('%s', (_, unitOfY, unitOf) => {
    const scores = cases.map(({ name, label, model, x, y, start, certified, deviations }) => {
      const original = (values) => values.map((value, j) => value / unitOf(j));
      const fit = curveFit(
        (at, p) => unitOfY * model(at, original(p)),
        x,
        y.map((value) => unitOfY * value),
        start.map((value, j) => value * unitOf(j)),
      );
      expect(fit.converged, label).toBe(true);
      expect(digits(original(fit.parameters), certified), label).toBeGreaterThanOrEqual(6);
      if (name !== 'Lanczos1') {
        expect(digits(original(fit.standardErrors), deviations), label).toBeGreaterThanOrEqual(4);
      }
      return digits(original(fit.parameters), certified);
    });
    expect(scores.reduce((a, b) => a + b) / 54).toBeGreaterThanOrEqual(10.2);
  });

  test('through the drop-in', () => {
    const solved = cases.filter(({ model, x, y, start, certified }) => {
      const fit = levenbergMarquardt({ x, y }, (p) => (at) => model(at, p), {
        initialValues: start,
      });
      return digits(fit.parameterValues, certified) >= 4;
    });
    expect(solved).toHaveLength(54);
  });
});
