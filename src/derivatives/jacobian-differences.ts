import { addRows } from '../linalg/sparse/arithmetic.js';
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

  /**
   * out += Jᵀ·weights, by forward differences with given steps. Their error varies smoothly with x,
   * so that they can be differenced again. A sparse Jacobian's entries are lost.
   */
  *addWeighted(
    x: Float64Array,
    steps: Float64Array,
    weights: Float64Array,
    out: Float64Array,
  ): Task {
    const { box } = this.context;
    const matrix = this.current instanceof SparseDifferences ? this.current.matrix : undefined;
    const [base, changes, moved, moves] = [weights.slice(), weights.slice(), x.slice(), x.slice()];
    yield* this.evaluate(x, base);
    for (let k = 0; k < (matrix ? matrix.groups.rows : x.length); k++) {
      const group = matrix ? matrix.group(k) : [k];
      for (const j of group) {
        moves[j] = (moved[j] = box ? box.clamp(j, x[j] + steps[j]) : x[j] + steps[j]) - x[j];
      }
      yield* this.evaluate(moved, changes);
      for (const j of group) moved[j] = x[j];
      for (let i = 0; i < changes.length; i++) changes[i] -= base[i];
      if (matrix) matrix.read(k, changes, moves);
      else {
        for (let i = 0; moves[k] && i < changes.length; i++) {
          out[k] += weights[i] && (weights[i] * changes[i]) / moves[k];
        }
      }
    }
    if (matrix) addRows(matrix, weights, out);
  }
}
