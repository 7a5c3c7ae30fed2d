import type { Task } from '../support/task.js';
import { auditGradient } from './audit.js';
import { balance } from './balance.js';
import type { Ending } from './endings.js';
import { CurvatureCheck, type Bend } from './second-order.js';
import type { Walk } from './walk.js';

/** One rescaling is usual. More cover a run that moves far after each. */
const MAX_RESCALINGS = 8;

/** Curvature that gives no descent in this many tries, or by this relative step, was only error. */
const MAX_ESCAPE_REJECTIONS = 16;
const SHORTEST_ESCAPE = 1e-9;

/** Puts a claim of convergence or of a stall to the test, and sends the run on if it fails. */
export class Review {
  /** The direction of negative curvature, and a scale found during the run. */
  static readonly VECTORS = 2;
  /** The run has just left a saddle, and owes an ordinary step before it may stop. */
  justEscaped = false;
  #rescalings = 0;
  #valueAtRescaling = Infinity;
  #claimAtRescaling: Ending | undefined;
  #direction: Float64Array | undefined;
  #scale: Float64Array | undefined;

  constructor(private readonly walk: Walk) {}

  /** The final ending, or `undefined` if the run should go on. */
  *confirm(claim: Ending): Task<Ending | undefined> {
    const { walk } = this;
    const { objective, setting } = walk;
    if (claim.status !== 'converged' && claim.status !== 'stalled') return claim;
    if ((yield* walk.refine(true)) || (!claim.byTolerance && (yield* this.#rescale(claim)))) {
      return undefined;
    }
    if (claim.status === 'stalled') {
      // A rescaling that found nothing better has confirmed the claim that led to it.
      const gain = this.#valueAtRescaling - walk.current.f;
      if (!this.#claimAtRescaling || gain > 1e-14 * walk.termination.fallTo(walk.current)) {
        return claim;
      }
      claim = this.#claimAtRescaling;
    }

    const { secondOrder = true } = setting.options;
    let ending = claim;
    if (secondOrder) {
      const check = new CurvatureCheck(setting, walk.model, walk.stepper);
      const bend = yield* this.#findBend(check);
      const outcome = bend ? yield* this.#escape(this.#direction!, bend) : 'no-descent';
      if (outcome !== 'no-descent') return outcome;
      const note =
        ' The search for negative curvature found none, but ended at its limit on products.';
      if (check.cutShort) ending = { ...claim, message: claim.message + note };
    }
    const modelAgreed = Math.abs(walk.ratioOfValues - 1) < 0.5;
    if (objective.derivativeName === undefined || (modelAgreed && !secondOrder)) return ending;
    walk.yardstick.moveTo(walk.current.x);
    const points = [walk.current, walk.trial, walk.spare];
    return (
      (yield* auditGradient(setting, objective, walk.yardstick, walk.ratioTest, points)) ?? ending
    );
  }

  /** A run that struggles may be held back by rough derivatives, or by its variables' units. */
  *assist(): Task {
    if (!(yield* this.walk.refine(false))) yield* this.#rescale();
  }

  *#findBend(check: CurvatureCheck): Task<Bend | undefined> {
    const { walk } = this;
    const { objective, setting } = walk;
    yield* walk.updateModel();
    const accuracy = objective.curvatureAccuracy;
    if (accuracy === undefined) return undefined;
    const direction = (this.#direction ??= setting.space.vector());
    if (objective.useFullCurvature) yield* objective.useFullCurvature(true);
    const bend = yield* check.search(walk.current, accuracy, direction, [
      walk.spare.x,
      walk.spare.gradient,
    ]);
    if (objective.useFullCurvature) yield* objective.useFullCurvature(false);
    return bend;
  }

  *#rescale(claim?: Ending): Task<boolean> {
    const { walk } = this;
    const { model, objective, setting, trial, spare } = walk;
    const { space, options } = setting;
    const chosen =
      setting.scale || options.preconditioner || options.maxRadius || objective.unitFree;
    const moved = this.#valueAtRescaling - walk.current.f > 1e-8 * Math.abs(walk.current.f);
    if (chosen || !moved || space.n === 1 || this.#rescalings === MAX_RESCALINGS) return false;
    yield* walk.updateModel();
    const scale = (this.#scale ??= space.vector());
    if (model.scale) scale.set(model.scale);
    else scale.fill(1);
    if (
      !(yield* balance(setting, objective, model.free, scale, [trial.x, spare.x, spare.gradient]))
    ) {
      return false;
    }
    model.balance = scale;
    walk.restart(false);
    this.#rescalings++;
    this.#claimAtRescaling = claim?.status === 'converged' ? claim : undefined;
    this.#valueAtRescaling = walk.current.f;
    return true;
  }

  /** Follows negative curvature, with shorter and shorter steps until f falls or cannot. */
  *#escape(
    direction: Float64Array,
    { slope, curvature }: Bend,
  ): Task<Ending | undefined | 'no-descent'> {
    const { walk } = this;
    const { radius } = walk;
    const before = radius.value;
    // The radius says nothing of this direction: it is unset, or has shrunk with the last steps.
    if (Number.isNaN(before) || walk.iterations > 0) {
      radius.set(Math.max(before || 0, walk.yardstick.typicalLength, walk.model.scale ? 0 : 1));
    }
    while (radius.rejections < MAX_ESCAPE_REJECTIONS) {
      const length = this.#setStep(direction);
      const decrease = -length * (slope + 0.5 * length * curvature);
      const step = walk.measure({ decrease, interior: false });
      if (step.size < SHORTEST_ESCAPE || !(decrease > 0)) break;
      const ending = walk.outOfIterations;
      if (ending) return { ...ending, message: `${ending.message} The point is a saddle.` };
      this.justEscaped = yield* walk.attempt(step);
      if (walk.ending) return walk.ending;
      if (this.justEscaped) return undefined;
    }
    radius.set(before);
    return 'no-descent';
  }

  /** Steps along the direction, short of the bounds, because clipping would bend it. Returns the length. */
  #setStep(direction: Float64Array): number {
    const { stepper, setting, radius } = this.walk;
    for (let length = radius.value; length > 0; length /= 2) {
      setting.space.scale(length, direction, stepper.step);
      if (!stepper.clip(stepper.step)) return length;
    }
    return 0;
  }
}
