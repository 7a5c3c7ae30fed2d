import type { Sparse } from '../sparse/pattern.js';

/** The saddle-point matrix [H, Jᵀ; J, 0] plus a diagonal, scaled so that its largest entries are near 1. */
export interface SaddleMatrix {
  /** With both triangles. Absent if H is zero. */
  readonly hessian: Sparse | undefined;
  readonly jacobian: Sparse;
  /** One entry for each column of J, and then one for each row. */
  readonly diagonal: Float64Array;
}

/** Solves with saddle-point matrices of one size. */
export interface SaddleFactor {
  /** The least size that it needs of the diagonal's entries, which are positive for columns and negative for rows. */
  readonly regularization: number;
  /** Gives the number of negative eigenvalues, or NaN if it breaks down. */
  factorize(matrix: SaddleMatrix): number;
  /** out = K⁻¹·v */
  solve(v: Float64Array, out: Float64Array): void;
}

/** out = K·v */
export function multiplySaddle(
  { hessian, jacobian, diagonal }: SaddleMatrix,
  v: Float64Array,
  out: Float64Array,
): void {
  const { rows: m, columns: n, pointers, indices, values } = jacobian;
  for (let j = 0; j < n; j++) out[j] = diagonal[j] * v[j];
  if (hessian) {
    const { pointers, indices, values } = hessian;
    for (let j = 0, k = 0; j < n; j++) {
      let sum = 0;
      for (const end = pointers[j + 1]; k < end; k++) sum += values[k] * v[indices[k]];
      out[j] += sum;
    }
  }
  for (let i = 0, k = 0; i < m; i++) {
    const weight = v[n + i];
    let sum = diagonal[n + i] * weight;
    for (const end = pointers[i + 1]; k < end; k++) {
      sum += values[k] * v[indices[k]];
      out[indices[k]] += values[k] * weight;
    }
    out[n + i] = sum;
  }
}
