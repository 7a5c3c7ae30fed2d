import * as endings from '../minimize/stopping/endings.js';
import type { Ending } from '../minimize/stopping/endings.js';
import type { Task } from '../support/task.js';
import { Face } from './face/face.js';
import { FINAL, Finish, MOST_IDLE, TENTATIVE, WARM, type Outcome } from './face/finish.js';
import type { Monitor } from './monitor.js';
import { Barrier } from './path/barrier.js';
import { Centring } from './path/centring.js';
import { enterInterior, firstMu, PUSH } from './path/start.js';
import { ROUGHLY_FEASIBLE, type State } from './state.js';
import { LineSearch } from './step/line-search.js';
import { estimateMultipliers } from './step/multipliers.js';
import type { Stepper } from './step/stepper.js';
import { Examination, type Audit } from './stopping/examination.js';

/** The face is tried once the predictor leaves this share of the complementarity, and again after that has fallen by the second factor. */
const CLEAR = 0.3;
const BETWEEN_ATTEMPTS = 0.01;

/** At the path's end, the residuals are this share of the largest force. */
const SOLVED = 1e-7;

/**
 * A primal-dual interior-point method. It follows the central path until the active limits show,
 * and then finishes on their face.
 */
export class InteriorPoint {
  static get VECTORS(): number {
    return (
      Barrier.VECTORS + Centring.VECTORS + Face.VECTORS + LineSearch.VECTORS + Examination.VECTORS
    );
  }

  readonly #barrier: Barrier;
  readonly #centring: Centring;
  readonly #face: Face;
  readonly #search: LineSearch;
  readonly #examination: Examination;
  readonly #finish: Finish;

  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
    private readonly monitor: Monitor,
    audit: Audit | undefined,
  ) {
    this.#barrier = new Barrier(state, stepper.kkt);
    this.#centring = new Centring(state, stepper, this.#barrier);
    this.#face = new Face(state, stepper);
    this.#search = new LineSearch(state, stepper, monitor);
    this.#examination = new Examination(state, stepper, this.#face, monitor, audit);
    this.#finish = new Finish(state, stepper, this.#face, this.#search, this.#examination, monitor);
  }

  /** Whether there is any bound or inequality, and so a barrier. */
  get hasLimits(): boolean {
    return this.#barrier.count > 0;
  }

  /**
   * Runs from the current point, which must be differentiated and measured.
   * @param isWarm Whether the state's multipliers are those of a nearby solution.
   * @param push The share of their sizes by which variables are moved off their limits.
   * @returns Nothing if its steps cannot bring the violation down.
   */
  *solve(isWarm: boolean, push: number = PUSH): Task<Ending | undefined> {
    const { hasLimits } = this;
    let outcome: Outcome = 'enter';
    if (isWarm) {
      this.#guessFromMultipliers();
      outcome = yield* this.#finish.byNewton(hasLimits ? WARM : FINAL);
    }
    while (typeof outcome !== 'object') {
      if (outcome === 'restore') return undefined;
      if (!(yield* this.#enter(push))) return endings.nonFiniteAround(0);
      this.#face.clear();
      outcome = yield* hasLimits ? this.#followPath() : this.#finish.byNewton(FINAL);
    }
    return outcome;
  }

  *#enter(push: number): Task<boolean> {
    const { state, stepper } = this;
    const barrier = this.#barrier;
    // The barrier must not undo what a probe has gained.
    const { gain } = this.#examination;
    if (
      !(yield* enterInterior(
        state,
        gain > 0 ? PUSH * Math.max(Number.EPSILON, Math.min(1, gain / state.force)) : push,
      ))
    ) {
      return false;
    }
    state.y.fill(0);
    state.outdate();
    if (barrier.count > 0) {
      barrier.begin(gain > 0 ? (PUSH * gain) / barrier.count : yield* firstMu(state));
    }
    estimateMultipliers(state, stepper.kkt, barrier);
    this.#search.forget();
    stepper.forget();
    return true;
  }

  *#followPath(): Task<Outcome> {
    const { state, stepper, monitor } = this;
    const [barrier, centring, search] = [this.#barrier, this.#centring, this.#search];
    let [idle, nextAttempt, lastMean] = [0, Infinity, Infinity];
    let isWhole = false;
    for (;;) {
      yield* state.updateModel();
      barrier.pose();
      stepper.factorize();
      centring.measure();
      const { mean } = centring;
      const isAtEnd = this.#isAtEnd();
      const isStuck = idle >= (isAtEnd ? MOST_IDLE : 3 * MOST_IDLE);
      const mayAttempt =
        isStuck || (mean <= nextAttempt && (isAtEnd || (isWhole && stepper.isInterior)));
      const isPredicted = stepper.factor !== 'metric';
      if (isPredicted || mayAttempt) yield* centring.predict();
      if (mayAttempt && (isStuck || isAtEnd || centring.foretold <= CLEAR)) {
        nextAttempt = BETWEEN_ATTEMPTS * mean;
        isWhole = false;
        const outcome = yield* this.#attemptFace(isAtEnd, isStuck);
        if (outcome !== 'path') return outcome;
        continue;
      }
      yield* centring.findStep(isPredicted, !search.hasGained);
      const hasMoved = yield* search.run(barrier, Infinity);
      const ending = monitor.ending(!hasMoved);
      if (ending) return ending;
      if ((!hasMoved || search.rejections > 1) && (yield* state.refine(!hasMoved)) && !hasMoved) {
        continue;
      }
      if (search.isBlocked) return 'restore';
      const isGaining =
        search.hasGained && !(state.isSwollen && state.isFeasible(ROUGHLY_FEASIBLE));
      idle = !hasMoved ? idle + MOST_IDLE : isGaining || mean < lastMean / 2 ? 0 : idle + 1;
      if (idle === 0) lastMean = mean;
      isWhole = hasMoved && search.rejections === 0 && search.share > 0.5;
    }
  }

  /** Whether all that the barrier keeps f from is immaterial, and the other equations hold. */
  #isAtEnd(): boolean {
    const { immaterial, force, sizes } = this.state;
    const { mean, residual } = this.#centring;
    return (
      mean <= Math.max(immaterial / this.#barrier.count, 4 * Number.EPSILON * sizes.slope) &&
      residual <= SOLVED * force
    );
  }

  /** The bounds that the start is on, and the limits that the multipliers press against. */
  #guessFromMultipliers(): void {
    const { index, sign, limit, count } = this.#barrier;
    const { current, y, program } = this.state;
    const { side } = this.#face;
    this.#face.clear();
    for (let k = 0; k < count; k++) {
      const j = index[k];
      if (j < program.n ? current.v[j] === limit[k] : sign[k] * y[j - program.n] < 0) {
        side[j] = sign[k];
      }
    }
  }

  /** Tries to finish on the face that the predictor points to. If that fails, the run is as it was. */
  *#attemptFace(isAtEnd: boolean, isLast: boolean): Task<Outcome> {
    const { state } = this;
    const { index, sign, count } = this.#barrier;
    const { side } = this.#face;
    this.#face.clear();
    for (let k = 0; k < count; k++) if (this.#centring.isActive(k)) side[index[k]] = sign[k];
    const guess = isAtEnd || isLast ? side.slice() : undefined;
    state.save();
    let outcome = yield* this.#finish.byNewton(TENTATIVE);
    if (outcome === 'path' && guess) {
      state.goBack();
      side.set(guess);
      this.#barrier.pose();
      outcome = yield* this.#finish.byRounding(isLast);
    }
    if (outcome !== 'path') return outcome;
    state.goBack();
    if (!isLast) return outcome;
    side.set(guess!);
    return yield* this.#finish.byNewton(FINAL);
  }
}
