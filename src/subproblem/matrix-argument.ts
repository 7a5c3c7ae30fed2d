import type { MatrixInput } from '../linalg/matrix.js';
import { checkFinite, ExplicitOperator, type Operator } from '../linalg/operator.js';
import type { Workspace } from '../linalg/workspace.js';
import { Callback, type Host } from '../support/host.js';
import type { VectorResult } from '../support/vectors.js';

/** A symmetric matrix, or a function that computes its product with v. */
export type SymmetricInput = MatrixInput | ((v: Float64Array, out: Float64Array) => VectorResult);

export const NO_ASYNC_FORM =
  'It must be synchronous here; only minimizeAsync and leastSquaresAsync wait.';

/** Asymmetry up to this, relative to the largest entry, counts as rounding. */
const SYMMETRY_TOLERANCE = 1e-10;

/** The argument A as an operator. An explicit one is checked entry by entry. */
export function readSymmetric(A: SymmetricInput, space: Workspace, host: Host): Operator {
  if (typeof A === 'function') {
    const callback = new Callback(host, 'A', A);
    return { multiply: (v, out) => callback.vector(v, undefined, out) };
  }
  const operator = new ExplicitOperator(space, 'A');
  operator.load(A);
  checkFinite(operator);
  operator.checkSymmetry(SYMMETRY_TOLERANCE);
  return operator;
}
