import * as ad from 'trust-region/autodiff';
import { expect } from 'vitest';
import { distance, dot, generator, norm, plus, range } from './algebra';

const { math } = ad;

/** By its series of positive terms, which the library does not use. */
function erf(x) {
  if (Math.abs(x) > 6) return Math.sign(x);
  let total = 0;
  for (let k = 1, term = x; total + term !== total; k += 2) {
    total += term;
    term *= (2 * x * x) / (k + 2);
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * total;
}

/** Compares vectors to a share of their size. Entries that are not finite must be the same. */
export function expectClose(actual, expected, share = 1e-11) {
  const finite = (vector) => Array.from(vector, (entry) => (Number.isFinite(entry) ? entry : 0));
  const special = (vector) => Array.from(vector, (entry) => (Number.isFinite(entry) ? 0 : entry));
  expect(special(actual)).toEqual(special(expected));
  expect(distance(finite(actual), finite(expected))).toBeLessThanOrEqual(
    share * (1 + norm(finite(expected))),
  );
}

/** The derivative of a vector-valued curve at 0, to sixth order. */
export function slopeOf(curve, h = 2e-3) {
  const terms = [45, -9, 1].map((weight, k) =>
    plus(curve((k + 1) * h), curve(-(k + 1) * h), -1).map((change) => (weight * change) / (60 * h)),
  );
  return terms.reduce((a, b) => plus(a, b));
}

export function expectDerivatives({ f, grad, hvp }, x, random = generator(1)) {
  const [u, v] = [x.map(random.normal), x.map(random.normal)];
  const [gradient, product] = [grad(x), hvp(x, v)];
  const size = (1 + Math.abs(f(x)) + norm(gradient) + norm(product)) * (1 + norm(v));
  expect(Math.abs(dot(gradient, v) - slopeOf((t) => [f(plus(x, v, t))])[0])).toBeLessThan(
    1e-7 * size,
  );
  expect(
    distance(
      product,
      slopeOf((t) => grad(plus(x, v, t))),
    ),
  ).toBeLessThan(1e-6 * size);
  expect(Math.abs(dot(u, product) - dot(v, hvp(x, u)))).toBeLessThan(1e-12 * size * (1 + norm(u)));
}

/** Smooth operations as [traced, plain] pairs. Each keeps its values moderate. */
export const ONE = [
  [ad.sin, Math.sin],
  [ad.cos, Math.cos],
  [ad.tanh, Math.tanh],
  [ad.neg, (a) => -a],
  [(a) => ad.exp(ad.atan(a)), (a) => Math.exp(Math.atan(a))],
  [(a) => math`log(2 + ${a}^2)`, (a) => Math.log(2 + a * a)],
  [(a) => math`sqrt(1 + ${a}^2)^-3`, (a) => (1 + a * a) ** -1.5],
  [
    (a) => math`erf(${a}) + erfcx(sin(${a}))`,
    (a) => erf(a) + Math.exp(Math.sin(a) ** 2) * (1 - erf(Math.sin(a))),
  ],
  [(a) => math`erfc(${a}) - normalCdf(${a})`, (a) => 0.5 - erf(a) - erf(a * Math.SQRT1_2) / 2],
  [
    (a) => math`logNormalCdf(cos(${a}))`,
    (a) => Math.log((1 + erf(Math.cos(a) * Math.SQRT1_2)) / 2),
  ],
  [(a) => math`lgamma(3 + sin(${a})) - lgamma(2 + sin(${a}))`, (a) => Math.log(2 + Math.sin(a))],
  [
    (a) => math`softplus(${a}) - sigmoid(${a})`,
    (a) => Math.log1p(Math.exp(a)) - 1 / (1 + Math.exp(-a)),
  ],
];
export const TWO = [
  [ad.add, (a, b) => a + b],
  [ad.sub, (a, b) => a - b],
  [(a, b) => ad.mul(a, ad.sin(b)), (a, b) => a * Math.sin(b)],
  [(a, b) => math`${a} / (2 + ${b}^2)`, (a, b) => a / (2 + b * b)],
  [(a, b) => math`(2 + sin(${a}))^cos(${b})`, (a, b) => (2 + Math.sin(a)) ** Math.cos(b)],
  [(a, b) => ad.hypot(a, 1, ad.hypot(b, 2)), (a, b) => Math.hypot(a, 1, b, 2)],
];

/** A random expression of length m in an x of length 3m: once traced, and once in plain arrays. */
export function randomTree(random, m, depth) {
  const pick = (list) => list[Math.floor(random.uniform() * list.length)];
  const sub = () => randomTree(random, m, depth - 1);
  const k = Math.floor(random.uniform() * 2 * m);
  const data = range(m, random.normal);
  const indices = range(m, () => Math.floor(random.uniform() * m));
  const leaves = [
    () => [(x) => x.slice(k, k + m), (x) => x.slice(k, k + m)],
    () => [(x) => x.slice(k % 3, undefined, 3), (x) => x.filter((_, i) => i % 3 === k % 3)],
    () => [(x) => x.at(k).mul(data), (x) => data.map((entry) => entry * x[k])],
    () => [() => ad.constant(data), () => data],
  ];
  const one = ([traced, plain] = pick(ONE), [a, p] = sub()) => [
    (x) => traced(a(x)),
    (x) => p(x).map((entry) => plain(entry)),
  ];
  const two = ([traced, plain] = pick(TWO), [a, p] = sub(), [b, q] = sub()) => [
    (x) => traced(a(x), b(x)),
    (x, right = q(x)) => p(x).map((entry, i) => plain(entry, right[i])),
  ];
  const branches = [
    one,
    two,
    two,
    two,
    ([a, p] = sub()) => [
      (x) => a(x).gather(indices),
      (x, values = p(x)) => indices.map((i) => values[i]),
    ],
    ([a, p] = sub()) => [
      (x) => ad.sin(a(x).dot(data).div(m)).mul(data),
      (x, s = Math.sin(dot(p(x), data) / m)) => data.map((entry) => s * entry),
    ],
    ([a, p] = sub()) => [
      (x) => ad.tanh(ad.segmentSum(a(x), indices, m)),
      (x, values = p(x)) =>
        range(m, (j) =>
          Math.tanh(
            dot(
              values,
              indices.map((i) => Number(i === j)),
            ),
          ),
        ),
    ],
    ([a, p] = sub()) => [
      (x) =>
        ad
          .logSumExp(a(x))
          .div(ad.norm(ad.concat(x, 1)))
          .mul(data),
      (x, s = Math.log(p(x).reduce((t, e) => t + Math.exp(e), 0)) / Math.hypot(norm(x), 1)) =>
        data.map((entry) => s * entry),
    ],
    ([a, p] = sub()) => [
      (x) => ad.concat(a(x).slice(1), x.at(k).square()),
      (x) => [...p(x).slice(1), x[k] ** 2],
    ],
  ];
  return pick(depth === 0 ? leaves : branches)();
}
