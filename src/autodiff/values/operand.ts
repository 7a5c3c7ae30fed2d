// Reads what callers give as operands.
import { checkRowCount, copyDense, isSparse, rowCount, SparseMatrix } from '../../linalg/matrix.js';
import { describe } from '../../support/options.js';
import {
  copyNumbers,
  entriesOf,
  isArrayLike,
  isMatrixLike,
  isVector,
} from '../../support/vectors.js';
import { describeShape, needMatrix } from './shape.js';
import { joined } from './structure.js';
import {
  constantTensor,
  isShort,
  List,
  listOf,
  Prepared,
  Scalar,
  type Tensor,
  type Value,
} from './value.js';

/** Anything that holds a `Value`: the public `Traced`. */
export abstract class Holder {
  /** @internal */
  readonly inner: Value;

  /** @internal */
  constructor(inner: Value) {
    this.inner = inner;
  }
}

function isPlainArray(value: unknown): value is ArrayLike<unknown> {
  return !(value instanceof Holder) && isArrayLike(value);
}

function holdsNumbers(entries: unknown): boolean {
  if (!Array.isArray(entries)) return isPlainArray(entries);
  for (let i = 0; i < entries.length; i++) if (typeof entries[i] !== 'number') return false;
  return true;
}

/** Whether these are two or more arrays of one length, which is two or more. */
function isTable(rows: ArrayLike<unknown>): boolean {
  const width = rows.length > 1 && isPlainArray(rows[0]) ? rows[0].length : 0;
  return (
    width > 1 &&
    Array.from(rows).every(
      (row) =>
        isPlainArray(row) &&
        row.length === width &&
        (holdsNumbers(row) || Array.from(row).every(isSingle)),
    )
  );
}

function isSingle(entry: unknown): boolean {
  return entry instanceof Holder ? entry.inner instanceof Scalar : typeof entry === 'number';
}

/** Reads an operand of the operation `name`. */
export function valueOf(operand: unknown, name: string): Value {
  if (operand instanceof Holder) return operand.inner;
  if (typeof operand === 'number') return new Scalar(operand);
  return typeof operand === 'boolean' ? new Scalar(Number(operand)) : tensorOf(operand, name);
}

function tensorOf(operand: unknown, name: string): Tensor {
  if (!isVector(operand)) {
    throw new TypeError(
      `An operand of ${name} must be a traced value, a number or an array, but it is ${describe(operand)}.`,
    );
  }
  if (isArrayLike(operand) ? isTable(operand) : operand.rows > 1 && operand.columns > 1) {
    return matrixOf(operand, `an operand of ${name}`);
  }
  const entries = entriesOf(operand, 'An operand');
  const { length } = entries;
  if (!holdsNumbers(entries)) return joined(listOf(length, (i) => valueOf(entries[i], name)));
  if (isShort(length) && (Array.isArray(entries) || entries instanceof Float64Array)) {
    return new List(listOf(length, (i) => new Scalar(entries[i])));
  }
  return constantTensor(length, 0, (out) => copyNumbers(entries, `An operand of ${name}`, out));
}

function sparseWidth(source: object, name: string): number {
  const { shape, columns, columnIndices } = source as Record<string, ArrayLike<number> | undefined>;
  const indices = Array.from(entriesOf(columnIndices ?? columns, `The columns of ${name}`));
  return shape?.[1] ?? indices.reduce((width, j) => (j >= width ? j + 1 : width), 1);
}

/** Reads a matrix in any form. A constant one is checked against `width`, if that is given. */
export function matrixOf(source: unknown, name: string, width?: number): Tensor {
  if (source instanceof Holder) return needMatrix(source.inner, name);
  const rows = rowCount(source, name);
  if (isSparse(source)) {
    const columns = width ?? sparseWidth(source, name);
    return new Prepared(new SparseMatrix(source, name, rows, columns), columns);
  }
  const table = source as ArrayLike<ArrayLike<unknown>>;
  if (!isMatrixLike(source) && !Array.from(table).every(holdsNumbers)) {
    return tracedRows(table, name);
  }
  const columns = width ?? (isMatrixLike(source) ? source.columns : (table[0]?.length ?? 1));
  checkRowCount(source, name, rows, columns);
  return constantTensor(rows * columns, columns, (out) =>
    copyDense(source, name, columns, out, [0, columns, 1]),
  );
}

function tracedRows(table: ArrayLike<unknown>, name: string): Tensor {
  const rows = listOf(table.length, (i) => valueOf(table[i], name));
  const width = rows[0] instanceof Scalar ? 0 : rows[0].length;
  const bad = rows.findIndex((row) => row instanceof Scalar || row.length !== width);
  if (bad < 0) return joined(rows, width);
  const wanted = width ? `a vector of ${width}` : 'a vector';
  throw new TypeError(
    `Row ${bad} of ${name} must be ${wanted}, but it is ${describeShape(rows[bad])}.`,
  );
}

/** Copies whole numbers below `limit`. */
export function copyIndices(
  given: ArrayLike<number>,
  limit: number,
  name: string,
  out: Int32Array | number[],
): void {
  for (let k = 0, count = out.length; k < count; k++) {
    const index = given[k];
    // The shift leaves only whole numbers from 0 up as they are.
    if (index >>> 0 !== index || index >= limit) {
      throw new RangeError(
        `Index ${k} of ${name} is ${describe(index)}; it must be an integer from 0 to ${limit - 1}.`,
      );
    }
    out[k] = index;
  }
}
