import type { Sparse } from './pattern.js';

/** out = M·v */
export function multiply(
  { pointers, indices, values, rows }: Sparse,
  v: Float64Array,
  out: Float64Array,
): void {
  for (let i = 0, k = 0; i < rows; i++) {
    let sum = 0;
    for (const end = pointers[i + 1]; k < end; k++) sum += values[k] * v[indices[k]];
    out[i] = sum;
  }
}

/** out += Mᵀ·w */
export function addTransposed(
  { pointers, indices, values, rows }: Sparse,
  w: Float64Array,
  out: Float64Array,
): void {
  for (let i = 0, k = 0; i < rows; i++) {
    const weight = w[i];
    for (const end = pointers[i + 1]; k < end; k++) out[indices[k]] += values[k] * weight;
  }
}

/** Multiplies each row's values by its weight, in place. */
export function weighRows(pointers: Int32Array, values: Float64Array, weights: Float64Array): void {
  for (let i = 0; i < weights.length; i++) {
    const weight = weights[i];
    for (let k = pointers[i], end = weight === 1 ? 0 : pointers[i + 1]; k < end; k++) {
      values[k] *= weight;
    }
  }
}

/** out += Jᵀ·weights. A row whose weight is zero may hold anything. */
export function addRows(
  { pointers, indices, values, rows }: Sparse,
  weights: Float64Array,
  out: Float64Array,
): void {
  for (let i = 0; i < rows; i++) {
    const weight = weights[i];
    for (let k = pointers[i], end = weight ? pointers[i + 1] : 0; k < end; k++) {
      out[indices[k]] += weight * values[k];
    }
  }
}
