import { Matrix } from 'ml-matrix';
import { factorizeIfDefinite, type ExactFactor } from '../linalg/sparse/exact-factor.js';
import { inverseEntry, invertOnPattern } from '../linalg/sparse/inverse.js';
import type { SparseForm } from '../linalg/sparse/shifted.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Errors } from './spectrum.js';

/** Up to this many variables, a covariance is written out. */
export const WRITTEN_UP_TO = 1000;

/** Up to this many, it is found by a dense decomposition in any case. */
export const DECOMPOSED_UP_TO = 200;

/** A variance this many times what a variable alone would have is owed to rounding. */
const MOST_INFLATION = 1e13;

export function refusal(n: number, reason: string): Errors {
  return {
    standardErrors: new Float64Array(n).fill(NaN),
    remark: ` There are no standard errors, because ${reason}.`,
  };
}

export const TOO_CONSTRAINED = `the problem has constraints, and more than ${WRITTEN_UP_TO} variables`;
export const TOO_DENSE = `the problem has more than ${WRITTEN_UP_TO} variables, and no sparse factor that fits`;

/**
 * The errors from the inverse of a sparse form, without forming that unless it is small.
 * @returns Nothing if the form has no exact factor of a reasonable size.
 */
export function sparseErrors(
  space: Workspace,
  form: SparseForm,
  exactFactor: ExactFactor,
  free: Float64Array,
  variance: number,
): Errors | undefined {
  const { n } = space;
  const factor = exactFactor(space, form.matrix);
  if (!factor) return undefined;
  const singular = refusal(
    n,
    'the curvature is singular or indefinite here. Fix the variables that can move freely',
  );
  if (!factorizeIfDefinite(factor, form, free, 0)) return singular;
  const curvatures = factor.diagonal;
  const columns = Array.from({ length: n <= WRITTEN_UP_TO ? n : 0 }, (_, j) => {
    const column = new Float64Array(n);
    column[j] = free[j] * variance;
    factor.solve(column, column, { free });
    return column;
  });
  const variances = invertOnPattern(factor.cholesky).map((entry, j) => entry * free[j]);
  if (!variances.every((entry, j) => entry * curvatures[j] < MOST_INFLATION)) return singular;
  const standardErrors = variances.map((entry) => entry && Math.sqrt(entry * variance));
  if (columns.length > 0) return { standardErrors, covariance: new Matrix(columns), remark: '' };
  return {
    standardErrors,
    entry: (i, j) => free[i] * free[j] * variance * inverseEntry(factor.cholesky, i, j),
    remark: ` With more than ${WRITTEN_UP_TO} variables, there are standard errors but no covariance.`,
  };
}
