import {
  aBoolean,
  aPositiveBudget,
  aFiniteNumber,
  aFunction,
  aLength,
  anObject,
  oneOf,
  type Checks,
} from '../support/options.js';
import type { VectorInput } from '../support/vectors.js';
import { METHODS, type Method } from './methods.js';
import type { Preconditioner } from './preconditioner.js';

/** What `onIteration` of `solveTRS` and `solveBTRS` sees. */
export interface SubproblemIteration {
  /** Counts from 1. */
  iteration: number;
  /** The iterate. Absent once `'riemannian'` has outgrown its memory on the boundary, where forming it costs products. */
  x: Float64Array | undefined;
  /** ½xᵀAx + bᵀx */
  value: number;
  /** The current λ. */
  multiplier: number;
  /** ‖(A + λI)x + b‖ */
  residualNorm: number;
  /** Products with A so far. */
  matvecs: number;
}

/** Options of `solveTRS` and `solveBTRS`. */
export interface SubproblemOptions {
  /** The radius of the ball or sphere. Default 1. */
  radius?: number;
  /** Default `'auto'`: `'dense'` for a small explicit A, and `'riemannian'` otherwise. */
  method?: Method;
  /** The solver that `'reflection'` runs. Default `'cg'`. */
  inner?: 'cg' | 'descent';
  /**
   * How `solveTRS` reaches the sphere: by the paper's Algorithm 4, or its augmentation to n + 1
   * variables. Left out, the paper's methods take Algorithm 4 and the others need neither.
   */
  route?: 'interior-first' | 'augmented';
  /** Vouches that A ⪰ 0, so that `'double-start'` on the augmented route starts only once. */
  semidefinite?: boolean;
  /** Bounds ‖(A + λI)x + b‖ relative to ‖b‖, or to ‖A‖‖x‖ where b vanishes beside it. Default 1e-8. */
  tolerance?: number;
  /** A seed M ≈ A, for `'riemannian'` and `'reflection'`. */
  preconditioner?: Preconditioner;
  /** An earlier result, or a point, for `'riemannian'` and `'reflection'` to start from. */
  warmStart?: { readonly x: VectorInput; readonly multiplier?: number } | VectorInput;
  /** The most products with A, evidence included. */
  maxMatvecs?: number;
  /** Seeds the random starts. */
  seed?: number;
  /** Called after each iteration. Returning `true` stops the run. */
  onIteration?: (info: SubproblemIteration) => unknown;
}

/** How a subproblem's run ended. */
export type SubproblemStatus =
  'converged' | 'max-iterations' | 'stopped' | 'stalled' | 'non-finite';

/** The result of `solveTRS` and `solveBTRS`. */
export interface SubproblemResult {
  /** The best feasible point found. */
  x: Float64Array;
  /** ½xᵀAx + bᵀx */
  value: number;
  /** λ in (A + λI)x = −b: the paper's −μ. */
  multiplier: number;
  /** Whether ‖x‖ equals the radius. */
  onBoundary: boolean;
  /** Whether x is on the boundary and A + λI is singular to within the tolerance. */
  hardCase: boolean;
  /** ‖(A + λI)x + b‖, from a final product. */
  residualNorm: number;
  /** A global minimizer: the residual is small, and there is evidence that A + λI ⪰ 0. */
  converged: boolean;
  /** Why the run ended. */
  status: SubproblemStatus;
  /** The same in words, with the figure and its threshold. */
  message: string;
  /** Steps of the solver, at one product each. */
  iterations: number;
  /** All products with A, evidence included. */
  matvecs: number;
}

/** It calls nothing as it is made, so that a bundle with no `solveTRS` can leave it out. */
export const SUBPROBLEM_CHECKS: Checks<SubproblemOptions> = {
  radius: aLength,
  method: (value, name) => oneOf(METHODS)(value, name),
  inner: (value, name) => oneOf(['cg', 'descent'])(value, name),
  route: (value, name) => oneOf(['interior-first', 'augmented'])(value, name),
  semidefinite: aBoolean,
  tolerance: aLength,
  preconditioner: anObject,
  warmStart: anObject,
  maxMatvecs: aPositiveBudget,
  seed: aFiniteNumber,
  onIteration: aFunction,
};
