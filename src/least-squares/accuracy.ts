import type { Factorization } from './factorization.js';

// How many digits of a fit are worth their cost. All errors here are relative to x.

/** A dense Jacobian is costly from this many entries, and a matrix-free one from this many rows. */
const COSTLY_ENTRIES = 1e5;
const COSTLY_ROWS = 1e4;

/** A costly fit stops at these errors once a step lowers the cost by less than the last figure. */
export const ENOUGH_WHEN_FACTORIZED = 1e-7;
const ENOUGH_WHEN_ITERATIVE = 1e-5;
const INSIDE_STANDARD_ERRORS = 1e-6;

/** Steps from an iterative solver on JᵀJ are not followed below this, or a hundredth of it while they still lower the cost. */
const ITERATIVE_LIMIT = 1e-9;

export function isCostly(m: number, n: number, factorized: boolean): boolean {
  return factorized ? m * n >= COSTLY_ENTRIES : m >= COSTLY_ROWS;
}

/** The error at which to stop, given the share of the cost that the next step would remove. */
export function enoughAccuracy(m: number, n: number, factorized: boolean, share: number): number {
  if (isCostly(m, n, factorized) && share < INSIDE_STANDARD_ERRORS) {
    return factorized ? ENOUGH_WHEN_FACTORIZED : ENOUGH_WHEN_ITERATIVE;
  }
  if (factorized) return 0;
  return share < INSIDE_STANDARD_ERRORS ? ITERATIVE_LIMIT : ITERATIVE_LIMIT / 100;
}

/**
 * How far errors in J's columns move the minimizer, relative to x: δx = (JᵀJ)⁻¹·δJᵀr, with
 * residuals that are unrelated to those errors. Infinite if they hide a direction altogether.
 */
export function forwardBias(
  factorization: Factorization,
  scale: Float64Array,
  x: Float64Array,
  free: Float64Array,
  typicalResidual: number,
): number {
  const components = factorization.decompose(scale, free);
  if (components.length < free.reduce((count, on) => count + on)) return Infinity;
  const sizes = x.map((entry, j) => Math.abs(entry / scale[j]));
  const floor = 1e-2 * sizes.reduce((a, b) => Math.max(a, b));
  return sizes.reduce((worst, size, j) => {
    const shifts = components.map(({ sigma, row, noise }) => (row[j] * noise) / sigma ** 3);
    return Math.max(
      worst,
      (Math.hypot(...shifts) * typicalResidual) / factorization.unit / Math.max(size, floor),
    );
  }, 0);
}
