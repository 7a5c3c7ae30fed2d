import { dot } from '../linalg/dense.js';
import { copyRange, type Frame, type Geometry, type Part } from './geometry.js';
import { mapEigenvalues, symmetricProduct, times } from './matrices.js';
import { Reflections } from './reflections.js';

/** Below this ratio of the eigenvalues of XᵀX, rounding decides whether the columns are independent. */
const DEPENDENT = 1e-14;

/** A step gives that ratio up to its square. This one has turned by all but a millionth of a right angle. */
const LONGEST_STEP = 1e6;

/**
 * n × p matrices with orthonormal columns. A tangent vector is X·Ω + X⊥·K with Ω skew, and its
 * coordinates are √2 times Ω's upper triangle and then the columns of K (Edelman, Arias and Smith, 1998).
 */
export class Stiefel implements Geometry {
  readonly name: string;
  readonly length: number;
  readonly dimension: number;
  /** The reflections that give X⊥, and the symmetric part of Xᵀ·∇f. */
  readonly slots: number;
  /** Two matrices. */
  readonly work: number;
  readonly #reflections: Reflections;

  constructor(
    private readonly n: number,
    private readonly p: number,
  ) {
    this.name = `stiefel(${n}, ${p})`;
    this.length = n * p;
    this.work = 2 * n * p;
    this.dimension = n * p - (p * (p + 1)) / 2;
    this.#reflections = new Reflections(n, p);
    this.slots = this.#reflections.slots + p * p;
  }

  #own(vector: Float64Array, at: number): Float64Array {
    return vector.subarray(at, at + this.length);
  }

  /** The polar factor X·(XᵀX)^(−1/2). */
  project(x: Float64Array, at: number): string | undefined {
    const { p } = this;
    const matrix = this.#own(x, at);
    let largest = 0;
    for (let k = 0; k < matrix.length; k++) largest = Math.max(largest, Math.abs(matrix[k]));
    if (!(largest > 0 && largest < Infinity)) return 'its columns are not independent';
    for (let k = 0; k < matrix.length; k++) matrix[k] /= largest;
    for (;;) {
      const gram = symmetricProduct(matrix, matrix, p);
      const { image, least, greatest } = mapEigenvalues(gram, p, (value) => value ** -0.5);
      if (!(least > DEPENDENT * greatest)) return 'its columns are not independent';
      matrix.set(times(matrix, image, p));
      // The error grows with the condition number, and another pass removes it.
      if (greatest < 4 * least) return undefined;
    }
  }

  toTangent(x: Float64Array, at: number, v: Float64Array): void {
    const [point, vector] = [this.#own(x, at), this.#own(v, at)];
    const normal = times(point, symmetricProduct(point, vector, this.p), this.p);
    for (let k = 0; k < vector.length; k++) vector[k] -= normal[k];
  }

  retract(frame: Frame, part: Part, step: Float64Array, x: Float64Array): boolean {
    const { at } = part;
    this.lift(frame, part, step, x);
    let square = 0;
    for (let k = at; k < at + this.length; k++) square += x[k] ** 2;
    const share = Math.min(1, LONGEST_STEP / Math.sqrt(square));
    for (let k = at; k < at + this.length; k++) x[k] = frame.x[k] + share * x[k];
    return !this.project(x, at);
  }

  orient(frame: Frame, { at, slot }: Part, previous: Frame | undefined): void {
    this.#takeColumns(frame, frame.x, at);
    this.#reflections.factorize(frame, slot, previous);
  }

  lift(frame: Frame, part: Part, coordinates: Float64Array, v: Float64Array): void {
    const { n, p } = this;
    const { data, work } = frame;
    this.#unpack(frame, part, coordinates);
    for (let j = 0, column = work; j < p; j++, column += n) {
      this.#reflections.apply(frame, part.slot, column);
      for (let i = 0, at = part.at + j; i < n; i++, at += p) v[at] = data[column + i];
    }
  }

  reduce(frame: Frame, part: Part, v: Float64Array, coordinates: Float64Array): void {
    const { n, p } = this;
    this.#takeColumns(frame, v, part.at);
    for (let j = 0; j < p; j++) {
      this.#reflections.applyTranspose(frame, part.slot, frame.work + j * n);
    }
    this.#pack(frame, part, frame.work, coordinates);
  }

  takeGradient({ x, data }: Frame, { at, slot }: Part, gradient: Float64Array): number {
    const pressure = symmetricProduct(this.#own(x, at), this.#own(gradient, at), this.p);
    data.set(pressure, slot + this.#reflections.slots);
    return dot(pressure, pressure);
  }

  /** The Weingarten term −V·sym(Xᵀ·∇f) (Absil, Mahony and Trumpf, 2013). */
  bend(frame: Frame, part: Part, direction: Float64Array, out: Float64Array): void {
    const { n, p } = this;
    const { data, work } = frame;
    const [pressure, image] = [part.slot + this.#reflections.slots, work + this.length];
    this.#unpack(frame, part, out, image);
    this.#unpack(frame, part, direction);
    for (let j = 0; j < p; j++) {
      for (let k = 0; k < p; k++) {
        frame.axpy(-data[pressure + k * p + j], work + k * n, image + j * n, n);
      }
    }
    this.#pack(frame, part, image, out);
  }

  /** Copies a matrix into the frame's scratch, column by column. */
  #takeColumns({ data, work }: Frame, matrix: Float64Array, first: number): void {
    const { n, p } = this;
    for (let j = 0, column = work; j < p; j++, column += n) {
      for (let i = 0, at = first + j; i < n; i++, at += p) data[column + i] = matrix[at];
    }
  }

  /** The columns of Qᵀ·V for the tangent vector V with these coordinates: Ω with the reflections' signs, above K. */
  #unpack(
    { data, work }: Frame,
    { from, slot }: Part,
    coordinates: Float64Array,
    to: number = work,
  ): void {
    const { n, p } = this;
    let next = from;
    for (let j = 0; j < p; j++) {
      data[to + j * n + j] = 0;
      for (let i = 0; i < j; i++) {
        const turn = Math.SQRT1_2 * coordinates[next++];
        data[to + j * n + i] = data[slot + i] * turn;
        data[to + i * n + j] = -data[slot + j] * turn;
      }
    }
    for (let j = 0; j < p; j++, next += n - p) {
      copyRange(coordinates, next, n - p, data, to + j * n + p);
    }
  }

  /** The adjoint of `#unpack`, which also undoes it. */
  #pack({ data }: Frame, { from, slot }: Part, at: number, out: Float64Array): void {
    const { n, p } = this;
    let next = from;
    for (let j = 0; j < p; j++) {
      for (let i = 0; i < j; i++) {
        const twice = data[slot + i] * data[at + j * n + i] - data[slot + j] * data[at + i * n + j];
        out[next++] = Math.SQRT1_2 * twice;
      }
    }
    for (let j = 0; j < p; j++, next += n - p) copyRange(data, at + j * n + p, n - p, out, next);
  }
}
