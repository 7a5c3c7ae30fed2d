import type { Point } from '../linalg/point.js';
import { multiply } from '../linalg/sparse/arithmetic.js';
import type { Task } from '../support/task.js';
import type { RunContext } from '../minimize/context.js';
import type { Model } from '../minimize/step/model.js';
import type { AugmentedLagrangian } from './lagrangian.js';

/** The line search ends at this relative change, or after the second figure in steps. */
const RESOLUTION = 1e-14;
const MAX_LINE_STEPS = 60;

/**
 * The model of the augmented Lagrangian, in which the linearized constraints come and go. It is
 * quadratic on each piece, where the same limits are active.
 */
export class Pieces {
  static readonly VECTORS = 3;
  /** The last step that was linearized, in the user's units. */
  readonly direction: Float64Array;
  /** The Lagrangian's Hessian times that, after `bend`. */
  readonly image: Float64Array;
  /** The current point, with the gradient that the present piece would have there. */
  readonly point: { x: Float64Array; gradient: Float64Array; f: number };
  /** The limit that each constraint is held to on the present piece, or NaN. */
  readonly #limits: Float64Array;
  readonly #slopes: Float64Array;
  #isAtFirst = true;

  constructor(
    private readonly context: RunContext,
    private readonly model: Model,
    private readonly lagrangian: AugmentedLagrangian,
  ) {
    const { space } = context;
    [this.direction, this.image] = [space.vector(), space.vector()];
    this.point = { x: this.direction, gradient: space.vector(), f: NaN };
    [this.#limits, this.#slopes] = [0, 0].map(() => lagrangian.predicted.slice());
  }

  /** Goes to the piece that a point lies on. */
  begin(point: Point): void {
    this.point.x = point.x;
    this.context.space.copy(point.gradient, this.point.gradient);
    this.enter(undefined);
    if (!this.#isAtFirst) this.model.setGradient(point);
    this.#isAtFirst = true;
  }

  /** Takes the active set at the end of a step. Returns how many constraints that changes. */
  enter(changes: Float64Array | undefined): number {
    const { penalty, center } = this.lagrangian;
    let count = 0;
    for (let i = 0; i < this.#limits.length; i++) {
      const limit = penalty.limitAt(i, center.values[i] + (changes ? changes[i] : 0));
      if (!Object.is(limit, this.#limits[i])) count++;
      this.#hold(i, limit);
    }
    return count;
  }

  /** Takes the active set from the side that each inequality is pressed against. */
  press(sides: Int8Array): void {
    const { system } = this.lagrangian;
    sides.forEach((side, i) => {
      const [lower, upper] = [system.lower[i], system.upper[i]];
      this.#hold(i, side > 0 || lower === upper ? lower : side < 0 ? upper : NaN);
    });
  }

  #hold(i: number, limit: number): void {
    const { penalty, stiffnesses } = this.lagrangian;
    this.#limits[i] = limit;
    stiffnesses[i] = Number.isNaN(limit) ? 0 : penalty.weights[i];
  }

  /** Hands the piece that was last entered to the model. */
  pose(): void {
    this.gradientAfter(undefined, this.point.gradient);
    this.#isAtFirst = false;
    this.model.setGradient(this.point);
  }

  /** The present piece's gradient after some changes in the constraints, without the Lagrangian's curvature. */
  gradientAfter(changes: Float64Array | undefined, out: Float64Array): void {
    const { penalty, center, stiffnesses } = this.lagrangian;
    for (let i = 0; i < this.#slopes.length; i++) {
      const slope = penalty.slopeAt(i, center.values[i], this.#limits[i]);
      this.#slopes[i] = changes ? slope + stiffnesses[i] * changes[i] : slope;
    }
    this.lagrangian.gradientFor(center, this.#slopes, out);
  }

  /** Sets `direction` from a scaled step, and puts J times that in `changes`. */
  linearize(step: Float64Array, changes: Float64Array): void {
    const { scale } = this.model;
    for (let j = 0; j < step.length; j++) this.direction[j] = scale ? scale[j] * step[j] : step[j];
    multiply(this.lagrangian.jacobian, this.direction, changes);
    // The slope of a slack constraint may be infinite at a bound.
    for (let i = 0; i < changes.length; i++) if (!Number.isFinite(changes[i])) changes[i] = 0;
  }

  bend(): Task {
    return this.lagrangian.hessian.multiply(this.direction, this.image);
  }

  /**
   * The model along `direction`, after `bend`.
   * @param slope The gradient of its smooth part where the line begins. By default f's.
   * @param from The changes in the constraints there.
   * @param ahead Those along the line.
   */
  line(ahead: Float64Array, from?: Float64Array, slope?: Float64Array): Line {
    const { direction, image, lagrangian } = this;
    const { center, hessian, penalty } = lagrangian;
    const gradient = slope ?? (hessian.share > 0 ? center.own.gradient : undefined);
    let [linear, curvature] = [0, 0];
    for (let j = 0; j < direction.length; j++) {
      if (direction[j] === 0) continue;
      linear += gradient ? direction[j] * gradient[j] : 0;
      curvature += direction[j] * image[j];
    }
    const values = from ? center.values.map((value, i) => value + from[i]) : center.values;
    return new Line(penalty, values, ahead, linear, curvature);
  }
}

/** A parabola plus the penalty of constraints that change linearly, for t from 0 to 1. */
class Line {
  constructor(
    private readonly penalty: AugmentedLagrangian['penalty'],
    private readonly values: Float64Array,
    private readonly changes: Float64Array,
    private readonly slope: number,
    private readonly curvature: number,
  ) {}

  gainAt(t: number): number {
    const { penalty, values, changes } = this;
    let change = t * (this.slope + (t * this.curvature) / 2);
    for (let i = 0; i < values.length; i++) {
      change += penalty.changeBy(i, values[i], t * changes[i]);
    }
    return -change;
  }

  /** Newton's method on a slope that is piecewise linear, kept within a bracket. */
  least(): { share: number; gain: number } {
    const { penalty, values, changes } = this;
    let [low, high, t] = [0, 1, 1];
    for (let count = 0; count < MAX_LINE_STEPS; count++) {
      let [first, second] = [this.slope + t * this.curvature, this.curvature];
      for (let i = 0; i < values.length; i++) {
        const value = values[i] + t * changes[i];
        const limit = penalty.limitAt(i, value);
        first += changes[i] * penalty.slopeAt(i, value, limit);
        if (!Number.isNaN(limit)) second += penalty.weights[i] * changes[i] * changes[i];
      }
      if (first > 0) high = t;
      else low = t;
      const next = t - first / second;
      if (low === 1 || Math.abs(next - t) <= RESOLUTION * t) break;
      t = next > low && next < high ? next : (low + high) / 2;
    }
    const [gain, whole] = [this.gainAt(t), this.gainAt(1)];
    // A whole step lands on its bounds exactly, which is worth more than the last digits of gain.
    return whole >= (1 - 1e-9) * gain ? { share: 1, gain: whole } : { share: t, gain };
  }
}
