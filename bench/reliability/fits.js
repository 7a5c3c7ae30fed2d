// Hard cases with residuals, by kind. They run through `leastSquares`, and through `minimize` as sums of squares.
import { autodiffResiduals, formula, math, matvec, sum } from 'trust-region/autodiff';
import { everydayCurve, FAMILIES } from '../support/curves.js';
import { range } from './draws.js';
import { hash } from './functions.js';
import { minimumNear } from './judge.js';

const TIMES = range(12, (i) => (i + 1) / 3);

/** A model that its data determine, with the least sum of squares near the parameters that made them. */
function identified(residuals, truth, start) {
  return { identifiable: residuals, truth, start, least: minimumNear(residuals, truth) };
}

function curveFrom(draws, startOf) {
  const families = Object.keys(FAMILIES).filter((family) => family !== 'cusp');
  const { model, x, y, truth, height } = everydayCurve(draws.oneOf(families), draws.seed);
  const plain = (p) => x.map((at, i) => model(at, p) - y[i]);
  return { plain, y, height, ...identified(plain, truth, truth.map(startOf)) };
}

/** Models with exact derivatives, and the ranges of their parameters. */
const MODELS = [
  [([a, k, c]) => math`${a} * exp(-${k} * ${TIMES}) + ${c}`, [2, 5], [0.5, 2], [0.5, 1]],
  [([v, k, n]) => math`${v} / (1 + (${k} / ${TIMES})^${n})`, [2, 5], [0.8, 2], [1, 3]],
  [([a, m, s]) => math`${a} * exp(-((${TIMES} - ${m}) / ${s})^2)`, [2, 5], [1, 3], [0.5, 1]],
  [([a, b, c]) => math`${a} * exp(-${b} * exp(-${c} * ${TIMES}))`, [2, 5], [2, 5], [0.8, 2]],
  [
    ([a, j, k]) => math`${a} * (exp(-${j} * ${TIMES}) - exp(-${k} * ${TIMES}))`,
    [4, 8],
    [0.3, 0.6],
    [2, 4],
  ],
];

const scatter = (draws, values, size) =>
  Array.from(values, (value) => value + size * draws.between(-1, 1));

function modelFit(draws, spread) {
  const [model, ...ranges] = draws.oneOf(MODELS);
  const truth = ranges.map(([low, high]) => draws.between(low, high));
  const y = scatter(draws, autodiffResiduals(model)(truth), 0.03);
  const residuals = (p) => math`${model([...p])} - ${y}`;
  const exact = autodiffResiduals(residuals, { compile: true });
  const start = truth.map((entry) => entry * draws.power(-spread, spread));
  return { residuals, y, ...identified((p) => Array.from(exact(p)), truth, start) };
}

export const ROUGH_STARTS = {
  'a curve from ones': (draws) => curveFrom(draws, () => 1),
  'a curve from within a decade': (draws) =>
    curveFrom(draws, (entry) => entry * draws.power(-1, 1)),
  'a rough curve from ones': (draws) => {
    const { y, height, ...problem } = curveFrom(draws, () => 1);
    const tread = 1e-4 * height;
    const [roughen, material] = draws.oneOf([
      [(value, _, i) => Math.fround(value + y[i]) - y[i], 1e-4],
      [
        (value, x, i) =>
          value +
          1e-5 *
            height *
            hash(
              x.map((p) => Math.log(Math.abs(p) || 1)),
              i,
            ),
        3e-3,
      ],
      [(value, _, i) => tread * Math.round((value + y[i]) / tread) - y[i], 1e-2],
    ]);
    return { ...problem, roughen, material };
  },
  'a model from within two decades': (draws) => modelFit(draws, 2),
};

export const NOISY_FITS = {
  'a noisy model': (draws) => {
    const size = draws.power(-10, -5);
    const roughen = (value, x, i) => value + size * hash(x, i);
    return { ...modelFit(draws, 0.2), roughen, blur: 0.1 * size };
  },
  // 1 − (1 − u)^m keeps few digits of a small u, so f is a staircase.
  'a model that cancels': (draws) => {
    const doses = range(6, (i) => 10 * i);
    const truth = [7, draws.between(0.17, 0.25), draws.power(1.5, 3.5)];
    const model = ([a, k, m]) => math`${a} + log10(1 - (1 - 10^(-${k} * ${doses}) * 0.999)^${m})`;
    const y = scatter(draws, autodiffResiduals(model)(truth), 0.05);
    const stable = ([a, k, m]) =>
      doses.map(
        (x, i) => a + Math.log10(-Math.expm1(m * Math.log1p(-0.999 * 10 ** (-k * x)))) - y[i],
      );
    return {
      residuals: (p) => math`${model([...p])} - ${y}`,
      ...identified(stable, truth, [7, 0.8 * truth[1], truth[2] / 5]),
      blur: 1e-17 * 10 ** (50 * truth[1]),
    };
  },
};

/** A model whose best fit to these data is its limit, from a start that may be far along the way there. */
function limitFit(draws, model, y, along) {
  const start = along(draws.oneOf([1, draws.power(0, 6)]));
  return { residuals: (p) => math`${model([...p])} - ${y}`, start, minima: [] };
}

const bentUp = (draws) => {
  const bend = draws.power(-2, -0.5);
  return TIMES.map((t) => t + bend * t * t);
};

export const RUNAWAY_FITS = {
  'saturation that never comes': (draws) => ({
    ...limitFit(
      draws,
      ([v, k]) => math`${v} * ${TIMES} / (${k} + ${TIMES})`,
      bentUp(draws),
      (far) => [2 * far, far],
    ),
    lower: [0, 0],
    upper: [Infinity, Infinity],
  }),
  'an exponential through a line': (draws) => ({
    ...limitFit(
      draws,
      ([a, k]) => math`${a} * (1 - exp(-${k} * ${TIMES}))`,
      bentUp(draws),
      (far) => [2 * far, 1 / far],
    ),
    lower: [0, 0],
    upper: [Infinity, Infinity],
  }),
  // The data rise later than any difference of two exponentials does.
  'rates that merge': (draws) => {
    const [power, rate] = [draws.between(1.2, 1.6), draws.between(0.7, 1.2)];
    const y = TIMES.map((t) => 5 * t ** power * Math.exp(-rate * t));
    const problem = limitFit(draws, MODELS[4][0], y, (far) => [8 * far, 0.6, 0.6 + 0.5 / far]);
    const curve = { formula: formula('a * (exp(-j * x) - exp(-k * x))'), x: TIMES, y };
    return { ...problem, curve, forms: ['hvp', 'grad', 'f', 'jacobian', 'residuals', 'formula'] };
  },
};

export const REDUNDANT_FITS = {
  'redundant parameters': (draws) => {
    const merged = draws.oneOf([
      ([a, b, k]) => [math`${a} * ${b}`, k],
      ([a, b, k]) => [math`${a} + ${b}`, k],
      ([a, j, k]) => [a, math`${j} / ${k}`],
      ([a, s, k]) => [math`${a} * exp(${k} * ${s})`, k],
      ([a, b, k]) => [math`${a}^2 + ${b}^2`, k],
    ]);
    const truth = [draws.power(-1, 2), draws.between(0.5, 1.5)];
    const y = scatter(
      draws,
      TIMES.map((t) => truth[0] * Math.exp(-truth[1] * t)),
      0.01 * truth[0],
    );
    const residuals = (p) => {
      const [a, k] = merged([...p]);
      return math`${a} * exp(-${k} * ${TIMES}) - ${y}`;
    };
    const reduced = ([a, k]) => TIMES.map((t, i) => a * Math.exp(-k * t) - y[i]);
    const start = draws.vector(3, 0.5, 2);
    const units = start.map(() => draws.oneOf([1, draws.power(-4, 4)]));
    return { residuals, start, units, least: minimumNear(reduced, truth) };
  },
};

/** The tip of a planar arm of unit links, less a target. Further variables are unused. */
function armTo(links, [x, y]) {
  const running = range(links, (i) => range(links, (j) => Number(j <= i)));
  return (q) => {
    const angles = matvec(running, q.slice(0, links));
    return [math`${sum(math`cos(${angles})`)} - ${x}`, math`${sum(math`sin(${angles})`)} - ${y}`];
  };
}

const polar = (radius, angle) => [radius * Math.cos(angle), radius * Math.sin(angle)];

export const EXACT_FITS = {
  'an arm within, at and beyond its reach': (draws) => {
    const links = draws.whole(2, 5);
    const beyond = draws.oneOf([-0.7, 0, 0, 0.5]);
    return {
      residuals: armTo(links, polar(links + beyond, draws.oneOf([0, draws.between(-1, 1)]))),
      start: draws.vector(links + draws.whole(0, 1), 0.2, 0.8),
      minima: [Math.max(beyond, 0) ** 2],
    };
  },
  'a sketch': (draws) => {
    const lengths = draws.vector(3, 4, 6);
    return {
      residuals: ([a, b, c, d, e, f]) => [
        math`hypot(${c} - ${a}, ${d} - ${b}) - ${lengths[0]}`,
        math`hypot(${e} - ${c}, ${f} - ${d}) - ${lengths[1]}`,
        math`hypot(${a} - ${e}, ${b} - ${f}) - ${lengths[2]}`,
      ],
      start: [0, 0, 5, draws.power(-3, 0), 2, 4],
      minima: [0],
    };
  },
  'data without scatter': (draws) => {
    const [model, ...ranges] = draws.oneOf(MODELS);
    const truth = ranges.map(([low, high]) => draws.between(low, high));
    const y = autodiffResiduals(model)(truth);
    return {
      residuals: (p) => math`${model([...p])} - ${y}`,
      start: truth.map((entry) => entry * draws.between(0.7, 1.4)),
      factor: draws.power(-10, 10),
      least: 0,
    };
  },
  'a double root': (draws) => {
    const radius = draws.between(1, 3);
    return {
      residuals: ([a, b]) => [
        math`${a}^2 + ${b}^2 - ${radius}^2`,
        math`${a} + ${b} - ${radius} * sqrt(2)`,
      ],
      start: draws.vector(2, -1, 4),
      least: 0,
    };
  },
};

/** Each gives a list of cases. A run starts from the answer and the `warmStart` of the one before. */
export const WARM_CHAINS = {
  'an arm that follows a circle': (draws) => {
    const [links, beyond] = [draws.whole(3, 4), draws.oneOf([-1, 0, 0.5])];
    const [pace, limits] = [draws.between(0.02, 0.1), range(links + 1, () => 3)];
    return range(8, (k) => ({
      residuals: armTo(links, polar(links + beyond, pace * k)),
      start: limits.map(() => 0.5),
      lower: limits.map((limit) => -limit),
      upper: limits,
      least: Math.max(beyond, 0) ** 2,
    }));
  },
  'a fit to data that drift': (draws) => {
    const { residuals, truth, start, identifiable } = modelFit(draws, 0.2);
    const drift = scatter(
      draws,
      TIMES.map(() => 0),
      draws.power(-12, -2),
    );
    return range(4, (k) => ({
      residuals: (p) => math`${residuals(p)} + ${k} * ${drift}`,
      ...identified((p) => identifiable(p).map((value, i) => value + k * drift[i]), truth, start),
    }));
  },
};
