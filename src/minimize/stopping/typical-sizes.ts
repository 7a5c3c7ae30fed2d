import type { Model } from '../step/model.js';
import type { Objective } from '../objective.js';
import type { RunContext } from '../context.js';

/** A variable below this fraction of the problem's size is measured against that fraction. */
const NEAR_ZERO = 1e-3;

/** Measures steps against the variables' own sizes, with a floor for those that tend to zero. */
export class TypicalSizes {
  /** The longest step taken, in the largest-entry norm. */
  longestStep = 0;
  /** The largest |xᵢ|/unitᵢ now, and ever. */
  #size = 0;
  #reach = 0;
  #floor = 0;
  #unit: Float64Array | undefined;
  #x!: Float64Array;
  #largest = 0;

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
    private readonly model: Model,
  ) {}

  /** The problem's size in scaled variables, or 1 if it has shown none. */
  get typicalLength(): number {
    const { scale } = this.model;
    return (
      (scale
        ? this.#x.reduce((size, x, i) => Math.max(size, Math.abs(x / scale[i])), 0)
        : this.#largest) || 1
    );
  }

  /** Whether all of x lies below the floor, so that relative steps say little. */
  get isAtOrigin(): boolean {
    return this.#size < this.#floor;
  }

  /** Call after the model has moved to x. */
  moveTo(x: Float64Array): void {
    const { space, scale } = this.context;
    const unitFree = this.objective.unitFree && !scale;
    this.#x = x;
    this.#unit = unitFree ? this.model.scale : scale;
    this.#size = this.#largest = space.maxAbs(x);
    if (this.#unit && this.#largest > 0) this.#size = this.typicalLength;
    this.#reach = Math.max(this.#reach, this.#size);
    // Without a scale, 1 is taken as a typical size, unless the run has stayed below it.
    const typical = unitFree
      ? Math.max(0.1 * this.#size, 1e-5 * this.#reach)
      : Math.min(1, this.#reach);
    this.#floor = NEAR_ZERO * typical;
  }

  /** The size that variable i is measured against. */
  sizeOf(i: number): number {
    return Math.max(Math.abs(this.#x[i]), this.#floor * (this.#unit ? this.#unit[i] : 1));
  }

  /**
   * The largest |moveᵢ| relative to its variable's size. A value above 1e-3 may be only a lower
   * bound, which saves a pass over the variables.
   * @param boost Raises the floor by this factor.
   */
  measure(move: Float64Array, boost: number = 1): number {
    const [x, unit, floor] = [this.#x, this.#unit, boost * this.#floor];
    const atLeast = unit ? 0 : this.context.space.maxAbs(move) / Math.max(this.#largest, floor);
    if (atLeast > 1e-3) return atLeast;
    let largest = 0;
    for (let i = 0; i < x.length; i++) {
      const size = Math.max(Math.abs(x[i]), unit ? floor * unit[i] : floor);
      if (Math.abs(move[i]) > largest * size) largest = Math.abs(move[i]) / size;
    }
    return largest;
  }
}
