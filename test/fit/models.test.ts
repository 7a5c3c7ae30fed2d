import { Matrix } from 'ml-matrix';
import { checkDerivatives, curveFit } from 'trust-region';
import { formula } from 'trust-region/autodiff';
import { expect, test } from 'vitest';
import { range } from '../helpers/algebra';
import { expectClose } from '../helpers/programs';

const X = range(12, (i) => i / 2);
const Y = X.map((x, i) => 5 * Math.exp(-0.7 * x) + 1 + 0.05 * Math.sin(i * i));
const decay = (x, [a, k, c]) => a * Math.exp(-k * x) + c;
const named = (x, { a, k, c }) => a * Math.exp(-k * x) + c;
const DECAY = formula('a * exp(-k * x) + c');
const reference = curveFit(decay, X, Y, [4, 1, 0]);

test.each([
  ['a number of parameters', () => curveFit(decay, X, Y, 3)],
  ['names', () => curveFit(named, X, Y, { a: {}, k: { start: 0.1, lower: 0 }, c: 2 })],
  ['a formula', () => curveFit(DECAY, X, Y)],
  ['a formula with starts in order', () => curveFit(DECAY, X, Y, [4, 1, 0])],
  [
    'a whole curve',
    () => curveFit((all, p) => all.map((x) => decay(x, p)), X, Y, 3, { wholeCurve: true }),
  ],
  [
    'a whole curve that overwrites x, with its Jacobian',
    () =>
      curveFit(
        (all, p) => (all.forEach((x, i) => (all[i] = named(x, p))), all),
        X,
        Y,
        { a: 4, k: 1, c: 0 },
        {
          wholeCurve: true,
          jacobian: (all, { a, k }) =>
            Array.from(all, (x) => [Math.exp(-k * x), -a * x * Math.exp(-k * x), 1]),
        },
      ),
  ],
])('a model may be given by %s', (_, fit) => {
  const { x, standardErrors, predict, band } = fit();
  expectClose(x, reference.x, 1e-9);
  expectClose(Object.values(standardErrors), reference.standardErrors, 1e-8);
  expectClose(predict([0.3, 9]), reference.predict([0.3, 9]), 1e-9);
  expectClose(band([0.3, 9]).upper, reference.band([0.3, 9]).upper, 1e-8);
});

test('named parameters come back by name, and may be fixed or bounded', () => {
  const fit = curveFit(named, X, Y, { c: { fixed: 1 }, a: { upper: 4.5 }, k: {} });
  expect(fit).toMatchObject({
    names: ['c', 'a', 'k'],
    parameters: { c: 1, a: 4.5 },
    standardErrors: { c: 0 },
  });
  expect(fit.covariance.get(2, 2)).toBeCloseTo(fit.standardErrors.k ** 2, 14);
  expect(fit.confidenceIntervals().c).toEqual([1, 1]);
});

test('messages use the names', () => {
  const fit = curveFit(formula('gain * slope * x'), X, X, { gain: 2, slope: 1 });
  expect(fit.message).toMatch(/cannot determine the parameters gain, slope/);
});

test.each([30, 3000])('a formula has exact derivatives, on %d points', (m) => {
  const model = formula(
    'where(x > τ, a * erfc((x - τ) / w), a) + hypot(w, x, 2)^b - max(b, x, 1) + pi',
  );
  const x = range(m, (i) => (5 * i) / m);
  const truth = { τ: 1.23, a: 3, w: 0.8, b: 0.6 };
  const y = x.map((at, i) => model(at, truth) + 0.01 * Math.sin(i * i));
  const fit = curveFit(model, x, y, truth);
  expect(fit.evaluations.jacobian).toBeGreaterThan(0);
  expect(fit.parameters.w).toBeCloseTo(0.8, 1);
  const cost = (p) => curveFit(model, x, y, p, { maxIterations: 0 });
  expect(
    checkDerivatives(
      (p) => cost(p).cost,
      (p) => cost(p).gradient,
      [1.1005, 2, 1, 0.5],
    ).ok,
  ).toBe(true);
});

test("a formula's text is data", () => {
  const model = formula('__proto__ * x + constructor + toString * x^2');
  const { parameters } = curveFit(
    model,
    X,
    X.map((x) => 2 * x + 3 + 4 * x * x),
  );
  expect(Object.keys(parameters)).toEqual(['__proto__', 'constructor', 'toString']);
  expectClose(Object.values(parameters), [2, 3, 4]);
  expect(Object.getPrototypeOf(parameters)).toBe(Object.prototype);
  for (const text of [
    'constructor(x)',
    'a; process.exit()',
    '${…}',
    'a.b',
    'a = 1',
    'sum(a * x)',
    '',
  ]) {
    expect(() => formula(text), text).toThrow(SyntaxError);
  }
});

test('a formula may have several variables, or be very long', () => {
  const plane = formula('a * u + b * e', { variables: ['u', 'e'] });
  const rows = [
    [1, 0],
    [0, 1],
    [1, 1],
  ];
  const fit = curveFit(plane, new Matrix(rows), [1, 2, 3]);
  expectClose(
    [fit.predict([2, 1]), ...fit.predict(new Matrix(rows)), plane([2, 1], [1, 2])],
    [4, 1, 2, 3, 4],
  );
  const long = formula(range(3000, (k) => `a * sin(x + ${k})`).join(' + '));
  const x = range(300, Math.sqrt);
  const y = x.map((at) => range(3000).reduce((total, k) => total + 2 * Math.sin(at + k), 0));
  expect(curveFit(long, x, y, [1]).parameters.a).toBeCloseTo(2, 9);
});

test('points with a missing entry are left out and listed', () => {
  const [x, y, sigma] = [
    [null, ...X, 1, 2, new Date(NaN)],
    [1, ...Y, NaN, 2, 3],
    [1, ...X.map(() => 1), 1, undefined, 1],
  ];
  const fit = curveFit(decay, x, y, [4, 1, 0], { sigma, omitMissing: true });
  expect(fit.omitted).toEqual([0, 13, 14, 15]);
  expect([fit.x, fit.standardErrors, fit.residuals]).toEqual([
    reference.x,
    reference.standardErrors,
    reference.residuals,
  ]);
  expect(() => curveFit(decay, x, y, 3)).toThrow(/y\[13\].*omitMissing/);
  expect(() => curveFit(decay, x, y.with(2, '7'), 3, { omitMissing: true })).toThrow(
    /y\[2\].*string/,
  );
});

test('an infinite sigma masks its point, even where the model is not finite', () => {
  const fit = curveFit(
    DECAY,
    [...X, -1e9],
    [...Y, 50],
    {},
    { sigma: [...X.map(() => 1), Infinity] },
  );
  expectClose(
    [...fit.x, fit.reducedChiSquare, fit.rSquared],
    [...reference.x, reference.reducedChiSquare, reference.rSquared],
    1e-9,
  );
  expect(fit.residuals[12]).toBe(0);
});

test('a Date stands for its milliseconds', () => {
  const day = (k) => new Date(Date.UTC(2024, 0, 1 + k));
  const fit = curveFit(
    formula('a * exp(-((x - top) / w)^2)'),
    range(40, day),
    range(40, (k) => 7 * Math.exp(-(((k - 20) / 5) ** 2))),
  );
  expect(fit.parameters.top).toBeCloseTo(day(20).getTime(), -1);
  expectClose(
    [fit.predict(day(20)), ...fit.predict([day(25)]), fit.band(day(20)).y],
    [7, 7 / Math.E, 7],
    1e-9,
  );
});

test.each([
  [
    () => curveFit(decay, X, Y),
    /p0 must be an array of starts, a number of parameters or a record/,
  ],
  [() => curveFit(decay, X, Y, 2.5), /number of parameters must be a positive integer/],
  [
    () => curveFit(decay, X, Y, 3, { search: false }),
    /needs a start, and p\[0\], p\[1\], p\[2\] has none/,
  ],
  [() => curveFit(decay, X, Y, 3, { search: 'yes' }), /search must be 'auto', true or false/],
  [() => curveFit(named, X, Y, { a: '1' }), /parameter a must be a finite start/],
  [() => curveFit(named, X, Y, { a: { lowr: 0 } }), /Did you mean "lower"/],
  [() => curveFit(named, X, Y, { a: { lower: 2, upper: 1 } }), /bounds of a leave no room/],
  [
    () => curveFit(named, X, Y, { a: { fixed: 0, lower: 1 } }),
    /a is fixed at 0, outside its bounds/,
  ],
  [() => curveFit(DECAY, X, Y, { sigma: 1 }), /no parameter "sigma".*fifth argument/],
  [() => curveFit(DECAY, X, Y, [1, 1]), /for a, k, c, has length 2/],
  [
    () =>
      curveFit(
        DECAY,
        X.map((x) => [x, x]),
        Y,
      ),
    /option variables/,
  ],
  [() => curveFit(formula('2 * x'), X, Y), /no parameters/],
  [() => curveFit('a * x', X, Y), /use formula/],
  [
    () => curveFit((all) => all.slice(1), X, Y, [1], { wholeCurve: true }),
    /result of model has length 11/,
  ],
])('names a wrong call: %#', (call, message) => {
  expect(call).toThrow(message);
});
