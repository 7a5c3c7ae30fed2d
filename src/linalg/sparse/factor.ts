import { offsetOf, strideOf, type Workspace } from '../workspace.js';
import { weighRows } from './arithmetic.js';
import { OVERHANG, SparseCholesky } from './cholesky.js';
import type { Structure, SparseForm } from './structure.js';
import type { Symbolic } from './symbolic.js';

/** A variable that may not move gets a diagonal entry this much larger, which cuts it off from the rest. */
const HELD = 1e40;

/** The variables that a matrix is factorized in: it stands for S·M·S, on those that are free. */
export interface Face {
  readonly scale?: Float64Array | undefined;
  readonly free?: Float64Array | undefined;
}

/** The Cholesky factor of a sparse form plus a shift, in a workspace of its own. */
export class ShiftedFactor {
  readonly space: Workspace;
  readonly cholesky: SparseCholesky;
  readonly #entries: Float64Array;
  /** Where each term of the matrix goes in the factor, and where each diagonal entry lies. */
  readonly #places: Int32Array;
  readonly #diagonal: Int32Array;
  readonly #blocks: Int32Array;
  /** What was added to the diagonal of JᵀJ besides the shift. */
  readonly #ridge: Float64Array | undefined;

  /** @param extra Doubles to leave free in its workspace. */
  constructor(
    parent: Workspace,
    readonly structure: Structure,
    readonly symbolic: Symbolic,
    extra: number,
  ) {
    const { pattern, terms, runs } = structure;
    const [entries, blocks] = [pattern.indices.length + OVERHANG, 3 * (runs?.cliques.rows ?? 0)];
    const size =
      SparseCholesky.footprint(symbolic) +
      strideOf(entries) +
      strideOf(parent.n) +
      strideOf(Math.ceil(terms / 2)) +
      strideOf(Math.ceil(blocks / 2));
    const space = (this.space = parent.child(parent.n, size + extra, 'A sparse factor'));
    const cholesky = (this.cholesky = new SparseCholesky(space, symbolic));
    this.#entries = space.vector(entries).fill(0);
    this.#ridge = runs && space.vector();
    this.#places = space.integers(terms);
    this.#blocks = space.integers(blocks);
    this.#diagonal = symbolic.positions.map((_, j) => cholesky.placeOf(j, j));
    if (runs) this.#placeCliques(runs);
    else this.#placeEntries();
  }

  #placeCliques({ cliques, firstRows, heights }: NonNullable<Structure['runs']>): void {
    const { pointers, indices } = cliques;
    const [places, blocks, cholesky] = [this.#places, this.#blocks, this.cholesky];
    for (let clique = 0, term = 0; clique < cliques.rows; clique++) {
      const first = pointers[clique];
      const width = pointers[clique + 1] - first;
      blocks[3 * clique] = this.structure.pattern.pointers[firstRows[clique]];
      blocks[3 * clique + 1] = heights[clique];
      blocks[3 * clique + 2] = width;
      for (let b = 0; b < width; b++) {
        for (let a = b; a < width; a++) {
          places[term + ((a * (a + 1)) >> 1) + b] = cholesky.placeOf(
            indices[first + a],
            indices[first + b],
          );
        }
      }
      term += (width * (width + 1)) >> 1;
    }
  }

  #placeEntries(): void {
    const { rows, pointers, indices } = this.structure.pattern;
    const { positions } = this.symbolic;
    const cholesky = this.cholesky;
    for (let i = 0; i < rows; i++) {
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const isLower = positions[indices[k]] >= positions[i];
        this.#places[k] = isLower ? cholesky.placeOf(i, indices[k]) : cholesky.values.length - 1;
      }
    }
  }

  /** Takes the values of a form with this structure. */
  load({ matrix, weights }: SparseForm): void {
    const { pattern, merged } = this.structure;
    const entries = this.#entries;
    if (merged) {
      entries.fill(0);
      for (let k = 0; k < merged.length; k++) entries[merged[k]] += matrix.values[k];
    } else entries.set(matrix.values);
    if (weights) weighRows(pattern.pointers, entries, weights);
  }

  /**
   * Factorizes S·M·S + shift·I. False if that is not positive definite.
   * @param lift Each diagonal entry is raised by this share of itself, so that a singular M will do.
   */
  factorize(shift: number, lift: number, { scale, free }: Face): boolean {
    const { values } = this.cholesky;
    const diagonal = this.#diagonal;
    const ridge = this.#ridge;
    this.#assemble();
    let largest = 0;
    for (let j = 0; j < diagonal.length; j++) {
      if (!free || free[j]) {
        largest = Math.max(
          largest,
          Math.abs(values[diagonal[j]]) * (scale ? scale[j] * scale[j] : 1),
        );
      }
    }
    for (let j = 0; j < diagonal.length; j++) {
      const unit = scale ? 1 / (scale[j] * scale[j]) : 1;
      const size = Math.abs(values[diagonal[j]]) || (largest || 1) * unit;
      if (free && !free[j]) values[diagonal[j]] = HELD * (largest || 1) * unit;
      else values[diagonal[j]] += shift * unit + lift * size;
      if (ridge) ridge[j] = (lift * size) / unit;
    }
    return this.cholesky.factorize();
  }

  /** The diagonal of M. It undoes the factorization. */
  diagonal(): Float64Array {
    this.#assemble();
    return Float64Array.from(this.#diagonal, (place) => this.cholesky.values[place]);
  }

  #assemble(): void {
    const { kernels } = this.space;
    const { runs, terms, pattern, wideRows } = this.structure;
    const { values } = this.cholesky;
    const [entries, out, places] = [
      offsetOf(this.#entries),
      offsetOf(values.fill(0)),
      this.#places.byteOffset,
    ];
    if (!runs) return kernels.scatterAdd(places >>> 3, entries, out, terms);
    kernels.addCliques(
      this.#blocks.byteOffset >>> 2,
      runs.cliques.rows,
      entries,
      places >>> 2,
      out,
    );
    // Leaving a wide row out is a change of rank one, which costs the solver one iteration.
    // Only a variable that it alone touches needs its share.
    for (const i of wideRows) {
      for (let k = pattern.pointers[i]; k < pattern.pointers[i + 1]; k++) {
        values[this.#diagonal[pattern.indices[k]]] ||= this.#entries[k] ** 2;
      }
    }
  }

  /** Whether the last factor of JᵀJ owes its lowest eigenvalue mostly to the lift, by a step of inverse iteration. */
  isSingular(face: Face): boolean {
    const ridge = this.#ridge!;
    const start = ridge.map((entry, j) => Math.sqrt(entry) * Math.sin(j * j + 1));
    const image = new Float64Array(start.length);
    this.solve(start, image, face);
    let [fromLift, whole] = [0, 0];
    for (let j = 0; j < image.length; j++) {
      fromLift += ridge[j] * image[j] * image[j];
      whole += start[j] * image[j];
    }
    return fromLift > whole / 2;
  }

  /** out = (S·M·S + shift·I)⁻¹·v, for the last factorization. The vectors may lie anywhere. */
  solve(v: Float64Array, out: Float64Array, { scale, free }: Face): void {
    const { work } = this.cholesky;
    const { positions } = this.symbolic;
    if (scale) for (let j = 0; j < v.length; j++) work[positions[j]] = v[j] / scale[j];
    else for (let j = 0; j < v.length; j++) work[positions[j]] = v[j];
    this.cholesky.solve();
    if (scale) for (let j = 0; j < v.length; j++) out[j] = work[positions[j]] / scale[j];
    else for (let j = 0; j < v.length; j++) out[j] = work[positions[j]];
    if (free) for (let j = 0; j < v.length; j++) out[j] *= free[j];
  }
}
