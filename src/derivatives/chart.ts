import type { Point } from '../linalg/point.js';
import type { Pattern } from '../linalg/sparse/pattern.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';

/**
 * On a manifold, a run's variables are coordinates in the tangent space at its current point. A
 * chart maps them to the user's, and follows the run.
 */
export interface Chart {
  /** One of the user's callbacks as a function of the coordinates. */
  pullBack(callback: Callback): Callback;
  /** The error that taking its normal part away leaves in a given gradient. */
  readonly gradientRounding: number;
  /** About how many times more entries a sparse Hessian has in these coordinates than a product has work. */
  readonly fill: number;
  /** The current point in the user's variables. */
  readonly x: Float64Array;
  /** The pattern that a matrix has in the coordinates, unless it is full. */
  patternOf(pattern: Pattern | undefined, isHessian: boolean): Pattern | undefined;
  /** Does some work with the chart centred on a point, so that derivatives are in its own tangent space. */
  at(point: Point, work: () => Task): Task;
  /** Centres the chart on a point for good. That may shift the coordinates of both. */
  moveTo(point: Point, previous: Point): void;
  /** The longest step of a difference in a coordinate. Along a symmetry of f, it would lengthen without end. */
  longestStep(coordinate: number): number;
  /** Whether the manifold has turned well away from a direction, at t times its length. */
  turnsBy(direction: Float64Array, t: number): boolean;
  /** Gives each curved part's coordinates the largest of their sizes: they have one unit. */
  equalize(sizes: Float64Array): void;
  /** x with all the shifts so far undone. */
  unshifted(x: Float64Array): Float64Array;
  /** The tangent vector with these coordinates, in the user's variables. */
  lift(coordinates: ArrayLike<number>): Float64Array;
  /** The variances of the user's variables, from the covariances within each part's coordinates. */
  variances(covariance: (i: number, j: number) => number): Float64Array;
}
