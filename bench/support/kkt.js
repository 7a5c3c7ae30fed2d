import { EigenvalueDecomposition, Matrix, SingularValueDecomposition } from 'ml-matrix';

const entryOf = (limit, i, otherwise) => limit?.[i] ?? limit ?? otherwise;

/** The most by which x breaks a problem's bounds or constraints. */
export function violationAt({ bounds, constraints: [{ fn, lower, upper }] }, x) {
  const beyond = (low, high) => (value, i) =>
    Math.max(entryOf(low, i, -Infinity) - value, value - entryOf(high, i, Infinity), 0);
  return Math.max(
    ...fn(x).map(beyond(lower, upper)),
    ...Array.from(x, beyond(bounds?.lower, bounds?.upper)),
  );
}

/** The criterion of the reference values. */
export const isSolved = (problem, x, best) =>
  violationAt(problem, x) <= 1e-6 && problem.f(x) - best <= 1e-5 * Math.max(1, Math.abs(best));

/**
 * Checks a result against exact derivatives, in dense algebra. Both figures are relative, and zero at
 * a minimizer: the error in the first-order conditions, and any negative curvature along the constraints.
 */
export function optimalityOf(
  { grad, hvp, bounds, constraints: [{ fn, lower, upper }] },
  { x, lagrangeMultipliers: [lambda] },
) {
  const sizes = Array.from(x, (entry) => Math.max(Math.abs(entry), 0.01));
  const jacobian = fn.jacobian(x).mulRowVector(sizes);
  const gradient = grad(x).map((entry, j) => entry * sizes[j]);
  const hessian = new Matrix(
    sizes.map((size, j) => {
      const axis = x.map((_, k) => (k === j ? size : 0));
      const ofConstraints = fn.hvp(x, lambda, axis);
      return hvp(x, axis).map((entry, k) => (entry + ofConstraints[k]) * sizes[k]);
    }),
  );
  const slopes = Matrix.rowVector(lambda).mmul(jacobian).addRowVector(gradient).getRow(0);
  const size = Math.max(...gradient.map(Math.abs), Matrix.abs(hessian).max(), 1e-9);
  const isAtBound = (j, side) => x[j] === entryOf(bounds?.[side], j, NaN);
  const errors = slopes.map((slope, j) =>
    isAtBound(j, slope > 0 ? 'lower' : 'upper') ? 0 : Math.abs(slope),
  );
  const values = fn(x);
  const gapTo = (limit, i) => Math.abs(values[i] - entryOf(limit, i));
  lambda.forEach((weight, i) =>
    errors.push(Math.abs(weight) * Math.min(gapTo(weight > 0 ? upper : lower, i), 1)),
  );

  const normals = jacobian
    .to2DArray()
    .filter((_, i) => Math.min(gapTo(lower, i), gapTo(upper, i)) < 1e-7);
  x.forEach(
    (_, j) =>
      (isAtBound(j, 'lower') || isAtBound(j, 'upper')) &&
      normals.push(sizes.map((_, k) => Number(k === j))),
  );
  const projector = Matrix.eye(x.length);
  if (normals.length > 0) {
    const rows = normals.map((row) => row.map((entry) => entry / (Math.hypot(...row) || 1)));
    const { diagonal, rightSingularVectors } = new SingularValueDecomposition(rows, {
      autoTranspose: true,
    });
    diagonal.forEach((value, k) => {
      const normal = rightSingularVectors.getColumnVector(k);
      if (value > 1e-9) projector.sub(normal.mmul(normal.transpose()));
    });
  }
  const { realEigenvalues } = new EigenvalueDecomposition(projector.mmul(hessian).mmul(projector), {
    assumeSymmetric: true,
  });
  return {
    firstOrder: Math.max(...errors) / size,
    secondOrder: Math.max(0, -Math.min(...realEigenvalues)) / size,
  };
}
