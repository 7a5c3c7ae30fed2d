import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { Context } from '../context.js';

const EPS = Number.EPSILON;

/** A central step relative to its variable's length: about ε^(1/3). */
export const CENTRAL_STEP = 2 ** -18;

/** A length that changes by this factor was far off. */
const MISJUDGED = 100;

/** A variable with little effect is given at most this many times its size as its length. */
const LONGEST = 1e3;

/** Chooses each variable's difference step from the sparse Jacobian itself, and moves variables within their bounds. */
export class SparseStepper {
  /** The norm of each column's error. */
  readonly errors: Float64Array;
  /** The central step for each variable. */
  readonly steps: Float64Array;
  /** The distance over which each variable's effect is taken to be smooth, and the least that it may become. */
  readonly lengths: Float64Array;
  #floors: Float64Array | undefined;
  /** The least step, relative to a length, that noise has left. */
  leastShare = 0;
  /** The size of the terms in each residual. */
  readonly magnitudes: Float64Array;
  /** The point to evaluate, and how far each variable has been moved for it. */
  readonly moved: Float64Array;
  readonly moves: Float64Array;

  constructor(
    private readonly context: Context,
    m: number,
  ) {
    const { start } = context;
    [this.errors, this.steps, this.moved, this.moves] = [0, 0, 0, 0].map(
      () => new Float64Array(start.length),
    );
    this.magnitudes = new Float64Array(m);
    this.lengths = start.map((_, j) => this.#sizeOf(start, j));
  }

  #sizeOf(x: Float64Array, j: number): number {
    return Math.max(Math.abs(x[j]), this.context.scale?.[j] ?? 1);
  }

  /** Moves a variable by `step` in `moved`, or the other way if a bound is nearer than `room` steps. */
  move(x: Float64Array, j: number, step: number, room: number = 1): void {
    const { box } = this.context;
    if (box) {
      const [up, down] = [box.upper[j] - x[j], x[j] - box.lower[j]];
      const goesUp =
        step > 0 ? up >= Math.min(room * step, down) : down < Math.min(-room * step, up);
      step = goesUp ? Math.min(Math.abs(step), up / room) : -Math.min(Math.abs(step), down / room);
    }
    this.moved[j] = box ? box.clamp(j, x[j] + step) : x[j] + step;
    this.moves[j] = this.moved[j] - x[j];
  }

  /** By about a share of its size, and away from zero, where a domain often ends. */
  moveOutwards(x: Float64Array, j: number, share: number): void {
    const { random, differenceStep } = this.context;
    const size = Math.max(
      Math.max(share, this.leastShare) * this.#sizeOf(x, j),
      differenceStep?.[j] ?? 0,
    );
    this.move(x, j, (x[j] < 0 ? -size : size) * (1.5 + random.uniform() / 2));
  }

  stepOf(x: Float64Array, j: number, share: number): number {
    return Math.max(
      share * this.lengths[j],
      this.leastShare * Math.min(this.lengths[j], this.#sizeOf(x, j)),
      64 * EPS * Math.abs(x[j]),
      this.context.differenceStep?.[j] ?? 0,
    );
  }

  /** Sets each length from its column's size against its residuals' rounding. True if none was far off. */
  adaptTo(
    { rows, pointers, indices, values }: Sparse,
    x: Float64Array,
    residuals: Float64Array,
  ): boolean {
    const { lengths, magnitudes } = this;
    const [roundings, squares] = [this.errors.fill(0), this.moved.fill(0)];
    for (let i = 0; i < rows; i++) {
      let magnitude = Math.abs(residuals[i]);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        magnitude += Math.abs(values[k] * x[indices[k]]);
      }
      magnitudes[i] = magnitude;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        roundings[indices[k]] += magnitude * magnitude;
        squares[indices[k]] += values[k] * values[k];
      }
    }
    const isFirst = !this.#floors;
    const floors = (this.#floors ??= new Float64Array(x.length));
    let isSettled = true;
    for (let j = 0; j < x.length; j++) {
      const size = this.#sizeOf(x, j);
      const step = Math.abs(this.moves[j]);
      // Over this distance, the variable would change its residuals by their own size.
      const reach =
        squares[j] < Infinity ? Math.sqrt(roundings[j] / squares[j]) : lengths[j] / MISJUDGED ** 2;
      const wanted =
        Math.min(Math.sqrt(reach * Math.min(reach, size)), LONGEST * size) || lengths[j];
      // Near a zero of both x and the residuals, the terms that cancel no longer show.
      if (isFirst) floors[j] = Math.min(wanted, size);
      const length = Math.max(wanted, floors[j]);
      if (length * MISJUDGED < lengths[j]) floors[j] = 0;
      isSettled &&=
        squares[j] === 0 || (length < MISJUDGED * lengths[j] && lengths[j] < MISJUDGED * length);
      lengths[j] = length;
      this.steps[j] = this.stepOf(x, j, CENTRAL_STEP);
      roundings[j] = step > 0 ? (4 * EPS * Math.sqrt(roundings[j])) / step : 0;
    }
    return isSettled;
  }
}
