import { strideOf } from '../linalg/workspace.js';
import { Differencer } from '../derivatives/differencer.js';
import type { Point } from '../linalg/point.js';
import type { RunContext } from '../minimize/context.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import { JacobianDifferences, type Differences } from '../derivatives/jacobian-differences.js';
import { Factorization } from './factorization.js';
import { JacobianReader } from '../derivatives/jacobian-reader.js';
import {
  DenseJacobian,
  OperatorJacobian,
  SparseJacobian,
  type Jacobian,
} from '../derivatives/jacobian.js';
import { DENSE_UP_TO, PROBE_ABOVE } from '../derivatives/sparsity/products.js';
import { readPattern, type SparsityPattern } from '../linalg/matrix.js';
import type { SparseForm } from '../linalg/sparse/shifted.js';
import type { SparseSource } from '../linalg/sparse/source.js';
import { NormalProduct } from './normal-product.js';
import { OperatorEntries, PROBING_PRICE } from '../derivatives/sparsity/operator-entries.js';
import type { Residuals } from './residuals.js';
import { normalSeed, plainNormalWork } from './seeds.js';

/** Beyond this rank, a factorization costs more than iterating on the dense J. */
const FACTORIZE_UP_TO = 1000;

/** Gets the Jacobian from wherever it comes, and knows which point it belongs to. */
export class Linearization implements SparseSource {
  /** The point of the model, the weights of its rows, and the error of its gradient. */
  model!: {
    readonly point: Point;
    readonly weights: Float64Array | undefined;
    readonly gradientError: Float64Array;
  };
  /** The size of the terms that cancel in the residuals: what their rounding is relative to. */
  magnitude = 0;
  readonly productError = 0;
  readonly plainWork = plainNormalWork;
  readonly seedFor = normalSeed;
  readonly #m: number;
  readonly #differences: JacobianDifferences | undefined;
  readonly #reader: JacobianReader;
  readonly #operatorEntries: OperatorEntries;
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
    sparsity: SparsityPattern | undefined,
  ) {
    this.#m = residuals.space.n;
    this.#reader = new JacobianReader(context, this.#m, () => this.#denseStorage());
    const { n } = context.space;
    const { chart } = context;
    const given =
      sparsity && readPattern(sparsity, 'jacobianSparsity', this.#m, chart?.x.length ?? n);
    const hint = chart ? chart.patternOf(given, false) : given;
    this.#operatorEntries = new OperatorEntries(context.random, this.#m, hint);
    if (callback) return;
    const maySparsify = !this.#isSmall && (hint || n > PROBE_ABOVE);
    this.#differences = new JacobianDifferences(
      context,
      this.#m,
      (x, out) => residuals.evaluateInto(x, out),
      () => this.#denseStorage(),
      maySparsify ? { hint } : undefined,
    );
  }

  /** Present if there is no `jacobian` callback. */
  get differences(): Differences | undefined {
    return this.#differences?.current;
  }

  /** Whether any Jacobian is cheaper written out in full and factorized, or has to be. */
  get #isSmall(): boolean {
    const { subproblem = 'auto' } = this.context.options;
    return subproblem === 'dense' || (subproblem === 'auto' && this.context.space.n <= DENSE_UP_TO);
  }

  get firstPrice(): number {
    return this.#jacobian instanceof SparseJacobian ? 0 : PROBING_PRICE;
  }

  get price(): number {
    return this.#jacobian instanceof SparseJacobian ? 0 : this.#operatorEntries.price;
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
    this.#point = undefined;
    this.#jacobian = yield* this.differences ? this.#difference(point) : this.#call(point.x);
    this.#point = point;
    return this.#jacobian;
  }

  #difference(point: Point): Task<Jacobian> {
    const values = this.residuals.at(point);
    const magnitude = Math.max(this.magnitude, this.residuals.space.norm(values));
    return this.#differences!.compute(point.x, values, magnitude);
  }

  *#call(x: Float64Array): Task<Jacobian> {
    // A copy, because an operator may keep x for its products.
    const jacobian = this.#reader.read(yield* this.callback!.value(x.slice()));
    if (this.#isSmall) return yield* this.#reader.densify(jacobian);
    if (!(jacobian instanceof OperatorJacobian)) return jacobian;
    const matrix = yield* this.#operatorEntries.ifPatternIsKnown(jacobian, x);
    return matrix ? new SparseJacobian(matrix) : jacobian;
  }

  errorInSlope(scale: Float64Array | undefined): number {
    const { gradientError } = this.model;
    let sum = 0;
    for (let j = 0; j < gradientError.length; j++) {
      sum += (gradientError[j] * (scale ? scale[j] : 1)) ** 2;
    }
    return Math.sqrt(sum);
  }

  *form(allowance: number): Task<SparseForm | undefined> {
    const { point, weights } = this.model;
    const jacobian = yield* this.at(point);
    let matrix = jacobian instanceof SparseJacobian ? jacobian.matrix : undefined;
    if (jacobian instanceof OperatorJacobian) {
      matrix = yield* this.#operatorEntries.within(allowance, jacobian, point.x);
    }
    return (
      matrix && {
        matrix,
        isNormal: true,
        weights,
        accuracy: this.differences ? Math.sqrt(Number.EPSILON) : 0,
      }
    );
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
