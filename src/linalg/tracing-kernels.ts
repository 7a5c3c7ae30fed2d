import { furtherKernels, type Arena } from './arena.js';
import { PlainKernels } from './kernels.js';
import { tracingBinary } from './kernels-binary.js';

/** The loops that only autodiff needs: the plain side of `assembly/tracing.ts`. */
class PlainTracingKernels extends PlainKernels {
  countDifferent(x: number, y: number, n: number): number {
    const data = this.data;
    let count = 0;
    for (let i = 0; i < n; i++) if (data[x + i] !== data[y + i]) count++;
    return count;
  }

  /** out += A·B, where out and B lie row by row and entry (i, k) of A at a + i·rowStep + k·innerStep. */
  addProduct(
    a: number,
    rowStep: number,
    innerStep: number,
    b: number,
    out: number,
    rows: number,
    inner: number,
    columns: number,
  ): void {
    for (let i = 0; i < rows; i++) {
      for (let k = 0; k < inner; k++) {
        const entry = this.data[a + i * rowStep + k * innerStep];
        this.axpy(entry, b + k * columns, out + i * columns, columns);
      }
    }
  }

  /** out[i] = x[indices[i]], for n indices that are 32-bit integers. */
  gather(indices: number, x: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + i] = data[x + this.integers[2 * indices + i]];
  }

  /** out[indices[i]] += x[i] */
  scatterAdd(indices: number, x: number, out: number, n: number): void {
    const data = this.data;
    for (let i = 0; i < n; i++) data[out + this.integers[2 * indices + i]] += data[x + i];
  }
}

export function tracingKernels(arena: Arena): Omit<PlainTracingKernels, keyof PlainKernels> {
  return furtherKernels(arena, tracingBinary, PlainTracingKernels);
}
