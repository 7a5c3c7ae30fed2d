import type { CommonOptions } from '../options.js';
import type { Trial } from './step.js';

// These were chosen on CUTEst problems other than the ones that ship here, as well as on those.
export const GOOD_RATIO = 0.75;
const POOR_RATIO = 0.05;
const GROWTH = 4;
const SHRINK_AFTER_POOR = 2;
const SHRINK_AFTER_REJECTION = 2.5;

/** A ratio that stays fair may owe nothing to the radius, so after this many a longer one is tried. */
const PATIENCE = 4;

/**
 * The first radius, in units of ‖g‖²/‖Hg‖, the distance over which the gradient changes by itself.
 * A convex model may go all the way to its minimizer. Any other is trusted only nearby.
 */
const BOLD_START = 1000;
const CAUTIOUS_START = 0.25;

/** The radius, and the rule that adapts it. */
export class Radius {
  /** NaN until it is chosen. */
  value = NaN;
  /** Rejections since the last accepted step. */
  rejections = 0;
  /** The radius after the last step that made visible progress. Steps lost in rounding shrink `value`. */
  lastUseful: number;
  readonly #max: number;
  #cautious = NaN;
  #fairSteps = 0;
  #hasMoved = false;

  constructor({ initialRadius, maxRadius = Infinity, warmStart }: CommonOptions) {
    this.#max = Math.min(maxRadius, 1e300);
    this.set(initialRadius ?? warmStart?.radius ?? NaN);
    this.lastUseful = this.value || Math.min(1, this.#max);
  }

  get isCapped(): boolean {
    return this.value >= this.#max;
  }

  set(value: number): void {
    this.value = Math.min(value, this.#max);
    this.rejections = 0;
    this.#cautious = NaN;
  }

  /** @param typicalLength Serves where the model has no curvature. */
  startBoldly(gradientNorm: number, stiffness: number, typicalLength: number): void {
    const natural = gradientNorm / stiffness;
    const usable = natural > 0 && natural < Infinity;
    this.set(usable ? BOLD_START * natural : typicalLength);
    if (usable) this.#cautious = CAUTIOUS_START * natural;
  }

  /** Call when a step reaches the boundary. True if that ends a bold start, and shrinks the radius. */
  retreat(): boolean {
    if (!(this.#cautious < this.value)) return false;
    this.set(this.#cautious);
    return true;
  }

  /** @param isCostly Whether a step that fails wastes a large factorization. */
  update({ accepted, ratio, length, isTiny }: Trial, isCostly: boolean): void {
    if (!accepted) return this.#afterRejection(length);
    // Straight after a rejection, the length that failed is known.
    const growth = !isCostly
      ? GROWTH
      : this.rejections > 0
        ? 1
        : ratio > GOOD_RATIO
          ? GROWTH
          : GROWTH / 2;
    this.#afterAcceptance(ratio, length, growth);
    if (!isTiny || !this.#hasMoved) this.lastUseful = this.value;
    this.#hasMoved = true;
  }

  #afterAcceptance(ratio: number, length: number, growth: number): void {
    // The bold radius was never put to the test, so the step taken stands in for it.
    const trusted = Number.isNaN(this.#cautious) ? this.value : length;
    const isFair = ratio >= POOR_RATIO && ratio <= GOOD_RATIO;
    this.#fairSteps = isFair ? this.#fairSteps + 1 : 0;
    if (ratio < POOR_RATIO) this.set(length / SHRINK_AFTER_POOR);
    else if (!isFair || this.#fairSteps % PATIENCE === 0) {
      this.set(Math.max(trusted, growth * length));
    } else this.set(Math.min(trusted, SHRINK_AFTER_POOR * length));
  }

  #afterRejection(length: number): void {
    // A run of rejections means that the scale is off by orders of magnitude.
    const factor = SHRINK_AFTER_REJECTION * 2 ** Math.max(0, this.rejections - 1);
    this.value = Math.min(this.value, length) / factor;
    this.rejections++;
    this.#fairSteps = 0;
    this.#cautious = NaN;
  }
}
