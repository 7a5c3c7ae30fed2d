import type { Point } from '../linalg/point.js';
import type { Task } from '../support/task.js';
import type { RunContext } from './context.js';

/** The constraints that are active at the end of a run, with the Lagrangian's Hessian there. */
export interface ActiveSet {
  /** The share of ‖H‖ by which that may be wrong. */
  readonly accuracy: number;
  /** Their gradients. */
  normals(): Float64Array[];
  /** Call before `multiply`. */
  centerAtEnd(): Task;
  multiply(v: Float64Array, out: Float64Array): Task;
}

/** Where a run has ended. */
export interface End {
  readonly context: RunContext;
  /** With f and its own gradient. */
  readonly point: Point;
  /** Vectors that are no longer needed. */
  readonly work: readonly Float64Array[];
  readonly active: ActiveSet | undefined;
}
