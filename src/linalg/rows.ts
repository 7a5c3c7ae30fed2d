import { offsetOf, strideOf, type Workspace } from './workspace.js';

/** Columns per pass of `recombine`: few enough for all rows to stay in cache. */
const CHUNK = 256;

/** Vectors of one length, side by side in a workspace: a basis, or a dense matrix. */
export class Rows {
  readonly offset: number;
  readonly stride: number;
  /** One number per row: the output of `project`, the input of `accumulate`. */
  readonly weights: Float64Array;
  readonly #weightsAt: number;
  readonly #views: Float64Array[] = [];

  static footprint(count: number, length: number): number {
    return count * strideOf(length) + strideOf(count);
  }

  /** The doubles of scratch that `recombine` needs to make `count` rows. */
  static recombineFootprint(count: number): number {
    return count * CHUNK;
  }

  constructor(
    readonly space: Workspace,
    readonly count: number,
    readonly length: number = space.n,
  ) {
    this.stride = strideOf(length);
    this.offset = space.reserve(count * this.stride);
    this.weights = space.vector(count);
    this.#weightsAt = offsetOf(this.weights);
  }

  row(index: number): Float64Array {
    const views = this.#views;
    while (views.length <= index) {
      views.push(this.space.view(this.offset + views.length * this.stride, this.length));
    }
    return views[index];
  }

  /** Sets the first `count` weights to the rows' dot products with v. */
  project(count: number, v: Float64Array, weights: Float64Array = this.weights): void {
    const { offset, stride, length } = this;
    this.space.kernels.dotRows(offset, count, stride, length, offsetOf(v), offsetOf(weights));
  }

  /** Adds to `out` the first `count` rows, times their weights and `factor`. */
  accumulate(
    count: number,
    factor: number,
    out: Float64Array,
    weights: Float64Array = this.weights,
  ): void {
    const { offset, stride, length, space } = this;
    space.kernels.addRows(offset, count, stride, length, offsetOf(weights), factor, offsetOf(out));
  }

  /** Adds to `out` the first `count` rows, times `coefficients` and `factor`. */
  combine(count: number, coefficients: ArrayLike<number>, factor: number, out: Float64Array): void {
    for (let i = 0; i < count; i++) this.weights[i] = coefficients[i];
    this.accumulate(count, factor, out);
  }

  /**
   * Removes from v its part in the span of the first `count` rows, which are orthonormal.
   * Returns the norm of what is left, or 0 if that is only rounding.
   */
  orthogonalize(count: number, v: Float64Array, norm: number = this.space.norm(v)): number {
    const { space, offset, stride, length } = this;
    const at = offsetOf(v);
    // A pass that cancels little leaves v orthogonal (Daniel, Gragg, Kaufman and Stewart, 1976).
    for (let pass = 0; pass < 3; pass++) {
      space.kernels.dotRows(offset, count, stride, length, at, this.#weightsAt);
      space.kernels.addRows(offset, count, stride, length, this.#weightsAt, -1, at);
      const before = norm;
      norm = space.norm(v, space.kernels.dot(at, at, length));
      if (norm > 0.7 * before) return norm;
    }
    return 0;
  }

  /** Replaces the leading rows, in place, by the given combinations of the first `count`. */
  recombine(count: number, combinations: readonly number[][], scratch: number): void {
    const { data, kernels } = this.space;
    const weights = this.#weightsAt;
    for (let start = 0; start < this.length; start += CHUNK) {
      const width = Math.min(CHUNK, this.length - start);
      const first = this.offset + start;
      data.fill(0, scratch, scratch + combinations.length * CHUNK);
      for (let k = 0; k < combinations.length; k++) {
        this.weights.set(combinations[k]);
        kernels.addRows(first, count, this.stride, width, weights, 1, scratch + k * CHUNK);
      }
      for (let k = 0; k < combinations.length; k++) {
        kernels.scale(1, scratch + k * CHUNK, first + k * this.stride, width);
      }
    }
  }
}
