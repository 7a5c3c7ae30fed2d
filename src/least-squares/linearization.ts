import { strideOf } from '../linalg/workspace.js';
import { Differencer } from '../derivatives/differencer.js';
import type { Point } from '../linalg/point.js';
import type { RunContext } from '../minimize/context.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import { DifferencedJacobian } from '../derivatives/differenced-jacobian.js';
import { Factorization } from './factorization.js';
import { JacobianReader } from '../derivatives/jacobian-reader.js';
import { DenseJacobian, SparseJacobian, type Jacobian } from '../derivatives/jacobian.js';
import { NormalProduct } from './normal-product.js';
import type { Residuals } from './residuals.js';

/** A sparse or operator Jacobian with no more columns than this is cheaper written out and factorized. */
const DENSIFY_UP_TO = 32;

/** Beyond this rank, a factorization costs more than iterating on the dense J. */
const FACTORIZE_UP_TO = 1000;

/** Gets the Jacobian from wherever it comes, and knows which point it belongs to. */
export class Linearization {
  /** Present if there is no `jacobian` callback. */
  differences: DifferencedJacobian | undefined;
  /** The size of the terms that cancel in the residuals: what their rounding is relative to. */
  magnitude = 0;
  readonly #m: number;
  readonly #reader: JacobianReader;
  #dense: DenseJacobian | undefined;
  #factors:
    { factorization: Factorization; weights: Float64Array; residuals: Float64Array } | undefined;
  #normal: NormalProduct | undefined;
  #jacobian!: Jacobian;
  #point: Point | undefined;

  constructor(
    private readonly context: RunContext,
    private readonly residuals: Residuals,
    private readonly callback: Callback | undefined,
  ) {
    this.#m = residuals.space.n;
    this.#reader = new JacobianReader(context, this.#m, () => this.#denseStorage());
    if (!callback) {
      this.differences = new DifferencedJacobian(context, this.#denseStorage(), (x, out) =>
        residuals.evaluateInto(x, out),
      );
    }
  }

  #denseStorage(): DenseJacobian {
    const [m, { space }] = [this.#m, this.context];
    const extra = Factorization.footprint(m, space.n) + Differencer.footprint(m) + 4 * strideOf(m);
    return (this.#dense ??= new DenseJacobian(space, m, space.n, extra));
  }

  /** Call when a point is given a new x. */
  forget(point: Point): void {
    if (this.#point === point) this.#point = undefined;
  }

  isAt(point: Point | undefined): boolean {
    return point !== undefined && this.#point === point;
  }

  *at(point: Point): Task<Jacobian> {
    if (this.#point === point) return this.#jacobian;
    const { differences, residuals, context } = this;
    this.#point = undefined;
    if (differences) {
      const values = residuals.at(point);
      yield* differences.compute(
        point.x,
        values,
        Math.max(this.magnitude, residuals.space.norm(values)),
      );
      this.#jacobian = this.#denseStorage();
    } else {
      // A copy, because an operator may keep x for its products.
      this.#jacobian = this.#reader.read(yield* this.callback!.value(point.x.slice()));
      const { subproblem = 'auto' } = context.options;
      const small =
        subproblem === 'dense' || (subproblem === 'auto' && context.space.n <= DENSIFY_UP_TO);
      if (small) this.#jacobian = yield* this.#reader.densify(this.#jacobian);
    }
    this.#point = point;
    return this.#jacobian;
  }

  /** A fast form of Jᵀ·diag(weights)²·J·v, if J is sparse. */
  normalProduct(jacobian: Jacobian, weights: Float64Array | undefined): NormalProduct | undefined {
    if (!(jacobian instanceof SparseJacobian)) return undefined;
    const { length } = jacobian.matrix.values;
    // A pattern that grows gets room to grow further.
    if (!this.#normal || this.#normal.capacity < length) {
      this.#normal = new NormalProduct(
        this.context.space,
        this.#m,
        this.#normal ? 2 * length : length,
      );
    }
    this.#normal.load(jacobian.matrix, weights);
    return this.#normal;
  }

  isWorthFactorizing(jacobian: Jacobian): boolean {
    const { options, space } = this.context;
    return (
      jacobian === this.#dense &&
      (options.subproblem === 'dense' || Math.min(this.#m, space.n) <= FACTORIZE_UP_TO)
    );
  }

  /** Factorizes diag(weights)·J. The residuals are already weighted. */
  *factorize(
    jacobian: Jacobian,
    weights: Float64Array | undefined,
    residuals: Float64Array,
  ): Task<Factorization> {
    const { space, columns } = yield* this.#reader.densify(jacobian);
    const own = (this.#factors ??= {
      factorization: new Factorization(space, this.#m, columns.count),
      weights: space.vector(),
      residuals: space.vector(),
    });
    if (weights) own.weights.set(weights);
    own.residuals.set(residuals);
    own.factorization.factorize(columns, weights && own.weights, own.residuals);
    return own.factorization;
  }
}
