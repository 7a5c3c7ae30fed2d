import { aBudget } from '../support/options.js';
import { checkLength, entriesOf } from '../support/vectors.js';
import { binary, unary, type BinaryOperation, type UnaryOperation } from './arity.js';
import { BINARY } from './rules.js';
import { dotProduct, tooManyOperands, Traced, type Operand } from './traced.js';
import { apply } from './values/arithmetic.js';
import { copyIndices, valueOf } from './values/operand.js';
import {
  euclideanNorm,
  logSumOfExps,
  segmentLogSums,
  segmentSums,
  total,
  type Segments,
} from './values/reductions.js';
import { needTensor } from './values/shape.js';
import { Scalar, type Tensor, type Value } from './values/value.js';
import { variadic } from './variadic.js';

/**
 * Numbers as a traced value, so that its methods can be called. Its derivative is zero. Made outside
 * a closure, it is checked and copied once, and serves every call.
 */
export const constant: UnaryOperation = unary('constant', (x) => x);

/** The sum of the elements. */
export const sum: UnaryOperation = unary('sum', total, true);

/** The dot product of two vectors. */
export const dot: BinaryOperation = binary('dot', dotProduct);

/** The Euclidean norm, without overflow or underflow. At zero its derivatives are taken to be zero. */
export const norm: UnaryOperation = unary('norm', euclideanNorm, true);

/** ln Σ exp(xᵢ), without overflow. */
export const logSumExp: UnaryOperation = unary('logSumExp', logSumOfExps, true);

/** The least element of one vector, or the least of several operands, element by element. */
export function min(...operands: Operand[]): Traced {
  return variadic('min', operands);
}

/** The greatest element of one vector, or the greatest of several operands, element by element. */
export function max(...operands: Operand[]): Traced {
  return variadic('max', operands);
}

/** √(a² + b² + …), element by element. */
export function hypot(...operands: Operand[]): Traced {
  return variadic('hypot', operands);
}

/** Scalars and vectors, joined into one vector. */
export function concat(...parts: Operand[]): Traced {
  return variadic('concat', parts);
}

/**
 * `ifTrue` where the condition is not zero, and `ifFalse` elsewhere. A NaN in the branch not taken
 * reaches neither the value nor the derivatives.
 *
 * @example
 * where(gt(x, 0), x.mul(log(x)), 0);
 */
export function where(condition: Operand, ifTrue: Operand, ifFalse: Operand): Traced {
  if (arguments.length > 3) throw tooManyOperands('where', 3, arguments.length);
  const test = valueOf(condition, 'where');
  const kept = (by: Value, branch: Operand): Value =>
    apply(BINARY.keep, by, valueOf(branch, 'where'), 'where');
  const opposite = apply(BINARY.eq, test, new Scalar(0));
  return new Traced(apply(BINARY.add, kept(test, ifTrue), kept(opposite, ifFalse), 'where'));
}

/** Every `stride`th element from `start` up to `end`. Negative positions count from the end. */
export function slice(x: Operand, start?: number, end?: number, stride?: number): Traced {
  return new Traced(valueOf(x, 'slice')).slice(start, end, stride);
}

/** The elements at the given indices, which may repeat. */
export function gather(x: Operand, indices: ArrayLike<number>): Traced {
  if (arguments.length > 2) throw tooManyOperands('gather', 2, arguments.length);
  return new Traced(valueOf(x, 'gather')).gather(indices);
}

function bySegment(
  name: string,
  reduce: (x: Tensor, segments: Segments) => Value,
  [x, segments, count]: [Operand, ArrayLike<number>, number | undefined],
): Traced {
  const terms = needTensor(valueOf(x, name), name);
  const given = entriesOf(segments, `The segments of ${name}`);
  checkLength(given.length, terms.length, `The list of segments of ${name}`);
  if (count !== undefined) aBudget(count, `The count of ${name}`);
  const of = new Int32Array(terms.length);
  copyIndices(given, Math.min(count ?? Infinity, 2 ** 31), name, of);
  return new Traced(
    reduce(terms, { of, count: count ?? of.reduce((most, k) => Math.max(most, k + 1), 0) }),
  );
}

/**
 * The sum of each segment of x, where element i belongs to segment `segments[i]`, in any order.
 * There are `count` sums, or as many as the list reaches.
 */
export function segmentSum(x: Operand, segments: ArrayLike<number>, count?: number): Traced {
  return bySegment('segmentSum', segmentSums, [x, segments, count]);
}

/** Like `segmentSum`, for ln Σ exp(xᵢ). An empty segment gives −Infinity. */
export function segmentLogSumExp(x: Operand, segments: ArrayLike<number>, count?: number): Traced {
  return bySegment('segmentLogSumExp', segmentLogSums, [x, segments, count]);
}
