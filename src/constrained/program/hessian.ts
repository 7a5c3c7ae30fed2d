import { EXACT } from '../../derivatives/curvature.js';
import { DENSE_UP_TO, PROBE_ABOVE } from '../../derivatives/sparsity/products.js';
import type { Operator } from '../../linalg/operator.js';
import type { Point } from '../../linalg/point.js';
import { multiply } from '../../linalg/sparse/arithmetic.js';
import { fullMatrix, NonZeros, NormalMatrix, Sum } from '../../linalg/sparse/assembly.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { RunContext } from '../../minimize/context.js';
import type { Objective } from '../../minimize/objective.js';
import { DONE, type Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import { ConstraintCurvature } from './curvature.js';
import { SecantHessian } from './secant.js';
import type { ConstraintSystem } from './system.js';

/** The most products that a part's entries are worth at each point, and the same if they call nothing of the user's. */
const MOST_PRODUCTS = 500;
const MOST_CHEAP_PRODUCTS = 2000;

/** The Hessian of the Lagrangian, ∇²f + Σ λᵢ·∇²cᵢ: by its entries where they can be had, and else by products. */
export class LagrangianHessian implements Operator {
  static get VECTORS(): number {
    return ConstraintCurvature.VECTORS + 2;
  }

  readonly #constraints: ConstraintCurvature;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  /** Whether f's part is written out without a search for its pattern. */
  readonly #isWritten: boolean;
  readonly #secant: SecantHessian | undefined;
  readonly #dense: (Sparse | undefined)[] = [];
  readonly #nonZeros: NonZeros[] = [];
  readonly #sum = new Sum();
  #normal: NormalMatrix | undefined;
  #isSparse = true;
  #center: Point | undefined;
  #withObjective = true;
  #ofObjective: Sparse | undefined;
  #ofConstraints: Sparse | undefined;

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
    system: ConstraintSystem,
  ) {
    const { space } = context;
    const isDifferenced = objective.evidence.accuracy > EXACT;
    this.#constraints = new ConstraintCurvature(context, system);
    this.#input = space.vector();
    this.#output = space.vector();
    this.#isWritten = space.n <= (isDifferenced ? PROBE_ABOVE : DENSE_UP_TO);
    if (this.#isWritten && isDifferenced) this.#secant = new SecantHessian(this.#storage(0).values);
  }

  get accuracy(): number {
    return Math.max(this.objective.evidence.accuracy, this.#constraints.accuracy);
  }

  get ofConstraintsAccuracy(): number {
    return this.#constraints.accuracy;
  }

  /** Call when a point is given a new x. */
  forget(point: Point): void {
    if (this.#center === point) this.#center = undefined;
  }

  /** Call when nothing of f's curvature is to be carried over. */
  discard(): void {
    this.#center = undefined;
    this.#secant?.discard();
  }

  /** Has f's curvature differenced anew if it was carried over from elsewhere. True if it was. */
  sharpen(sizes: Float64Array): boolean {
    const isStale = this.#withObjective && this.#secant?.isFresh(sizes) === false;
    if (isStale) this.discard();
    return isStale;
  }

  *centerAt(
    point: Point,
    jacobian: Sparse,
    multipliers: Float64Array,
    sizes: Float64Array,
    withObjective: boolean,
  ): Task<Sparse | undefined> {
    const { objective } = this;
    const constraints = this.#constraints;
    const { n } = this.context.space;
    this.#withObjective = withObjective;
    if (withObjective && this.#center !== point) {
      if (!this.#secant?.carryTo(point, sizes)) {
        this.discard();
        yield* objective.centerAt(point);
        this.#ofObjective = this.#isWritten ? undefined : yield* this.#sparseObjective();
        if (
          !this.#ofObjective &&
          n <= (objective.cheapProducts ? MOST_CHEAP_PRODUCTS : MOST_PRODUCTS)
        ) {
          yield* this.#write(objective, (this.#ofObjective = this.#storage(0)));
        }
        this.#secant?.reset(point, sizes);
      }
      this.#center = point;
    }
    yield* constraints.centerAt(point, multipliers);
    this.#ofConstraints = undefined;
    if (!constraints.isZero) {
      if (n > DENSE_UP_TO) {
        this.#ofConstraints = yield* constraints.recover(jacobian, MOST_PRODUCTS);
      }
      if (!this.#ofConstraints && n <= MOST_PRODUCTS) {
        yield* this.#write(constraints, (this.#ofConstraints = this.#storage(1)));
      }
    }
    if ((withObjective && !this.#ofObjective) || !(constraints.isZero || this.#ofConstraints)) {
      return undefined;
    }
    const ofObjective = withObjective ? this.#ofObjective : undefined;
    return this.#sum.of(n, this.#compact(ofObjective, 0), this.#compact(this.#ofConstraints, 1));
  }

  *#sparseObjective(): Task<Sparse | undefined> {
    const { sparse } = this.objective;
    const form = this.#isSparse && sparse ? yield* sparse.form(MOST_CHEAP_PRODUCTS) : undefined;
    const matrix = form?.isNormal
      ? (this.#normal ??= new NormalMatrix()).of(form.matrix, form.weights)
      : form?.matrix;
    if (sparse) this.#isSparse = matrix !== undefined;
    return matrix;
  }

  #storage(part: number): Sparse {
    const { n } = this.context.space;
    return (this.#dense[part] ??= fullMatrix(n, n));
  }

  /** A part that was written out may still be mostly zeros. */
  #compact(matrix: Sparse | undefined, part: number): Sparse | undefined {
    const isWorthIt = matrix && matrix === this.#dense[part] && matrix.rows > DENSE_UP_TO;
    return isWorthIt ? (this.#nonZeros[part] ??= new NonZeros()).of(matrix) : matrix;
  }

  *#write(operator: Operator, { values }: Sparse): Task {
    const { box } = this.context;
    const axis = this.#input;
    const column = this.#output;
    const n = axis.length;
    clear(axis);
    for (let j = 0; j < n; j++) {
      axis[j] = 1;
      if (box && box.lower[j] === box.upper[j]) clear(column);
      else {
        const pending = operator.multiply(axis, column);
        if (pending !== DONE) yield* pending;
      }
      axis[j] = 0;
      for (let i = 0; i < n; i++) {
        // The curvature of a variable at its bound may be infinite, and is not needed.
        const entry = Number.isFinite(column[i]) ? column[i] : 0;
        values[j * n + i] = i < j ? (values[i * n + j] = (values[i * n + j] + entry) / 2) : entry;
      }
    }
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    const input = this.#input;
    const output = this.#output;
    for (let j = 0; j < input.length; j++) {
      input[j] = v[j];
      out[j] = 0;
    }
    for (const [isNeeded, entries, operator] of [
      [this.#withObjective, this.#ofObjective, this.objective],
      [!this.#constraints.isZero, this.#ofConstraints, this.#constraints],
    ] as const) {
      if (!isNeeded) continue;
      if (entries) multiply(entries, input, output);
      else yield* operator.multiply(input, output);
      for (let j = 0; j < output.length; j++) out[j] += output[j];
    }
  }
}
