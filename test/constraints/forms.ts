import { autodiff, autodiffResiduals } from 'trust-region/autodiff';
import { firstOrder } from '../../bench/support/first-order';
import { define } from '../../problems/constrained/notation';

/** The ways to give a problem from `getProblem`, from all derivatives to none. */
export const FORMS = {
  'with all derivatives': (problem) => problem,
  'with first derivatives': firstOrder,
  'with values alone': ({ f, bounds, constraints }) => ({
    f,
    bounds,
    constraints: constraints.map((entry) => ({ ...entry, fn: (x) => entry.fn(x) })),
  }),
};

/** A problem from text in x1, x2, … */
export function stated(minimize, subjectTo, bounds) {
  const { objective, constraints } = define('HS0', { start: [], minimize, subjectTo }).build(0);
  const { values, lower, upper } = constraints;
  return {
    ...autodiff(objective),
    bounds,
    constraints: [{ fn: autodiffResiduals(values), lower, upper }],
  };
}

/** The same problem in other units: x is `units` times larger, f `factor` times and each constraint `weights` times. */
export function inUnits(
  { f, grad, hvp, bounds, constraints: [{ fn, lower, upper }] },
  units,
  factor,
  weights,
) {
  const over = (x) => x.map((entry, j) => entry / units[j]);
  const weighted = (values) => Array.from(values, (value, i) => value * weights[i]);
  const side = (limit) =>
    limit === undefined ? limit : units.map((unit, j) => unit * (limit[j] ?? limit));
  const rows = (x) =>
    fn
      .jacobian(over(x))
      .to2DArray()
      .map((row, i) => over(row).map((entry) => entry * weights[i]));
  return {
    f: (x) => factor * f(over(x)),
    grad: (x) => over(grad(over(x))).map((entry) => factor * entry),
    hvp: (x, v) => over(hvp(over(x), over(v))).map((entry) => factor * entry),
    bounds: bounds && { lower: side(bounds.lower), upper: side(bounds.upper) },
    constraints: [
      {
        fn: (x) => weighted(fn(over(x))),
        jacobian: rows,
        hvp: (x, w, v) => over(fn.hvp(over(x), weighted(w), over(v))),
        lower: weighted(lower),
        upper: weighted(upper),
      },
    ],
  };
}
