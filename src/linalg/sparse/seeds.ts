import { Multigrid } from './multigrid.js';
import { Band } from './band.js';
import { SymmetricFactor } from './factor.js';
import type { Sparse } from './pattern.js';
import type { ShiftedInverse, SparseForm } from './shifted.js';
import type { Workspace } from '../workspace.js';

/** A band is used if it costs no more products than a solve with multigrid and its set-up. */
export const BAND_PRICE = 30;

/** The work of one iteration with no seed. A user's product is seldom as quick as a stored matrix's. */
export const plainWork = ({ rows, values }: Sparse): number => 1.5 * values.length + 3 * rows;

/**
 * The seed for a symmetric matrix: a narrow band, else multigrid, and a sparse factor once that has proved slow.
 * @param allowance The most products that a factorization may cost.
 */
export function symmetricSeed(
  space: Workspace,
  { matrix }: SparseForm,
  allowance: number,
  mustBeExact: boolean,
): ShiftedInverse | undefined {
  const unit = plainWork(matrix);
  return (
    Band.within(matrix, BAND_PRICE * unit) ??
    (mustBeExact ? undefined : Multigrid.of(space, matrix)) ??
    SymmetricFactor.within(space, matrix, allowance * unit)
  );
}
