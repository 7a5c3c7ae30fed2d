import { symmetricEigen } from '../linalg/eigen.js';
import { rowCount } from '../linalg/matrix.js';
import type { Operator } from '../linalg/operator.js';
import { Rows } from '../linalg/rows.js';
import { strideOf, Workspace } from '../linalg/workspace.js';
import { Host } from '../support/host.js';
import { checkFits } from '../support/limits.js';
import { aFiniteNumber, aSize, checkOptions, type Checks } from '../support/options.js';
import { Random } from '../support/random.js';
import { runSync, type Task } from '../support/task.js';
import { checkLength } from '../support/vectors.js';
import { NO_ASYNC_FORM, readSymmetric, type SymmetricInput } from './matrix-argument.js';
import type { ShiftedPreconditioner } from './preconditioner.js';

/** Options of `sketchPreconditioner`. */
export interface SketchOptions {
  /** The number of rows of A. Needed when A is a function. */
  size?: number;
  /** The rank of the sketch, at most A's size. Default 50. */
  rank?: number;
  /** Seeds the random test vectors. */
  seed?: number;
}

/** A low-rank approximation of A, usable as a `preconditioner` any number of times. */
export interface Sketch extends ShiftedPreconditioner {
  /** The rank that was built. */
  readonly rank: number;
  /** The products with A that building it took: twice the rank. */
  readonly matvecs: number;
}

const CHECKS: Checks<SketchOptions> = { size: aSize, rank: aSize, seed: aFiniteNumber };

/** Fills `basis` with the eigenvectors of Q·(QᵀAQ)·Qᵀ, where Q spans A·Ω. Returns the eigenvalues. */
function* approximate(
  A: Operator,
  basis: Rows,
  work: Float64Array,
  random: Random,
): Task<number[]> {
  const { space, count: rank } = basis;
  const multiply = function* (v: Float64Array, out: Float64Array): Task {
    yield* A.multiply(v, out);
    if (!(space.norm(out) < Infinity)) throw new RangeError('A product with A is not finite.');
  };
  for (let k = 0; k < rank; k++) {
    const q = basis.row(k);
    random.fillNormal(work);
    yield* multiply(work, q);
    // Past A's own rank, any new direction will do.
    while (basis.orthogonalize(k, q) === 0) random.fillNormal(q);
    space.normalize(q, q);
  }
  const core = Array.from({ length: rank }, () => new Array<number>(rank).fill(0));
  for (let k = 0; k < rank; k++) {
    yield* multiply(basis.row(k), work);
    basis.project(k + 1, work);
    for (let j = 0; j <= k; j++) core[k][j] = core[j][k] = basis.weights[j];
  }
  const pairs = symmetricEigen(core);
  const scratch = space.reserve(Rows.recombineFootprint(rank));
  basis.recombine(
    rank,
    pairs.map(({ vector }) => vector),
    scratch,
  );
  return pairs.map(({ value }) => value);
}

/** Solves with M = Uᵀ·diag(eigenvalues)·U by the Woodbury formula. */
function woodbury(basis: Rows, eigenvalues: number[], work: Float64Array): Sketch {
  const { space, count: rank, length: n, weights } = basis;
  const lowRank = rank < n;
  const sizes = eigenvalues.map(Math.abs);
  const largest = Math.max(...sizes);
  return {
    rank,
    matvecs: 2 * rank,
    // A low-rank M also has the eigenvalue 0, on everything that it left out.
    minEigenvalue: Math.min(...eigenvalues, lowRank ? 0 : Infinity),
    resolution: Math.max((lowRank ? 1 : 0.01) * Math.min(...sizes), 1e-12 * largest) || 1,
    solveShifted(shift, v, out): void {
      checkLength(v.length, n, 'A vector given to this sketch');
      const elsewhere = lowRank ? 1 / shift : 0;
      work.set(v);
      basis.project(rank, work);
      for (let k = 0; k < rank; k++) weights[k] *= 1 / (eigenvalues[k] + shift) - elsewhere;
      space.scale(elsewhere, work, work);
      basis.accumulate(rank, 1, work);
      for (let i = 0; i < n; i++) out[i] = work[i];
    },
  };
}

/**
 * Builds a fixed-rank symmetric sketch of A, which may be indefinite. It pays when a few
 * eigenvalues dwarf the rest. It costs 2·rank products and holds `rank` vectors.
 *
 * @example
 * const preconditioner = sketchPreconditioner(A, { rank: 50 });
 * solveBTRS(A, b, { preconditioner });
 */
export function sketchPreconditioner(A: SymmetricInput, options: SketchOptions = {}): Sketch {
  checkOptions(options, CHECKS, 'sketchPreconditioner');
  if (typeof A === 'function' && options.size === undefined) {
    throw new TypeError('sketchPreconditioner needs the option size when A is a function.');
  }
  const n = options.size ?? rowCount(A, 'A');
  if (n < 1) throw new RangeError('A is empty; give at least one row.');
  const rank = Math.min(options.rank ?? 50, n);
  const what = `A sketch of rank ${rank} and size ${n}`;
  // Its core is decomposed in plain arrays.
  checkFits(8 * rank * rank, what);
  // The sketch keeps this workspace for life, so it is left to the collector.
  const space = new Workspace(
    n,
    Rows.footprint(rank, n) + strideOf(n) + Rows.recombineFootprint(rank),
    what,
  );
  const basis = new Rows(space, rank);
  const work = space.vector();
  // The copy of an explicit A hangs on this one, which is given back.
  const temporary = new Workspace(n, 0, what);
  try {
    const operator = readSymmetric(A, temporary, new Host(NO_ASYNC_FORM));
    return woodbury(
      basis,
      runSync(approximate(operator, basis, work, new Random(options.seed))),
      work,
    );
  } finally {
    temporary.release();
  }
}
