import { readBounds, type Bounds } from '../linalg/box.js';
import type { Curve } from '../linalg/curve.js';
import type { Status } from '../minimize/options.js';
import { figure } from '../support/options.js';
import { readVector } from '../support/vectors.js';
import { leastSquares } from '../least-squares/least-squares.js';
import type { LeastSquaresResult, LossOptions } from '../least-squares/options.js';
import { Observations } from './observations.js';
import type { Problem } from './problem.js';
import { fitWithSearch } from './search/search.js';

/** The points to fit. */
export interface Data2D {
  /** The predictors. */
  x: ArrayLike<number>;
  /** The observations. */
  y: ArrayLike<number>;
}

/** Takes the parameters, and returns the model as a function of x. */
export type ParameterizedFunction = (params: number[]) => (x: number) => number;

/** Takes the parameters, and returns the model's partial derivatives as a function of x. */
export type JacobianFunction = (params: number[]) => (x: number) => number[];

/** The options of ml-levenberg-marquardt 5.1. Others are ignored. */
export interface LevenbergMarquardtOptions {
  /** The parameters to start from. */
  initialValues: ArrayLike<number>;
  /** Each residual is multiplied by its weight. An array shorter than the data stands for its first entry. */
  weights?: number | ArrayLike<number>;
  /** Must be positive. It has no effect: the trust region sets the damping. */
  damping?: number;
  /** Has no effect. */
  dampingStepDown?: number;
  /** Has no effect. */
  dampingStepUp?: number;
  /** Has no effect. */
  improvementThreshold?: number;
  /** A 0 fixes that parameter, unless there is a `jacobianFunction`. Other values have no effect. */
  gradientDifference?: number | ArrayLike<number>;
  /** Has no effect: differences are as accurate as the fit needs. */
  centralDifference?: boolean;
  /** Lower bounds on the parameters. */
  minValues?: ArrayLike<number>;
  /** Upper bounds on the parameters. */
  maxValues?: ArrayLike<number>;
  /** The most trial steps. Left out, the fit runs until it converges. */
  maxIterations?: number;
  /** Stop once `parameterError` is at most this. Left out, the fit runs until it converges. */
  errorTolerance?: number;
  /** Seconds after which the call throws. */
  timeout?: number;
  /** The model's exact derivatives. */
  jacobianFunction?: JacobianFunction;
}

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

function isArray(value: unknown): value is ArrayLike<number> {
  return (
    Array.isArray(value) ||
    (ArrayBuffer.isView(value) && 'length' in value && typeof (value as Uint8Array)[0] !== 'bigint')
  );
}

/** Refuses the calls that ml-levenberg-marquardt refuses, and no others. */
function checkCall({ x, y }: Data2D, options: LevenbergMarquardtOptions): void {
  const {
    damping = 1,
    initialValues,
    minValues,
    maxValues,
    gradientDifference = 1,
    weights = 1,
    timeout = 0,
  } = options;
  if (damping <= 0) {
    throw new RangeError(`The damping option must be a positive number, but it is ${damping}.`);
  }
  if (!x || !y) throw new TypeError('The data must have x and y elements.');
  if (!isArray(x) || !isArray(y) || x.length < 2 || y.length < 2) {
    throw new RangeError('data.x and data.y must each be an array of at least 2 points.');
  }
  if (x.length !== y.length) {
    throw new RangeError(
      `data.x and data.y must have the same size, not ${x.length} and ${y.length}.`,
    );
  }
  if (!(initialValues?.length > 0)) {
    throw new TypeError(
      'The initialValues option is mandatory: give an array of parameters to start from.',
    );
  }
  if ((minValues || initialValues).length !== (maxValues || initialValues).length) {
    throw new RangeError(
      'minValues and maxValues must be the same size, with one entry per parameter.',
    );
  }
  for (const [name, value] of Object.entries({ gradientDifference, weights })) {
    if (typeof value !== 'number' && !isArray(value)) {
      throw new TypeError(`${name} should be a number or an array of numbers.`);
    }
  }
  if (typeof timeout !== 'number') throw new TypeError('timeout should be a number of seconds.');
}

function boundsOf(
  start: number[],
  { minValues, maxValues, gradientDifference = 1, jacobianFunction }: LevenbergMarquardtOptions,
): Bounds | undefined {
  const stepOf = (j: number): number =>
    typeof gradientDifference === 'number'
      ? gradientDifference
      : gradientDifference[gradientDifference.length === start.length ? j : 0];
  const limit = (given: number | undefined, unlimited: number): number =>
    Number.isFinite(given) ? given! : unlimited;
  const upper = start.map((_, j) => limit(maxValues?.[j], Infinity));
  // Where the bounds cross, the upper one wins.
  const lower = start.map((_, j) => Math.min(limit(minValues?.[j], -Infinity), upper[j]));
  start.forEach((value, j) => {
    if (!jacobianFunction && stepOf(j) === 0) {
      lower[j] = upper[j] = Math.min(Math.max(value, lower[j]), upper[j]);
    }
  });
  return lower.some(Number.isFinite) || upper.some(Number.isFinite) ? { lower, upper } : undefined;
}

/** The call as the search for a start sees it. Predictors that are no numbers are known by their places. */
function problemOf(
  { x, y }: Data2D,
  parameterizedFunction: ParameterizedFunction,
  weights: Float64Array,
  start: number[],
  bounds: Bounds | undefined,
): Problem {
  const areNumbers = Array.from(x).every(Number.isFinite);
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
      Float64Array.from(y),
      weights.map((weight) => 1 / Math.abs(weight)),
    ),
    parameters: {
      names: undefined,
      start: Float64Array.from(start),
      ...readBounds(bounds ?? {}, new Float64Array(start.length), new Float64Array(start.length)),
    },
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
  checkCall(data, options);
  const { x, y } = data;
  const { weights = 1, maxIterations, errorTolerance, timeout, jacobianFunction } = options;
  const start = Array.from(readVector(Array.from(options.initialValues, Number), 'initialValues'));
  const factors = Float64Array.from(x, (_, i) =>
    typeof weights === 'number' ? weights : weights[weights.length < x.length ? 0 : i],
  );
  const jacobian = (p: Float64Array): number[][] => {
    const partialsAt = jacobianFunction!(Array.from(p));
    return Array.from(factors, (factor, i) => {
      const partials = partialsAt(x[i]);
      return start.map((_, j) => factor * partials[j]);
    });
  };
  const bounds = boundsOf(start, options);
  const problem = problemOf(data, parameterizedFunction, factors, start, bounds);
  const curve = problem.model.at(problem.data.x);
  const values = new Float64Array(x.length);
  const isEnough = (cost: number): boolean => 2 * cost <= (errorTolerance ?? -1);
  let isLate: boolean | undefined;

  function fitFrom(
    from: ArrayLike<number>,
    limits: LossOptions,
    guarded: Curve,
  ): LeastSquaresResult {
    const residuals = (p: Float64Array): Float64Array => {
      guarded.values(p, values);
      for (let i = 0; i < values.length; i++) values[i] = factors[i] * (values[i] - y[i]);
      return values;
    };
    const fit = leastSquares(residuals, from, {
      ...limits,
      bounds,
      jacobian: jacobianFunction ? jacobian : undefined,
    });
    // Only the fit that the user asked for can time out.
    isLate ??= limits.maxIterations === 0 ? undefined : fit.status === 'max-time';
    return fit;
  }

  const limits: LossOptions = {
    maxIterations:
      maxIterations === undefined ? undefined : Math.max(0, Math.ceil(maxIterations)) || 0,
    maxTime:
      timeout === undefined || Number.isNaN(timeout) ? undefined : Math.max(0, 1000 * timeout),
    onIteration: errorTolerance === undefined ? undefined : ({ f }) => isEnough(f),
  };
  const atStart =
    errorTolerance === undefined ? undefined : fitFrom(start, { maxIterations: 0 }, curve);
  const maySearch =
    problem.data.y.every(Number.isFinite) &&
    factors.every(Number.isFinite) &&
    problem.data.count > 0;
  const result =
    atStart && isEnough(atStart.cost)
      ? atStart
      : fitWithSearch(problem, limits, maySearch && 'auto', {
          fit: (from, left, guard) => fitFrom(from, left, guard(curve)),
          isUndetermined: () => false,
        });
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
