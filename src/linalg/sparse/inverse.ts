import type { SparseCholesky } from './cholesky.js';

/**
 * The diagonal of the inverse, in the variables' order, by the recurrence of Takahashi, Fagan and
 * Chen (1973). It needs only the inverse's entries within the factor's pattern, and writes them over the factor.
 */
export function invertOnPattern(cholesky: SparseCholesky): Float64Array {
  const { values, symbolic } = cholesky;
  const { panels, firstColumns, firstRows, firstValues, rows, order } = symbolic;
  const diagonal = new Float64Array(order.length);
  let tallest = 0;
  for (let panel = 0; panel < panels; panel++) {
    tallest = Math.max(tallest, firstRows[panel + 1] - firstRows[panel]);
  }
  // The inverse on one panel's rows, in full.
  const block = new Float64Array(tallest * tallest);
  for (let panel = panels - 1; panel >= 0; panel--) {
    const first = firstRows[panel];
    const height = firstRows[panel + 1] - first;
    const width = firstColumns[panel + 1] - firstColumns[panel];
    for (let j = width; j < height; j++) {
      for (let i = j; i < height; i++) {
        const place = cholesky.placeOf(order[rows[first + i]], order[rows[first + j]]);
        block[j * height + i] = block[i * height + j] = values[place];
      }
    }
    for (let j = width - 1; j >= 0; j--) {
      const column = firstValues[panel] + j * height;
      const reciprocal = values[column + j];
      for (let i = height - 1; i >= j; i--) {
        let sum = i === j ? reciprocal : 0;
        for (let k = j + 1; k < height; k++) sum -= values[column + k] * block[i * height + k];
        block[j * height + i] = block[i * height + j] = sum * reciprocal;
      }
      for (let i = j; i < height; i++) values[column + i] = block[j * height + i];
      diagonal[order[rows[first + j]]] = block[j * height + j];
    }
  }
  return diagonal;
}

/** An entry of the inverse, after `invertOnPattern`. NaN outside the factor's pattern. */
export function inverseEntry(cholesky: SparseCholesky, a: number, b: number): number {
  const { positions, panelOf, firstRows, rows } = cholesky.symbolic;
  const panel = panelOf[Math.min(positions[a], positions[b])];
  const own = rows.subarray(firstRows[panel], firstRows[panel + 1]);
  return own.includes(Math.max(positions[a], positions[b]))
    ? cholesky.values[cholesky.placeOf(a, b)]
    : NaN;
}
