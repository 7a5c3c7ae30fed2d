import type { Model } from '../minimize/step/model.js';
import type { OneWayLimits } from '../minimize/step/step.js';
import { COARSE_TOLERANCE } from '../minimize/stopping/tolerances.js';
import type { AugmentedLagrangian } from './lagrangian.js';
import type { Pieces } from './pieces.js';

/** The inequalities that are at their limits with no multiplier. Until it is held, each is left out of the model. */
export class WeakLimits implements OneWayLimits {
  /** Each row, with 1 if it may rise and −1 if it may fall. */
  readonly #open = new Map<number, number>();

  /** @param changes Scratch, with an entry for each constraint. */
  constructor(
    private readonly lagrangian: AugmentedLagrangian,
    private readonly model: Model,
    private readonly pieces: Pieces,
    private readonly changes: Float64Array,
  ) {
    const { system, penalty, sizes, center, stiffnesses } = lagrangian;
    center.values.forEach((value, i) => {
      const [below, above] = [value - system.lower[i], system.upper[i] - value];
      const near = COARSE_TOLERANCE * sizes.ofConstraints[i];
      const isWeak = Math.abs(penalty.multipliers[i]) * sizes.strength <= near * penalty.weights[i];
      if (!isWeak || below <= near === above <= near) return;
      this.#open.set(i, below <= near ? 1 : -1);
      stiffnesses[i] = 0;
    });
    if (!this.isEmpty) model.factored?.outdate();
  }

  get isEmpty(): boolean {
    return this.#open.size === 0;
  }

  #crossedBy(direction: Float64Array): number[] {
    this.pieces.linearize(direction, this.changes);
    return [...this.#open].flatMap(([i, way]) => (way * this.changes[i] < 0 ? i : []));
  }

  resistanceTo(direction: Float64Array): number {
    const { weights } = this.lagrangian.penalty;
    return this.#crossedBy(direction).reduce(
      (sum, i) => sum + weights[i] * this.changes[i] ** 2,
      0,
    );
  }

  holdAgainst(direction: Float64Array): number {
    const { penalty, stiffnesses } = this.lagrangian;
    const crossed = this.#crossedBy(direction);
    for (const i of crossed) {
      stiffnesses[i] = penalty.weights[i];
      this.#open.delete(i);
    }
    this.model.factored?.outdate();
    return crossed.length;
  }

  restore(): void {
    this.pieces.enter(undefined);
    this.model.factored?.outdate();
  }
}
