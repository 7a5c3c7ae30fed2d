import fc from 'fast-check';
import { CholeskyDecomposition, determinant, Matrix, solve } from 'ml-matrix';
import * as ad from 'trust-region/autodiff';
import { describe, expect, test } from 'vitest';
import { compressedRows, dot, generator, range } from '../helpers/algebra';
import { expectClose, expectDerivatives } from '../helpers/programs';
import { forAll } from '../helpers/property';

const { autodiff, cholesky, identity, matmul, matrix, reshape, sum, transpose } = ad;

const definite = (A) => matmul(A, transpose(A)).div(A.shape[1]).add(identity(A.shape[0]));
const plainDefinite = (A) => A.mmul(A.transpose()).div(A.columns).add(Matrix.eye(A.rows));
const logSum = (row) => Math.log(row.reduce((total, entry) => total + Math.exp(entry), 0));

/** Functions of an r×k matrix A, a k×c matrix B and a constant r×k matrix C, with ml-matrix as the oracle. */
const CASES = {
  'a product': [(A, B) => matmul(A, B), (A, B) => A.mmul(B)],
  'a constant on the left': [(_, B, C) => matmul(C, B), (_, B, C) => C.mmul(B)],
  'a constant on the right': [
    (A, _, C) => matmul(transpose(A), C),
    (A, _, C) => A.transpose().mmul(C),
  ],
  'a matrix times itself': [(A) => definite(A), plainDefinite],
  'a matrix times a vector': [
    (A, B) => ad.matvec(A, B.column(0)),
    (A, B) => A.mmul(B.getColumnVector(0)),
  ],
  'a vector times a matrix': [
    (A, B) => matmul(A.row(-1), B),
    (A, B) => A.getRowVector(A.rows - 1).mmul(B),
  ],
  'a row and a column, stretched': [
    (A, B) => A.mul(B.column(0).reshape(1, -1)).sub(transpose(A.column(0))),
    (A, B) => A.clone().mulRowVector(B.getColumn(0)).subColumnVector(A.getColumn(0)),
  ],
  'sums by row': [(A) => ad.sumRows(A), (A) => Matrix.rowVector(A.sum('row'))],
  'logSumExp by row': [
    (A) => ad.logSumExpRows(A.add(900)).sub(900),
    (A) => Matrix.rowVector(A.to2DArray().map(logSum)),
  ],
  'logSumExp by segment': [
    (A) =>
      ad.segmentLogSumExp(
        A,
        range(A.length, (i) => i % A.shape[1]),
      ),
    (A) => Matrix.rowVector(A.transpose().to2DArray().map(logSum)),
  ],
  diagonals: [(A) => ad.diag(ad.diag(A)), (A) => Matrix.diag(A.diag())],
  'a factor': [
    (A) => cholesky(definite(A)).lower(),
    (A) => new CholeskyDecomposition(plainDefinite(A)).lowerTriangularMatrix,
  ],
  'a solve': [
    (A, B) => cholesky(definite(A)).solve(matmul(A, B)),
    (A, B) => solve(plainDefinite(A), A.mmul(B)),
  ],
  'a solve for a constant': [
    (A, _, C) => cholesky(definite(A)).solve(C.column(0)),
    (A, _, C) => solve(plainDefinite(A), C.getColumnVector(0)),
  ],
  'a solve with a constant': [
    (A, _, C) => cholesky(definite(C)).solve(A),
    (A, _, C) => solve(plainDefinite(C), A),
  ],
  'a determinant': [
    (A) => cholesky(definite(A)).logDeterminant(),
    (A) => new Matrix([[Math.log(determinant(plainDefinite(A)))]]),
  ],
};

describe.each(Object.entries(CASES))('%s', (_, [traced, plain]) => {
  const size = fc.constantFrom(1, 2, 3, 7, 18, 41);
  test('has the value and derivatives that it should: outside a closure, inside, and compiled', () => {
    forAll(fc.tuple(fc.nat(), size, size, size), 14, ([seed, r, k, c]) => {
      const random = generator(seed);
      const [A, B, C] = [
        [r, k],
        [k, c],
        [r, k],
      ].map(([m, n]) => new Matrix(range(m, () => range(n, random.normal))));
      const expected = plain(A, B, C).to1DArray();
      const prepared = matrix(C);
      expectClose(traced(matrix(A), matrix(B), prepared).values, expected);
      const weights = expected.map(() => random.normal() / Math.sqrt(expected.length));
      const closure = (x) => {
        const result = traced(
          reshape(x.slice(0, r * k), r, k),
          reshape(x.slice(r * k), -1, c),
          prepared,
        );
        return sum(ad.concat(result).div(5).sin().mul(weights));
      };
      const x = [...A.to1DArray(), ...B.to1DArray()];
      for (const compile of [false, true]) {
        const problem = autodiff(closure, { compile });
        problem.hvp(x.map(Math.cos), x);
        expect(problem.f(x)).toBeCloseTo(
          dot(
            weights,
            expected.map((entry) => Math.sin(entry / 5)),
          ),
          10,
        );
        expectDerivatives(problem, x, random);
      }
    });
  });
});

test.each([2, 60])('a zero factor wins through a product of %d rows', (n) => {
  const rows = range(n, (i) => (i ? [NaN, 1] : [1, 2]));
  const first = range(n, (i) => Number(i === 0));
  for (const A of [rows, compressedRows(rows), matrix(rows), matrix(compressedRows(rows))]) {
    const { grad, hvp } = autodiff((w) => sum(ad.where(first, ad.matvec(A, w).square(), 0)));
    expect([...grad([1, 0]), ...hvp([1, 0], [1, 0])]).toEqual([2, 4, 2, 4]);
  }
});

test.each([2, 9])(
  'a %d×%d factorization reads the lower triangle, and is NaN unless that is definite',
  (n) => {
    const lower = range(n, (i) => range(n, (j) => (j > i ? NaN : 4 * Number(i === j))));
    expect(cholesky(lower).logDeterminant().value).toBeCloseTo(n * Math.log(4), 12);
    expect(cholesky(identity(n).sub(1.5)).logDeterminant().value).toBeNaN();
  },
);

test('rows may hold traced values, and empty segments are neutral', () => {
  const { grad } = autodiff(([a, b]) =>
    cholesky([
      [a, b],
      [b, 3],
    ]).logDeterminant(),
  );
  expectClose(grad([2, 1]), [3 / 5, -2 / 5]);
  expect([...ad.segmentSum([1, 2, 3], [2, 0, 2], 4).values]).toEqual([2, 0, 4, 0]);
  expect([...ad.segmentLogSumExp([5], [1]).values]).toEqual([-Infinity, 5]);
});

const wide = matrix([
  [1, 2, 3],
  [4, 5, 6],
]);
test.each([
  [() => matmul(wide, wide), /cannot multiply a 2×3 matrix by a 2×3 matrix/],
  [() => wide.add([1, 2]), /a 2×3 matrix and a vector of 2, whose sizes do not match/],
  [() => transpose([1, 2]).sub([1, 2]), /Reshape the vector/],
  [() => wide.reshape(4, -1), /cannot make 4×-1 of 6 elements/],
  [() => wide.at(2, 0), /index 2 is outside a 2×3 matrix/],
  [() => cholesky(wide), /needs a square matrix/],
  [() => cholesky(identity(2)).solve([1, 2, 3]), /needs 2 rows/],
  [() => ad.sumRows([1, 2]), /needs a matrix, but it has a vector of 2/],
  [() => matrix([[1, 2], [3]]), /Row 1 of the matrix has length 1/],
  [() => ad.segmentSum([1, 2], [0, 3], 2), /Index 1 of segmentSum is 3/],
])('names a wrong shape: %#', (use, message) => {
  expect(use).toThrow(message);
});
