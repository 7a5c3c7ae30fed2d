import type { Point } from '../../linalg/point.js';
import type { RunContext } from '../context.js';
import { VANISHING } from '../stopping/tolerances.js';
import { LEVEL, Levelling } from './levelling.js';

/** A step of this relative size is travel, not convergence. */
const LONG_STEP = 1e-3;

/** Newton's steps shrink fast. More long ones than this, with f level, are no approach to a minimizer. */
const STEPS_TO_TELL = 3;

/** After this many that gain nothing material, going on is not worth it. */
const SPENT_STEPS = 8;

/** A run that has gone this many times further out than its start has found no minimum. */
const FAR_OUT = 1e50;

/** A variable that has grown to this size is about to leave the range of doubles. */
const NEAR_OVERFLOW = 1e240;

/** At this size x has no digits left for the features that its start had, so progress ends early. */
const BEYOND_PRECISION = 1e14;

/** A distant minimum is reached in a short run. Only a long one that far out counts as slowed. */
const SHORT_RUN = 20;
const LONG_RUN = 200;

/** Follows x outwards. History can deny that a point is a minimizer, though it never shows that it is one. */
export class Divergence {
  readonly #levelling = new Levelling();
  /** Long steps in a row that gained nothing material. */
  #spentSteps = 0;
  #isInTail = false;
  #gains = 0;
  /** x's largest entry. */
  #largest = 0;

  constructor(
    private readonly context: Pick<RunContext, 'space' | 'start' | 'box'>,
    readonly firstValue: number,
  ) {}

  /** How far f has fallen since the start, also where a constant in it hides that. */
  fall(f: number): number {
    return Math.max(this.firstValue - f, this.#gains);
  }

  /** Call after each move, with its relative size. */
  record(point: Point, size: number, gain: number, isSpent: boolean): void {
    const { x, f } = point;
    const largest = this.context.space.maxAbs(x);
    const isLong = size >= LONG_STEP;
    this.#gains += gain;
    // An f that tends to zero is never level beside itself.
    this.#isInTail = gain <= VANISHING * this.fall(f) && largest > (1 + LONG_STEP) * this.#largest;
    this.#largest = largest;
    this.#spentSteps = isLong && (isSpent || this.#isInTail) ? this.#spentSteps + 1 : 0;
    this.#levelling.record(point, gain, isLong, Math.min(Math.abs(f), this.fall(f)));
  }

  /** The variables that are about to overflow, or that have gone on growing since f levelled off, if any has doubled. */
  runaways({ x, f }: Point): number[] {
    const { start, box } = this.context;
    const beyond = (limit: (i: number) => number): number[] =>
      [...x.keys()].filter((i) => Math.abs(x[i]) > limit(i) && !box?.limits(i, x[i]));
    if (this.#largest > NEAR_OVERFLOW) {
      return beyond((i) => Math.max(NEAR_OVERFLOW, FAR_OUT * Math.abs(start[i])));
    }
    const { anchor, anchorValue, longSteps } = this.#levelling.since;
    if (longSteps <= STEPS_TO_TELL || anchorValue - f > LEVEL * Math.abs(f)) return [];
    const before = (i: number): number => Math.max(Math.abs(anchor![i]), Math.abs(start[i]));
    return x.some((entry, i) => Math.abs(entry) > 2 * before(i))
      ? beyond((i) => 1.1 * before(i))
      : [];
  }

  /** The way that x has gone since f levelled off. */
  heading({ x }: Point): Float64Array {
    const { anchor = this.context.start } = this.#levelling.since;
    return x.map((entry, i) => entry - anchor[i]);
  }

  /** Whether enough long steps in a row have gained nothing to take a look. */
  isDiverging(point: Point): boolean {
    const isSpent = this.#spentSteps > 0 && this.#spentSteps % SPENT_STEPS === 0;
    if (isSpent && this.#isInTail) return true;
    return (isSpent || this.#largest > NEAR_OVERFLOW) && this.runaways(point).length > 0;
  }

  /** @param hasStopped Whether the run can go no further. */
  isUnbounded({ f }: Point, iterations: number, hasStopped: boolean): boolean {
    if (iterations <= SHORT_RUN || !(f < -this.fall(f) / 2) || this.#largest < BEYOND_PRECISION) {
      return false;
    }
    const growth = this.#largest / Math.max(1, this.context.space.maxAbs(this.context.start));
    return growth > (hasStopped || iterations > LONG_RUN ? BEYOND_PRECISION : FAR_OUT);
  }
}
