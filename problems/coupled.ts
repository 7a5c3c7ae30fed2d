import { math, sin, type Traced } from '../src/autodiff/index.js';
import { neighbours, scalable, squares, table, type Definition } from './definition.js';
import { buckley, cglt, contributed, LANCELOT, LI, mgh } from './sources.js';

/** Adds up, for each i, the elements at mod(p·i − q, n) + 1 for the given pairs (p, q). */
function scatteredSum(n: number, pairs: [number, number][]): (v: Traced) => Traced {
  const indices = pairs.map(([p, q]) => Int32Array.from(table(n, (i) => (p * i - q) % n)));
  return (v) => indices.reduce((sum, list) => sum.add(v.gather(list)), v);
}

/** An objective that uses the numbers 1 … n. */
function indexed(
  objective: (x: Traced, i: Float64Array) => Traced,
): (n: number) => (x: Traced) => Traced {
  return (n) => {
    const i = table(n);
    return (x) => objective(x, i);
  };
}

/** Scalable problems whose variables are separate, or meet distant ones. */
export const COUPLED: Record<string, Definition> = {
  // 400 residuals, as in CUTEst, unless there are more variables than that.
  ARGLINA: scalable(mgh(32), { usual: 50, least: 1 }, 1, (n) => (x) => {
    const m = Math.max(400, n);
    const shared = math`${2 / m} * sum(${x}) + 1`;
    return math`sum((${x} - ${shared})^2) + ${m - n} * ${shared}^2`;
  }),
  ARWHEAD: scalable(
    cglt(55),
    {},
    1,
    () => (x) => math`sum((${x.slice(0, -1)}^2 + ${x.at(-1)}^2)^2 - 4 * ${x.slice(0, -1)} + 3)`,
  ),
  BDQRTIC: scalable(cglt(61), { least: 5 }, 1, () => (x) => {
    const [a, b, c, d] = neighbours(x, 5);
    return squares(
      math`3 - 4 * ${a}`,
      math`${a}^2 + 2 * ${b}^2 + 3 * ${c}^2 + 4 * ${d}^2 + 5 * ${x.at(-1)}^2`,
    );
  }),
  // CUTEst multiplies only the first ten variables, whatever n is.
  BROWNAL: scalable(mgh(27), { usual: 50, least: 10 }, 0.5, (n) => (x) => {
    const product = [...x.slice(0, 10)].reduce((a, b) => a.mul(b));
    return squares(math`${x.slice(0, -1)} + sum(${x}) - ${n + 1}`, product.sub(1));
  }),
  DQRTIC: scalable(
    buckley(157),
    { least: 1 },
    2,
    indexed((x, i) => math`sum((${x} - ${i})^4)`),
  ),
  EG2: scalable(
    LANCELOT,
    {},
    0,
    () => (x) => math`sum(sin(${x.at(0)} + ${x.slice(0, -1)}^2 - 1)) + sin(${x.at(-1)}^2) / 2`,
  ),
  LIARWHD: scalable(LI, {}, 4, () => (x) => math`sum(4 * (${x}^2 - ${x.at(0)})^2 + (${x} - 1)^2)`),
  NONCVXU2: scalable(
    contributed('Gould'),
    {},
    (i) => i,
    (n) => {
      const combine = scatteredSum(n, [
        [3, 2],
        [7, 3],
      ]);
      return (x) => {
        const s = combine(x);
        return math`sum(${s}^2 + 4 * cos(${s}))`;
      };
    },
  ),
  NONDIA: scalable(
    'Shanno, On Variable Metric Methods for Sparse Hessians II (1978)',
    {},
    -1,
    () => (x) => math`(${x.at(0)} - 1)^2 + 100 * sum((${x.at(0)} - ${x.slice(0, -1)}^2)^2)`,
  ),
  PENALTY1: scalable(
    mgh(23),
    { least: 1 },
    (i) => i,
    () => (x) => math`1e-5 * sum((${x} - 1)^2) + (sum(${x}^2) - 0.25)^2`,
  ),
  PENALTY2: scalable(mgh(24), { usual: 50 }, 0.5, (n) => {
    const [y, weights] = [
      table(n - 1, (i) => Math.exp((i + 1) / 10) + Math.exp(i / 10)),
      table(n, (i) => n + 1 - i),
    ];
    return (x) => {
      const [a, b] = neighbours(math`exp(${x} / 10)`, 2);
      return math`(${x.at(0)} - 0.2)^2 + 1e-5 * sum((${a} + ${b} - ${y})^2 + (${b} - exp(-0.1))^2) + (sum(${weights} * ${x}^2) - 1)^2`;
    };
  }),
  POWER: scalable(
    'Oren, Self-scaling Variable Metric Algorithms, Part II (1974)',
    { least: 1 },
    1,
    indexed((x, i) => math`sum(${i} * ${x}^2)^2`),
  ),
  QING: scalable(
    "SciPy's global optimization benchmarks",
    { least: 1 },
    1,
    indexed((x, i) => math`sum((${x}^2 - ${i})^2)`),
  ),
  // As CUTEst decodes it: the middle terms are not squared.
  SINQUAD: scalable(contributed('Gould'), { least: 3 }, 0.1, () => (x) => {
    const [first, middle, last] = [x.at(0), x.slice(1, -1), x.at(-1)];
    return math`(${first} - 1)^4 + sum(${middle}^2 - ${first}^2 + sin(${middle} - ${last})) + (${last}^2 - ${first}^2)^2`;
  }),
  SPARSINE: scalable(contributed('Gould'), {}, 0.5, (n) => {
    const [combine, i] = [
      scatteredSum(
        n,
        [2, 3, 5, 7, 11].map((p) => [p, 1]),
      ),
      table(n),
    ];
    return (x) => math`sum(${i} * ${combine(sin(x))}^2) / 2`;
  }),
  TQUARTIC: scalable(
    contributed('Toint'),
    {},
    0.1,
    () => (x) => squares(x.at(0).sub(1), math`${x.at(0)}^2 - ${x.slice(1)}^2`),
  ),
  VARDIM: scalable(
    mgh(25),
    { least: 1 },
    (i, n) => 1 - i / n,
    indexed((x, i) => {
      const s = x.sub(1).dot(i);
      return math`sum((${x} - 1)^2) + ${s}^2 + ${s}^4`;
    }),
  ),
};
