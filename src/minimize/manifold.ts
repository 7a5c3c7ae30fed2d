import type { VectorInput } from '../support/vectors.js';

/**
 * A smooth set of points within flat vectors. 'trust-region/manifolds' has the usual ones, and any
 * object of this shape is another.
 */
export interface Manifold {
  /** The numbers in a point. */
  readonly length: number;
  /** The independent directions at a point. */
  readonly dimension: number;
  /** The nearest point to x. */
  project(x: Float64Array): VectorInput;
  /** The orthogonal projection of v on the tangent space at the point x. */
  toTangent(x: Float64Array, v: Float64Array): VectorInput;
}
