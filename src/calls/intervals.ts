import { readBounds } from '../linalg/box.js';
import type { MinimizeOptions, MinimizeResult } from '../minimize/options.js';
import { Budget, QUIET, type Local } from '../search/budget.js';
import { profileIntervals } from '../statistics/profile.js';
import { aLevel, normalCriticalValue } from '../statistics/student.js';
import { orRefused, type Task } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';

/** Minimizes a negative log-likelihood, and then follows each variable's profile. */
export function* withIntervals(
  local: Local<MinimizeResult, MinimizeOptions>,
  start: VectorInput,
  options: MinimizeOptions,
  isAsync: boolean,
): Task<MinimizeResult> {
  aLevel(options.intervals, 'intervals');
  if (options.manifold) throw new TypeError('intervals cannot be used together with a manifold.');
  const budget = new Budget(options, isAsync);
  const { covariance, standardErrors, ...result } = yield* budget.solve(local, start, {
    covariance: true,
    // A search would spend all that it is given.
    ...(options.search && budget.share(0.5)),
  });
  const { x, f, status } = result;
  const reach = normalCriticalValue(options.intervals!);
  const intervals = yield* profileIntervals({
    ...readBounds(options.bounds ?? {}, x.slice(), x.slice()),
    x,
    f: status === 'converged' || status === 'stalled' ? f : NaN,
    covariance,
    reach,
    rise: (reach * reach) / 2,
    *descend(from, bounds) {
      if (budget.isSpent) return undefined;
      const run = yield* orRefused(
        () => budget.solve(local, from, { ...QUIET, onIteration: undefined, bounds }),
        {
          ...result,
          f: NaN,
        },
      );
      return budget.isSpent ? undefined : run;
    },
  });
  if (intervals.flat().includes(NaN)) {
    result.message += ' The run ended before all its intervals were found.';
  }
  const evaluations = budget.evaluations as MinimizeResult['evaluations'];
  return Object.assign(
    result,
    { intervals, evaluations },
    options.covariance && { standardErrors },
    options.covariance && covariance && { covariance },
  );
}
