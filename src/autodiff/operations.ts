import {
  checkRowCount,
  copyDense,
  isSparse,
  rowCount,
  SparseMatrix,
  type MatrixInput,
} from '../linalg/matrix.js';
import { eq, exp, log } from './elementwise.js';
import { DenseBlock, SparseBlock } from './blocks/linear.js';
import { BINARY, type Rule } from './rules.js';
import { Traced, type Operand } from './traced.js';
import { apply, joined, mapped, valueOf, Vector } from './values/value.js';

function traced(x: Operand, name: string): Traced {
  return x instanceof Traced ? x : new Traced(valueOf(x, name));
}

function fold(rule: Rule, name: string, operands: readonly Operand[]): Traced {
  return new Traced(
    operands.map((operand) => valueOf(operand, name)).reduce((a, b) => apply(rule, a, b, name)),
  );
}

/** The first element that no other beats. */
function extreme(x: Traced, sign: number, name: string): Traced {
  const { values } = x;
  if (values.length === 0) throw new RangeError(`${name} needs at least one element.`);
  const best = values.reduce(
    (k, value, i) => (sign * value > sign * values[k] || Number.isNaN(value) ? i : k),
    0,
  );
  return x.inner instanceof Vector ? x.at(best) : x;
}

/** Numbers as a traced value, so that its methods can be called. Its derivative is zero. */
export function constant(x: Operand): Traced {
  return traced(x, 'constant');
}

/** The sum of the elements. */
export function sum(x: Operand): Traced {
  return traced(x, 'sum').sum();
}

/** The dot product. */
export function dot(a: Operand, b: Operand): Traced {
  return traced(a, 'dot').dot(b);
}

/** The Euclidean norm. At zero its derivatives are taken to be zero. */
export function norm(x: Operand): Traced {
  return traced(x, 'norm').square().sum().sqrt();
}

/** ln Σ exp(xᵢ), without overflow. */
export function logSumExp(x: Operand): Traced {
  const terms = traced(x, 'logSumExp');
  const largest = extreme(terms, 1, 'logSumExp').value;
  const shift = Number.isFinite(largest) ? largest : 0;
  return log(exp(terms.sub(shift)).sum()).add(shift);
}

/** The least element of one vector, or the least of several operands, element by element. */
export function min(first: Operand, ...others: Operand[]): Traced {
  return others.length > 0
    ? fold(BINARY.min, 'min', [first, ...others])
    : extreme(traced(first, 'min'), -1, 'min');
}

/** The greatest element of one vector, or the greatest of several operands, element by element. */
export function max(first: Operand, ...others: Operand[]): Traced {
  return others.length > 0
    ? fold(BINARY.max, 'max', [first, ...others])
    : extreme(traced(first, 'max'), 1, 'max');
}

/** √(a² + b² + …), element by element. */
export function hypot(a: Operand, b: Operand, ...others: Operand[]): Traced {
  return fold(BINARY.hypot, 'hypot', [a, b, ...others]);
}

/**
 * `ifTrue` where the condition is not zero, and `ifFalse` elsewhere. A NaN in the branch not taken
 * reaches neither the value nor the derivatives.
 *
 * @example
 * where(gt(x, 0), x.mul(log(x)), 0);
 */
export function where(condition: Operand, ifTrue: Operand, ifFalse: Operand): Traced {
  const test = traced(condition, 'where');
  return fold(BINARY.keep, 'where', [test, ifTrue]).add(
    fold(BINARY.keep, 'where', [eq(test, 0), ifFalse]),
  );
}

/** Every `stride`th element from `start` up to `end`. Negative positions count from the end. */
export function slice(x: Operand, start?: number, end?: number, stride?: number): Traced {
  return traced(x, 'slice').slice(start, end, stride);
}

/** The elements at the given indices, which may repeat. */
export function gather(x: Operand, indices: ArrayLike<number>): Traced {
  return traced(x, 'gather').gather(indices);
}

/** Scalars and vectors, joined into one vector. */
export function concat(...parts: Operand[]): Traced {
  return new Traced(joined(parts.map((part) => valueOf(part, 'concat'))));
}

/** A constant matrix, dense or sparse, times a vector. */
export function matvec(matrix: MatrixInput, x: Operand): Traced {
  const vector = valueOf(x, 'matvec');
  if (!(vector instanceof Vector)) {
    throw new TypeError('matvec needs a vector, but its second operand is a scalar.');
  }
  const { heap } = vector.tape;
  const name = 'the matrix of matvec';
  const [rows, columns] = [rowCount(matrix, name), vector.length];
  if (isSparse(matrix)) {
    return new Traced(
      mapped(new SparseBlock(heap, new SparseMatrix(matrix, name, rows, columns)), vector),
    );
  }
  checkRowCount(matrix, name, rows, columns);
  const at = heap.allocate(rows * columns);
  copyDense(matrix, name, columns, heap.data, [at, columns, 1]);
  return new Traced(mapped(new DenseBlock(heap, rows, columns, at), vector));
}
