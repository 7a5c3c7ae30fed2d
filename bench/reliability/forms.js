// Turns a case into each form of call. A case is stated in natural variables z, and the solver sees
// x = unit·(z + shift), and factor·f + constant with any noise.
import { autodiff, autodiffResiduals, math, sum } from 'trust-region/autodiff';
import { range } from './draws.js';

const COMPILED = { compile: true };

/** Remembers what is made of each case, since all its forms and the judge ask for it. */
function once(make) {
  const made = new WeakMap();
  return (problem) => made.get(problem) ?? made.set(problem, make(problem)).get(problem);
}

const residualsOf = once(({ plain, residuals }) => plain ?? autodiffResiduals(residuals, COMPILED));

/** The case's own f, in z and free of noise. Residuals count as a plain sum of squares. */
export const objectiveOf = once(({ objective, residuals, plain }) => {
  if (plain) return { f: (z) => plain(z).reduce((total, entry) => total + entry * entry, 0) };
  return autodiff(objective ?? ((z) => sum(math`${residuals(z)}^2`)), COMPILED);
});

export function formsOf({ objective, plain, constraints, forms }) {
  if (forms) return forms;
  if (plain) return ['f', 'residuals'];
  const ofMinimize = constraints ? ['hvp', 'grad', 'f'] : ['hvp', 'hessian', 'grad', 'f', 'async'];
  return objective ? ofMinimize : [...ofMinimize, 'jacobian', 'residuals'];
}

function unitsOf({ units, shift = 0 }) {
  const unit = (j) => units?.[j] ?? 1;
  return {
    toSolver: (z) => Array.from(z, (entry, j) => unit(j) * (entry + shift)),
    toNatural: (x) => x.map((entry, j) => entry / unit(j) - shift),
    perUnit: (vector, factor = 1) => vector.map((entry, j) => (factor * entry) / unit(j)),
  };
}

/** Solves one case in one form. The result gains the natural `z`, and the number of `calls`. */
export async function solve(library, problem, form, previous) {
  const { factor = 1, constant = 0, roughen = (value) => value, lower, upper } = problem;
  const { toSolver, toNatural, perUnit } = unitsOf(problem);
  const x0 = previous?.x ?? toSolver(problem.start);
  const options = { maxIterations: 1000, ...problem.options };
  if (previous) options.warmStart = previous;
  if (lower) options.bounds = { lower: toSolver(lower), upper: toSolver(upper) };
  options.constraints = problem.constraints?.map(({ closure, ...limits }) => {
    const fn = autodiffResiduals(closure, COMPILED);
    if (form === 'hvp') return { fn, ...limits };
    return { fn: (x) => fn(x), jacobian: form === 'f' ? undefined : fn.jacobian, ...limits };
  });

  let result;
  if (form === 'jacobian' || form === 'residuals') {
    const exact = residualsOf(problem);
    const root = Math.sqrt(factor);
    const residuals = (x) => exact(toNatural(x)).map((value, i) => root * roughen(value, x, i));
    const rows = (x) => exact.jacobian(toNatural(x)).to2DArray();
    if (form === 'jacobian') options.jacobian = (x) => rows(x).map((row) => perUnit(row, root));
    result = library.leastSquares(residuals, x0, options);
  } else if (form === 'formula') {
    result = library.curveFit(problem.curve.formula, problem.curve.x, problem.curve.y);
  } else {
    const exact = objectiveOf(problem);
    const derivatives = problem.mistaken ? autodiff(problem.mistaken) : exact;
    const value = !problem.objective && problem.roughen ? roughSquares(problem) : exact.f;
    const f = problem.objective
      ? (x) => factor * roughen(value(toNatural(x)), x, 0) + constant
      : (x) => factor * value(toNatural(x)) + constant;
    const grad = (x) => perUnit(derivatives.grad(toNatural(x)), factor);
    const hvp = (x, v) => perUnit(derivatives.hvp(toNatural(x), perUnit(v)), factor);
    const axes = range(x0.length, (j) => range(x0.length, (i) => Number(i === j)));
    const hessian = (x) => axes.map((axis) => hvp(x, axis));
    const given = { hvp: { f, grad, hvp }, hessian: { f, grad, hessian }, grad: { f, grad }, f };
    result =
      form === 'async'
        ? await library.minimizeAsync(async (x) => f(x), grad, x0, {
            ...options,
            curvature: 'quasi-newton',
          })
        : library.minimize(given[form], x0, options);
  }
  const calls = Object.values(result.evaluations).reduce((a, b) => a + b);
  return Object.assign(result, { z: Array.from(toNatural(result.x)), calls });
}

function roughSquares(problem) {
  const [exact, { roughen }] = [residualsOf(problem), problem];
  return (z) => exact(z).reduce((total, value, i) => total + roughen(value, z, i) ** 2, 0);
}
