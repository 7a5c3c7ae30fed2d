import type { Matrix } from 'ml-matrix';
import type { SparsityPattern } from '../linalg/matrix.js';
import { METHODS, type Method } from '../subproblem/methods.js';
import type { Preconditioner } from '../subproblem/preconditioner.js';
import type { Signal } from '../support/host.js';
import {
  aBoolean,
  aBudget,
  aFiniteNumber,
  aFunction,
  aLength,
  aNonNegativeNumber,
  anObject,
  aPositiveBudget,
  aPositiveNumber,
  checkedLater,
  checkOptions,
  describe,
  oneOf,
  type Checks,
} from '../support/options.js';
import type { VectorInput } from '../support/vectors.js';
import type { Bounds } from '../linalg/box.js';
import type { Constraint } from './constraint-options.js';
import type { Manifold } from './manifold.js';

/** How a run ended. */
export type Status =
  'converged' | 'max-iterations' | 'max-time' | 'stopped' | 'stalled' | 'unbounded' | 'non-finite';

/** Why a run has stalled. */
export type StallReason =
  'plateau' | 'runaway' | 'noise' | 'kink' | 'gradient' | 'rounding' | 'infeasible';

/** What `onIteration` sees after each trial step. */
export interface IterationInfo {
  /** Counts from 1. */
  iteration: number;
  /** A copy of the current point: the new one if the step was accepted. */
  x: Float64Array;
  /** A copy of the point that was tried. */
  trial: Float64Array;
  /** f at x. */
  f: number;
  /** The 2-norm of the (projected) gradient at x. */
  gradientNorm: number;
  /** The radius within which the step was chosen. */
  radius: number;
  /** The actual decrease over the predicted one. −Infinity if f was not finite. */
  ratio: number;
  /** Whether the run moved to the trial point. */
  accepted: boolean;
  /** The most by which a constraint is violated at x. Present only with `constraints`. */
  constraintViolation?: number;
}

/** What an earlier result hands to a related problem. */
export interface WarmStart {
  /** The radius at the end of the run. */
  readonly radius: number;
  /** The last subproblem's λ. */
  readonly multiplier?: number;
  /** Directions in which the next solution is likely to lie. */
  readonly subspace?: readonly VectorInput[];
  /** The multipliers of the constraints. They are used if there are as many entries as before. */
  readonly lagrangeMultipliers?: readonly VectorInput[] | undefined;
}

/** Which work one subproblem passes on to the next. */
export interface Reuse {
  /** After a rejected step, solve again in the same basis. Default true. */
  afterRejection?: boolean;
  /** Start each subproblem from the step before. Default false: it saves few products, and each takes longer. */
  lastStep?: boolean;
  /** Start the first subproblem from `warmStart.subspace`. Default true. */
  subspace?: boolean;
}

/** The options that `minimize`, `leastSquares` and `curveFit` share. */
export interface CommonOptions {
  /** Stop when the 2-norm of the (projected) gradient is at most this. Left out, the test adapts to the scale of f and x. */
  gradientTolerance?: number;
  /** The relative error in x that is enough. Default 1e-11. */
  xTolerance?: number;
  /** The relative decrease still to be had in f that is not worth having. */
  fTolerance?: number;
  /** Look for negative curvature before reporting convergence, and follow it. Default true. */
  secondOrder?: boolean;
  /** The most trial steps. Default 5000, or 20 per variable if that is more. */
  maxIterations?: number;
  /** The most calls of f or of the residuals, differences included. It ends as `'max-iterations'`. */
  maxEvaluations?: number;
  /** The most milliseconds, checked before every callback. */
  maxTime?: number;
  /** An `AbortSignal`. Aborting ends the run with the status `'stopped'`. */
  signal?: Signal;
  /** The first radius. Automatic when left out. */
  initialRadius?: number;
  /** The largest radius. Default Infinity. */
  maxRadius?: number;
  /** The typical size of each variable. The region becomes ‖step / scale‖ ≤ radius. */
  scale?: number | VectorInput;
  /** The shortest difference step, in the units of x: one for all variables, or one for each. */
  differenceStep?: number | VectorInput;
  /** Limits on the variables. No callback is called outside them. */
  bounds?: Bounds;
  /** Equalities and inequalities. Unlike the bounds, they may be violated on the way. */
  constraints?: readonly Constraint<boolean>[];
  /** A `method` of `solveTRS`, or `'steihaug'`. Default `'auto'`. */
  subproblem?: Method | 'steihaug';
  /** A matrix M ≈ the Hessian, or a function of x that gives one. */
  preconditioner?:
    Preconditioner | ((x: Float64Array) => Preconditioner | PromiseLike<Preconditioner>);
  /** An earlier result, whose radius, multiplier and subspace carry over. */
  warmStart?: WarmStart;
  /** Switches the kinds of warm start on and off. */
  reuse?: Reuse;
  /** Called after each trial step. Returning `true` stops the run. */
  onIteration?: (info: IterationInfo) => unknown;
  /** Prints a live table of iterations. */
  verbose?: boolean;
  /** Seeds the random probes. */
  seed?: number;
}

/** The options of the calls that take a plain vector of variables. */
export interface DomainOptions extends CommonOptions {
  /** The set that x must stay on, from 'trust-region/manifolds'. Derivatives stay Euclidean. */
  manifold?: Manifold;
  /** Looks for the best of many local answers, within the bounds or else around the start. Adds `minima` to the result. */
  search?: boolean;
}

/** Options of `minimize`, `minimizeAsync` and `maximize`. */
export interface MinimizeOptions extends DomainOptions {
  /**
   * The model when there is neither `hvp` nor `hessian`. Default `'differences'` of the gradient
   * if there is a `grad`, and `'quasi-newton'` if not.
   */
  curvature?: 'differences' | 'quasi-newton';
  /** Where the Hessian has entries. One triangle will do. It saves finding them, and is checked. */
  hessianSparsity?: SparsityPattern;
  /** Adds the inverse Hessian to the result: the covariance, if f is a negative log-likelihood. */
  covariance?: boolean;
  /** A level, such as 0.95. Adds profile `intervals` to the result, for an f that is a negative log-likelihood. */
  intervals?: number;
}

/** The fields that every kind of run returns. */
export interface CommonResult {
  /** The best point found. */
  x: Float64Array;
  /** f at x. */
  f: number;
  /** The gradient at x. */
  gradient: Float64Array;
  /** Its 2-norm, without the variables that a bound holds. */
  gradientNorm: number;
  /** Whether `status` is `'converged'`. */
  converged: boolean;
  /** Why the run ended. */
  status: Status;
  /** Why it stalled. Present only if `status` is `'stalled'`. */
  reason?: StallReason;
  /** The same in words, with the figure and its threshold. */
  message: string;
  /** Trial steps, accepted or not. */
  iterations: number;
  /** The radius at the end, for `warmStart`. */
  radius: number;
  /** The last subproblem's λ, for `warmStart`. */
  multiplier: number;
  /** The run's displacement, for `warmStart`. */
  subspace: Float64Array[];
  /** The most by which a constraint is violated at x, in its own units. Present only with `constraints`. */
  constraintViolation?: number;
  /** One vector for each entry of `constraints`, signed so that ∇f + Σ Jᵀλ = 0 in the free variables. */
  lagrangeMultipliers?: Float64Array[];
}

/** What the option `covariance` adds to a result. */
export interface OptionalErrors {
  /** The square roots of the covariance's diagonal. If they are NaN, the message says why. */
  standardErrors?: Float64Array;
  /** The covariance of x, for up to 1,000 variables. */
  covariance?: Matrix;
}

/** A local answer that a search has found. */
export interface Minimum {
  /** Where it is. */
  x: Float64Array;
  /** f there. */
  f: number;
}

/** What the option `search` adds to a result. */
export interface OptionalMinima {
  /** The distinct local answers that were found, best first. */
  minima?: Minimum[];
}

/** The result of `minimize`, `minimizeAsync` and `maximize`. */
export interface MinimizeResult extends CommonResult, OptionalErrors, OptionalMinima {
  /** Every call of each callback. `hessian` is present when that callback is. */
  evaluations: { f: number; grad: number; hvp: number; hessian?: number };
  /** With the option `intervals`: [lower, upper] for each variable. An end that a limit has cut off is NaN. */
  intervals?: [number, number][];
}

const REUSE_CHECKS: Checks<Reuse> = {
  afterRejection: aBoolean,
  lastStep: aBoolean,
  subspace: aBoolean,
};

export const COMMON_CHECKS: Checks<CommonOptions> = {
  gradientTolerance: aNonNegativeNumber,
  xTolerance: aNonNegativeNumber,
  fTolerance: aNonNegativeNumber,
  secondOrder: aBoolean,
  maxIterations: aBudget,
  maxEvaluations: aPositiveBudget,
  maxTime: aNonNegativeNumber,
  signal(value, name) {
    if (typeof (value as Signal | null)?.aborted === 'boolean') return;
    throw new TypeError(`${name} must be an AbortSignal, but it is ${describe(value)}.`);
  },
  initialRadius: aLength,
  maxRadius: aPositiveNumber,
  scale: checkedLater,
  differenceStep: checkedLater,
  bounds: anObject,
  constraints: checkedLater,
  subproblem: oneOf([...METHODS, 'steihaug']),
  preconditioner: (value, name) => typeof value === 'function' || anObject(value, name),
  warmStart(value, name) {
    anObject(value, name);
    aLength((value as WarmStart).radius, `${name} must be an earlier result: its radius`);
  },
  reuse: (value, name) => checkOptions(value, REUSE_CHECKS, name, `${name}.`),
  onIteration: aFunction,
  verbose: aBoolean,
  seed: aFiniteNumber,
};

export const MINIMIZE_CHECKS: Checks<MinimizeOptions> = {
  ...COMMON_CHECKS,
  curvature: oneOf(['differences', 'quasi-newton']),
  manifold: checkedLater,
  hessianSparsity: anObject,
  covariance: aBoolean,
  intervals: checkedLater,
  search: aBoolean,
};
