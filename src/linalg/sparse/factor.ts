import { clear } from '../../support/vectors.js';
import type { Workspace } from '../workspace.js';
import { SparseCholesky } from './cholesky.js';
import { graphOfSymmetric } from './graph.js';
import { symmetrized, type Sparse } from './pattern.js';
import {
  LIFT,
  shiftDiagonal,
  unscale,
  type Face,
  type ShiftedInverse,
  type SparseForm,
} from './shifted.js';
import { analyze, MOST_ENTRIES, type Symbolic } from './symbolic.js';

/** Multiply-adds in dense panels run this much faster than those of a sparse product. */
export const PANEL_SPEED = 4;

/** The supernodal Cholesky factor of a sparse form plus a shift, in a workspace of its own. */
export abstract class ShiftedFactor implements ShiftedInverse {
  isExact = true;
  readonly setupWork: number;
  readonly solveWork: number;
  readonly cholesky: SparseCholesky;
  /** The share of itself by which each diagonal entry is raised. */
  lift = LIFT;
  /** The diagonal of M. */
  readonly diagonal: Float64Array;
  protected readonly space: Workspace;
  /** Where each diagonal entry lies in the factor. */
  protected readonly diagonalPlaces: Int32Array;

  /**
   * @param terms The numbers that are added up to make M.
   * @param extra Doubles to leave free in its workspace.
   */
  constructor(
    private readonly parent: Workspace,
    symbolic: Symbolic,
    terms: number,
    extra: number,
  ) {
    const { cost, panels, firstValues } = symbolic;
    const size = SparseCholesky.footprint(symbolic) + extra;
    this.space = parent.child(parent.n, size, 'A sparse factor');
    const cholesky = (this.cholesky = new SparseCholesky(this.space, symbolic));
    const places = (this.diagonalPlaces = new Int32Array(parent.n));
    for (let j = 0; j < places.length; j++) places[j] = cholesky.placeOf(j, j);
    this.diagonal = new Float64Array(parent.n);
    this.setupWork = cost / PANEL_SPEED + 2 * (firstValues[panels] + terms) + 100 * panels;
    this.solveWork = 2 * firstValues[panels];
  }

  abstract load(form: SparseForm): void;

  /** Adds M to the factor's values. */
  protected abstract assemble(): void;

  release(): void {
    this.parent.discard(this.space);
  }

  /** Puts M in the factor's place, and sets `diagonal`. */
  expand(): void {
    const { diagonal, diagonalPlaces: places } = this;
    const { values } = this.cholesky;
    clear(values);
    this.assemble();
    for (let j = 0; j < places.length; j++) diagonal[j] = values[places[j]];
  }

  factorize(shift: number, face: Face): boolean {
    const { values, work } = this.cholesky;
    const places = this.diagonalPlaces;
    this.expand();
    shiftDiagonal(this.diagonal, shift, this.lift, face, work);
    for (let j = 0; j < places.length; j++) values[places[j]] = work[j];
    return this.eliminate();
  }

  protected eliminate(): boolean {
    return this.cholesky.factorize();
  }

  solve(v: Float64Array, out: Float64Array, face: Face): void {
    const { work, symbolic } = this.cholesky;
    const { positions } = symbolic;
    unscale(v, out, face);
    for (let j = 0; j < v.length; j++) work[positions[j]] = out[j];
    this.cholesky.solve();
    for (let j = 0; j < v.length; j++) out[j] = work[positions[j]];
    unscale(out, out, face);
  }
}

/** The factor of a symmetric matrix that is given by its entries. */
export class SymmetricFactor extends ShiftedFactor {
  /** Where each entry goes in the factor. */
  readonly #places: Int32Array;
  #entries: Float64Array;

  /** Nothing if a factorization would take more than this work, or would not fit in memory. */
  static within(parent: Workspace, matrix: Sparse, most: number): SymmetricFactor | undefined {
    const budget = { cost: PANEL_SPEED * most, entries: MOST_ENTRIES };
    const symbolic =
      matrix.values.length <= Math.min(most / 4, MOST_ENTRIES) &&
      analyze(graphOfSymmetric(symmetrized(matrix)), budget);
    return symbolic ? new SymmetricFactor(parent, symbolic, matrix) : undefined;
  }

  constructor(parent: Workspace, symbolic: Symbolic, { rows, pointers, indices, values }: Sparse) {
    super(parent, symbolic, values.length, 0);
    const { cholesky } = this;
    const { positions } = symbolic;
    const places = (this.#places = new Int32Array(pointers[rows]));
    this.#entries = values;
    for (let i = 0; i < rows; i++) {
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const isLower = positions[indices[k]] >= positions[i];
        places[k] = isLower ? cholesky.placeOf(i, indices[k]) : cholesky.values.length - 1;
      }
    }
  }

  load({ matrix }: SparseForm): void {
    this.#entries = matrix.values;
  }

  protected assemble(): void {
    const [places, entries, { values }] = [this.#places, this.#entries, this.cholesky];
    for (let k = 0; k < places.length; k++) values[places[k]] += entries[k];
  }
}
