import { clear } from '../../support/vectors.js';
import type { Sparse } from './pattern.js';
import { SymmetricInverse, unscale, type Face, type ShiftedInverse } from './shifted.js';

/**
 * L·D·Lᵀ in the variables' own order, with each row stored from its first entry on (Jennings, 1966).
 * Bands, small blocks, rings and a few full rows at the end need no ordering.
 */
export class Band extends SymmetricInverse implements ShiftedInverse {
  readonly isExact = true;
  readonly solveWork: number;
  /** Entry (i, j) lies at `ends[i + 1] − 1 − (i − j)`. The diagonal holds the reciprocals of D. */
  readonly #values: Float64Array;

  private constructor(
    matrix: Sparse,
    private readonly ends: Int32Array,
    readonly setupWork: number,
  ) {
    super();
    this.#values = new Float64Array(ends[matrix.rows]);
    this.solveWork = 2 * this.#values.length + 4 * matrix.rows;
  }

  /** Nothing if a factorization would take more than this work. */
  static within(matrix: Sparse, most: number): Band | undefined {
    const { rows, pointers, indices } = matrix;
    const ends = new Int32Array(rows + 1);
    let work = 2 * pointers[rows] + 8 * rows;
    for (let i = 0, k = 0; i < rows; i++) {
      let first = i;
      for (const end = pointers[i + 1]; k < end; k++) if (indices[k] < first) first = indices[k];
      ends[i + 1] = ends[i] + i - first + 1;
      // Two rows overlap by no more than the shorter.
      work += 2 * (i - first) + Math.min(ends[i] - ends[first], (i - first) * (i - first) * 0.5);
      if (work > most) return undefined;
    }
    return new Band(matrix, ends, work);
  }

  protected factorizeWith(diagonal: Float64Array): boolean {
    const { rows, pointers, indices, values: entries } = this.matrix;
    const { ends } = this;
    const values = this.#values;
    clear(values);
    for (let i = 0, k = 0; i < rows; i++) {
      const row = ends[i + 1] - 1 - i;
      const first = ends[i] - row;

      for (const end = pointers[i + 1]; k < end; k++) {
        if (indices[k] < i) values[row + indices[k]] += entries[k];
      }
      for (let j = first + 1; j < i; j++) {
        const other = ends[j + 1] - 1 - j;
        let sum = values[row + j];
        for (let c = Math.max(first, ends[j] - other); c < j; c++) {
          sum -= values[row + c] * values[other + c];
        }
        values[row + j] = sum;
      }
      let pivot = diagonal[i];
      for (let j = first; j < i; j++) {
        pivot -= values[row + j] * (values[row + j] *= values[ends[j + 1] - 1]);
      }
      if (!(pivot > 0)) return false;
      values[row + i] = 1 / pivot;
    }
    return true;
  }

  solve(v: Float64Array, x: Float64Array, face: Face): void {
    const { ends } = this;
    const values = this.#values;
    unscale(v, x, face);
    for (let i = 0, k = 0; i < x.length; i++, k++) {
      let sum = x[i];
      for (const last = ends[i + 1] - 1; k < last; k++) sum -= values[k] * x[i - last + k];
      x[i] = sum;
    }
    for (let i = 0; i < x.length; i++) x[i] *= values[ends[i + 1] - 1];
    for (let i = x.length - 1; i > 0; i--) {
      const entry = x[i];
      for (let k = ends[i], last = ends[i + 1] - 1; k < last; k++) {
        x[i - last + k] -= values[k] * entry;
      }
    }
    unscale(x, x, face);
  }
}
