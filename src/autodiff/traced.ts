import { describe } from '../support/options.js';
import { entriesOf, type VectorInput } from '../support/vectors.js';
import { BINARY, UNARY, type Rule } from './rules.js';
import { Tape } from './tape/tape.js';
import { apply, power } from './values/arithmetic.js';
import { copyIndices, Holder, valueOf } from './values/operand.js';
import { total } from './values/reductions.js';
import { describeShape, needMatrix, needTensor, sizeOf } from './values/shape.js';
import { picked, sliced } from './values/structure.js';
import {
  dependsOnInput,
  element,
  numbersOf,
  reshaped,
  Scalar,
  type Value,
} from './values/value.js';

/** What an operation takes: traced values, numbers, and arrays of either. */
export type Operand = Traced | number | boolean | VectorInput | readonly Operand[];

function checkInteger(value: number, name: string): void {
  if (!Number.isInteger(value)) {
    throw new TypeError(`${name} must be an integer, but it is ${describe(value)}.`);
  }
}

/** A position among `count`, where a negative one counts from the end. */
function positionOf(i: number, count: number, name: string, within: Value): number {
  if (Number.isInteger(i) && i >= -count && i < count) return i < 0 ? i + count : i;
  checkInteger(i, `The index of ${name}`);
  const place = name === 'at' ? `a vector of length ${count}` : describeShape(within);
  throw new RangeError(`The index ${i} is outside ${place}.`);
}

export function tooManyOperands(name: string, most: number, count: number): TypeError {
  return new TypeError(
    `${name} takes ${['no operand', 'one operand'][most] ?? `${most} operands`} but has ${count}. ` +
      'To combine many, nest the calls, or give sum, norm or logSumExp one array.',
  );
}

function onlyOperand(operand: Operand, name: string, count: number): Value {
  if (count > 1) throw tooManyOperands(`The method ${name}`, 1, count);
  return valueOf(operand, name);
}

export function dotProduct(a: Value, b: Value): Value {
  for (const side of [a, b]) {
    if (side instanceof Scalar || !side.columns || sizeOf(side).includes(1)) continue;
    throw new TypeError(
      `dot takes vectors, but it has ${describeShape(side)}. Use matmul, or sum(mul(a, b)).`,
    );
  }
  const flat = (side: Value): Value =>
    side instanceof Scalar || !side.columns ? side : reshaped(side, 0);
  return total(apply(BINARY.mul, flat(a), flat(b), 'dot'));
}

/** A scalar, a vector or a matrix. Inside a differentiated function, operations on it are recorded. */
export class Traced extends Holder {
  /** @param count The arguments of the method, which should be none. */
  #map(rule: Rule, name: string, count: number): Traced {
    if (count > 0) throw tooManyOperands(`The method ${name}`, 0, count);
    return new Traced(apply(rule, this.inner));
  }

  #combine(rule: Rule, name: string, other: Operand, count: number): Traced {
    return new Traced(apply(rule, this.inner, onlyOperand(other, name, count), name));
  }

  #checkReadable(member: string): void {
    if (!Tape.active?.isForReplay || !dependsOnInput(this.inner)) return;
    const advice = 'Write a branch as where(condition, a, b)';
    throw new TypeError(
      Tape.active.isUnrolled
        ? `A block's function runs only once, so it cannot read ${member} of its arguments. ${advice}.`
        : `With compile: true the closure runs only once, so it cannot read ${member} of anything that depends on x. ${advice}, or leave compile out.`,
    );
  }

  /** The number of elements. A scalar has one. */
  get length(): number {
    return this.inner instanceof Scalar ? 1 : this.inner.length;
  }

  /** [] for a scalar, [length] for a vector, and [rows, columns] for a matrix. */
  get shape(): number[] {
    const { inner } = this;
    return inner instanceof Scalar ? [] : inner.columns ? sizeOf(inner) : [inner.length];
  }

  /** A scalar's number, for a branch. Derivatives do not flow through it. */
  get value(): number {
    const { inner } = this;
    this.#checkReadable('.value');
    if (inner instanceof Scalar) return inner.number;
    if (inner.length === 1) return element(inner, 0).number;
    throw new TypeError(
      `.value needs a scalar, but this is a vector of ${this.length}. Use .at(i).value, .values, or where().`,
    );
  }

  /** A copy of the numbers, row by row. Derivatives do not flow through it. */
  get values(): Float64Array {
    this.#checkReadable('.values');
    return numbersOf(this.inner);
  }

  /** Element i, or a matrix's entry in row i and column j. A negative index counts from the end. */
  at(i: number, j?: number): Traced {
    const vector = needTensor(this.inner, 'at');
    if (j === undefined || !vector.columns) {
      return new Traced(element(vector, positionOf(i, vector.length, 'at', vector)));
    }
    const [rows, columns] = sizeOf(vector);
    const row = positionOf(i, rows, 'a row', vector);
    return new Traced(element(vector, row * columns + positionOf(j, columns, 'a column', vector)));
  }

  /** Row i of a matrix, as a vector. */
  row(i: number): Traced {
    const matrix = needMatrix(this.inner, 'row');
    const [rows, columns] = sizeOf(matrix);
    return new Traced(sliced(matrix, positionOf(i, rows, 'row', matrix) * columns, columns, 1));
  }

  /** Column j of a matrix, as a vector. */
  column(j: number): Traced {
    const matrix = needMatrix(this.inner, 'column');
    const [rows, columns] = sizeOf(matrix);
    return new Traced(sliced(matrix, positionOf(j, columns, 'column', matrix), rows, columns));
  }

  /** The same elements, row by row, as a matrix. One of the sizes may be −1, for what is left. */
  reshape(rows: number, columns: number): Traced {
    const tensor = needTensor(this.inner, 'reshape');
    checkInteger(rows, 'The rows of reshape');
    checkInteger(columns, 'The columns of reshape');
    const width = columns === -1 ? tensor.length / rows : columns;
    const height = rows === -1 ? tensor.length / width : rows;
    if ([width, height].every(Number.isInteger) && width > 0 && width * height === tensor.length) {
      return new Traced(reshaped(tensor, width));
    }
    throw new RangeError(`reshape cannot make ${rows}×${columns} of ${tensor.length} elements.`);
  }

  /** Every `stride`th element from `start` up to `end`. Negative positions count from the end. */
  slice(start: number = 0, end: number = this.length, stride: number = 1): Traced {
    const vector = needTensor(this.inner, 'slice');
    checkInteger(start, 'The start of slice');
    checkInteger(Math.min(end, vector.length), 'The end of slice');
    checkInteger(stride, 'The stride of slice');
    if (stride < 1) {
      throw new RangeError(
        `The stride of slice must be positive, but it is ${stride}. Use gather to reverse.`,
      );
    }
    const place = (i: number): number =>
      i < 0 ? Math.max(0, i + vector.length) : Math.min(i, vector.length);
    return new Traced(
      sliced(
        vector,
        place(start),
        Math.max(0, Math.ceil((place(end) - place(start)) / stride)),
        stride,
      ),
    );
  }

  /** The elements at the given indices, which may repeat. */
  gather(indices: ArrayLike<number>): Traced {
    const vector = needTensor(this.inner, 'gather');
    const given = entriesOf(indices, 'The indices of gather');
    return new Traced(
      picked(vector, given.length, 0, (out) => copyIndices(given, vector.length, 'gather', out)),
    );
  }

  /** The sum of the elements. */
  sum(): Traced {
    if (arguments.length > 0) throw tooManyOperands('The method sum', 0, arguments.length);
    return new Traced(total(this.inner));
  }

  /** The dot product. */
  dot(other: Operand): Traced {
    return new Traced(dotProduct(this.inner, onlyOperand(other, 'dot', arguments.length)));
  }

  /** this to the power `exponent` */
  pow(exponent: Operand): Traced {
    return new Traced(power(this.inner, onlyOperand(exponent, 'pow', arguments.length)));
  }

  /** this + other */
  add(other: Operand): Traced {
    return this.#combine(BINARY.add, 'add', other, arguments.length);
  }

  /** this − other */
  sub(other: Operand): Traced {
    return this.#combine(BINARY.sub, 'sub', other, arguments.length);
  }

  /** this·other, element by element */
  mul(other: Operand): Traced {
    return this.#combine(BINARY.mul, 'mul', other, arguments.length);
  }

  /** this/other */
  div(other: Operand): Traced {
    return this.#combine(BINARY.div, 'div', other, arguments.length);
  }

  /** −x. */
  neg(): Traced {
    return this.#map(UNARY.neg, 'neg', arguments.length);
  }

  /** x². */
  square(): Traced {
    return this.#map(UNARY.square, 'square', arguments.length);
  }

  /** |x|, with the derivative 0 at 0. */
  abs(): Traced {
    return this.#map(UNARY.abs, 'abs', arguments.length);
  }

  /** The square root. */
  sqrt(): Traced {
    return this.#map(UNARY.sqrt, 'sqrt', arguments.length);
  }

  /** eˣ. */
  exp(): Traced {
    return this.#map(UNARY.exp, 'exp', arguments.length);
  }

  /** The natural logarithm. */
  log(): Traced {
    return this.#map(UNARY.log, 'log', arguments.length);
  }

  /** The sine. */
  sin(): Traced {
    return this.#map(UNARY.sin, 'sin', arguments.length);
  }

  /** The cosine. */
  cos(): Traced {
    return this.#map(UNARY.cos, 'cos', arguments.length);
  }

  /** The hyperbolic tangent. */
  tanh(): Traced {
    return this.#map(UNARY.tanh, 'tanh', arguments.length);
  }

  /** The elements as scalars, for destructuring and loops. */
  *[Symbol.iterator](): Generator<Traced, void> {
    const vector = needTensor(this.inner, 'Destructuring');
    for (let i = 0; i < vector.length; i++) yield new Traced(element(vector, i));
  }

  /** Refuses JavaScript's operators, which would drop the derivative without a word. */
  [Symbol.toPrimitive](hint: string): string {
    const { inner } = this;
    if (hint === 'string') {
      return inner instanceof Scalar ? `Traced(${inner.number})` : `Traced(length ${this.length})`;
    }
    throw new TypeError(
      'JavaScript operators and Math functions cannot take a traced value. ' +
        'Write x.mul(2) or math`${x} * 2` for x * 2, and x.value > 0 for a branch.',
    );
  }
}

// x[0] would be undefined, and arithmetic on that a silent NaN.
for (let i = 0; i < 4; i++) {
  Object.defineProperty(Traced.prototype, i, {
    get(): never {
      throw new TypeError(
        `A traced vector has no x[${i}]. Write x.at(${i}), or destructure it: ([a, b]) => …`,
      );
    },
  });
}
