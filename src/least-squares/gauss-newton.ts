import type { Point } from '../linalg/point.js';
import type { SparsityPattern } from '../linalg/matrix.js';
import type { SparseSource } from '../linalg/sparse/source.js';
import type { Differences } from '../derivatives/jacobian-differences.js';
import { callbackOf } from '../derivatives/context.js';
import type { Jacobian } from '../derivatives/jacobian.js';
import { JacobianReader } from '../derivatives/jacobian-reader.js';
import type { RunContext } from '../minimize/context.js';
import type { Need, Objective } from '../minimize/objective.js';
import type { Callback, UserFunction } from '../support/host.js';
import { Interruption, type Task } from '../support/task.js';
import { ENOUGH_WHEN_FACTORIZED, enoughAccuracy, forwardBias, isCostly } from './accuracy.js';
import type { Factorization } from './factorization.js';
import { JacobianEvidence } from './jacobian-evidence.js';
import type { LinearModel } from './linear-model.js';
import { Linearization } from './linearization.js';
import { RobustLoss, type Loss } from './loss.js';
import { solveAgainInUserUnits } from './nearest.js';
import type { LeastSquaresOptions, LeastSquaresResult } from './options.js';
import { Residuals } from './residuals.js';
import { restrainCulprits } from './restraint.js';
import { ColumnScaling } from './scaling.js';
import { PROJECT_UP_TO, VariableProjection } from './variable-projection.js';

const EPS = Number.EPSILON;

/** With the amplitudes solved for, a step has no brake but the radius. It starts at this share of x. */
const PROJECTED_RADIUS = 0.2;

/** A sum of squares as the outer loop sees it: with the model ½‖r + J·s‖², scaled by J's column norms. */
export class GaussNewton implements Objective, LinearModel {
  static get VECTORS(): number {
    return 2 + ColumnScaling.VECTORS + JacobianReader.VECTORS + JacobianEvidence.VECTORS;
  }

  readonly lowerBound = 0;
  readonly derivativeName: string | undefined;
  readonly residuals: Residuals;
  readonly sensitivities: Float64Array;
  readonly scaling: ColumnScaling;
  readonly evidence: JacobianEvidence;
  center: Point | undefined;
  factorization: Factorization | undefined;
  readonly #gradientError: Float64Array;
  readonly #jacobianCallback: Callback | undefined;
  readonly #sparsity: SparsityPattern | undefined;
  readonly loss: Loss | undefined;
  #linearization!: Linearization;
  /** Multiplies by the model's Hessian without a call of the user's, if that can be done. */
  #stored: Pick<Factorization, 'multiply'> | undefined;
  #projection: VariableProjection | undefined;
  #centerCost = Infinity;
  #work!: Float64Array;
  #weights: Float64Array | undefined;

  constructor(
    readonly context: RunContext,
    residuals: UserFunction,
    {
      jacobian,
      jacobianSparsity,
      loss = 'linear',
      lossScale = 1,
      maxEvaluations,
    }: LeastSquaresOptions<boolean>,
    /** Takes the place of the option `loss`. */
    ownLoss?: Loss,
  ) {
    const { space } = context;
    this.residuals = new Residuals(
      space,
      callbackOf(context, 'residuals', residuals, maxEvaluations),
    );
    this.#jacobianCallback = jacobian && callbackOf(context, 'jacobian', jacobian);
    this.#sparsity = jacobianSparsity;
    this.derivativeName = jacobian && 'jacobian';
    this.loss = loss === 'linear' ? ownLoss : new RobustLoss(loss, lossScale);
    this.scaling = new ColumnScaling(context);
    this.evidence = new JacobianEvidence(context, this);
    this.sensitivities = space.vector().fill(0);
    this.#gradientError = space.vector().fill(0);
  }

  get scale(): Float64Array {
    return this.scaling.scale;
  }

  get projected(): readonly number[] {
    return this.scaling.unrestrained;
  }

  get evaluations(): LeastSquaresResult['evaluations'] {
    return {
      residuals: this.residuals.callback.calls,
      jacobian: this.#jacobianCallback?.calls ?? 0,
    };
  }

  get solver(): Factorization | undefined {
    const { subproblem = 'auto' } = this.context.options;
    return subproblem === 'auto' || subproblem === 'dense' ? this.factorization : undefined;
  }

  get sparse(): SparseSource | undefined {
    return this.factorization ? undefined : this.#linearization;
  }

  get isCostly(): boolean {
    return !this.factorization && isCostly(this.residuals.space.n, this.scale.length, false);
  }

  get cheapProducts(): boolean {
    return this.factorization !== undefined;
  }

  get gradientError(): Float64Array | undefined {
    return this.#jacobianCallback ? undefined : this.#gradientError;
  }

  get differenceSteps(): Float64Array | undefined {
    return this.#linearization.differences?.steps;
  }

  get freeAtCenter(): Float64Array {
    const center = this.center!;
    return center.x.map((_, j) => Number(!this.context.box?.holds(center, j)));
  }

  *evaluate(point: Point): Task {
    const residuals = yield* this.residuals.evaluate(point);
    const { space } = this.residuals;
    // With fewer residuals than parameters the answer is a set, and the scale decides where in it a run ends.
    if (!this.#linearization) this.scaling.isUniform = space.n < point.x.length;
    this.#linearization ??= new Linearization(
      this.context,
      this.residuals,
      this.#jacobianCallback,
      this.#sparsity,
    );
    this.#work ??= space.vector();
    this.#linearization.forget(point);
    point.f = this.loss ? this.loss.cost(residuals) : 0.5 * space.dot(residuals, residuals);
  }

  *evaluateTrial(point: Point): Task {
    yield* this.evaluate(point);
    if (this.#projection) yield* this.#projection.improve(point);
  }

  differentiate(point: Point): Task {
    const work = (): Task => this.#gradientAt(point);
    return this.context.chart?.at(point, work) ?? work();
  }

  jacobianAt(point: Point): Task<Jacobian> {
    return this.#linearization.at(point);
  }

  *#gradientAt(point: Point): Task {
    const jacobian = yield* this.#linearization.at(point);
    const residuals = this.residuals.at(point);
    this.loss?.slopes(residuals, this.#work);
    yield* jacobian.applyTranspose(this.loss ? this.#work : residuals, point.gradient);
  }

  *centerAt(point: Point): Task {
    this.loss?.moveTo(this.residuals.at(point));
    yield* this.linearize(point, undefined, false);
    const norms = this.sensitivities;
    this.scaling.update(point, norms, !this.factorization && this.#stored !== undefined);
    let magnitude = 0;
    for (let j = 0; j < norms.length; j++) {
      magnitude = Math.max(magnitude, Math.abs(point.x[j]) * norms[j]);
    }
    this.#linearization.magnitude = magnitude;
    this.center = point;
    this.#centerCost = point.f;
  }

  /**
   * Sets the column norms at a point, and factorizes there if that is worth it or `must` be done.
   * @param floor The least share of ρ′ that a robust loss's curvature is given, if not the loss's own choice.
   * @param loss Null for J as it is.
   */
  *linearize(
    point: Point,
    floor: number | undefined,
    must: boolean,
    loss: Loss | null | undefined = this.loss,
  ): Task<Factorization | undefined> {
    const norms = this.sensitivities;
    const linearization = this.#linearization;
    const jacobian = yield* linearization.at(point);
    const residuals = this.residuals.at(point);
    if (loss) {
      loss.reweight(
        residuals,
        floor,
        (this.#weights ??= this.residuals.space.vector()),
        this.#work,
      );
    } else this.#weights?.fill(1);
    const weighted = loss ? this.#work : residuals;
    const typicalResidual = this.residuals.space.norm(weighted) / Math.sqrt(weighted.length);
    linearization.model = { point, weights: this.#weights, gradientError: this.#gradientError };
    const dense = must || linearization.isWorthFactorizing(jacobian);
    const factorization = (this.factorization = dense
      ? yield* linearization.factorize(jacobian, this.#weights, weighted)
      : undefined);
    const product = factorization
      ? undefined
      : linearization.normalProduct(jacobian, this.#weights);
    this.#stored = factorization ?? product;
    if (product) product.columnNorms(norms);
    else if (!factorization) yield* jacobian.columnNorms!(this.#weights, this.#work, norms);
    const errors = linearization.differences?.errors;
    const typicalWeight = this.#weights
      ? this.residuals.space.norm(this.#weights) / Math.sqrt(weighted.length)
      : 1;
    for (let j = 0; j < norms.length; j++) {
      const error = errors ? errors[j] * typicalWeight : 0;
      this.#gradientError[j] =
        (factorization ? error : error + 16 * EPS * norms[j]) * typicalResidual;
      if (factorization) {
        norms[j] = factorization.columnNorm(j);
        factorization.columnErrors[j] = error + (16 + Math.sqrt(weighted.length)) * EPS * norms[j];
      }
      if (!(norms[j] < Infinity)) {
        throw new Interruption('non-finite', `Column ${j} of the Jacobian is not finite.`);
      }
    }
    return factorization;
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    const { host } = this.context;
    if (host.watching) yield* host.checkpoint();
    if (this.evidence.wholeHessian) return yield* this.evidence.wholeHessian.multiply(v, out);
    if (this.#stored) return this.#stored.multiply(v, out);
    const jacobian = yield* this.#linearization.at(this.center!);
    const [work, weights] = [this.#work, this.#weights];
    yield* jacobian.apply(v, work);
    if (weights) {
      for (let twice = 0; twice < 2; twice++) this.residuals.space.multiply(weights, work, work);
    }
    yield* jacobian.applyTranspose(work, out);
  }

  rounding({ f }: Point): number {
    const m = this.residuals.space.n;
    return (
      EPS * f * (1 + Math.sqrt(m) / 2) + this.#errorInCost(f, EPS * this.#linearization.magnitude)
    );
  }

  noise({ f }: Point): number {
    return this.#errorInCost(f, this.#linearization.differences?.noise ?? 0);
  }

  /** What errors of the given norm in the residuals, unrelated to them, do to the cost. */
  #errorInCost(f: number, error: number): number {
    return error * (Math.sqrt((2 * f) / this.residuals.space.n) + error);
  }

  sufficientAccuracy(decrease: number): number {
    const factorized = this.factorization !== undefined;
    const enough = enoughAccuracy(
      this.residuals.space.n,
      this.sensitivities.length,
      factorized,
      decrease / this.#centerCost,
    );
    const { differences } = this.#linearization;
    const isForward = differences && !differences.accurate && !enough;
    // Forward differences cannot lead below their own bias. `refine` takes over from there.
    return isForward ? Math.min(this.#forwardBias(), 1e-6) : enough;
  }

  #forwardBias(): number {
    const center = this.center;
    if (!center || !this.factorization) return Infinity;
    const typicalResidual = Math.sqrt((2 * center.f) / this.residuals.space.n);
    return forwardBias(
      this.factorization,
      this.scale,
      center.x,
      this.freeAtCenter,
      typicalResidual,
    );
  }

  *refine(need: Need): Task<'point' | 'model' | undefined> {
    const wasUniform = this.scaling.isUniform;
    if (wasUniform && need === 'start') return undefined;
    if (wasUniform) this.scaling.forget();
    const isRefined = need !== 'valley' && (yield* this.#refineDifferences(need));
    const isChanged =
      isRefined ||
      ((need === 'start' || need === 'valley') && (yield* this.#beginProjecting(need)));
    return isChanged ? 'point' : wasUniform ? 'model' : undefined;
  }

  *#refineDifferences(need: Need): Task<boolean> {
    const { differences } = this.#linearization;
    if (!differences || differences.accurate) return false;
    if (need !== 'speed' && (yield* this.#areForwardDifferencesEnough(differences, need))) {
      return false;
    }
    differences.refine();
    // Noise may have made the earlier columns.
    this.#linearization.magnitude = 0;
    this.scaling.forget();
    return true;
  }

  /** At the start they need only not be noise. At the end their bias must be within the tolerance. */
  *#areForwardDifferencesEnough(differences: Differences, need: Need): Task<boolean> {
    const { center } = this;
    if (!center || !this.#linearization.isAt(center)) return false;
    if (need === 'start') return yield* differences.isConfirmed(center.x, 0.1);
    const { xTolerance = 0, fTolerance = 0, differenceStep } = this.context.options;
    const costly = isCostly(this.residuals.space.n, this.sensitivities.length, true);
    const enough = Math.max(
      xTolerance,
      Math.sqrt(fTolerance) / 100,
      costly ? ENOUGH_WHEN_FACTORIZED : 0,
    );
    if (enough === 0 || differenceStep || !(this.#forwardBias() <= enough)) return false;
    return yield* differences.isConfirmed(center.x, 1e-3);
  }

  *#beginProjecting(need: Need): Task<boolean> {
    const { box, options } = this.context;
    const norms = this.sensitivities;
    const isAllowed =
      this.solver && !options.maxRadius && !(need === 'start' && options.initialRadius);
    if (!isAllowed || norms.length > PROJECT_UP_TO) return false;
    const center = this.center!;
    const size = Math.sqrt(2 * center.f);
    // Where the model starts far smaller than the data, a step would make up for the amplitude with
    // rates and widths too, and could strand them on a plateau.
    if (need === 'start' && this.#linearization.magnitude >= 0.1 * size) return false;
    const projection = (this.#projection ??= new VariableProjection(this, box));
    const noise = this.#linearization.differences?.noise ?? 0;
    yield* projection.findLinear(center.x, this.residuals.at(center), norms, noise);
    if (projection.linear.length === 0 && this.scaling.unrestrained.length === 0) return false;
    this.scaling.unrestrained = projection.linear;
    this.scaling.forget();
    return true;
  }

  *restrain(trial: Float64Array, decrease: number, length: number, probe: Point): Task<boolean> {
    const mayRescale = this.solver && !this.context.scale;
    return !!mayRescale && (yield* restrainCulprits(this, trial, decrease, length, probe));
  }

  *nearerMinimizer(enough: number): Task<Float64Array | undefined> {
    // A chart that has moved on no longer shows the start.
    if (this.context.chart) return undefined;
    const isRegular = this.solver?.components.length === this.sensitivities.length;
    const isSet = !isRegular && (yield* this.evidence.nullDirections()).length > 0;
    return isSet ? yield* solveAgainInUserUnits(this.context, this.center!.x, enough) : undefined;
  }

  /** As long as x itself (as in MINPACK), or as the residuals when x is too small to matter. */
  initialRadius({ x, f }: Point): number {
    const length = this.scaling.lengthOf(x);
    const size = Math.sqrt(2 * f);
    if (this.scaling.unrestrained.length > 0 && length > 0) return PROJECTED_RADIUS * length;
    return (length > 1e-3 * size ? length : 2 * size) || 1;
  }
}
