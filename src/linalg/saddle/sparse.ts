import { SparseCholesky } from '../sparse/cholesky.js';
import { graphOfSymmetric } from '../sparse/graph.js';
import { PatternBuilder, symmetrized, type Pattern } from '../sparse/pattern.js';
import { analyze, MOST_ENTRIES, type Symbolic } from '../sparse/symbolic.js';
import type { Workspace } from '../workspace.js';
import type { SaddleFactor, SaddleMatrix } from './matrix.js';

/** The multiply-adds of a factorization that takes about half a minute. */
const MOST_COST = 2e11;

/** The shape of the factor of a saddle-point matrix. Nothing if it is too large. */
export function analyzeSaddle(
  hessian: Pattern | undefined,
  jacobian: Pattern,
): Symbolic | undefined {
  const { rows: m, columns: n } = jacobian;
  const entries = jacobian.indices.length + (hessian?.indices.length ?? 0);
  const builder = new PatternBuilder(n + m, n + m, entries);
  for (let i = 0; i < n + m; i++) {
    if (i >= n) builder.addRowOf(jacobian, i - n);
    else if (hessian) builder.addRowOf(hessian, i);
    builder.endRow();
  }
  return analyze(graphOfSymmetric(symmetrized(builder.finish())), {
    cost: MOST_COST,
    entries: MOST_ENTRIES,
  });
}

/**
 * The signed supernodal factor, for one pattern. A quasi-definite matrix has such a factor in any
 * order (Vanderbei, 1995), so the order is chosen for fill alone.
 */
export class SparseSaddleFactor implements SaddleFactor {
  /** About √ε: a pivot of this size magnifies rounding to no more than itself (Saunders, 1996). */
  readonly regularization = 2e-8;
  readonly space: Workspace;
  readonly #cholesky: SparseCholesky;
  /** Where each entry goes in the factor. */
  readonly #ofHessian: Int32Array | undefined;
  readonly #ofJacobian: Int32Array;
  readonly #ofDiagonal: Int32Array;

  constructor(
    parent: Workspace,
    hessian: Pattern | undefined,
    jacobian: Pattern,
    symbolic: Symbolic,
  ) {
    const size = symbolic.order.length;
    this.space = parent.child(size, SparseCholesky.footprint(symbolic, true), 'A sparse factor');
    const cholesky = (this.#cholesky = new SparseCholesky(this.space, symbolic, true));
    this.#ofHessian = hessian && this.#placesOf(hessian, 0);
    this.#ofJacobian = this.#placesOf(jacobian, jacobian.columns);
    this.#ofDiagonal = new Int32Array(size);
    for (let j = 0; j < size; j++) this.#ofDiagonal[j] = cholesky.placeOf(j, j);
  }

  /** Entries above the diagonal go to the spare place at the end. */
  #placesOf({ rows, pointers, indices }: Pattern, first: number): Int32Array {
    const cholesky = this.#cholesky;
    const places = new Int32Array(indices.length);
    for (let i = 0, k = 0; i < rows; i++) {
      for (const end = pointers[i + 1]; k < end; k++) {
        const isLower = indices[k] <= first + i;
        places[k] = isLower ? cholesky.placeOf(first + i, indices[k]) : cholesky.values.length - 1;
      }
    }
    return places;
  }

  #add(entries: Float64Array, places: Int32Array): void {
    const { values } = this.#cholesky;
    for (let k = 0; k < places.length; k++) values[places[k]] += entries[k];
  }

  factorize({ hessian, jacobian, diagonal }: SaddleMatrix): number {
    const cholesky = this.#cholesky;
    cholesky.values.fill(0);
    if (hessian) this.#add(hessian.values, this.#ofHessian!);
    this.#add(jacobian.values, this.#ofJacobian);
    this.#add(diagonal, this.#ofDiagonal);
    if (!cholesky.factorize()) return NaN;
    const signs = cholesky.signs!;
    let negatives = 0;
    for (let j = 0; j < signs.length; j++) negatives += (1 - signs[j]) / 2;
    return negatives;
  }

  solve(v: Float64Array, out: Float64Array): void {
    const { work, symbolic } = this.#cholesky;
    const { positions } = symbolic;
    for (let j = 0; j < positions.length; j++) work[positions[j]] = v[j];
    this.#cholesky.solve();
    for (let j = 0; j < positions.length; j++) out[j] = work[positions[j]];
  }
}
