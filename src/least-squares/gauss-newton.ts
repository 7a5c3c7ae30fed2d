import type { DifferencedProducts } from '../derivatives/differenced-products.js';
import type { Point } from '../linalg/point.js';
import type { Objective } from '../minimize/objective.js';
import type { RunContext } from '../minimize/context.js';
import { Callback, type UserFunction } from '../support/host.js';
import { Interruption, type Task } from '../support/task.js';
import { ENOUGH_WHEN_FACTORIZED, enoughAccuracy, forwardBias, isCostly } from './accuracy.js';
import type { Factorization } from './factorization.js';
import {
  FULL_CURVATURE_ACCURACY,
  FULL_CURVATURE_VECTORS,
  fullCurvature,
} from './full-curvature.js';
import { JacobianReader } from '../derivatives/jacobian-reader.js';
import { linearParameters } from './linear-start.js';
import { Linearization } from './linearization.js';
import { RobustLoss } from './loss.js';
import type { LeastSquaresOptions, LeastSquaresResult } from './options.js';
import { Residuals } from './residuals.js';

const EPS = Number.EPSILON;

/** A rank-deficient fit with up to this many parameters is checked for being a saddle. */
const SADDLE_CHECK_UP_TO = 100;

/** A sum of squares as the outer loop sees it: with the model ½‖r + J·s‖², scaled by J's column norms. */
export class GaussNewton implements Objective {
  static readonly VECTORS = 4 + JacobianReader.VECTORS + FULL_CURVATURE_VECTORS;
  readonly unitFree = true;
  readonly derivativeName: string | undefined;
  readonly scale: Float64Array;
  readonly residuals: Residuals;
  /** The column norms at the model's point, and the largest that each has been (Moré, 1978). */
  readonly norms: Float64Array;
  readonly #largestNorms: Float64Array;
  readonly #gradientError: Float64Array;
  readonly #jacobianCallback: Callback | undefined;
  readonly #loss: RobustLoss | undefined;
  #linearization!: Linearization;
  #factorization: Factorization | undefined;
  /** Multiplies by the model's Hessian without a call of the user's, if that can be done. */
  #stored: Pick<Factorization, 'multiply'> | undefined;
  #fullCurvature: DifferencedProducts | undefined;
  #usesFullCurvature = false;
  #center: Point | undefined;
  #centerCost = Infinity;
  #work!: Float64Array;
  #weights: Float64Array | undefined;

  constructor(
    private readonly context: RunContext,
    residuals: UserFunction,
    { jacobian, loss = 'linear', lossScale = 1 }: LeastSquaresOptions<boolean>,
  ) {
    const { space, host } = context;
    this.residuals = new Residuals(space, new Callback(host, 'residuals', residuals));
    this.#jacobianCallback = jacobian && new Callback(host, 'jacobian', jacobian);
    this.derivativeName = jacobian && 'jacobian';
    this.#loss = loss === 'linear' ? undefined : new RobustLoss(loss, lossScale);
    this.scale = space.vector();
    this.norms = space.vector();
    this.#largestNorms = space.vector().fill(0);
    this.#gradientError = space.vector().fill(0);
  }

  get evaluations(): LeastSquaresResult['evaluations'] {
    return {
      residuals: this.residuals.callback.calls,
      jacobian: this.#jacobianCallback?.calls ?? 0,
    };
  }

  get solver(): Factorization | undefined {
    const { subproblem = 'auto' } = this.context.options;
    return subproblem === 'auto' || subproblem === 'dense' ? this.#factorization : undefined;
  }

  get cheapProducts(): boolean {
    return this.#factorization !== undefined;
  }

  get gradientError(): Float64Array | undefined {
    return this.#jacobianCallback ? undefined : this.#gradientError;
  }

  /** JᵀJ cannot show a saddle. But where J has lost rank, as at a start of zeros, one may be hiding. */
  get curvatureAccuracy(): number | undefined {
    const center = this.#center!;
    const affordable = this.norms.length <= SADDLE_CHECK_UP_TO;
    if (!this.#factorization || !affordable || center.f <= 100 * this.rounding(center)) {
      return undefined;
    }
    const free = this.#freeAt(center);
    const rank = this.#factorization.decompose(this.scale, free).length;
    return rank < free.reduce((count, on) => count + on) ? FULL_CURVATURE_ACCURACY : undefined;
  }

  /** One for each variable whose bounds differ, and zero for the rest. */
  get unfixed(): Float64Array {
    const { start, box } = this.context;
    return start.map((_, j) => Number(!box || box.lower[j] < box.upper[j]));
  }

  #freeAt(point: Point): Float64Array {
    return point.x.map((_, j) => Number(!this.context.box?.holds(point, j)));
  }

  *evaluate(point: Point): Task {
    const residuals = yield* this.residuals.evaluate(point);
    const { space } = this.residuals;
    this.#linearization ??= new Linearization(this.context, this.residuals, this.#jacobianCallback);
    this.#work ??= space.vector();
    this.#linearization.forget(point);
    point.f = this.#loss ? this.#loss.cost(residuals) : 0.5 * space.dot(residuals, residuals);
  }

  *differentiate(point: Point): Task {
    const jacobian = yield* this.#linearization.at(point);
    const residuals = this.residuals.at(point);
    this.#loss?.slopes(residuals, this.#work);
    yield* jacobian.applyTranspose(this.#loss ? this.#work : residuals, point.gradient);
  }

  *centerAt(point: Point): Task {
    // Far from the answer, plain reweighting is safe. Near it, the loss's true curvature is fast.
    const settling = this.#centerCost - point.f < 0.01 * point.f;
    yield* this.linearize(point, settling ? 0.01 : 1, false);
    const { norms, scale } = this;
    const size = Math.sqrt(2 * point.f) || 1;
    let magnitude = 0;
    for (let j = 0; j < norms.length; j++) {
      const largest = (this.#largestNorms[j] = Math.max(this.#largestNorms[j], norms[j]));
      scale[j] = largest > 1e-300 ? 1 / largest : (Math.abs(point.x[j]) || 1) / size;
      magnitude = Math.max(magnitude, Math.abs(point.x[j]) * norms[j]);
    }
    this.#linearization.magnitude = magnitude;
    const { solver, residuals, context } = this;
    if (solver && !this.#center && !this.#loss) {
      solver.only = yield* linearParameters(residuals, point, norms, context.box, this.#work);
    }
    this.#center = point;
    this.#centerCost = point.f;
  }

  /**
   * Sets the column norms at a point, and factorizes there if that is worth it or `must` be done.
   * @param floor The least share of ρ′ that a robust loss's curvature is given.
   */
  *linearize(point: Point, floor: number, must: boolean): Task<Factorization | undefined> {
    const { norms } = this;
    const linearization = this.#linearization;
    const jacobian = yield* linearization.at(point);
    const residuals = this.residuals.at(point);
    this.#loss?.reweight(
      residuals,
      floor,
      (this.#weights ??= this.residuals.space.vector()),
      this.#work,
    );
    const weighted = this.#loss ? this.#work : residuals;
    const typicalResidual = this.residuals.space.norm(weighted) / Math.sqrt(weighted.length);
    const dense = must || linearization.isWorthFactorizing(jacobian);
    const factorization = (this.#factorization = dense
      ? yield* linearization.factorize(jacobian, this.#weights, weighted)
      : undefined);
    this.#stored = factorization ?? linearization.normalProduct(jacobian, this.#weights);
    if (!factorization) yield* jacobian.columnNorms(this.#weights, this.#work, norms);
    const errors = linearization.differences?.errors;
    const typicalWeight = this.#weights
      ? this.residuals.space.norm(this.#weights) / Math.sqrt(weighted.length)
      : 1;
    for (let j = 0; j < norms.length; j++) {
      const error = errors ? errors[j] * typicalWeight : 0;
      this.#gradientError[j] = error * typicalResidual;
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
    if (this.#usesFullCurvature) return yield* this.#fullCurvature!.multiply(v, out);
    if (this.#stored) return this.#stored.multiply(v, out);
    const jacobian = yield* this.#linearization.at(this.#center!);
    const [work, weights] = [this.#work, this.#weights];
    yield* jacobian.apply(v, work);
    if (weights) {
      for (let twice = 0; twice < 2; twice++) this.residuals.space.multiply(weights, work, work);
    }
    yield* jacobian.applyTranspose(work, out);
  }

  *useFullCurvature(full: boolean): Task {
    this.#usesFullCurvature = full;
    if (!full) return;
    const steps = this.#linearization.differences?.differencer.steps;
    this.#fullCurvature ??= fullCurvature(this.context, this, steps);
    yield* this.#fullCurvature.centerAt(this.#center!);
  }

  rounding({ f }: Point): number {
    const m = this.residuals.space.n;
    const { magnitude, differences } = this.#linearization;
    const error = EPS * magnitude * (differences?.differencer.noisiness ?? 1);
    return EPS * f * (1 + Math.sqrt(m) / 2) + error * (Math.sqrt((2 * f) / m) + error);
  }

  sufficientAccuracy(decrease: number): number {
    const factorized = this.#factorization !== undefined;
    const enough = enoughAccuracy(
      this.residuals.space.n,
      this.norms.length,
      factorized,
      decrease / this.#centerCost,
    );
    const { differences } = this.#linearization;
    // Forward differences cannot lead below their own bias. `refine` takes over from there.
    return (
      enough || (differences && !differences.accurate ? Math.min(this.#forwardBias(), 1e-6) : 0)
    );
  }

  #forwardBias(): number {
    const center = this.#center;
    if (!center || !this.#factorization) return Infinity;
    const typicalResidual = Math.sqrt((2 * center.f) / this.residuals.space.n);
    return forwardBias(
      this.#factorization,
      this.scale,
      center.x,
      this.#freeAt(center),
      typicalResidual,
    );
  }

  refine(final: boolean): boolean {
    const { differences } = this.#linearization;
    if (!differences || differences.accurate) return false;
    const costly = isCostly(this.residuals.space.n, this.norms.length, true);
    if (final && costly && this.#forwardBias() <= ENOUGH_WHEN_FACTORIZED) return false;
    return (differences.accurate = true);
  }

  /** As long as x itself (as in MINPACK), or as the residuals when x is too small to matter. */
  initialRadius({ x, f }: Point): number {
    const length = Math.sqrt(x.reduce((sum, entry, j) => sum + (entry / this.scale[j]) ** 2, 0));
    const size = Math.sqrt(2 * f);
    return (length > 1e-3 * size && !this.solver?.only ? length : 2 * size) || 1;
  }

  /** Where J vanishes at the minimizer, only its earlier size can say what a small gradient is. */
  isStationary({ f, gradient }: Point, free: Float64Array | undefined): boolean {
    return gradient.every(
      (entry, j) =>
        (free && !free[j]) || Math.abs(entry) <= 1e-8 * this.#largestNorms[j] * Math.sqrt(2 * f),
    );
  }
}
