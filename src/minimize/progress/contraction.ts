import type { RunState } from '../state.js';
import { VISIBLE } from '../step/ratio.js';
import { NEGLIGIBLE, type Step } from '../step/step.js';
import { EXTEND_ABOVE } from '../step/trial.js';
import type { Claim } from '../stopping/evidence.js';
import { COARSE_TOLERANCE, LAST_DIGITS, X_TOLERANCE } from '../stopping/tolerances.js';

/** Steps that shrink more slowly than this converge linearly. */
const SLOW_RATE = 0.05;

/** Tests Newton steps against the tolerances. Neither the units of f nor a constant in it can fool them. */
export class Contraction {
  #lastSize = Infinity;
  /** Accepted steps in a row that were shorter than the one before, and that were so only slowly. */
  #shorter = 0;
  #slowlyShorter = 0;
  #longestReach = 0;
  /** Whether f bent less than the last model, as it does where Newton's step covers a third of the way or less. */
  #isFlat = false;

  constructor(private readonly state: Readonly<RunState>) {}

  restart(): void {
    this.#slowlyShorter = 0;
  }

  /** Call after each accepted step. */
  record({ size, reach }: Step, ratio: number): void {
    this.#isFlat = ratio > EXTEND_ABOVE;
    const rate = size / this.#lastSize;
    this.#shorter = rate < 1 ? this.#shorter + 1 : 0;
    this.#slowlyShorter = rate > SLOW_RATE && rate < 1 ? this.#slowlyShorter + 1 : 0;
    this.#lastSize = size;
    this.#longestReach = Math.max(this.#longestReach, reach);
  }

  /** The tolerance that an interior step seems to meet, if any. */
  claimFor({ size, decrease, reach }: Step): Claim | undefined {
    const { current, sizes, objective, ratioTest, context, move } = this.state;
    const { xTolerance, fTolerance = 0 } = context.options;
    const isHidden = decrease <= VISIBLE * ratioTest.noise(current);
    const rate = size / this.#lastSize;
    // In a curved valley, long and short steps take turns. It takes two in a row to show convergence.
    const isContracting = rate < 1 && this.#shorter > 0;
    if (!isHidden && !isContracting && size > NEGLIGIBLE) return undefined;
    // The steps still to come form a geometric series.
    const remaining =
      1 / (1 - Math.min(Math.max(rate, this.#isFlat ? 0.75 : 0), isHidden ? 0.5 : 0.99));
    if (decrease * remaining <= fTolerance * Math.abs(current.f)) {
      return { kind: 'decrease', tolerance: fTolerance };
    }
    if (size > Math.max(1e-3, xTolerance ?? 0)) return undefined;
    const wanted = xTolerance ?? (isHidden ? X_TOLERANCE : LAST_DIGITS);
    const tolerance = Math.max(wanted, objective.sufficientAccuracy(decrease));
    if (size * remaining <= tolerance) return { kind: 'step', tolerance };
    // At a singular minimizer, the steps and f fall by a fixed share each time.
    const isSingular =
      rate > SLOW_RATE && this.#slowlyShorter > 1 && decrease > 0.1 * Math.abs(current.f);
    // Far from the origin, a step can be small beside x and still be large beside f's features.
    const isClose =
      isSingular &&
      reach <= 1e-4 * this.#longestReach &&
      sizes.measure(move, 1) <= COARSE_TOLERANCE;
    return isClose && xTolerance === undefined
      ? { kind: 'step', tolerance: COARSE_TOLERANCE }
      : undefined;
  }
}
