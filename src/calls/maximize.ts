import {
  readArguments,
  type Differentiable,
  type GradientFunction,
  type ObjectiveFunction,
  type ProductFunction,
} from '../derivatives/callbacks.js';
import {
  MINIMIZE_CHECKS,
  type IterationInfo,
  type MinimizeOptions,
  type MinimizeResult,
  type WarmStart,
} from '../minimize/options.js';
import { printEnding, SHOWN_SIGN } from '../minimize/report.js';
import { checkOptions } from '../support/options.js';
import { runSync } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';
import { minimization } from './minimization.js';
import { minus, mirrored, negated, negatedFunctions } from './negation.js';
import { WHOLE } from './whole-edition.js';

const USE_ASYNC = 'Call minimizeAsync on the negative of f, for callbacks that return promises.';

/**
 * Finds a local maximizer. It takes what `minimize` takes, and gives values, gradients and
 * multipliers in f's own sign. `covariance` and `intervals` are those of a log-likelihood.
 *
 * @example
 * const { x, f } = maximize(([p]) => 7 * Math.log(p) + 3 * Math.log(1 - p), [0.5]);
 */
export function maximize(
  f: ObjectiveFunction,
  grad: GradientFunction,
  hvp: ProductFunction,
  x0: VectorInput,
  options?: MinimizeOptions,
): MinimizeResult;
/** Maximizes f, with curvature from differences of its gradient. */
export function maximize(
  f: ObjectiveFunction,
  grad: GradientFunction,
  x0: VectorInput,
  options?: MinimizeOptions,
): MinimizeResult;
/** Maximizes a plain function, or an object with any of the derivatives, such as `autodiff` gives. */
export function maximize(
  f: ObjectiveFunction | Differentiable,
  x0: VectorInput,
  options?: MinimizeOptions,
): MinimizeResult;
export function maximize(...list: unknown[]): MinimizeResult {
  const { functions, x0, options: given, own } = readArguments(list, 'maximize');
  checkOptions(given, MINIMIZE_CHECKS, 'maximize');
  const { onIteration, warmStart } = given as MinimizeOptions;
  const problem = {
    ...negatedFunctions(functions),
    bounds: own?.bounds,
    constraints: own?.constraints,
  };
  const options = {
    ...(given as MinimizeOptions),
    onIteration:
      onIteration && ((info: IterationInfo) => onIteration({ ...info, f: minus(info.f) })),
    warmStart: warmStart && withNegatedMultipliers(warmStart),
    [SHOWN_SIGN]: -1,
  };
  const result = runSync(minimization([problem, x0, options], USE_ASYNC, WHOLE));
  for (const minimum of result.minima ?? []) minimum.f = minus(minimum.f);
  result.message = mirrored(result.message);
  if (options.verbose) printEnding(result);
  return {
    ...withNegatedMultipliers(result),
    f: minus(result.f),
    gradient: result.gradient.map(minus),
  };
}

function withNegatedMultipliers<Result extends WarmStart>(result: Result): Result {
  const { lagrangeMultipliers } = result;
  return lagrangeMultipliers
    ? { ...result, lagrangeMultipliers: negated(lagrangeMultipliers) }
    : result;
}
