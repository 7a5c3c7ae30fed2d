import { isSparse, type MatrixInput } from '../linalg/matrix.js';
import { aSize } from '../support/options.js';
import { isArrayLike, isMatrixLike } from '../support/vectors.js';
import { unary, type UnaryOperation } from './arity.js';
import { tooManyOperands, Traced, type Operand } from './traced.js';
import { factorize, matrixProduct } from './values/algebra.js';
import { matrixOf, valueOf } from './values/operand.js';
import { segmentLogSums, segmentSums, type Segments } from './values/reductions.js';
import { describeShape, isMatrix, needMatrix, needTensor, sizeOf } from './values/shape.js';
import { grid, sliced, transposed } from './values/structure.js';
import {
  constantTensor,
  element,
  Prepared,
  Scalar,
  type Tensor,
  type Value,
} from './values/value.js';

/** A traced matrix, rows of numbers or of traced values, an ml-matrix matrix, or a sparse one. */
export type MatrixOperand = Traced | MatrixInput | readonly Operand[];

/** The factorization A = L·Lᵀ of a positive definite matrix. Of any other, its results hold NaN. */
export interface Cholesky {
  /** The lower triangular L. */
  lower(): Traced;
  /** A⁻¹·b, for a vector or a matrix. */
  solve(b: MatrixOperand | Operand): Traced;
  /** ln det A. */
  logDeterminant(): Traced;
}

/** Rows make a matrix here, even if there is only one or each has one entry. */
function vectorOrMatrix(operand: unknown, name: string, width?: number): Tensor {
  const isRows =
    !(operand instanceof Traced) &&
    (isSparse(operand) || isMatrixLike(operand) || (isArrayLike(operand) && isRow(operand[0])));
  return isRows
    ? matrixOf(operand, `an operand of ${name}`, width)
    : needTensor(valueOf(operand, name), name);
}

function isRow(entry: unknown): boolean {
  return entry instanceof Traced ? !(entry.inner instanceof Scalar) : isArrayLike(entry);
}

/**
 * A matrix from its rows, which may hold traced values, or from a dense or sparse constant. Made
 * outside a closure, a constant is checked and copied once, and serves every call.
 */
export function matrix(source: MatrixOperand): Traced {
  return new Traced(matrixOf(source, 'the matrix'));
}

/** The same elements, row by row, as a matrix. One of the sizes may be −1, for what is left. */
export function reshape(x: Operand, rows: number, columns: number): Traced {
  return new Traced(valueOf(x, 'reshape')).reshape(rows, columns);
}

/** The transpose of a matrix. A vector counts as a row, and so becomes a column. */
export function transpose(x: MatrixOperand | Operand): Traced {
  return new Traced(transposed(vectorOrMatrix(x, 'transpose')));
}

/** The n×n identity matrix. */
export function identity(n: number): Traced {
  aSize(n, 'The size of identity');
  return new Traced(
    constantTensor(n * n, n, (out) => {
      out.fill(0);
      for (let i = 0; i < n; i++) out[i * n + i] = 1;
    }),
  );
}

/** The diagonal of a matrix, or the diagonal matrix of a vector. */
export const diag: UnaryOperation = unary('diag', (value) => {
  const x = needTensor(value, 'diag');
  const [rows, n] = sizeOf(x);
  if (x.columns) return sliced(x, 0, Math.min(rows, n), n + 1);
  return segmentSums(x, { of: new Int32Array(n).map((_, i) => i * n + i), count: n * n }, n);
});

function byRow(name: string, reduce: (x: Tensor, segments: Segments) => Value): UnaryOperation {
  return unary(name, (value) => {
    const x = needMatrix(value, name);
    const [count, columns] = sizeOf(x);
    const of = new Int32Array(x.length);
    grid(count, columns, 1, 0)(of);
    return reduce(x, { of, count });
  });
}

/** The sum of each row of a matrix. */
export const sumRows: UnaryOperation = byRow('sumRows', segmentSums);

/** ln Σ exp over each row of a matrix, without overflow. */
export const logSumExpRows: UnaryOperation = byRow('logSumExpRows', segmentLogSums);

function multiplied(a: Tensor, b: Tensor, name: string): Traced {
  const [rows, inner] = sizeOf(a);
  const [height, columns] = b.columns ? sizeOf(b) : [b.length, 1];
  // A sparse matrix does not know of columns beyond its last entry.
  const isNarrow = a instanceof Prepared && a.sparse && columns === 1 && inner < height;
  if (inner !== height && !isNarrow) {
    throw new RangeError(`${name} cannot multiply ${describeShape(a)} by ${describeShape(b)}.`);
  }
  const product = matrixProduct(a, b, [rows, inner, columns], a.columns && b.columns);
  return new Traced(a.columns || b.columns ? product : element(product, 0));
}

/** The matrix product. A vector is a row on the left and a column on the right, and gives a vector. */
export function matmul(a: MatrixOperand | Operand, b: MatrixOperand | Operand): Traced {
  if (arguments.length > 2) throw tooManyOperands('matmul', 2, arguments.length);
  const right = vectorOrMatrix(b, 'matmul');
  const height = right.columns ? sizeOf(right)[0] : right.length;
  return multiplied(vectorOrMatrix(a, 'matmul', isSparse(a) ? height : undefined), right, 'matmul');
}

/** A matrix, dense or sparse, times a vector. */
export function matvec(a: MatrixOperand, x: Operand): Traced {
  if (arguments.length > 2) throw tooManyOperands('matvec', 2, arguments.length);
  const given = valueOf(x, 'matvec');
  if (given instanceof Scalar) {
    throw new TypeError('matvec needs a vector, but its second operand is a scalar.');
  }
  const vector = isMatrix(given) ? sliced(given, 0, given.length, 1) : given;
  return multiplied(matrixOf(a, 'the matrix of matvec', vector.length), vector, 'matvec');
}

/**
 * Factorizes a symmetric positive definite matrix, of which only the lower triangle is read.
 *
 * @example
 * const factor = cholesky(covariance);
 * const twiceNegativeLogLikelihood = dot(y, factor.solve(y)).add(factor.logDeterminant());
 */
export function cholesky(a: MatrixOperand): Cholesky {
  const square = matrixOf(a, 'the matrix of cholesky');
  const [n, columns] = sizeOf(square);
  if (n !== columns) {
    throw new RangeError(`cholesky needs a square matrix, but it has ${describeShape(square)}.`);
  }
  const factorization = factorize(square, n);
  return {
    lower: () => new Traced(factorization.lower()),
    logDeterminant: () => new Traced(factorization.logDeterminant()),
    solve(b) {
      const right = vectorOrMatrix(b, 'solve');
      if (right.length === n * (right.columns || 1)) return new Traced(factorization.solve(right));
      throw new RangeError(
        `solve needs ${n} rows on the right, but it has ${describeShape(right)}.`,
      );
    },
  };
}
