// Reads the points that callers give.
import { Matrix } from 'ml-matrix';
import type { Predictors } from '../linalg/curve.js';
import { checkFits, DOUBLES_PER_OBJECT } from '../support/limits.js';
import {
  badEntry,
  checkLength,
  entriesOf,
  isArrayLike,
  isMatrixLike,
  isVector,
  nonEmptyEntries,
  type MatrixLike,
} from '../support/vectors.js';
import { Observations, type Sigma } from './observations.js';

/** The copies of the data, the residuals and their scratch. */
export const VECTORS_PER_FIT = 12;

function checkRowsFit(rows: number, columns: number): void {
  checkFits(rows * (columns + DOUBLES_PER_OBJECT), `A table of ${rows}×${columns} numbers`);
}

function listRows(matrix: MatrixLike): Float64Array[] {
  checkRowsFit(matrix.rows, matrix.columns);
  return Array.from({ length: matrix.rows }, (_, i) =>
    Float64Array.from({ length: matrix.columns }, (_, j) => matrix.get(i, j)),
  );
}

function rowsOf(value: unknown, name: string): ArrayLike<unknown> {
  const isTable = isMatrixLike(value) && value.rows > 1 && value.columns > 1;
  return isTable ? listRows(value) : nonEmptyEntries(value, name);
}

/** Dates from any realm are known by their tag. */
function numberOf(entry: unknown): unknown {
  const isDate =
    typeof entry === 'object' && Object.prototype.toString.call(entry) === '[object Date]';
  return isDate ? (entry as Date).getTime() : entry;
}

function isMissing(entry: unknown): boolean {
  if (isVector(entry)) return Array.from(nonEmptyEntries(entry, 'An entry of x')).some(isMissing);
  return entry === null || entry === undefined || Number.isNaN(numberOf(entry));
}

/** A copy of the kept entries, which must be finite. */
function readNumbers(
  entries: ArrayLike<unknown>,
  name: string,
  kept?: readonly number[],
  hint: string = '',
): Float64Array {
  const numbers = new Float64Array((kept ?? entries).length);
  for (let k = 0; k < numbers.length; k++) {
    const i = kept ? kept[k] : k;
    const entry = name === 'y' ? entries[i] : numberOf(entries[i]);
    if (!Number.isFinite(entry)) {
      const error = badEntry(entry, `${name}[${i}]`);
      if (isMissing(entry)) error.message += hint;
      throw error;
    }
    numbers[k] = entry as number;
  }
  return numbers;
}

function readPredictors(
  rows: ArrayLike<unknown>,
  kept?: readonly number[],
  hint?: string,
): Predictors {
  const first = kept?.[0] ?? 0;
  if (!isVector(rows[first])) return readNumbers(rows, 'x', kept, hint);
  const width = nonEmptyEntries(rows[first], `x[${first}]`).length;
  checkRowsFit(rows.length, width);
  return (kept ?? Array.from(rows, (_, i) => i)).map((i) => {
    const entries = nonEmptyEntries(rows[i], `x[${i}]`);
    checkLength(entries.length, width, `x[${i}]`);
    return readNumbers(entries, `x[${i}]`, undefined, hint);
  });
}

/** The points at which a fit is asked for its curve, and whether that is a single one. */
export function readQuery(x: unknown, like: Predictors): { points: Predictors; isSingle: boolean } {
  if (like instanceof Float64Array) {
    const isSingle = !isVector(x);
    const entries = isVector(x) ? entriesOf(x, 'x') : [x];
    return {
      points: Float64Array.from(entries, (entry) =>
        entry === null ? NaN : (numberOf(entry) as number),
      ),
      isSingle,
    };
  }
  const { length } = like[0];
  const rows = isMatrixLike(x) && x.columns === length ? listRows(x) : entriesOf(x, 'x');
  const isSingle = rows.length > 0 && !isVector(rows[0]);
  const points =
    rows.length > 0 ? (readPredictors(isSingle ? [rows] : rows) as Float64Array[]) : [];
  checkLength(points[0]?.length ?? length, length, 'Each x');
  return { points, isSingle };
}

function readSigma(
  rows: number | ArrayLike<unknown>,
  m: number,
  kept: readonly number[] | undefined,
): Sigma {
  const indices = kept ?? Array.from({ length: m }, (_, i) => i);
  if (typeof rows !== 'number' && isArrayLike(rows[0])) {
    // Its factor and that one's inverse come on top.
    checkRowsFit(3 * m, m);
    return new Matrix(
      indices.map((i) => {
        const row = nonEmptyEntries(rows[i], `sigma[${i}]`);
        checkLength(row.length, m, `sigma[${i}]`);
        return readNumbers(row, `sigma[${i}]`, kept);
      }),
    );
  }
  return Float64Array.from(indices, (i) => {
    const [size, name] = typeof rows === 'number' ? [rows, 'sigma'] : [rows[i], `sigma[${i}]`];
    if (typeof size !== 'number') throw badEntry(size, name);
    if (size > 0) return size;
    throw new RangeError(
      `${name} must be a positive finite number, or Infinity to mask a point, but it is ${size}.`,
    );
  });
}

/** A private, checked copy of a fit's data, and the points that were left out for a missing entry. */
export function readObservations(
  x: unknown,
  y: unknown,
  { sigma, omitMissing }: { sigma?: unknown; omitMissing?: boolean | undefined },
): { data: Observations; omitted: number[] } {
  const [observed, rows] = [nonEmptyEntries(y, 'y'), rowsOf(x, 'x')];
  const m = observed.length;
  checkFits(VECTORS_PER_FIT * m, `A fit of ${m} points`);
  if (rows.length !== m) {
    throw new RangeError(`x has length ${rows.length} and y has length ${m}; they must be equal.`);
  }
  const sizes = sigma === undefined || typeof sigma === 'number' ? sigma : rowsOf(sigma, 'sigma');
  if (typeof sizes === 'object') checkLength(sizes.length, m, 'sigma');
  const sizeAt = (i: number): unknown => {
    const entry = typeof sizes === 'object' ? sizes[i] : 1;
    return isArrayLike(entry) ? entry[i] : entry;
  };
  const [kept, omitted]: number[][] = [[], []];
  for (let i = 0; omitMissing && i < m; i++) {
    (isMissing(rows[i]) || isMissing(observed[i]) || isMissing(sizeAt(i)) ? omitted : kept).push(i);
  }
  if (omitted.length === m) throw new RangeError('Every point has a missing x, y or sigma.');
  const chosen = omitted.length > 0 ? kept : undefined;
  const hint = ' To leave such points out, set omitMissing.';
  const values = readNumbers(observed, 'y', chosen, hint);
  const data = new Observations(
    readPredictors(rows, chosen, hint),
    values,
    sizes === undefined ? sizes : readSigma(sizes, m, chosen),
  );
  if (data.count === 0) {
    throw new RangeError('Every sigma is infinite, which masks all the points.');
  }
  return { data, omitted };
}
