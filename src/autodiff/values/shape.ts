import { Scalar, type Tensor, type Value } from './value.js';

/** The rows and columns of a matrix. A vector is one row. */
export function sizeOf({ length, columns }: Tensor): [rows: number, columns: number] {
  return columns ? [length / columns, columns] : [1, length];
}

export function isMatrix(value: Value): boolean {
  return !(value instanceof Scalar) && value.columns > 0;
}

/** What a value is, as an error message says it. */
export function describeShape(value: Value): string {
  if (value instanceof Scalar) return 'a scalar';
  return value.columns ? `a ${sizeOf(value).join('×')} matrix` : `a vector of ${value.length}`;
}

export function needTensor(value: Value, name: string): Tensor {
  if (!(value instanceof Scalar)) return value;
  throw new TypeError(`${name} needs a vector, but this traced value is a scalar.`);
}

export function needMatrix(value: Value, name: string): Tensor {
  if (isMatrix(value)) return value as Tensor;
  throw new TypeError(
    `${name} needs a matrix, but it has ${describeShape(value)}. Use reshape or matrix to make one.`,
  );
}

/** The size that two operands of an elementwise operation are stretched to, if they differ. */
export function commonSize(a: Tensor, b: Tensor, name: string): [number, number] | undefined {
  if (a.length === b.length && a.columns === b.columns) return undefined;
  if (!a.columns && !b.columns) {
    throw new RangeError(
      `The operands of ${name} have different lengths, ${a.length} and ${b.length}.`,
    );
  }
  const both = `The operands of ${name} are ${describeShape(a)} and ${describeShape(b)}`;
  if (a.length === b.length && !(a.columns && b.columns)) {
    if (a.columns + b.columns > 1 || a.length === 1) return undefined;
    // NumPy would make a square of these, which is meant as often as not.
    throw new RangeError(
      `${both}. Reshape the vector into a column, or into a row for every pair.`,
    );
  }
  const [first, second] = [sizeOf(a), sizeOf(b)];
  const [rows, columns] = first.map((size, axis) => (size === 1 ? second[axis] : size));
  if ([1, rows].includes(second[0]) && [1, columns].includes(second[1])) return [rows, columns];
  throw new RangeError(`${both}, whose sizes do not match.`);
}
