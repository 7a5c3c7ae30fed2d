import type { Point } from '../linalg/point.js';
import { exactNormalFactor } from '../linalg/sparse/exact-normal-factor.js';
import { unfixedOf, type Naming } from '../minimize/context.js';
import {
  DECOMPOSED_UP_TO,
  refusal,
  sparseErrors,
  TOO_CONSTRAINED,
  TOO_DENSE,
  WRITTEN_UP_TO,
} from './sparse-errors.js';
import { Spectrum, type Errors } from './spectrum.js';
import type { End } from '../minimize/end.js';
import * as endings from '../minimize/stopping/endings.js';
import { DONE, Interruption, type Task } from '../support/task.js';
import type { Factorization } from '../least-squares/factorization.js';
import type { GaussNewton } from '../least-squares/gauss-newton.js';

/** A sparse Jacobian is written out for its SVD only up to this many entries. */
const MOST_ENTRIES = 1e8;

/** How the residuals at the answer scale its errors. */
export class Scatter {
  /** The residuals less the parameters that neither bounds fix nor constraints hold. */
  readonly freedom: number;
  readonly reducedChiSquare: number;
  /** The variance of one residual. */
  readonly variance: number;

  constructor(
    cost: number,
    count: number,
    { free, held }: Pick<Spectrum, 'free' | 'held'>,
    readonly isAbsolute: boolean,
  ) {
    this.freedom = count + held - free.reduce((sum, on) => sum + on);
    this.reducedChiSquare = this.freedom > 0 ? (2 * cost) / this.freedom : Infinity;
    this.variance = isAbsolute ? 1 : this.reducedChiSquare;
  }

  /** What the result's message should add. */
  remark({ undetermined }: Pick<Spectrum, 'undetermined'>, symbol: Naming): string {
    if (undetermined.length > 0) {
      const names = endings.names(symbol, undetermined, Infinity);
      return ` The data cannot determine the parameter${undetermined.length > 1 ? 's' : ''} ${names}: the standard error is infinite.`;
    }
    return this.freedom > 0 || this.isAbsolute
      ? ''
      : ' With no more points than parameters, the data cannot determine standard errors.';
  }
}

/** From the SVD of J with unit columns. */
function spectrumOf(
  factorization: Factorization,
  norms: Float64Array,
  free: Float64Array,
): Spectrum {
  const scale = norms.map((norm) => (norm > 1e-300 ? 1 / norm : 1));
  const axes = factorization.decompose(scale, free).map(({ sigma, row }) => ({
    vector: scale.map((_, j) => row[j] / sigma),
    deviation: 1 / sigma / factorization.unit,
  }));
  return new Spectrum(axes, scale, free);
}

/** (JᵀJ)⁻¹ at the answer, with a robust loss's own curvature, as SciPy has it. */
function* inverseOnAllAxes(
  objective: GaussNewton,
  point: Point,
  isFinite: boolean,
  loss: null | undefined,
): Task<Spectrum> {
  const free = unfixedOf(objective.context);
  try {
    const factorization =
      isFinite && (yield* objective.linearize(point, Number.EPSILON, true, loss));
    if (factorization) return spectrumOf(factorization, objective.sensitivities, free);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    // A budget has run out, but the model may still be at the answer.
    if (
      error.status === 'max-iterations' &&
      loss !== null &&
      objective.factorization &&
      objective.center === point
    ) {
      return spectrumOf(objective.factorization, objective.sensitivities, free);
    }
  }
  return Spectrum.unknown(free);
}

/** @param loss Null to leave a robust loss's curvature out. */
export function* inverseCurvature(
  objective: GaussNewton,
  { point, active }: End,
  isFinite: boolean,
  loss?: null,
): Task<Spectrum> {
  return (yield* inverseOnAllAxes(objective, point, isFinite, loss)).along(
    (isFinite && active?.normals()) || [],
  );
}

function* largeErrors(
  objective: GaussNewton,
  point: Point,
  scatter: Scatter,
): Task<Errors | undefined> {
  const { context } = objective;
  const { n } = context.space;
  try {
    yield* objective.linearize(point, Number.EPSILON, false);
    const form = yield* objective.sparse?.form(WRITTEN_UP_TO) ?? DONE;
    const errors = form
      ? sparseErrors(context.space, form, exactNormalFactor, unfixedOf(context), scatter.variance)
      : undefined;
    const mayDecompose = n <= WRITTEN_UP_TO && n * objective.residuals.space.n <= MOST_ENTRIES;
    if (errors?.covariance || !mayDecompose) return errors ?? refusal(n, TOO_DENSE);
    return undefined;
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    return refusal(n, 'the run was cut short before its Jacobian was found');
  }
}

/** The errors of a fit's answer: from an SVD, or from a sparse factor if the problem is large. */
export function* fitErrors(
  objective: GaussNewton,
  end: End,
  isFinite: boolean,
  isAbsolute: boolean,
): Task<Errors> {
  const { context, point, active } = end;
  const [m, n] = [objective.residuals.space.n, context.space.n];
  if (!isFinite) return refusal(n, 'the residuals or their Jacobian are not finite here');
  if (active && n > WRITTEN_UP_TO) return refusal(n, TOO_CONSTRAINED);
  if (!active && !objective.factorization && (n > DECOMPOSED_UP_TO || m * n > MOST_ENTRIES)) {
    const errors = yield* largeErrors(
      objective,
      point,
      new Scatter(point.f, m, { free: unfixedOf(context), held: 0 }, isAbsolute),
    );
    if (errors) return errors;
  }
  const spectrum = yield* inverseCurvature(objective, end, true);
  const scatter = new Scatter(point.f, m, spectrum, isAbsolute);
  const { standardErrors, covariance } = spectrum.times(scatter.variance).matrices();
  return { standardErrors, covariance, remark: scatter.remark(spectrum, context.symbol) };
}
