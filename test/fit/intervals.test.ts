import fc from 'fast-check';
import { curveFit, minimize, minimizeAsync } from 'trust-region';
import { formula } from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { dot, generator, range } from '../helpers/algebra';
import { localFit } from '../helpers/fits';
import { expectClose } from '../helpers/programs';
import { forAll } from '../helpers/property';

const PROFILE = { method: 'profile' };
const SATURATION = formula('V * x / (K + x)');
const DOSES = range(8, (i) => (i + 1) / 4);
const ratesFor = (random, K, scatter) =>
  DOSES.map((x) => (10 * x) / (K + x) + scatter * random.normal());

/** Student's t at 95% for six degrees of freedom, and the normal one. */
const [T6, Z] = [2.446911851145, 1.95996398454];

/** Walks K in short steps, with V in closed form, until the squares pass the limit. */
function endByWalking(y, from, limit, side) {
  const isInside = (K) => {
    const shape = DOSES.map((x) => x / (K + x));
    return dot(y, y) - dot(shape, y) ** 2 / dot(shape, shape) < limit;
  };
  let [inner, outer] = [from, from];
  while (isInside(outer)) {
    if (Math.abs(outer) > 1e7) return side * Infinity;
    [inner, outer] = [outer, outer + 0.01 * side * (Math.abs(outer) + 0.1)];
  }
  for (let k = 0; k < 50; k++) {
    if (isInside((inner + outer) / 2)) inner = (inner + outer) / 2;
    else outer = (inner + outer) / 2;
  }
  return inner;
}

describe("a fit's profile intervals", () => {
  test('end where a walk along the exact profile does', () => {
    forAll(fc.nat(), 30, (seed) => {
      const y = ratesFor(generator(seed), 3, 0.25);
      const fit = localFit(SATURATION, DOSES, y, [10, 3]);
      const limit = 2 * fit.cost * (1 + (T6 * T6) / 6);
      const expected = [-1, 1].map((side) => endByWalking(y, fit.x[1], limit, side));
      expectClose(fit.confidenceIntervals(0.95, PROFILE).K, expected, 1e-5);
    });
  });

  test('cover 95% of the time, and miss on both sides, where linear ones do not', () => {
    const random = generator(5);
    const fits = range(400, () => localFit(SATURATION, DOSES, ratesFor(random, 3, 0.3), [10, 3]));
    const misses = (options) => {
      const intervals = fits.map((fit) => fit.confidenceIntervals(0.95, options).K);
      return [
        intervals.filter(([lower]) => lower > 3).length,
        intervals.filter(([, upper]) => upper < 3).length,
      ];
    };
    // Ten are due on each side, give or take three.
    for (const count of misses(PROFILE)) expect(Math.abs(count - 10)).toBeLessThanOrEqual(7);
    expect(misses()[0]).toBeLessThan(3);
  });

  const [x, y] = [range(6), [0.1, 1.3, 1.8, 3.2, 3.9, 5.3]];
  const line = formula('a + b * x');

  test('are the linear ones for a linear model, also along a constraint', () => {
    for (const options of [
      {},
      { sigma: 0.2, absoluteSigma: true },
      { constraints: [{ fn: ({ a, b }) => a + b, equals: 1 }] },
    ]) {
      const fit = curveFit(line, x, y, {}, options);
      const [profile, linear] = [PROFILE, {}].map((method) =>
        Object.values(fit.confidenceIntervals(0.9, method)).flat(),
      );
      expectClose(profile, linear, 1e-6);
    }
  });

  test('stop at a bound or a constraint, and are endless for what the data cannot tell', () => {
    const profileOf = (...list) => curveFit(...list).confidenceIntervals(0.95, PROFILE);
    expect(profileOf(line, x, y, { a: { lower: 0 } }).a[0]).toBe(0);
    expect(profileOf(line, x, y, { a: { fixed: 2 } }).a).toEqual([2, 2]);
    const constraints = [{ fn: ({ b }) => b ** 3, upper: 1.05 ** 3 }];
    expect(profileOf(line, x, y, {}, { constraints }).b[1]).toBeCloseTo(1.05, 6);
    expect(profileOf(formula('a + c + b * x'), x, y).a).toEqual([-Infinity, Infinity]);
    expect(() => curveFit(line, x, y).confidenceIntervals(0.95, { method: 'profil' })).toThrow(
      /Did you mean 'profile'/,
    );
  });
});

test.each([
  ['cauchy', 0.3],
  ['huber', 1.3],
])('under the loss %s at %d sigma, both kinds of interval cover', (loss, scale) => {
  const [random, x, decay] = [generator(2), range(30, (i) => i / 4), formula('a * exp(-k * x)')];
  const fits = range(200, () => {
    const y = x.map(
      (at) => 5 * Math.exp(-0.6 * at) + (random.uniform() < 0.1 ? 1 : 0.1) * random.normal(),
    );
    return localFit(decay, x, y, [5, 0.6], { loss, lossScale: 0.1 * scale });
  });
  for (const options of [{}, PROFILE]) {
    const covering = fits
      .map((fit) => fit.confidenceIntervals(0.95, options).k)
      .filter(([lower, upper]) => lower < 0.6 && upper > 0.6);
    expect(covering.length).toBeGreaterThanOrEqual(184);
    expect(covering.length).toBeLessThan(200);
  }
  const [{ covariance, standardErrors, robustStandardErrors, derive }] = fits;
  expect(standardErrors.k ** 2).toBeCloseTo(covariance.get(1, 1), 12);
  expect(derive(({ k }) => k).standardError).toBeCloseTo(robustStandardErrors.k, 9);
});

test('derive propagates the covariance, and knows what is determined', () => {
  const y = ratesFor(generator(1), 0.5, 0.2);
  const fit = curveFit(SATURATION, DOSES, y);
  // The same fit, with V/K as a parameter.
  const direct = curveFit(formula('r * K * x / (K + x)'), DOSES, y);
  const { value, standardError, lower, upper } = fit.derive(({ V, K }) => V / K, { level: 0.9 });
  expectClose(
    [value, standardError, lower, upper],
    [direct.parameters.r, direct.standardErrors.r, ...direct.confidenceIntervals(0.9).r],
    1e-7,
  );
  const redundant = curveFit((x, [a, b, K]) => (a * b * x) / (K + x), DOSES, y, [2, 5, 1]);
  // Its third parameter costs a degree of freedom.
  expect(redundant.derive(([a, b]) => a * b).standardError).toBeCloseTo(
    fit.standardErrors.V * Math.sqrt(6 / 5),
    6,
  );
  expect(redundant.derive(([a]) => a).standardError).toBe(Infinity);
  expect(() => fit.derive(() => [1])).toThrow(/must return a number/);
});

describe('minimize with intervals', () => {
  const sample = [1.2, 0.4, 2.9, 1.7, 2.2];
  const normal = ([mean, s]) =>
    sample.reduce((sum, x) => sum + ((x - mean) / s) ** 2 / 2 + Math.log(s), 0);

  test("gives a normal mean's likelihood interval, with the same bits asynchronously", async () => {
    let calls = 0;
    const result = minimize((p) => (calls++, normal(p)), [0, 1], { intervals: 0.95 });
    const [mean, s] = result.x;
    const reach = s * Math.sqrt(Math.expm1((Z * Z) / 5));
    expectClose(result.intervals[0], [mean - reach, mean + reach], 1e-7);
    for (const end of result.intervals[1]) {
      expect(normal([mean, end]) - result.f).toBeCloseTo((Z * Z) / 2, 6);
    }
    expect(result.evaluations.f).toBe(calls);
    expect(result).not.toHaveProperty('covariance');
    expect(await minimizeAsync(async (p) => normal(p), [0, 1], { intervals: 0.95 })).toEqual(
      result,
    );
  });

  test('gives a bound, the edge of the domain or infinity where f does not rise far enough', () => {
    const f = ([a, b, c]) => 1 - Math.exp(-a * a) + b + (c > -1 ? (c * c) / 2 : NaN);
    const { intervals } = minimize(f, [0.5, 1, 1], {
      intervals: 0.95,
      bounds: { lower: [-7, 0, -Infinity] },
    });
    expectClose(intervals.flat(), [-7, Infinity, 0, (Z * Z) / 2, -1, Z], 1e-6);
  });

  test('keeps within its limits, and names a wrong level', () => {
    const maxEvaluations = minimize(normal, [0, 1], { covariance: true }).evaluations.f + 50;
    const cut = minimize(normal, [0, 1], { intervals: 0.95, maxEvaluations });
    expect([cut.converged, cut.intervals[1][1]]).toEqual([true, NaN]);
    expect(cut.evaluations.f).toBeLessThanOrEqual(maxEvaluations);
    expect(cut.message).toMatch(/before all its intervals/);
    expect(() => minimize(normal, [0, 1], { intervals: 95 })).toThrow(/intervals must be a share/);
  });
});
