import type { Point } from '../linalg/point.js';
import { DONE, orRefused, type Task } from '../support/task.js';
import type { RunContext } from './context.js';
import type { Need, Objective } from './objective.js';
import { Reporter } from './report.js';
import { Forcing } from './step/forcing.js';
import { Model } from './step/model.js';
import { ProjectedStepper } from './step/projected-step.js';
import { Radius } from './step/radius.js';
import { RatioTest } from './step/ratio.js';
import { Stepper, type Proposal, type Step, type Trial } from './step/step.js';
import { TypicalSizes } from './step/typical-sizes.js';

const MANY_VARIABLES = 100;

/** The iterate with its model and radius, and the moves that change them. It decides nothing. */
export class RunState {
  /** Three points of two vectors each, the step, and a direction of negative curvature. */
  static readonly VECTORS = 8;
  current: Point;
  trial: Point;
  spare: Point;
  /** The norm of the projected gradient at `current`. */
  gradientNorm = NaN;
  iterations = 0;
  /** Whether trial points are corrected for the curve of a valley. */
  followsValley = false;
  /** Whether the radius has been holding the run back for long. */
  isHindered = false;
  /** √|Hᵢᵢ| as last measured, and whether that gave the variables a new scale. */
  sensitivities!: Float64Array;
  isRescaled = false;
  readonly model: Model;
  stepper: Stepper;
  readonly radius: Radius;
  readonly forcing: Forcing;
  readonly ratioTest: RatioTest;
  readonly sizes: TypicalSizes;
  readonly reporter: Reporter;
  /** Whether anyone is watching the iterations. */
  readonly isObserved: boolean;
  #modelIsCurrent = false;
  /** Whether the sensitivities have ever proved to differ widely. */
  #isUneven = false;
  #lastStep: Float64Array | undefined;
  #direction: Float64Array | undefined;

  constructor(
    readonly context: RunContext,
    readonly objective: Objective,
  ) {
    const { space, box, options } = context;
    const point = (): Point => ({ x: space.vector(), gradient: space.vector(), f: NaN });
    this.current = point();
    this.trial = point();
    this.spare = point();
    const model = (this.model = new Model(context, objective));
    this.stepper = box ? new ProjectedStepper(context, model, box) : new Stepper(context, model);
    this.forcing = new Forcing(space.n);
    this.radius = new Radius(options);
    this.ratioTest = new RatioTest(context, objective);
    this.sizes = new TypicalSizes(context);
    this.reporter = new Reporter(context);
    this.isObserved = !!(options.verbose || options.onIteration);
  }

  /** The length of x in scaled variables, or 1 if it has none. */
  get typicalLength(): number {
    const { scale } = this.model;
    const { x } = this.current;
    if (!scale) return this.context.space.maxAbs(x) || 1;
    return x.reduce((size, entry, i) => Math.max(size, Math.abs(entry / scale[i])), 0) || 1;
  }

  /** The last measured step in the user's units. It lies in the spare point. */
  get move(): Float64Array {
    return this.spare.gradient;
  }

  /** Room for a direction of negative curvature. */
  get direction(): Float64Array {
    return (this.#direction ??= this.context.space.vector());
  }

  *start(): Task {
    const { current, objective, context } = this;
    context.space.copy(context.start, current.x);
    yield* objective.evaluate(current);
    // A result should have a gradient, unless so many differences would overrun the limits by far.
    if (!objective.derivativeName && current.x.length > MANY_VARIABLES) {
      context.host.applyLimits(true);
    }
    try {
      if (Number.isFinite(current.f)) this.gradientNorm = yield* this.differentiate(current);
    } finally {
      if (Number.isNaN(this.gradientNorm)) current.gradient.fill(NaN);
    }
    if (!Number.isFinite(this.gradientNorm)) return;
    this.ratioTest.movedTo(current);
    this.reporter.start(current, this.gradientNorm);
    context.host.applyLimits(true);
  }

  /** Brings the model to the current point, unless it is there. */
  updateModel(): Task {
    if (this.#modelIsCurrent) return DONE;
    const pending = this.model.centerAt(this.current);
    return pending === DONE ? this.#poseModel() : this.#poseAfter(pending);
  }

  *#poseAfter(pending: Task): Task {
    yield* pending;
    this.#poseModel();
  }

  #poseModel(): Task {
    const { model, current } = this;
    this.stepper.begin(current);
    this.resetSizes();
    this.forcing.update(model.gradientNorm);
    this.#modelIsCurrent = true;
    return DONE;
  }

  /** Sets the sizes that steps are measured against. An examination changes them. */
  resetSizes(): void {
    const { current } = this;
    // At the origin, sensitivities leave no size to measure a step against.
    const known =
      this.#isUneven && this.context.space.maxAbs(current.x) > 0 ? this.sensitivities : undefined;
    this.sizes.moveTo(current.x, this.objective.sensitivities ?? known);
  }

  *measureSensitivities(): Task {
    yield* this.updateModel();
    const { objective, model, current, spare } = this;
    const out = (this.sensitivities ??= new Float64Array(current.x.length));
    this.isRescaled = yield* objective.evidence.measureSensitivities(model.free, out, [
      spare.x,
      spare.gradient,
    ]);
    if (!this.isRescaled) return;
    this.#isUneven = true;
    this.restart(false);
    yield* this.updateModel();
  }

  /** Starts over from the current point, after the derivatives or the scale have changed. */
  restart(keepRadius: boolean): void {
    this.#modelIsCurrent = false;
    this.forcing.restart();
    if (!keepRadius) this.radius.set(NaN);
  }

  /** Asks the objective to meet a need, and starts over if it can. */
  *refine(need: Need): Task<boolean> {
    const outdated = yield* this.objective.refine(need);
    if (!outdated) return false;
    const { current, trial, radius } = this;
    if (outdated === 'point') {
      // Into another point, so that an interruption leaves the current one whole.
      this.context.space.copy(current.x, trial.x);
      yield* this.objective.evaluateTrial(trial);
      const isUsable = trial.f < current.f || this.context.space.equal(current.x, trial.x);
      if (!isUsable) this.context.space.copy(current.x, trial.x);
      yield* this.jump(isUsable);
    }
    this.restart(radius.rejections === 0 && need !== 'valley');
    return true;
  }

  /** Moves to `trial.x`, which no step of the model led to, if its gradient is finite. */
  *jump(isEvaluated: boolean): Task<boolean> {
    const { current, trial } = this;
    if (!isEvaluated) yield* this.objective.evaluate(trial);
    const norm = Number.isFinite(trial.f) ? yield* this.differentiate(trial) : NaN;
    if (!Number.isFinite(norm)) return false;
    this.accept(norm);
    if (this.context.space.equal(current.x, trial.x)) return true;
    this.iterations++;
    if (this.isObserved) yield* this.report(this.radius.value || this.radius.lastUseful, 1, true);
    return true;
  }

  /** f at a point that no step led to. NaN if it cannot be had: a callback may refuse such a point by throwing. */
  *probe(point: Point, solves: boolean): Task<number> {
    const { objective, context } = this;
    if (!context.space.isFinite(point.x)) return NaN;
    const pending = (): Task =>
      solves ? objective.evaluateTrial(point) : objective.evaluate(point);
    return (yield* orRefused(pending, false)) === false ? NaN : point.f;
  }

  /** Sets a point's gradient, and returns the norm of its projection. */
  *differentiate(point: Point): Task<number> {
    yield* this.objective.differentiate(point);
    return this.normOfGradient(point);
  }

  normOfGradient(point: Point): number {
    const { space, box } = this.context;
    return space.norm(box ? box.projectedGradient(point) : point.gradient);
  }

  /** Puts the stepper's step in `trial` and in `move`, and measures it. */
  measure({ decrease, interior }: Proposal): Step {
    const { current, trial, move } = this;
    const { space } = this.context;
    this.stepper.place(current.x, 1, trial.x);
    space.axpby(1, trial.x, -1, current.x, move);
    return { decrease, interior, reach: space.maxAbs(move), size: this.sizes.measure(move) };
  }

  /** Ends an iteration. */
  conclude(trial: Trial): Task {
    if (trial.accepted) this.accept(trial.gradientNorm);
    this.radius.update(trial, this.objective.isCostly);
    return this.isObserved ? this.report(trial.radius, trial.ratio, trial.accepted) : DONE;
  }

  /** Makes the trial point the current one. `trial` then holds the point before. */
  accept(gradientNorm: number): void {
    const { space, options, chart } = this.context;
    [this.current, this.trial] = [this.trial, this.current];
    chart?.moveTo(this.current, this.trial);
    this.gradientNorm = gradientNorm;
    this.ratioTest.movedTo(this.current);
    this.#modelIsCurrent = false;
    if (!options.reuse?.lastStep) return;
    this.model.nextStart = this.#lastStep ??= space.vector();
    space.axpby(1, this.current.x, -1, this.trial.x, this.#lastStep);
  }

  /** Shows the user the iteration that has just ended. */
  report(radius: number, ratio: number, accepted: boolean): Task {
    const { iterations: iteration, gradientNorm } = this;
    const { x } = this.current;
    const trial = accepted ? x : this.trial.x;
    const info = {
      iteration,
      x,
      trial,
      f: this.current.f,
      gradientNorm,
      radius,
      ratio,
      accepted,
    };
    return this.reporter.iteration(info, this.model.A.count);
  }
}
