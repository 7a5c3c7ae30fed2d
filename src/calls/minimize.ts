import type {
  Differentiable,
  GradientFunction,
  ObjectiveFunction,
  ProductFunction,
} from '../derivatives/callbacks.js';
import { onManifold } from '../manifolds/job.js';
import { aListOfConstraints } from '../minimize/constraint-options.js';
import { MINIMIZE_CHECKS, type MinimizeOptions, type MinimizeResult } from '../minimize/options.js';
import { hessianErrors } from '../statistics/hessian-errors.js';
import { addErrors } from '../statistics/spectrum.js';
import { runAsync, runSync } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';
import { methodFor } from './method.js';
import { minimization, USE_ASYNC, type Edition } from './minimization.js';

export const WHOLE: Edition = {
  checks: MINIMIZE_CHECKS,
  restate: onManifold,
  methodFor(options) {
    // Not among the checks, since a problem may bring its own.
    if (options.constraints !== undefined) aListOfConstraints(options.constraints, 'constraints');
    return methodFor(options);
  },
  *extend(result, objective, end) {
    if (!(end.context.options as MinimizeOptions).covariance) return;
    addErrors(result, yield* hessianErrors(objective, end), end.context.chart);
  },
};

/**
 * Finds a local minimizer of a smooth function by a trust-region Newton method. A run that finds
 * none does not throw: see `converged`, `status` and `message`.
 *
 * @example
 * const { x } = minimize(
 *   ([x]) => Math.cosh(x - 1),
 *   ([x]) => [Math.sinh(x - 1)],
 *   ([x], [v]) => [Math.cosh(x - 1) * v],
 *   [0],
 * );
 */
export function minimize(
  f: ObjectiveFunction,
  grad: GradientFunction,
  hvp: ProductFunction,
  x0: VectorInput,
  options?: MinimizeOptions,
): MinimizeResult;
/** Minimizes f, with curvature from differences of its gradient. */
export function minimize(
  f: ObjectiveFunction,
  grad: GradientFunction,
  x0: VectorInput,
  options?: MinimizeOptions,
): MinimizeResult;
/** Minimizes a plain function, or an object with any of the derivatives, such as `autodiff` gives. */
export function minimize(
  f: ObjectiveFunction | Differentiable,
  x0: VectorInput,
  options?: MinimizeOptions,
): MinimizeResult;
export function minimize(...list: unknown[]): MinimizeResult {
  return runSync(minimization(list, USE_ASYNC, WHOLE));
}

/**
 * `minimize` for callbacks that may return promises. It gives the same bits, and lets the event
 * loop turn every few milliseconds.
 *
 * @example
 * const { x } = await minimizeAsync(async ([x]) => (x - 1) ** 2, [0]);
 */
export function minimizeAsync(
  f: ObjectiveFunction<true>,
  grad: GradientFunction<true>,
  hvp: ProductFunction<true>,
  x0: VectorInput,
  options?: MinimizeOptions,
): Promise<MinimizeResult>;
/** Minimizes f, with curvature from differences of its gradient. */
export function minimizeAsync(
  f: ObjectiveFunction<true>,
  grad: GradientFunction<true>,
  x0: VectorInput,
  options?: MinimizeOptions,
): Promise<MinimizeResult>;
/** Minimizes a plain function, or an object with any of the derivatives. */
export function minimizeAsync(
  f: ObjectiveFunction<true> | Differentiable<true>,
  x0: VectorInput,
  options?: MinimizeOptions,
): Promise<MinimizeResult>;
export async function minimizeAsync(...list: unknown[]): Promise<MinimizeResult> {
  return runAsync(minimization(list, undefined, WHOLE));
}
