import { describe } from '../../support/options.js';
import { copyNumbers, entriesOf, isVector } from '../../support/vectors.js';
import { FusedBlock } from '../fusion/fused-block.js';
import { Leaf, Pending, type Node } from '../fusion/node.js';
import { StackBlock, StridedBlock, type LinearBlock } from '../blocks/linear.js';
import { BINARY, UNARY, type Rule } from '../rules.js';
import { CONSTANT } from '../tape/scalar-tape.js';
import { Tape } from '../tape/tape.js';

/** A fused chain keeps a partial for each pair of sources, so their number is limited. So is its length. */
const MAX_SOURCES = 8;
const MAX_WEIGHT = 48;

/** A number with its variable on a tape. A constant has no tape. */
export class Scalar {
  constructor(
    readonly number: number,
    readonly variable: number = CONSTANT,
    readonly tape: Tape | undefined = undefined,
  ) {}
}

/** A vector on a tape. Elementwise operations pile up in `node` until its numbers are needed. */
export class Vector {
  constructor(
    public node: Node,
    readonly length: number,
    readonly tape: Tape,
  ) {}
}

export type Value = Scalar | Vector;

/** The tape that is recording, which must be the one that `owner` names, if it names any. */
export function recording(owner?: Tape): Tape {
  const tape = Tape.active;
  if (tape && (!owner || owner === tape)) return tape;
  throw new TypeError(
    owner
      ? 'A traced value was used outside the call that made it. Keep plain numbers (.value) between calls.'
      : 'Operations on vectors work only inside a function given to autodiff or autodiffResiduals.',
  );
}

/** Carries out a vector's pending operations. */
export function stored(vector: Vector): Leaf {
  const { node, length } = vector;
  const tape = recording(vector.tape);
  if (node instanceof Leaf) return node;
  const variable = node.sources.length > 0 ? tape.declare(length) : -1;
  const block = new FusedBlock(tape.heap, node, length, false, variable);
  if (variable >= 0) tape.push(block);
  return (vector.node = new Leaf(block.at, false, variable));
}

export function total(value: Value): Scalar {
  if (value instanceof Scalar) return value;
  const tape = recording(value.tape);
  const variable = tape.declare(1);
  const block = new FusedBlock(tape.heap, value.node, value.length, true, variable);
  tape.push(block);
  return new Scalar(tape.heap.data[block.at], variable, tape);
}

export function element(vector: Vector, i: number): Scalar {
  const { at, variable } = stored(vector);
  const number = vector.tape.heap.data[at + i];
  return variable < 0 ? new Scalar(number) : new Scalar(number, variable + i, vector.tape);
}

/** Copies numbers to the tape, so that later changes to them do not reach this trace. */
function constantVector(entries: ArrayLike<number>, name: string): Vector {
  const tape = recording();
  const at = tape.heap.allocate(entries.length);
  copyNumbers(entries, name, tape.heap.view(at, entries.length));
  return new Vector(new Leaf(at, false, -1), entries.length, tape);
}

function stack(scalars: readonly Scalar[]): Vector {
  const tape = recording();
  const { at } = constantVector(
    scalars.map(({ number }) => number),
    '',
  ).node as Leaf;
  for (const scalar of scalars) recording(scalar.tape);
  const block = new StackBlock(tape.heap, scalars.length);
  block.indices.set(scalars.map(({ variable }) => variable));
  block.to = tape.declare(scalars.length);
  tape.push(block);
  return new Vector(new Leaf(at, false, block.to), scalars.length, tape);
}

/** Applies a linear block to a vector, writing to the given part of a result or to a new one. */
export function mapped(block: LinearBlock, vector: Vector, into?: Leaf): Vector {
  const { tape } = vector;
  const { at, variable } = stored(vector);
  const result =
    into ??
    new Leaf(
      tape.heap.allocate(block.length),
      false,
      variable < 0 ? -1 : tape.declare(block.length),
    );
  block.apply(at, result.at);
  if (variable >= 0) {
    block.from = variable;
    block.to = result.variable;
    tape.push(block);
  }
  return new Vector(result, block.length, tape);
}

export function sliced(vector: Vector, first: number, length: number, stride: number): Vector {
  if (stride !== 1) {
    return mapped(new StridedBlock(vector.tape.heap, length, first, stride), vector);
  }
  const { at, variable } = stored(vector);
  return new Vector(
    new Leaf(at + first, false, variable < 0 ? -1 : variable + first),
    length,
    vector.tape,
  );
}

export function joined(parts: readonly Value[]): Vector {
  if (parts.every((part) => part instanceof Scalar)) return stack(parts);
  const tape = recording();
  const vectors = parts.map((part) => (part instanceof Scalar ? stack([part]) : part));
  const length = vectors.reduce((sum, vector) => sum + vector.length, 0);
  const whole = new Leaf(tape.heap.allocate(length), false, tape.declare(length));
  let start = 0;
  for (const vector of vectors) {
    mapped(
      new StridedBlock(tape.heap, vector.length, 0, 1),
      vector,
      new Leaf(whole.at + start, false, whole.variable + start),
    );
    start += vector.length;
  }
  return new Vector(whole, length, tape);
}

function nodeOf(value: Value, tape: Tape): Node {
  recording(value.tape);
  if (value instanceof Vector) return value.node;
  return new Leaf(
    tape.heap.store(value.number),
    true,
    value.variable === CONSTANT ? -1 : value.variable,
  );
}

function applyToVectors(rule: Rule, a: Value, b: Value | undefined, name: string): Vector {
  if (a instanceof Vector && b instanceof Vector && a.length !== b.length) {
    throw new RangeError(
      `The operands of ${name} have different lengths, ${a.length} and ${b.length}.`,
    );
  }
  const { length, tape } = (a instanceof Vector ? a : b) as Vector;
  for (;;) {
    const node = new Pending(rule, nodeOf(a, tape), b && nodeOf(b, tape));
    if (node.sources.length <= MAX_SOURCES && node.weight <= MAX_WEIGHT) {
      return new Vector(node, length, tape);
    }
    stored((node.b && node.b.weight > node.a.weight ? b : a) as Vector);
  }
}

export function apply(rule: Rule, a: Value, b: Value | undefined, name: string): Value {
  if (a instanceof Vector || b instanceof Vector) return applyToVectors(rule, a, b, name);
  const right = b ? b.number : a.number;
  const y = rule.value(a.number, right);
  const owner = a.tape ?? b?.tape;
  if (!owner) return new Scalar(y);
  const tape = recording(owner);
  if (b?.tape) recording(b.tape);
  const variable = tape.declare(1);
  tape.scalars.record(rule, a.variable, b ? b.variable : CONSTANT, variable, a.number, right, y);
  return new Scalar(y, variable, tape);
}

/** Small whole exponents become products, which are faster than `**` and have SIMD instructions. */
export function power(base: Value, exponent: Value): Value {
  const p = exponent instanceof Scalar && !exponent.tape ? exponent.number : NaN;
  const to = (other: number): Value => power(base, new Scalar(other));
  if (p === 1) return base;
  if (p === 2) return apply(UNARY.square, base, undefined, 'pow');
  if (p === 0.5) return apply(UNARY.sqrt, base, undefined, 'pow');
  if (base instanceof Scalar || !Number.isInteger(p) || p === 0 || Math.abs(p) > 8) {
    return apply(BINARY.pow, base, exponent, 'pow');
  }
  if (p < 0) return apply(BINARY.div, new Scalar(1), to(-p), 'pow');
  return p % 2
    ? apply(BINARY.mul, to(p - 1), base, 'pow')
    : apply(UNARY.square, to(p / 2), undefined, 'pow');
}

/** Anything that holds a `Value`: the public `Traced`. */
export abstract class Holder {
  /** @internal */
  readonly inner: Value;

  /** @internal */
  constructor(inner: Value) {
    this.inner = inner;
  }
}

/** Reads an operand of the operation `name`. */
export function valueOf(operand: unknown, name: string): Value {
  if (operand instanceof Holder) return operand.inner;
  if (typeof operand === 'number' || typeof operand === 'boolean') {
    return new Scalar(Number(operand));
  }
  const label = `An operand of ${name}`;
  if (!isVector(operand)) {
    throw new TypeError(
      `${label} must be a traced value, a number or an array, but it is ${describe(operand)}.`,
    );
  }
  const entries = entriesOf(operand, label);
  if (!Array.isArray(entries) || entries.every((entry) => typeof entry === 'number')) {
    return constantVector(entries, label);
  }
  return joined(Array.from(entries, (entry) => valueOf(entry, name)));
}
