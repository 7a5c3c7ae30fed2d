import fc from 'fast-check';
import { minimize } from 'trust-region';
import * as ad from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { generator, range } from '../helpers/algebra';
import { expectAt } from '../helpers/objectives';
import { forAll } from '../helpers/property';

const { autodiff, autodiffResiduals, sum } = ad;

const SPECIAL = [
  0,
  1,
  0.5,
  2,
  3,
  Math.PI,
  709.78,
  745.13,
  746,
  1e22,
  1e160,
  1e-160,
  1e-310,
  Number.MIN_VALUE,
  Number.MAX_VALUE,
  Infinity,
  NaN,
].flatMap((x) => [x, -x]);

/** Units in the last place between two numbers. Zeros, infinities and NaN must be the same. */
function ulps(actual, expected) {
  if (Object.is(actual, expected)) return 0;
  const unit = 2 ** Math.max(-1074, Math.floor(Math.log2(Math.abs(expected))) - 52);
  return Math.abs(actual - expected) / unit || Infinity;
}

describe.each(['exp', 'log', 'log1p', 'sin', 'cos', 'tanh', 'pow', 'hypot'])(
  '%s in SIMD',
  (name) => {
    const m = SPECIAL.length ** 2 + 1;
    const call = (a, b) => (ad[name].length === 1 ? ad[name](a) : ad[name](a, b));
    const forms = [
      autodiffResiduals((x) => call(x.slice(0, m), x.slice(m))),
      autodiffResiduals((x) => range(m, (i) => call(x.at(i), x.at(m + i))), { compile: true }),
    ];
    function expectAccurate(pairs) {
      const x = [0, 1].flatMap((side) => pairs.map((pair) => pair[side]));
      for (const form of forms) {
        const values = form(x);
        expect(pairs.filter((pair, i) => ulps(values[i], Math[name](...pair)) > 2)).toEqual([]);
      }
    }

    test('is within 2 ulp of Math at any scale', () => {
      forAll(fc.tuple(fc.nat(), fc.constantFrom(0.3, 3, 30, 300)), 20, ([seed, spread]) => {
        const { normal } = generator(seed);
        expectAccurate(
          range(m, () => [
            Math.sign(1 + normal()) * Math.exp(spread * normal()),
            (200 / spread) * normal(),
          ]),
        );
      });
    });

    test('is right for special values', () => {
      expectAccurate(
        range(m, (i) => [
          SPECIAL[i % SPECIAL.length],
          SPECIAL[Math.floor(i / SPECIAL.length) % SPECIAL.length],
        ]),
      );
    });
  },
);

// Values and derivatives from mpmath, at 400 bits.
test.each([
  ['erf', 1e-9, 1.1283791670955127e-9, 1.1283791670955126, -2.2567583341910253e-9],
  ['erf', -0.4, -0.42839235504666845, 0.9615412988393077, 0.7692330390714462],
  ['erf', 2.5, 0.999593047982555, 0.0021782842303527095, -0.010891421151763548],
  ['erfc', -1.5, 1.9661051464753108, -0.11893028922362937, -0.35679086767088813],
  ['erfc', 0.7, 0.32219880616258156, -0.6912748604105386, 0.967784804574754],
  ['erfc', 26, 5.663192408856143e-296, -2.9470349932662697e-294, 1.53245819649846e-292],
  ['erfcx', -5, 144009798674.66104, -1440097986747.7388, 14688999464826.709],
  ['erfcx', 0.2, 0.8090195199015807, -0.8047713591348803, 1.2961304961492093],
  ['erfcx', 2.9, 0.18460182595559083, -0.057688576553085825, 0.03460990790328388],
  ['erfcx', 7, 0.07980005432915294, -0.011178406487371504, 0.0031024178351047966],
  ['erfcx', 100000.0, 5.6418958351954685e-6, -5.641895834631278e-11, 1.1283791667569989e-15],
  ['lgamma', -3.3, -0.8243558050174264, 3.620353460592126, 14.817739525515929],
  ['lgamma', 1e-8, 18.42068073818021, -100000000.57721564, 1.0000000000000002e16],
  ['lgamma', 1.000001, -5.772148423874147e-7, -0.5772140199686682, 1.6449316627376673],
  ['lgamma', 1.999999, -4.227840125965854e-7, 0.4227836901641983, 0.6449344709622797],
  ['lgamma', 7.5, 7.534364236758733, 1.9467574842460869, 0.1426158966967038],
  ['lgamma', 1000000.0, 12815504.569147611, 13.815510057964191, 1.0000005000001667e-6],
  ['normalCdf', -37, 5.725571222524577e-300, 2.1200065515246056e-298, 7.84402424064104e-297],
  ['normalCdf', -2, 0.02275013194817921, 0.05399096651318805, 0.1079819330263761],
  ['normalCdf', 3, 0.9986501019683699, 0.0044318484119380075, -0.013295545235814022],
  ['logNormalCdf', -10000.0, -50000010.12927891, 10000.000099999997, -0.9999999900000006],
  ['logNormalCdf', -30, -454.3212439563432, 30.033259667433676, -0.9988962284881099],
  ['logNormalCdf', -1, -1.8410216450092636, 1.525135276160981, -0.8009023344296512],
  ['logNormalCdf', 9, -1.1285884059538405e-19, 1.0279773571668915e-18, -9.251796214502023e-18],
])('%s at %d has its value and two derivatives', (name, x, value, slope, bend) => {
  const { f, grad, hvp } = autodiff(([a]) => ad[name](a));
  expect(ulps(f([x]), value)).toBeLessThan(8);
  expect(grad([x])[0] / slope).toBeCloseTo(1, 13);
  expect(hvp([x], [1])[0] / bend).toBeCloseTo(1, 12);
});

test.each([
  ['erf', -1, 1],
  ['erfc', 2, 0],
  ['erfcx', Infinity, 0],
  ['lgamma', Infinity, Infinity],
  ['normalCdf', 0, 1],
  ['logNormalCdf', -Infinity, -0],
])('%s has its limits', (name, left, right) => {
  expect([...ad[name]([-Infinity, Infinity, NaN]).values]).toEqual([left, right, NaN]);
});

describe.each([
  [2, false],
  [2, true],
  [3001, false],
  [3001, true],
])('on vectors of %d, with compile: %s', (n, compile) => {
  const padded = (...first) => range(n, (i) => first[i] ?? 0);
  /** Recorded at another point first, so that a compiled closure has to follow. */
  function differentiated(closure) {
    const problem = autodiff(closure, { compile });
    problem.f(range(n, () => 1));
    return problem;
  }

  test('a run starts at the zero of a norm', () => {
    const problem = differentiated((x) => sum(x.sub(padded(3, 4)).square()).add(ad.norm(x)));
    expectAt(minimize(problem, padded()), padded(2.7, 3.6));
  });

  test.each([1e200, 1e-200])('a norm and its derivatives keep their range at %d', (unit) => {
    const { f, grad, hvp } = differentiated(ad.norm);
    const x = padded(3 * unit, 4 * unit);
    const results = [f(x) / unit, grad(x)[0], hvp(x, padded(1))[0] * unit];
    [5, 0.6, 0.128].forEach((expected, k) => expect(results[k]).toBeCloseTo(expected, 14));
  });

  test('hypot of three is curved where two are zero', () => {
    expect(differentiated((x) => sum(ad.hypot(x, 0, 2))).hvp(padded(), padded(1))[0]).toBe(0.5);
  });

  test('powers overflow only where they must', () => {
    const tiny = range(n, () => 1e-15);
    expect(differentiated((x) => sum(x.pow(-8))).hvp(tiny, padded(1))[0] / 7.2e151).toBeCloseTo(
      1,
      13,
    );
    const roots = autodiffResiduals((x) => x.pow(0.5), { compile });
    expect([
      ...roots(padded(-Infinity, -0)).slice(0, 2),
      ...roots(padded(NaN, -4)).slice(0, 2),
    ]).toEqual([Infinity, 0, NaN, NaN]);
  });
});
