import type { Workspace } from '../workspace.js';
import { PANEL_SPEED, SymmetricFactor, type ShiftedFactor } from './factor.js';
import type { Sparse } from './pattern.js';
import type { SparseForm } from './shifted.js';

/** The multiply-adds of the largest factor that is made: about a minute's work, if it is inverted too. */
export const MOST_COST = 2e10;

/** Makes room for a factor that leaves no entry out, unless it would be too large. */
export type ExactFactor = (space: Workspace, matrix: Sparse) => ShiftedFactor | undefined;

export const exactSymmetricFactor: ExactFactor = (space, matrix) =>
  SymmetricFactor.within(space, matrix, MOST_COST / PANEL_SPEED);

/** Factorizes a form whose diagonal is raised by this share of itself. False unless that is definite in the free variables. */
export function factorizeIfDefinite(
  factor: ShiftedFactor,
  form: SparseForm,
  free: Float64Array,
  lift: number,
): boolean {
  factor.lift = lift;
  factor.load(form);
  factor.expand();
  const { diagonal } = factor;
  const scale = diagonal.map((entry) => (entry > 0 ? entry ** -0.5 : 1));
  return (
    diagonal.every((entry, j) => !free[j] || entry > 0) && factor.factorize(0, { free, scale })
  );
}
