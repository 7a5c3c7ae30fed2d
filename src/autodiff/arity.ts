// Operations refuse operands that they would ignore, yet still serve as callbacks of arrays.
import { Traced, tooManyOperands, type Operand } from './traced.js';
import { Holder, valueOf } from './values/operand.js';
import { isMatrix } from './values/shape.js';
import { Scalar, type Value } from './values/value.js';

/** A function of one operand. An elementwise one is applied to each element. */
export type UnaryOperation = (x: Operand) => Traced;

/** A function of two operands. In an elementwise one, a scalar goes with every element. */
export type BinaryOperation = (a: Operand, b: Operand) => Traced;

/** Whether the extra arguments are nothing, or the index and the array that `map` and `reduce` pass. */
function areHarmless(last: Operand, [index, array, ...others]: unknown[]): boolean {
  if (others.length > 0 || array instanceof Holder) return false;
  if (array === undefined) return index === undefined;
  return (
    typeof index === 'number' && Object.is((array as ArrayLike<unknown> | null)?.[index], last)
  );
}

/** @param isReduction Whether it makes one number of many, so that nobody would map scalars by it. */
export function unary(
  name: string,
  operate: (x: Value) => Value,
  isReduction: boolean = false,
): UnaryOperation {
  // `Array.from` passes an index alone, which is known by its counting up from 0.
  let nextIndex = 0;
  return (x, ...extra: unknown[]) => {
    const value = valueOf(x, name);
    if (extra.length > 0 && !areHarmless(x, extra)) {
      const counts = extra.length === 1 && (extra[0] === 0 || extra[0] === nextIndex);
      const isElement = !isReduction || !(value instanceof Scalar || isMatrix(value));
      nextIndex = counts && isElement ? (extra[0] as number) + 1 : 0;
      if (nextIndex === 0) throw tooManyOperands(name, 1, 1 + extra.length);
    }
    return new Traced(operate(value));
  };
}

export function binary(name: string, operate: (a: Value, b: Value) => Value): BinaryOperation {
  return (a, b, ...extra: unknown[]) => {
    if (extra.length > 0 && !areHarmless(b, extra)) {
      throw tooManyOperands(name, 2, 2 + extra.length);
    }
    return new Traced(operate(valueOf(a, name), valueOf(b, name)));
  };
}
