// Elementwise operations.
import { DefinedBlock } from '../blocks/defined.js';
import { Pending } from '../fusion/node.js';
import { BINARY, UNARY, WHOLE_POWERS, type Rule } from '../rules.js';
import { CONSTANT, ruleValue } from '../tape/scalar-tape.js';
import type { Tape } from '../tape/tape.js';
import { commonSize } from './shape.js';
import { stretched } from './structure.js';
import {
  checkActive,
  isShort,
  leafOf,
  List,
  nodeOf,
  onTape,
  Scalar,
  scalarsOf,
  Vector,
  type Tensor,
  type Value,
} from './value.js';

/** A fused chain keeps a partial for each pair of sources, so their number is limited. So is its length. */
const MAX_SOURCES = 8;
const MAX_WEIGHT = 48;

export function applyToScalars(rule: Rule, a: Scalar, b?: Scalar): Scalar {
  const right = b ? b.number : a.number;
  const y = ruleValue(rule, a.number, right);
  const tape = a.tape ?? b?.tape;
  if (!tape) return new Scalar(y);
  checkActive(tape);
  if (b?.tape) checkActive(b.tape);
  const variable = tape.declareScalar();
  tape.scalars.record(rule, a.variable, b ? b.variable : CONSTANT, variable, a.number, right, y);
  if (rule.eagerOrder > 0) tape.scalars.differentiateLast();
  return new Scalar(y, variable, tape);
}

function applyToLists(rule: Rule, a: Value, b: Value | undefined, length: number): Scalar[] {
  const left = a instanceof Scalar ? undefined : scalarsOf(a);
  const right = !b || b instanceof Scalar ? undefined : scalarsOf(b);
  const results = new Array<Scalar>(length);
  for (let i = 0; i < length; i++) {
    results[i] = applyToScalars(
      rule,
      left ? left[i] : (a as Scalar),
      right ? right[i] : (b as Scalar),
    );
  }
  return results;
}

/** Adds an operation to the chains of its operands, and carries out those that have grown too long. */
function pending(rule: Rule, a: Value, b: Value | undefined, tape: Tape): Pending {
  for (;;) {
    const node = new Pending(rule, nodeOf(a, tape), b && nodeOf(b, tape));
    // A replay should not work out a constant again.
    const constant = [node.a, node.b].findIndex(
      (side) => side instanceof Pending && !side.sources.length,
    );
    if (tape.isForReplay && node.sources.length > 0 && constant >= 0) {
      leafOf(constant ? b! : a, tape);
    } else if (node.sources.length <= MAX_SOURCES && node.weight <= MAX_WEIGHT) return node;
    else leafOf(node.b && node.b.weight > node.a.weight ? b! : a, tape);
  }
}

function applyToVectors(
  rule: Rule,
  a: Value,
  b: Value | undefined,
  length: number,
  columns: number,
): Value {
  return onTape((tape) => {
    if (rule.eagerOrder === 0) return new Vector(pending(rule, a, b, tape), length, tape, columns);
    const operands = (b ? [a, b] : [a]).map((operand) => leafOf(operand, tape));
    const leaf = tape.run(operands, length, (site) => new DefinedBlock(site, rule));
    return new Vector(leaf, length, tape, columns);
  });
}

export function apply(rule: Rule, a: Value, b?: Value, name: string = ''): Value {
  let like: Tensor;
  if (a instanceof Scalar) {
    if (!b || b instanceof Scalar) return applyToScalars(rule, a, b);
    like = b;
  } else if (!b || b instanceof Scalar) like = a;
  else {
    const size = commonSize(a, b, name);
    if (size) [a, b] = [stretched(a, size), stretched(b, size)];
    like = a.columns ? a : b;
  }
  const { length, columns } = like;
  if (isShort(length)) return new List(applyToLists(rule, a, b, length), columns);
  return applyToVectors(rule, a, b, length, columns);
}

/** A constant exponent has rules of its own, where products or a root will do. */
export function power(base: Value, exponent: Value): Value {
  const p = exponent instanceof Scalar && !exponent.tape ? exponent.number : NaN;
  if (p === 1) return base;
  const rule = p === 2 ? UNARY.square : p === 0.5 ? UNARY.halfPower : WHOLE_POWERS.get(p);
  return rule ? apply(rule, base) : apply(BINARY.pow, base, exponent, 'pow');
}

/** A binary rule over any number of operands, from the left. */
export function fold(rule: Rule, operands: readonly Value[], name: string = ''): Value {
  return operands.reduce((a, b) => apply(rule, a, b, name));
}
