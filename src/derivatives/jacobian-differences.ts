import type { Pattern } from '../linalg/sparse/pattern.js';
import type { Task } from '../support/task.js';
import type { Context } from './context.js';
import { DifferencedJacobian } from './differenced-jacobian.js';
import { SparseJacobian, type DenseJacobian } from './jacobian.js';
import { SparseDifferences } from './sparsity/sparse-differences.js';

/** Up to this many variables, noise is worth the cost of dense differences. */
const DENSE_IF_NOISY_UP_TO = 1000;

export type Differences = DifferencedJacobian | SparseDifferences;

/** A Jacobian from values alone: sparse for as long as that works, and dense from then on. */
export class JacobianDifferences {
  current: Differences;

  /**
   * @param dense Gives the storage for a dense Jacobian.
   * @param sparsity Absent if no pattern is to be looked for.
   */
  constructor(
    private readonly context: Context,
    m: number,
    private readonly evaluate: (x: Float64Array, out: Float64Array) => Task,
    private readonly dense: () => DenseJacobian,
    sparsity: { readonly hint: Pattern | undefined } | undefined,
  ) {
    this.current = sparsity
      ? new SparseDifferences(context, m, evaluate, sparsity.hint)
      : new DifferencedJacobian(context, dense(), evaluate);
  }

  /** @param magnitude The size of the numbers that the last digits of the values belong to. */
  *compute(
    x: Float64Array,
    values: Float64Array,
    magnitude: number,
  ): Task<SparseJacobian | DenseJacobian> {
    let differences = this.current;
    if (differences instanceof SparseDifferences) {
      const quality = yield* differences.compute(x, values);
      const { matrix, accurate } = differences;
      // Dense differences adapt their steps to noise, one variable at a time.
      const isBetterDense = quality === 'noisy' && x.length <= DENSE_IF_NOISY_UP_TO;
      if (quality && !isBetterDense) return new SparseJacobian(matrix!);
      differences = this.current = new DifferencedJacobian(
        this.context,
        this.dense(),
        this.evaluate,
      );
      if (accurate) differences.refine();
    }
    yield* differences.compute(x, values, magnitude);
    return this.dense();
  }
}
