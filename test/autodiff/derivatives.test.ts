import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import * as ad from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import {
  compressedRows,
  distance,
  dot,
  generator,
  norm,
  plus,
  range,
  times,
} from '../helpers/algebra';
import { expectClose, expectDerivatives, randomTree, slopeOf } from '../helpers/programs';
import { forAll } from '../helpers/property';

const { autodiff, autodiffResiduals, math, sum } = ad;

// Short vectors are scalars, and longer ones interpreted. Long ones run as WebAssembly, with a tail if odd.
describe.each([
  [1, 60],
  [4, 150],
  [41, 60],
  [901, 25],
])('random expression trees on vectors of %d', (m, runs) => {
  const trees = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 5 })).map(([seed, depth]) => {
    const random = generator(seed);
    const [traced, plain] = randomTree(random, m, depth);
    return { traced, plain, random, x: range(3 * m, random.normal) };
  });

  test('have the plain value, derivatives that match differences, and a symmetric Hessian', () => {
    forAll(trees, runs, ({ traced, plain, random, x }) => {
      const problem = autodiff((point) => sum(traced(point)).div(m).sin());
      expect(problem.f(x)).toBeCloseTo(Math.sin(plain(x).reduce((a, b) => a + b) / m), 11);
      expectDerivatives(problem, x, random);
      expectDerivatives(
        autodiff((point) => sum(traced(point))),
        x,
        random,
      );
    });
  });

  test('as residuals, have J·v that matches differences, and Jᵀ·w that matches J·v', () => {
    forAll(trees, runs, ({ traced, plain, random, x }) => {
      const residuals = autodiffResiduals(traced);
      const [v, w] = [x.map(random.normal), range(m, random.normal)];
      expect(distance(residuals(x), plain(x))).toBeLessThan(1e-11);
      const { apply, applyTranspose } = residuals.linearize(x);
      expect(
        distance(
          apply(v),
          slopeOf((t) => plain(plus(x, v, t))),
        ),
      ).toBeLessThan(1e-6 * norm(v));
      expect(dot(w, apply(v))).toBeCloseTo(dot(v, applyTranspose(w)), 9);
      if (m < 10) {
        expect(distance(times(residuals.jacobian(x).to2DArray(), v), apply(v))).toBeLessThan(1e-12);
      }
    });
  });

  test('compiled at one point, agree with the closure at another', () => {
    forAll(trees, runs, ({ traced, random, x }) => {
      const closure = (point) => sum(traced(point).sin());
      const [direct, compiled] = [false, true].map((compile) => ({
        ...autodiff(closure, { compile }),
        residuals: autodiffResiduals(traced, { compile }),
      }));
      const [v, w] = [x.map(random.normal), range(m, random.normal)];
      const everything = ({ f, grad, hvp, residuals }, point) => {
        const { apply, applyTranspose } = residuals.linearize(point);
        return [
          f(point),
          ...grad(point),
          ...hvp(point, v),
          ...residuals(point),
          ...apply(v),
          ...applyTranspose(w),
        ];
      };
      everything(compiled, v);
      expectClose(everything(compiled, x), everything(direct, x));
    });
  });
});

const PLAIN = {
  square: (a) => a * a,
  sigmoid: (a) => 1 / (1 + Math.exp(-a)),
  softplus: (a) => Math.log(1 + Math.exp(a)),
  lt: (a, b) => Number(a < b),
  ge: (a, b) => Number(a >= b),
};
const UNARY =
  'abs sqrt cbrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh sign floor ceil round trunc square sigmoid softplus';

test.each([...UNARY.split(' '), 'atan2', 'hypot', 'pow', 'min', 'max', 'lt', 'ge'])(
  '%s is right on scalars and on short and long vectors',
  (name) => {
    const [a, b] = [name === 'acosh' ? 1.7 : 0.3, 0.8];
    const operands = (first, second) =>
      UNARY.split(' ').includes(name) ? [first] : [first, second];
    const expected = (PLAIN[name] ?? Math[name])(...operands(a, b));
    const scalar = autodiff(([p, q]) => ad[name](...operands(p, q)));
    expect(scalar.f([a, b])).toBeCloseTo(expected, 14);
    expectDerivatives(scalar, [a, b]);
    for (const m of [2, 41, 3001]) {
      const vector = autodiff((x) => sum(ad[name](...operands(x.slice(0, m), x.slice(m)))));
      const spread = (pair) => range(2 * m, (i) => pair[Number(i >= m)]);
      expect(vector.f(spread([a, b])) / m).toBeCloseTo(expected, 11);
      expect(distance(vector.grad(spread([a, b])), spread(scalar.grad([a, b])))).toBeLessThan(
        1e-12,
      );
      expect(
        distance(vector.hvp(spread([a, b]), spread([2, -1])), spread(scalar.hvp([a, b], [2, -1]))),
      ).toBeLessThan(1e-11);
    }
  },
);

const A = [
  [1, 0, -2],
  [0, 0, 3],
];
const gauss = ad.defineOperation({
  value: (x) => Math.exp(-x * x),
  derivative: (x) => -2 * x * Math.exp(-x * x),
  secondDerivative: (x) => (4 * x * x - 2) * Math.exp(-x * x),
});
const timesSquare = ad.defineOperation({
  value: (a, b) => a * b * b,
  gradient: (a, b) => [b * b, 2 * a * b],
  hessian: (a, b) => [0, 2 * b, 2 * a],
});

test.each([
  ['norm', (x) => ad.norm(x), (x) => Math.hypot(...x)],
  [
    'logSumExp',
    (x) => ad.logSumExp(x.add(1000)),
    (x) => 1000 + Math.log(dot(x.map(Math.exp), [1, 1, 1])),
  ],
  ['the largest element', (x) => ad.max(x.square()), (x) => Math.max(...x.map(PLAIN.square))],
  ['the least element', (x) => ad.min(x).pow(3), (x) => Math.min(...x) ** 3],
  [
    'where',
    (x) => sum(ad.where(ad.gt(x, 0), x.pow(3), ad.cos(x))),
    (x) =>
      dot(
        x.map((a) => (a > 0 ? a ** 3 : Math.cos(a))),
        [1, 1, 1],
      ),
  ],
  [
    'an array of traced values',
    ([a, b, c]) => ad.norm([a.mul(b), 2, c]),
    ([a, b, c]) => Math.hypot(a * b, 2, c),
  ],
  ['a dense matrix', (x) => ad.norm(ad.matvec(A, x)), (x) => norm(times(A, x))],
  ['a Matrix', (x) => ad.norm(ad.matvec(new Matrix(A), x)), (x) => norm(times(A, x))],
  [
    'a sparse matrix',
    (x) => math`norm(matvec(${compressedRows(A)}, ${x}))`,
    (x) => norm(times(A, x)),
  ],
  [
    'defined operations',
    (x) => math`sum(${timesSquare}(${x}, ${gauss}(${x})))`,
    (x) =>
      dot(
        x,
        x.map((a) => Math.exp(-2 * a * a)),
      ),
  ],
  ['an empty slice', (x) => sum(x.slice(2, 1).exp()).add(x.at(0).square()), ([a]) => a * a],
  [
    'a long chain',
    (x) => sum(range(200).reduce((y) => y.sin().add(0.01), x)),
    (x) =>
      dot(
        range(200).reduce((y) => y.map((a) => Math.sin(a) + 0.01), x),
        [1, 1, 1],
      ),
  ],
])('%s', (_, traced, plain) => {
  const x = [0.4, -0.9, 0.7];
  expect(autodiff(traced).f(x)).toBeCloseTo(plain(x), 11);
  expectDerivatives(autodiff(traced), x);
});

describe.each([1, 41, 3001])('no NaN appears, on vectors of %d', (n) => {
  const zeros = new Float64Array(n);
  test.each([
    ['from x² at 0', (x) => x.pow(2), 0, 2],
    ['from x^2.5, x¹ or x⁰ at 0', (x) => math`${x}^2.5 + ${x}^1 + ${x}^0`, 1, 0],
    [
      'from a constant at a singular point',
      (x) => math`${x} + acos(1) + sqrt(${zeros} * ${x}) + ${zeros}^(${x} + 1)`,
      1,
      0,
    ],
    [
      'from the branch not taken',
      (x) => ad.where(ad.gt(x, 0), ad.log(x).mul(ad.sqrt(x.sub(1))), x),
      1,
      0,
    ],
    [
      'from a stored branch not taken',
      (x) => ad.where(false, ad.concat(ad.log(x.sub(1))).square(), x),
      1,
      0,
    ],
  ])('%s', (_, term, slope, bend) => {
    for (const closure of [(x) => sum(term(x)), ...(n === 1 ? [([x]) => sum(term(x))] : [])]) {
      const { f, grad, hvp } = autodiff(closure);
      expect(f(zeros)).not.toBeNaN();
      expect(
        distance(
          grad(zeros),
          zeros.map(() => slope),
        ),
      ).toBe(0);
      expect(
        distance(
          hvp(
            zeros,
            zeros.map(() => 1),
          ),
          zeros.map(() => bend),
        ),
      ).toBe(0);
    }
  });
});
