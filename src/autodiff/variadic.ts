import { BINARY, UNARY } from './rules.js';
import { Traced } from './traced.js';
import { apply, fold } from './values/arithmetic.js';
import { valueOf } from './values/operand.js';
import { extreme, scaledRoot } from './values/reductions.js';
import { joined } from './values/structure.js';
import type { Value } from './values/value.js';

function hypot(sides: readonly Value[]): Value {
  if (sides.length === 2) return apply(BINARY.hypot, sides[0], sides[1], 'hypot');
  // Pair by pair, the curvature would be lost wherever the first two are zero.
  const sizes = sides.map((side) => apply(UNARY.abs, side));
  return scaledRoot(fold(BINARY.max, sizes, 'hypot'), sides, (squares) =>
    fold(BINARY.add, squares),
  );
}

const VARIADIC = {
  min: (all) => (all.length === 1 ? extreme(all[0], -1, 'min') : fold(BINARY.min, all, 'min')),
  max: (all) => (all.length === 1 ? extreme(all[0], 1, 'max') : fold(BINARY.max, all, 'max')),
  hypot,
  concat: (all) => joined(all),
} satisfies Record<string, (operands: readonly Value[]) => Value>;

export type VariadicName = keyof typeof VARIADIC;

/** An operation on any number of operands. They come as a list, which may be too long for a call. */
export function variadic(name: VariadicName, operands: readonly unknown[]): Traced {
  if (operands.length === 0 && name !== 'concat') {
    throw new RangeError(`${name} needs at least one operand.`);
  }
  return new Traced(VARIADIC[name](operands.map((operand) => valueOf(operand, name))));
}
