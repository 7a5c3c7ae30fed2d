import type { Operator } from '../linalg/operator.js';
import type { Point } from '../linalg/point.js';
import type { Problem, Solver } from '../subproblem/problem.js';
import type { Task } from '../support/task.js';

/** The subproblem on one face of the bounds, in scaled variables. */
export interface FaceProblem extends Problem {
  /** x moves by scale ∘ step. */
  readonly scale: Float64Array | undefined;
  /** One for the variables that may move, and zero for the rest. */
  readonly free: Float64Array | undefined;
  /** The step that the rest have already taken. `b` includes its effect. */
  readonly offset: Float64Array | undefined;
}

/**
 * What the outer loop needs to know of a problem: values, gradients, and a model of the curvature
 * at one point, which `multiply` applies. All are in the user's units.
 */
export interface Objective extends Operator {
  /** The callback to blame if values and gradients disagree. Absent for differences. */
  readonly derivativeName: string | undefined;
  /** Curvature above −this·‖H‖ may be error. Absent if the model cannot be indefinite. */
  readonly curvatureAccuracy: number | undefined;
  /** Bounds on the error of a gradient by differences. */
  readonly gradientError?: Float64Array | undefined;
  /** The variables' natural sizes, if the objective can tell. */
  readonly scale?: Float64Array | undefined;
  /** Whether `scale` takes all dependence on the variables' units away. */
  readonly unitFree?: boolean;
  /** Whether products call nothing of the user's, so that accuracy is cheap. */
  readonly cheapProducts?: boolean;
  /** A solver that uses the objective's structure, in place of the general one. */
  readonly solver?: Solver<FaceProblem> | undefined;

  /** Sets `point.f`. */
  evaluate(point: Point): Task;
  /** Sets `point.gradient`, after `evaluate`. */
  differentiate(point: Point): Task;
  /** Moves the curvature model to a point, after `differentiate`. */
  centerAt(point: Point): Task;
  /** The rounding error to expect in `point.f`. */
  rounding(point: Point): number;
  /**
   * Makes later derivatives more trustworthy. False if they are as good as is needed or possible.
   * @param final Whether the run is about to end, rather than only struggling.
   */
  refine(final: boolean): boolean;
  /** The first radius, in scaled variables, if the objective knows better than the general rule. */
  initialRadius?(point: Point): number;
  /** A relative error in x that is not worth going below, given the decrease that the next step promises. */
  sufficientAccuracy?(decrease: number): number;
  /** For a model that leaves curvature out: makes `multiply` include it, or leave it out again. */
  useFullCurvature?(full: boolean): Task;
  /** Whether the gradient is negligible by a measure of the objective's own. Asked when no step helps. */
  isStationary?(point: Point, free: Float64Array | undefined): boolean;
}
