import type { Operator } from '../linalg/operator.js';
import type { Point } from '../linalg/point.js';
import type { SparseSource } from '../linalg/sparse/source.js';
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

/** What a model can show of itself at its point, with no memory of the run. */
export interface CurvatureEvidence {
  /** The share of ‖H‖ by which the model's curvature may be wrong. */
  readonly accuracy: number;
  /**
   * Sets `out` to about √|Hᵢᵢ|, and replaces the objective's scale if it no longer suits them.
   * @returns Whether it did replace the scale.
   */
  measureSensitivities(
    free: Float64Array | undefined,
    out: Float64Array,
    work: readonly Float64Array[],
  ): Task<boolean>;
  /** The directions, in the user's units, whose curvature is lost in the model's error. None if n is large. */
  nullDirections(
    free: Float64Array | undefined,
    sensitivities: Float64Array,
    work: readonly Float64Array[],
  ): Task<Float64Array[]>;
  /**
   * Runs a search for negative curvature, if there can be any, while `multiply` is the whole Hessian.
   * The search is told that curvature above −accuracy·‖H‖ may be error.
   */
  withWholeHessian<T>(search: (accuracy: number) => Task<T>): Task<T | undefined>;
}

/** Why better derivatives, or a better model, are wanted. */
export type Need = 'start' | 'valley' | 'speed' | 'accuracy';

/**
 * What the outer loop needs to know of a problem: values, gradients, and a model of the curvature
 * at one point, which `multiply` applies. All are in the user's units.
 */
export interface Objective extends Operator {
  /** The callback to blame if values and gradients disagree, unless they are differences. */
  readonly derivativeName: string | undefined;
  /** What f cannot fall below. */
  readonly lowerBound: number;
  /** Bounds on the error of a gradient by differences. */
  readonly gradientError: Float64Array | undefined;
  /** The variables' natural sizes, if the objective can tell. */
  readonly scale: Float64Array | undefined;
  /** √Hᵢᵢ at the model's point, if it comes free. */
  readonly sensitivities: Float64Array | undefined;
  /** Whether products call nothing of the user's, so that accuracy is cheap. */
  readonly cheapProducts: boolean;
  /** A solver that uses the objective's structure, in place of the general one. */
  readonly solver: Solver<FaceProblem> | undefined;
  /** Where the entries of the model's Hessian can be had, if it may be sparse. */
  readonly sparse: SparseSource | undefined;
  /** The variables that `evaluateTrial` solves for. */
  readonly projected: readonly number[];
  readonly evidence: CurvatureEvidence;

  /** Sets `point.f`. */
  evaluate(point: Point): Task;
  /** The same, but it may first move the variables whose best values it can solve for. */
  evaluateTrial(point: Point): Task;
  /** Sets `point.gradient`, after `evaluate`. */
  differentiate(point: Point): Task;
  /** Moves the curvature model to a point, after `differentiate`. */
  centerAt(point: Point): Task;
  /** The error to expect in `point.f` from rounding. */
  rounding(point: Point): number;
  /** The error beyond that, as far as differences have met any. */
  noise(point: Point): number;
  /** Meets a need if it can, and says what that has outdated. */
  refine(need: Need): Task<'point' | 'model' | undefined>;
  /**
   * Shrinks the scale of the variables that made a step fail, if it can tell them from the rest.
   * @param decrease What the step promised.
   * @param length Its length in scaled variables.
   */
  restrain(trial: Float64Array, decrease: number, length: number, probe: Point): Task<boolean>;
  /** If the model's point is one of a set of minimizers: one that is nearer to the start, with f at most `enough`. */
  nearerMinimizer?(enough: number): Task<Float64Array | undefined>;
  /** The first radius, in scaled variables, if the objective knows better than the general rule. */
  initialRadius(point: Point): number | undefined;
  /** Whether it is a large sparse fit, whose every step is dear. */
  readonly isCostly: boolean;
  /** A relative error in x that is not worth going below, given the decrease that the next step promises. */
  sufficientAccuracy(decrease: number): number;
}
