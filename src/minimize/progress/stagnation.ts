import type { Need } from '../objective.js';
import type { RunState } from '../state.js';
import { GOOD_RATIO } from '../step/radius.js';
import type { Step, Trial } from '../step/step.js';
import type { Claim } from '../stopping/evidence.js';
import { COARSE_TOLERANCE, MOST_LINES, X_TOLERANCE } from '../stopping/tolerances.js';

/** Idle iterations before the first claim, which waits longer if `gradientTolerance` may yet be met. */
const IDLE_BEFORE_ASKING = 2;
const IDLE_WITH_TOLERANCE = 16;
const IDLE_LIMIT = 128;

/** Steps that fail in rounding, or promise no more than the noise, before the run does something about it. */
const PATIENCE = 3;

/** This many steps that the radius has held back show a curved valley. Fewer may be the way to one. */
const STEPS_IN_VALLEY = 25;

export const BREAKDOWN: Claim = { kind: 'breakdown', tolerance: COARSE_TOLERANCE };

/** Notices when steps have stopped gaining, or gain too slowly. */
export class Stagnation {
  /** Iterations in a row that lowered neither f nor the gradient to speak of. */
  #idle = 0;
  #lowestGradient = Infinity;
  #tinyFailures = 0;
  #inNoise = 0;
  #heldBack = 0;
  #wasLong = true;
  #hasTravelled = false;
  #lastReview = 0;
  #valueBefore = Infinity;

  /** @param waitsForGradient Whether only the user's `gradientTolerance` can end the run as converged. */
  constructor(
    private readonly state: Readonly<RunState>,
    private readonly waitsForGradient: boolean,
  ) {}

  restart(): void {
    this.#idle = this.#inNoise = 0;
    this.#lowestGradient = Infinity;
  }

  /** @param gain The step's decrease in f, and `immaterial` the least that counts. */
  record(step: Step, trial: Trial, gain: number, immaterial: number): Claim | Need | undefined {
    return (
      this.#inNoiseOfDifferences(step, trial) ??
      this.#idleness(step, trial, gain <= immaterial) ??
      this.#slowness(step, trial, immaterial)
    );
  }

  /** Differences of a noisy f cannot lead far below its noise. */
  #inNoiseOfDifferences({ decrease, interior }: Step, { accepted }: Trial): Claim | undefined {
    const { objective, ratioTest, current } = this.state;
    const isInNoise = decrease <= objective.noise(current) && decrease <= ratioTest.noise(current);
    this.#inNoise = isInNoise ? this.#inNoise + 1 : 0;
    return this.#inNoise >= PATIENCE && (interior || !accepted) ? BREAKDOWN : undefined;
  }

  #idleness({ interior, size, decrease }: Step, trial: Trial, isSpent: boolean): Claim | undefined {
    const { gradientNorm, ratioTest, current } = this.state;
    const { accepted, byGradients, isTiny, ratio } = trial;
    // Along a symmetry of f, rounding in the gradient leads to long steps that promise nothing.
    const isSlight = isTiny || decrease <= ratioTest.noise(current);
    const isIdle = byGradients || (accepted ? isSpent : isSlight && ratio > -Infinity);
    if (gradientNorm < 0.9 * this.#lowestGradient || (accepted && !isIdle)) {
      this.#idle = 0;
      this.#lowestGradient = gradientNorm;
      return undefined;
    }
    if (!isIdle) return undefined;
    const idle = ++this.#idle;
    if (!accepted) this.#tinyFailures++;
    // An examination costs products, so one is asked for only each time the count doubles.
    const first = this.waitsForGradient ? IDLE_WITH_TOLERANCE : IDLE_BEFORE_ASKING;
    if (idle < first || (idle & (idle - 1)) !== 0) return undefined;
    const isPinned = idle >= IDLE_WITH_TOLERANCE && !interior && size < COARSE_TOLERANCE;
    if (idle >= IDLE_LIMIT || isPinned) return BREAKDOWN;
    return { kind: 'stagnation', tolerance: idle < 8 ? 10 * X_TOLERANCE : COARSE_TOLERANCE };
  }

  #slowness(
    { interior }: Step,
    { accepted, ratio, isTiny }: Trial,
    immaterial: number,
  ): Claim | Need | undefined {
    const { iterations, context, radius, current, ratioTest, objective } = this.state;
    const isHeldBack = accepted
      ? !interior && ratio < GOOD_RATIO
      : radius.rejections === 1 && this.#wasLong;
    if (accepted) this.#wasLong = !isTiny;
    this.#hasTravelled ||= accepted && !isTiny;
    if (isHeldBack && ++this.#heldBack === STEPS_IN_VALLEY) return 'valley';
    const isLongForItsSize = iterations >= this.#lastReview + 40 + 10 * context.space.n;
    if (this.#tinyFailures < PATIENCE && !isLongForItsSize) return undefined;
    this.#tinyFailures = 0;
    if (!isLongForItsSize) return 'speed';
    // A kink keeps every step tiny for ever. Few variables can be scanned for one.
    const isPinned = !this.#hasTravelled && !interior && context.space.n <= MOST_LINES;
    this.#hasTravelled = false;
    this.#lastReview = iterations;
    if (isPinned || objective.derivativeName) return isPinned ? BREAKDOWN : 'speed';
    // Differences that are all error can flatter the ratios, but not the values of f.
    const gain = this.#valueBefore - current.f;
    this.#valueBefore = current.f;
    return gain <= Math.max(immaterial, 100 * ratioTest.noise(current)) ? BREAKDOWN : 'speed';
  }
}
