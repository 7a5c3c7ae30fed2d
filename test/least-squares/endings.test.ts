import { leastSquares } from 'trust-region';
import { describe, expect, test } from 'vitest';
import { everydayCurve } from '../../bench/support/curves';
import { reachesBest, realFits } from '../../bench/support/real-fits';
import { range } from '../helpers/algebra';
import { localFit as curveFit } from '../helpers/fits';
import { expectAt, expectStalled, finiteOnly, hash } from '../helpers/objectives';

const { abs, exp, sin } = Math;
const e2 = finiteOnly((t, [a, b]) => a * exp(b * t));
const e3 = finiteOnly((t, [a, b, c]) => a * exp(b * t) + c);
const decay = (t, [a, k]) => a * exp(-k * t);
const TIMES = range(50, (i) => i / 10);
const DECAY = TIMES.map((t) => decay(t, [3, 0.7]));
const SCATTERED = DECAY.map((y, i) => y + 0.02 * sin(i * i));
const DOUBLING = Math.LN2 / 100;

describe('a rough start reaches the answer', () => {
  test('where the model starts huge', () =>
    expectAt(curveFit(e3, [0, 100, 200, 300], [2, 3, 5, 9], [1, 1, 1]), [1, DOUBLING, 1]));

  test.each([undefined, (t, [a, b]) => [exp(b * t), a * t * exp(b * t)]])(
    'where the first scale goes stale, with Jacobian %#',
    (jacobian) =>
      expectAt(curveFit(e2, [0, 100, 200], [1, 2, 4], [1, 1], { jacobian }), [1, DOUBLING]),
  );

  test('beyond a valley that leads to infinity', () =>
    expectAt(curveFit(e3, range(5), [16, 8, 4, 2, 1], [1, 1, 1]), [16, -Math.LN2, 0]));

  test('from a plateau', () => {
    const logistic = finiteOnly((t, [a, b]) => 1 / (1 + exp(-b * (t - a))));
    expectAt(
      curveFit(logistic, [50, 60, 70, 80], [0.05, 0.3, 0.8, 0.95], [1, 1]),
      [63.826, 0.21672],
      2e-5,
    );
  });

  test.each(['linear', 'soft_l1'])('with years as t, and the loss %s', (loss) => {
    const years = range(6, (i) => 2015 + i);
    const fit = curveFit(e3, years, [100, 120, 150, 200, 250, 300], [1, 0.01, 1], {
      loss,
      lossScale: 1e4,
    });
    expect(fit.converged, fit.message).toBe(true);
    expect(2 * fit.cost).toBeCloseTo(119.13, 2);
    expect(fit.x[1]).toBeCloseTo(0.18788, 5);
    expect(fit.iterations).toBeLessThan(200);
  });

  test('past a kink', () => {
    const cusp = finiteOnly((t, [b, h, c, w]) => b + h * exp(-abs(t - c) / w));
    const fit = curveFit(
      cusp,
      range(9, (i) => 1000 + i),
      [4, 1, 8, 6, 9, 10, 8, 5, 4],
      [0, 5, 1003.5, 1],
    );
    expect(fit.converged, fit.message).toBe(true);
    expect(2 * fit.cost).toBeLessThan(23.87);
  });

  test('with a parameter far from where it has an effect', () => {
    const model = finiteOnly(
      (t, [a, m, w, k]) => a * exp(-((t - m) ** 2) / 2 / w ** 2) + 1 / (1 + (t - k) ** 2),
    );
    const fit = curveFit(model, range(7), [2, 1, 6, 9, 3, 1, 4], [1, 2, 1, 5e6], {
      bounds: { lower: 0 },
    });
    expect(fit.converged, fit.message).toBe(true);
    expect(fit.x[3]).toBeLessThan(7);
  });
});

describe('a rough model is solved to its noise', () => {
  /** y′ = −k·y² by Heun's method, with steps that halve and double. */
  function integrated(end, [start, k]) {
    let [t, y, step] = [0, start, 0.1];
    for (let count = 0; t < end && count < 1e4; count++) {
      step = Math.min(step, end - t);
      const [first, second] = [-k * y * y, -k * (y - step * k * y * y) ** 2];
      const error = abs(step * (second - first)) / 2;
      if (error <= 1e-3) [t, y] = [t + step, y + (step * (first + second)) / 2];
      step *= error > 1e-3 ? 0.5 : error < 2.5e-4 ? 2 : 1;
    }
    return y;
  }
  const table = range(4000, (i) => exp(-i / 1000));

  test.each([
    [
      'noisy',
      (t, [a, b]) => decay(t, [a, b]) + 1e-3 * hash(1e9 * (a + 1.3 * b) + 99 * t),
      DECAY,
      1e-3,
    ],
    ['rounded', (t, p) => +decay(t, p).toFixed(3), DECAY, 1e-3],
    ['coarsely rounded', (t, p) => +decay(t, p).toFixed(1), DECAY, 0.03],
    ['in single precision', (t, p) => Math.fround(decay(t, p)), DECAY, 1e-6],
    ['from a table', (t, [a, k]) => a * (table[Math.round(1000 * k * t)] ?? 0), DECAY, 2e-3],
    ['from an ODE solver', integrated, TIMES.map((t) => 3 / (1 + 2.1 * t)), 5e-3],
  ])('%s', (_, model, y, tolerance) =>
    expectAt(curveFit(finiteOnly(model), TIMES, y, [1, 1.05]), [3, 0.7], tolerance),
  );

  test('and says so if more is asked', () => {
    const fit = curveFit((t, p) => +decay(t, p).toFixed(3), TIMES, DECAY, [1, 1], {
      xTolerance: 1e-9,
    });
    expectStalled(fit, 'noise', ['above the tolerance']);
  });
});

describe('a fit with no minimizer says why', () => {
  test('an exponential through a straight line runs away', () => {
    const fit = curveFit(
      (t, [a, k]) => a * (1 - exp(-k * t)),
      range(8),
      range(8, (t) => t + 0.01 * t * t),
      [5, 0.2],
      { bounds: { lower: 0 } },
    );
    expectStalled(fit, 'runaway', ['p[0]']);
    expect(fit.iterations).toBeLessThan(300);
  });

  test('a term that could only do harm stays on its plateau', () => {
    const model = (t, [a, k, center]) => decay(t, [a, k]) - 100 * exp(-((t - center) ** 2));
    const y = SCATTERED.map((value, i) => value + (i % 49 === 0 ? 0.2 : 0));
    expectStalled(curveFit(model, TIMES, y, [1, 1, 100]), 'plateau', ['p[2]']);
  });
});

test.each([
  ['a product of amplitudes', (t, [a, b, k]) => decay(t, [a * b, k])],
  ['a product of rates', (t, [a, j, k]) => decay(t, [a, j * k])],
  ['an amplitude and a shift', (t, [a, shift, k]) => decay(t - shift, [a, k])],
  ['an unused parameter', (t, [a, , k]) => decay(t, [a, k])],
])('redundant parameters still converge: %s', (_, model) => {
  const reduced = curveFit(decay, TIMES, SCATTERED, [1, 1]);
  for (const unit of [1e-6, 1, 1e6]) {
    const fit = curveFit(
      model,
      TIMES,
      SCATTERED.map((y) => unit * y),
      [unit, 1, 1],
    );
    expect(fit.converged, fit.message).toBe(true);
    expect(fit.cost / unit ** 2 / reduced.cost).toBeCloseTo(1, 9);
  }
});

test('a standard error is in range where its square is not', () => {
  const fit = curveFit((t, [a]) => a * t * 1e170, [1, 2, 3], [1.1, 1.9, 3.2], [1e-170]);
  expect(fit.standardErrors[0] / 3.88e-172).toBeCloseTo(1, 3);
});

test('maxEvaluations is never exceeded, and leaves the standard errors where it can', () => {
  const whole = curveFit(decay, TIMES, SCATTERED, [1, 1]);
  for (let maxEvaluations = 1; maxEvaluations < whole.evaluations.residuals; maxEvaluations++) {
    const fit = curveFit(decay, TIMES, SCATTERED, [1, 1], { maxEvaluations });
    expect(fit).toMatchObject({
      status: 'max-iterations',
      evaluations: { residuals: maxEvaluations },
    });
    expect(Array.from(fit.residuals)).toEqual(TIMES.map((t, i) => decay(t, fit.x) - SCATTERED[i]));
    expect(fit.standardErrors.every(Number.isFinite)).toBe(maxEvaluations > 2);
  }
});

test('differenceStep is the shortest step of any difference', () => {
  const seen = [];
  leastSquares(([a, b]) => (seen.push([a, b]), [a - 2, b - 3]), [1, 1], {
    differenceStep: [0.25, 0.5],
    maxIterations: 0,
  });
  const steps = (j) => seen.map((x) => abs(x[j] - 1)).filter((step) => step > 0);
  expect([Math.min(...steps(0)), Math.min(...steps(1))]).toEqual([0.25, 0.5]);
  const stairs = (t, [a, k]) => decay(t, [Math.round(50 * a) / 50, Math.round(50 * k) / 50]);
  expect(curveFit(stairs, TIMES, DECAY, [1, 1], { differenceStep: 0.1 }).cost).toBeLessThan(1e-20);
});

describe.skipIf(!process.env.REFERENCE_DATA)('the fits to measured data, from their starts', () => {
  test.each([undefined, 1e-6])(
    'reach the best without crawling, at an xTolerance of %s',
    (xTolerance) => {
      const fits = realFits(process.env.REFERENCE_DATA);
      const results = fits.map(({ model, x, y, start, sigma }) =>
        curveFit(model, x, y, start, { sigma, xTolerance }),
      );
      const calls = results.map(({ evaluations }) => evaluations.residuals);
      expect(fits.filter((fit, k) => reachesBest(fit, results[k])).length).toBeGreaterThanOrEqual(
        226,
      );
      expect(Math.max(...calls)).toBeLessThan(10_000);
      const ratios = fits.flatMap(({ scipyEvaluations }, k) =>
        scipyEvaluations ? calls[k] / scipyEvaluations : [],
      );
      expect(ratios.sort((a, b) => a - b)[ratios.length >> 1]).toBeLessThanOrEqual(
        xTolerance ? 1.5 : 4,
      );
      fits.forEach(({ name, model, x, y, sigma }, k) => {
        if (!results[k].converged) return;
        expect(curveFit(model, x, y, results[k].x, { sigma }).cost, name).toBeGreaterThan(
          (1 - 1e-6) * results[k].cost,
        );
      });
    },
  );
});

test.each([1319, 3022, 8524])(
  'huge peaks that cancel are no fit, though their Newton step is rather short (seed %i)',
  (seed) => {
    const { model, x, y, truth, height } = everydayCurve('two peaks', seed);
    const fit = curveFit(
      model,
      x,
      y,
      truth.map(() => 1),
    );
    const isHuge = Math.max(...fit.x.map(abs)) > 1e4 * Math.max(height, 1);
    expect(fit.converged && isHuge, fit.message).toBe(false);
  },
);
