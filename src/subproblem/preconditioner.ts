import { Callback, type Host } from '../support/host.js';
import { aFiniteNumber, aFunction, aLength, describe } from '../support/options.js';
import { DONE, type Task } from '../support/task.js';
import { readVector, type VectorInput, type VectorResult } from '../support/vectors.js';
import type { ShiftedSolver } from './problem.js';

/** A diagonal approximation of A. Its entries may have any sign. */
export interface DiagonalPreconditioner {
  /** One entry per variable. */
  readonly diagonal: VectorInput;
}

/** Any symmetric M ≈ A with which shifted systems are cheap to solve. */
export interface ShiftedPreconditioner {
  /** The lowest eigenvalue of M. Every shift asked for is above its negative. */
  readonly minEigenvalue: number;
  /** The size below which M says nothing about A's eigenvalues. The metric keeps that far from singular. */
  readonly resolution?: number;
  /** Computes (M + shift·I)⁻¹·v. */
  solveShifted(shift: number, v: Float64Array, out: Float64Array): VectorResult;
}

/** A seed M ≈ A. It changes the metric, never the region or the answer. */
export type Preconditioner = DiagonalPreconditioner | ShiftedPreconditioner;

export function diagonalSolver(diagonal: Float64Array): ShiftedSolver {
  let minEigenvalue = Infinity;
  let smallest = Infinity;
  for (const entry of diagonal) {
    minEigenvalue = Math.min(minEigenvalue, entry);
    if (entry !== 0) smallest = Math.min(smallest, Math.abs(entry));
  }
  return {
    diagonal,
    minEigenvalue,
    resolution: smallest < Infinity ? 0.01 * Math.max(smallest, -minEigenvalue) : 0,
    solveShifted(shift, v, out): Task {
      for (let i = 0; i < v.length; i++) out[i] = v[i] / (diagonal[i] + shift);
      return DONE;
    },
  };
}

/** Checks a user's preconditioner for n variables. */
export function readPreconditioner(value: unknown, n: number, host: Host): ShiftedSolver {
  const given = (value ?? {}) as Partial<DiagonalPreconditioner & ShiftedPreconditioner>;
  if (given.diagonal !== undefined) {
    return diagonalSolver(readVector(given.diagonal, 'preconditioner.diagonal', n));
  }
  if (given.solveShifted === undefined) {
    throw new TypeError(
      'preconditioner must be { diagonal }, a sketch or { minEigenvalue, solveShifted }, ' +
        `but it is ${describe(value)} with neither.`,
    );
  }
  aFunction(given.solveShifted, 'preconditioner.solveShifted');
  aFiniteNumber(given.minEigenvalue, 'preconditioner.minEigenvalue');
  if (given.resolution !== undefined) aLength(given.resolution, 'preconditioner.resolution');
  const user = given as ShiftedPreconditioner;
  let currentShift = 0;
  const solve = (v: Float64Array, out: Float64Array): VectorResult =>
    user.solveShifted(currentShift, v, out);
  const callback = new Callback(host, 'preconditioner.solveShifted', solve);
  return {
    minEigenvalue: user.minEigenvalue,
    resolution: user.resolution,
    solveShifted(shift, v, out): Task {
      currentShift = shift;
      return callback.vector(v, undefined, out);
    },
  };
}
