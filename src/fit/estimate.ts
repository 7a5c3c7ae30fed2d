import { ColumnWriter } from '../derivatives/jacobian.js';
import { inverseCurvature, Scatter } from '../statistics/fit-errors.js';
import type { GaussNewton } from '../least-squares/gauss-newton.js';
import { runFit } from '../calls/least-squares.js';
import type {
  LeastSquaresOptions,
  LeastSquaresResult,
  LossOptions,
} from '../least-squares/options.js';
import type { Curve } from '../linalg/curve.js';
import type { Spectrum } from '../statistics/spectrum.js';
import type { End } from '../minimize/end.js';
import { runSync, type Task } from '../support/task.js';
import { withNames } from './constraints.js';
import { NO_PROMISES } from './model.js';
import type { Problem } from './problem.js';
import { criticalValue } from '../statistics/student.js';

/** A local fit, with (JᵀJ)⁻¹ at its end. */
export interface LocalFit extends LeastSquaresResult {
  readonly spectrum: Spectrum;
}

function* withSpectrum(
  result: LeastSquaresResult,
  objective: GaussNewton,
  end: End,
): Task<LocalFit> {
  const spectrum = yield* inverseCurvature(objective, end, Number.isFinite(result.gradientNorm));
  return Object.assign(result, { spectrum, evaluations: objective.evaluations });
}

/** Fits a curve at the problem's points, from a start. */
export function fitLocally(
  { data, parameters }: Problem,
  curve: Curve,
  start: Float64Array,
  given: LossOptions,
): LocalFit {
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
  return runSync(
    runFit({
      residuals: (p) => (curve.values(p, values), data.residualsOf(values)),
      start,
      startName: 'p0',
      symbol: names ?? 'p',
      options: options as LeastSquaresOptions,
      promiseAdvice: NO_PROMISES,
      finish: withSpectrum,
    }),
  );
}

/** Fitted parameters, and what is known of their errors. */
export class Estimate {
  readonly x: Float64Array;
  readonly scatter: Scatter;
  readonly spectrum: Spectrum;

  constructor(
    readonly problem: Problem,
    { x, cost }: LeastSquaresResult,
    spectrum: Spectrum,
    absoluteSigma: boolean,
  ) {
    this.x = x.slice();
    this.scatter = new Scatter(cost, problem.data.count, spectrum, absoluteSigma);
    this.spectrum = spectrum.times(this.scatter.variance);
  }

  /** How many standard errors an interval reaches to each side. With a known sigma, nothing is estimated. */
  criticalValue(level: number = 0.95): number {
    const { isAbsolute, freedom } = this.scatter;
    return criticalValue(level, isAbsolute ? Infinity : freedom);
  }
}
