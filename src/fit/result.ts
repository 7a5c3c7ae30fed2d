import { dot } from '../linalg/dense.js';
import type { Matrix } from 'ml-matrix';
import type { LeastSquaresResult } from '../least-squares/options.js';
import type { MatrixLike } from '../support/vectors.js';
import { bandOf, type Band, type BandOptions } from './band.js';
import { readQuery } from './data.js';
import { Estimate, type LocalFit } from './estimate.js';
import { byName } from './parameters.js';
import type { Problem } from './problem.js';
import { reportOf } from './report.js';

type OnePoint<X> = X extends number ? number | Date : ArrayLike<number | Date>;
type ManyPoints<X> = ArrayLike<OnePoint<X>> | MatrixLike;

/** The result of `curveFit`. X is the type of one predictor, and P that of the parameters. */
export interface CurveFitResult<X = number, P = Float64Array> extends Omit<
  LeastSquaresResult,
  'standardErrors'
> {
  /** The fitted parameters: `x` by name, or a copy of it. */
  parameters: P;
  /** The square roots of the covariance's diagonal. Infinite for a parameter that the data cannot determine. */
  standardErrors: P;
  /** The order of the parameters in `x`, `covariance` and `correlation`. */
  names: string[];
  /** The parameters' covariance. */
  covariance: Matrix;
  /** The parameters' correlations. */
  correlation: Matrix;
  /** Twice the cost, over the number of points less the number of parameters that are not fixed. */
  reducedChiSquare: number;
  /** The share of the weighted squares about the mean that the model explains. */
  rSquared: number;
  /** Akaike's information criterion. Of fits to the same data, the lower is the better. */
  aic: number;
  /** The Bayesian information criterion. */
  bic: number;
  /** The indices of the points that `omitMissing` left out. `residuals` has only the others. */
  omitted: number[];
  /** The fitted model at one predictor, or at each of an array of them. */
  predict: {
    (x: OnePoint<X>): number;
    (x: ManyPoints<X>): Float64Array;
  };
  /** The fitted curve with its band, at one predictor or at each of an array of them. */
  band: {
    (x: OnePoint<X>, options?: BandOptions): Band<number>;
    (x: ManyPoints<X>, options?: BandOptions): Band<Float64Array>;
  };
  /** Each parameter's interval as [lower, upper], from Student's t. The default level is 0.95. */
  confidenceIntervals: (
    level?: number,
  ) => P extends Float64Array ? [number, number][] : { [Name in keyof P]: [number, number] };
  /** The parameters and the quality of the fit as a table, with warnings. */
  report: () => string;
}

function qualityOf(
  { problem: { data }, scatter }: Estimate,
  { cost, residuals }: LeastSquaresResult,
): Record<'rSquared' | 'aic' | 'bic', number> {
  const { count } = data;
  const [unexplained, fitted] = [dot(residuals, residuals), count - scatter.freedom];
  // −2·ln L but for a constant, with sigma known or else estimated.
  const deviance = scatter.isAbsolute ? 2 * cost : count * Math.log((2 * cost) / count);
  return {
    rSquared: unexplained === 0 ? 1 : 1 - unexplained / data.squaresAboutMean,
    aic: deviance + 2 * fitted,
    bic: deviance + Math.log(count) * fitted,
  };
}

/** What only the call knows of a fit. */
export interface Circumstances {
  readonly absoluteSigma: boolean;
  readonly omitted: number[];
  /** The text of a formula. */
  readonly title: string | undefined;
}

export function resultOf(
  problem: Problem,
  { spectrum: unscaled, ...local }: LocalFit,
  { absoluteSigma, omitted, title }: Circumstances,
): CurveFitResult<never, unknown> {
  const estimate = new Estimate(problem, local, unscaled, absoluteSigma);
  const { x, scatter, spectrum } = estimate;
  const { names } = problem.parameters;
  const { standardErrors, covariance, correlation } = spectrum.matrices();
  const shaped = <List extends ArrayLike<unknown>>(list: List): unknown =>
    names ? byName(names, list) : list;

  function intervals(level?: number): [number, number][] {
    const t = estimate.criticalValue(level);
    return Array.from(standardErrors, (error, j) => [
      x[j] - (error && t * error),
      x[j] + (error && t * error),
    ]);
  }

  function predict(given: unknown): number | Float64Array {
    const { points, isSingle } = readQuery(given, problem.data.x);
    const values = new Float64Array(points.length);
    if (values.length > 0) problem.model.at(points).values(x.slice(), values);
    return isSingle ? values[0] : values;
  }

  function band(given: unknown, options: BandOptions = {}): Band<number> | Band<Float64Array> {
    const { points, isSingle } = readQuery(given, problem.data.x);
    const { y, lower, upper } = bandOf(estimate, points, options);
    return isSingle ? { y: y[0], lower: lower[0], upper: upper[0] } : { y, lower, upper };
  }

  const statistics = {
    ...local,
    ...qualityOf(estimate, local),
    message: local.message + scatter.remark(spectrum, names ?? 'p'),
    names: Array.from(x, (_, j) => names?.[j] ?? `p[${j}]`),
    reducedChiSquare: scatter.reducedChiSquare,
    covariance,
    correlation,
    omitted,
  };
  return {
    ...statistics,
    parameters: shaped(x.slice()),
    standardErrors: shaped(standardErrors.slice()),
    predict,
    band,
    confidenceIntervals: (level?: number) => shaped(intervals(level)),
    report: () =>
      reportOf(estimate, {
        ...statistics,
        message: local.message,
        standardErrors,
        intervals: intervals(),
        title,
      }),
  } as CurveFitResult<never, unknown>;
}
