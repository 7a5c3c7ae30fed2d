import type { Frame, Geometry, Part } from './geometry.js';
import { mapEigenvalues, symmetricProduct, times, transposed } from './matrices.js';

/** The lower Cholesky factor, unless rounding could decide whether there is one. */
function choleskyOf(a: Float64Array, n: number): Float64Array | undefined {
  const factor = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = a[i * n + j];
      for (let k = 0; k < j; k++) sum -= factor[i * n + k] * factor[j * n + k];
      if (i === j && !(sum > 4 * n * Number.EPSILON * Math.abs(a[i * n + i]))) return undefined;
      factor[i * n + j] = i === j ? Math.sqrt(sum) : sum / factor[j * n + j];
    }
  }
  return factor;
}

/**
 * Symmetric positive definite matrices, with the affine-invariant metric. At X = F·Fᵀ a tangent
 * vector is F·S·Fᵀ with S symmetric, and its geodesic ends at F·exp(S)·Fᵀ (Bhatia, 2007, chapter 6).
 * Steps take asinh(S) for S. That agrees to second order, and keeps a long step from making X singular.
 */
export class PositiveDefinite implements Geometry {
  readonly name: string;
  readonly length: number;
  readonly dimension: number;
  /** F, and the symmetric part of Fᵀ·∇f·F. */
  readonly slots: number;

  constructor(private readonly n: number) {
    this.name = `positiveDefinite(${n})`;
    this.length = n * n;
    this.dimension = (n * (n + 1)) / 2;
    this.slots = 2 * n * n;
  }

  #own(vector: Float64Array, at: number): Float64Array {
    return vector.subarray(at, at + this.length);
  }

  /** The set is open, so a matrix outside it has no nearest point. */
  project(x: Float64Array, at: number): string | undefined {
    this.toTangent(x, at, x);
    return choleskyOf(this.#own(x, at), this.n) ? undefined : 'it is not positive definite';
  }

  /** Coordinates are then about the logarithms of the ratios to the start. */
  advance(before: number, step: number): number {
    return before + Math.asinh(step);
  }

  toTangent(_: Float64Array, at: number, v: Float64Array): void {
    const { n } = this;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < i; j++) {
        v[at + i * n + j] = v[at + j * n + i] = v[at + i * n + j] / 2 + v[at + j * n + i] / 2;
      }
    }
  }

  retract({ data }: Frame, part: Part, step: Float64Array, x: Float64Array): boolean {
    const upper = transposed(this.#moved(data, part, step), this.n);
    x.set(symmetricProduct(upper, upper, this.n), part.at);
    return !this.project(x, part.at);
  }

  orient({ x, data }: Frame, part: Part, previous: Frame | undefined, step: Float64Array): void {
    const factor = previous
      ? this.#moved(previous.data, part, step)
      : choleskyOf(this.#own(x, part.at), this.n)!;
    data.set(factor, part.slot);
  }

  lift(
    { data }: Frame,
    { at, from, slot }: Part,
    coordinates: Float64Array,
    v: Float64Array,
  ): void {
    const upper = transposed(this.#own(data, slot), this.n);
    v.set(this.#congruence(upper, this.#unpack(coordinates, from)), at);
  }

  reduce({ data }: Frame, { at, from, slot }: Part, v: Float64Array, out: Float64Array): void {
    out.set(this.#pack(this.#congruence(this.#own(data, slot), this.#own(v, at))), from);
  }

  transport(
    { data }: Frame,
    part: Part,
    step: Float64Array,
    v: Float64Array,
    out: Float64Array,
  ): void {
    const there = this.#congruence(this.#moved(data, part, step), this.#own(v, part.at));
    out.set(this.#pack(there), part.from);
  }

  takeGradient({ data }: Frame, { at, slot }: Part, gradient: Float64Array): number {
    data.set(this.#congruence(this.#own(data, slot), this.#own(gradient, at)), slot + this.length);
    return 0;
  }

  bend({ data }: Frame, { from, slot }: Part, direction: Float64Array, out: Float64Array): void {
    const gradient = this.#own(data, slot + this.length);
    const term = this.#pack(symmetricProduct(this.#unpack(direction, from), gradient, this.n));
    for (let k = 0; k < term.length; k++) out[from + k] += term[k];
  }

  /** F·exp(asinh(S)/2), which carries the basis along in parallel. */
  #moved(data: Float64Array, { from, slot }: Part, step: Float64Array): Float64Array {
    const { n } = this;
    const { image } = mapEigenvalues(this.#unpack(step, from), n, (value) =>
      Math.exp(Math.asinh(value) / 2),
    );
    return times(this.#own(data, slot), image, n);
  }

  /** The symmetric part of Fᵀ·A·F. */
  #congruence(factor: Float64Array, a: Float64Array): Float64Array {
    return symmetricProduct(factor, times(a, factor, this.n), this.n);
  }

  #unpack(coordinates: Float64Array, from: number): Float64Array {
    const { n } = this;
    const matrix = new Float64Array(n * n);
    for (let i = 0, next = from; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        matrix[i * n + j] = matrix[j * n + i] = coordinates[next++] * (i === j ? 1 : Math.SQRT1_2);
      }
    }
    return matrix;
  }

  #pack(matrix: Float64Array): Float64Array {
    const { n } = this;
    const coordinates = new Float64Array(this.dimension);
    for (let i = 0, next = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) {
        coordinates[next++] = matrix[i * n + j] * (i === j ? 1 : Math.SQRT2);
      }
    }
    return coordinates;
  }
}
