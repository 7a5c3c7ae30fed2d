import { checkFits } from '../support/limits.js';
import { describe } from '../support/options.js';
import {
  badEntry,
  isArrayLike,
  isMatrixLike,
  type MatrixLike,
  type VectorInput,
} from '../support/vectors.js';

/** Rows of one length: an array of arrays, or an ml-matrix matrix. */
export type RowsInput = ArrayLike<ArrayLike<number>> | MatrixLike;

/** A number or a row for each of some things. */
export type TableInput = ArrayLike<number> | RowsInput;

/** Limits on a row: one number for all, one for each entry of a row, or a table with one for each of every row. */
export type Limit = number | VectorInput | RowsInput;

export interface Shape {
  readonly count: number;
  /** The length of a row. A number counts as 1. */
  readonly width: number;
  readonly isNumbers: boolean;
}

/** A checked, private copy of a `TableInput`, row by row. */
export interface Table extends Shape {
  readonly values: Float64Array;
}

function describeShape({ count, width, isNumbers }: Shape): string {
  return isNumbers ? `${count} numbers` : `${count} rows of length ${width}`;
}

/** @param allowsInfinity Whether the entries are limits. */
export function readTable(given: unknown, name: string, allowsInfinity: boolean = false): Table {
  const rows = isMatrixLike(given)
    ? Array.from({ length: given.rows }, (_, i) =>
        Array.from({ length: given.columns }, (_, j) => given.get(i, j)),
      )
    : given;
  if (!isArrayLike(rows)) {
    throw new TypeError(
      `${name} must be an array of numbers or of rows, but it is ${describe(given)}.`,
    );
  }
  const [count, first] = [rows.length, rows[0]];
  const isNumbers = !isArrayLike(first);
  const width = isNumbers ? 1 : first.length;
  if (width === 0) throw new RangeError(`Row 0 of ${name} is empty.`);
  checkFits(count * width, name);
  const values = new Float64Array(count * width);
  const copy = (entries: ArrayLike<unknown>, at: number): number => {
    for (let j = 0; j < entries.length; j++) {
      const entry = entries[j];
      if (typeof entry !== 'number' || (allowsInfinity ? entry !== entry : entry - entry !== 0)) {
        return j;
      }
      values[at + j] = entry;
    }
    return -1;
  };
  const bad = isNumbers ? copy(rows, 0) : -1;
  if (bad >= 0) throw badEntry(rows[bad], `Row ${bad} of ${name}`);
  for (let i = 0; !isNumbers && i < count; i++) {
    const row = rows[i];
    if (!isArrayLike(row) || row.length !== width) {
      const found = isArrayLike(row) ? `has length ${row.length}` : `is ${describe(row)}`;
      throw new RangeError(`Row ${i} of ${name} ${found}, but row 0 has length ${width}.`);
    }
    const j = copy(row, i * width);
    if (j >= 0) throw badEntry(row[j], `Entry ${j} in row ${i} of ${name}`);
  }
  return { values, count, width, isNumbers };
}

/** Reads a table that takes the place of another. */
export function readReplacement(given: unknown, name: string, shape: Shape): Table {
  const table = readTable(given, name);
  if (describeShape(table) === describeShape(shape)) return table;
  throw new RangeError(
    `${name} must be ${describeShape(shape)} as before, but it is ${describeShape(table)}.`,
  );
}

/** Spreads a `Limit` over all the entries of a table. */
export function readLimit(given: unknown, name: string, { count, width }: Shape): Float64Array {
  const out = new Float64Array(count * width);
  if (typeof given === 'number') {
    if (Number.isNaN(given)) throw new RangeError(`${name} must be a number, but it is NaN.`);
    return out.fill(given);
  }
  const table = readTable(given, name, true);
  if (table.count === count && table.width === width) return table.values;
  const isOneRow = table.count === 1 || table.width === 1;
  if (!isOneRow || table.values.length !== width) {
    throw new RangeError(
      `${name} must be a number, a row of length ${width} or ${count} such rows, but it is ${describeShape(table)}.`,
    );
  }
  for (let k = 0; k < out.length; k++) out[k] = table.values[k % width];
  return out;
}

/** The numbers as they are, or a copy of each row. */
export function inShape(
  values: Float64Array,
  { count, width, isNumbers }: Shape,
): Float64Array | Float64Array[] {
  if (isNumbers) return values;
  return Array.from({ length: count }, (_, i) => values.slice(i * width, (i + 1) * width));
}
