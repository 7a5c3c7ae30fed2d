import type { LeastSquaresResult, LossOptions } from '../least-squares/options.js';
import type { Curve } from '../linalg/curve.js';
import type { Status } from '../minimize/options.js';
import { figure } from '../support/options.js';
import {
  readCall,
  type Call,
  type Data2D,
  type LevenbergMarquardtOptions,
  type ParameterizedFunction,
} from './drop-in/call.js';
import { DropInFit } from './drop-in/local-fit.js';
import { Observations } from './observations.js';
import type { Problem } from './problem.js';
import { FitBudget } from './search/budget.js';
import { fitWithSearch } from './search/search.js';

export type {
  Data2D,
  JacobianFunction,
  LevenbergMarquardtOptions,
  ParameterizedFunction,
} from './drop-in/call.js';

/** The result of ml-levenberg-marquardt 5.1, with a status. */
export interface LevenbergMarquardtReturn {
  /** The fitted parameters. */
  parameterValues: number[];
  /** Σ(wᵢrᵢ)² */
  parameterError: number;
  /** Trial steps, accepted or not. */
  iterations: number;
  /** Whether `status` is `'converged'`. */
  converged: boolean;
  /** Why the fit ended. */
  status: Status;
  /** The same in words. */
  message: string;
}

/** The call as the search for a start sees it. Predictors that are no numbers are known by their places. */
function problemOf(
  { x }: Data2D,
  parameterizedFunction: ParameterizedFunction,
  { y, weights, start, lower, upper }: Call,
): Problem {
  const areNumbers = Array.prototype.every.call(x, Number.isFinite);
  const at = (points: Float64Array): Curve => ({
    values(p, out) {
      const model = parameterizedFunction(Array.from(p));
      for (let i = 0; i < out.length; i++) out[i] = model(areNumbers ? points[i] : x[points[i]]);
    },
  });
  return {
    model: { isPointwise: true, at: (points) => at(points as Float64Array) },
    data: new Observations(
      Float64Array.from(x, (value, i) => (areNumbers ? value : i)),
      y,
      weights.map((weight) => 1 / Math.abs(weight)),
    ),
    parameters: { names: undefined, start, lower, upper },
  };
}

/**
 * Fits a curve, as the function of this name in ml-levenberg-marquardt 5.1 does.
 *
 * @example
 * const line = ([a, b]) => (x) => a * x + b;
 * levenbergMarquardt({ x: [0, 1, 2], y: [1, 3, 5] }, line, { initialValues: [0, 0] }).parameterValues;
 */
export function levenbergMarquardt(
  data: Data2D,
  parameterizedFunction: ParameterizedFunction,
  options: LevenbergMarquardtOptions,
): LevenbergMarquardtReturn {
  const call = readCall(data, options);
  const { maxIterations, errorTolerance, timeout, jacobianFunction } = options;
  const problem = problemOf(data, parameterizedFunction, call);
  const curve = problem.model.at(problem.data.x);
  const local = new DropInFit(call, data.x, jacobianFunction || undefined);
  const isEnough = (cost: number): boolean =>
    errorTolerance !== undefined && 2 * cost <= errorTolerance;
  const limits: LossOptions = {
    maxIterations:
      maxIterations === undefined ? undefined : Math.max(0, Math.ceil(maxIterations)) || 0,
    maxTime:
      timeout === undefined || Number.isNaN(timeout) ? undefined : Math.max(0, 1000 * timeout),
    onIteration: errorTolerance === undefined ? undefined : ({ f }) => isEnough(f),
  };
  const atStart =
    errorTolerance === undefined ? undefined : local.fit(curve, call.start, { maxIterations: 0 });
  const maySearch =
    call.y.every(Number.isFinite) && call.weights.every(Number.isFinite) && problem.data.count > 0;
  // Only the fit that the user asked for can time out.
  let isLate: boolean | undefined;
  const search = (): LeastSquaresResult =>
    fitWithSearch(problem, limits, maySearch && 'auto', {
      fit(from, left, guard) {
        const fit = local.fit(guard(curve), from, left);
        isLate ??= left.maxIterations !== 0 && fit.status === 'max-time';
        return fit;
      },
      isUndetermined: () => false,
    });
  const budget = new FitBudget({ ...limits, maxIterations: undefined });
  const result =
    atStart && isEnough(atStart.cost)
      ? atStart
      : local.improveIfRough(curve, budget.run(search), budget, limits.maxIterations);
  const parameterError = 2 * result.cost;
  let { status, message } = result;
  if (isEnough(result.cost)) {
    [status, message] = [
      'converged',
      `The error is ${figure(parameterError)}, within errorTolerance, ${errorTolerance}.`,
    ];
  }
  if (isLate && status === 'max-time') {
    throw new Error(`The execution time is over the timeout of ${timeout} seconds.`);
  }
  return {
    parameterValues: Array.from(result.x),
    parameterError,
    iterations: result.iterations,
    converged: status === 'converged',
    status,
    message,
  };
}
