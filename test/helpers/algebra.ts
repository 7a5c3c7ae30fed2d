import { EigenvalueDecomposition, Matrix, QrDecomposition } from 'ml-matrix';

export const range = (n, entry = (i) => i) => Array.from({ length: n }, (_, i) => entry(i));
export const dot = (x, y) => Array.from(x).reduce((sum, entry, i) => sum + entry * y[i], 0);
export const norm = (x) => Math.sqrt(dot(x, x));
export const times = (A, x) => A.map((row) => dot(row, x));
export const scaled = (factor, x) => Array.from(x, (entry) => factor * entry);
export const plus = (x, y, factor = 1) => Array.from(x, (entry, i) => entry + factor * y[i]);
export const distance = (x, y) => norm(plus(x, y, -1));
export const diagonalMatrix = (d) => d.map((entry, i) => d.map((_, j) => (i === j ? entry : 0)));
export const quadratic = (A, b, x) => 0.5 * dot(x, times(A, x)) + dot(b, x);

/** Park and Miller's generator: unrelated to the library's own. */
export function generator(seed) {
  let state = (Math.abs(seed) % 2147483646) + 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
  range(5, uniform);
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

export function randomRotation(n, { normal }) {
  return new QrDecomposition(range(n, () => range(n, normal))).orthogonalMatrix;
}

/** Q·A·Qᵀ, exactly symmetric. */
export function rotated(A, Q) {
  const product = Q.mmul(new Matrix(A)).mmul(Q.transpose());
  return Matrix.add(product, product.transpose()).div(2).to2DArray();
}

export function eigen(A) {
  const decomposition = new EigenvalueDecomposition(A, { assumeSymmetric: true });
  return {
    values: decomposition.realEigenvalues,
    vectors: decomposition.eigenvectorMatrix.transpose().to2DArray(),
  };
}

export function compressedRows(A) {
  const sparse = { rowPointers: [0], columnIndices: [], values: [] };
  for (const row of A) {
    row.forEach((entry, j) => {
      if (entry === 0) return;
      sparse.columnIndices.push(j);
      sparse.values.push(entry);
    });
    sparse.rowPointers.push(sparse.values.length);
  }
  return sparse;
}
