import type { Curvature } from '../derivatives/curvature.js';
import type { Point } from '../linalg/point.js';
import { addRows, multiply } from '../linalg/sparse/arithmetic.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { DONE, type Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { RunContext } from '../minimize/context.js';
import type { Need, Objective } from '../minimize/objective.js';
import { LagrangianHessian } from './curvature.js';
import { LagrangianEvidence } from './evidence.js';
import type { Constraint } from '../minimize/constraint-options.js';
import { Penalty } from './penalty.js';
import { Sizes } from './sizes.js';
import { PenalizedForm } from './sparse-form.js';
import { ConstraintSystem } from './system.js';

const EPS = Number.EPSILON;

/** What is known at one of the loop's points. */
export interface Evaluation {
  /** The same x, with f and its gradient. */
  readonly own: Point;
  values: Float64Array;
  jacobian: Sparse;
}

/** f plus the constraints' penalty, as the outer loop sees it. */
export class AugmentedLagrangian implements Objective {
  /** Three points, and the vectors of its parts. */
  static readonly VECTORS =
    3 +
    LagrangianHessian.VECTORS +
    PenalizedForm.VECTORS +
    LagrangianEvidence.VECTORS +
    Sizes.VECTORS;
  readonly system: ConstraintSystem;
  readonly hessian: LagrangianHessian;
  readonly evidence: LagrangianEvidence;
  readonly sparse: PenalizedForm | undefined;
  readonly derivativeName: string | undefined;
  readonly sensitivities = undefined;
  readonly solver = undefined;
  readonly projected: readonly number[] = [];
  readonly leastShareWorthFollowing = 0;
  /** These are set by the first evaluation. */
  penalty!: Penalty;
  sizes!: Sizes;
  /** Each constraint's weight where the model has it active, and zero elsewhere. */
  stiffnesses!: Float64Array;
  /** What a barrier for the bounds adds to the Hessian's diagonal, while there is one. */
  barrier: Float64Array | undefined;
  /** The multipliers that the last step foretold. */
  predicted!: Float64Array;
  /** What is known at the model's point. */
  center!: Evaluation;
  /** Those of the constraints' curvature at the next point, if a step has told. */
  #weights: Float64Array | undefined;
  #work!: Float64Array;
  #errors: Float64Array | undefined;
  readonly #evaluations = new Map<Point, Evaluation>();

  constructor(
    private readonly context: RunContext,
    readonly objective: Objective,
    constraints: readonly Constraint<boolean>[],
  ) {
    this.system = new ConstraintSystem(context, constraints);
    this.hessian = new LagrangianHessian(context, objective, this.system);
    this.evidence = new LagrangianEvidence(context, this);
    this.sparse = this.hessian.isStored ? undefined : new PenalizedForm(context, this);
    const { entries } = this.system;
    const suspects = [
      objective.derivativeName,
      ...(entries.some(({ matrix }) => !matrix) ? ["the constraints' jacobian"] : []),
    ];
    this.derivativeName =
      objective.derivativeName && entries.every(({ hasJacobian }) => hasJacobian)
        ? suspects.join(' and ')
        : undefined;
  }

  get lowerBound(): number {
    return this.hessian.share > 0 ? -Infinity : 0;
  }

  get jacobian(): Sparse {
    return this.center.jacobian;
  }

  get scale(): Float64Array | undefined {
    const { maxRadius, initialRadius } = this.context.options;
    return (
      this.evidence.balanced ?? (maxRadius || initialRadius ? undefined : this.sizes.ofVariables)
    );
  }

  get cheapProducts(): boolean {
    return this.hessian.isStored;
  }

  /** The penalty's part of the Hessian is exact, and far larger than the rest. */
  get curvature(): Pick<Curvature, 'accuracy' | 'multiply'> {
    return {
      accuracy: Math.max(this.hessian.accuracy / this.sizes.strength, 100 * EPS),
      multiply: (v, out) => this.multiply(v, out),
    };
  }

  get gradientError(): Float64Array | undefined {
    const own = this.objective.gradientError;
    const errors = this.system.differences?.current.errors;
    if (!errors) return own;
    const largest = this.predicted.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
    const total = (this.#errors ??= errors.slice());
    for (let j = 0; j < total.length; j++) total[j] = (own ? own[j] : 0) + largest * errors[j];
    return total;
  }

  at(point: Point): Evaluation {
    let known = this.#evaluations.get(point);
    if (!known) {
      known = {
        own: { x: point.x, f: NaN, gradient: this.context.space.vector().fill(NaN) },
      } as Evaluation;
      this.#evaluations.set(point, known);
    }
    return known;
  }

  *evaluate(point: Point): Task {
    const known = this.at(point);
    if (this.hessian.isAt(known.own)) this.hessian.outdate();
    yield* this.objective.evaluate(known.own);
    known.values = yield* this.system.evaluate(point.x, known.values);
    if (!this.penalty) this.#begin(known.values.length);
    this.#setValue(point, known);
  }

  #begin(m: number): void {
    this.penalty = new Penalty(this.system);
    this.sizes = new Sizes(this.context, this.system);
    [this.stiffnesses, this.predicted, this.#work] = [0, 0, 0].map(() => new Float64Array(m));
  }

  evaluateTrial(point: Point): Task {
    return this.evaluate(point);
  }

  #setValue(point: Point, { own, values }: Evaluation): void {
    let sum = 0;
    for (let i = 0; i < values.length; i++) sum += this.penalty.valueAt(i, values[i]);
    point.f = this.hessian.share * own.f + sum;
  }

  *differentiate(point: Point): Task {
    const known = this.at(point);
    yield* this.objective.differentiate(known.own);
    known.jacobian = yield* this.system.jacobianAt(point.x, known.values, known.jacobian);
    this.#setGradient(point, known);
  }

  #setGradient({ gradient }: Point, known: Evaluation): void {
    const { values } = known;
    for (let i = 0; i < values.length; i++) this.#work[i] = this.penalty.slopeAt(i, values[i]);
    this.gradientFor(known, this.#work, gradient);
  }

  /** out = ∇f + Jᵀ·multipliers */
  gradientFor({ own, jacobian }: Evaluation, multipliers: Float64Array, out: Float64Array): void {
    if (this.hessian.share > 0) this.context.space.copy(own.gradient, out);
    else clear(out);
    addRows(jacobian, multipliers, out);
  }

  /** Works a point's value and gradient out again, after the penalty has changed. */
  refresh(point: Point): void {
    const known = this.at(point);
    this.#setValue(point, known);
    this.#setGradient(point, known);
  }

  /** Only the part that is owed to the constraints' bending, which needs no new derivative. */
  differentiateWall(trial: Point): Task {
    const { values } = this.at(trial);
    const { penalty, predicted, stiffnesses } = this;
    for (let i = 0; i < values.length; i++) {
      const limit = penalty.limitAt(i, values[i]);
      this.#work[i] = penalty.slopeAt(i, values[i], limit) - predicted[i];
      stiffnesses[i] = Number.isNaN(limit) && predicted[i] === 0 ? 0 : penalty.weights[i];
      if (Number.isNaN(limit) && predicted[i] !== 0) {
        this.#work[i] =
          penalty.slopeAt(
            i,
            values[i],
            predicted[i] > 0 ? this.system.upper[i] : this.system.lower[i],
          ) - predicted[i];
      }
    }
    clear(trial.gradient);
    addRows(this.center.jacobian, this.#work, trial.gradient);
    return DONE;
  }

  /**
   * Notes the multipliers at the end of a step, over which the constraints change by `changes`.
   * @param isChasing Whether they only reflect a gap that later steps will close. As in the
   * Gauss-Newton method, its curvature is then left out: following that crumples a chain.
   */
  predict(changes: Float64Array, isChasing: boolean = false): void {
    const { values } = this.center;
    for (let i = 0; i < values.length; i++) {
      const limit = this.penalty.limitAt(i, values[i] + changes[i]);
      this.predicted[i] = Number.isNaN(limit)
        ? 0
        : this.penalty.slopeAt(i, values[i], limit) + this.penalty.weights[i] * changes[i];
    }
    this.#weights = isChasing ? this.penalty.multipliers : this.predicted;
  }

  forgetPrediction(): void {
    this.#weights = undefined;
  }

  /**
   * The constraints' curvature is weighted as the last step foretold, as in a primal-dual method.
   * The penalty's own slopes would carry its weights times that step's error.
   */
  centerAt(point: Point): Task {
    const { own, values } = (this.center = this.at(point));
    for (let i = 0; !this.#weights && i < values.length; i++) {
      this.predicted[i] = this.penalty.slopeAt(i, values[i]);
    }
    return this.hessian.centerAt(own, this.#weights ?? this.predicted, this.sizes);
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    const pending = this.context.host.watching ? undefined : this.hessian.multiply(v, out);
    return pending === DONE ? this.#addPenalty(v, out) : this.#multiplyAfter(pending, v, out);
  }

  *#multiplyAfter(pending: Task | undefined, v: Float64Array, out: Float64Array): Task {
    if (!pending) yield* this.context.host.checkpoint();
    yield* pending ?? this.hessian.multiply(v, out);
    this.#addPenalty(v, out);
  }

  #addPenalty(v: Float64Array, out: Float64Array): Task {
    const [{ jacobian, stiffnesses, barrier }, work] = [this, this.#work];
    multiply(jacobian, v, work);
    for (let i = 0; i < work.length; i++) work[i] = stiffnesses[i] && stiffnesses[i] * work[i];
    addRows(jacobian, work, out);
    if (barrier) for (let j = 0; j < v.length; j++) out[j] += barrier[j] * v[j];
    return DONE;
  }

  rounding(point: Point): number {
    const { own, values } = this.at(point);
    const { penalty, sizes } = this;
    let [squares, floor] = [0, 0];
    for (let i = 0; i < values.length; i++) {
      const error = EPS * sizes.magnitudes[i];
      squares += (penalty.slopeAt(i, values[i]) * error) ** 2;
      floor += penalty.weights[i] * error * error;
    }
    return (
      this.hessian.share * this.objective.rounding(own) +
      EPS * Math.abs(point.f) +
      Math.sqrt(squares) +
      floor
    );
  }

  noise(point: Point): number {
    const noise = this.system.differences?.current.noise ?? 0;
    const largest =
      noise && this.predicted.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
    return this.hessian.share * this.objective.noise(this.at(point).own) + largest * noise;
  }

  /** Only accuracy is asked of f. Its own ways round a valley know nothing of the constraints. */
  *refine(need: Need): Task<'point' | 'model' | undefined> {
    if (need === 'start' || need === 'valley') return undefined;
    const refined = yield* this.objective.refine('ending');
    if (refined) this.hessian.discard();
    const outdated = refined ?? (this.hessian.sharpen(this.sizes) ? 'model' : undefined);
    const differences = this.system.differences?.current;
    if (!differences || differences.accurate) return outdated;
    differences.refine();
    return 'point';
  }

  *restrain(): Task<boolean> {
    return false;
  }

  /** In units of the variables' own sizes. */
  initialRadius(): number | undefined {
    return this.scale === this.sizes.ofVariables ? Math.sqrt(this.context.space.n) : undefined;
  }

  sufficientAccuracy(): number {
    return 0;
  }
}
