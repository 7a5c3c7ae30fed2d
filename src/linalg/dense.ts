/** A small matrix off the hot path, as an array of rows. */
export type Dense = number[][];

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Σ weightsᵢ·rowsᵢ */
export function combine(rows: readonly ArrayLike<number>[], weights: ArrayLike<number>): number[] {
  const sum = Array.from(rows[0], () => 0);
  rows.forEach((row, i) => {
    for (let j = 0; j < sum.length; j++) sum[j] += weights[i] * row[j];
  });
  return sum;
}

export function transpose(matrix: Dense): Dense {
  return matrix[0].map((_, j) => matrix.map((row) => row[j]));
}

export function multiply(a: Dense, b: Dense): Dense {
  return a.map((row) => combine(b, row));
}

/** By Gauss-Jordan elimination with partial pivoting. A singular matrix gives entries that are not finite. */
export function inverse(matrix: Dense): Dense {
  const n = matrix.length;
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[best][k])) best = i;
    const pivot = rows[best].map((entry) => entry / rows[best][k]);
    rows[best] = rows[k];
    rows.forEach((row, i) => (rows[i] = i === k ? pivot : combine([row, pivot], [1, -row[k]])));
  }
  return rows.map((row) => row.slice(n));
}

/** ‖(a − b) / scale‖ */
export function distance(a: Float64Array, b: Float64Array, scale?: Float64Array): number {
  return a.reduce((sum, entry, i) => Math.hypot(sum, (entry - b[i]) / (scale?.[i] ?? 1)), 0);
}
