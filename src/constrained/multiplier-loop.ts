import type { Task } from '../support/task.js';
import { entriesOf, readInto } from '../support/vectors.js';
import type { Step } from '../minimize/step/step.js';
import { Drift } from '../minimize/stopping/drift.js';
import { endings, type Ending } from '../minimize/stopping/endings.js';
import { FEASIBLE, standsUnderConstraints } from '../minimize/stopping/feasibility.js';
import { closeGaps, estimateMultipliers } from './newton.js';
import type { Phase } from './phase.js';
import { restore } from './restoration.js';

/** The penalty grows by this factor unless an update has cut the gap to the second figure (as in ALGENCAN). */
const GROWTH = 10;
const SLOW = 0.25;

/** Short steps lose nothing to a stiff penalty, so it then grows up to the last figure for as long as the gap falls less fast. */
const SHORT_STEP = 0.1;
const FAST = 0.01;
const STIFF = 1e5;

/** Beyond this, rounding in the penalty hides f's curvature. */
const STIFFEST = 1e12;

/** An ending stands only under a penalty that is no stiffer than this, by sizes measured there. */
const TRANSPARENT = 1e9;
const MAX_SOFTENINGS = 4;

/** A step this short, relative to x, foretells the multipliers well enough to take them at once. */
const NEWTON_STEP = 0.3;
const UPDATES_PER_POINT = 2;

/** A step that the radius cuts short says less of what is to be had, so it must promise only this share of the penalty. */
const SMALL_SHARE = 0.1;

/** A violation below this share of a constraint's terms is what long steps along it leave. */
const FAR_FROM_FEASIBLE = 1e-4;

/** The sizes are measured anew at updates, but only so often, as convergence needs them to settle. */
const MAX_MEASUREMENTS = 20;

/** Updates in a row that leave the violation as it is, before the run turns to that alone, and how often it may. */
const MAX_STALLS = 4;
const MAX_RESTORATIONS = 3;

/** A chain of n constraints yields to a penalty that is not this many times n², so a stall then shows nothing. */
const FIRM = 10;

/**
 * The safeguarded method of multipliers (Conn, Gould and Toint, 1991; Birgin and Martínez, 2014).
 * It breaks the trust-region loop off whenever better multipliers are worth more than the next step.
 */
export class MultiplierLoop {
  #measurements = 0;
  #measuredAt = 0;
  #lastGap = Infinity;
  #updatedAt = -1;
  #updatesThere = 0;
  #stalls = 0;
  #restorations = 0;
  #softenings = 0;
  /** The last point that the penalty held the run at, and the violation there. */
  #anchor!: Float64Array;
  #anchorViolation = Infinity;
  #lastViolation = Infinity;
  #step!: Step;

  constructor(private readonly phase: Phase) {}

  *run(): Task<Ending> {
    const { phase } = this;
    const { state, lagrangian } = phase;
    yield* phase.measure();
    if (!this.#readWarmStart()) yield* estimateMultipliers(phase);
    yield* phase.measure();
    this.#setAnchor();
    const { space, start } = state.context;
    const drift = new Drift(space, start, lagrangian.at(state.current).own.f);
    for (;;) {
      const ending = yield* phase.iterate((step) => this.#isEnough(step), drift);
      const final = yield* ending ? this.#afterEnding(ending) : this.#afterBreak();
      if (final) return final;
    }
  }

  #readWarmStart(): boolean {
    const { system, penalty, sizes } = this.phase.lagrangian;
    const given = this.phase.state.context.options.warmStart?.lagrangeMultipliers;
    const isAlike =
      given?.length === system.entries.length &&
      system.entries.every(
        ({ length }, k) => entriesOf(given[k], 'warmStart.lagrangeMultipliers').length === length,
      );
    if (!isAlike) return false;
    system.entries.forEach((entry, k) =>
      readInto(given[k], `warmStart.lagrangeMultipliers[${k}]`, entry.partOf(penalty.multipliers)),
    );
    sizes.strength *= GROWTH ** 2;
    return true;
  }

  #setAnchor(): void {
    this.#anchor = this.phase.state.current.x.slice();
    this.#anchorViolation = this.phase.gaps.violation(false);
  }

  /** Whether f has pulled the run far from the constraints, as it does if it is unbounded out there. */
  get #hasStrayed(): boolean {
    const { gaps } = this.phase;
    return (
      gaps.violation(false) > Math.max(10 * this.#anchorViolation, 1) && gaps.violation(true) > FAST
    );
  }

  get #isOutgrown(): boolean {
    return this.phase.lagrangian.sizes.isOutgrownBy(this.phase.state.current.x);
  }

  /** Contradictory constraints hold x where it is, however the penalty grows. */
  get #isAtRest(): boolean {
    const { state, lagrangian } = this.phase;
    const sizes = lagrangian.sizes.ofVariables;
    return state.current.x.every((x, j) => Math.abs(x - this.#anchor[j]) <= SHORT_STEP * sizes[j]);
  }

  get #isFirm(): boolean {
    const { lagrangian, state } = this.phase;
    return lagrangian.sizes.strength >= FIRM * state.context.space.n ** 2;
  }

  get #updatesHere(): number {
    return this.#updatedAt === this.phase.state.iterations ? this.#updatesThere : 0;
  }

  #isEnough(step: Step): boolean {
    const { gaps, state, stepper } = this.phase;
    const { changes } = stepper;
    this.#step = step;
    if (this.#hasStrayed || this.#isOutgrown) return true;
    if (this.#updatesHere >= UPDATES_PER_POINT) return false;
    if (Math.max(gaps.gap(true), gaps.gap(true, changes)) <= FEASIBLE) return false;
    const { energy } = stepper;
    if (!step.interior) return !stepper.isChasing && step.decrease <= SMALL_SHARE * energy;
    const isNewton =
      !stepper.isChasing &&
      step.size <= NEWTON_STEP &&
      state.radius.rejections + this.#updatesHere === 0 &&
      gaps.gap(false, changes) <= SLOW * this.#lastGap;
    return energy > 0 && (step.decrease <= energy || isNewton);
  }

  *#afterBreak(): Task<Ending | undefined> {
    const { phase } = this;
    const { gaps, lagrangian, stepper } = phase;
    if (this.#hasStrayed) return yield* this.#goBack();
    if (!this.#isOutgrown) {
      const gap = gaps.gap(false, stepper.changes);
      lagrangian.penalty.multipliers.set(lagrangian.predicted);
      return yield* this.#stiffen(gap, this.#step.size);
    }
    const isStalled = this.#countStall(!stepper.isChasing && gaps.violation(true) > FAST);
    yield* phase.measure();
    this.#setAnchor();
    if (isStalled && this.#isFirm) return yield* this.#restore();
    if (isStalled) lagrangian.sizes.strength *= GROWTH;
    return undefined;
  }

  *#afterEnding(ending: Ending): Task<Ending | undefined> {
    const { phase } = this;
    const { gaps, state } = phase;
    if (ending.status === 'max-iterations' || ending.reason === 'gradient') return ending;
    if (ending.status === 'unbounded') {
      return gaps.violation(true) <= FAR_FROM_FEASIBLE && Number.isFinite(state.trial.f)
        ? ending
        : yield* this.#goBack();
    }
    const gap = gaps.gap(false);
    // A gap that new multipliers close leaves x where it was, but not the problem that was judged.
    const moved = Math.max(gaps.gap(true), yield* closeGaps(phase));
    const isClosing = gap <= SLOW * this.#lastGap;
    const stands = standsUnderConstraints(
      gaps.gap(true),
      moved,
      isClosing,
      state.context.options.xTolerance,
    );
    state.radius.set(NaN);
    return yield* stands ? this.#unlessBlinded(ending) : this.#stiffen(gap, 0);
  }

  /** A penalty that has become far stiffer than f is here hides f from the judge. Then the run goes on under a softer one. */
  *#unlessBlinded(ending: Ending): Task<Ending | undefined> {
    const { phase } = this;
    const { sizes } = phase.lagrangian;
    const [overall, worst] = yield* phase.trueStrengths();
    if (Math.max(overall, worst) <= TRANSPARENT) return ending;
    if (++this.#softenings > MAX_SOFTENINGS) {
      return ending.status === 'converged' ? endings.noMultipliers() : ending;
    }
    sizes.strength = Math.min(
      sizes.strength,
      (STIFF / GROWTH ** 2) * Math.min(1, overall / worst || 1),
    );
    this.#startOver();
    return undefined;
  }

  #startOver(): void {
    [this.#stalls, this.#lastGap, this.#lastViolation] = [0, Infinity, Infinity];
    this.#setAnchor();
  }

  *#goBack(): Task<Ending | undefined> {
    const { phase } = this;
    const { state, lagrangian } = phase;
    state.trial.x.set(this.#anchor);
    yield* state.jump(false);
    phase.gaps.measureTerms();
    phase.forgetSteps();
    lagrangian.sizes.strength *= GROWTH;
    return lagrangian.sizes.strength > STIFFEST ? yield* this.#restore() : undefined;
  }

  /** Whether the violation has stayed as it is for too long. */
  #countStall(isSlow: boolean): boolean {
    const violation = this.phase.gaps.violation(true);
    this.#stalls = isSlow && violation > 0.9 * this.#lastViolation ? this.#stalls + 1 : 0;
    this.#lastViolation = violation;
    return this.#stalls >= MAX_STALLS;
  }

  /** Follows an update of the multipliers, which closed this gap after a step of this size. */
  *#stiffen(gap: number, size: number): Task<Ending | undefined> {
    const { phase } = this;
    const { iterations } = phase.state;
    const { sizes } = phase.lagrangian;
    [this.#updatesThere, this.#updatedAt] = [this.#updatesHere + 1, iterations];
    const isSlow = gap > SLOW * this.#lastGap;
    const mayBeFaster = gap > FAST * this.#lastGap && size < SHORT_STEP && sizes.strength < STIFF;
    if (isSlow || mayBeFaster) sizes.strength *= GROWTH;
    this.#lastGap = gap;
    const isStalled = this.#countStall(isSlow && this.#isAtRest) && this.#isFirm;
    if (this.#measurements < MAX_MEASUREMENTS && this.#measuredAt !== iterations) {
      yield* phase.measure();
      this.#measurements++;
      this.#measuredAt = iterations;
    }
    this.#setAnchor();
    return isStalled || sizes.strength > STIFFEST ? yield* this.#restore() : undefined;
  }

  *#restore(): Task<Ending | undefined> {
    const { phase } = this;
    const { sizes } = phase.lagrangian;
    const { strength } = sizes;
    const ending = yield* restore(phase);
    if (ending) return ending;
    if (++this.#restorations > MAX_RESTORATIONS) return endings.noMultipliers();
    // Each time, the penalty keeps more of the stiffness that it had come to.
    sizes.strength = Math.min(strength, STIFF * 100 ** (this.#restorations - 1));
    yield* phase.measure();
    this.#startOver();
    return undefined;
  }
}
