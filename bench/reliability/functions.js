// Hard cases for `minimize`, by kind. Each takes its random draws, and gives a case for the judge.
import { dot, math, matvec, sum } from 'trust-region/autodiff';
import { range } from './draws.js';

const product = (z) => [...z].reduce((a, b) => math`${a} * ${b}`);
const filled = (n, value) => range(n, () => value);

/** Repeatable noise in (−1, 1). */
export const hash = (x, salt) =>
  (Math.sin(x.reduce((total, entry, j) => total + 1e9 * (1 + j / 3) * entry, 99 * salt)) *
    43758.5453) %
  1;

/** Sums of squares from Moré, Garbow and Hillstrom, and their starts. Each has a minimum of 0. */
const CLASSICS = {
  Rosenbrock: [([a, b]) => math`100 * (${b} - ${a}^2)^2 + (1 - ${a})^2`, [-1.2, 1]],
  Beale: [
    ([a, b]) => sum(math`(${[1.5, 2.25, 2.625]} - ${a} * (1 - ${b}^${[1, 2, 3]}))^2`),
    [1, 0.3],
  ],
  Powell: [
    ([a, b, c, d]) =>
      math`(${a} + 10 * ${b})^2 + 5 * (${c} - ${d})^2 + (${b} - 2 * ${c})^4 + 10 * (${a} - ${d})^4`,
    [3, -1, 0, 1],
  ],
  Wood: [
    ([a, b, c, d]) =>
      math`100 * (${b} - ${a}^2)^2 + (1 - ${a})^2 + 90 * (${d} - ${c}^2)^2 + (1 - ${c})^2 + 10 * (${b} + ${d} - 2)^2 + (${b} - ${d})^2 / 10`,
    [-3, -1, -3, -1],
  ],
  Freudenstein: [
    ([a, b]) =>
      math`(${a} - 13 + ((5 - ${b}) * ${b} - 2) * ${b})^2 + (${a} - 29 + ((${b} + 1) * ${b} - 14) * ${b})^2`,
    [4, 3],
  ],
};

function classic(draws, name = draws.oneOf(Object.keys(CLASSICS))) {
  const [objective, start] = CLASSICS[name];
  return { objective, start: start.map((entry) => entry + draws.between(-0.5, 0.5)), least: 0 };
}

/** constant + Σ wᵢ·(Q·(z − centre))ᵢ^power, with weights down to 1/condition. */
function bowl(draws, { n = draws.whole(2, 6), power = 2, condition = 100, floor = 0 } = {}) {
  const [rows, centre] = [draws.mirror(n), draws.vector(n, -2, 2)];
  const weights = range(n, (i) => condition ** (-i / (n - 1)));
  return {
    objective: (z) =>
      math`${floor} + sum(${weights} * ${matvec(rows, math`${z} - ${centre}`)}^${power})`,
    start: draws.vector(n, -3, 3),
    minima: [floor],
    centre,
  };
}

const inUnits = (draws, problem, decades) => ({
  ...problem,
  units: problem.start.map(() => draws.power(-decades, decades)),
});

export const ODD_UNITS = {
  'each variable in its own': (draws) => inUnits(draws, classic(draws), 6),
  'all tiny or huge': (draws) => {
    const problem = classic(draws);
    const units = filled(problem.start.length, draws.power(-20, 20));
    return { ...problem, units, factor: draws.power(-30, 30) };
  },
  'a constant in f': (draws) => ({ ...classic(draws), constant: draws.sign() * draws.power(0, 8) }),
  'far from the origin': (draws) => ({ ...classic(draws), shift: draws.power(1, 6), blur: 1e-15 }),
  'an ill-conditioned bowl': (draws) =>
    inUnits(draws, bowl(draws, { condition: draws.power(4, 11), floor: 1 }), 3),
};

export const NOISE = {
  added: (draws) => {
    const blur = draws.power(-12, -6);
    const roughen = (value, x) => value + blur * hash(x, 0);
    return { ...bowl(draws, { floor: draws.oneOf([0, 1]) }), blur, roughen };
  },
  'in a curved valley': (draws) => {
    const blur = draws.power(-12, -7);
    return {
      ...classic(draws, 'Rosenbrock'),
      blur,
      roughen: (value, x) => value + blur * hash(x, 0),
    };
  },
  'single precision': (draws) => ({
    ...bowl(draws, { floor: 1 }),
    blur: 1e-7,
    roughen: Math.fround,
  }),
  'that swamps f': (draws) => {
    const size = draws.power(0.5, 2);
    return {
      objective: (z) => math`tanh(${dot(z, z)})`,
      start: draws.vector(draws.whole(1, 3), 1, 3),
      roughen: (value, x) => value + size * hash(x, 0),
      minima: [0],
      mayStall: true,
    };
  },
  'a mistake in the derivatives': (draws) => {
    const problem = bowl(draws, { floor: 1 });
    const slips = problem.start.map((_, j) => (j === 1 ? draws.power(-2, 0) : 0));
    const mistaken = (z) => math`${problem.objective(z)} + ${dot(slips, z)}`;
    return { ...problem, mistaken, mayStall: true, forms: ['hvp', 'grad'] };
  },
  rounded: (draws) => {
    const digits = draws.whole(5, 10);
    return { ...bowl(draws), blur: 10 ** -digits, roughen: (value) => +value.toFixed(digits) };
  },
};

export const KINKS = {
  'a corner along the axes': (draws) => {
    const n = draws.whole(2, 4);
    const [centre, slopes] = [draws.vector(n, -2, 2), draws.vector(n, 0.5, 2).with(0, 0)];
    return {
      objective: (z) => math`1 + sum(${slopes} * abs(${z} - ${centre}) + (${z} - ${centre})^2)`,
      start: draws.vector(n, -3, 3),
      minima: [1],
    };
  },
  'a slanting ridge': (draws) => {
    const [slope, height] = [draws.between(0.5, 2), draws.between(2, 20)];
    return {
      objective: ([a, b]) => math`1 + ${height} * abs(${b} - ${slope} * ${a}) + (${a} - 1)^2`,
      start: draws.vector(2, -3, 3),
      minima: [1],
      mayStall: true,
    };
  },
  'the larger of two bowls': (draws) => ({
    objective: ([a, b]) => math`max((${a} - 1)^2 + (${b} - 1)^2, (${a} + 1)^2 + (${b} + 1)^2)`,
    start: draws.vector(2, -3, 3),
    minima: [2],
    mayStall: true,
  }),
  'a kink beside the answer': (draws) => {
    const gap = draws.power(-5, -1);
    return {
      objective: ([a, b]) =>
        math`1 + (${a} - 1)^2 + (${b} - ${a})^2 + max(${a} + ${b} - 2 - ${gap}, 0)`,
      start: draws.vector(2, -3, 3),
      minima: [1],
    };
  },
};

export const PLATEAUS = {
  'a distant well': (draws) => {
    const [n, floor] = [draws.whole(1, 3), draws.oneOf([0, 1])];
    const centre = draws.vector(n, 3, 12);
    return {
      objective: (z) => math`${floor} - 2 * exp(-sum((${z} - ${centre})^2))`,
      start: draws.vector(n, -2, 2),
      minima: [floor - 2],
    };
  },
  'a well between the start and zero': (draws) => {
    const centre = draws.power(-1, 2);
    return {
      objective: ([a, b]) => math`2 - exp(-log(${a}^2 / ${centre}^2)^2) + (${b} - 2)^2`,
      start: [centre * draws.power(3, 7), 1],
      minima: [1],
    };
  },
  'a saturated unit': (draws) => ({
    objective: ([a, b]) => math`1 + (tanh(${a}) - 0.3)^2 + (${b} - 2)^2`,
    start: [draws.sign() * draws.power(0.5, 3), draws.between(-3, 3)],
    minima: [1],
  }),
  'the tail of a hill': (draws) => ({
    objective: ([a, b]) => math`1 + (${a} - 3)^2 + exp(-(${b} - ${a})^2)`,
    start: [draws.between(0, 4), draws.between(10, 50)],
    minima: [],
  }),
  'a dead zone': (draws) => {
    const [rows, floor] = [draws.mirror(3).slice(1), draws.oneOf([0, 1])];
    return {
      objective: (z) => math`${floor} + sum(max(${matvec(rows, z)} + 1, 0)^2)`,
      start: draws.vector(3, -3, 3),
      minima: [floor],
    };
  },
  'unused variables': (draws) => {
    const { objective, start, minima } = bowl(draws, { n: 3, floor: draws.oneOf([0, 1]) });
    const unused = range(draws.whole(1, 3), () => draws.oneOf([0, 1, -40]));
    return { objective: (z) => objective(z.slice(0, 3)), start: [...start, ...unused], minima };
  },
};

export const RUNAWAYS = {
  'a tail': (draws) => {
    const [rows, floor] = [draws.oneOf([draws.mirror(2), undefined]), draws.oneOf([0, 1])];
    const tail = draws.oneOf([
      (a) => math`exp(-${a})`,
      (a) => math`1 / (1 + ${a}^2)`,
      (a) => math`-atan(${a})`,
    ]);
    const objective = (z) => {
      const [a, b] = rows ? matvec(rows, z) : z;
      return math`${floor} + ${tail(a)} + (${b} - 3)^2`;
    };
    return { objective, start: draws.vector(2, 0.5, 3), minima: [] };
  },
  'a tail among many': (draws) => {
    const n = draws.whole(45, 120);
    const floor = draws.oneOf([0, 1]);
    return {
      objective: (z) =>
        math`${floor} + sum((${z.slice(1)} - ${z.slice(0, n - 1)})^2) + exp(-sum(${z}) / ${n})`,
      start: draws.vector(n, -1, 1),
      minima: [],
      forms: ['hvp', 'grad'],
    };
  },
  'a hyperbola': (draws) => {
    const far = draws.power(0, 7);
    return {
      objective: ([a, b]) => math`1 + (${a} * ${b} - 1)^2 + ${b}^2`,
      start: [far, draws.between(0.5, 2) / far],
      minima: [],
    };
  },
  'separable classes': (draws) => {
    const normal = draws.vector(3, -1, 1);
    const points = range(12, () => draws.vector(3, -1, 1));
    const signOf = (point) =>
      Math.sign(point.reduce((total, entry, j) => total + entry * normal[j], 0));
    const rows = points.map((point) => point.map((entry) => -signOf(point) * entry));
    // A fourth variable may keep f above zero.
    const weight = draws.oneOf([0, 1]);
    return {
      objective: (z) =>
        math`sum(log1p(exp(${matvec(rows, z.slice(0, 3))}))) + ${weight} * cosh(${z.at(3)} - 1)`,
      start: filled(4, 0),
      minima: [],
    };
  },
};

export const SINGULAR = {
  'a flat bowl': (draws) => bowl(draws, { power: draws.oneOf([4, 6]), floor: draws.oneOf([0, 1]) }),
  'a sphere of minimizers': (draws) => {
    const n = draws.whole(2, 5);
    const [centre, floor] = [draws.vector(n, -5, 5), draws.oneOf([0, 1])];
    return {
      objective: (z) => math`${floor} + (sum((${z} - ${centre})^2) - 4)^2`,
      start: draws.vector(n, -3, 3),
      minima: [floor],
    };
  },
  'a curve of minimizers': (draws) => {
    const floor = draws.oneOf([0, 1]);
    const gap = draws.oneOf([
      ([a, b]) => math`${a} * ${b} - 4`,
      ([a, b]) => math`${a} - ${b}^2 - 5`,
      ([a, b]) => math`${b} * exp(${a}) - 2`,
      ([a, b]) => math`${b} - sin(${a})`,
    ]);
    const objective = (z) => math`${floor} + ${gap([...z])}^2`;
    return inUnits(
      draws,
      { objective, start: draws.vector(2, 0.1, 3), minima: [floor] },
      draws.oneOf([0, 4]),
    );
  },
  'a plane of minimizers': (draws) => {
    const n = draws.whole(3, 8);
    const rows = draws.mirror(n).slice(draws.whole(1, n - 1));
    return {
      objective: (z) => math`sum(cosh(${matvec(rows, z)} - 1))`,
      start: draws.vector(n, -3, 3),
      minima: [rows.length],
    };
  },
  'a free chain of many': (draws) => {
    const n = draws.whole(45, 120);
    const gaps = draws.vector(n - 1, 0, 1);
    return {
      objective: (z) => math`sum(cosh(${z.slice(1)} - ${z.slice(0, n - 1)} - ${gaps}))`,
      start: draws.vector(n, -1, 1),
      minima: [n - 1],
      forms: ['hvp', 'grad'],
    };
  },
  'a product of factors': (draws) => {
    const [left, right] = [draws.vector(3, 0.5, 2), draws.vector(2, 0.5, 2)];
    const objective = (z) =>
      math`1 + sum((${z.slice(0, 3)} * ${z.at(3)} - ${left} * ${right[0]})^2 + (${z.slice(0, 3)} * ${z.at(4)} - ${left} * ${right[1]})^2)`;
    return { objective, start: draws.oneOf([filled(5, 0), draws.vector(5, -1, 1)]), minima: [1] };
  },
};

/** Each starts where the gradient and some curvature vanish, though f falls nearby. */
export const HIGHER_ORDER = {
  'a product of zeros': (draws) => {
    const [n, sign] = [draws.whole(3, 5), draws.sign()];
    return {
      objective: (z) => math`(${sign} * ${product(z)} - 1)^2`,
      start: filled(n, 0),
      minima: [0],
    };
  },
  'a monkey saddle': (draws) => {
    const [rows, centre] = [draws.mirror(3), draws.oneOf([filled(3, 0), draws.vector(3, -2, 2)])];
    const objective = (z) => {
      const [a, b, c] = matvec(rows, math`${z} - ${centre}`);
      return math`${a} * (${a}^2 - 3 * ${b}^2) + (${a}^2 + ${b}^2)^2 + ${c}^2`;
    };
    return { objective, start: centre, minima: [-27 / 256] };
  },
  'a quartic saddle': (draws) => {
    const weight = draws.between(3, 6);
    return {
      objective: ([a, b]) =>
        math`${a}^4 + ${b}^4 - ${weight} * ${a}^2 * ${b}^2 + (${a}^2 + ${b}^2)^3`,
      start: [0, 0],
      minima: [(-4 / 27) * ((weight - 2) / 4) ** 3],
    };
  },
  'an inflection on the way': (draws) => ({
    objective: ([a, b]) => math`1 + (${a} - 1)^3 + (${a} - 1)^4 + (${b} - ${a})^2`,
    start: draws.vector(2, 1.5, 4),
    minima: [1 - 27 / 256],
  }),
  // f rises along every straight line through the start.
  'a surface of Peano': (draws) => {
    const bend = draws.between(0.5, 2);
    return {
      objective: ([a, b]) => math`(${b} - ${bend} * ${a}^2)^2 - ${a}^4 + ${a}^6`,
      start: [0, 0],
      minima: [-4 / 27],
    };
  },
};

export const BOUNDS = {
  'a box across a classic': (draws) => {
    const { objective, start } = classic(draws);
    const lower = start.map(() => draws.between(-3, 1));
    return inUnits(
      draws,
      { objective, start, lower, upper: lower.map((entry) => entry + draws.between(0.2, 4)) },
      2,
    );
  },
  'bounds that only touch': (draws) => {
    const problem = bowl(draws, { power: draws.oneOf([2, 4]), floor: draws.oneOf([0, 1]) });
    const lower = problem.centre.map((entry) => entry - draws.oneOf([0, 1e-9, 5]));
    return { ...problem, lower, upper: lower.map((entry) => entry + 10) };
  },
  'a product of zeros': (draws) => {
    const [n, low] = [draws.whole(3, 4), draws.oneOf([0, -1])];
    const signs = range(n, draws.sign);
    return {
      objective: (z) => math`-${product(math`${signs} * ${z}`)}`,
      start: filled(n, 0),
      lower: signs.map((sign) => (sign > 0 ? low : -2)),
      upper: signs.map((sign) => (sign > 0 ? 2 : -low)),
      minima: [-(2 ** n), -(2 ** (n - 2)), -1],
    };
  },
  'a tail that a bound ends': (draws) => {
    const end = draws.between(3, 25);
    return {
      objective: ([a, b]) => math`exp(-${a}) + (${b} - 3)^2`,
      start: [1, 1],
      lower: [0, 0],
      upper: [end, 10],
      minima: [Math.exp(-end)],
    };
  },
  entropy: (draws) => {
    const costs = draws.vector(draws.whole(2, 5), -1, 12);
    return {
      objective: (z) => math`sum(${z} * (log(${z}) + ${costs} - 1))`,
      start: costs.map(() => 1),
      lower: costs.map(() => 1e-30),
      upper: costs.map(() => Infinity),
      minima: [-costs.reduce((total, cost) => total + Math.exp(-cost), 0)],
    };
  },
};

export const CONSTRAINTS = {
  'a plane in a ball': (draws) => {
    const slopes = draws.vector(draws.whole(2, 6), -2, 2);
    const ball = { closure: (z) => [dot(z, z)], upper: 4 };
    return {
      objective: (z) => dot(slopes, z),
      start: draws.vector(slopes.length, -3, 3),
      constraints: draws.oneOf([[ball], [ball, ball]]),
      minima: [-2 * Math.hypot(...slopes)],
    };
  },
  'a product of zeros in a ball': (draws) => {
    const [n, sign] = [draws.whole(3, 4), draws.sign()];
    return {
      objective: (z) => math`${sign} * ${product(z)}`,
      start: filled(n, 0),
      constraints: [{ closure: (z) => [dot(z, z)], upper: n }],
      minima: [-1],
    };
  },
  'a repeated eigenvalue': (draws) => {
    const n = draws.whole(3, 6);
    const [rows, values] = [draws.mirror(n), range(n, (i) => Math.max(i, 1))];
    return {
      objective: (z) => math`sum(${values} * ${matvec(rows, z)}^2)`,
      start: draws.oneOf([rows[n - 1], draws.vector(n, -1, 1)]),
      constraints: [{ closure: (z) => [dot(z, z)], equals: 1 }],
      minima: [1],
    };
  },
  'a mixture': (draws) => {
    const costs = draws.vector(draws.whole(2, 5), -8, 8);
    return {
      objective: (z) => math`sum(${z} * (log(${z}) + ${costs}))`,
      start: costs.map(() => 1),
      lower: costs.map(() => 1e-30),
      upper: costs.map(() => Infinity),
      constraints: [{ closure: (z) => [sum(z)], equals: 1 }],
      minima: [-Math.log(costs.reduce((total, cost) => total + Math.exp(-cost), 0))],
    };
  },
  'a tail along a hyperbola': (draws) => ({
    objective: ([, b]) => math`1 + ${b}^2`,
    start: draws.vector(2, 0.5, 3),
    constraints: [{ closure: ([a, b]) => [math`${a} * ${b}`], equals: 1 }],
    minima: [],
  }),
};
