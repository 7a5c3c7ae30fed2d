import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { Workspace } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';

/** A point, with what has been evaluated there. */
export interface Iterate {
  /** The n variables x, and then one slack s for each of the m constraints. */
  readonly v: Float64Array;
  f: number;
  /** c(x) */
  readonly values: Float64Array;
  readonly gradient: Float64Array;
  jacobian: Sparse;
}

/** Minimize f(x) subject to c(x) = s and lower ≤ (x, s) ≤ upper. An equality has a fixed slack. */
export interface Program {
  readonly n: number;
  readonly m: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** What f cannot fall below. */
  readonly lowerBound: number;
  /** The variables' sizes, if the user has given them. */
  readonly scale: Float64Array | undefined;
  /** The share of its norm by which the Lagrangian's Hessian may be wrong. */
  readonly accuracy: number;

  /** @param space Has room for two vectors of its length and one of length m. */
  createIterate(space: Workspace): Iterate;
  /** Sets `f` and `values`. */
  evaluate(iterate: Iterate): Task;
  /** Sets `gradient` and `jacobian`, after `evaluate`. */
  differentiate(iterate: Iterate): Task;
  /** Moves the Lagrangian's Hessian to a point, and gives its entries if they can be had. */
  curveAt(
    iterate: Iterate,
    multipliers: Float64Array,
    sizes: Float64Array,
  ): Task<Sparse | undefined>;
  /** The user's estimate of the Hessian's diagonal, for want of its entries. */
  diagonalAt?(iterate: Iterate): Task<Float64Array | undefined>;
  /** That Hessian's product, in the first n entries of each vector. */
  multiply(v: Float64Array, out: Float64Array): Task;
  /** The error to expect in f. */
  noise(iterate: Iterate): number;
  /** The same in a constraint beyond its rounding, as far as differences have met any. */
  noiseOf(row: number): number;
  /** Adds to `out` the errors that differences leave in the Lagrangian's gradient. */
  addGradientErrors(multipliers: Float64Array, out: Float64Array): void;
  /** Improves the derivatives, and says what that has outdated. Only an ending is worth the costly ways. */
  refine(sizes: Float64Array, isEnding: boolean): Task<'point' | 'model' | undefined>;
}

/** Whether a point's slopes are finite, other than those that press a variable against its bound. */
export function hasSlopes(
  { v, gradient, jacobian }: Iterate,
  { n, lower, upper }: Program,
): boolean {
  for (let j = 0; j < n; j++) {
    const slope = gradient[j];
    if (Number.isFinite(slope) || lower[j] === upper[j]) continue;
    if (!(slope > 0 ? v[j] <= lower[j] : slope < 0 && v[j] >= upper[j])) return false;
  }
  const { indices, values } = jacobian;
  for (let k = 0; k < values.length; k++) {
    if (!Number.isFinite(values[k]) && lower[indices[k]] < upper[indices[k]]) return false;
  }
  return true;
}
