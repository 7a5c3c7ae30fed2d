import type { Frame, Geometry, Part } from './geometry.js';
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
  readonly isCompact = true;
  readonly #reflections: Reflections;
  #scratch: Float64Array[] | undefined;

  constructor(
    private readonly n: number,
    private readonly p: number,
  ) {
    this.name = `stiefel(${n}, ${p})`;
    this.length = n * p;
    this.dimension = n * p - (p * (p + 1)) / 2;
    this.#reflections = new Reflections(n, p);
    this.slots = this.#reflections.slots + p * p;
  }

  /** Two matrices, column by column. */
  get #work(): Float64Array[] {
    return (this.#scratch ??= [0, 1].map(() => new Float64Array(this.length)));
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

  orient({ x, data }: Frame, { at, slot }: Part, previous: Frame | undefined): void {
    this.#reflections.factorize(this.#columnsOf(x, at), data, slot, previous?.data);
  }

  lift({ data }: Frame, part: Part, coordinates: Float64Array, v: Float64Array): void {
    const { n, p } = this;
    const { at, slot } = part;
    const columns = this.#unpack(data, part, coordinates);
    for (let j = 0; j < p; j++) {
      this.#reflections.apply(data, slot, columns, j * n);
      for (let i = 0; i < n; i++) v[at + i * p + j] = columns[j * n + i];
    }
  }

  reduce({ data }: Frame, part: Part, v: Float64Array, coordinates: Float64Array): void {
    const { n, p } = this;
    const columns = this.#columnsOf(v, part.at);
    for (let j = 0; j < p; j++) this.#reflections.applyTranspose(data, part.slot, columns, j * n);
    coordinates.fill(0, part.from, part.from + this.dimension);
    this.#addPacked(data, part, columns, coordinates);
  }

  takeGradient({ x, data }: Frame, { at, slot }: Part, gradient: Float64Array): void {
    const pressure = symmetricProduct(this.#own(x, at), this.#own(gradient, at), this.p);
    data.set(pressure, slot + this.#reflections.slots);
  }

  /** The Weingarten term −V·sym(Xᵀ·∇f) (Absil, Mahony and Trumpf, 2013). */
  bend({ data }: Frame, part: Part, direction: Float64Array, out: Float64Array): void {
    const { n, p } = this;
    const pressure = part.slot + this.#reflections.slots;
    const columns = this.#unpack(data, part, direction);
    const image = this.#work[1].fill(0);
    for (let j = 0; j < p; j++) {
      for (let k = 0; k < p; k++) {
        const weight = data[pressure + k * p + j];
        for (let i = 0; i < n; i++) image[j * n + i] -= weight * columns[k * n + i];
      }
    }
    this.#addPacked(data, part, image, out);
  }

  #columnsOf(matrix: Float64Array, at: number): Float64Array {
    const { n, p } = this;
    const [columns] = this.#work;
    for (let j = 0; j < p; j++) {
      for (let i = 0; i < n; i++) columns[j * n + i] = matrix[at + i * p + j];
    }
    return columns;
  }

  /** Qᵀ·V for the tangent vector V with these coordinates: Ω with the reflections' signs, above K. */
  #unpack(data: Float64Array, { from, slot }: Part, coordinates: Float64Array): Float64Array {
    const { n, p } = this;
    const [columns] = this.#work;
    let next = from;
    for (let j = 0; j < p; j++) {
      columns[j * n + j] = 0;
      for (let i = 0; i < j; i++) {
        const turn = Math.SQRT1_2 * coordinates[next++];
        columns[j * n + i] = data[slot + i] * turn;
        columns[i * n + j] = -data[slot + j] * turn;
      }
    }
    for (let j = 0; j < p; j++) {
      for (let i = p; i < n; i++) columns[j * n + i] = coordinates[next++];
    }
    return columns;
  }

  /** Adds the adjoint of `#unpack`. */
  #addPacked(
    data: Float64Array,
    { from, slot }: Part,
    columns: Float64Array,
    out: Float64Array,
  ): void {
    const { n, p } = this;
    let next = from;
    for (let j = 0; j < p; j++) {
      for (let i = 0; i < j; i++) {
        const twice = data[slot + i] * columns[j * n + i] - data[slot + j] * columns[i * n + j];
        out[next++] += Math.SQRT1_2 * twice;
      }
    }
    for (let j = 0; j < p; j++) {
      for (let i = p; i < n; i++) out[next++] += columns[j * n + i];
    }
  }
}
