import { Multigrid } from './multigrid.js';
import { Band } from './band.js';
import { SymmetricFactor } from './factor.js';
import type { ShiftedInverse, SparseForm } from './shifted.js';
import type { Workspace } from '../workspace.js';

/** A band is used if it costs no more products than a solve with multigrid and its set-up. */
const BAND_PRICE = 30;

/** The work of one iteration with no seed. A user's product is seldom as quick as a stored matrix's. */
export const plainWork = ({ matrix }: SparseForm): number =>
  1.5 * matrix.values.length + 3 * matrix.rows;

const bandOf = (form: SparseForm): Band | undefined =>
  Band.within(form.matrix, BAND_PRICE * plainWork(form));

const factorOf = (
  space: Workspace,
  form: SparseForm,
  allowance: number,
): SymmetricFactor | undefined =>
  SymmetricFactor.within(space, form.matrix, allowance * plainWork(form));

/**
 * A narrow band, or else a sparse factor.
 * @param allowance The most products that a factorization may cost.
 */
export function exactSeed(
  space: Workspace,
  form: SparseForm,
  allowance: number,
): ShiftedInverse | undefined {
  return bandOf(form) ?? factorOf(space, form, allowance);
}

/** The same, with multigrid ahead of the factor until that has proved slow. */
export function symmetricSeed(
  space: Workspace,
  form: SparseForm,
  allowance: number,
  mustBeExact: boolean,
): ShiftedInverse | undefined {
  return (
    bandOf(form) ??
    (mustBeExact ? undefined : Multigrid.of(space, form.matrix)) ??
    factorOf(space, form, allowance)
  );
}
