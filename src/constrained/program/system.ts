import type { Context } from '../../derivatives/context.js';
import { Differencer } from '../../derivatives/differencer.js';
import { JacobianDifferences } from '../../derivatives/jacobian-differences.js';
import { DenseJacobian, SparseJacobian } from '../../derivatives/jacobian.js';
import { DENSE_UP_TO } from '../../derivatives/sparsity/products.js';
import { addRows } from '../../linalg/sparse/arithmetic.js';
import { fullMatrix, NonZeros } from '../../linalg/sparse/assembly.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import { strideOf } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import { Entry } from './entry.js';
import { readLimits, type Constraint } from '../../minimize/constraint-options.js';
import { Stack, type Band } from './stack.js';

/** All the constraints of a run as one vector function c, with lower ≤ c(x) ≤ upper. */
export class ConstraintSystem {
  readonly entries: readonly Entry[];
  /** Both are set by the first evaluation. */
  lower!: Float64Array;
  upper!: Float64Array;
  /** For the entries that have no Jacobian, taken together. */
  differences: JacobianDifferences | undefined;
  readonly #plain: readonly Entry[];
  readonly #stack: Stack;
  #plainValues!: Float64Array;
  #full: Sparse | undefined;
  #nonZeros: NonZeros | undefined;

  constructor(
    private readonly context: Context,
    given: readonly Constraint<boolean>[],
  ) {
    this.entries = given.map((entry, k) => new Entry(context, `constraints[${k}]`, entry));
    this.#plain = this.entries.filter(({ hasJacobian }) => !hasJacobian);
    this.#stack = new Stack(context.space.n);
  }

  /** Row i as messages call it. */
  nameOf(i: number): string {
    const { name, first, length } = this.entries.find((entry) => i < entry.first + entry.length)!;
    return length > 1 ? `${name}[${i - first}]` : name;
  }

  /** The noise in value i, as far as differences have met any. */
  noiseOf(i: number): number {
    const noise = this.differences?.current.noise ?? 0;
    return noise && this.#plain.some(({ first, length }) => i >= first && i < first + length)
      ? noise
      : 0;
  }

  /** Adds to `out` the errors that differences leave in Jᵀ·weights. */
  addErrors(weights: Float64Array, out: Float64Array): void {
    const errors = this.differences?.current.errors;
    if (!errors) return;
    const largest = this.#plainPart(weights).reduce(
      (most, weight) => Math.max(most, Math.abs(weight)),
      0,
    );
    for (let j = 0; j < errors.length; j++) out[j] += largest * errors[j];
  }

  /** Goes over to accurate differences. False if there is nothing to gain. */
  refine(): boolean {
    const differences = this.differences?.current;
    if (!differences || differences.accurate) return false;
    differences.refine();
    return true;
  }

  /** How far value i is beyond its limits. */
  violationOf(values: Float64Array, i: number): number {
    return Math.max(this.lower[i] - values[i], values[i] - this.upper[i], 0);
  }

  /** c(x), in `out` or a new vector. */
  *evaluate(x: Float64Array, out: Float64Array | undefined): Task<Float64Array> {
    if (!this.lower) return yield* this.#begin(x);
    const values = out ?? new Float64Array(this.lower.length);
    for (const entry of this.entries) yield* entry.evaluate(x, entry.partOf(values));
    return values;
  }

  *#begin(x: Float64Array): Task<Float64Array> {
    const parts: Float64Array[] = [];
    let m = 0;
    for (const entry of this.entries) {
      entry.first = m;
      parts.push(yield* entry.firstValues(x));
      m += entry.length;
    }
    const [values, lower, upper] = [0, 0, 0].map(() => new Float64Array(m));
    this.entries.forEach((entry, k) => {
      values.set(parts[k], entry.first);
      readLimits(entry.given, entry.name, entry.partOf(lower), entry.partOf(upper));
    });
    [this.lower, this.upper] = [lower, upper];
    this.#plainValues = new Float64Array(this.#plain.reduce((sum, { length }) => sum + length, 0));
    if (this.#plainValues.length > 0) {
      this.differences = this.#createDifferences(this.#plainValues.length);
    }
    return values;
  }

  #createDifferences(m: number): JacobianDifferences {
    const { context } = this;
    const { space } = context;
    let dense: DenseJacobian | undefined;
    return new JacobianDifferences(
      context,
      m,
      (x, out) => this.#evaluatePlain(x, out),
      () =>
        (dense ??= new DenseJacobian(
          space,
          m,
          space.n,
          Differencer.footprint(m) + 2 * strideOf(m),
        )),
      space.n > DENSE_UP_TO ? { hint: undefined } : undefined,
    );
  }

  *#evaluatePlain(x: Float64Array, out: Float64Array): Task {
    let at = 0;
    for (const entry of this.#plain) {
      yield* entry.evaluate(x, out.subarray(at, (at += entry.length)));
    }
  }

  /** The entries of a vector that belong to the constraints without a Jacobian. Valid until the next call. */
  #plainPart(all: Float64Array): Float64Array {
    let at = 0;
    for (const entry of this.#plain) {
      this.#plainValues.set(entry.partOf(all), (at += entry.length) - entry.length);
    }
    return this.#plainValues;
  }

  *#difference(x: Float64Array, values: Float64Array): Task<Sparse> {
    const own = this.#plainPart(values);
    const size = own.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
    const differences = this.differences!;
    let jacobian = yield* differences.compute(x, own, size);
    // In a long chain of constraints, the bias of forward differences adds up. Central ones cost few colours more.
    if (jacobian instanceof SparseJacobian && !differences.current.accurate) {
      differences.current.refine();
      jacobian = yield* differences.compute(x, own, size);
    }
    if (jacobian instanceof SparseJacobian) return jacobian.matrix;
    const full = (this.#full ??= fullMatrix(own.length, x.length));
    for (let j = 0; j < x.length; j++) {
      jacobian.columns.row(j).forEach((entry, i) => (full.values[i * x.length + j] = entry));
    }
    return x.length > DENSE_UP_TO ? (this.#nonZeros ??= new NonZeros()).of(full) : full;
  }

  /** @param recycled A Jacobian that is no longer needed. */
  *jacobianAt(x: Float64Array, values: Float64Array, recycled: Sparse | undefined): Task<Sparse> {
    const differenced = this.differences && (yield* this.#difference(x, values));
    const bands: Band[] = [];
    let first = 0;
    for (const entry of this.entries) {
      const { length } = entry;
      if (length === 0) continue;
      if (entry.hasJacobian) bands.push({ matrix: yield* entry.jacobianAt(x), first: 0, length });
      else bands.push({ matrix: differenced!, first: (first += length) - length, length });
    }
    return this.#stack.of(bands, recycled);
  }

  /**
   * out = Jᵀ·weights over some entries, in a way that can be differenced.
   * @param steps Those for the entries without a Jacobian.
   */
  *weightedGradient(
    entries: readonly Entry[],
    x: Float64Array,
    weights: Float64Array,
    steps: Float64Array,
    out: Float64Array,
  ): Task {
    clear(out);
    const ofPlain = new Float64Array(weights.length);
    for (const entry of entries) {
      if (entry.hasJacobian) addRows(yield* entry.jacobianAt(x), entry.partOf(weights), out);
      else ofPlain.set(entry.partOf(weights), entry.first);
    }
    if (ofPlain.some(Boolean)) {
      yield* this.differences!.addWeighted(x, steps, this.#plainPart(ofPlain), out);
    }
  }
}
