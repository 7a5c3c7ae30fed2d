import type { Workspace } from '../linalg/workspace.js';
import type { Iterate, Program } from './program/program.js';

/** From one point to the next, a variable's size falls by at most the first factor, and that of f by the second. */
const SHRINK = 0.1;
const SHRINK_OF_SLOPE = 1e-3;

/** A variable that tends to zero keeps this share of 1, or of the largest size that it has had if that is less. */
const NEAR_ZERO = 1e-3;

/** Where a track crosses zero, the terms beside it are small too. So a variable may be this many times the size that they show. */
const BEYOND = 20;

/** The typical sizes of x, of each constraint and of f. They free the method from their units. */
export class Sizes {
  static readonly VECTORS = 6;
  /** That of each variable, and then how much each constraint changes when x does by its size. */
  readonly typical: Float64Array;
  /** What a variable or constraint is measured against when it is all but zero. */
  readonly floors: Float64Array;
  /** The size of the terms in each constraint, which its rounding is relative to. */
  readonly terms: Float64Array;
  /** The most that f changes when one variable does by its size, now and ever. */
  slope = 0;
  steepest = 0;
  readonly #peaks: Float64Array;
  readonly #room: Float64Array;
  readonly #most: Float64Array;

  constructor(
    private readonly program: Program,
    space: Workspace,
  ) {
    this.typical = space.vector().fill(0);
    this.floors = space.vector().fill(0);
    this.#peaks = space.vector().fill(0);
    this.#room = space.vector();
    this.#most = space.vector();
    this.terms = space.vector(program.m);
  }

  /** @param x Stands in for the iterate's own, if that has been moved a hair off its bounds. */
  measure(iterate: Iterate, x: Float64Array = iterate.v): void {
    const { n, lower, upper, scale } = this.program;
    const { typical, floors } = this;
    const peaks = this.#peaks;
    const { v, gradient } = iterate;
    if (!scale) this.#findRoom(iterate, x);
    let slope = 0;
    for (let j = 0; j < n; j++) {
      const size = scale ? scale[j] : Math.max(this.#room[j], SHRINK * typical[j]);
      peaks[j] = Math.max(peaks[j], size);
      floors[j] = NEAR_ZERO * (scale ? size : Math.min(1, peaks[j]));
      typical[j] = Math.max(size, Math.abs(v[j]), floors[j]);
      const effect = Math.abs(gradient[j]) * typical[j];
      if (effect > slope && effect < Infinity && lower[j] < upper[j]) slope = effect;
    }
    this.slope =
      slope > 0
        ? Math.max(slope, SHRINK_OF_SLOPE * this.slope)
        : this.slope || Math.abs(iterate.f) || 1;
    this.steepest = Math.max(this.steepest, this.slope);
    this.#measureConstraints(iterate);
  }

  /** The size that a constraint had at the start. */
  firstOf(i: number): number {
    return this.#peaks[this.program.n + i];
  }

  /** How far a constraint is beyond its limits. */
  violationOf({ values }: Iterate, i: number): number {
    const { n, lower, upper } = this.program;
    return Math.max(lower[n + i] - values[i], values[i] - upper[n + i], 0);
  }

  /**
   * A variable is at least as large as it is. It may be larger, up to 1 or the largest of all. f and
   * each constraint show a size at which it would outweigh the others, and it takes the middle of those.
   */
  #findRoom(iterate: Iterate, v: Float64Array): void {
    const { n, m, lower, upper } = this.program;
    const { gradient, values } = iterate;
    const { pointers, indices, values: entries } = iterate.jacobian;
    const room = this.#room;
    const top = this.#most;
    let largest = 0;
    let effect = 0;
    for (let j = 0; j < n; j++) {
      largest = Math.max(largest, Math.abs(v[j]));
      if (Math.abs(gradient[j] * v[j]) > effect) effect = Math.abs(gradient[j] * v[j]);
    }
    for (let j = 0; j < n; j++) {
      room[j] = effect / Math.abs(gradient[j]) || Infinity;
      top[j] = room[j] < Infinity ? room[j] : 0;
    }
    for (let i = 0; i < m; i++) {
      const distance = Math.min(
        Math.abs(values[i] - lower[n + i]),
        Math.abs(values[i] - upper[n + i]),
      );
      let count = 0;
      effect = distance < Infinity ? distance : 0;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        if (Math.abs(entries[k] * v[indices[k]]) > effect) {
          effect = Math.abs(entries[k] * v[indices[k]]);
        }
        if (entries[k] !== 0) count++;
      }
      // A variable that is alone in a constraint has no others to outweigh.
      if (effect === 0 || (count === 1 && largest > 0)) continue;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const most = effect / Math.abs(entries[k]);
        if (most < room[indices[k]] && most > 0) room[indices[k]] = most;
        if (most > top[indices[k]] && most < Infinity) top[indices[k]] = most;
      }
    }
    for (let j = 0; j < n; j++) {
      room[j] = Math.min(
        upper[j] - lower[j] || Infinity,
        BEYOND * Math.sqrt(room[j]) * Math.sqrt(top[j]) || Infinity,
      );
    }
    for (let j = 0, isOrigin = largest === 0; isOrigin && j < n; j++) {
      if (room[j] < Infinity) largest = Math.max(largest, room[j]);
    }
    for (let j = 0; j < n; j++) {
      room[j] = Math.max(Math.abs(v[j]), Math.min(room[j], Math.max(largest, 1)));
    }
  }

  #measureConstraints(iterate: Iterate): void {
    const { n, m } = this.program;
    const { typical, floors, terms } = this;
    const { v, values } = iterate;
    const { pointers, indices, values: entries } = iterate.jacobian;
    for (let i = 0; i < m; i++) {
      let sum = Math.abs(values[i]);
      let size = Math.max(this.violationOf(iterate, i), SHRINK * typical[n + i]);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const entry = Math.abs(entries[k]);
        if (!(entry < Infinity)) continue;
        sum += entry * Math.abs(v[indices[k]]);
        size = Math.max(size, entry * typical[indices[k]]);
      }
      terms[i] = sum;
      typical[n + i] = size || Math.abs(values[i]) || 1;
      // A slope that grows without limit must not excuse a violation, so the first size caps this.
      floors[n + i] = Math.min(typical[n + i], (this.#peaks[n + i] ||= typical[n + i]));
    }
  }
}
