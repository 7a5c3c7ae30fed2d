import fc from 'fast-check';
import { curveFit } from 'trust-region';
import { formula } from 'trust-region/autodiff';
import { levenbergMarquardt } from 'trust-region/levenberg-marquardt';
import { describe, expect, test } from 'vitest';
import { everydayCurve, FAMILIES } from '../../bench/support/curves';
import { generator, range } from '../helpers/algebra';
import { localFit } from '../helpers/fits';
import { expectAt, finiteOnly } from '../helpers/objectives';
import { forAll } from '../helpers/property';

const { exp, sin, PI } = Math;
const peak = (x, [a, center, width]) => a * exp(-(((x - center) / width) ** 2));
const X = range(80, (i) => 500 + 2.5 * i);
const scattered = (values, size, random = generator(1)) =>
  values.map((value) => value + size * random.normal());
const PEAK = [40, 640, 9];
const Y = scattered(
  X.map((x) => peak(x, PEAK)),
  0.3,
);
const TWO = X.map((x, i) => Y[i] + peak(x, [25, 550, 7]));

function counted(model) {
  const wrapped = (x, p) => (wrapped.calls++, model(x, p));
  return Object.assign(wrapped, { calls: 0 });
}

describe.each(Object.keys(FAMILIES))('%s, in any units,', (family) => {
  test.each([
    ['no start', (truth) => truth.length],
    ['ones', (truth) => truth.map(() => 1)],
  ])('from %s is fitted as well as from the truth', (_, startFor) => {
    forAll(fc.nat(), 3, (seed) => {
      const { model, x, y, truth } = everydayCurve(family, seed, 9);
      const fit = curveFit(finiteOnly(model), x, y, startFor(truth));
      expect(fit.cost).toBeLessThan(1.001 * localFit(model, x, y, truth).cost);
    });
  });
});

test('a sound local fit is returned as it is, though another peak is higher', () => {
  const [auto, local] = [curveFit, localFit].map((fit) => fit(peak, X, TWO, [20, 545, 5]));
  expect(auto.x[1]).toBeCloseTo(550, 0);
  expect([auto.x, auto.message, auto.evaluations]).toEqual([
    local.x,
    local.message,
    local.evaluations,
  ]);
  const searched = curveFit(peak, X, TWO, [20, 545, 5], { search: true });
  expect(searched.x[1]).toBeCloseTo(640, 0);
  expect(searched.message).toMatch(/search/);
});

test('the starts that are given choose the peak, where others are missing', () => {
  const model = formula('a * exp(-((x - center) / width)^2)');
  expect(curveFit(model, X, TWO, { center: 548 }).parameters.center).toBeCloseTo(550, 0);
  expect(curveFit(model, X, TWO, { center: { upper: 600 } }).parameters.center).toBeCloseTo(550, 0);
  expect(curveFit(model, X, TWO, { center: 1e9 }).parameters.center).toBeCloseTo(640, 0);
});

test.each([
  ['not finite', (x, [a, k]) => a * Math.log(x - k), [1, 900], [2, 480]],
  ['on a plateau', peak, [1, 2, 3], PEAK],
  [
    'fitted at one point only',
    (x, [a, k, c]) => a / (1 + exp(-k * (1e4 * (x - 500) - c))),
    [1, 1, 1],
    [5e-9, 6e-6, 8e5],
  ],
])('a local fit that is %s is rescued, and the message says so', (_, model, start, truth) => {
  const wrapped = counted(model);
  const fit = curveFit(
    wrapped,
    X,
    X.map((x) => model(x, truth)),
    start,
  );
  truth.forEach((value, j) => expect(fit.x[j] / value).toBeCloseTo(1, 6));
  expect(fit.message).toMatch(/given start .* A search for a start led to this one/);
  expect(fit.evaluations.residuals).toBe(wrapped.calls / X.length);
});

test('a search is seeded, and never worse than the local fit', () => {
  const run = (seed) => curveFit(peak, X, Y, 3, { seed });
  expect(run(5).x).toEqual(run(5).x);
  expect(run(5).evaluations).not.toEqual(run(6).evaluations);
  const line = X.map((x) => x - 500 + 1e-3 * (x - 500) ** 2);
  const saturating = (x, [a, k]) => a * (1 - exp(-k * (x - 500)));
  const [auto, local] = [curveFit, localFit].map((fit) =>
    fit(saturating, X, line, [500, 0.01], { bounds: { lower: 0 } }),
  );
  expect(auto.cost).toBeLessThanOrEqual(local.cost);
  expect(auto).toMatchObject({ reason: 'runaway', message: expect.stringMatching(/search/) });
});

test('it keeps within the bounds, and leaves fixed parameters alone', () => {
  const [lower, upper] = [
    [1, 600, 2, 0.25],
    [38, 1e4, Infinity, 0.25],
  ];
  const model = (x, p) => {
    if (p.some((value, j) => value < lower[j] || value > upper[j])) {
      throw new Error(`Outside: ${p}`);
    }
    return peak(x, p) + p[3];
  };
  const fit = curveFit(model, X, Y, 4, { bounds: { lower, upper }, search: true });
  expectAt(fit, [38, 640, 9.2, 0.25], 0.05);
});

test.each([1, 2, 7, 60, 300])('it keeps within %d evaluations', (maxEvaluations) => {
  for (const start of [3, [1, 1, 1]]) {
    const model = counted(peak);
    const fit = curveFit(model, X, Y, start, { maxEvaluations });
    expect(model.calls / X.length).toBeLessThanOrEqual(maxEvaluations);
    expect(fit.evaluations.residuals).toBe(model.calls / X.length);
  }
});

test('it obeys maxIterations, maxTime, a signal and onIteration', () => {
  expect(curveFit(peak, X, Y, [1, 1, 1], { maxIterations: 3 }).iterations).toBeLessThanOrEqual(3);
  expect(curveFit(peak, X, Y, 3, { maxTime: 0 }).status).toBe('max-time');
  expect(curveFit(peak, X, Y, 3, { signal: AbortSignal.abort() }).status).toBe('stopped');
  let calls = 0;
  const stopped = curveFit(peak, X, Y, [30, 630, 20], {
    search: true,
    onIteration: () => ++calls > 0,
  });
  expect([stopped.status, calls]).toEqual(['stopped', 1]);
});

test('it respects weights and a robust loss', () => {
  const sigma = X.map((x) => (x > 600 ? 100 : 1));
  expect(curveFit(peak, X, TWO, 3, { sigma }).x[1]).toBeCloseTo(550, 0);
  const spiked = Y.with(9, 900);
  expect(curveFit(peak, X, spiked, 3).x[1]).toBeCloseTo(X[9], -1);
  expectAt(curveFit(peak, X, spiked, 3, { loss: 'cauchy' }), PEAK, 0.03);
});

test('it thins a large data set, and keeps a narrow peak', () => {
  const x = range(100_000, (i) => i / 10);
  const model = counted(peak);
  const fit = curveFit(
    model,
    x,
    scattered(
      x.map((at) => peak(at, [5, 7000, 4])),
      0.05,
    ),
    3,
  );
  expectAt(fit, [5, 7000, 4], 0.02);
  expect(model.calls).toBeLessThan(150 * x.length);
});

test('an exception discards a trial, unless the search was asked for or every trial has one', () => {
  const choosy = (x, p) => {
    if (p[2] < 0.5 || p[2] > 1e3) throw new RangeError('no such width');
    return peak(x, p);
  };
  expectAt(curveFit(choosy, X, Y, [1, 1, 1]), PEAK, 0.02);
  expectAt(curveFit(choosy, X, Y, 3), PEAK, 0.02);
  expect(() => curveFit(choosy, X, Y, PEAK, { search: true })).toThrow('no such width');
  expect(() => curveFit(choosy, X, Y, [1, 1, 0])).toThrow('no such width');
  expect(() => curveFit((x, p) => p.missing(x), X, Y, 3)).toThrow(/not a function/);
});

test('of equivalent answers it gives the plain one', () => {
  const wave = (x, [a, w, phase]) => a * sin(w * x + phase);
  const y = scattered(
    X.map((x) => wave(x, [2, 0.3, -1])),
    1e-3,
  );
  for (const seed of range(6)) {
    expectAt(curveFit(wave, X, y, 3, { seed }), [2, 0.3, -1], 0.01);
    expectAt(curveFit(peak, X, Y, 3, { seed }), PEAK, 0.02);
  }
  expectAt(
    curveFit(wave, X, y, [2, (2 * PI) / 2.5 - 0.3, 1 + 3 * PI], { search: true }),
    [2, 0.3, -1],
    0.01,
  );
});

test.each(range(6))('aliases give way to the plainest wave, with seed %d', (seed) => {
  const months = range(12, (i) => Number((i / 12).toFixed(4)));
  const degrees = [37, 35, 44, 44, 53, 59, 60, 61, 58, 50, 42, 41];
  const year = curveFit(formula('c + a*sin(2*pi*f*x + p)'), months, degrees, {}, { seed });
  expect(year.parameters.f).toBeCloseTo(1.026, 3);
  const heights = [1.8, 0.5, -1.2, -2, -1.3, 0.4, 1.8, 1.8, 0.4, -1.3];
  expectAt(
    curveFit(formula('A*sin(w*x+p)'), range(10), heights, {}, { seed }),
    [2, 0.905, 1.976],
    0.01,
  );
});

test.each(range(6))("it finds the narrow basin of Svensson's yield curve, with seed %d", (seed) => {
  const slope = (t) => `(1 - exp(-x/${t})) / (x/${t})`;
  const hump = (t) => `(${slope(t)} - exp(-x/${t}))`;
  const { cost } = curveFit(
    formula(`b0 + b1*${slope('s')} + b2*${hump('s')} + b3*${hump('t')}`),
    [0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30],
    [2.53, 3.49, 4.45, 4.89, 4.9, 4.89, 4.95, 5.08, 5.41, 5.53],
    {},
    { seed },
  );
  expect(cost / 6.14875e-6).toBeCloseTo(1, 4);
});

test.each([
  ['steps', 'a# / (1 + exp((m# - x) / w#))', [2, 520, 3, -1, 580, 2, 3, 600, 4, 1, 670, 3]],
  ['peaks of one width', 'a# * exp(-((x - m#) / w)^2)', [2, 530, 6, 1, 590, 3, 599, 1, 660]],
])('a sum of four %s is fitted as well as from the truth', (_, term, truth) => {
  const model = formula(range(4, (k) => term.replaceAll('#', k)).join(' + '));
  const y = scattered(
    X.map((x) => model(x, truth)),
    0.01,
  );
  const { cost } = localFit(model, X, y, truth);
  expect(curveFit(model, X, y).cost).toBeLessThan(1.001 * cost);
  const { evaluations } = curveFit(model, X, y, {}, { maxEvaluations: 2000 });
  expect(evaluations.residuals).toBeLessThanOrEqual(2000);
});

test('the drop-in gets the same rescue', () => {
  const fit = levenbergMarquardt({ x: X, y: Y }, (p) => (x) => peak(x, p), {
    initialValues: [1, 1, 1],
    maxIterations: 100,
  });
  expectAt({ ...fit, x: fit.parameterValues }, PEAK, 0.02);
  expect(fit.message).toMatch(/search/);
});
