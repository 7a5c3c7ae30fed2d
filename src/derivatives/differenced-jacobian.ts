import { Differencer } from './differencer.js';
import type { Context } from './context.js';
import type { Task } from '../support/task.js';
import type { DenseJacobian } from './jacobian.js';

/** A forward difference with fewer than five digits left is replaced by a stencil. */
const LOST = 1e5 * Number.EPSILON;

/** So is a first one that changes the residuals by more than this fraction: its step may be far too long. */
const LARGE = 1e-4;

/** The Jacobian from residuals alone: by forward differences while they suffice, then to fourth order. */
export class DifferencedJacobian {
  accurate = false;
  /** The norm of each column's error. */
  readonly errors: Float64Array;
  private readonly differencer: Differencer;
  readonly #base: Float64Array;
  readonly #change: Float64Array;
  /** Whether each variable has shown an effect yet. */
  readonly #seen: Uint8Array;

  constructor(
    private readonly context: Context,
    private readonly dense: DenseJacobian,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
  ) {
    const { start, scale } = context;
    this.differencer = new Differencer(
      dense.space,
      context,
      Differencer.firstLengths(start, scale),
      evaluate,
    );
    this.#base = dense.space.vector();
    this.#change = dense.space.vector();
    this.errors = new Float64Array(start.length);
    this.#seen = new Uint8Array(start.length);
  }

  /** The norm of the noise in one result, beyond rounding. */
  get noise(): number {
    return this.differencer.noise;
  }

  /** The five-point step last found good for each variable. */
  get steps(): Float64Array {
    return this.differencer.steps;
  }

  secondStep(x: Float64Array, j: number): number {
    return this.differencer.secondStep(x, j);
  }

  /** @param magnitude The size of the terms that cancel in the residuals, as far as it is known. */
  *compute(point: Float64Array, residuals: Float64Array, magnitude: number): Task {
    const { differencer } = this;
    const { space, columns } = this.dense;
    const base = this.#base;
    const x = point.slice();
    base.set(residuals);
    const size = space.norm(base);
    for (let j = 0; j < x.length; j++) {
      const column = columns.row(j);
      const change = this.accurate
        ? NaN
        : yield* differencer.forward(x, base, j, magnitude, column);
      const trusted = change > LOST * magnitude && (this.#seen[j] || change < LARGE * size);
      if (!trusted) yield* differencer.accurate(x, base, j, magnitude, column);
      this.errors[j] = differencer.error;
      if (this.#seen[j]) continue;
      const norm = space.norm(column);
      this.#seen[j] = Number(norm > 0);
      magnitude = Math.max(magnitude, Math.abs(x[j]) * norm || 0);
    }
  }

  /** Goes over to fourth order for good, and drops what forward differences seemed to show. */
  refine(): void {
    this.accurate = true;
    this.#seen.fill(0);
  }

  /** Whether the last Jacobian foretells a far longer step than its own, as one made of noise would not. */
  *isConfirmed(point: Float64Array, tolerance: number): Task<boolean> {
    const { box, random } = this.context;
    const { space, columns } = this.dense;
    const moved = point.map((x, j) => {
      const step = 100 * this.differencer.forwardStep(point, j) * Math.sign(random.uniform());
      return box ? box.clamp(j, box.clamp(j, x + step) === x ? x - step : x + step) : x + step;
    });
    if (!moved.every(Number.isFinite)) return false;
    const change = this.#change;
    yield* this.evaluate(moved, change);
    const size = space.norm(change, space.axpyDot(-1, this.#base, change, change));
    columns.combine(
      point.length,
      moved.map((x, j) => x - point[j]),
      -1,
      change,
    );
    return space.norm(change) <= tolerance * size;
  }
}
