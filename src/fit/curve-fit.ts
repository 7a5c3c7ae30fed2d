import type { MatrixInput } from '../linalg/matrix.js';
import {
  aBoolean,
  aFunction,
  checkedLater,
  checkOptions,
  describe,
  type Checks,
} from '../support/options.js';
import { isPromise, refusalOf, runSync } from '../support/task.js';
import {
  copyNumbers,
  isArrayLike,
  readVector,
  type MatrixLike,
  type VectorInput,
} from '../support/vectors.js';
import { runFit } from '../least-squares/least-squares.js';
import { readPredictors, readSigma, type Whitener } from './observations.js';
import { LEAST_SQUARES_CHECKS, type LossOptions } from '../least-squares/options.js';
import { addStatistics, type FitStatistics } from './statistics.js';

/** Options of `curveFit`. X is the type of one predictor. */
export interface CurveFitOptions<X = number> extends LossOptions {
  /** The standard deviation of y: one for all, one per point, or the points' covariance matrix. */
  sigma?: number | VectorInput | ArrayLike<ArrayLike<number>>;
  /** Whether `sigma` is in y's true units. If false (the default), the covariance is scaled by `reducedChiSquare`. */
  absoluteSigma?: boolean;
  /** The model's partial derivatives by the parameters, at one point. By differences when left out. */
  jacobian?: (x: X, parameters: Float64Array) => VectorInput;
}

/** The result of `curveFit`. Its `residuals` are (model − y)/sigma. */
export interface CurveFitResult<X = number> extends FitStatistics {
  /** The fitted model at one predictor, or at each of an array of them. */
  predict: {
    (x: X extends number ? number : ArrayLike<number>): number;
    (x: ArrayLike<X extends number ? number : ArrayLike<number>>): Float64Array;
  };
}

type Predictor = number | Float64Array;
type Model = (x: Predictor, parameters: Float64Array) => number;

const CHECKS: Checks<CurveFitOptions> = {
  ...LEAST_SQUARES_CHECKS,
  sigma: checkedLater,
  absoluteSigma: aBoolean,
};
const NO_PROMISES = 'curveFit is synchronous; use leastSquaresAsync.';

function badModelValue(value: unknown): TypeError {
  if (!isPromise(value)) {
    return new TypeError(`model must return a number, but it returned ${describe(value)}.`);
  }
  return refusalOf(value, `model returned a promise. ${NO_PROMISES}`);
}

function residualsOf(
  model: Model,
  x: ArrayLike<Predictor>,
  y: Float64Array,
  whiten: Whitener,
): (p: Float64Array) => Float64Array {
  const residuals = new Float64Array(y.length);
  return (parameters) => {
    for (let i = 0; i < y.length; i++) {
      const value = model(x[i], parameters);
      if (typeof value !== 'number') throw badModelValue(value);
      residuals[i] = value - y[i];
    }
    whiten(residuals);
    return residuals;
  };
}

function jacobianOf(
  partials: (x: Predictor, p: Float64Array) => VectorInput,
  x: ArrayLike<Predictor>,
  whiten: Whitener,
): (p: Float64Array) => MatrixLike {
  let columns: Float64Array[] | undefined;
  return (parameters) => {
    const row = new Float64Array(parameters.length);
    const entries = (columns ??= Array.from(row, () => new Float64Array(x.length)));
    for (let i = 0; i < x.length; i++) {
      copyNumbers(partials(x[i], parameters), 'The result of jacobian', row);
      for (let j = 0; j < row.length; j++) entries[j][i] = row[j];
    }
    entries.forEach(whiten);
    return { rows: x.length, columns: row.length, get: (i, j) => entries[j][i] };
  };
}

function predictorOf(
  model: Model,
  parameters: Float64Array,
  takesVectors: boolean,
): CurveFitResult['predict'] {
  const one = (x: unknown): number =>
    model(takesVectors ? readVector(x, 'x') : (x as number), parameters);
  const isMany = (x: unknown): x is ArrayLike<unknown> =>
    isArrayLike(x) && (!takesVectors || typeof x[0] !== 'number');
  return ((x: unknown) =>
    isMany(x) ? Float64Array.from(x, one) : one(x)) as CurveFitResult['predict'];
}

/**
 * Fits `model(x[i], p)` to `y[i]`, and gives the parameters' standard errors, with SciPy's conventions.
 *
 * @example
 * const { parameters, standardErrors } = curveFit((t, [a, k]) => a * Math.exp(-k * t), times, counts, [1, 1]);
 */
export function curveFit(
  model: (x: number, parameters: Float64Array) => number,
  x: VectorInput,
  y: VectorInput,
  p0: VectorInput,
  options?: CurveFitOptions,
): CurveFitResult;
/** The same with several predictors: each `x[i]` is a vector. */
export function curveFit(
  model: (x: Float64Array, parameters: Float64Array) => number,
  x: Exclude<MatrixInput, { rowPointers: unknown }>,
  y: VectorInput,
  p0: VectorInput,
  options?: CurveFitOptions<Float64Array>,
): CurveFitResult<Float64Array>;
export function curveFit(
  userModel: unknown,
  x: unknown,
  y: VectorInput,
  p0: VectorInput,
  given: CurveFitOptions<never> = {},
): CurveFitResult | CurveFitResult<Float64Array> {
  aFunction(userModel, 'model');
  checkOptions(given, CHECKS, 'curveFit');
  const model = userModel as Model;
  const {
    sigma,
    absoluteSigma = false,
    jacobian,
    ...options
  } = given as CurveFitOptions<Predictor>;
  const observed = readVector(y, 'y');
  const predictors = readPredictors(x, observed.length);
  const whiten = readSigma(sigma, observed.length);
  const fit = runSync(
    runFit({
      residuals: residualsOf(model, predictors, observed, whiten),
      start: p0,
      startName: 'p0',
      symbol: 'p',
      options: { ...options, jacobian: jacobian && jacobianOf(jacobian, predictors, whiten) },
      promiseAdvice: NO_PROMISES,
      finish: (result, objective, point) => addStatistics(result, objective, point, absoluteSigma),
    }),
  );
  return { ...fit, predict: predictorOf(model, fit.x.slice(), typeof predictors[0] !== 'number') };
}
