import { Matrix } from 'ml-matrix';
import type { Factorization } from './factorization.js';

/** A parameter with more than this share of its axis in J's null space is not determined. */
const NULL_SHARE = 1e-8;

/** diag(scale)·core·diag(scale). A standard error can be in range where its square is not. */
export interface ScaledMatrix {
  readonly core: Matrix;
  readonly scale: Float64Array;
}

/**
 * (JᵀJ)⁻¹ from the SVD of J with unit columns, so that units play no part in its rank. The row and
 * column of an undetermined parameter are infinite, and those of a fixed one are zero.
 */
export function inverseNormalMatrix(
  factorization: Factorization,
  norms: Float64Array,
  free: Float64Array,
): ScaledMatrix {
  const scale = norms.map((norm) => (norm > 1e-300 ? 1 / norm : 1));
  const components = factorization.decompose(scale, free);
  const n = norms.length;
  const undetermined = Array.from(free, (on, j) => {
    const share = components.reduce((sum, { sigma, row }) => sum + (row[j] / sigma) ** 2, 0);
    return on === 1 && share < 1 - NULL_SHARE;
  });
  const covariance = new Matrix(n, n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      if (!free[i] || !free[j]) continue;
      const sum = components.reduce(
        (total, { sigma, row }) => total + (row[i] * row[j]) / sigma ** 4,
        0,
      );
      const entry = undetermined[i] || undetermined[j] ? Infinity : sum / factorization.unit ** 2;
      covariance.set(i, j, entry).set(j, i, entry);
    }
  }
  return { core: covariance, scale };
}
