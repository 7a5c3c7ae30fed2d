import { strideOf, type Workspace } from '../workspace.js';
import type { SaddleFactor, SaddleMatrix } from './matrix.js';

/** The threshold for a pivot that makes the bound on growth least. */
const ALPHA = (1 + Math.sqrt(17)) / 8;

/** L·D·Lᵀ with pivots of order one and two (Bunch and Kaufman, 1977), for a small matrix. */
export class DenseSaddleFactor implements SaddleFactor {
  /** Pivoting keeps it stable, so this need only outweigh rounding where the matrix is singular. */
  readonly regularization = 1e-12;
  /** The lower triangle, column by column. */
  readonly #a: Float64Array;
  /** The row that each was exchanged with. It is complemented for the second of a pair. */
  readonly #pivots: number[] = [];

  static footprint(size: number): number {
    return strideOf(size * size);
  }

  constructor(
    space: Workspace,
    private readonly size: number,
  ) {
    this.#a = space.vector(size * size);
  }

  #assemble({ hessian, jacobian, diagonal }: SaddleMatrix): void {
    const { size } = this;
    const a = this.#a;
    const { rows: m, columns: n, pointers, indices, values } = jacobian;
    for (let j = 0; j < size; j++) {
      a[j * size + j] = diagonal[j];
      for (let i = j + 1; i < size; i++) a[j * size + i] = 0;
    }
    for (let i = 0, k = 0; i < m; i++) {
      for (const end = pointers[i + 1]; k < end; k++) a[indices[k] * size + n + i] += values[k];
    }
    for (let j = 0, k = 0; hessian && j < n; j++) {
      for (const end = hessian.pointers[j + 1]; k < end; k++) {
        if (hessian.indices[k] >= j) a[j * size + hessian.indices[k]] += hessian.values[k];
      }
    }
  }

  factorize(matrix: SaddleMatrix): number {
    const { size } = this;
    const a = this.#a;
    const pivots = this.#pivots;
    this.#assemble(matrix);
    let negatives = 0;
    for (let k = 0; k < size; k++) {
      const pivot = (pivots[k] = this.#choosePivot(k));
      if (pivot < 0) {
        pivots[k + 1] = pivot;
        this.#exchange(k, k + 1, ~pivot);
        this.#eliminatePair(k++);
        negatives++;
        continue;
      }
      this.#exchange(k, k, pivot);
      const column = k * size;
      const d = a[column + k];
      if (!(Math.abs(d) > 0)) return NaN;
      if (d < 0) negatives++;
      for (let j = k + 1; j < size; j++) {
        const factor = a[column + j] / d;
        if (factor === 0) continue;
        for (let i = j, target = j * size; i < size; i++) a[target + i] -= factor * a[column + i];
        a[column + j] = factor;
      }
    }
    return negatives;
  }

  /** The row to bring to place k, or the complement of the one to pair with it. */
  #choosePivot(k: number): number {
    const { size } = this;
    const a = this.#a;
    const own = Math.abs(a[k * size + k]);
    let r = k;
    let inColumn = 0;
    for (let i = k + 1; i < size; i++) {
      if (Math.abs(a[k * size + i]) > inColumn) inColumn = Math.abs(a[k * size + (r = i)]);
    }
    if (!(own < ALPHA * inColumn)) return k;
    let inRow = 0;
    for (let j = k; j < r; j++) inRow = Math.max(inRow, Math.abs(a[j * size + r]));
    for (let i = r + 1; i < size; i++) inRow = Math.max(inRow, Math.abs(a[r * size + i]));
    if (own * inRow >= ALPHA * inColumn * inColumn) return k;
    return Math.abs(a[r * size + r]) >= ALPHA * inRow ? r : ~r;
  }

  #swap(p: number, q: number): void {
    const a = this.#a;
    const entry = a[p];
    a[p] = a[q];
    a[q] = entry;
  }

  /** Exchanges rows and columns p ≤ q, within the part from `first` on. */
  #exchange(first: number, p: number, q: number): void {
    const { size } = this;
    if (p === q) return;
    for (let j = first; j < p; j++) this.#swap(j * size + p, j * size + q);
    for (let j = p + 1; j < q; j++) this.#swap(p * size + j, j * size + q);
    for (let i = q + 1; i < size; i++) this.#swap(p * size + i, q * size + i);
    this.#swap(p * size + p, q * size + q);
  }

  /** Such a pivot has one eigenvalue of each sign. */
  #eliminatePair(k: number): void {
    const { size } = this;
    const a = this.#a;
    const first = k * size;
    const second = first + size;
    const coupling = a[first + k + 1];
    const p = a[first + k] / coupling;
    const q = a[second + k + 1] / coupling;
    const divisor = (p * q - 1) * coupling;
    for (let j = k + 2; j < size; j++) {
      const u = (q * a[first + j] - a[second + j]) / divisor;
      const w = (p * a[second + j] - a[first + j]) / divisor;
      for (let i = j; i < size; i++) a[j * size + i] -= u * a[first + i] + w * a[second + i];
      a[first + j] = u;
      a[second + j] = w;
    }
  }

  solve(v: Float64Array, x: Float64Array): void {
    const { size } = this;
    const a = this.#a;
    const pivots = this.#pivots;
    for (let i = 0; i < size; i++) x[i] = v[i];
    for (let k = 0; k < size; k++) {
      const first = k * size;
      const isPair = pivots[k] < 0;
      const from = isPair ? ~pivots[k++] : pivots[k];
      const w = x[from];
      x[from] = x[k];
      if (!isPair) {
        for (let i = k + 1; i < size; i++) x[i] -= w * a[first + i];
        x[k] = w / a[first + k];
        continue;
      }
      const u = x[k - 1];
      for (let i = k + 1; i < size; i++) x[i] -= u * a[first + i] + w * a[first + size + i];
      const coupling = a[first + k];
      const p = a[first + k - 1] / coupling;
      const q = a[first + size + k] / coupling;
      x[k - 1] = (q * u - w) / ((p * q - 1) * coupling);
      x[k] = (p * w - u) / ((p * q - 1) * coupling);
    }
    for (let k = size - 1; k >= 0; k--) {
      const isPair = pivots[k] < 0;
      for (let j = isPair ? k - 1 : k; j <= k; j++) {
        let sum = x[j];
        for (let i = k + 1; i < size; i++) sum -= a[j * size + i] * x[i];
        x[j] = sum;
      }
      const to = isPair ? ~pivots[k] : pivots[k];
      const entry = x[to];
      x[to] = x[k];
      x[k] = entry;
      if (isPair) k--;
    }
  }
}
