import { checkFits } from '../support/limits.js';
import { describe } from '../support/options.js';
import { checkLength, copyNumbers, entriesOf, isArrayLike } from '../support/vectors.js';
import { groupsOf, withoutRepeats } from './sparse/pattern.js';

/** A sparse matrix as a list of entries, in any order. Repeated entries add up. */
export interface Triplets {
  /** Each entry's row. */
  readonly rows: ArrayLike<number>;
  /** Each entry's column. */
  readonly columns: ArrayLike<number>;
  /** Each entry's value. */
  readonly values: ArrayLike<number>;
  /** The numbers of rows and columns. Needed only where nothing else tells them. */
  readonly shape?: ArrayLike<number> | undefined;
}

export function isTriplets(value: unknown): value is Triplets {
  return typeof value === 'object' && isArrayLike((value as Triplets | null)?.rows);
}

function shapeOf({ shape }: Triplets, name: string): number[] | undefined {
  if (shape === undefined) return undefined;
  const sizes = Array.from(entriesOf(shape, `${name}.shape`));
  if (sizes.length === 2 && sizes.every((size) => Number.isInteger(size) && size >= 0)) {
    return sizes;
  }
  throw new RangeError(`${name}.shape must be [rows, columns], but it is [${sizes.join(', ')}].`);
}

function checkIndices(list: ArrayLike<number>, name: string, end: number): void {
  for (let k = 0; k < list.length; k++) {
    if (Number.isInteger(list[k]) && list[k] >= 0 && list[k] < end) continue;
    const range = end < Infinity ? `from 0 to ${end - 1}` : 'from 0 up';
    throw new RangeError(
      `${name}[${k}] must be an integer ${range}, but it is ${describe(list[k])}.`,
    );
  }
}

/** The rows that its shape gives, or else as many as its entries reach. */
export function tripletRowCount(triplets: Triplets, name: string): number {
  checkIndices(triplets.rows, `${name}.rows`, Infinity);
  let reached = 0;
  for (let k = 0; k < triplets.rows.length; k++) reached = Math.max(reached, triplets.rows[k] + 1);
  const count = shapeOf(triplets, name)?.[0] ?? reached;
  checkFits(count, `${name}, with ${count} rows,`);
  return count;
}

/** Checked triplets as compressed rows, with repeats added up. */
export function compress(
  triplets: Triplets,
  name: string,
  rows: number,
  columns: number,
): { rowPointers: Int32Array; columnIndices: Int32Array; values: Float64Array } {
  const shape = shapeOf(triplets, name);
  if (shape && (shape[0] !== rows || shape[1] !== columns)) {
    throw new RangeError(`${name} is ${shape.join('×')}, but its size must be ${rows}×${columns}.`);
  }
  const [rowOf, columnOf] = [triplets.rows, entriesOf(triplets.columns, `${name}.columns`)];
  const given = new Float64Array(rowOf.length);
  checkLength(columnOf.length, given.length, `${name}.columns`);
  copyNumbers(triplets.values, `${name}.values`, given);
  checkIndices(rowOf, `${name}.rows`, rows);
  checkIndices(columnOf, `${name}.columns`, columns);

  const { pointers, indices: entries } = groupsOf(Int32Array.from(rowOf), rows);
  const indices = entries.map((k) => columnOf[k]);
  const { pattern, merged } = withoutRepeats({ rows, columns, pointers, indices });
  const values = new Float64Array(pattern.indices.length);
  for (let k = 0; k < entries.length; k++) values[merged ? merged[k] : k] += given[entries[k]];
  return { rowPointers: pattern.pointers, columnIndices: pattern.indices, values };
}
