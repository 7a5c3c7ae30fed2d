import type { Sparse } from './pattern.js';

/** A variable that may not move gets a diagonal entry this much larger, which cuts it off from the rest. */
const HELD = 1e40;

/** The share of the diagonal that is added, so that a singular matrix has a factor. */
export const LIFT = 1e-13;

/** A matrix M by its entries, or as Jᵀ·diag(weights)²·J by those of J. */
export interface SparseForm {
  readonly matrix: Sparse;
  readonly isNormal?: boolean;
  readonly weights?: Float64Array | undefined;
  /** The relative error in J's entries, beyond rounding. */
  readonly accuracy?: number;
}

/** The variables that a matrix is factorized in: it stands for S·M·S, on those that are free. */
export interface Face {
  readonly scale?: Float64Array | undefined;
  readonly free?: Float64Array | undefined;
}

/** (S·M·S + shift·I)⁻¹ for a sparse M of one pattern, or something near it. Work is in sparse multiply-adds. */
export interface ShiftedInverse {
  /** Whether it is a Cholesky factor of all of M. */
  readonly isExact: boolean;
  /** The work of `factorize` and of `solve`. */
  readonly setupWork: number;
  readonly solveWork: number;
  /** A shift that it adds by itself. */
  readonly ridge?: number;
  /** Makes that shift as small as it can be, if it is not. */
  lowerLift?(): boolean;
  /** Takes the values of a form with this pattern. */
  load(form: SparseForm): void;
  /** False if the shifted matrix proves not to be positive definite. */
  factorize(shift: number, face: Face): boolean;
  /** The vectors may lie anywhere, and may be the same. */
  solve(v: Float64Array, out: Float64Array, face: Face): void;
  /** out = M·v, from one that holds M where products are quick. */
  multiply?(v: Float64Array, out: Float64Array): void;
  release?(): void;
}

function diagonalOf(
  { rows, pointers, indices, values }: Sparse,
  out: Float64Array = new Float64Array(rows),
): Float64Array {
  for (let i = 0, k = 0; i < rows; i++) {
    let sum = 0;
    for (const end = pointers[i + 1]; k < end; k++) if (indices[k] === i) sum += values[k];
    out[i] = sum;
  }
  return out;
}

function largestOn(diagonal: Float64Array, { scale, free }: Face): number {
  let largest = 0;
  for (let j = 0; j < diagonal.length; j++) {
    const size = Math.abs(diagonal[j]) * (scale ? scale[j] * scale[j] : 1);
    if (size > largest && (!free || free[j])) largest = size;
  }
  return largest || 1;
}

/** From the diagonal of M, that of M + shift·S⁻², lifted and on a face. `out` must be another vector. */
export function shiftDiagonal(
  diagonal: Float64Array,
  shift: number,
  lift: number,
  face: Face,
  out: Float64Array,
): Float64Array {
  const { scale, free } = face;
  for (let j = 0, largest = 0; j < diagonal.length; j++) {
    const unit = scale ? 1 / (scale[j] * scale[j]) : 1;
    const isHeld = free && !free[j];
    const size =
      (!isHeld && Math.abs(diagonal[j])) || (largest ||= largestOn(diagonal, face)) * unit;
    out[j] = isHeld ? HELD * size : diagonal[j] + (shift * unit + lift * size);
  }
  return out;
}

/** An inverse that works from the entries of a symmetric matrix, with its shifted diagonal in place of their own. */
export abstract class SymmetricInverse {
  protected matrix!: Sparse;
  protected diagonal: Float64Array | undefined;
  #shifted: Float64Array | undefined;

  /** It may use the diagonal up. */
  protected abstract factorizeWith(diagonal: Float64Array): boolean;

  load({ matrix }: SparseForm): void {
    this.diagonal = diagonalOf((this.matrix = matrix), this.diagonal);
  }

  factorize(shift: number, face: Face): boolean {
    const out = (this.#shifted ??= new Float64Array(this.matrix.rows));
    return this.factorizeWith(shiftDiagonal(this.diagonal!, shift, LIFT, face, out));
  }
}

/** out = S⁻¹·v, on the face. */
export function unscale(v: Float64Array, out: Float64Array, { scale, free }: Face): void {
  if (scale) for (let j = 0; j < v.length; j++) out[j] = v[j] / scale[j];
  else if (out !== v) out.set(v);
  if (free) for (let j = 0; j < v.length; j++) out[j] *= free[j];
}

/** Whether Gershgorin's discs show that S·M·S + shift·I is positive semidefinite on a face. */
export function isDominant(
  { rows, pointers, indices, values }: Sparse,
  shift: number,
  { scale, free }: Face,
): boolean {
  for (let i = 0; i < rows; i++) {
    if (free && !free[i]) continue;
    let margin = scale ? shift / (scale[i] * scale[i]) : shift;
    for (let k = pointers[i], end = pointers[i + 1]; k < end; k++) {
      if (indices[k] === i) margin += values[k];
      else if (!free || free[indices[k]]) margin -= Math.abs(values[k]);
    }
    if (!(margin >= 0)) return false;
  }
  return true;
}
