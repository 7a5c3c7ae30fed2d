import type { Sparse } from '../linalg/sparse/pattern.js';
import type { SparseForm } from '../linalg/sparse/structure.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Products, ShiftedSolver } from './problem.js';
import { SparseSeed } from './sparse-seed.js';

/** A subproblem that takes more products than this is worth a factor that costs up to the second figure. */
export const PRODUCTS_BEFORE_FACTOR = 100;
const ALLOWANCE = 500;

/** Shifts below this share of ‖A‖ are all alike. */
const RESOLUTION = 1e-12;

/** The preconditioner M = A for a sparse A, which factorizes when the shift has moved far. Nothing if that is too costly. */
export function* sparseMetric(
  space: Workspace,
  matrix: Sparse,
  A: Products,
): Task<ShiftedSolver | undefined> {
  function* form(): Task<SparseForm> {
    return { matrix, isNormal: false };
  }
  const seed = new SparseSeed(space, { firstPrice: 0, price: 0, errorInSlope: () => 0, form }, 0);
  const resolution = RESOLUTION * A.magnitude;
  if (!(yield* seed.load(ALLOWANCE)) || !seed.isWhole) return undefined;
  return {
    minEigenvalue: 0,
    resolution,
    *solveShifted(shift, v, out) {
      if (seed.suits(shift) || seed.factorize(shift, 1e-4 * A.magnitude, {})) {
        seed.factor!.solve(v, out, {});
      } else out.set(v);
    },
  };
}
