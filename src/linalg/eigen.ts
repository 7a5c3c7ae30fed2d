// Golub and Van Loan, Matrix Computations, section 8.3. It is here, and not taken from ml-matrix,
// so that the solvers can be bundled without that.
import { dot, type Dense } from './dense.js';

/** The shifted QR step converges cubically, so only a matrix that is not finite uses these up. */
const STEPS_PER_VALUE = 30;

export interface Eigenpair {
  readonly value: number;
  readonly vector: number[];
}

/** Reduces a symmetric matrix to Q·A·Qᵀ in place, and gives Q. Only the diagonal and the entries just above it then count. */
function tridiagonalize(matrix: Dense): Dense {
  const n = matrix.length;
  const basis = matrix.map((row, i) => row.map((_, j) => Number(i === j)));
  for (let k = 0; k < n - 2; k++) {
    const u = matrix[k].map((entry, j) => (j > k ? entry : 0));
    const length = Math.sqrt(dot(u, u)) * (u[k + 1] < 0 ? -1 : 1);
    if (!(Math.abs(length) > 1e-150)) continue;
    u[k + 1] += length;
    matrix[k][k + 1] = -length;
    const weight = 1 / (length * u[k + 1]);
    // With P = I − weight·u·uᵀ, P·A·P = A − u·wᵀ − w·uᵀ.
    const w = matrix.map((row, i) => (i > k ? weight * dot(row, u) : 0));
    const overlap = (weight * dot(u, w)) / 2;
    const mixed = u.map(() => 0);
    for (let i = k + 1; i < n; i++) {
      w[i] -= overlap * u[i];
      for (let j = 0; j < n; j++) mixed[j] += weight * u[i] * basis[i][j];
    }
    for (let i = k + 1; i < n; i++) {
      for (let j = k + 1; j < n; j++) matrix[i][j] -= u[i] * w[j] + w[i] * u[j];
      for (let j = 0; j < n; j++) basis[i][j] -= u[i] * mixed[j];
    }
  }
  return basis;
}

/** One implicit QR step with Wilkinson's shift on the rows from `first` to `last`. It rotates the basis too. */
function chaseBulge(
  diagonal: number[],
  off: number[],
  basis: Dense,
  first: number,
  last: number,
): void {
  const gap = (diagonal[last - 1] - diagonal[last]) / (2 * off[last - 1]);
  const shift = diagonal[last] - off[last - 1] / (gap + (gap < 0 ? -1 : 1) * Math.hypot(gap, 1));
  let [lead, bulge] = [diagonal[first] - shift, off[first]];
  for (let k = first; k < last; k++) {
    const length = Math.sqrt(lead * lead + bulge * bulge);
    const [cos, sin] = length > 0 ? [lead / length, bulge / length] : [1, 0];
    if (k > first) off[k - 1] = length;
    const turn = sin * (diagonal[k + 1] - diagonal[k]) + 2 * cos * off[k];
    diagonal[k] += sin * turn;
    diagonal[k + 1] -= sin * turn;
    lead = off[k] = cos * turn - off[k];
    if (k + 1 < last) [bulge, off[k + 1]] = [sin * off[k + 1], cos * off[k + 1]];
    const [upper, lower] = [basis[k], basis[k + 1]];
    for (let j = 0; j < upper.length; j++) {
      const entry = upper[j];
      upper[j] = cos * entry + sin * lower[j];
      lower[j] = cos * lower[j] - sin * entry;
    }
  }
}

/** The eigenvalues of a square matrix's symmetric part, rising, with unit eigenvectors. */
export function symmetricEigen(entries: Dense): Eigenpair[] {
  let largest = 0;
  for (const row of entries) for (const entry of row) largest = Math.max(largest, Math.abs(entry));
  // Squares must not overflow. A power of two changes no digit.
  const unit = 2 ** Math.floor(Math.log2(largest) - 1) || 1;
  const matrix = entries.map((row, i) =>
    row.map((entry, j) => (entry / unit + entries[j][i] / unit) / 2),
  );
  const basis = tridiagonalize(matrix);
  const diagonal = matrix.map((row, i) => row[i]);
  const off = matrix.map((row, i) => row[i + 1] ?? 0);
  const isCoupled = (i: number): boolean =>
    Math.abs(off[i]) >
    Number.EPSILON * Math.max(Math.abs(diagonal[i]) + Math.abs(diagonal[i + 1]), 1e-30);
  for (let last = matrix.length - 1; last > 0; last--) {
    for (let step = 0; step < STEPS_PER_VALUE && isCoupled(last - 1); step++) {
      let first = last - 1;
      while (first > 0 && isCoupled(first - 1)) first--;
      chaseBulge(diagonal, off, basis, first, last);
    }
  }
  return basis
    .map((vector, i) => ({ value: unit * diagonal[i], vector }))
    .sort((a, b) => a.value - b.value);
}
