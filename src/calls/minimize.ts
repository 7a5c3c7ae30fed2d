import type {
  Differentiable,
  GradientFunction,
  ObjectiveFunction,
  ProductFunction,
} from '../derivatives/callbacks.js';
import type { MinimizeOptions, MinimizeResult } from '../minimize/options.js';
import { runAsync, runSync } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';
import { minimization, USE_ASYNC } from './minimization.js';
import { WHOLE } from './whole-edition.js';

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
