import type { LeastSquaresResult } from '../least-squares/options.js';
import * as endings from '../minimize/stopping/endings.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { figure } from '../support/options.js';

/** Whether a run has come to rest at a point that may be a root, and within its constraints. */
export function isAtRest({ status, reason, lagrangeMultipliers }: LeastSquaresResult): boolean {
  if (status !== 'stalled') return status === 'converged';
  return !lagrangeMultipliers?.length && reason !== 'runaway';
}

const largestOf = (residuals: Float64Array): string =>
  figure(residuals.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0));

export const atRoot = (residuals: Float64Array): Ending => ({
  status: 'converged',
  message: `The equations hold as nearly as x can show. The largest residual is ${largestOf(residuals)}.`,
});

export const noRoot = (residuals: Float64Array, unmet: readonly number[]): Ending =>
  endings.stalled(
    'infeasible',
    `No root was found near here: the sum of squares is at a local minimum, where ${endings.names('equations', unmet)} cannot be met. The largest residual is ${largestOf(residuals)}. Try another start or search: true, or use leastSquares if the equations need not hold exactly.`,
  );
