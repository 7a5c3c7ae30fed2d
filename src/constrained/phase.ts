import type { Task } from '../support/task.js';
import { iterate } from '../minimize/loop.js';
import type { RunState } from '../minimize/state.js';
import type { Step } from '../minimize/step/step.js';
import type { Drift } from '../minimize/stopping/drift.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { Gaps } from './gaps.js';
import type { AugmentedLagrangian } from './lagrangian.js';
import { PiecewiseStepper } from './piecewise-step.js';

/** The problem with bounds alone that the present multipliers and penalty pose, and the moves that change it. */
export class Phase {
  readonly gaps: Gaps;
  readonly stepper: PiecewiseStepper;

  constructor(
    readonly state: RunState,
    readonly lagrangian: AugmentedLagrangian,
  ) {
    this.gaps = new Gaps(state, lagrangian);
    state.stepper = this.stepper = new PiecewiseStepper(
      state.context,
      state.model,
      state.stepper,
      lagrangian,
    );
    state.followsValley = true;
  }

  /** Measures the sizes of x, f and the constraints at the current point. */
  *measure(): Task {
    const { sizes, hessian, penalty, evidence } = this.lagrangian;
    const known = this.lagrangian.at(this.state.current);
    // A scale that balanced one penalty on one active set would mislead under the next.
    if (evidence.balanced) this.state.radius.set(NaN);
    evidence.balanced = undefined;
    sizes.measureVariables(known);
    yield* hessian.centerAt(known.own, penalty.multipliers, sizes);
    yield* sizes.restrainVariables(known, hessian);
    sizes.measureConstraints(known);
    this.gaps.measureTerms();
    yield* sizes.measureObjective(known, hessian);
  }

  /** How stiff the penalty is by sizes that are measured afresh: beside f as a whole, and beside its slope in any one variable. */
  *trueStrengths(): Task<[overall: number, worst: number]> {
    const { state, lagrangian } = this;
    const { sizes, penalty } = lagrangian;
    const { current, spare, context } = state;
    const known = lagrangian.at(current);
    sizes.forget();
    yield* this.measure();
    spare.x.set(current.x);
    lagrangian.gradientFor(known, penalty.multipliers, spare.gradient);
    const residual = context.box?.projectedGradient(spare) ?? spare.gradient;
    return [
      sizes.strengthOf(penalty),
      yield* sizes.strengthAgainst(
        known,
        lagrangian.stiffnesses,
        penalty.multipliers,
        residual,
        lagrangian.hessian,
      ),
    ];
  }

  /** Call after the sizes or the multipliers have changed. It evaluates nothing. */
  pose(): void {
    const { state, lagrangian } = this;
    lagrangian.sizes.weigh(lagrangian.penalty);
    lagrangian.refresh(state.current);
    state.revalue();
  }

  /** Runs the trust-region loop until it ends or has done enough. */
  *iterate(isEnough: (step: Step) => boolean, drift?: Drift): Task<Ending | undefined> {
    this.pose();
    const ending = yield* iterate(
      this.state,
      (step) => (this.gaps.measureTerms(), isEnough(step)),
      drift,
    );
    this.gaps.measureTerms();
    return ending;
  }

  /** Drops what the steps so far have taught, after a change that makes it useless. */
  forgetSteps(): void {
    this.state.radius.set(NaN);
    this.lagrangian.forgetPrediction();
  }
}
