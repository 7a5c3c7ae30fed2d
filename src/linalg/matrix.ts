import { describe } from '../support/options.js';
import {
  checkLength,
  copyNumbers,
  entriesOf,
  isArrayLike,
  isMatrixLike,
  type MatrixLike,
} from '../support/vectors.js';
import type { Pattern, Sparse } from './sparse/pattern.js';
import { compress, isTriplets, tripletRowCount, type Triplets } from './triplets.js';

/** A sparse matrix, row by row. Repeated entries add up. */
export interface CompressedRows {
  /** Row i has the entries from `rowPointers[i]` up to `rowPointers[i + 1]`. */
  readonly rowPointers: ArrayLike<number>;
  /** Each entry's column. */
  readonly columnIndices: ArrayLike<number>;
  /** Each entry's value. */
  readonly values: ArrayLike<number>;
}

/** An array of rows, an ml-matrix matrix, compressed rows or triplets. It is never changed. */
export type MatrixInput = ArrayLike<ArrayLike<number>> | MatrixLike | CompressedRows | Triplets;

/** Where a matrix may have entries: compressed rows or triplets, with no need of values. */
export type SparsityPattern = Omit<CompressedRows, 'values'> | Omit<Triplets, 'values'>;

function isCompressedRows(value: unknown): value is CompressedRows {
  return typeof value === 'object' && value !== null && 'rowPointers' in value;
}

export const ASSEMBLED: unique symbol = Symbol('assembled');

/** A sparse matrix of the library's own making, which a callback may return. It needs neither a check nor a copy. */
export interface Assembled {
  readonly [ASSEMBLED]: true;
  readonly sparse: Sparse;
}

export function isAssembled(value: unknown): value is Assembled {
  return !!(value as Assembled | null)?.[ASSEMBLED];
}

export function isSparse(value: unknown): value is CompressedRows | Triplets {
  return isCompressedRows(value) || isTriplets(value) || isAssembled(value);
}

/** The number of rows of a matrix in any accepted form. */
export function rowCount(matrix: unknown, name: string): number {
  if (isCompressedRows(matrix)) {
    return entriesOf(matrix.rowPointers, `${name}.rowPointers`).length - 1;
  }
  if (isTriplets(matrix)) return tripletRowCount(matrix, name);
  if (isMatrixLike(matrix)) return matrix.rows;
  if (isArrayLike(matrix)) return matrix.length;
  throw new TypeError(
    `${name} must be an array of rows, a Matrix or { rowPointers, columnIndices, values }, ` +
      `or triplets { rows, columns, values }, but it is ${describe(matrix)}.`,
  );
}

export function checkRowCount(matrix: unknown, name: string, rows: number, columns: number): void {
  const actual = rowCount(matrix, name);
  if (actual === rows && !(isMatrixLike(matrix) && matrix.columns !== columns)) return;
  const found = isMatrixLike(matrix) ? `is ${actual}×${matrix.columns}` : `has ${actual} rows`;
  throw new RangeError(`${name} ${found}, but its size must be ${rows}×${columns}.`);
}

/** Copies a dense matrix whose row count is checked. Entry (i, j) goes to `offset + i·rowStep + j·columnStep`. */
export function copyDense(
  matrix: unknown,
  name: string,
  columns: number,
  out: Float64Array,
  [offset, rowStep, columnStep]: readonly [number, number, number],
): void {
  if (isMatrixLike(matrix)) {
    for (let i = 0; i < matrix.rows; i++) {
      for (let j = 0; j < columns; j++) {
        out[offset + i * rowStep + j * columnStep] = matrix.get(i, j);
      }
    }
    return;
  }
  const rows = matrix as ArrayLike<ArrayLike<number>>;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    let valid = isArrayLike(row) && row.length === columns;
    for (let j = 0; valid && j < columns; j++) {
      const entry = row[j];
      valid = typeof entry === 'number';
      if (valid) out[offset + i * rowStep + j * columnStep] = entry;
    }
    if (valid) continue;
    // The slow path only finds the words for what is wrong.
    const entries = new Float64Array(columns);
    copyNumbers(row, `Row ${i} of ${name}`, entries);
    entries.forEach((entry, j) => (out[offset + i * rowStep + j * columnStep] = entry));
  }
}

function commonLength(a: Int32Array, b: ArrayLike<number>): number {
  let k = 0;
  while (k < a.length && a[k] === b[k]) k++;
  return k;
}

/** A checked, private copy of compressed rows or triplets. */
export class SparseMatrix implements Sparse {
  readonly identity: object;
  readonly pointers: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;

  /** @param recycled A matrix no longer needed, whose arrays this one may take. */
  constructor(
    given: CompressedRows | Triplets,
    name: string,
    readonly rows: number,
    readonly columns: number,
    recycled?: SparseMatrix,
  ) {
    const source = isCompressedRows(given) ? given : compress(given, name, rows, columns);
    checkRowCount(source, name, rows, columns);
    const { rowPointers } = source;
    const columnIndices = entriesOf(source.columnIndices, `${name}.columnIndices`);
    const count = columnIndices.length;
    checkLength(entriesOf(source.values, `${name}.values`).length, count, `${name}.values`);
    const reuse = recycled?.values.length === count ? recycled : undefined;
    this.pointers = reuse?.pointers ?? new Int32Array(rows + 1);
    this.indices = reuse?.indices ?? new Int32Array(count);
    this.values = reuse?.values ?? new Float64Array(count);
    const { pointers, indices } = this;
    let changes = 0;
    for (let i = 0; i <= rows; i++) {
      changes |= pointers[i] ^ rowPointers[i];
      const pointer = (pointers[i] = rowPointers[i]);
      const inOrder = i === 0 ? pointer === 0 : pointer >= pointers[i - 1];
      if (pointer !== pointers[i] || !inOrder || (i === rows && pointer !== count)) {
        throw new RangeError(
          `${name}.rowPointers must be integers that rise from 0 to ${count}, ` +
            `but entry ${i} is ${describe(pointer)}.`,
        );
      }
    }
    // A pattern seldom changes, and comparing is quicker than checking.
    for (let k = reuse ? commonLength(indices, columnIndices) : 0; k < count; k++) {
      changes |= indices[k] ^ columnIndices[k];
      const column = (indices[k] = columnIndices[k]);
      if (column !== indices[k] || column < 0 || column >= columns) {
        throw new RangeError(
          `${name}.columnIndices[${k}] must be an integer from 0 to ${columns - 1}, ` +
            `but it is ${describe(column)}.`,
        );
      }
    }
    copyNumbers(source.values, `${name}.values`, this.values);
    this.identity = reuse && changes === 0 ? reuse.identity : {};
  }
}

/** A callback's sparse matrix: checked and copied, unless the library made it. */
export function ownSparse(
  given: CompressedRows | Triplets,
  name: string,
  rows: number,
  columns: number,
  recycled?: Sparse,
): Sparse {
  return isAssembled(given) ? given.sparse : new SparseMatrix(given, name, rows, columns, recycled);
}

/** A checked, private copy of a `SparsityPattern`. */
export function readPattern(given: unknown, name: string, rows: number, columns: number): Pattern {
  if (!isSparse(given)) {
    throw new TypeError(
      `${name} must be { rowPointers, columnIndices } or { rows, columns }, but it is ${describe(given)}.`,
    );
  }
  const list = isCompressedRows(given)
    ? entriesOf(given.columnIndices, `${name}.columnIndices`)
    : given.rows;
  return new SparseMatrix(
    Object.create(given, { values: { value: new Float64Array(list.length) } }),
    name,
    rows,
    columns,
  );
}
