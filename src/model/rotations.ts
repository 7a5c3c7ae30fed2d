import { lt } from '../autodiff/elementwise.js';
import { concat, constant, where } from '../autodiff/operations.js';
import { UNARY } from '../autodiff/rules.js';
import { Traced, type Operand } from '../autodiff/traced.js';
import { apply } from '../autodiff/values/arithmetic.js';

// A quaternion is [x, y, z, w], with its real part last, as in Eigen, ROS, three.js and glMatrix.

function entriesOf(operand: Operand, length: number, name: string): Traced[] {
  const vector = concat(operand);
  if (vector.length === length) return [...vector];
  throw new RangeError(`${name} must have length ${length}, but it has length ${vector.length}.`);
}

function crossOf(a: readonly Traced[], b: readonly Traced[]): Traced[] {
  return [1, 2, 0].map((j) => a[j].mul(b[(j + 1) % 3]).sub(a[(j + 1) % 3].mul(b[j])));
}

/** A sum with this keeps no digits after the point. */
const WHOLE = 1.5 * 2 ** 52;

/** An angle less its whole turns, which lies between −π and π. */
export function wrapAngle(angle: Operand): Traced {
  const given = constant(angle);
  const turns = given
    .div(2 * Math.PI)
    .add(WHOLE)
    .sub(WHOLE);
  // This rule passes a value on, and no derivative.
  return given.sub(new Traced(apply(UNARY.finitePart, turns.inner)).mul(2 * Math.PI));
}

/** The cross product a × b. */
export function cross(a: Operand, b: Operand): Traced {
  return concat(crossOf(entriesOf(a, 3, 'a in cross(a, b)'), entriesOf(b, 3, 'b in cross(a, b)')));
}

/** Hamilton's product of two quaternions [x, y, z, w]: the rotation q, and then p. */
export function quaternionProduct(p: Operand, q: Operand): Traced {
  const a = entriesOf(p, 4, 'p in quaternionProduct(p, q)');
  const b = entriesOf(q, 4, 'q in quaternionProduct(p, q)');
  const vector = crossOf(a, b).map((entry, i) => entry.add(a[3].mul(b[i])).add(b[3].mul(a[i])));
  return concat(
    vector,
    [0, 1, 2].reduce((real, i) => real.sub(a[i].mul(b[i])), a[3].mul(b[3])),
  );
}

/** The conjugate of a quaternion [x, y, z, w], which undoes a unit one's rotation. */
export function conjugate(q: Operand): Traced {
  return concat(
    entriesOf(q, 4, 'q in conjugate(q)').map((entry, i) => (i < 3 ? entry.neg() : entry)),
  );
}

/** The vector v, turned by the unit quaternion q = [x, y, z, w]. */
export function rotate(q: Operand, v: Operand): Traced {
  const turn = entriesOf(q, 4, 'q in rotate(q, v)');
  const vector = entriesOf(v, 3, 'v in rotate(q, v)');
  const twice = crossOf(turn, vector).map((entry) => entry.mul(2));
  return concat(
    crossOf(turn, twice).map((entry, i) => vector[i].add(turn[3].mul(twice[i])).add(entry)),
  );
}

/** Below this squared angle, two terms of each series are exact to the last digit. */
const SMALL_ANGLE = 1e-8;

/** The unit quaternion [x, y, z, w] that turns about a vector by its length. It is smooth at zero too. */
export function quaternionFromVector(rotation: Operand): Traced {
  const vector = concat(entriesOf(rotation, 3, 'The argument of quaternionFromVector'));
  const square = vector.dot(vector);
  const isSmall = lt(square, SMALL_ANGLE);
  const angle = where(isSmall, 1, square).sqrt();
  const half = angle.div(2);
  return concat(
    vector.mul(where(isSmall, square.div(-48).add(0.5), half.sin().div(angle))),
    where(isSmall, square.div(-8).add(1), half.cos()),
  );
}
