import type { RunState } from '../minimize/state.js';
import type { AugmentedLagrangian } from './lagrangian.js';

/** As for steps: a variable below this share of its unit is measured against that share. */
const NEAR_ZERO = 1e-3;

/** Errors within this many times the noise in the constraints' values do not count. */
const WITHIN_NOISE = 3;

/**
 * Measures how far the current point is from meeting the constraints, in two ways that are both
 * free of units: against the sizes that weigh the penalty, and against the terms at the point itself.
 */
export class Gaps {
  /** The size of each constraint's terms at the current point. */
  readonly #terms: Float64Array;
  /** The most that they have ever been, or the constraint's first size if that is more. */
  readonly #peaks: Float64Array;

  constructor(
    private readonly state: RunState,
    private readonly lagrangian: AugmentedLagrangian,
  ) {
    this.#terms = lagrangian.predicted.slice();
    this.#peaks = new Float64Array(this.#terms.length);
  }

  get #values(): Float64Array {
    return this.lagrangian.at(this.state.current).values;
  }

  /** Call at each new point. */
  measureTerms(): void {
    const { current, sizes } = this.state;
    const known = this.lagrangian.at(current);
    const { pointers, indices, values } = known.jacobian;
    const { magnitudes, ofVariables, ofConstraints } = this.lagrangian.sizes;
    this.lagrangian.sizes.measureTerms(known);
    for (let i = 0; i < magnitudes.length; i++) {
      let floor = 0;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const effect =
          Math.abs(values[k]) * Math.min(sizes.unitOf(indices[k]), ofVariables[indices[k]]);
        if (effect < Infinity) floor += NEAR_ZERO * effect;
      }
      // A slope that has grown without limit, as in x·y = 1 near x = 0, must not excuse any violation.
      this.#peaks[i] = Math.max(this.#peaks[i] || ofConstraints[i], magnitudes[i]);
      this.#terms[i] = Math.max(magnitudes[i], Math.min(floor, this.#peaks[i]));
    }
  }

  #largest(errorOf: (i: number) => number, isRelative: boolean): number {
    const { sizes, system } = this.lagrangian;
    const units = isRelative ? this.#terms : sizes.ofConstraints;
    let largest = 0;
    for (let i = 0; i < units.length; i++) {
      const error = Math.abs(errorOf(i)) - (isRelative ? WITHIN_NOISE * system.noiseOf(i) : 0);
      if (error > largest * units[i]) largest = error / units[i];
    }
    return largest;
  }

  /**
   * The largest gap, which counts a slack constraint that has a multiplier too.
   * @param changes What a step would add to the values.
   */
  gap(isRelative: boolean, changes?: Float64Array): number {
    const [{ penalty }, values] = [this.lagrangian, this.#values];
    return this.#largest(
      (i) => penalty.gapAt(i, values[i] + (changes ? changes[i] : 0)),
      isRelative,
    );
  }

  violation(isRelative: boolean): number {
    const [{ system }, values] = [this.lagrangian, this.#values];
    return this.#largest((i) => system.violationOf(values, i), isRelative);
  }
}
