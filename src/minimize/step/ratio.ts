import type { Task } from '../../support/task.js';
import type { Point } from '../../linalg/point.js';
import type { Objective } from '../objective.js';
import type { RunContext } from '../context.js';

/** A predicted decrease below this many roundings of f cannot be confirmed by f. */
export const VISIBLE = 10;

/** Binomial weights of the fourth difference, which a smooth function makes vanish. */
const FOURTH_DIFFERENCE = [1, -4, 6, -4, 1];

/** Compares a step's actual decrease with the predicted one, also where rounding hides it. */
export class RatioTest {
  /** Whether the last ratio came from gradients, which leaves the trial point differentiated. */
  byGradients = false;
  /** The lowest f so far. Steps that f cannot judge may not drift above it. */
  #lowest = Infinity;
  /** Noise seen in f beyond its last digit, as cancellation inside it causes. */
  #measured = 0;
  #measuredHere = false;

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
  ) {}

  noise(point: Point): number {
    return Math.max(this.objective.rounding(point), this.#measured, 1e-300);
  }

  /** Call when the run moves to a point. */
  movedTo(point: Point): void {
    if (this.#lowest - point.f > 100 * this.#measured) {
      this.#measured = 0;
      this.#measuredHere = false;
    }
    this.#lowest = Math.min(this.#lowest, point.f);
  }

  /**
   * @param isTiny Whether the step is so short that a smooth f could hardly surprise the model.
   * @param spare A point to use for probes.
   */
  *judge(
    current: Point,
    trial: Point,
    predicted: number,
    isTiny: boolean,
    spare: Point,
  ): Task<number> {
    const { objective } = this;
    const { space, box } = this.context;
    const actual = current.f - trial.f;
    this.byGradients = false;
    if (!Number.isFinite(trial.f)) return -Infinity;
    const suspect = isTiny || predicted < 1e-10 * Math.abs(current.f);
    const surprising =
      actual < 0.1 * predicted &&
      Math.max(predicted, trial.f - this.#lowest) > VISIBLE * this.noise(current);
    if (suspect && surprising && !this.#measuredHere) {
      yield* this.measureNoise(current, trial.x, spare, Math.abs(actual));
    }
    const noise = this.noise(current);
    if (predicted > VISIBLE * noise && !(actual === 0 && isTiny)) return actual / predicted;
    if (trial.f > this.#lowest + 2 * VISIBLE * noise) return Math.min(-1, actual / predicted);

    // The trapezoid rule on the slope, −½(g + g₊)ᵀs, has no large f to cancel (as in JSOSolvers).
    yield* objective.differentiate(trial);
    this.byGradients = true;
    const step = spare.x;
    space.axpby(1, trial.x, -1, current.x, step);
    let twice = 0;
    if (!box) twice = space.dot(current.gradient, step) + space.dot(trial.gradient, step);
    // The gradient of a variable that stays at its bound may be infinite.
    else {
      step.forEach(
        (move, i) => (twice += move && move * (current.gradient[i] + trial.gradient[i])),
      );
    }
    return Number.isFinite(twice) ? -twice / (2 * predicted) : -Infinity;
  }

  /**
   * Estimates the noise in f from high differences along a short line (Moré and Wild, 2011).
   * @param jump The noise to assume if f turns out to be constant there, as a coarsely rounded f is.
   */
  *measureNoise(current: Point, towards: Float64Array, spare: Point, jump: number): Task {
    const { space, box } = this.context;
    const changes = [0];
    for (let k = 1; k <= 6; k++) {
      space.axpby(1, towards, -1, current.x, spare.x);
      space.axpby(1, current.x, k / 64, spare.x, spare.x);
      box?.project(spare.x);
      yield* this.objective.evaluate(spare);
      changes.push(spare.f - current.f);
    }
    const differences = [0, 1, 2].map((k) =>
      FOURTH_DIFFERENCE.reduce((sum, weight, j) => sum + weight * changes[k + j], 0),
    );
    const noise = changes.every((change) => change === 0) ? jump : Math.hypot(...differences) / 8;
    // Noise makes differences alternate in sign. If they do not, f is bending, not noisy.
    const smooth = differences.every((d) => d > 0) || differences.every((d) => d < 0);
    if (!smooth && noise < Infinity) this.#measured = Math.max(this.#measured, noise);
    this.#measuredHere = true;
  }
}
