import type { Sparse } from '../../linalg/sparse/pattern.js';
import { checkFits, DOUBLES_PER_OBJECT } from '../../support/limits.js';
import { FusedBlock } from '../blocks/fused.js';
import { shapeOf, type Node } from '../fusion/node.js';
import { UNARY } from '../rules.js';
import { Heap } from '../tape/heap.js';
import { Leaf } from '../tape/leaf.js';
import { CONSTANT } from '../tape/scalar-tape.js';
import { Tape } from '../tape/tape.js';

/** Up to these lengths, a vector costs less as scalars than as a block: to record, and to replay. */
const SHORT = 16;
const SHORT_IN_REPLAY = 36;

/** A number with its variable on a tape. A constant has no tape. */
export class Scalar {
  constructor(
    readonly number: number,
    readonly variable: number = CONSTANT,
    readonly tape: Tape | undefined = undefined,
  ) {}
}

/** A short vector or matrix. Here and below, a matrix lies row by row, and a vector has 0 `columns`. */
export class List {
  readonly length: number;

  constructor(
    readonly scalars: readonly Scalar[],
    readonly columns: number = 0,
  ) {
    this.length = scalars.length;
  }
}

/** A long one on a tape. Elementwise operations pile up in `node` until its numbers are needed. */
export class Vector {
  constructor(
    public node: Node,
    readonly length: number,
    readonly tape: Tape,
    readonly columns: number = 0,
  ) {}
}

/** A long constant that belongs to no tape, or a sparse one. Its numbers never change. */
export class Prepared {
  #numbers: Float64Array | undefined;
  readonly sparse: Sparse | undefined;
  readonly length: number;

  constructor(
    source: Float64Array | Sparse,
    readonly columns: number,
  ) {
    if (source instanceof Float64Array) this.length = (this.#numbers = source).length;
    else this.length = (this.sparse = source).rows * columns;
  }

  get numbers(): Float64Array {
    if (this.#numbers) return this.#numbers;
    const { pointers, indices, values, rows } = this.sparse!;
    const numbers = new Float64Array(this.length);
    for (let i = 0, k = 0; i < rows; i++) {
      for (; k < pointers[i + 1]; k++) numbers[i * this.columns + indices[k]] += values[k];
    }
    return (this.#numbers = numbers);
  }
}

export type Tensor = List | Vector | Prepared;
export type Value = Scalar | Tensor;

export function isShort(length: number): boolean {
  const tape = Tape.active;
  return length <= SHORT || (!!tape?.isForReplay && (length <= SHORT_IN_REPLAY || tape.isUnrolled));
}

/** Throws unless this tape is the one that is recording. */
export function checkActive(tape: Tape): Tape {
  if (tape === Tape.active) return tape;
  throw new TypeError(
    'A traced value was used outside the call that made it. Keep plain numbers (.value) between calls.',
  );
}

/** Carries out an operation on the tape that is recording, or outside a closure on one of its own. */
export function onTape(operate: (tape: Tape) => Value): Value {
  if (Tape.active) return operate(Tape.active);
  try {
    const result = operate((Tape.active = new Tape(new Heap(false))));
    return result instanceof Vector ? new Prepared(numbersOf(result), result.columns) : result;
  } finally {
    Tape.active = undefined;
  }
}

export function dependsOnInput(value: Value): boolean {
  if (value instanceof Scalar) return value.tape !== undefined;
  if (value instanceof List) return value.scalars.some(dependsOnInput);
  return value instanceof Vector && value.node.sources.length > 0;
}

/** Carries out a chain of elementwise operations. */
export function fused(tape: Tape, node: Node, length: number, summed: boolean): Leaf {
  const shape = shapeOf(node);
  return tape.run(
    shape.leaves,
    summed ? 1 : length,
    (site) => new FusedBlock(site, shape, length, summed),
  );
}

/** Gives scalars new variables that lie side by side. */
function stack(scalars: readonly Scalar[], tape: Tape): Leaf {
  const { length } = scalars;
  const at = tape.heap.allocate(length);
  const first = scalars.some(dependsOnInput) ? tape.declare(length) : -1;
  for (let i = 0; i < length; i++) {
    const { number, variable, tape: owner } = scalars[i];
    if (owner) checkActive(owner);
    tape.heap.data[at + i] = number;
    if (first >= 0) {
      tape.scalars.record(UNARY.copy, variable, CONSTANT, first + i, number, number, number);
    }
  }
  return new Leaf(at, length, first);
}

/** A value as an operand of an elementwise chain. A scalar goes with every element. */
export function nodeOf(value: Value, tape: Tape): Node {
  if (value instanceof Vector) return checkActive(value.tape) && value.node;
  if (value instanceof List) return stack(value.scalars, tape);
  if (value instanceof Prepared) return new Leaf(tape.heap.place(value.numbers), value.length);
  if (value.tape) checkActive(value.tape);
  // A block can only read a variable that has a place in the planes.
  const variable =
    value.variable < 0 ? stack([value], tape).variable : value.tape ? value.variable : -1;
  return new Leaf(tape.heap.store(value.number), 1, variable, true);
}

/** A value's numbers in the heap, with any pending operations carried out. */
export function leafOf(value: Value, tape: Tape): Leaf {
  const node = nodeOf(value, tape);
  if (node instanceof Leaf) return node;
  const vector = value as Vector;
  return (vector.node = fused(tape, node, vector.length, false));
}

/** What a closure returned. Constants get variables too, so that sweeps need no special case. */
export function resultLeaf(value: Value, tape: Tape): Leaf {
  const leaf = leafOf(value, tape);
  return leaf.isTraced ? leaf : new Leaf(leaf.at, leaf.length, tape.declare(leaf.length));
}

export function scalarAt({ at, variable }: Leaf, i: number, tape: Tape): Scalar {
  const number = tape.heap.data[at + i];
  return variable < 0 ? new Scalar(number) : new Scalar(number, variable + i, tape);
}

export function tensorAt(leaf: Leaf, tape: Tape, columns: number = 0): Tensor {
  const vector = new Vector(leaf, leaf.length, tape, columns);
  return isShort(leaf.length) ? new List(scalarsOf(vector), columns) : vector;
}

export function element(tensor: Tensor, i: number): Scalar {
  if (tensor instanceof List) return tensor.scalars[i];
  if (tensor instanceof Prepared) return new Scalar(tensor.numbers[i]);
  return scalarAt(leafOf(tensor, tensor.tape), i, tensor.tape);
}

export function scalarsOf(tensor: Tensor): readonly Scalar[] {
  return tensor instanceof List ? tensor.scalars : listOf(tensor.length, (i) => element(tensor, i));
}

/** `Array.from` with a length is several times slower. */
export function listOf<T>(length: number, entry: (i: number) => T): T[] {
  checkFits(DOUBLES_PER_OBJECT * length, 'A list of so many scalars');
  const list = new Array<T>(length);
  for (let i = 0; i < length; i++) list[i] = entry(i);
  return list;
}

export function fromScalars(scalars: readonly Scalar[], columns: number = 0): Tensor {
  if (isShort(scalars.length)) return new List(scalars, columns);
  return onTape((tape) => tensorAt(stack(scalars, tape), tape, columns)) as Tensor;
}

/** A constant whose numbers `fill` writes. They are a copy, which later changes do not reach. */
export function constantTensor(
  length: number,
  columns: number,
  fill: (out: Float64Array) => void,
): Tensor {
  checkFits(length, 'This constant');
  const tape = Tape.active;
  if (!tape) {
    const numbers = new Float64Array(length);
    fill(numbers);
    const prepared = new Prepared(numbers, columns);
    return isShort(length) ? new List(scalarsOf(prepared), columns) : prepared;
  }
  const leaf = new Leaf(tape.heap.allocate(length), length);
  fill(tape.heap.view(leaf.at, length));
  return tensorAt(leaf, tape, columns);
}

export function reshaped(tensor: Tensor, columns: number): Tensor {
  if (tensor instanceof List) return new List(tensor.scalars, columns);
  if (tensor instanceof Prepared) return new Prepared(tensor.numbers, columns);
  return new Vector(leafOf(tensor, tensor.tape), tensor.length, tensor.tape, columns);
}

/** A copy of a value's numbers. */
export function numbersOf(value: Value): Float64Array {
  if (value instanceof Scalar) return Float64Array.of(value.number);
  if (value instanceof List) return Float64Array.from(value.scalars, ({ number }) => number);
  if (value instanceof Prepared) return value.numbers.slice();
  return value.tape.heap.read(leafOf(value, value.tape).at, value.length);
}
