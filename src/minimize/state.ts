import type { Task } from '../support/task.js';
import { endings, type Ending } from './stopping/endings.js';
import { Forcing } from './step/forcing.js';
import { Model } from './step/model.js';
import type { Point } from '../linalg/point.js';
import type { Objective } from './objective.js';
import { ProjectedStepper } from './step/projected-step.js';
import { Radius } from './step/radius.js';
import { RatioTest } from './step/ratio.js';
import { Reporter } from './report.js';
import type { RunContext } from './context.js';
import { Stepper, type Proposal } from './step/step.js';
import { NEGLIGIBLE, Termination, type MeasuredStep } from './stopping/termination.js';
import { TypicalSizes } from './stopping/typical-sizes.js';

/** Any real decrease is accepted. */
const ACCEPT_ABOVE = 1e-6;

/** Newton's step has a ratio of 1.17 on a cubic, 1.20 on a quartic and 1.26 on an exponential. */
const EXTEND_ABOVE = 1.15;
const FIRST_EXTENSION = 2.5;

/** Below this size relative to x, a failed step points to noise rather than to the model. */
const TINY_STEP = 1e-4;

/** A run that has gone this many times further out than its start has found no minimum. */
const RUNAWAY = 1e50;

/** At this size x has no digits left for the features that its start had, so progress ends early. */
const BEYOND_PRECISION = 1e14;

/** A distant minimum is reached in a short run. Only a long one that far out counts as slowed. */
const SHORT_RUN = 20;
const LONG_RUN = 200;

export type Step = Proposal & MeasuredStep;

/** The state of a run, and the moves that change it. `loop.ts` decides which move comes next. */
export class RunState {
  /** Three points of two vectors each, and the step. */
  static readonly VECTORS = 7;
  current: Point;
  trial: Point;
  spare: Point;
  /** The norm of the projected gradient at `current`. */
  gradientNorm = NaN;
  iterations = 0;
  /** The ratio of the last step, and of the last one that values of f could judge. */
  ratio = NaN;
  ratioOfValues = NaN;
  /** Set by a step that ends the run, whatever else might be tried. */
  ending: Ending | undefined;
  readonly model: Model;
  readonly stepper: Stepper;
  readonly radius: Radius;
  readonly forcing = new Forcing();
  readonly ratioTest: RatioTest;
  readonly sizes: TypicalSizes;
  readonly termination: Termination;
  readonly reporter: Reporter;
  readonly #maxIterations: number;
  readonly #startSize: number;
  #modelIsCurrent = false;
  #lastStep: Float64Array | undefined;

  constructor(
    readonly context: RunContext,
    readonly objective: Objective,
  ) {
    const { space, box, options, start } = context;
    const point = (): Point => ({ x: space.vector(), gradient: space.vector(), f: NaN });
    this.current = point();
    this.trial = point();
    this.spare = point();
    const model = (this.model = new Model(context, objective));
    this.stepper = box ? new ProjectedStepper(context, model, box) : new Stepper(context, model);
    this.radius = new Radius(options);
    this.ratioTest = new RatioTest(context, objective);
    this.sizes = new TypicalSizes(context, objective, model);
    this.termination = new Termination(context, objective, model, this.sizes);
    this.reporter = new Reporter(context);
    this.#maxIterations = options.maxIterations ?? Math.max(5000, 20 * space.n);
    this.#startSize = Math.max(1, space.maxAbs(start));
  }

  /** @param slowed Whether the run has stopped or is making little headway. */
  hasRunAway(slowed: boolean): boolean {
    const { current } = this;
    if (this.iterations <= SHORT_RUN) return false;
    const growth = this.context.space.maxAbs(current.x) / this.#startSize;
    return (
      growth > RUNAWAY ||
      (slowed && growth > BEYOND_PRECISION && current.f < -this.termination.fallTo(current) / 2)
    );
  }

  get outOfIterations(): Ending | undefined {
    const limit = this.#maxIterations;
    return this.iterations >= limit ? endings.maxIterations(limit, this.gradientNorm) : undefined;
  }

  *start(): Task<Ending | undefined> {
    const { current, objective, context } = this;
    context.space.copy(context.start, current.x);
    yield* objective.evaluate(current);
    if (!Number.isFinite(current.f)) {
      current.gradient.fill(NaN);
      return endings.nonFiniteStart('f', current.f);
    }
    yield* objective.differentiate(current);
    this.gradientNorm = this.#normOfGradient(current);
    if (!Number.isFinite(this.gradientNorm)) {
      return endings.nonFiniteStart('The gradient', this.gradientNorm);
    }
    this.ratioTest.movedTo(current);
    this.termination.restart(current);
    this.reporter.start(current.f, this.gradientNorm);
    context.host.applyLimits(true);
    return undefined;
  }

  /** Brings the model to the current point, unless it is there. */
  *updateModel(): Task {
    if (this.#modelIsCurrent) return;
    const { model, current } = this;
    yield* model.centerAt(current);
    this.stepper.begin(current);
    this.sizes.moveTo(current.x);
    this.forcing.update(model.gradientNorm);
    this.#modelIsCurrent = true;
  }

  /** Starts over from the current point, after the derivatives or the scale have changed. */
  restart(keepRadius: boolean): void {
    this.#modelIsCurrent = false;
    this.forcing.restart();
    this.termination.restart(this.current);
    if (!keepRadius) this.radius.set(NaN);
  }

  /** Asks the objective for better derivatives, and starts over if it has any. */
  *refine(final: boolean): Task<boolean> {
    const { current, trial, objective } = this;
    if (!objective.refine(final)) return false;
    this.restart(this.radius.rejections === 0);
    if (objective.derivativeName !== undefined) return true;
    // Into another point, so that an interruption leaves the current one whole.
    this.context.space.copy(current.x, trial.x);
    yield* objective.evaluate(trial);
    yield* objective.differentiate(trial);
    const norm = this.#normOfGradient(trial);
    if (Number.isFinite(norm)) this.#moveToTrial(norm);
    return true;
  }

  /** Puts the stepper's step in `trial`, and measures it. */
  measure({ decrease, interior }: Proposal): Step {
    const { current, trial, spare } = this;
    this.stepper.place(current.x, 1, trial.x);
    const move = spare.gradient;
    this.context.space.axpby(1, trial.x, -1, current.x, move);
    return { decrease, interior, move, size: this.sizes.measure(move) };
  }

  /** One iteration: evaluates a measured step, moves or not, and adapts the radius. */
  *attempt(step: Step): Task<boolean> {
    const { objective, radius, ratioTest, current, context } = this;
    const { space, options } = context;
    const used = radius.value;
    const isTiny = step.size <= TINY_STEP;
    // `move` lies in the spare point, which may be put to other use below.
    const farthest = space.maxAbs(step.move);
    yield* objective.evaluate(this.trial);
    let ratio = yield* ratioTest.judge(current, this.trial, step.decrease, isTiny, this.spare);
    const { byGradients } = ratioTest;
    let length = space.norm(this.stepper.step);
    let norm = NaN;
    if (ratio > ACCEPT_ABOVE) {
      if (!byGradients) {
        if (ratio > EXTEND_ABOVE && step.interior && !objective.unitFree) {
          length *= yield* this.#extend(length);
        }
        yield* objective.differentiate(this.trial);
      }
      norm = this.#normOfGradient(this.trial);
      if (!Number.isFinite(norm)) ratio = -Infinity;
    }
    const { trial } = this;
    const accepted = ratio > ACCEPT_ABOVE;
    this.ratio = ratio;
    if (!byGradients) this.ratioOfValues = ratio;
    this.iterations++;
    if (accepted) {
      this.sizes.longestStep = Math.max(this.sizes.longestStep, farthest);
      this.#moveToTrial(norm);
      radius.afterAcceptance(ratio, length);
      if (!isTiny || this.iterations === 1) radius.lastUseful = radius.value;
      if (options.reuse?.lastStep) this.model.nextStart = this.#lastMove();
    } else {
      radius.afterRejection(length);
      if (options.reuse?.afterRejection === false) this.stepper.begin(current);
    }
    const inRounding = byGradients || (isTiny && !accepted && ratio > -Infinity);
    this.termination.record(step.size, accepted, inRounding, this.gradientNorm);
    if (trial.f === -Infinity || (accepted && this.hasRunAway(this.iterations > LONG_RUN))) {
      this.ending = endings.unbounded(trial.f, space.maxAbs(trial.x));
    }
    if (options.verbose || options.onIteration) yield* this.#report(trial.x, used, accepted);
    return accepted;
  }

  *#report(trial: Float64Array, radius: number, accepted: boolean): Task {
    const { iterations: iteration, gradientNorm, ratio } = this;
    const { x, f } = this.current;
    const info = { iteration, x, trial, f, gradientNorm, radius, ratio, accepted };
    const stop = yield* this.reporter.iteration(info, this.model.A.count);
    if (stop) this.ending ??= endings.stopped(iteration);
  }

  /** Whether a step is too short, too flat or too long for doubles to be worth an evaluation. */
  isEmpty({ size, decrease, move }: Step): boolean {
    if (size === Infinity && this.context.space.maxAbs(move) === Infinity) return true;
    return !(size > (this.radius.rejections > 0 ? NEGLIGIBLE : 0) && decrease > 0);
  }

  /**
   * f fell by more than predicted, as it does where Newton's method crawls (on quartics and
   * exponentials). Longer steps within the radius cost one value each and may save whole iterations.
   * Returns the factor of the best, which is left in `trial`.
   */
  *#extend(length: number): Task<number> {
    const limit = this.radius.value;
    let factor = 1;
    for (let next = FIRST_EXTENSION; next * length <= limit && next < 100; next *= 2) {
      this.stepper.place(this.current.x, next, this.spare.x);
      yield* this.objective.evaluate(this.spare);
      if (!(this.spare.f < this.trial.f && this.spare.f > -Infinity)) break;
      const gain = (this.trial.f - this.spare.f) / (this.current.f - this.trial.f);
      [this.trial, this.spare] = [this.spare, this.trial];
      factor = next;
      if (gain < 0.1) break;
    }
    return factor;
  }

  #moveToTrial(gradientNorm: number): void {
    [this.current, this.trial] = [this.trial, this.current];
    this.gradientNorm = gradientNorm;
    this.ratioTest.movedTo(this.current);
    this.#modelIsCurrent = false;
  }

  /** After a move, `trial` holds the point before. */
  #lastMove(): Float64Array {
    const { space } = this.context;
    space.axpby(1, this.current.x, -1, this.trial.x, (this.#lastStep ??= space.vector()));
    return this.#lastStep;
  }

  #normOfGradient(point: Point): number {
    const { space, box } = this.context;
    return space.norm(box ? box.projectedGradient(point) : point.gradient);
  }
}
