import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { VISIBLE } from './ratio.js';
import { tryStep } from './trial.js';
import { CurvatureCheck, type NegativeCurvature } from '../stopping/curvature.js';

/** Curvature that gives no descent in this many tries, or by this relative step, was only error. */
const MAX_REJECTIONS = 16;
const SHORTEST = 1e-9;

/** So is curvature from differences of f that has led this often to a decrease that f does not show. */
const MAX_UNSEEN_ESCAPES = 2;

/** `'unknown'` means that the search found no negative curvature, but ran out of products. */
export type Saddle = 'none' | 'unknown' | 'escaped' | 'out-of-iterations';

/** Looks for negative curvature at the iterate, and follows it. */
export class SaddleEscape {
  /** Whether the last search met curvature that it could not tell from zero. */
  isNearSingular = false;
  #unseenEscapes = 0;

  constructor(
    private readonly state: RunState,
    private readonly maxIterations: number,
  ) {}

  *attempt(): Task<Saddle> {
    const { state } = this;
    if (this.#unseenEscapes === MAX_UNSEEN_ESCAPES) return 'none';
    yield* state.updateModel();
    const { context, model, stepper, current, spare, objective } = state;
    const check = new CurvatureCheck(context, model, stepper, state.sizes);
    const { direction } = state;
    const found = yield* objective.evidence.withWholeHessian((accuracy) =>
      check.search(current, accuracy, direction, [spare.x, spare.gradient]),
    );
    this.isNearSingular = !found && check.isNearSingular;
    if (!found) return check.cutShort ? 'unknown' : 'none';
    const seen = current.f - VISIBLE * state.ratioTest.noise(current);
    const outcome = yield* this.#follow(direction, found);
    if (outcome === 'escaped' && !objective.derivativeName && state.current.f >= seen) {
      this.#unseenEscapes++;
    }
    return outcome;
  }

  /** Takes shorter and shorter steps until f falls or cannot. */
  *#follow(direction: Float64Array, { slope, curvature }: NegativeCurvature): Task<Saddle> {
    const { state } = this;
    const { radius } = state;
    const before = radius.value;
    // The radius says nothing of this direction: it is unset, or has shrunk with the last steps.
    if (Number.isNaN(before) || state.iterations > 0) {
      radius.set(Math.max(before || 0, state.typicalLength, state.model.scale ? 0 : 1));
    }
    for (let rejections = 0; rejections < MAX_REJECTIONS; rejections++) {
      const length = this.#setStep(direction);
      const decrease = -length * (slope + 0.5 * length * curvature);
      const step = state.measure({ decrease, interior: false });
      if (step.size < SHORTEST || !(decrease > 0)) break;
      if (state.iterations >= this.maxIterations) return 'out-of-iterations';
      const trial = yield* tryStep(state, step);
      if (trial.accepted) state.accept(trial.gradientNorm);
      radius.update(trial);
      if (state.isObserved) yield* state.report(trial.radius, trial.ratio, trial.accepted);
      if (trial.accepted) return 'escaped';
    }
    radius.set(before);
    return 'none';
  }

  /** Steps along the direction, short of the bounds, because clipping would bend it. Returns the length. */
  #setStep(direction: Float64Array): number {
    const { stepper, context, radius } = this.state;
    for (let length = radius.value; length > 0; length /= 2) {
      context.space.scale(length, direction, stepper.step);
      if (!stepper.clip(stepper.step)) return length;
    }
    return 0;
  }
}
