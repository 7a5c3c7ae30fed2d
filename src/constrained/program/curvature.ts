import { EXACT } from '../../derivatives/curvature.js';
import { DifferencedProducts } from '../../derivatives/differenced-products.js';
import { PROBE_ABOVE, type LinearMap } from '../../derivatives/sparsity/products.js';
import { Recovery } from '../../derivatives/sparsity/recovery.js';
import type { Operator } from '../../linalg/operator.js';
import type { Point } from '../../linalg/point.js';
import { multiply } from '../../linalg/sparse/arithmetic.js';
import { cliquesOf, NonZeros } from '../../linalg/sparse/assembly.js';
import { union, type Pattern, type Sparse } from '../../linalg/sparse/pattern.js';
import type { RunContext } from '../../minimize/context.js';
import { stepOfUserGradient } from '../../minimize/function-objective.js';
import { DONE, type Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import type { Entry } from './entry.js';
import type { ConstraintSystem } from './system.js';

/** The accuracy of differences of a Jacobian: of one that is given, and of one that is differenced itself. */
const OF_JACOBIANS = 1e-6;
const OF_VALUES = 1e-4;

/** A row with more entries than this is not assumed to be curved in every pair of them. */
const WIDE_ROW = 100;

/** Σ λᵢ·∇²cᵢ, from the user's products or from differences. */
export class ConstraintCurvature implements Operator {
  static get VECTORS(): number {
    return DifferencedProducts.VECTORS + 3;
  }

  readonly accuracy: number = EXACT;
  /** Whether no curved constraint has a multiplier. */
  isZero = true;
  readonly #curved: readonly Entry[];
  readonly #products: DifferencedProducts | undefined;
  readonly #weights: Float64Array;
  #given: Entry[] = [];
  #differenced: Entry[] = [];
  #x!: Float64Array;
  /** The entries at the centre, if the constraints assemble them. */
  #matrix: Sparse | undefined;
  #part: Float64Array | undefined;
  #vectors: { input: Float64Array; output: Float64Array } | undefined;
  /** `null` once the entries have proved too costly. */
  #recovery: Recovery | null | undefined;

  constructor(
    private readonly context: RunContext,
    system: ConstraintSystem,
  ) {
    this.#curved = system.entries.filter(({ matrix }) => !matrix);
    this.#weights = new Float64Array(system.lower.length);
    const differenced = this.#curved.filter(({ hasCurvature }) => !hasCurvature);
    if (differenced.length === 0) return;
    const isRough = differenced.some(({ hasJacobian }) => !hasJacobian);
    this.accuracy = isRough ? OF_VALUES : OF_JACOBIANS;
    this.#products = new DifferencedProducts(context, {
      accuracy: this.accuracy,
      matchesPoints: false,
      margin: isRough ? 2 : 1,
      gradientAt: (x, out) =>
        system.weightedGradient(this.#differenced, x, this.#weights, this.#products!.steps, out),
      stepFor: isRough
        ? (x, j) => system.differences!.current.secondStep(x, j)
        : stepOfUserGradient(context),
    });
  }

  centerAt(point: Point, multipliers: Float64Array): Task {
    const weights = this.#weights;
    this.#x = point.x;
    this.#given = [];
    this.#differenced = [];
    for (const entry of this.#curved) {
      let isWeighted = false;
      for (let i = entry.first; i < entry.first + entry.length; i++) {
        if ((weights[i] = multipliers[i]) !== 0) isWeighted = true;
      }
      if (isWeighted) (entry.hasCurvature ? this.#given : this.#differenced).push(entry);
    }
    this.isZero = this.#given.length + this.#differenced.length === 0;
    this.#matrix = this.isZero ? undefined : this.#curved[0].wholeHessian?.(point.x, weights);
    return this.#differenced.length > 0 ? this.#products!.centerAt(point) : DONE;
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    if (this.#matrix) {
      multiply(this.#matrix, v, out);
      return DONE;
    }
    const given = this.#given;
    return given.length === 1 && this.#differenced.length === 0
      ? given[0].curve(this.#x, given[0].partOf(this.#weights), v, out)
      : this.#multiplyInParts(v, out);
  }

  *#multiplyInParts(v: Float64Array, out: Float64Array): Task {
    const { space } = this.context;
    const part = (this.#part ??= space.vector());
    if (this.#differenced.length > 0) yield* this.#products!.multiply(v, out);
    else clear(out);
    for (const entry of this.#given) {
      yield* entry.curve(this.#x, entry.partOf(this.#weights), v, part);
      space.axpy(1, part, out);
    }
  }

  /** Its entries, unless they take more products than allowed. */
  *recover(jacobian: Sparse, allowance: number): Task<Sparse | undefined> {
    const { space, random } = this.context;
    if (this.#matrix || this.#recovery === null) return this.#matrix;
    const { input, output } = (this.#vectors ??= { input: space.vector(), output: space.vector() });
    const recovery = (this.#recovery ??= new Recovery(random, undefined));
    const map: LinearMap = {
      // Differences of differences are too rough to check a pattern by.
      accuracy: this.accuracy === OF_VALUES ? Infinity : this.accuracy,
      apply: (v, out) => this.multiply(v, out),
      input,
      output,
    };
    let matrix = yield* recovery.matrixOf(map, allowance, false);
    if (matrix) return matrix;
    recovery.hint = yield* this.#findPattern(jacobian, map, allowance);
    matrix = yield* recovery.matrixOf(map, allowance, false);
    if (!matrix) this.#recovery = null;
    return matrix;
  }

  /** A constraint is curved only in the variables that it has, and seldom in all of them. */
  *#findPattern(jacobian: Sparse, map: LinearMap, allowance: number): Task<Pattern | undefined> {
    const { space, random } = this.context;
    const traced = this.#curved.map((entry) => entry.curvedPattern(this.#x));
    if (traced.every((pattern) => pattern !== undefined)) return union(traced);
    const isCurved = new Uint8Array(jacobian.rows);
    for (const { first, length } of this.#curved) isCurved.fill(1, first, first + length);
    const { pointers } = jacobian;
    const possible = cliquesOf(
      jacobian,
      (i) => isCurved[i] === 1 && pointers[i + 1] - pointers[i] <= WIDE_ROW,
    );
    if (this.#products) return possible;
    // Multipliers that are zero for now must not hide entries.
    const weights = this.#weights;
    const [multipliers, given] = [weights.slice(), this.#given];
    const largest = multipliers.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
    for (let i = 0; i < weights.length; i++) weights[i] ||= largest * random.uniform();
    this.#given = [...this.#curved];
    const search = new Recovery(random, possible);
    const found = yield* search.matrixOf(map, allowance, space.n > PROBE_ABOVE);
    weights.set(multipliers);
    this.#given = given;
    return found && new NonZeros().of(found);
  }
}
