import { Matrix } from 'ml-matrix';
import type { MatrixInput } from '../linalg/matrix.js';
import type { Point } from '../linalg/point.js';
import {
  aBoolean,
  aFunction,
  checkedLater,
  checkOptions,
  describe,
  type Checks,
} from '../support/options.js';
import { Interruption, isPromise, refusalOf, runSync, type Task } from '../support/task.js';
import {
  copyNumbers,
  isArrayLike,
  readVector,
  type MatrixLike,
  type VectorInput,
} from '../support/vectors.js';
import { unscaledCovariance } from '../least-squares/covariance.js';
import type { GaussNewton } from '../least-squares/gauss-newton.js';
import { runFit } from '../least-squares/least-squares.js';
import { readPredictors, readSigma, type Whitener } from './observations.js';
import {
  LEAST_SQUARES_CHECKS,
  type LeastSquaresResult,
  type LossOptions,
} from '../least-squares/options.js';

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
export interface CurveFitResult<X = number> extends LeastSquaresResult {
  /** The fitted parameters: a copy of `x`. */
  parameters: Float64Array;
  /** The square roots of the covariance's diagonal. Infinite for a parameter that the data cannot determine. */
  standardErrors: Float64Array;
  /** The parameters' covariance. */
  covariance: Matrix;
  /** Twice the cost, over the number of points less the number of parameters that are not fixed. */
  reducedChiSquare: number;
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

/** (JᵀJ)⁻¹ at the answer, with a robust loss's own curvature, as SciPy has it. NaN if J is not finite. */
function* inverseCurvature(
  objective: GaussNewton,
  point: Point,
  free: Float64Array,
  isFinite: boolean,
): Task<Matrix> {
  try {
    const factorization = isFinite && (yield* objective.linearize(point, Number.EPSILON, true));
    if (factorization) return unscaledCovariance(factorization, objective.norms, free);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
  }
  return new Matrix(free.length, free.length).fill(NaN);
}

function* addStatistics(
  result: LeastSquaresResult,
  objective: GaussNewton,
  point: Point,
  absoluteSigma: boolean,
): Task<Omit<CurveFitResult, 'predict'>> {
  const free = objective.unfixed;
  const covariance = yield* inverseCurvature(
    objective,
    point,
    free,
    Number.isFinite(result.gradientNorm),
  );
  const freedom = result.residuals.length - free.reduce((count, on) => count + on);
  const reducedChiSquare = freedom > 0 ? (2 * result.cost) / freedom : Infinity;
  const undetermined = covariance
    .diag()
    .flatMap((variance, j) => (variance === Infinity ? [j] : []));
  let { message } = result;
  if (undetermined.length > 0) {
    const names = undetermined.map((j) => `p[${j}]`).join(', ');
    message += ` The data cannot determine the parameter${undetermined.length > 1 ? 's' : ''} ${names}: the standard error is infinite.`;
  } else if (freedom <= 0 && !absoluteSigma) {
    message += ' With no more points than parameters, the data cannot determine standard errors.';
  }
  if (!absoluteSigma) {
    covariance.apply((i, j) => {
      const entry = covariance.get(i, j);
      if (free[i] && free[j] && Number.isFinite(entry)) {
        covariance.set(i, j, freedom > 0 ? entry * reducedChiSquare : Infinity);
      }
    });
  }
  const standardErrors = Float64Array.from(covariance.diag(), Math.sqrt);
  return {
    ...result,
    message,
    evaluations: objective.evaluations,
    parameters: result.x.slice(),
    standardErrors,
    covariance,
    reducedChiSquare,
  };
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
      options: { ...options, jacobian: jacobian && jacobianOf(jacobian, predictors, whiten) },
      promiseAdvice: NO_PROMISES,
      finish: (result, objective, point) => addStatistics(result, objective, point, absoluteSigma),
    }),
  );
  return { ...fit, predict: predictorOf(model, fit.x.slice(), typeof predictors[0] !== 'number') };
}
