import type { Goal } from '../../subproblem/problem.js';
import type { Task } from '../../support/task.js';
import type { Model } from './model.js';
import type { Point } from '../../linalg/point.js';
import type { RunContext } from '../context.js';

/** What the model says of a step. */
export interface Proposal {
  /** The decrease in f that it predicts. */
  readonly decrease: number;
  /** Whether the step goes to the model's own minimizer, with the radius playing no part. */
  readonly interior: boolean;
}

/** A step this small, relative to x, changes nothing but the last bit. */
export const NEGLIGIBLE = 2 * Number.EPSILON;

/** A proposal, placed and measured. */
export interface Step extends Proposal {
  /** Its largest entry, in the user's units. */
  readonly reach: number;
  /** Its largest entry relative to that variable's typical size. */
  readonly size: number;
}

/** How a step did. */
export interface Trial {
  readonly accepted: boolean;
  /** The actual decrease over the predicted one. −Infinity if f or its gradient was not finite. */
  readonly ratio: number;
  /** Whether noise hid the decrease, so that the ratio came from gradients. */
  readonly byGradients: boolean;
  readonly isTiny: boolean;
  /** The radius that it was chosen in, and its own length, in scaled variables. */
  readonly radius: number;
  readonly length: number;
  /** At the trial point, if it was accepted. */
  readonly gradientNorm: number;
}

/** Chooses steps and turns them into points. This one serves runs without bounds. */
export class Stepper {
  /** @param step Holds the step in scaled variables. */
  constructor(
    protected readonly context: RunContext,
    protected readonly model: Model,
    readonly step: Float64Array = context.space.vector(),
  ) {}

  /** Call after the model has moved to a point. */
  begin(_point: Point): void {
    this.model.pose();
  }

  *propose(goal: Goal, maxProducts: number): Task<Proposal> {
    const { value, onBoundary, multiplier } = yield* this.model.solve(goal, maxProducts, this.step);
    this.model.multiplier = multiplier;
    return { decrease: -value, interior: !onBoundary };
  }

  /** Makes `step` feasible. True if that changed it. */
  clip(_step: Float64Array): boolean {
    return false;
  }

  /** out = x + factor·scale ∘ step */
  place(x: Float64Array, factor: number, out: Float64Array): void {
    const { space } = this.context;
    const { scale } = this.model;
    if (scale) space.multiply(scale, this.step, out);
    space.axpby(1, x, factor, scale ? out : this.step, out);
  }
}
