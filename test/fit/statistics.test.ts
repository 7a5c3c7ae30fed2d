import fc from 'fast-check';
import { inverse, Matrix } from 'ml-matrix';
import { curveFit, leastSquares, minimize, minimizeAsync } from 'trust-region';
import { autodiff, autodiffResiduals, formula, math, sum } from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { criticalValue } from '../../src/statistics/student';
import { compressedRows, generator, range, times } from '../helpers/algebra';
import { FORMS } from '../helpers/objectives';
import { expectClose } from '../helpers/programs';
import { forAll } from '../helpers/property';

const X = range(8);
const Y = [9.8, 6.9, 5.2, 3.7, 3.1, 2.4, 2.2, 1.9];
const sigma = [0.3, 0.2, 0.2, 0.1, 0.1, 0.1, 0.2, 0.3];
const DECAY = formula('a * exp(-k * x) + c');
const expectRatios = (actual, expected, share) =>
  expectClose(
    Array.from(actual, (value, j) => value / expected[j]),
    Array.from(expected, () => 1),
    share,
  );

test("the statistics are those from SciPy's curve_fit and its t distribution", () => {
  const fit = curveFit(DECAY, X, Y, {}, { sigma });
  const [curve, point] = [{}, { kind: 'prediction', sigma: 0.15 }].map((options) =>
    fit.band(2.5, { level: 0.9, ...options }),
  );
  expectRatios(
    [
      ...fit.x,
      ...Object.values(fit.standardErrors),
      fit.correlation.get(0, 1),
      fit.rSquared,
      fit.aic,
      fit.bic,
    ],
    [
      8.333008021, 0.426420121, 1.478424812, 0.2205285959, 0.02962327994, 0.1891057019,
      -0.1746413576, 0.9966164525, -0.7792433867, -0.5409187617,
    ],
    1e-7,
  );
  expectRatios(
    [...fit.confidenceIntervals(0.9).k, curve.y, curve.upper - curve.y, point.y - point.lower],
    [0.366727779, 0.4861124631, 4.348029254, 0.1366350087, 0.2851470966],
    1e-7,
  );
  expect(fit.band(1.9, { kind: 'prediction' })).toEqual(
    fit.band(1.9, { kind: 'prediction', sigma: 0.2 }),
  );
});

test.each([
  [0.95, 1, 12.706204736174694],
  [0.95, 2, 4.302652729749462],
  [0.5, 3, 0.7648923284043444],
  [0.999999, 7, 15.767009437416196],
  [0.01, 30, 0.012638348785835288],
  [0.99, 5000, 2.5768129665562802],
  [0.95, 99999, 1.9599877077718442],
  [0.95, 1e7, 1.959964221767205],
])("Student's t for %d and %d degrees of freedom is SciPy's", (level, freedom, expected) => {
  expect(criticalValue(level, freedom) / expected).toBeCloseTo(1, 9);
});

test('with a known sigma, intervals are normal and the criteria use χ² itself', () => {
  const fit = curveFit(DECAY, X, Y, {}, { sigma, absoluteSigma: true });
  expect((fit.confidenceIntervals().a[1] - fit.parameters.a) / fit.standardErrors.a).toBeCloseTo(
    1.959964,
    6,
  );
  expect(fit.aic).toBeCloseTo(2 * fit.cost + 6, 12);
  expect(() => fit.confidenceIntervals(95)).toThrow(/level must be a share/);
});

test("a line's band has its textbook width, however far x is from zero, and whatever is redundant", () => {
  for (const [offset, model, start] of [
    [1.7e9, (x, [a, b]) => a + b * x, [0, 0]],
    [0, (x, [a, b, c]) => a + b * c * x, [1, 1, 1]],
  ]) {
    const fit = curveFit(
      model,
      X.map((x) => x + offset),
      Y,
      start,
      { sigma: 1, absoluteSigma: true, search: false },
    );
    const { y, upper } = fit.band([offset + 3.5, offset + 10]);
    expectRatios(
      upper.map((edge, i) => (edge - y[i]) / 1.959964),
      [0, 6.5].map((d) => Math.sqrt(1 / 8 + (d * d) / 42)),
      1e-3,
    );
  }
});

test('the report is a table, with warnings where they are due', () => {
  const sound = curveFit(formula('a * exp(-k * x) + c'), X, Y, { c: { fixed: 1.5 } }).report();
  expect(sound).toMatch(
    /Parameter +Value +Standard error +95% interval\na +8\.3059 +0\.0880 +8\.\d+ to 8\.\d+\nk .*\nc +1\.5 +fixed\n/,
  );
  expect(sound).toMatch(/8 points, 6 degrees of freedom\nR² 0\.99/);
  expect(sound).not.toMatch(/Warning/);
  const reportOf = (text, parameters, x = X) => curveFit(formula(text), x, Y, parameters).report();
  expect(reportOf('a * b * exp(-k * x)')).toMatch(
    /Warning: a is undetermined[^]*Warning: b is undetermined/,
  );
  expect(reportOf('a * exp(-k * x) + c', { c: { upper: 1 } })).toMatch(
    /Warning: c is at its upper bound/,
  );
  expect(
    reportOf(
      'a + b * x',
      {},
      X.map((x) => x + 100),
    ),
  ).toMatch(/Warning: a and b are highly correlated \(-0\.999/);
});

test('the report leads with the answer, and says how it was reached', () => {
  const plain = curveFit(DECAY, X, Y);
  const deviation = Math.sqrt(plain.reducedChiSquare).toPrecision(4);
  expect(plain.report()).toMatch(
    /^y = a \* exp\(-k \* x\) \+ c\n\nParameter[^]*Least squares, unweighted/,
  );
  expect(plain.report()).toContain(
    `standard deviation ${deviation}\nχ² ${(2 * plain.cost).toPrecision(6)}`,
  );
  expect(plain.report({ level: 0.9, method: 'profile' })).toContain('90% profile interval');
  const constraints = [
    { fn: ({ k }) => k, upper: 0.4 },
    { fn: ({ a }) => a, lower: 0 },
  ];
  const robust = curveFit(
    DECAY,
    X,
    Y,
    {},
    { loss: 'cauchy', lossScale: 2, sigma, constraints },
  ).report();
  expect(robust).toMatch(
    /cauchy loss at a scale of 2, with weights 1\/sigma².*\nSubject to 2 constraints, 1 binding/,
  );
  expect(robust).not.toContain('χ²');
});

test.each([
  ['a * x', Y, {}, /fits worse than a constant/],
  ['a + b * x', [1, 3, 2, 1, 3, 2, 1, 2], {}, /no better than a constant/],
  ['a + b * x', [1, 3, 2, 1, 1, 2, 3, 1], {}, /The error of b dwarfs its value/],
  ['a + b * x', Y, { sigma: 0.1, absoluteSigma: true }, /scatter more than sigma allows/],
  ['a * exp(-k * x) + c', X, {}, /has not converged. It keeps improving as parameters grow/],
])('the report warns of a fit that means nothing: %#', (text, y, options, warning) => {
  expect(curveFit(formula(text), X, y, {}, options).report()).toMatch(warning);
});

test('under a time limit, the statistics of many parameters wait until they are read', () => {
  const [n, x] = [220, range(440)];
  let calls = 0;
  const model = (i, p) => (calls++, p[i % n]);
  const fit = curveFit(model, x, x.map(Math.sin), range(n), {
    maxTime: 0,
    sigma: 1,
    absoluteSigma: true,
  });
  expect([fit.status, calls]).toEqual(['max-time', x.length]);
  expectClose(
    fit.standardErrors,
    range(n, () => Math.SQRT1_2),
    1e-6,
  );
});

describe('covariance: true', () => {
  test('gives leastSquares the errors of curveFit', () => {
    const residuals = autodiffResiduals(
      ([a, k, c]) => math`(${a} * exp(-${k} * ${X}) + ${c} - ${Y}) / ${sigma}`,
    );
    for (const absoluteSigma of [false, true]) {
      const { covariance } = leastSquares(residuals, [8, 1, 1], {
        covariance: true,
        absoluteSigma,
      });
      expectClose(
        covariance.to1DArray(),
        curveFit(DECAY, X, Y, {}, { sigma, absoluteSigma }).covariance.to1DArray(),
        1e-9,
      );
    }
    expect(leastSquares(residuals, [8, 1, 1])).not.toHaveProperty('covariance');
  });

  // A regression on years with unknown scatter, whose inverse information is known in closed form.
  const years = X.map((x) => 2000 + x);
  const likelihood = autodiff(
    ([a, b, s]) => math`sum(((${a} + ${b} * ${years} - ${Y}) / ${s})^2 / 2 + log(${s}))`,
  );
  test.each(Object.entries(FORMS))('gives minimize the inverse Hessian %s', (_, form) => {
    const { x, standardErrors, covariance } = minimize(form(likelihood), [2000, -1, 1], {
      covariance: true,
    });
    const s = x[2];
    expectRatios(
      [...standardErrors, covariance.get(0, 1)],
      [s * Math.sqrt(1 / 8 + 2003.5 ** 2 / 42), s / Math.sqrt(42), s / 4, (-s * s * 2003.5) / 42],
      1e-3,
    );
  });

  test('tells fixed variables from undetermined ones, also in an asynchronous run', async () => {
    const bounds = { lower: [-9, -9, -9, 1], upper: [9, 9, 9, 1] };
    const result = await minimizeAsync(
      async ([a, b, c, d]) => (a + b) ** 2 + 2 * (c - d) ** 2,
      [1, 2, 3, 1],
      { bounds, covariance: true },
    );
    expectClose(result.standardErrors, [Infinity, Infinity, 0.5, 0], 1e-6);
    expect(result.message).toMatch(/x\[0\], x\[1\]: the standard error is infinite/);
  });

  test('inverts a random sparse problem as ml-matrix does', () => {
    forAll(fc.nat(), 3, (seed) => {
      const [random, n] = [generator(seed), 260];
      const J = range(2 * n, (i) =>
        range(n, (j) => (j === i % n || random.uniform() < 2 / n ? 1 + random.uniform() : 0)),
      );
      const [y, rows] = [range(2 * n, random.normal), compressedRows(J)];
      const expected = inverse(new Matrix(J).transpose().mmul(J));
      const fit = leastSquares((x) => times(J, x).map((value, i) => value - y[i]), range(n), {
        jacobian: () => rows,
        covariance: true,
        absoluteSigma: true,
      });
      const run = minimize(
        autodiff((x) => math`sum((matvec(${rows}, ${x}) - ${y})^2) / 2`),
        range(n),
        { covariance: true },
      );
      for (const { standardErrors, covariance } of [fit, run]) {
        expectRatios(standardErrors, expected.diag().map(Math.sqrt), 1e-9);
        expectClose(covariance.to1DArray(), expected.to1DArray(), 1e-9);
      }
    });
  });

  const steps = (x) => x.slice(1).sub(x.slice(0, -1)).sub(1);
  test('gives a large sparse problem standard errors alone: those of a random walk', () => {
    const n = 20_000;
    const bounds = {
      lower: range(n, (i) => (i ? -Infinity : 0)),
      upper: range(n, (i) => (i ? Infinity : 0)),
    };
    const start = new Float64Array(n);
    const results = [
      leastSquares(autodiffResiduals(steps), start, {
        bounds,
        covariance: true,
        absoluteSigma: true,
      }),
      minimize(
        autodiff((x) => sum(steps(x).square()).div(2)),
        start,
        { bounds, covariance: true },
      ),
    ];
    for (const { standardErrors, covariance, message } of results) {
      expectClose(standardErrors, range(n, Math.sqrt), 1e-7);
      expect(covariance).toBeUndefined();
      expect(message).toMatch(/standard errors but no covariance/);
    }
  });

  test('refuses a large problem that is singular or dense, and keeps its answer', () => {
    const singular = leastSquares(autodiffResiduals(steps), new Float64Array(3000), {
      covariance: true,
      absoluteSigma: true,
    });
    const dense = minimize(
      autodiff((x) => sum(x.square()).add(sum(x).sub(1).square())),
      new Float64Array(3000),
      { covariance: true },
    );
    for (const [{ converged, standardErrors, message }, reason] of [
      [singular, /singular/],
      [dense, /no sparse factor/],
    ]) {
      expect([converged, standardErrors[0]]).toEqual([true, NaN]);
      expect(message).toMatch(reason);
    }
  });
});
