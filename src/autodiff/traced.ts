import { describe } from '../support/options.js';
import { entriesOf, type VectorInput } from '../support/vectors.js';
import { GatherBlock } from './blocks/linear.js';
import { BINARY, UNARY, type Rule } from './rules.js';
import {
  apply,
  element,
  Holder,
  mapped,
  power,
  recording,
  Scalar,
  sliced,
  stored,
  total,
  valueOf,
  Vector,
  type Value,
} from './values/value.js';

/** What an operation takes: traced values, numbers, and arrays of either. */
export type Operand = Traced | number | boolean | VectorInput | readonly Operand[];

function checkInteger(value: number, name: string): void {
  if (!Number.isInteger(value)) {
    throw new TypeError(`${name} must be an integer, but it is ${describe(value)}.`);
  }
}

function copyIndices(given: ArrayLike<number>, limit: number, out: Int32Array): void {
  for (let k = 0, count = out.length; k < count; k++) {
    const index = given[k];
    // The shift leaves only whole numbers from 0 up as they are.
    if (index >>> 0 !== index || index >= limit) {
      throw new RangeError(
        `Index ${k} of gather is ${describe(index)}; it must be an integer from 0 to ${limit - 1}.`,
      );
    }
    out[k] = index;
  }
}

/** A scalar or a vector inside a differentiated function. Operations on it are recorded. */
export class Traced extends Holder {
  #vector(use: string): Vector {
    if (this.inner instanceof Vector) return this.inner;
    throw new TypeError(`${use} needs a vector, but this traced value is a scalar.`);
  }

  #apply(rule: Rule, name: string, other?: Value): Traced {
    return new Traced(apply(rule, this.inner, other, name));
  }

  /** The number of elements. A scalar has one. */
  get length(): number {
    return this.inner instanceof Vector ? this.inner.length : 1;
  }

  /** A scalar's number, for a branch. Derivatives do not flow through it. */
  get value(): number {
    if (this.inner instanceof Scalar) return this.inner.number;
    if (this.length === 1) return this.at(0).value;
    throw new TypeError(
      `.value needs a scalar, but this is a vector of ${this.length}. Use .at(i).value, .values, or where().`,
    );
  }

  /** A copy of the numbers. Derivatives do not flow through it. */
  get values(): Float64Array {
    const { inner } = this;
    if (inner instanceof Scalar) return Float64Array.of(inner.number);
    const { at } = stored(inner);
    return inner.tape.heap.data.slice(at, at + inner.length);
  }

  /** Element i. A negative i counts from the end. */
  at(i: number): Traced {
    const vector = this.#vector('at');
    checkInteger(i, 'The index of at');
    const { length } = vector;
    if (i < -length || i >= length) {
      throw new RangeError(`The index ${i} is outside a vector of length ${length}.`);
    }
    return new Traced(element(vector, i < 0 ? i + length : i));
  }

  /** Every `stride`th element from `start` up to `end`. Negative positions count from the end. */
  slice(start: number = 0, end: number = this.length, stride: number = 1): Traced {
    const vector = this.#vector('slice');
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
    const vector = this.#vector('gather');
    const given = entriesOf(indices, 'The indices of gather');
    const block = new GatherBlock(recording(vector.tape).heap, given.length);
    copyIndices(given, vector.length, block.indices);
    return new Traced(mapped(block, vector));
  }

  /** The sum of the elements. */
  sum(): Traced {
    return new Traced(total(this.inner));
  }

  /** The dot product. */
  dot(other: Operand): Traced {
    return this.#apply(BINARY.mul, 'dot', valueOf(other, 'dot')).sum();
  }

  /** this to the power `exponent` */
  pow(exponent: Operand): Traced {
    return new Traced(power(this.inner, valueOf(exponent, 'pow')));
  }

  /** this + other */
  add(other: Operand): Traced {
    return this.#apply(BINARY.add, 'add', valueOf(other, 'add'));
  }

  /** this − other */
  sub(other: Operand): Traced {
    return this.#apply(BINARY.sub, 'sub', valueOf(other, 'sub'));
  }

  /** this·other, element by element */
  mul(other: Operand): Traced {
    return this.#apply(BINARY.mul, 'mul', valueOf(other, 'mul'));
  }

  /** this/other */
  div(other: Operand): Traced {
    return this.#apply(BINARY.div, 'div', valueOf(other, 'div'));
  }

  /** −x. */
  neg(): Traced {
    return this.#apply(UNARY.neg, 'neg');
  }

  /** x². */
  square(): Traced {
    return this.#apply(UNARY.square, 'square');
  }

  /** |x|, with the derivative 0 at 0. */
  abs(): Traced {
    return this.#apply(UNARY.abs, 'abs');
  }

  /** The square root. */
  sqrt(): Traced {
    return this.#apply(UNARY.sqrt, 'sqrt');
  }

  /** eˣ. */
  exp(): Traced {
    return this.#apply(UNARY.exp, 'exp');
  }

  /** The natural logarithm. */
  log(): Traced {
    return this.#apply(UNARY.log, 'log');
  }

  /** The sine. */
  sin(): Traced {
    return this.#apply(UNARY.sin, 'sin');
  }

  /** The cosine. */
  cos(): Traced {
    return this.#apply(UNARY.cos, 'cos');
  }

  /** The hyperbolic tangent. */
  tanh(): Traced {
    return this.#apply(UNARY.tanh, 'tanh');
  }

  /** The elements as scalars, for destructuring and loops. */
  *[Symbol.iterator](): Generator<Traced, void> {
    const vector = this.#vector('Destructuring');
    for (let i = 0; i < vector.length; i++) yield new Traced(element(vector, i));
  }

  /** Refuses JavaScript's operators, which would drop the derivative without a word. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === 'string') {
      return this.inner instanceof Scalar
        ? `Traced(${this.value})`
        : `Traced(length ${this.length})`;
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
