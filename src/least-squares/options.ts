import type { JacobianFunction } from '../derivatives/callbacks.js';
import type { SparsityPattern } from '../linalg/matrix.js';
import { aListOfConstraints } from '../minimize/constraint-options.js';
import {
  COMMON_CHECKS,
  type CommonOptions,
  type CommonResult,
  type DomainOptions,
  type OptionalErrors,
  type OptionalMinima,
} from '../minimize/options.js';
import {
  aBoolean,
  aFunction,
  aLength,
  anObject,
  checkedLater,
  oneOf,
  type Checks,
} from '../support/options.js';
import { FOREIGN } from '../support/hints.js';
import { LOSS_NAMES, type LossName } from './loss.js';

/** The options that `leastSquares` and `curveFit` add to those of `minimize`. */
export interface LossOptions extends CommonOptions {
  /** Default `'linear'`: plain squares. */
  loss?: LossName;
  /** The size of residual at which a robust loss takes over: SciPy's `f_scale`. Default 1. */
  lossScale?: number;
}

/** Options of `leastSquares`, `leastSquaresAsync` and `findRoot`. */
export interface LeastSquaresOptions<Async extends boolean = false>
  extends LossOptions, DomainOptions {
  /** By differences when left out. */
  jacobian?: JacobianFunction<Async>;
  /** Where the Jacobian has entries. It saves finding them, and is checked. */
  jacobianSparsity?: SparsityPattern;
  /** Adds `standardErrors` and `covariance` to the result, as `curveFit` has them. */
  covariance?: boolean;
  /** Whether the residuals have a variance of 1. If false (the default), that is estimated from them. */
  absoluteSigma?: boolean;
}

/** The result of `leastSquares` and `leastSquaresAsync`. */
export interface LeastSquaresResult extends CommonResult, OptionalErrors, OptionalMinima {
  /** ½Σρ(r²). The same as `f`. */
  cost: number;
  /** The residuals at x. */
  residuals: Float64Array;
  /** Every call of each callback. */
  evaluations: { residuals: number; jacobian: number };
}

/** Those that a curve fit has too. */
export const FIT_CHECKS: Checks<Omit<LeastSquaresOptions, 'manifold' | 'search'>> = {
  ...COMMON_CHECKS,
  constraints: aListOfConstraints,
  jacobian: aFunction,
  jacobianSparsity: anObject,
  covariance: aBoolean,
  absoluteSigma: aBoolean,
  loss: oneOf(LOSS_NAMES),
  lossScale: aLength,
  [FOREIGN]: {
    jacobianSparsity: 'jacsparsity',
    loss: 'lossfunction reducefcn',
    lossScale: 'fscale',
    sigma: 'weights',
    absoluteSigma: 'scalecovar',
    omitMissing: 'nanpolicy missing',
  },
};

export const LEAST_SQUARES_CHECKS: Checks<LeastSquaresOptions> = {
  ...FIT_CHECKS,
  manifold: checkedLater,
  search: aBoolean,
};
