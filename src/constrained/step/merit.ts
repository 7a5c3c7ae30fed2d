import type { Iterate } from '../program/program.js';
import type { State } from '../state.js';

/** A weight is this many times its multiplier, and no less than the second share of the largest. */
const MARGIN = 2;
const LEAST = 0.01;

/** A few roundings in a constraint are no violation. */
const ROUNDING = 4 * Number.EPSILON;

/** The exact penalty Σ wᵢ·|cᵢ − sᵢ|, whose weights follow the multipliers (Powell, 1978). */
export class Penalty {
  static readonly VECTORS = 1;
  /** Of the point last measured: the penalty, and the same with each constraint over its size. */
  value = 0;
  violation = 0;
  readonly #weights: Float64Array;

  constructor(private readonly state: State) {
    this.#weights = state.space.vector(state.program.m).fill(0);
  }

  forget(): void {
    this.#weights.fill(0);
  }

  /**
   * Sets weights under which the state's step leads downhill, and measures the current point.
   * @param slope That of the rest of the merit along the step.
   */
  weigh(slope: number): void {
    const { y, step, sizes, program, current, space } = this.state;
    const { n, m } = program;
    const { typical } = sizes;
    const weights = this.#weights;
    let largest = sizes.slope;
    for (let i = 0; i < m; i++) {
      largest = Math.max(largest, Math.abs(y[i] + step.y[i]) * typical[n + i]);
    }
    for (let i = 0; i < m; i++) {
      const needed = MARGIN * Math.abs(y[i] + step.y[i]) + (LEAST * largest) / typical[n + i];
      weights[i] = Math.max(needed, (weights[i] + needed) / 2);
    }
    this.measure(current);
    // A step that is not Newton's own may need more.
    if (!(this.value > 0 && MARGIN * slope > this.value)) return;
    space.scale((MARGIN * slope) / this.value, weights, weights);
    this.value = MARGIN * slope;
  }

  measure({ v, values }: Iterate): void {
    const { state } = this;
    const { n, m } = state.program;
    const { typical } = state.sizes;
    let value = 0;
    let violation = 0;
    for (let i = 0; i < m; i++) {
      const excess = Math.abs(values[i] - v[n + i]) - state.toleranceOf(i, ROUNDING);
      if (excess <= 0) continue;
      value += excess * this.#weights[i];
      violation += excess / typical[n + i];
    }
    this.value = value;
    this.violation = violation;
  }
}
