import { furtherKernels } from './arena.js';
import { fittingBinary } from './kernels-binary.js';
import { PlainSparseKernels } from './sparse/kernels.js';
import type { Workspace } from './workspace.js';

/** The loops that only fits need: the plain side of `assembly/fitting.ts`. Lists of integers are named by their offset in integers. */
class PlainFittingKernels extends PlainSparseKernels {
  /** (x, y) = (cos·x − sin·y, sin·x + cos·y) */
  rotate(cos: number, sin: number, x: number, y: number, n: number): void {
    const { data } = this;
    for (let i = 0; i < n; i++) {
      const u = data[x + i];
      data[x + i] = cos * u - sin * data[y + i];
      data[y + i] = sin * u + cos * data[y + i];
    }
  }

  /** out += Mᵀ·(M·v), for compressed rows. */
  addNormalProduct(
    pointers: number,
    indices: number,
    values: number,
    rows: number,
    v: number,
    out: number,
  ): void {
    const { data, integers } = this;
    for (let row = 0; row < rows; row++) {
      const start = integers[pointers + row];
      const end = integers[pointers + row + 1];
      let sum = 0;
      for (let k = start; k < end; k++) sum += data[values + k] * data[v + integers[indices + k]];
      for (let k = start; k < end; k++) data[out + integers[indices + k]] += data[values + k] * sum;
    }
  }

  /** out[indices[k]] += values[k]² */
  addSquares(indices: number, values: number, count: number, out: number): void {
    const { data, integers } = this;
    for (let k = 0; k < count; k++) data[out + integers[indices + k]] += data[values + k] ** 2;
  }

  /**
   * Adds sign·Σ v·vᵀ to a factor's values, for each record of a `GramList`. With a negative sign, the
   * vectors are the columns of a panel, which is factorized first. 0 if that fails.
   */
  addGrams(at: number, stop: number, values: number, out: number, sign: number): number {
    const { data, integers } = this;
    while (at < stop) {
      const source = values + integers[at];
      const depth = integers[at + 1];
      const step = integers[at + 2];
      if (sign < 0 && !this.factorPanel(source, step, depth, 0, 0)) return 0;
      const end = at + 4 + 3 * integers[at + 3];
      let left = at + 4;
      for (at = end; left < end; left += 3) {
        for (let right = left; right < end; right += 3, at++) {
          for (let column = 0; column < integers[left + 1]; column++) {
            const to = out + integers[at] + column * integers[left + 2];
            for (let v = source; v < source + depth * step; v += step) {
              const factor = sign * data[v + integers[left] + column];
              this.axpy(factor, v + integers[right], to, integers[right + 1]);
            }
          }
        }
      }
    }
    return 1;
  }
}

export function fittingKernels({
  arena,
}: Pick<Workspace, 'arena'>): Omit<PlainFittingKernels, keyof PlainSparseKernels> {
  return furtherKernels(arena, fittingBinary, PlainFittingKernels);
}
