import { checkFits } from './limits.js';
import { describe } from './options.js';

/** The part of an ml-matrix matrix that this library reads. */
export interface MatrixLike {
  readonly rows: number;
  readonly columns: number;
  get(row: number, column: number): number;
}

/** Any array of numbers, or an ml-matrix row or column. It is never changed. */
export type VectorInput = ArrayLike<number> | MatrixLike;

/** What a callback with a vector result returns: the vector, or nothing if it filled `out`. */
export type VectorResult = VectorInput | number | void;

export function isMatrixLike(value: unknown): value is MatrixLike {
  const matrix = value as MatrixLike | null | undefined;
  return typeof matrix?.get === 'function' && typeof matrix.rows === 'number';
}

export function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  return typeof value === 'object' && Number.isInteger((value as ArrayLike<unknown>)?.length);
}

export function isVector(value: unknown): value is VectorInput {
  return isArrayLike(value) || isMatrixLike(value);
}

/** A vector's entries by index, not yet checked. Only a matrix is copied. */
export function entriesOf(value: unknown, name: string): ArrayLike<number> {
  if (isArrayLike(value)) {
    checkFits(value.length, name);
    return value as ArrayLike<number>;
  }
  if (!isMatrixLike(value)) {
    throw new TypeError(`${name} must be an array of numbers, but it is ${describe(value)}.`);
  }
  const { rows, columns } = value;
  if (rows !== 1 && columns !== 1) {
    throw new RangeError(`${name} must be one row or one column, but it is ${rows}×${columns}.`);
  }
  checkFits(rows * columns, name);
  return Float64Array.from({ length: rows * columns }, (_, i) =>
    rows === 1 ? value.get(0, i) : value.get(i, 0),
  );
}

export function checkLength(actual: number, expected: number, name: string): void {
  if (actual === expected) return;
  throw new RangeError(`${name} has length ${actual}, but it must have length ${expected}.`);
}

/** The error for an entry that should have been a finite number. */
export function badEntry(value: unknown, name: string): Error {
  const Kind = typeof value === 'number' ? RangeError : TypeError;
  return new Kind(`${name} must be a finite number, but it is ${describe(value)}.`);
}

/** Copies a vector of finite numbers into `out`, whose length it must have. */
export function readInto(value: unknown, name: string, out: Float64Array): Float64Array {
  const entries = entriesOf(value, name);
  checkLength(entries.length, out.length, name);
  for (let i = 0; i < out.length; i++) {
    const entry = entries[i];
    if (!Number.isFinite(entry)) throw badEntry(entry, `${name}[${i}]`);
    out[i] = entry;
  }
  return out;
}

/** The entries of a vector that must not be empty. */
export function nonEmptyEntries(value: unknown, name: string): ArrayLike<number> {
  const entries = entriesOf(value, name);
  if (entries.length < 1) throw new RangeError(`${name} is empty; give at least one number.`);
  return entries;
}

/** A fresh copy of a vector of finite numbers. */
export function readVector(value: unknown, name: string, length?: number): Float64Array {
  const entries = nonEmptyEntries(value, name);
  return readInto(entries, name, new Float64Array(length ?? entries.length));
}

/** Like `readInto` for positive entries, where one number stands for all. */
export function readPositiveInto(value: unknown, name: string, out: Float64Array): Float64Array {
  if (typeof value === 'number') out.fill(value);
  else readInto(value, name, out);
  const bad = out.findIndex((entry) => !(entry > 0 && entry < Infinity));
  if (bad < 0) return out;
  const label = typeof value === 'number' ? name : `${name}[${bad}]`;
  throw new RangeError(`${label} must be a positive finite number, but it is ${out[bad]}.`);
}

/** Copies numbers into `out`. NaN and infinities pass: they are results, not wrong calls. */
export function copyNumbers(value: unknown, name: string, out: Float64Array): void {
  const entries = entriesOf(value, name);
  checkLength(entries.length, out.length, name);
  if (entries instanceof Float64Array) return out.set(entries);
  for (let i = 0; i < out.length; i++) {
    const entry = entries[i];
    if (typeof entry !== 'number') {
      throw new TypeError(`${name} must hold numbers, but entry ${i} is ${describe(entry)}.`);
    }
    out[i] = entry;
  }
}

/** Sets x to zero. The built-in `fill` has a fixed cost that short vectors feel. */
export function clear(x: Float64Array): void {
  // Engines clear bytes several times as fast as doubles.
  if (x.length > 512) new Uint8Array(x.buffer, x.byteOffset, x.byteLength).fill(0);
  else if (x.length > 32) x.fill(0);
  else for (let i = 0; i < x.length; i++) x[i] = 0;
}
