// Problems on manifolds whose least values are known in closed form. Each is built from `draw`, which gives numbers in (−1, 1).
import { determinant, EigenvalueDecomposition, Matrix, QrDecomposition, SVD } from 'ml-matrix';
import {
  euclidean,
  positiveDefinite,
  power,
  product,
  sphere,
  stiefel,
} from 'trust-region/manifolds';

export const matrixOf = (x, rows) => Matrix.from1DArray(rows, x.length / rows, Array.from(x));
const drawn = (draw, rows, columns) => Matrix.rand(rows, columns, { random: draw });
const orthogonal = (draw, n) => new QrDecomposition(drawn(draw, n, n)).orthogonalMatrix;
const withSpectrum = (Q, values) => Q.mmul(Matrix.diag(values)).mmul(Q.transpose());
const sum = (list) => list.reduce((a, b) => a + b, 0);
const inner = (a, b) => sum(Array.from(a, (entry, i) => entry * b[i]));

/** ½·⟨x, L(x)⟩ + ⟨b, x⟩ + c for a symmetric linear map L. */
function quadratic(L, b, c = 0) {
  return {
    f: (x) => inner(x, L(x)) / 2 + (b ? inner(b, x) : 0) + c,
    grad: (x) => L(x).map((entry, i) => entry + (b ? b[i] : 0)),
    hvp: (_, v) => L(v),
  };
}

/** Σ wⱼ·xⱼᵀAxⱼ over orthonormal columns. With equal weights, any turn of the answer is another. */
export function modes(draw, n, weights, spread = 1, isDiagonal = false) {
  const p = weights.length;
  const values = Array.from({ length: n }, (_, k) => (k + 1) * spread ** (k / (n - 1)));
  const Q = isDiagonal ? Matrix.eye(n) : orthogonal(draw, n);
  const A = withSpectrum(Q, values);
  return {
    ...quadratic((x) => A.mmul(matrixOf(x, n)).mulRowVector(weights).mul(2).to1DArray()),
    manifold: p === 1 ? sphere(n) : stiefel(n, p),
    x0: drawn(draw, n, p).to1DArray(),
    least: inner(weights, values),
    vectors: Q,
  };
}

/** The rotation or reflection X, of the start's kind, that takes some points nearest to others. */
export function procrustes(draw, n) {
  const [from, to, start] = [drawn(draw, n, 3 * n), drawn(draw, n, 3 * n), drawn(draw, n, n)];
  const { leftSingularVectors: U, rightSingularVectors: V } = new SVD(to.mmul(from.transpose()));
  const signs = Array(n).fill(1);
  signs[n - 1] = Math.sign(determinant(U) * determinant(V) * determinant(start));
  const answer = U.mmul(Matrix.diag(signs)).mmul(V.transpose()).to1DArray();
  const residuals = (x) => matrixOf(x, n).mmul(from).sub(to).to1DArray();
  const gram = from.mmul(from.transpose());
  const linear = to.mmul(from.transpose()).neg().to1DArray();
  const problem = quadratic(
    (x) => matrixOf(x, n).mmul(gram).to1DArray(),
    linear,
    to.norm() ** 2 / 2,
  );
  const x0 = start.to1DArray();
  return { ...problem, residuals, manifold: stiefel(n, n), x0, answer, least: problem.f(answer) };
}

function mapSpectrum(A, map) {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(
    A.clone().add(A.transpose()).div(2),
    { assumeSymmetric: true },
  );
  return withSpectrum(eigenvectorMatrix, realEigenvalues.map(map));
}

/** The Karcher mean of commuting matrices has the geometric means of their eigenvalues. */
export function karcherMean(draw, n, spread) {
  const Q = orthogonal(draw, n);
  const spectra = [0, 1, 2, 3].map(() => Array.from({ length: n }, () => spread ** draw()));
  const roots = spectra.map((values) =>
    withSpectrum(
      Q,
      values.map((value) => value ** -0.5),
    ),
  );
  const means = spectra[0].map((_, k) => Math.exp(sum(spectra.map((s) => Math.log(s[k]))) / 4));
  const seenFrom = (root, x) => root.mmul(matrixOf(x, n)).mmul(root);
  const f = (x) =>
    sum(roots.map((root) => mapSpectrum(seenFrom(root, x), Math.log).norm() ** 2)) / 2;
  const grad = (x) =>
    roots
      .map((root) => root.mmul(mapSpectrum(seenFrom(root, x), (s) => Math.log(s) / s)).mmul(root))
      .reduce((a, b) => a.add(b))
      .to1DArray();
  const answer = withSpectrum(Q, means).to1DArray();
  const start = drawn(draw, n, n);
  const x0 = start.mmul(start.transpose()).add(Matrix.eye(n).div(10)).to1DArray();
  return { f, grad, manifold: positiveDefinite(n), x0, answer, least: f(answer) };
}

/** Unit vectors on a ring, each pushed away from the next. Any turn of the answer is another. */
export function ring(draw, count, rank) {
  const at = (x, k) => x[(k + count * rank) % (count * rank)];
  return {
    ...quadratic((x) => Array.from(x, (_, k) => at(x, k - rank) + at(x, k + rank))),
    manifold: power(sphere(rank), count),
    x0: drawn(draw, count, rank).to1DArray(),
    least: -count * (count % 2 ? Math.cos(Math.PI / count) : 1),
  };
}

/** The plane n·p = d that is nearest to some points, which lie about `offset` from the origin. */
export function plane(draw, offset) {
  const points = drawn(draw, 20, 3).mulRowVector([3, 1, 0.1]).mmul(orthogonal(draw, 3));
  const least = new SVD(points.clone().center('column')).diagonal[2] ** 2 / 2;
  const J = points.addRowVector([offset, 0, 0]).addColumn(3, Array(20).fill(-1));
  const residuals = (x) => J.mmul(matrixOf(x, 4)).to1DArray();
  const normal = (x) =>
    J.transpose()
      .mmul(matrixOf(residuals(x), 20))
      .to1DArray();
  return {
    ...quadratic(normal),
    f: (x) => inner(residuals(x), residuals(x)) / 2,
    residuals,
    jacobian: J,
    manifold: product(sphere(3), euclidean(1)),
    x0: drawn(draw, 4, 1).to1DArray(),
    least,
  };
}

export function drawsFrom(seed) {
  let state = 1 + ((seed * 7919) % 2147483646);
  const draw = () => ((state = (state * 48271) % 2147483647) / 2147483647) * 2 - 1;
  draw();
  return draw;
}
