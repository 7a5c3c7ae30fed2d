import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import {
  checkLength,
  isArrayLike,
  isMatrixLike,
  isVector,
  nonEmptyEntries,
  readPositiveInto,
  readVector,
} from '../support/vectors.js';

function rowsOf(value: unknown, name: string): ArrayLike<unknown> {
  if (!isMatrixLike(value) || value.rows === 1 || value.columns === 1) {
    return nonEmptyEntries(value, name);
  }
  return Array.from({ length: value.rows }, (_, i) =>
    Float64Array.from({ length: value.columns }, (_, j) => value.get(i, j)),
  );
}

/** A private, checked copy of the predictors: numbers, or vectors of one length. */
export function readPredictors(x: unknown, count: number): ArrayLike<number | Float64Array> {
  const rows = rowsOf(x, 'x');
  if (rows.length !== count) {
    throw new RangeError(
      `x has length ${rows.length} and y has length ${count}; they must be equal.`,
    );
  }
  if (!isVector(rows[0])) return readVector(rows, 'x');
  const width = nonEmptyEntries(rows[0], 'x[0]').length;
  return Array.from(rows, (row, i) => readVector(row, `x[${i}]`, width));
}

/** Turns deviations from the data into independent ones of unit variance, in place. */
export type Whitener = (deviations: Float64Array) => void;

function whitenerOfCovariance(rows: ArrayLike<unknown>, m: number): Whitener {
  checkLength(rows.length, m, 'sigma');
  const given = new Matrix(Array.from(rows, (row, i) => readVector(row, `sigma[${i}]`, m)));
  const symmetric = Matrix.add(given, given.transpose()).div(2);
  const cholesky = new CholeskyDecomposition(symmetric);
  if (
    Matrix.sub(given, symmetric).norm() > 1e-10 * given.norm() ||
    !cholesky.isPositiveDefinite()
  ) {
    throw new RangeError('sigma, as a covariance matrix, must be symmetric and positive definite.');
  }
  const lower = cholesky.lowerTriangularMatrix.to2DArray();
  return (deviations) => {
    for (let i = 0; i < m; i++) {
      for (let j = 0; j < i; j++) deviations[i] -= lower[i][j] * deviations[j];
      deviations[i] /= lower[i][i];
    }
  };
}

/** Reads `sigma`: one standard deviation, one per point, or the points' covariance matrix. */
export function readSigma(sigma: unknown, m: number): Whitener {
  if (sigma === undefined) return () => {};
  const rows = typeof sigma === 'number' ? undefined : rowsOf(sigma, 'sigma');
  if (rows && isArrayLike(rows[0])) return whitenerOfCovariance(rows, m);
  const sizes = readPositiveInto(sigma, 'sigma', new Float64Array(m));
  return (deviations) => {
    for (let i = 0; i < m; i++) deviations[i] /= sizes[i];
  };
}
