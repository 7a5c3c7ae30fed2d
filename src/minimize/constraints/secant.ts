import type { Point } from '../../linalg/point.js';

/** Over a relative step below this, the matrix is as good as new, and a change in the gradient is mostly error. */
const SAME_PLACE = 1e-5;

/** The update is skipped where its denominator is below this share (Nocedal and Wright, 6.26). */
const UNSTABLE = 1e-3;

/** Carries a small Hessian that is costly to difference from point to point, by symmetric rank-one updates. */
export class SecantHessian {
  /** Where the matrix was last differenced, and where it was last carried to. */
  #origin: Float64Array | undefined;
  #x!: Float64Array;
  #gradient!: Float64Array;

  constructor(private readonly matrix: Float64Array) {}

  /** Call when the matrix has been differenced at a point, or with none when it is to be. */
  reset(point: Point | undefined): void {
    this.#origin = point?.x.slice();
    if (point) [this.#x, this.#gradient] = [point.x.slice(), point.gradient.slice()];
  }

  #isNear(from: Float64Array, to: Float64Array, sizes: Float64Array): boolean {
    return from.every(
      (x, j) => Math.abs(to[j] - x) <= SAME_PLACE * Math.max(Math.abs(x), 1e-3 * sizes[j]),
    );
  }

  isFresh(sizes: Float64Array): boolean {
    return !this.#origin || this.#isNear(this.#origin, this.#x, sizes);
  }

  /** False if the matrix had better be differenced anew. */
  carryTo({ x, gradient }: Point, sizes: Float64Array): boolean {
    if (!this.#origin) return false;
    const [{ matrix }, n] = [this, x.length];
    const step = x.map((entry, j) => entry - this.#x[j]);
    const error = gradient.map((entry, j) => entry - this.#gradient[j]);
    const isNear = this.#isNear(this.#x, x, sizes);
    this.#x.set(x);
    this.#gradient.set(gradient);
    if (isNear) return this.isFresh(sizes);
    let [miss, length, bend] = [0, 0, 0];
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) error[i] -= matrix[i * n + j] * step[j];
      miss += (error[i] * sizes[i]) ** 2;
      length += (step[i] / sizes[i]) ** 2;
      bend += error[i] * step[i];
    }
    if (!(miss < Infinity)) return false;
    if (!(Math.abs(bend) > UNSTABLE * Math.sqrt(miss * length))) return true;
    for (let i = 0; i < n; i++)
      for (let j = 0; j < n; j++) matrix[i * n + j] += (error[i] / bend) * error[j];
    return true;
  }
}
