import type { ConstraintSystem } from './system.js';

/**
 * The penalty of Powell, Hestenes and Rockafellar: for each constraint, a parabola in how far its
 * value, shifted by its multiplier, lies beyond its limits.
 */
export class Penalty {
  readonly multipliers: Float64Array;
  /** ρ. Zero until the problem has been measured. */
  readonly weights: Float64Array;
  readonly #lower: Float64Array;
  readonly #upper: Float64Array;

  constructor({ lower, upper }: ConstraintSystem) {
    [this.#lower, this.#upper] = [lower, upper];
    this.multipliers = new Float64Array(lower.length);
    this.weights = new Float64Array(lower.length);
  }

  /** The limit that constraint i is pressed against at this value, or NaN if it is slack. */
  limitAt(i: number, value: number): number {
    const [lower, upper] = [this.#lower[i], this.#upper[i]];
    const shift = this.multipliers[i] / this.weights[i] || 0;
    return lower === upper || value - lower < -shift ? lower : value - upper > -shift ? upper : NaN;
  }

  /** How far a value is from being feasible and complementary to its multiplier. */
  gapAt(i: number, value: number, limit: number = this.limitAt(i, value)): number {
    return Number.isNaN(limit) ? -this.multipliers[i] / this.weights[i] || 0 : value - limit;
  }

  /** The penalty's slope, which is the next estimate of the multiplier. */
  slopeAt(i: number, value: number, limit: number = this.limitAt(i, value)): number {
    return Number.isNaN(limit) ? 0 : this.multipliers[i] + this.weights[i] * (value - limit);
  }

  valueAt(i: number, value: number): number {
    if (!Number.isFinite(value)) return NaN;
    const gap = this.gapAt(i, value);
    return gap * (this.multipliers[i] + (this.weights[i] * gap) / 2);
  }

  /** What the gaps hold after some changes in the values: the part of a decrease that new multipliers would take back. */
  energy(values: Float64Array, changes?: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < values.length; i++) {
      sum += this.weights[i] * this.gapAt(i, values[i] + (changes ? changes[i] : 0)) ** 2;
    }
    return sum / 2;
  }

  /** The penalty's change with a value, which does not cancel while the same limit stays active. */
  changeBy(i: number, value: number, change: number): number {
    const limit = this.limitAt(i, value);
    if (limit !== this.limitAt(i, value + change)) {
      return this.valueAt(i, value + change) - this.valueAt(i, value);
    }
    return change * (this.slopeAt(i, value, limit) + (this.weights[i] * change) / 2);
  }
}
