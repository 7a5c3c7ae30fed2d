import type { LeastSquaresResult } from '../least-squares/options.js';

/** The result of `findRoot`. */
export interface RootResult extends LeastSquaresResult {
  /** The directions in which x can move, to first order, with no change in the equations. NaN if unknown. */
  degreesOfFreedom: number;
  /** The indices of the equations whose gradients at x are combinations of earlier ones'. */
  redundant: number[];
}
