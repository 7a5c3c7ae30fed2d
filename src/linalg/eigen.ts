import { EigenvalueDecomposition, Matrix } from 'ml-matrix';

/** The eigenvalues of a symmetric matrix, rising, with its eigenvectors as columns. */
export function symmetricEigen(entries: Matrix | number[][]): {
  realEigenvalues: number[];
  eigenvectorMatrix: Matrix;
} {
  const matrix = Matrix.checkMatrix(entries).clone();
  // ml-matrix multiplies entries together, and throws once that overflows. A power of two changes no digit.
  const largest = Math.max(matrix.max(), -matrix.min());
  const unit = largest > 0 && largest < Infinity ? 2 ** Math.floor(Math.log2(largest) - 1) || 1 : 1;
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix.div(unit), {
    assumeSymmetric: true,
  });
  return { realEigenvalues: realEigenvalues.map((value) => value * unit), eigenvectorMatrix };
}
