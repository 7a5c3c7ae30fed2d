import { PlainKernels } from '../kernels.js';

/**
 * The loops of the sparse factorization: the plain side of `../assembly/sparse.ts`. Lists of 32-bit
 * integers are named by their offset in integers, and a panel is stored column by column. The
 * factor is L·D·Lᵀ, where D holds the `signs` at that offset, or is the identity if the offset is 0.
 */
export class PlainSparseKernels extends PlainKernels {
  /**
   * Subtracts S·D·S₁ᵀ from a later panel, where S is `count` rows of a finished one and S₁ the first `columns` of them.
   * @param rows The rows of the factor that those are. `places` says where each lies in the target.
   */
  updatePanel(
    source: number,
    stride: number,
    width: number,
    rows: number,
    count: number,
    columns: number,
    places: number,
    target: number,
    targetStride: number,
    signs: number,
    _scratch: number,
  ): void {
    const { data, integers } = this;
    for (let j = 0; j < columns; j++) {
      const column = target + integers[places + integers[rows + j]] * targetStride;
      for (let i = j; i < count; i++) {
        let sum = 0;
        for (let k = 0, at = source; k < width; k++, at += stride) {
          sum += data[at + i] * data[at + j] * (signs ? data[signs + k] : 1);
        }
        data[column + integers[places + integers[rows + i]]] -= sum;
      }
    }
  }

  /** Factorizes a panel in place, and leaves the reciprocals on its diagonal. 0 if a pivot is zero, or negative with no sign to take. */
  factorPanel(
    panel: number,
    height: number,
    width: number,
    signs: number,
    _scratch: number,
  ): number {
    const { data } = this;
    for (let j = 0; j < width; j++) {
      const diagonal = panel + j * height + j;
      for (let k = 0; k < j; k++) {
        const column = panel + k * height + j;
        this.axpy(-data[column] * (signs ? data[signs + k] : 1), column, diagonal, height - j);
      }
      const sign = signs ? (data[signs + j] = Math.sign(data[diagonal])) : 1;
      const pivot = sign * data[diagonal];
      if (!(pivot > 0 && pivot < Infinity)) return 0;
      const inverse = 1 / Math.sqrt(pivot);
      data[diagonal] = sign * inverse;
      this.scale(inverse, diagonal + 1, diagonal + 1, height - j - 1);
    }
    return 1;
  }

  /** x = (L·D·Lᵀ)⁻¹·x. `layout` holds each panel's first column, row and value in turn. */
  solvePanels(
    layout: number,
    panels: number,
    rows: number,
    values: number,
    x: number,
    signs: number,
    _scratch: number,
  ): void {
    const { data, integers } = this;
    for (let sweep = 0; sweep < 2; sweep++) {
      if (signs && sweep === 1) this.multiply(signs, x, x, integers[layout + 3 * panels]);
      for (let count = 0; count < panels; count++) {
        const at = layout + 3 * (sweep === 0 ? count : panels - 1 - count);
        const width = integers[at + 3] - integers[at];
        const height = integers[at + 4] - integers[at + 1];
        const list = rows + integers[at + 1];
        for (let step = 0; step < width; step++) {
          const j = sweep === 0 ? step : width - 1 - step;
          const column = values + integers[at + 2] + j * height;
          const own = x + integers[at] + j;
          if (sweep === 0) {
            const entry = (data[own] *= data[column + j]);
            for (let i = j + 1; i < height; i++) {
              data[x + integers[list + i]] -= entry * data[column + i];
            }
          } else {
            let sum = data[own];
            for (let i = j + 1; i < height; i++) {
              sum -= data[column + i] * data[x + integers[list + i]];
            }
            data[own] = sum * data[column + j];
          }
        }
      }
    }
  }
}

/** What the plain and the SIMD kernels have in common. */
export type Kernels = Pick<PlainSparseKernels, keyof PlainSparseKernels>;
