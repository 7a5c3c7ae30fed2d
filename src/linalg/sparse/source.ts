import type { Task } from '../../support/task.js';
import type { Workspace } from '../workspace.js';
import type { Face, ShiftedInverse, SparseForm } from './shifted.js';

/** Beyond this many variables, a run needs all of its memory for itself. */
export const SPARSE_UP_TO = 5e6;

/** Where the entries of A come from, and what can be made of them. Prices are in products with A. */
export interface SparseSource {
  /** What a seed must be expected to save before a solver asks for the first time. */
  readonly firstPrice: number;
  /** What each later form costs. */
  readonly price: number;
  /** The relative error of a product, if it is a difference. Otherwise 0. */
  readonly productError: number;
  /** The norm of the error in the gradient that goes with A, in scaled variables, as far as it is known. */
  errorInSlope(scale: Float64Array | undefined): number;
  /** A at the present point, checked against it. Nothing if it is not sparse, or if finding out would cost more than `allowance`. */
  form(allowance: number): Task<SparseForm | undefined>;
  /** The work of one iteration with no seed, in sparse multiply-adds. */
  plainWork(form: SparseForm): number;
  /**
   * The best seed whose factorization is within the allowance.
   * @param mustBeExact Whether an approximate one has proved slow, so that only an exact one is of use.
   */
  seedFor(
    space: Workspace,
    form: SparseForm,
    allowance: number,
    mustBeExact: boolean,
  ): ShiftedInverse | undefined;
  /** Whether the last form is plainly positive semidefinite on a face, with this shift. */
  isDominant?(shift: number, face: Face): boolean;
  /** Lets an inverse of the last form stand in for A's own products, until the point changes or another is given. */
  standIn?(inverse: ShiftedInverse | undefined): void;
}
