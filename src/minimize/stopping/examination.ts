import type { Task } from '../../support/task.js';
import { auditGradient } from './audit.js';
import { balance } from '../step/balance.js';
import type { Ending } from './endings.js';
import { CurvatureCheck, type NegativeCurvature } from './second-order.js';
import type { RunState } from '../state.js';

/** One rescaling is usual. More cover a run that moves far after each. */
const MAX_RESCALINGS = 8;

/** Curvature that gives no descent in this many tries, or by this relative step, was only error. */
const MAX_ESCAPE_REJECTIONS = 16;
const SHORTEST_ESCAPE = 1e-9;

/** Puts a claim of convergence or of a stall to the test, and sends the run on if it fails. */
export class Examination {
  /** The direction of negative curvature, and a scale found during the run. */
  static readonly VECTORS = 2;
  /** The run has just left a saddle, and owes an ordinary step before it may stop. */
  justEscaped = false;
  #rescalings = 0;
  #valueAtRescaling = Infinity;
  #claimAtRescaling: Ending | undefined;
  #direction: Float64Array | undefined;
  #scale: Float64Array | undefined;

  constructor(private readonly state: RunState) {}

  /** The final ending, or `undefined` if the run should go on. */
  *confirm(claim: Ending): Task<Ending | undefined> {
    const { state } = this;
    const { objective, context } = state;
    if (claim.status !== 'converged' && claim.status !== 'stalled') return claim;
    if ((yield* state.refine(true)) || (!claim.byTolerance && (yield* this.#rescale(claim)))) {
      return undefined;
    }
    if (claim.status === 'stalled') {
      // A rescaling that found nothing better has confirmed the claim that led to it.
      const gain = this.#valueAtRescaling - state.current.f;
      if (!this.#claimAtRescaling || gain > 1e-14 * state.termination.fallTo(state.current)) {
        return claim;
      }
      claim = this.#claimAtRescaling;
    }

    const { secondOrder = true } = context.options;
    let ending = claim;
    if (secondOrder) {
      const check = new CurvatureCheck(context, state.model, state.stepper);
      const bend = yield* this.#findBend(check);
      const outcome = bend ? yield* this.#escape(this.#direction!, bend) : 'no-descent';
      if (outcome !== 'no-descent') return outcome;
      const note =
        ' The search for negative curvature found none, but ended at its limit on products.';
      if (check.cutShort) ending = { ...claim, message: claim.message + note };
    }
    const modelAgreed = Math.abs(state.ratioOfValues - 1) < 0.5;
    if (objective.derivativeName === undefined || (modelAgreed && !secondOrder)) return ending;
    state.sizes.moveTo(state.current.x);
    const points = [state.current, state.trial, state.spare];
    return (
      (yield* auditGradient(context, objective, state.sizes, state.ratioTest, points)) ?? ending
    );
  }

  /** A run that struggles may be held back by rough derivatives, or by its variables' units. */
  *assist(): Task {
    if (!(yield* this.state.refine(false))) yield* this.#rescale();
  }

  *#findBend(check: CurvatureCheck): Task<NegativeCurvature | undefined> {
    const { state } = this;
    const { objective, context } = state;
    yield* state.updateModel();
    const accuracy = objective.curvatureAccuracy;
    if (accuracy === undefined) return undefined;
    const direction = (this.#direction ??= context.space.vector());
    if (objective.useFullCurvature) yield* objective.useFullCurvature(true);
    const bend = yield* check.search(state.current, accuracy, direction, [
      state.spare.x,
      state.spare.gradient,
    ]);
    if (objective.useFullCurvature) yield* objective.useFullCurvature(false);
    return bend;
  }

  *#rescale(claim?: Ending): Task<boolean> {
    const { state } = this;
    const { model, objective, context, trial, spare } = state;
    const { space, options } = context;
    const chosen =
      context.scale || options.preconditioner || options.maxRadius || objective.unitFree;
    const moved = this.#valueAtRescaling - state.current.f > 1e-8 * Math.abs(state.current.f);
    if (chosen || !moved || space.n === 1 || this.#rescalings === MAX_RESCALINGS) return false;
    yield* state.updateModel();
    const scale = (this.#scale ??= space.vector());
    if (model.scale) scale.set(model.scale);
    else scale.fill(1);
    if (
      !(yield* balance(context, objective, model.free, scale, [trial.x, spare.x, spare.gradient]))
    ) {
      return false;
    }
    model.balance = scale;
    state.restart(false);
    this.#rescalings++;
    this.#claimAtRescaling = claim?.status === 'converged' ? claim : undefined;
    this.#valueAtRescaling = state.current.f;
    return true;
  }

  /** Follows negative curvature, with shorter and shorter steps until f falls or cannot. */
  *#escape(
    direction: Float64Array,
    { slope, curvature }: NegativeCurvature,
  ): Task<Ending | undefined | 'no-descent'> {
    const { state } = this;
    const { radius } = state;
    const before = radius.value;
    // The radius says nothing of this direction: it is unset, or has shrunk with the last steps.
    if (Number.isNaN(before) || state.iterations > 0) {
      radius.set(Math.max(before || 0, state.sizes.typicalLength, state.model.scale ? 0 : 1));
    }
    while (radius.rejections < MAX_ESCAPE_REJECTIONS) {
      const length = this.#setStep(direction);
      const decrease = -length * (slope + 0.5 * length * curvature);
      const step = state.measure({ decrease, interior: false });
      if (step.size < SHORTEST_ESCAPE || !(decrease > 0)) break;
      const ending = state.outOfIterations;
      if (ending) return { ...ending, message: `${ending.message} The point is a saddle.` };
      this.justEscaped = yield* state.attempt(step);
      if (state.ending) return state.ending;
      if (this.justEscaped) return undefined;
    }
    radius.set(before);
    return 'no-descent';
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
