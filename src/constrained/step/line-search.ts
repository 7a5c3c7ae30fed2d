import { noiseIn } from '../../derivatives/noise.js';
import { VISIBLE } from '../../minimize/step/ratio.js';
import type { Task } from '../../support/task.js';
import type { Monitor } from '../monitor.js';
import { hasSlopes } from '../program/program.js';
import { ROUGHLY_FEASIBLE, type State, type Step } from '../state.js';
import { Penalty } from './merit.js';
import { estimateMultipliers } from './multipliers.js';
import type { Phase } from './phase.js';
import type { Stepper } from './stepper.js';

/** The share of the promised decrease that a step must have. */
const ARMIJO = 1e-4;

/** As in Wächter and Biegler (2006): the most second-order corrections, and what each must leave of the violation. */
const MOST_CORRECTIONS = 4;
const KAPPA_SOC = 0.99;

/** f may fall without limit away from the constraints, so no step multiplies the violation by more than this. */
const WIDEST = 100;

/** Nor does any multiply a variable's size by more. Only the regularization limits a step along which f is linear. */
const LONGEST = 1e3;

/** Below this size relative to x a failed step points to noise, and below the second it has nothing left to gain. */
const TINY_STEP = 1e-4;
const LOST_STEP = 1e-12;

/** Away from the constraints, a step crawls if the merit allows less than this share of it, or a limit less than its square. */
const CRAWL = 0.1;

/** A run is blocked by so many such steps in a row, where one ten times shorter counts twice, or by one below this share. */
const MOST_CRAWLING = 5;
const LEAST_SHARE = 1e-3;

/** Backtracks on f plus the barrier and an exact penalty, with second-order corrections. */
export class LineSearch {
  static get VECTORS(): number {
    return 3 + Penalty.VECTORS;
  }

  /** Of the last search: the share of the step that it tried last, its rejections, and whether it gained anything material. */
  share = 1;
  rejections = 0;
  hasGained = true;
  /** Whether its last trial had no value. */
  isAtEdge = false;
  readonly penalty: Penalty;
  #crawling = 0;
  #phase!: Phase;
  #violation = 0;
  #merit = 0;
  #slope = 0;
  #noise = 0;
  #trialMerit = 0;
  #correction: Step | undefined;
  #corrected: Float64Array | undefined;

  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
    private readonly monitor: Monitor,
  ) {
    this.penalty = new Penalty(state);
  }

  /** Whether steps have failed to bring the violation down, so that it had better be minimized alone. */
  get isBlocked(): boolean {
    return this.#crawling >= MOST_CRAWLING;
  }

  forget(): void {
    this.#crawling = 0;
    this.penalty.forget();
  }

  /** Moves along the state's step, unless no share of it will do within so many rejections. */
  *run(phase: Phase, mostRejections: number): Task<boolean> {
    const { state, monitor, penalty } = this;
    const { step } = state;
    const size = state.sizeOf(step.v);
    const longest = Math.min(
      phase.longest(step.v),
      monitor.longest(step.v),
      this.#longestBySizes(),
    );
    let isNoiseKnown = false;
    this.#phase = phase;
    this.#begin();
    this.rejections = 0;
    if (this.isBlocked) this.#crawling = 0;
    for (let share = longest; ; share *= this.#backtrack(share), this.rejections++) {
      this.share = share;
      monitor.checkBudget();
      phase.place(step.v, share);
      yield* this.#evaluate();
      let isAccepted = this.#isAcceptable() || (size <= LOST_STEP && this.#trialMerit < Infinity);
      if (!isAccepted && penalty.violation > (1 - share / 2) * this.#violation) {
        isAccepted = yield* this.#correct();
      }
      if (isAccepted && state.trial.f > -Infinity) {
        yield* state.program.differentiate(state.trial);
        if (!hasSlopes(state.trial, state.program)) this.#trialMerit = NaN;
      }
      this.isAtEdge = !Number.isFinite(this.#trialMerit);
      if (isAccepted && !this.isAtEdge) {
        yield* monitor.record(true, this.#accept());
        return true;
      }
      yield* monitor.record(false, this.#ratio());
      if (this.rejections >= mostRejections || state.trial.f === -Infinity) return false;
      const isLost = !(share * size > LOST_STEP);
      if ((isLost || share <= LEAST_SHARE * longest) && !state.isFeasible(ROUGHLY_FEASIBLE)) {
        this.#crawling = MOST_CRAWLING;
        return false;
      }
      if (isLost) return false;
      if (isNoiseKnown || this.isAtEdge || share * size > TINY_STEP) continue;
      isNoiseKnown = true;
      yield* this.#measureNoise();
      this.#begin();
    }
  }

  #begin(): void {
    const { state, penalty } = this;
    const { current, step, program } = state;
    let slope = this.#phase.slopeOfBarrier(step.v);
    for (let j = 0; j < program.n; j++) slope += step.v[j] && current.gradient[j] * step.v[j];
    penalty.weigh(slope);
    this.#slope = Math.min(0, slope - penalty.value);
    this.#violation = penalty.violation;
    this.#merit = current.f + this.#phase.barrierAt(current) + penalty.value;
    this.#noise = VISIBLE * (state.noise() + Number.EPSILON * Math.abs(this.#merit));
  }

  #longestBySizes(): number {
    const { step, sizes, program } = this.state;
    let reach = 0;
    for (let j = 0; j < program.n; j++) {
      reach = Math.max(reach, Math.abs(step.v[j]) / sizes.typical[j]);
    }
    return LONGEST / reach;
  }

  /** The factor that takes a rejected share to the least point of a parabola, within the usual safeguards. */
  #backtrack(share: number): number {
    const promised = -share * this.#slope;
    const factor = promised / (2 * (this.#trialMerit - this.#merit + promised));
    return factor > 0 ? Math.min(0.5, Math.max(0.1, factor)) : 0.25;
  }

  *#evaluate(): Task {
    const { trial, program, space } = this.state;
    const { penalty } = this;
    this.#trialMerit = penalty.violation = NaN;
    if (!space.isFinite(trial.v)) return;
    yield* program.evaluate(trial);
    this.#phase.settle(trial);
    penalty.measure(trial);
    this.#trialMerit = trial.f + this.#phase.barrierAt(trial) + penalty.value;
  }

  #isAcceptable(): boolean {
    return (
      this.#trialMerit <= this.#merit + ARMIJO * this.share * this.#slope + this.#noise &&
      this.penalty.violation <= WIDEST * Math.max(1, this.#violation)
    );
  }

  /** The actual decrease over that of a parabola which is least at the whole step. */
  #ratio(): number {
    const { share } = this;
    const ratio = (this.#trialMerit - this.#merit) / (share * (1 - share / 2) * this.#slope);
    return this.isAtEdge ? -Infinity : Number.isFinite(ratio) ? ratio : 1;
  }

  /** Steps back to where the linearized constraints said that the trial point would be. */
  *#correct(): Task<boolean> {
    const { state, stepper, monitor, share, penalty } = this;
    const { step, space, primal, program, trial } = state;
    const { n, m } = program;
    const correction = (this.#correction ??= state.createStep());
    const move = (this.#corrected ??= space.vector());
    const uncorrected = this.#trialMerit;
    space.scale(share, step.v, move);
    for (
      let count = 0, before = Infinity;
      count < MOST_CORRECTIONS && penalty.violation < KAPPA_SOC * before;
      count++
    ) {
      before = penalty.violation;
      for (let i = 0; i < m; i++) {
        correction.y[i] = trial.values[i] - trial.v[n + i] - (1 - share) * primal[i];
      }
      stepper.kkt.solve(undefined, correction.y, correction, 1e-6);
      space.axpy(1, correction.v, move);
      const allowed = Math.min(this.#phase.longest(move), monitor.longest(move));
      if (!(allowed > 0.5)) break;
      space.scale(allowed, move, move);
      this.#phase.place(move, 1);
      yield* this.#evaluate();
      if (this.#isAcceptable()) return true;
    }
    this.#trialMerit = Math.min(uncorrected, this.#trialMerit || Infinity);
    return false;
  }

  /** Gives the step's ratio. */
  #accept(): number {
    const { state, stepper, share } = this;
    const gain = this.#merit - this.#trialMerit;
    this.hasGained =
      gain > Math.max(this.#noise, state.immaterial) ||
      this.penalty.violation < 0.5 * this.#violation;
    stepper.adapt(share, this.rejections);
    state.accept();
    // A step that is not Newton's own would feed its shift back into the multipliers, and one that reverses them has overshot.
    const keepsMultipliers = stepper.isInterior && !this.#reversesMultipliers();
    this.#phase.advance(share);
    if (keepsMultipliers) state.updateResiduals();
    else estimateMultipliers(state, stepper.kkt, this.#phase);
    const decades = -Math.log10(share / (this.rejections > 0 ? CRAWL : CRAWL ** 2));
    const isCrawling = decades > 0 && !state.isFeasible(ROUGHLY_FEASIBLE);
    this.#crawling = isCrawling ? this.#crawling + 1 + Math.min(1, decades) : 0;
    return this.#ratio();
  }

  /** Whether the step turns the multipliers round as a whole, and ends away from the constraints. */
  #reversesMultipliers(): boolean {
    const { state, share } = this;
    const { y, step, sizes, program } = state;
    let agreement = 0;
    for (let i = 0; i < program.m; i++) {
      agreement += y[i] * (y[i] + share * step.y[i]) * sizes.typical[program.n + i] ** 2;
    }
    return agreement < 0 && this.penalty.violation > ROUGHLY_FEASIBLE;
  }

  /** Estimates the noise in f and in each constraint along the step. */
  *#measureNoise(): Task {
    const { state, share } = this;
    const { current, trial, program, measuredNoises } = state;
    const samples = [{ f: current.f, values: current.values }];
    for (let k = 1; k <= 6; k++) {
      this.#phase.place(state.step.v, (k * share) / 6);
      yield* program.evaluate(trial);
      samples.push({ f: trial.f, values: trial.values.slice() });
    }
    state.measuredNoise = noiseIn(samples.map(({ f }) => f - current.f)) ?? 0;
    for (let i = 0; i < program.m; i++) {
      measuredNoises[i] = noiseIn(samples.map(({ values }) => values[i] - current.values[i])) ?? 0;
    }
  }
}
