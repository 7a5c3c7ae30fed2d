import type { DomainOptions } from '../minimize/options.js';
import { endedAs } from '../minimize/stopping/endings.js';
import type { Task } from '../support/task.js';
import type { Budget, Counted, Local } from './budget.js';
import type { Trials } from './trials.js';

/** A last run that ends higher by this share has left the minimum, as one under constraints can. */
const STRAYED = 1e-6;

/** One run with the user's own options from the best point, unless the search may not go on. */
export function* lastRun(
  local: Local<Counted>,
  trials: Trials,
  budget: Budget,
  { maxIterations, covariance }: DomainOptions & { covariance?: boolean },
): Task<Counted> {
  const { best, decisive } = trials;
  if (decisive) return decisive.status === 'stopped' ? endedAs(best, decisive) : decisive;
  const { lagrangeMultipliers } = best;
  const warmStart = best.converged && lagrangeMultipliers ? best : undefined;
  const last = budget.isSpent
    ? best
    : yield* budget.solve(local, best.x, { maxIterations, warmStart });
  const isCutShort = budget.isSpent && (last === best || (!last.converged && !last.reason));
  const { ending } = budget;
  if (isCutShort && ending.status === 'stopped') return endedAs(last, ending);
  const result = isCutShort ? endedAs(last, ending) : last;
  // Only the last run has the errors.
  if (covariance) return result;
  // A cheap run's verdict stands if this one could not give its own.
  const isUndecided = isCutShort || last.reason === 'noise' || last.reason === 'rounding';
  const known = isUndecided && last.gradientNorm < Infinity && trials.minimumAt(last);
  if (known) return endedAs(last, known);
  if (trials.isBetter(last)) return result;
  const hasStrayed = last.f - best.f > STRAYED * Math.abs(best.f);
  if (best.converged) return isUndecided || hasStrayed ? best : result;
  return hasStrayed && !result.converged ? endedAs(best, result) : result;
}
