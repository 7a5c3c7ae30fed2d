import type { Sparse } from '../linalg/sparse/pattern.js';
import { offsetOf, strideOf, type Workspace } from '../linalg/workspace.js';

/** So many rows are written out at a time. */
const BLOCK = 64;

/** Σ weightᵢ·rowᵢ·rowᵢᵀ over long rows of a matrix, by dense products. */
export class Gram {
  readonly #space: Workspace;
  readonly #block: Float64Array;
  readonly #sum: Float64Array;

  constructor(parent: Workspace) {
    const { n } = parent;
    this.#space = parent.child(
      n,
      strideOf(BLOCK * n) + strideOf(n * n),
      `A dense ${n}×${n} matrix`,
    );
    this.#block = this.#space.vector(BLOCK * n);
    this.#sum = this.#space.vector(n * n);
  }

  /** Row by row, and valid until the next call. The weights are positive. */
  of(
    { pointers, indices, values }: Sparse,
    rows: readonly number[],
    weights: Float64Array,
  ): Float64Array {
    const { n, kernels } = this.#space;
    const [block, sum] = [this.#block, this.#sum.fill(0)];
    for (let first = 0; first < rows.length; first += BLOCK) {
      const count = Math.min(BLOCK, rows.length - first);
      block.fill(0);
      for (let r = 0; r < count; r++) {
        const i = rows[first + r];
        const root = Math.sqrt(weights[i]);
        for (let k = pointers[i]; k < pointers[i + 1]; k++) {
          block[r * n + indices[k]] += root * values[k];
        }
      }
      kernels.addProduct(offsetOf(block), 1, n, offsetOf(block), offsetOf(sum), n, count, n);
    }
    return sum;
  }
}
