import { symmetricEigen } from '../linalg/eigen.js';

// Small dense matrices, row by row in flat arrays.

/** A·B, where B is p × p. */
export function times(a: Float64Array, b: Float64Array, p: number): Float64Array {
  const out = new Float64Array(a.length);
  for (let row = 0; row < a.length; row += p) {
    for (let j = 0; j < p; j++) {
      let sum = 0;
      for (let k = 0; k < p; k++) sum += a[row + k] * b[k * p + j];
      out[row + j] = sum;
    }
  }
  return out;
}

/** The symmetric part of Aᵀ·B, where both have p columns. */
export function symmetricProduct(a: Float64Array, b: Float64Array, p: number): Float64Array {
  const out = new Float64Array(p * p);
  for (let i = 0; i < p; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = 0;
      for (let row = 0; row < a.length; row += p) {
        sum += a[row + i] * b[row + j] + a[row + j] * b[row + i];
      }
      out[i * p + j] = out[j * p + i] = sum / 2;
    }
  }
  return out;
}

export function transposed(a: Float64Array, p: number): Float64Array {
  return a.map((_, k) => a[(k % p) * p + Math.floor(k / p)]);
}

/** A function of a finite symmetric matrix, with the least and the greatest of its eigenvalues. */
export function mapEigenvalues(
  a: Float64Array,
  p: number,
  map: (value: number) => number,
): { image: Float64Array; least: number; greatest: number } {
  const pairs = symmetricEigen(
    Array.from({ length: p }, (_, i) => Array.from(a.subarray(i * p, (i + 1) * p))),
  );
  const image = new Float64Array(p * p);
  for (const { value, vector } of pairs) {
    const mapped = map(value);
    for (let i = 0; i < p; i++) {
      for (let j = 0; j < p; j++) image[i * p + j] += mapped * (vector[i] * vector[j]);
    }
  }
  return { image, least: pairs[0].value, greatest: pairs[p - 1].value };
}
