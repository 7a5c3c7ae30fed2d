import { concat, math, where, type Traced } from '../src/autodiff/index.js';
import { neighbours, quadruples, scalable, squares, table, type Definition } from './definition.js';
import { buckley, cglt, contributed, DIXON_MAANY, LI, mgh, toint } from './sources.js';

/** A sum over neighbouring pairs (xᵢ, xᵢ₊₁), plus a term in the whole of x. */
function overPairs(
  term: (a: Traced, b: Traced) => Traced,
  rest: (x: Traced) => Traced | number = () => 0,
): () => (x: Traced) => Traced {
  return () => (x) => term(x.slice(0, -1), x.slice(1)).sum().add(rest(x));
}

function dixonMaany(beta: number, gammaAndDelta: number, exponent: number): Definition {
  return scalable(DIXON_MAANY, { usual: 90, least: 3, multipleOf: 3 }, 2, (n) => {
    const m = n / 3;
    const weights = table(n, (i) => (i / n) ** exponent);
    return (x) => {
      const [a, b] = neighbours(x, 2);
      const quartic = math`sum(${x.slice(0, 2 * m)}^2 * ${x.slice(m)}^4)`;
      const cross = math`sum(${weights.subarray(0, m)} * ${x.slice(0, m)} * ${x.slice(2 * m)})`;
      return math`1 + sum(${weights} * ${x}^2) + ${beta} * sum(${a}^2 * (${b} + ${b}^2)^2) + ${gammaAndDelta} * (${quartic} + ${cross})`;
    };
  });
}

/** CUTEst swaps the squares and the cubes in the rows that have a full band. */
function broydenBanded(n: number): (x: Traced) => Traced {
  const swapped = table(n, (i) => Number(i > 5 && i < n - 1));
  return (x) => {
    const padded = concat([0, 0, 0, 0, 0], x, 0);
    const [above, ...below] = [6, 0, 1, 2, 3, 4].map((k) => padded.slice(k, n + k));
    const band = below
      .map((v) => v.add(where(swapped, v.pow(3), v.square())))
      .reduce((sum, term) => sum.add(term));
    return squares(
      math`2 * ${x} + 5 * where(${swapped}, ${x}^2, ${x}^3) - ${band} - ${above} - ${above}^2`,
    );
  };
}

/** Scalable problems in which each variable meets only its neighbours. */
export const CHAINS: Record<string, Definition> = {
  BROYDN3DLS: scalable(mgh(30), {}, -1, () => (x) => {
    const [before, , after] = neighbours(concat(0, x, 0), 3);
    return squares(math`(3 - 2 * ${x}) * ${x} - ${before} - 2 * ${after} + 1`);
  }),
  BRYBND: scalable(mgh(31), { least: 7 }, 1, broydenBanded),
  COSINE: scalable(
    contributed('Gould'),
    {},
    1,
    overPairs((a, b) => math`cos(${a}^2 - ${b} / 2)`),
  ),
  CRAGGLVY: scalable(
    toint(32),
    { least: 4, multipleOf: 2 },
    (i) => Math.min(i, 2),
    () => (x) => {
      const [a, b, c, d] = quadruples(x, 2);
      return math`sum((exp(${a}) - ${b})^4 + 100 * (${b} - ${c})^6 + (tan(${c} - ${d}) + ${c} - ${d})^4 + ${a}^8 + (${d} - 1)^2)`;
    },
  ),
  CURLY10: scalable(
    contributed('Gould'),
    { least: 11 },
    (i, n) => (1e-4 * i) / (n + 1),
    () => (x) => {
      const q = neighbours(concat(x, new Float64Array(10)), 11).reduce((sum, term) =>
        sum.add(term),
      );
      return math`sum(${q} * (${q} * (${q}^2 - 20) - 0.1))`;
    },
  ),
  DIXMAANA1: dixonMaany(0, 0.125, 0),
  DIXMAANB: dixonMaany(0.0625, 0.0625, 0),
  DIXMAANF: dixonMaany(0.0625, 0.0625, 1),
  DIXMAANL: dixonMaany(0.26, 0.26, 2),
  DIXON3DQ: scalable(
    buckley(156),
    { least: 3 },
    -1,
    () => (x) => squares(x.at(0).sub(1), x.slice(1, -1).sub(x.slice(2)), x.at(-1).sub(1)),
  ),
  EDENSCH: scalable(
    LI,
    {},
    8,
    overPairs(
      (a, b) => math`(${a} - 2)^4 + (${b} * (${a} - 2))^2 + (${b} + 1)^2`,
      () => 16,
    ),
  ),
  ENGVAL1: scalable(
    toint(31),
    {},
    2,
    overPairs((a, b) => math`(${a}^2 + ${b}^2)^2 - 4 * ${a} + 3`),
  ),
  EXTROSNB: scalable(
    toint(10),
    {},
    -1,
    overPairs(
      (a, b) => math`100 * (${b} - ${a}^2)^2`,
      (x) => x.at(0).sub(1).square(),
    ),
  ),
  FLETCHCR: scalable(
    'Fletcher, An Optimal Positive Definite Update for Sparse Hessian Matrices, NA/145',
    {},
    0,
    overPairs((a, b) => math`100 * (${b} - ${a}^2)^2 + (${a} - 1)^2`),
  ),
  FREUROTH: scalable(
    mgh(2),
    {},
    (i) => [0.5, -2][i - 1] ?? 0,
    overPairs(
      (a, b) =>
        math`(${a} - 13 + ((5 - ${b}) * ${b} - 2) * ${b})^2 + (${a} - 29 + ((${b} + 1) * ${b} - 14) * ${b})^2`,
    ),
  ),
  GENHUMPS: scalable(
    contributed('Toint'),
    { usual: 50 },
    (i) => (i === 1 ? -506 : -506.2),
    overPairs((a, b) => math`(sin(20 * ${a}) * sin(20 * ${b}))^2 + 0.05 * (${a}^2 + ${b}^2)`),
  ),
  GENROSE: scalable(
    'Nash, Newton-type Minimization via the Lanczos Process (1984), problem 5',
    {},
    (i, n) => i / (n + 1),
    overPairs(
      (a, b) => math`100 * (${b} - ${a}^2)^2 + (${b} - 1)^2`,
      () => 1,
    ),
  ),
  MOREBV: scalable(
    mgh(28),
    {},
    (i, n) => (i / (n + 1)) * (i / (n + 1) - 1),
    (n) => {
      const t = table(n, (i) => i / (n + 1));
      return (x) => {
        const [before, , after] = neighbours(concat(0, x, 0), 3);
        return squares(
          math`2 * ${x} - ${before} - ${after} + ${0.5 / (n + 1) ** 2} * (${x} + ${t} + 1)^3`,
        );
      };
    },
  ),
  NONDQUAR: scalable(
    cglt(57),
    { least: 3 },
    (i) => (i % 2 ? 1 : -1),
    () => (x) => {
      const [a, b] = neighbours(x, 3);
      return math`sum((${a} + ${b} + ${x.at(-1)})^4) + (${x.at(0)} - ${x.at(1)})^2 + (${x.at(-2)} - ${x.at(-1)})^2`;
    },
  ),
  POWELLSG: scalable(
    mgh(13),
    { least: 4, multipleOf: 4 },
    (i) => [1, 3, -1, 0][i % 4],
    () => (x) => {
      const [a, b, c, d] = quadruples(x, 4);
      return math`sum((${a} + 10 * ${b})^2 + 5 * (${c} - ${d})^2 + (${b} - 2 * ${c})^4 + 10 * (${a} - ${d})^4)`;
    },
  ),
  // With π as S2MPJ rounds it.
  SCHMVETT: scalable(
    'Schmidt and Vetters, Numerische Mathematik 15 (1970)',
    { least: 3 },
    0.5,
    () => (x) => {
      const [a, b, c] = neighbours(x, 3);
      return math`-sum(1 / (1 + (${a} - ${b})^2) + sin((3.141593 * ${b} + ${c}) / 2) + exp(-((${a} + ${c}) / ${b} - 2)^2))`;
    },
  ),
  TOINTGSS: scalable(toint(21), { least: 3 }, 3, (n) => (x) => {
    const [a, b, c] = neighbours(x, 3);
    return math`sum((${10 / (n - 2)} + ${c}^2) * (2 - exp(-(${a} - ${b})^2 / (0.1 + ${c}^2))))`;
  }),
  TRIDIA: scalable(toint(8), {}, 1, (n) => {
    const weights = table(n - 1, (i) => i + 1);
    return (x) =>
      math`(${x.at(0)} - 1)^2 + sum(${weights} * (2 * ${x.slice(1)} - ${x.slice(0, -1)})^2)`;
  }),
  WOODS: scalable(
    mgh(14),
    { least: 4, multipleOf: 4 },
    (i) => (i % 2 ? -3 : -1),
    () => (x) => {
      const [a, b, c, d] = quadruples(x, 4);
      const valleys = math`100 * (${b} - ${a}^2)^2 + (1 - ${a})^2 + 90 * (${d} - ${c}^2)^2 + (1 - ${c})^2`;
      return math`sum(${valleys} + 10 * (${b} + ${d} - 2)^2 + 0.1 * (${b} - ${d})^2)`;
    },
  ),
};
