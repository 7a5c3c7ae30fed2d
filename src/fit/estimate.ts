import { ColumnWriter } from '../derivatives/jacobian.js';
import { inverseCurvature, Scatter } from '../statistics/fit-errors.js';
import type { GaussNewton } from '../least-squares/gauss-newton.js';
import { ROBUST } from '../least-squares/loss.js';
import { runFit, type Fit } from '../calls/least-squares.js';
import type {
  LeastSquaresOptions,
  LeastSquaresResult,
  LossOptions,
} from '../least-squares/options.js';
import type { Curve } from '../linalg/curve.js';
import { robustScatter } from '../statistics/robust.js';
import { DECOMPOSED_UP_TO } from '../statistics/sparse-errors.js';
import type { Spectrum } from '../statistics/spectrum.js';
import type { End } from '../minimize/end.js';
import { runSync, type Task } from '../support/task.js';
import { withNames } from './constraints.js';
import { NO_PROMISES } from './model.js';
import type { Problem } from './problem.js';
import { criticalValue } from '../statistics/student.js';

/** (JᵀJ)⁻¹ at the end of a fit. */
export interface Curvature {
  /** With a robust loss's own curvature. */
  readonly spectrum: Spectrum;
  /** Without it, if there is such a loss. */
  readonly unweighted: Spectrum | undefined;
}

export interface LocalFit extends LeastSquaresResult {
  /** Absent if it was put off. */
  readonly curvature?: Curvature;
}

function* withCurvature(
  result: LeastSquaresResult,
  objective: GaussNewton,
  end: End,
): Task<LocalFit> {
  const { maxTime, signal } = end.context.options;
  // The decomposition of many parameters cannot be interrupted, and would overrun the limit.
  if ((maxTime !== undefined || signal?.aborted) && result.x.length > DECOMPOSED_UP_TO) {
    return result;
  }
  const isFinite = Number.isFinite(result.gradientNorm);
  const spectrum = yield* inverseCurvature(objective, end, isFinite);
  const unweighted = objective.loss && (yield* inverseCurvature(objective, end, isFinite, null));
  const curvature = { spectrum, unweighted };
  return Object.assign(result, { curvature, evaluations: objective.evaluations });
}

/** Fits a curve at the problem's points, from a start. */
export function fitLocally(
  problem: Problem,
  curve: Curve,
  start: Float64Array,
  options: LossOptions,
): LocalFit {
  return runSync(localRun(problem, curve, start, options, withCurvature));
}

export function localRun<Result>(
  { data, parameters }: Problem,
  curve: Curve,
  start: Float64Array,
  given: LossOptions,
  finish: Fit<Result>['finish'],
): Task<Result> {
  const { names, lower, upper } = parameters;
  const { partials } = curve;
  const values = new Float64Array(data.y.length);
  const write = (p: Float64Array, columns: readonly Float64Array[]): void => {
    partials!(p, columns);
    for (const column of columns) data.whiten(column);
  };
  const options = {
    ...given,
    constraints: names
      ? given.constraints?.map((entry) => withNames(entry, names))
      : given.constraints,
    bounds:
      (given.bounds ?? (lower.some(Number.isFinite) || upper.some(Number.isFinite)))
        ? { lower, upper }
        : undefined,
    jacobian: partials && ((p: Float64Array) => new ColumnWriter((columns) => write(p, columns))),
  };
  return runFit({
    residuals: (p) => (curve.values(p, values), data.residualsOf(values)),
    start,
    startName: 'p0',
    symbol: names ?? 'p',
    options: options as LeastSquaresOptions,
    promiseAdvice: NO_PROMISES,
    finish,
  });
}

/** The options that say what a fit is, without those that limit or show its run. */
export function definitionOf(options: LossOptions): LossOptions {
  const { loss, lossScale, constraints, scale, differenceStep, seed } = options;
  return { loss, lossScale, constraints, scale, differenceStep, seed };
}

/** Fitted parameters, and what is known of their errors. */
export class Estimate {
  readonly x: Float64Array;
  readonly cost: number;
  readonly scatter: Scatter;
  /** SciPy's covariance. */
  readonly conventional: Spectrum;
  /** The covariance that intervals come from. It differs under a robust loss. */
  readonly spectrum: Spectrum;
  /** The variance of one residual, as the parameters feel it. */
  readonly variance: number;
  /** Twice the rise in the cost at one standard error. */
  readonly dispersion: number;
  readonly #freedom: number;

  constructor(
    readonly problem: Problem,
    readonly options: LossOptions & { absoluteSigma?: boolean },
    { x, cost, residuals, curvature }: LocalFit,
  ) {
    const { data, model } = problem;
    const { loss = 'linear', lossScale = 1, absoluteSigma = false } = options;
    const { spectrum, unweighted } =
      curvature ??
      fitLocally(problem, model.at(data.x), x, { ...definitionOf(options), maxIterations: 0 })
        .curvature!;
    [this.x, this.cost] = [x.slice(), cost];
    const scatter = (this.scatter = new Scatter(cost, data.count, spectrum, absoluteSigma));
    this.conventional = spectrum.times(scatter.variance);
    const robust =
      loss !== 'linear' &&
      scatter.freedom > 0 &&
      robustScatter(
        ROBUST[loss],
        lossScale,
        residuals.filter((_, i) => data.sigmaAt(i) < Infinity),
        scatter.freedom,
      );
    this.variance = robust ? robust.variance : scatter.variance;
    this.dispersion = robust ? robust.dispersion : scatter.variance;
    this.spectrum = robust ? unweighted!.times(robust.variance) : this.conventional;
    this.#freedom = absoluteSigma && !robust ? Infinity : scatter.freedom;
  }

  /** How many standard errors an interval reaches to each side. With a known sigma, nothing is estimated. */
  criticalValue(level: number = 0.95): number {
    return criticalValue(level, this.#freedom);
  }
}
