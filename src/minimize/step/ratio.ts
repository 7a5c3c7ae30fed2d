import { noiseAlong } from '../../derivatives/noise.js';
import type { Task } from '../../support/task.js';
import type { Point } from '../../linalg/point.js';
import type { Objective } from '../objective.js';
import type { RunContext } from '../context.js';

/** A predicted decrease below this many roundings of f cannot be confirmed by f. */
export const VISIBLE = 10;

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
    const { objective } = this;
    return Math.max(objective.rounding(point), this.#measured, 1e-300);
  }

  forgetNoise(): void {
    this.#measured = 0;
    this.#measuredHere = false;
  }

  /** Call when the run moves to a point. */
  movedTo(point: Point): void {
    if (this.#lowest - point.f > 100 * this.#measured) this.forgetNoise();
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
    const suspected = objective.noise(current);
    if (((suspect && surprising) || predicted < VISIBLE * suspected) && !this.#measuredHere) {
      yield* this.measureNoise(current, trial.x, spare, Math.max(Math.abs(actual), suspected));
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
   * Estimates the noise in f along the first tenth of the way to another point.
   * @param jump The noise to assume if f turns out to be constant there, as a coarsely rounded f is.
   */
  *measureNoise(current: Point, towards: Float64Array, spare: Point, jump: number): Task {
    const noise =
      (yield* noiseAlong(this.context, this.objective, current, towards, spare)) ?? jump;
    this.#measured = Math.max(this.#measured, noise);
    this.#measuredHere = true;
  }
}
