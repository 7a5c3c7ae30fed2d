import { distance } from '../../linalg/dense.js';
import { orRefused, type Task } from '../../support/task.js';
import type { Need } from '../objective.js';
import type { Progress } from '../progress/progress.js';
import type { RunState } from '../state.js';
import type { NegativeCurvature } from '../stopping/curvature.js';
import type { Claim, Evidence, Findings, NewtonStep } from '../stopping/evidence.js';
import { followNegativeCurvature } from './escape.js';
import { VISIBLE } from './ratio.js';

/** Probes may move a run this often. Past that the model is of no use, and the run has stalled. */
const MAX_JUMPS = 16;

/** A point within this share of the start's size, or of the unit, may be on its way to zero. */
const NEAR_ORIGIN = 0.1;

/** Where x is running away, a further decrease below this share of f is not worth following it for. */
const NOT_WORTH_FOLLOWING = 1e-6;

/**
 * What can send a run on when ordinary steps do not, in the order in which they are tried:
 * 1. better derivatives, or a better model;
 * 2. the origin;
 * 3. a new scale;
 * 4. a step along negative curvature;
 * 5. a jump to a lower point that a probe has found;
 * 6. a jump within a set of minimizers, towards the start.
 *
 * Each says whether it has changed anything. None decides how a run ends.
 */
export class Remedies {
  #valueAtRescaling = Infinity;
  #jumps = 0;
  #hasApproached = false;

  constructor(
    private readonly state: RunState,
    private readonly progress: Progress,
  ) {}

  /** For a run that is still under way. */
  *help(need: Need): Task {
    const { state } = this;
    if (!this.progress.hasIterationsLeft) return;
    state.isHindered ||= need !== 'start';
    state.followsValley ||=
      need === 'speed' && !state.objective.solver && !state.context.options.maxRadius;
    yield* state.updateModel();
    if ((yield* this.meet(need)) || need !== 'speed' || (yield* this.#tryOrigin())) return;
    yield* state.measureSensitivities();
    this.#takeUpScale();
  }

  /** For a run that seemed to be over, given its Newton step. */
  *afterNewtonStep({ kind }: Claim, { isShort, isGradientNoise }: NewtonStep): Task<boolean> {
    const isRescaled = this.#takeUpScale();
    const isAtFloor = isShort || isGradientNoise;
    if (kind === 'stagnation' && isAtFloor && (yield* this.meet('accuracy'))) return true;
    if (isShort || kind === 'divergence') return false;
    if (yield* this.#tryOrigin()) return true;
    if (kind === 'step' || kind === 'decrease') {
      this.progress.postpone();
      return true;
    }
    return isRescaled || (!isAtFloor && ((yield* this.meet('speed')) || kind === 'stagnation'));
  }

  /** Asks the objective for better derivatives, or a better model. */
  *meet(need: Need): Task<boolean> {
    const isRefined = yield* this.state.refine(need);
    if (isRefined) this.progress.restart();
    return isRefined;
  }

  /** Probes go further where a fit solves for its linear parameters. That alone may lower f. */
  *beforeProbes(): Task<boolean> {
    const { state } = this;
    const least = state.current.f - this.#leastGain;
    if (!this.progress.hasIterationsLeft || !(yield* this.meet('valley'))) return false;
    yield* state.updateModel();
    return state.current.f < least;
  }

  /** Steps towards the origin never become short beside x. Trying the origin itself settles the matter. */
  *#tryOrigin(): Task<boolean> {
    const { state } = this;
    const { current, trial, context } = state;
    const { space, start, scale } = context;
    const isNear =
      space.maxAbs(current.x) <=
      NEAR_ORIGIN * Math.max(space.maxAbs(start), scale ? space.maxAbs(scale) : 1);
    if (!isNear || !this.progress.hasIterationsLeft || context.options.maxRadius) return false;
    trial.x.fill(0);
    context.box?.project(trial.x);
    if (space.equal(trial.x, current.x)) return false;
    return (yield* state.probe(trial, false)) < current.f && (yield* state.jump(true));
  }

  /** Whether the sensitivities have given the run a new scale, and f has fallen since the last that they gave. */
  #takeUpScale(): boolean {
    const { isRescaled, current } = this.state;
    if (!isRescaled) return false;
    const hasGained = this.#valueAtRescaling - current.f > this.#leastGain;
    this.#valueAtRescaling = current.f;
    if (hasGained) this.progress.restart();
    return hasGained;
  }

  get #leastGain(): number {
    const { ratioTest, current } = this.state;
    return Math.max(this.progress.immaterial, VISIBLE * ratioTest.noise(current));
  }

  *escape(negative: NegativeCurvature): Task<boolean> {
    const hasFallen = yield* followNegativeCurvature(this.state, this.progress, negative);
    if (hasFallen) this.progress.postpone();
    return hasFallen;
  }

  /** Moves to the probes' lowest point, unless that only lies further along a run to infinity. */
  *jump({ claim, diverging, point }: Evidence, { lower, probes }: Findings): Task<boolean> {
    this.progress.requireIteration('');
    const isFutile =
      diverging.length > 0
        ? point.f - lower!.f < NOT_WORTH_FOLLOWING * Math.abs(point.f)
        : claim.kind === 'divergence' &&
          probes.some(({ shape, width }) => shape === 'descent' && width === Infinity);
    return !isFutile && (yield* this.#jumpTo(lower!.x));
  }

  /** Moves from a minimizer to one that is nearer to the start, once at most. */
  *approachStart({ findings, fall, point }: Evidence): Task<boolean> {
    const { objective } = this.state;
    const isExact = point.f <= 1e-14 * fall;
    if (this.#hasApproached || !objective.nearerMinimizer || !(findings || isExact)) return false;
    this.#hasApproached = true;
    const enough = point.f + Math.max(this.#leastGain, isExact ? 1e-20 * fall : 0);
    const x = this.progress.hasIterationsLeft && (yield* objective.nearerMinimizer(enough));
    return !!x && (yield* this.#jumpTo(x));
  }

  *#jumpTo(x: Float64Array): Task<boolean> {
    const { state, progress } = this;
    const { current, trial, model, context } = state;
    const { maxRadius } = context.options;
    const before = current.f;
    if (
      this.#jumps === MAX_JUMPS ||
      (maxRadius && distance(x, current.x, model.scale) > maxRadius)
    ) {
      return false;
    }
    trial.x.set(x);
    if (!(yield* orRefused(() => state.jump(false), false))) return false;
    this.#jumps++;
    state.ratioTest.forgetNoise();
    progress.divergence.record(state.current, 1, before - state.current.f, false);
    progress.restart();
    state.restart(false);
    return true;
  }
}
