import type { Factorization } from './factorization.js';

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
