import type { Point } from '../../linalg/point.js';

/** Over a relative step below this, the matrix is as good as new, and a change in the gradient is mostly error. */
const SAME_PLACE = 1e-5;
const SAME_REGION = 1e-2;

/** The update is skipped where its denominator is below this share (Nocedal and Wright, 6.26). */
const UNSTABLE = 1e-3;

/** The largest change in a variable, relative to its size. */
function distance(from: Float64Array, to: Float64Array, sizes: Float64Array): number {
  return from.reduce(
    (most, x, j) => Math.max(most, Math.abs(to[j] - x) / Math.max(Math.abs(x), 1e-3 * sizes[j])),
    0,
  );
}

/** Carries a small Hessian that is costly to difference from point to point, by symmetric rank-one updates. */
export class SecantHessian {
  /** Where the matrix was last differenced, and where it was last carried to. */
  #origin: Float64Array | undefined;
  #x!: Float64Array;
  #gradient!: Float64Array;
  #isVoid = true;
  /** How far from its origin it counts as fresh. */
  #reach = SAME_PLACE;

  constructor(private readonly matrix: Float64Array) {}

  /** Call when the matrix has been differenced at a point. */
  reset({ x, gradient }: Point, sizes: Float64Array): void {
    // A run that wanders among equal minimizers would otherwise never be done with differencing.
    const isWandering = this.#origin && distance(this.#origin, x, sizes) < SAME_REGION;
    this.#reach = isWandering ? Math.min(4 * this.#reach, SAME_REGION) : SAME_PLACE;
    [this.#origin, this.#x, this.#gradient] = [x.slice(), x.slice(), gradient.slice()];
    this.#isVoid = false;
  }

  /** Call when it is to be. */
  discard(): void {
    this.#isVoid = true;
  }

  isFresh(sizes: Float64Array): boolean {
    return this.#isVoid || distance(this.#origin!, this.#x, sizes) <= this.#reach;
  }

  /** False if the matrix had better be differenced anew. */
  carryTo({ x, gradient }: Point, sizes: Float64Array): boolean {
    if (this.#isVoid) return false;
    const [{ matrix }, n] = [this, x.length];
    const step = x.map((entry, j) => entry - this.#x[j]);
    const error = gradient.map((entry, j) => entry - this.#gradient[j]);
    const isNear = distance(this.#x, x, sizes) <= SAME_PLACE;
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
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) matrix[i * n + j] += (error[i] / bend) * error[j];
    }
    return true;
  }
}
