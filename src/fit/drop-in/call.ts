// Reads a call as ml-levenberg-marquardt 5.1 would, whose arithmetic turns strings and the like into numbers.
import { VECTORS_PER_FIT } from '../data.js';
import { checkFits, DOUBLES_PER_OBJECT } from '../../support/limits.js';
import { readVector } from '../../support/vectors.js';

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
  /** The difference steps to fall back on where the model proves rough. Default 0.1. A 0 fixes that parameter. None of this holds with a `jacobianFunction`. */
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

/** The numbers of a call, with an entry for each point or each parameter. */
export interface Call {
  readonly y: Float64Array;
  readonly weights: Float64Array;
  readonly start: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** `gradientDifference`, with its signs. */
  readonly steps: Float64Array;
}

const DEFAULT_STEP = 0.1;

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

export function readCall(data: Data2D, options: LevenbergMarquardtOptions): Call {
  checkCall(data, options);
  const {
    initialValues,
    minValues,
    maxValues,
    weights = 1,
    gradientDifference = DEFAULT_STEP,
  } = options;
  const [m, n] = [data.y.length, initialValues.length];
  checkFits(
    DOUBLES_PER_OBJECT * n + VECTORS_PER_FIT * m,
    `A fit of ${n} parameters to ${m} points`,
  );
  const start = readVector(Float64Array.from(initialValues, Number), 'initialValues');
  const spread = (
    given: number | ArrayLike<number>,
    length: number,
    isWhole: boolean,
  ): Float64Array =>
    new Float64Array(length).map((_, i) =>
      Number(typeof given === 'number' ? given : given[isWhole ? i : 0]),
    );
  const steps = spread(gradientDifference, n, (gradientDifference as number[]).length === n);
  const side = (given: ArrayLike<number> | undefined, unlimited: number): Float64Array =>
    start.map((_, j) => limitOf(given?.[j]) ?? unlimited);
  const upper = side(maxValues, Infinity);
  // Where the bounds cross, the upper one wins.
  const lower = side(minValues, -Infinity).map((limit, j) => Math.min(limit, upper[j]));
  start.forEach((value, j) => {
    if (!options.jacobianFunction && steps[j] === 0) {
      lower[j] = upper[j] = Math.min(Math.max(value, lower[j]), upper[j]);
    }
  });
  return {
    y: Float64Array.from(data.y, Number),
    weights: spread(weights, m, (weights as number[]).length >= m),
    start,
    lower,
    upper,
    steps,
  };
}

function limitOf(given: unknown): number | undefined {
  return Number.isFinite(Number(given)) ? Number(given) : undefined;
}
