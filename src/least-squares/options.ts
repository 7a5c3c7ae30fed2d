import type { MatrixInput } from '../linalg/matrix.js';
import type { Awaitable } from '../minimize/callbacks.js';
import { COMMON_CHECKS, type CommonOptions, type CommonResult } from '../minimize/options.js';
import { aFunction, aLength, oneOf, type Checks } from '../support/options.js';
import type { VectorInput, VectorResult } from '../support/vectors.js';
import { LOSS_NAMES, type LossName } from './loss.js';

/** A Jacobian by its products. Fill `out`, which is zeroed, or return an array. */
export interface JacobianOperator<Async extends boolean = false> {
  /** J·v */
  apply(v: Float64Array, out: Float64Array): Awaitable<VectorResult, Async>;
  /** Jᵀ·w */
  applyTranspose(w: Float64Array, out: Float64Array): Awaitable<VectorResult, Async>;
}

/** The Jacobian at x, with one row per residual: dense, in compressed rows, or by its products. */
export type JacobianFunction<Async extends boolean = false> = (
  x: Float64Array,
) => Awaitable<MatrixInput | JacobianOperator<Async>, Async>;

/** The residuals at x. It may return the same array every time. */
export interface ResidualFunction<Async extends boolean = false> {
  (x: Float64Array): Awaitable<VectorInput, Async>;
  /** Its own Jacobian, as `autodiffResiduals` attaches. The option `jacobian` takes precedence. */
  linearize?: JacobianFunction<Async>;
}

/** The options that `leastSquares` and `curveFit` add to those of `minimize`. */
export interface LossOptions extends CommonOptions {
  /** Default `'linear'`: plain squares. */
  loss?: LossName;
  /** The size of residual at which a robust loss takes over: SciPy's `f_scale`. Default 1. */
  lossScale?: number;
}

/** Options of `leastSquares` and `leastSquaresAsync`. */
export interface LeastSquaresOptions<Async extends boolean = false> extends LossOptions {
  /** By differences when left out. */
  jacobian?: JacobianFunction<Async>;
}

/** The result of `leastSquares` and `leastSquaresAsync`. */
export interface LeastSquaresResult extends CommonResult {
  /** ½Σρ(r²). The same as `f`. */
  cost: number;
  /** The residuals at x. */
  residuals: Float64Array;
  /** Every call of each callback. */
  evaluations: { residuals: number; jacobian: number };
}

export const LEAST_SQUARES_CHECKS: Checks<LeastSquaresOptions> = {
  ...COMMON_CHECKS,
  jacobian: aFunction,
  loss: oneOf(LOSS_NAMES),
  lossScale: aLength,
};
