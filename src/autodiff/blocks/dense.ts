// Dense matrices in the heap, row by row.
import { tracingKernels } from '../../linalg/tracing-kernels.js';
import { chain } from '../rules.js';
import type { Heap } from '../tape/heap.js';

/** The sizes of a product: rows × inner, times inner × columns. */
export type Sizes = readonly [rows: number, inner: number, columns: number];

/** A factor of a product: where a matrix lies, or that with a mark that its transpose is meant. */
export type Factor = number | { readonly transposed: number };

export function transposeInto(
  data: Float64Array,
  from: number,
  to: number,
  rows: number,
  columns: number,
): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) data[to + j * rows + i] = data[from + i * columns + j];
  }
}

/** A·B, at the start of the heap's scratch. */
export function product(heap: Heap, a: Factor, b: Factor, [rows, inner, columns]: Sizes): number {
  const size = rows * columns;
  const mustTranspose = typeof b !== 'number' && inner > 1 && columns > 1;
  const out = heap.scratch(size + (mustTranspose ? inner * columns : 0));
  const { data, kernels } = heap.arena;
  let right = typeof b === 'number' ? b : b.transposed;
  if (mustTranspose) transposeInto(data, right, (right = out + size), columns, inner);
  heap.clear(out, size);
  if (typeof a === 'number') {
    if (columns === 1) kernels.dotRows(a, rows, inner, inner, right, out);
    else tracingKernels(heap.arena).addProduct(a, inner, 1, right, out, rows, inner, columns);
  } else if (columns === 1) kernels.addRows(a.transposed, inner, rows, rows, right, 1, out);
  else {
    tracingKernels(heap.arena).addProduct(a.transposed, 1, rows, right, out, rows, inner, columns);
  }
  return out;
}

/** out += sign·A·B, as a step of the chain rule: a zero factor wins over NaN and Infinity. */
export function addProduct(
  heap: Heap,
  sign: number,
  a: Factor,
  b: Factor,
  sizes: Sizes,
  out: number,
): void {
  const [rows, inner, columns] = sizes;
  const fast = product(heap, a, b, sizes);
  const { data, kernels } = heap.arena;
  if (!heap.hasNaN(fast, rows * columns)) return kernels.axpy(sign, fast, out, rows * columns);
  const [left, rowStep, leftStep] = typeof a === 'number' ? [a, inner, 1] : [a.transposed, 1, rows];
  const [right, rightStep, columnStep] =
    typeof b === 'number' ? [b, columns, 1] : [b.transposed, 1, inner];
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < inner; k++) {
        sum += chain(
          data[left + i * rowStep + k * leftStep],
          data[right + k * rightStep + j * columnStep],
        );
      }
      data[out + i * columns + j] += sign * sum;
    }
  }
}

/**
 * Writes Cholesky's factor L of an n×n matrix, with Lᵀ above the diagonal so that both
 * substitutions run along rows. It holds NaN unless the matrix is positive definite.
 */
export function factorize(heap: Heap, matrix: number, factor: number, n: number): void {
  const { data, kernels } = heap.arena;
  for (let j = 0; j < n; j++) {
    const [row, diagonal] = [factor + j * n, factor + j * n + j];
    kernels.dotRows(row, n - j, n, j, row, diagonal);
    kernels.axpby(1, matrix + j * n + j, -1, diagonal, diagonal, n - j);
    const pivot = (data[diagonal] = Math.sqrt(data[diagonal]));
    for (let i = 1; i < n - j; i++) data[diagonal + i * n] = data[diagonal + i] /= pivot;
  }
}

/** Overwrites an n×columns matrix X with L⁻¹·X, or with L⁻ᵀ·X. */
export function substitute(
  heap: Heap,
  factor: number,
  n: number,
  x: number,
  columns: number,
  transposed: boolean,
): void {
  const { data, kernels } = heap.arena;
  for (let count = 0; count < n; count++) {
    const i = transposed ? n - 1 - count : count;
    const first = transposed ? i + 1 : 0;
    const weights = factor + i * n + first;
    const row = x + i * columns;
    const pivot = data[factor + i * n + i];
    if (columns === 1) data[row] = (data[row] - kernels.dot(weights, x + first, count)) / pivot;
    else {
      kernels.addRows(x + first * columns, count, columns, columns, weights, -1, row);
      kernels.scale(1 / pivot, row, row, columns);
    }
  }
}

/** Overwrites X with (L·Lᵀ)⁻¹·X. */
export function solve(heap: Heap, factor: number, n: number, x: number, columns: number): void {
  substitute(heap, factor, n, x, columns, false);
  substitute(heap, factor, n, x, columns, true);
}
