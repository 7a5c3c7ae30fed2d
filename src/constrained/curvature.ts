import { EXACT, type Curvature } from '../derivatives/curvature.js';
import { DifferencedProducts } from '../derivatives/differenced-products.js';
import { DENSE_UP_TO, PROBE_ABOVE } from '../derivatives/sparsity/recovery.js';
import type { Point } from '../linalg/point.js';
import { DONE, type Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { RunContext } from '../minimize/context.js';
import { stepOfUserGradient } from '../minimize/function-objective.js';
import type { Objective } from '../minimize/objective.js';
import type { Entry } from './entry.js';
import { SecantHessian } from './secant.js';
import type { Sizes } from './sizes.js';
import type { ConstraintSystem } from './system.js';

/** The accuracy of differences of a Jacobian: of one that is given, and of one that is differenced itself. */
const OF_JACOBIANS = 1e-6;
const OF_VALUES = 1e-4;

/** A product that moves all variables at once is held to the shortest of their steps, and so has more rounding. */
const OF_VALUES_AT_ONCE = 1e-3;

/** Multipliers that have changed by less than this share leave the Hessian as it is. */
const SAME_WEIGHTS = 1e-6;

/** The Hessian of the Lagrangian, ∇²f + Σ λᵢ·∇²cᵢ, by its products. A small one is stored, and a larger one if it comes from differences. */
export class LagrangianHessian {
  static readonly VECTORS = DifferencedProducts.VECTORS + 3;
  readonly isStored: boolean;
  /** The share of f in it: 0 while only the violation is minimized. */
  share = 1;
  /** Counts its changes. */
  version = 0;
  readonly #given: readonly Entry[];
  readonly #differenced: readonly Entry[];
  readonly #products: DifferencedProducts | undefined;
  readonly #axis: Float64Array;
  readonly #part: Float64Array;
  readonly #ofObjective: Float64Array;
  readonly #ofConstraints: Float64Array;
  readonly #secant: SecantHessian | undefined;
  #isBypassed = false;
  #column: Float64Array | undefined;
  #center: Point | undefined;
  #weights: Float64Array = new Float64Array(0);
  #active: readonly Entry[] = [];

  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
    system: ConstraintSystem,
  ) {
    const { space } = context;
    const curved = system.entries.filter(({ matrix }) => !matrix);
    this.#given = curved.filter(({ hasCurvature }) => hasCurvature);
    this.#differenced = curved.filter(({ hasCurvature }) => !hasCurvature);
    const isCostly = this.#differenced.length > 0 || objective.evidence.accuracy > EXACT;
    this.isStored = space.n <= (isCostly ? PROBE_ABOVE : DENSE_UP_TO);
    [this.#axis, this.#part] = [space.vector(), space.vector()];
    [this.#ofObjective, this.#ofConstraints] = [0, 0].map(
      () => new Float64Array(this.isStored ? space.n ** 2 : 0),
    );
    if (this.isStored && objective.evidence.accuracy > EXACT) {
      this.#secant = new SecantHessian(this.#ofObjective);
    }
    if (this.#differenced.length === 0) return;
    const isRough = this.#differenced.some(({ hasJacobian }) => !hasJacobian);
    this.#products = new DifferencedProducts(context, {
      accuracy: isRough ? (this.isStored ? OF_VALUES : OF_VALUES_AT_ONCE) : OF_JACOBIANS,
      matchesPoints: false,
      margin: isRough ? 2 : 1,
      gradientAt: (x, out) =>
        system.weightedGradient(this.#active, x, this.#weights, this.#products!.steps, out),
      stepFor: isRough
        ? (x, j) => system.differences!.current.secondStep(x, j)
        : stepOfUserGradient(context),
    });
  }

  get accuracy(): Curvature['accuracy'] {
    return Math.max(this.objective.evidence.accuracy, this.#products?.accuracy ?? EXACT);
  }

  /** Call when f's own curvature is out of date. */
  outdate(): void {
    this.#center = undefined;
  }

  isAt(point: Point): boolean {
    return this.#center === point;
  }

  /** The same, and nothing of it is to be carried over. */
  discard(): void {
    this.outdate();
    this.#secant?.discard();
  }

  /** Has f's curvature differenced anew if it was carried over from elsewhere. True if it was. */
  sharpen({ ofVariables }: Sizes): boolean {
    const isStale = this.share > 0 && this.#secant?.isFresh(ofVariables) === false;
    if (isStale) this.discard();
    return isStale;
  }

  /** Does some work for which products with f's part come from the objective itself, and not from store. */
  *byCalls<T>(work: () => Task<T>): Task<T> {
    this.#isBypassed = true;
    try {
      return yield* work();
    } finally {
      this.#isBypassed = false;
    }
  }

  *centerAt(
    point: Point,
    weights: Float64Array,
    { ofConstraints: sizes, ofVariables }: Sizes,
  ): Task {
    const hasMoved = this.#center !== point;
    let [change, largest] = [0, 0];
    for (let i = 0; i < weights.length; i++) {
      change = Math.max(change, Math.abs(weights[i] - this.#weights[i]) * sizes[i]);
      largest = Math.max(largest, Math.abs(weights[i]) * sizes[i]);
    }
    if (!hasMoved && change <= SAME_WEIGHTS * largest) return;
    if (hasMoved && !this.#secant?.carryTo(point, ofVariables)) {
      this.discard();
      yield* this.objective.centerAt(point);
      if (this.isStored) yield* this.#store(this.objective, this.#ofObjective);
      this.#secant?.reset(point, ofVariables);
    }
    this.#center = point;
    this.version++;
    this.#weights = weights.slice();
    this.#active = this.#differenced.filter((entry) => this.#isWeighted(entry));
    if (this.#active.length > 0) yield* this.#products!.centerAt(point);
    if (!this.isStored) return;
    this.#ofConstraints.fill(0);
    if (this.#active.length > 0 || this.#given.some((entry) => this.#isWeighted(entry))) {
      yield* this.#store(
        { multiply: (v, out) => (clear(out), this.#addConstraints(v, out)) },
        this.#ofConstraints,
      );
    }
  }

  #isWeighted({ first, length }: Entry): boolean {
    for (let i = first; i < first + length; i++) if (this.#weights[i] !== 0) return true;
    return false;
  }

  *#addConstraints(v: Float64Array, out: Float64Array): Task {
    const [{ space }, part] = [this.context, this.#part];
    for (const entry of this.#given) {
      if (!this.#isWeighted(entry)) continue;
      yield* entry.curve(this.#center!.x, entry.partOf(this.#weights), v, part);
      space.axpy(1, part, out);
    }
    if (this.#active.length === 0) return;
    yield* this.#products!.multiply(v, part);
    space.axpy(1, part, out);
  }

  *#store(operator: Pick<Objective, 'multiply'>, matrix: Float64Array): Task {
    const { space, box } = this.context;
    const { n } = space;
    const [axis, column] = [this.#axis, (this.#column ??= space.vector())];
    for (let j = 0; j < n; j++) {
      clear(axis);
      axis[j] = 1;
      if (box && box.lower[j] === box.upper[j]) clear(column);
      else yield* operator.multiply(axis, column);
      for (let i = 0; i < n; i++) {
        // The curvature of a variable at its bound may be infinite, and is then left to the trust region.
        const entry = Number.isFinite(column[i]) ? column[i] : 0;
        matrix[j * n + i] = i < j ? (matrix[i * n + j] = (matrix[i * n + j] + entry) / 2) : entry;
      }
    }
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    if (!this.isStored || this.#isBypassed) return this.#multiplyByCalls(v, out);
    const [{ share }, n, first, second] = [this, v.length, this.#ofObjective, this.#ofConstraints];
    for (let i = 0, k = 0; i < n; i++) {
      let sum = 0;
      for (let j = 0; j < n; j++, k++) sum += (share * first[k] + second[k]) * v[j];
      out[i] = sum;
    }
    return DONE;
  }

  /** With f's part alone. */
  *multiplyOwn(v: Float64Array, out: Float64Array): Task {
    if (!this.isStored) return yield* this.objective.multiply(v, out);
    for (let i = 0, k = 0; i < v.length; i++) {
      out[i] = 0;
      for (let j = 0; j < v.length; j++) out[i] += this.#ofObjective[k++] * v[j];
    }
  }

  *#multiplyByCalls(v: Float64Array, out: Float64Array): Task {
    if (this.share > 0) yield* this.objective.multiply(v, out);
    else clear(out);
    yield* this.#addConstraints(v, out);
  }
}
