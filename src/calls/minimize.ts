import { checkOptions } from '../support/options.js';
import { runAsync, runSync, type Task } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';
import {
  readArguments,
  type Differentiable,
  type GradientFunction,
  type ObjectiveFunction,
  type ProductFunction,
} from '../derivatives/callbacks.js';
import { isListOfConstraints } from '../minimize/constraint-options.js';
import { hessianErrors } from '../statistics/hessian-errors.js';
import { addErrors } from '../statistics/spectrum.js';
import { FunctionObjective } from '../minimize/function-objective.js';
import {
  MINIMIZE_CHECKS,
  type CommonResult,
  type MinimizeOptions,
  type MinimizeResult,
} from '../minimize/options.js';
import type { End } from '../minimize/end.js';
import { runJob } from './run.js';

function* finish(
  result: CommonResult,
  objective: FunctionObjective,
  end: End,
): Task<MinimizeResult> {
  if ((end.context.options as MinimizeOptions).covariance) {
    addErrors(result, yield* hessianErrors(objective, end));
  }
  return Object.assign(result, { evaluations: objective.evaluations });
}

function minimization(
  list: readonly unknown[],
  promiseAdvice: string | undefined,
): Task<MinimizeResult> {
  const { functions, x0, options: given, own } = readArguments(list);
  checkOptions(given, MINIMIZE_CHECKS, 'minimize');
  let options = given as MinimizeOptions;
  if (own?.bounds && !options.bounds) options = { ...options, bounds: own.bounds };
  // Anything else of that name on a problem is the user's own business.
  if (isListOfConstraints(own?.constraints) && !options.constraints) {
    options = { ...options, constraints: own.constraints };
  }
  return runJob({
    start: x0,
    startName: 'x0',
    symbol: 'x',
    options,
    promiseAdvice,
    vectors: (n) => FunctionObjective.vectorsFor(functions, n),
    createObjective: (context) => new FunctionObjective(context, functions, options),
    finish,
  });
}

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
  return runSync(minimization(list, 'Call minimizeAsync for callbacks that return promises.'));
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
  return runAsync(minimization(list, undefined));
}
