// Everyday curves in random units, from a start of ones. A run may fail, but it may not say that it has not.
import fc from 'fast-check';
import { curveFit, minimize } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { everydayCurve, FAMILIES } from '../../bench/support/curves';
import { localFit } from '../helpers/fits';
import { lowestNear } from '../../bench/support/nelder-mead';
import { finiteOnly, hash } from '../helpers/objectives';
import { forAll } from '../helpers/property';

const curves = fc
  .tuple(fc.constantFrom(...Object.keys(FAMILIES)), fc.nat())
  .map(([family, seed]) => ({ family, ...everydayCurve(family, seed) }));

const mix = (p) =>
  p.reduce((sum, entry, j) => sum + (1 + j / 3) * Math.log(Math.abs(entry) || 1), 0);

/** Ways to roughen a model, each with the share of the sum of squares that it hides. */
const ROUGHNESS = {
  smooth: [({ model }) => model, 1e-7],
  'in single precision': [
    ({ model }) =>
      (x, p) =>
        Math.fround(model(x, p)),
    1e-4,
  ],
  noisy: [
    ({ model, height }) =>
      (x, p) =>
        model(x, p) + 1e-5 * height * hash(1e9 * mix(p) + 99 * x),
    3e-3,
  ],
  rounded: [
    ({ model, height }) =>
      (x, p) =>
        1e-4 * height * Math.round((1e4 * model(x, p)) / height),
    1e-2,
  ],
};

const sumOfSquares =
  (model, { x, y }) =>
  (p) =>
    x.reduce((sum, at, i) => sum + (model(at, p) - y[i]) ** 2, 0);

/** The smooth model's gradient, by Richardson's extrapolation of central differences. */
const gradientOf =
  ({ model, x, y }) =>
  (p) =>
    p.map((entry, j) => {
      const step = 1e-6 * (Math.abs(entry) || 1e-6);
      const at = (point, k) => model(point, p.with(j, entry + k * step));
      const slope = (point) =>
        (8 * (at(point, 1) - at(point, -1)) - at(point, 2) + at(point, -2)) / (12 * step);
      return x.reduce((sum, point, i) => sum + 2 * (model(point, p) - y[i]) * slope(point), 0);
    });

const SOLVERS = {
  curveFit: (model, { x, y }, start) => curveFit(finiteOnly(model), x, y, start),
  'curveFit with no search': (model, { x, y }, start) => localFit(finiteOnly(model), x, y, start),
  'minimize from f alone': (model, curve, start) =>
    minimize(finiteOnly(sumOfSquares(model, curve)), start, { maxIterations: 400 }),
  'minimize from f and grad': (model, curve, start) =>
    minimize(finiteOnly(sumOfSquares(model, curve)), gradientOf(curve), start, {
      maxIterations: 400,
    }),
};

describe.each(Object.entries(SOLVERS))('%s', (_, solve) => {
  test.each(Object.entries(ROUGHNESS))(
    'claims only local minimizers of a model that is %s',
    (_, [roughen, hidden]) => {
      let claims = 0;
      forAll(curves, 30, (curve) => {
        const result = solve(
          roughen(curve),
          curve,
          curve.truth.map(() => 1),
        );
        expect('reason' in result).toBe(result.status === 'stalled');
        if (!result.converged) return;
        claims++;
        const f = sumOfSquares(curve.model, curve);
        expect(lowestNear(f, result.x, 1e-3), curve.family).toBeGreaterThan(
          (1 - hidden) * f(result.x),
        );
      });
      expect(claims).toBeGreaterThan(8);
    },
  );

  test('converges from near the answer', () => {
    forAll(
      curves.filter(({ family }) => family !== 'cusp'),
      30,
      (curve) => {
        const result = solve(
          curve.model,
          curve,
          curve.truth.map((value) => 1.003 * value),
        );
        const f = sumOfSquares(curve.model, curve);
        expect(result.converged, result.message).toBe(true);
        expect(f(result.x)).toBeLessThanOrEqual(f(curve.truth));
      },
    );
  });
});

test('a converged fit responds to each of its parameters', () => {
  forAll(curves, 150, ({ family, model, x, y, truth }) => {
    const fit = localFit(
      model,
      x,
      y,
      truth.map(() => 1),
    );
    for (let j = 0; fit.converged && j < truth.length; j++) {
      const moved = fit.x.with(j, 1.3 * fit.x[j] || 1);
      expect(
        x.some((at) => model(at, moved) !== model(at, fit.x)),
        `${family} p[${j}]`,
      ).toBe(true);
    }
  });
});
