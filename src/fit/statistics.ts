import { Matrix } from 'ml-matrix';
import { inverseNormalMatrix, type ScaledMatrix } from '../least-squares/covariance.js';
import type { GaussNewton } from '../least-squares/gauss-newton.js';
import type { LeastSquaresResult } from '../least-squares/options.js';
import type { Point } from '../linalg/point.js';
import { Interruption, type Task } from '../support/task.js';

/** What a curve fit adds to the result of `leastSquares`. */
export interface FitStatistics extends LeastSquaresResult {
  /** The fitted parameters: a copy of `x`. */
  parameters: Float64Array;
  /** The square roots of the covariance's diagonal. Infinite for a parameter that the data cannot determine. */
  standardErrors: Float64Array;
  /** The parameters' covariance. */
  covariance: Matrix;
  /** Twice the cost, over the number of points less the number of parameters that are not fixed. */
  reducedChiSquare: number;
}

/** (JᵀJ)⁻¹ at the answer, with a robust loss's own curvature, as SciPy has it. NaN if J is not finite. */
function* inverseCurvature(
  objective: GaussNewton,
  point: Point,
  free: Float64Array,
  isFinite: boolean,
): Task<ScaledMatrix> {
  try {
    const factorization = isFinite && (yield* objective.linearize(point, Number.EPSILON, true));
    if (factorization) return inverseNormalMatrix(factorization, objective.sensitivities, free);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    // A budget has run out, but the model may still be at the answer.
    if (
      error.status === 'max-iterations' &&
      objective.factorization &&
      objective.center === point
    ) {
      return inverseNormalMatrix(objective.factorization, objective.sensitivities, free);
    }
  }
  return { core: new Matrix(free.length, free.length).fill(NaN), scale: free.map(() => 1) };
}

export function* addStatistics(
  result: LeastSquaresResult,
  objective: GaussNewton,
  point: Point,
  absoluteSigma: boolean,
): Task<FitStatistics> {
  const free = objective.unfixed;
  const { core: covariance, scale } = yield* inverseCurvature(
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
  const standardErrors = Float64Array.from(
    covariance.diag(),
    (entry, j) => Math.sqrt(entry) * scale[j],
  );
  covariance.mulRowVector(scale).mulColumnVector(scale);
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
