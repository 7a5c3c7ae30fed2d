import type { Bounds } from '../linalg/box.js';
import type { Status } from '../minimize/options.js';
import { figure } from '../support/options.js';
import { readVector } from '../support/vectors.js';
import { leastSquares } from '../least-squares/least-squares.js';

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
  const values = new Float64Array(x.length);
  const residuals = (p: ArrayLike<number>): Float64Array => {
    const model = parameterizedFunction(Array.from(p));
    for (let i = 0; i < values.length; i++) values[i] = factors[i] * (model(x[i]) - y[i]);
    return values;
  };
  const jacobian = (p: Float64Array): number[][] => {
    const partialsAt = jacobianFunction!(Array.from(p));
    return Array.from(factors, (factor, i) => {
      const partials = partialsAt(x[i]);
      return start.map((_, j) => factor * partials[j]);
    });
  };
  const bounds = boundsOf(start, options);
  const isEnough = (cost: number): boolean => 2 * cost <= (errorTolerance ?? -1);
  const fit = (limit: number | undefined): ReturnType<typeof leastSquares> =>
    leastSquares(residuals, start, {
      bounds,
      jacobian: jacobianFunction ? jacobian : undefined,
      maxIterations: limit === undefined ? undefined : Math.max(0, Math.ceil(limit)) || 0,
      maxTime:
        timeout === undefined || Number.isNaN(timeout) ? undefined : Math.max(0, 1000 * timeout),
      onIteration: errorTolerance === undefined ? undefined : ({ f }) => isEnough(f),
    });
  const atStart = errorTolerance === undefined ? undefined : fit(0);
  const result = atStart && isEnough(atStart.cost) ? atStart : fit(maxIterations);
  const parameterError = 2 * result.cost;
  let { status, message } = result;
  if (isEnough(result.cost)) {
    [status, message] = [
      'converged',
      `The error is ${figure(parameterError)}, within errorTolerance, ${errorTolerance}.`,
    ];
  }
  if (status === 'max-time') {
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
