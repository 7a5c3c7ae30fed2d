import { Matrix } from 'ml-matrix';
import { PANEL_SPEED, SymmetricFactor, type ShiftedFactor } from '../linalg/sparse/factor.js';
import { inverseEntry, invertOnPattern } from '../linalg/sparse/inverse.js';
import { NormalFactor } from '../linalg/sparse/normal-factor.js';
import { NormalStructure } from '../linalg/sparse/normal-structure.js';
import type { SparseForm } from '../linalg/sparse/shifted.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Errors } from './spectrum.js';

/** Up to this many variables, a covariance is written out. */
export const WRITTEN_UP_TO = 1000;

/** Up to this many, it is found by a dense decomposition in any case. */
export const DECOMPOSED_UP_TO = 200;

/** The multiply-adds of the largest factor that is inverted: about a minute's work. */
const MOST_COST = 2e10;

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

function exactFactor(
  space: Workspace,
  { matrix, isNormal }: SparseForm,
): ShiftedFactor | undefined {
  if (!isNormal) return SymmetricFactor.within(space, matrix, MOST_COST / PANEL_SPEED);
  const structure = new NormalStructure(matrix);
  const symbolic = structure.wideRows.length === 0 && structure.wholeFactor(MOST_COST);
  return symbolic ? new NormalFactor(space, structure, symbolic) : undefined;
}

/**
 * The errors from the inverse of a sparse form, without forming that unless it is small.
 * @returns Nothing if the form has no exact factor of a reasonable size.
 */
export function sparseErrors(
  space: Workspace,
  form: SparseForm,
  free: Float64Array,
  variance: number,
): Errors | undefined {
  const { n } = space;
  const factor = exactFactor(space, form);
  if (!factor) return undefined;
  const singular = refusal(
    n,
    'the curvature is singular or indefinite here. Fix the variables that can move freely',
  );
  factor.lift = 0;
  factor.load(form);
  factor.expand();
  const curvatures = factor.diagonal;
  const face = { free, scale: curvatures.map((entry) => (entry > 0 ? entry ** -0.5 : 1)) };
  if (curvatures.some((entry, j) => free[j] && !(entry > 0)) || !factor.factorize(0, face)) {
    return singular;
  }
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
