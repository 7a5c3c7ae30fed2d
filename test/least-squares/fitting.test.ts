import fc from 'fast-check';
import { inverse, Matrix, solve } from 'ml-matrix';
import { curveFit, leastSquares } from 'trust-region';
import { autodiffResiduals, math } from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import {
  compressedRows,
  distance,
  generator,
  norm,
  plus,
  range,
  scaled,
  times,
} from '../helpers/algebra';
import { expectAt, fenced } from '../helpers/objectives';
import { forAll } from '../helpers/property';

const line = (x, [a, b]) => a * x + b;
const decay = (t, [a, k]) => a * Math.exp(-k * t);
const peak = (t, [height, center, width]) => height * Math.exp(-(((t - center) / width) ** 2));
const [X, Y] = [
  [0, 1, 2, 3],
  [1, 3, 5, 7],
];
const noisy = (values, size, seed = 1) => plus(values, values.map(generator(seed).normal), size);
const fitExact = (model, x, truth, p0, options) =>
  curveFit(
    model,
    x,
    x.map((entry) => model(entry, truth)),
    p0,
    options,
  );

test('parameters of unlike size', () =>
  expectAt(
    fitExact(
      decay,
      range(5, (i) => 100 * i),
      [5, 0.01],
      [4, 0.02],
    ),
    [5, 0.01],
  ));

test('noisy data converges in a few steps', () => {
  const result = curveFit(line, [0, 1, 2], [0, 1, 1], [0, 0]);
  expectAt(result, [1 / 2, 1 / 6], 1e-11);
  expect(result.iterations).toBeLessThan(6);
});

test.each([1e-5, 1e-20, 1e20])('y in units of %d, from zeros', (unit) =>
  expectAt(curveFit(line, X, scaled(unit, Y), [0, 0]), [2 * unit, unit]),
);

test('a trial step may leave the domain', () =>
  expectAt(
    curveFit((x, [a]) => Math.sqrt(a) * x, [1, 2, 3], [0.1, 0.2, 0.3], [4]),
    [0.01],
  ));

test.each([
  [0, 0],
  [2, 1],
])('an active bound, from [%d, %d]', (...p0) =>
  expectAt(curveFit(line, X, Y, p0, { bounds: { upper: [1, Infinity] } }), [1, 2.5]),
);

test.each([
  [5, 0],
  [3e-12, 1e-12],
  [3e-12, 0],
])('r = p − %d with p ≥ 0, from %d', (answer, start) => {
  const bounds = { lower: 0 };
  expectAt(
    leastSquares(
      fenced(([p]) => [p - answer], bounds),
      [start],
      { bounds },
    ),
    [answer],
  );
});

test.each([1e-9, 1, 1e9])('a decay over times in units of %d, from zeros', (unit) => {
  expectAt(
    fitExact(
      decay,
      range(30, (i) => (unit * i) / 10),
      [5, 2 / unit],
      [0, 0],
    ),
    [5, 2 / unit],
  );
});

test('a start of zeros at which the whole Jacobian vanishes', () => {
  expectAt(
    fitExact((t, [a, k]) => a * (1 - Math.exp(-k * t)), range(20), [3, 0.2], [0, 0], {
      bounds: { lower: 0 },
    }),
    [3, 0.2],
  );
  expectAt(
    fitExact((x, [a]) => a * a * x, X, [2], [0], { bounds: { lower: 0 } }),
    [2],
  );
});

test('a saddle at zero is left towards positive parameters', () => {
  expectAt(
    fitExact((t, [a, k]) => a * (1 - Math.exp(-k * t)), range(20), [3, 0.2], [0, 0]),
    [3, 0.2],
  );
});

test.each([1e3, 1e9])('a start of ones, with an amplitude of %d', (amplitude) => {
  expectAt(
    fitExact((t, [a, tau]) => a * Math.exp(-t / tau), range(20), [amplitude, 2], [1, 1]),
    [amplitude, 2],
  );
});

describe.each([1.7e9, 1.7e12])('Unix timestamps near %d', (epoch) => {
  const offsets = range(200, (i) => (i * epoch) / 1.7e8);
  const stamps = offsets.map((t) => epoch + t);

  test('in a line', () => {
    const y = noisy(
      offsets.map((_, i) => 0.3 * i + 7),
      0.5,
    );
    const [shifted, direct] = [
      curveFit(line, offsets, y, [0, 0]),
      curveFit(line, stamps, y, [0, 0]),
    ];
    expectAt(direct, [shifted.x[0]], 1e-7);
    expect(direct.standardErrors[0] / shifted.standardErrors[0]).toBeCloseTo(1, 5);
  });

  test('as the center of a narrow peak', () => {
    const [center, width] = [offsets[90], offsets[4]];
    const y = noisy(
      offsets.map((t) => peak(t, [3, center, width])),
      0.02,
    );
    const shifted = curveFit(peak, offsets, y, [1, center + width / 2, 2 * width]);
    const direct = curveFit(peak, stamps, y, [1, epoch + center + width / 2, 2 * width]);
    expectAt({ ...direct, x: plus(direct.x, [0, epoch, 0], -1) }, Array.from(shifted.x), 1e-7);
    expect(direct.standardErrors[1] / shifted.standardErrors[1]).toBeCloseTo(1, 4);
  });
});

test('a weighted linear fit has the covariance of the normal equations', () => {
  forAll(
    fc.tuple(fc.integer({ min: 1, max: 4 }), fc.nat(), fc.boolean(), fc.boolean()),
    60,
    ([n, seed, absoluteSigma, correlated]) => {
      const { normal, uniform } = generator(seed);
      const m = n + 5;
      const [rows, y, sizes] = [
        range(m, () => range(n, normal)),
        range(m, normal),
        range(m, () => 0.5 + uniform()),
      ];
      const noise = range(m, (i) =>
        range(m, (j) => sizes[i] * sizes[j] * (correlated ? 0.5 : 0) ** Math.abs(i - j)),
      );
      const weighted = new Matrix(rows).transpose().mmul(inverse(noise));
      const expected = solve(
        weighted.mmul(rows),
        weighted.mmul(Matrix.columnVector(y)),
      ).to1DArray();
      const r = Matrix.columnVector(plus(times(rows, expected), y, -1));
      const chiSquare = r.transpose().mmul(inverse(noise)).mmul(r).get(0, 0) / 5;
      const covariance = inverse(weighted.mmul(rows)).mul(absoluteSigma ? 1 : chiSquare);
      for (const jacobian of [undefined, (row) => row]) {
        const fit = curveFit(
          (row, p) => times([row], p)[0],
          rows,
          y,
          range(n, () => 0),
          { sigma: correlated ? noise : sizes, absoluteSigma, jacobian },
        );
        expect(distance(fit.parameters, expected)).toBeLessThan(1e-9);
        expect(fit.reducedChiSquare / chiSquare).toBeCloseTo(1, 9);
        expect(Matrix.sub(fit.covariance, covariance).norm() / covariance.norm()).toBeLessThan(
          1e-8,
        );
        expect(distance(fit.predict(rows), times(rows, expected))).toBeLessThan(1e-8);
      }
    },
  );
});

test.each([
  ['a sum', (x, [a, b, c]) => (a + b) * x + c],
  ['a product', (x, [a, b, c]) => a * b * x + c],
])('parameters that appear only as %s get infinite errors', (_, model) => {
  const y = noisy(Y, 0.1);
  const [fit, reduced] = [curveFit(model, X, y, [1, 3, 0]), curveFit(line, X, y, [0, 0])];
  expect(fit.converged, fit.message).toBe(true);
  expect(fit.predict(5)).toBeCloseTo(reduced.predict(5), 8);
  expect(Array.from(fit.standardErrors, Number.isFinite)).toEqual([false, false, true]);
  expect(fit.message).toMatch(/cannot determine the parameters p\[0\], p\[1\]/);
  expect(norm(fit.x)).toBeLessThan(20);
});

test('an unused parameter stays put, and a fixed one has no error', () => {
  const fit = curveFit(line, X, noisy(Y, 0.1), [0, 1, 42], {
    bounds: { lower: [-9, 1, -99], upper: [9, 1, 99] },
  });
  expect([fit.x[2], fit.standardErrors[2], fit.standardErrors[1]]).toEqual([42, Infinity, 0]);
  expect(curveFit(line, [0, 1], [1, 3], [0, 0]).standardErrors).toEqual(
    Float64Array.of(Infinity, Infinity),
  );
});

test('an underdetermined problem is solved', () => {
  const result = leastSquares(([a, b, c]) => [a * a + b * b + c * c - 4, a + b - c], [1, 2, 0.5]);
  expect(result.converged).toBe(true);
  expect(norm(result.residuals)).toBeLessThan(1e-12);
});

test.each([
  [
    'Brown and Dennis',
    ([a, b, c, d]) =>
      range(20, (i) => (i + 1) / 5).map(
        (t) => (a + t * b - Math.exp(t)) ** 2 + (c + d * Math.sin(t) - Math.cos(t)) ** 2,
      ),
    [25, 5, -5, -1],
    85822.20162635,
  ],
  [
    'Jennrich and Sampson',
    ([a, b]) => range(10, (i) => 4 + 2 * i - Math.exp((i + 1) * a) - Math.exp((i + 1) * b)),
    [0.3, 0.4],
    124.36218235561,
  ],
  ['a vanishing Jacobian', ([x]) => [x * x + 1], [3], 1],
  [
    "Powell's singular function",
    ([a, b, c, d]) => [a + 10 * b, c - d, (b - 2 * c) ** 2, (a - d) ** 2],
    [3, -1, 0, 1],
    0,
  ],
])('converges where Gauss-Newton alone struggles: %s', (_, residuals, x0, sumOfSquares) => {
  const result = leastSquares(residuals, x0);
  expect(result.converged, result.message).toBe(true);
  expect(2 * result.cost).toBeCloseTo(sumOfSquares, 7);
});

test.each([
  ['soft_l1', (z) => 2 * (Math.sqrt(1 + z) - 1)],
  ['huber', (z) => (z <= 1 ? z : 2 * Math.sqrt(z) - 1)],
  ['cauchy', (z) => Math.log(1 + z)],
  ['arctan', Math.atan],
])('the loss %s minimizes its own cost, and shrugs off outliers', (loss, rho) => {
  const t = range(40, (i) => i / 10);
  const y = noisy(
    t.map((s) => decay(s, [5, 0.7])),
    0.05,
  ).map((value, i) => (i % 9 === 4 ? value + 8 : value));
  const costAt = (p) =>
    t.reduce((sum, s, i) => sum + 0.005 * rho(((decay(s, p) - y[i]) / 0.1) ** 2), 0);
  for (const subproblem of ['auto', 'riemannian']) {
    const fit = curveFit(decay, t, y, [4, 1], { loss, lossScale: 0.1, subproblem });
    expectAt(fit, [5, 0.7], 0.03);
    expect(fit.cost).toBeCloseTo(costAt(fit.x), 12);
    for (const move of [
      [1, 0],
      [-1, 0],
      [0, 1],
      [0, -1],
    ]) {
      expect(costAt(plus(fit.x, move, 1e-6))).toBeGreaterThan(fit.cost);
    }
  }
});

describe.each([5, 120])('every form of the Jacobian solves a banded system of %d', (n) => {
  const unit = (i) => 10 ** ((i % 5) - 2);
  const residuals = (x) =>
    x.map((_, i) => {
      const at = (k) => (x[k] ?? 0) * unit(k);
      return (3 - 2 * at(i)) * at(i) - at(i - 1) - 2 * at(i + 1) + 1;
    });
  const dense = (x) =>
    range(n, (i) =>
      range(
        n,
        (j) => unit(j) * (i === j ? 3 - 4 * x[i] * unit(i) : ({ 1: -1, '-1': -2 }[i - j] ?? 0)),
      ),
    );
  const operator = (x) => {
    const J = dense(x);
    const transposed = new Matrix(J).transpose().to2DArray();
    return { apply: (v) => times(J, v), applyTranspose: (w, out) => out.set(times(transposed, w)) };
  };
  test.each(
    Object.entries({
      none: undefined,
      dense,
      Matrix: (x) => new Matrix(dense(x)),
      sparse: (x) => compressedRows(dense(x)),
      operator,
    }),
  )('%s', (_, jacobian) => {
    const result = leastSquares(
      residuals,
      range(n, (i) => -1 / unit(i)),
      { jacobian },
    );
    expect(result.converged, result.message).toBe(true);
    expect(norm(residuals(result.x))).toBeLessThan(1e-9);
    expect(result.iterations).toBeLessThan(20);
  });
});

test('autodiff supplies the Jacobian', () => {
  const t = range(50, (i) => i / 10);
  const counts = t.map((s) => decay(s, [5, 0.7]));
  const result = leastSquares(
    autodiffResiduals(([a, k]) => math`${a} * exp(-${k} * ${t}) - ${counts}`),
    [1, 1],
  );
  expectAt(result, [5, 0.7], 1e-13);
  expect(result.evaluations.residuals).toBeLessThan(result.iterations + 5);
});

test('a wrong Jacobian is suspected', () => {
  const fit = curveFit(decay, X, [5, 3, 2.2, 1], [1, 1], {
    jacobian: (t, [a, k]) => [Math.exp(-k * t), a * t * Math.exp(-k * t)],
  });
  expect(fit.converged).toBe(false);
  expect(fit.message).toMatch(/test jacobian with checkDerivatives/);
});

test('a model that is NaN at the start ends without throwing', () => {
  const fit = curveFit((x, [a]) => Math.log(a) * x, X, Y, [-1], { search: false });
  expect(fit).toMatchObject({ status: 'non-finite', standardErrors: Float64Array.of(NaN) });
});

test.each([
  [() => curveFit(line, X, [1, 3, NaN, 7], [0, 0]), /y\[2\].*NaN/],
  [() => curveFit(line, [0, null, 2, 3], Y, [0, 0]), /x\[1\].*null/],
  [() => curveFit(line, X, [1, '3', 5, 7], [0, 0]), /y\[1\].*string/],
  [
    () =>
      curveFit(
        line,
        [
          [0, 1],
          [1, NaN],
        ],
        [1, 2],
        [0, 0],
      ),
    /x\[1\]\[1\]/,
  ],
  [() => curveFit(line, X, [1, 2], [0, 0]), /x has length 4 and y has length 2/],
  [() => curveFit(line, X, Y, [0, NaN]), /p0\[1\]/],
  [() => curveFit(line, X, Y, [0, 0], { sigma: [1, 1, 0, 1] }), /sigma\[2\]/],
  [() => curveFit(() => undefined, X, Y, [0, 0]), /model must return a number/],
  [() => leastSquares(() => 1, [0]), /result of residuals must be an array/],
  [() => leastSquares(([p]) => (p ? [1] : [1, 2]), [0]), /result of residuals has length 1/],
  [
    () => leastSquares((x) => x, [0, 1], { jacobian: () => [[1, 0]] }),
    /jacobian\(x\) has 1 rows.*2×2/,
  ],
  [() => leastSquares((x) => x, [0], { loss: 'hubert' }), /Did you mean 'huber'/],
])('names a wrong call: %#', (call, message) => {
  expect(call).toThrow(message);
});
