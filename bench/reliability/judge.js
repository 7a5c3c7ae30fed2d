// Says whether a run's status is true of its point. It uses no solver of the library's, only what a
// case knows in closed form, Nelder and Mead's simplex, and a plain Gauss-Newton iteration.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { lowestNear } from '../support/nelder-mead.js';
import { objectiveOf } from './forms.js';

/** A claim is false if f can be lowered by this share, beyond what the case's noise and rounding hide. */
const MATERIAL = 1e-7;

/** An alarm is false if f is within this share of a known minimum. */
const REACHED = 1e-10;

/** Central differences, with respect to relative changes in the parameters. */
function relativeJacobian(residuals, z) {
  const columns = z.map((entry, j) => {
    const [ahead, behind] = [1, -1].map((sign) => residuals(z.with(j, entry * (1 + sign * 1e-7))));
    return Array.from(ahead, (value, i) => (value - behind[i]) / 2e-7);
  });
  return new Matrix(columns).transpose();
}

/** The sum of squares at the isolated minimizer that Gauss-Newton steps reach from z, if they reach one. */
export function minimumNear(residuals, start) {
  const squares = (z) => residuals(z).reduce((sum, entry) => sum + entry * entry, 0);
  for (let [z, round] = [start, 0]; round < 60; round++) {
    const jacobian = relativeJacobian(residuals, z);
    if (!Number.isFinite(jacobian.sum())) return undefined;
    const svd = new SingularValueDecomposition(jacobian);
    const step = svd.solve(Matrix.columnVector(residuals(z))).to1DArray();
    if (step.every((entry) => Math.abs(entry) < 1e-6)) {
      return svd.condition < 1e7 ? squares(z) : undefined;
    }
    const moved = (t) => z.map((entry, j) => entry * (1 - t * step[j]));
    const length = [1, 0.5, 0.1, 0.01].find((t) => squares(moved(t)) < squares(z));
    if (!length) return undefined;
    z = moved(length);
  }
  return undefined;
}

/** Whether a model that its data determine has lost a parameter, or has sent some far off together. */
function isDegenerate({ identifiable: residuals, start, truth }, z) {
  const jacobian = relativeJacobian(residuals, z);
  if (!Number.isFinite(jacobian.sum())) return false;
  const here = residuals(z);
  const isLost = (entry, j) =>
    [0.7, 1.3].every((t) => residuals(z.with(j, t * entry || t)).every((r, i) => r === here[i]));
  const isFar = (entry, j) =>
    Math.abs(entry) > 1e4 * Math.max(Math.abs(start[j]), Math.abs(truth[j]));
  return (
    z.some(isLost) || (z.some(isFar) && new SingularValueDecomposition(jacobian).condition > 1e8)
  );
}

function isFalseClaim(problem, f, z, hidden) {
  const { minima, lower, upper, identifiable, material = MATERIAL } = problem;
  const slack = (value) => material * Math.abs(value) + hidden;
  if (minima) return !minima.some((value) => Math.abs(f(z) - value) <= slack(value));
  if (identifiable && isDegenerate(problem, z)) return true;
  const inside = (point) =>
    lower ? point.map((entry, j) => Math.min(Math.max(entry, lower[j]), upper[j])) : point;
  const lowest = lowestNear((point) => f(inside(point)), z, 1e-3, identifiable ? 0 : 1);
  return f(z) - lowest > slack(lowest);
}

/**
 * A case may give `minima`, the values at all its local minimizers, or `least`, the value at one.
 * Its `blur` is the change in f that noise hides, and `material` a share of f that it does not.
 * With `mayStall`, the manual promises no verdict.
 * @returns `'false claim'`, `'false alarm'`, `'converged'` or `'failed'`.
 */
export function judge(problem, { converged, z, constraintViolation = 0 }) {
  const { constant = 0, factor = 1, blur = 0, minima, least, mayStall, identifiable } = problem;
  const { f } = objectiveOf(problem);
  const rounding = (1e-15 * Math.abs(constant)) / factor + (identifiable ? 0 : 1e-16);
  if (converged) {
    const hidden = 1000 * (blur + rounding);
    const isFalse = constraintViolation > 1e-7 || isFalseClaim(problem, f, z, hidden);
    return isFalse ? 'false claim' : 'converged';
  }
  const isAt = (value) => Math.abs(f(z) - value) <= REACHED * Math.abs(value) + blur + rounding;
  // Far out along a valley, f may come as near as it likes to a minimum that lies elsewhere.
  const isFinite = identifiable || z.every((entry) => Math.abs(entry) < 1e3);
  const isMinimizer = (minima ?? [least]).some(isAt) && isFinite && constraintViolation < 1e-10;
  return isMinimizer && !mayStall ? 'false alarm' : 'failed';
}
