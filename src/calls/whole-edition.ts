import { onManifold } from '../manifolds/job.js';
import { aListOfConstraints } from '../minimize/constraint-options.js';
import { MINIMIZE_CHECKS, type MinimizeOptions } from '../minimize/options.js';
import { withSearch } from '../search/search.js';
import { hessianErrors } from '../statistics/hessian-errors.js';
import { addErrors } from '../statistics/spectrum.js';
import { withIntervals } from './intervals.js';
import { methodFor } from './method.js';
import type { Edition } from './minimization.js';

/** With constraints, statistics and a user's own manifolds. */
export const WHOLE: Edition = {
  checks: MINIMIZE_CHECKS,
  restate: onManifold,
  methodFor(options) {
    // Not among the checks, since a problem may bring its own.
    if (options.constraints !== undefined) aListOfConstraints(options.constraints, 'constraints');
    return methodFor(options);
  },
  around(local, isAsync) {
    const solver = withSearch(local, isAsync);
    return (start, options) =>
      options.intervals === undefined
        ? solver(start, options)
        : withIntervals(solver, start, options, isAsync);
  },
  *extend(result, objective, end) {
    if (!(end.context.options as MinimizeOptions).covariance) return;
    addErrors(result, yield* hessianErrors(objective, end), end.context.chart);
  },
};
