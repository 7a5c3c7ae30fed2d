import { dot } from '../linalg/dense.js';
import type { Matrix } from 'ml-matrix';
import type { LeastSquaresResult } from '../least-squares/options.js';
import type { Reading } from '../linalg/curve.js';
import { aLevel } from '../statistics/student.js';
import { checkOptions } from '../support/options.js';
import type { MatrixLike } from '../support/vectors.js';
import { bandOf, type Band, type BandOptions } from './band.js';
import { readQuery } from './data.js';
import { Estimate, type LocalFit } from './estimate.js';
import { derive, type Derived } from './derive.js';
import { INTERVAL_CHECKS, Intervals, type IntervalOptions } from './intervals.js';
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
  /** Under a robust loss: the standard errors that the intervals, bands and report use, since SciPy's are too small. */
  robustStandardErrors?: P;
  /** The value of a function of the parameters, with its error by the delta method. The default level is 0.95. */
  derive: (fn: (parameters: P) => number, options?: { level?: number | undefined }) => Derived;
  /** Each parameter's interval as [lower, upper]. The default level is 0.95. */
  confidenceIntervals: (
    level?: number,
    options?: IntervalOptions,
  ) => P extends Float64Array ? [number, number][] : { [Name in keyof P]: [number, number] };
  /** The parameters and the quality of the fit as a table, with warnings. */
  report: (options?: IntervalOptions & { level?: number | undefined }) => string;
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
  readonly options: Estimate['options'];
  readonly omitted: number[];
  readonly reading: Reading | undefined;
}

function once<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}

const STATISTICS = [
  'standardErrors',
  'covariance',
  'correlation',
  'reducedChiSquare',
  'rSquared',
  'aic',
  'bic',
] as const;

export function resultOf(
  problem: Problem,
  fit: LocalFit,
  { options, omitted, reading }: Circumstances,
): CurveFitResult<never, unknown> {
  const { curvature, ...local } = fit;
  // The caller may change the result's vectors.
  const kept = { ...fit, x: fit.x.slice(), residuals: fit.residuals.slice() };
  const { x } = kept;
  const { names } = problem.parameters;
  const shaped = <List extends ArrayLike<unknown>>(list: List): unknown =>
    names ? byName(names, list) : list;
  const estimate = once(() => new Estimate(problem, options, kept));
  const intervals = once(() => new Intervals(estimate()));
  const isRobust = (options.loss ?? 'linear') !== 'linear';

  const statistics = once(() => {
    const { scatter, conventional } = estimate();
    const { standardErrors, covariance, correlation } = conventional.matrices();
    return {
      ...qualityOf(estimate(), kept),
      reducedChiSquare: scatter.reducedChiSquare,
      standardErrors: shaped(standardErrors),
      robustStandardErrors: isRobust && shaped(intervals().standardErrors.slice()),
      covariance,
      correlation,
    };
  });

  function predict(given: unknown): number | Float64Array {
    const { points, isSingle } = readQuery(given, problem.data.x);
    const values = new Float64Array(points.length);
    if (values.length > 0) problem.model.at(points).values(x.slice(), values);
    return isSingle ? values[0] : values;
  }

  function band(given: unknown, options: BandOptions = {}): Band<number> | Band<Float64Array> {
    const { points, isSingle } = readQuery(given, problem.data.x);
    const { y, lower, upper } = bandOf(estimate(), points, options);
    return isSingle ? { y: y[0], lower: lower[0], upper: upper[0] } : { y, lower, upper };
  }

  const listed = Array.from(x, (_, j) => names?.[j] ?? `p[${j}]`);

  function report(given: IntervalOptions & { level?: number } = {}): string {
    checkOptions(given, { ...INTERVAL_CHECKS, level: aLevel }, 'report');
    const { level = 0.95, method = 'linear' } = given;
    const findings = { ...kept, ...qualityOf(estimate(), kept), names: listed, omitted, reading };
    return reportOf(estimate(), findings, intervals(), level, method);
  }

  const remark = curvature ? estimate().scatter.remark(curvature.spectrum, names ?? 'p') : '';
  const result = {
    ...local,
    message: [local.message + remark, ...(reading?.notes ?? [])].join(' '),
    names: [...listed],
    omitted,
    parameters: shaped(x.slice()),
    predict,
    band,
    derive: (fn: unknown, given?: object) => derive(estimate(), fn, given),
    confidenceIntervals(level?: number, given: IntervalOptions = {}) {
      checkOptions(given, INTERVAL_CHECKS, 'confidenceIntervals');
      return shaped(intervals().at(level, given.method));
    },
    report,
  };
  // Statistics that a time limit has put off are worked out when they are first read.
  for (const name of isRobust ? ([...STATISTICS, 'robustStandardErrors'] as const) : STATISTICS) {
    const get = (): unknown => statistics()[name];
    const access = curvature ? { value: get(), writable: true } : { get };
    Object.defineProperty(result, name, { ...access, enumerable: true, configurable: true });
  }
  return result as unknown as CurveFitResult<never, unknown>;
}
