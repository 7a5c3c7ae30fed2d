import { offsetOf, strideOf, type Workspace } from '../workspace.js';
import { weighRows } from './arithmetic.js';
import { OVERHANG } from './cholesky.js';
import { ShiftedFactor } from './factor.js';
import type { NormalStructure } from './normal-structure.js';
import { LIFT, type Face, type SparseForm } from './shifted.js';
import type { Symbolic } from './symbolic.js';

/** The lift for a JᵀJ that proves singular. A smaller one would let errors push x along its null space. */
const SINGULAR_LIFT = 1e-10;

/** The factor of JᵀJ, which is summed from the runs of equal rows of J. */
export class NormalFactor extends ShiftedFactor {
  readonly #entries: Float64Array;
  /** Where each term of the matrix goes in the factor. */
  readonly #places: Int32Array;
  readonly #blocks: Int32Array;
  #accuracy = 0;
  #isRankTested = false;

  constructor(
    parent: Workspace,
    private readonly structure: NormalStructure,
    symbolic: Symbolic,
  ) {
    const { pattern, terms, runs } = structure;
    const [entries, blocks] = [pattern.indices.length + OVERHANG, 3 * runs.cliques.rows];
    const extra =
      strideOf(entries) + strideOf(Math.ceil(terms / 2)) + strideOf(Math.ceil(blocks / 2));
    super(parent, symbolic, terms, extra);
    this.#entries = this.space.vector(entries).fill(0);
    this.#places = this.space.integers(terms);
    this.#blocks = this.space.integers(blocks);
    this.#placeCliques();
  }

  /** In JᵀJ with unit columns, the lift is a shift too. */
  get ridge(): number {
    return this.lift;
  }

  #placeCliques(): void {
    const { cliques, firstRows, heights } = this.structure.runs;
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

  load({ matrix, weights, accuracy = 0 }: SparseForm): void {
    const { pattern, merged } = this.structure;
    const entries = this.#entries;
    if (merged) {
      entries.fill(0);
      for (let k = 0; k < merged.length; k++) entries[merged[k]] += matrix.values[k];
    } else entries.set(matrix.values);
    if (weights) weighRows(pattern.pointers, entries, weights);
    this.#accuracy = accuracy;
  }

  protected assemble(): void {
    const { runs, pattern, wideRows } = this.structure;
    const { values } = this.cholesky;
    this.space.kernels.addCliques(
      this.#blocks.byteOffset >>> 2,
      runs.cliques.rows,
      offsetOf(this.#entries),
      this.#places.byteOffset >>> 2,
      offsetOf(values),
    );
    // Leaving a wide row out is a change of rank one, which costs the solver one iteration.
    // Only a variable that it alone touches needs its share.
    for (const i of wideRows) {
      for (let k = pattern.pointers[i]; k < pattern.pointers[i + 1]; k++) {
        values[this.diagonalPlaces[pattern.indices[k]]] ||= this.#entries[k] ** 2;
      }
    }
  }

  /** JᵀJ is never indefinite, so a failure calls for a larger lift, unless it is to have none. */
  override factorize(shift: number, face: Face): boolean {
    for (; this.lift < 1;) {
      const isDefinite = super.factorize(shift, face);
      if (this.lift === 0 || (isDefinite && !this.#provesSingular(shift, face))) return isDefinite;
      this.lift = Math.max(SINGULAR_LIFT, 10 * this.#accuracy, 100 * this.lift);
    }
    return false;
  }

  /** Whether the first factor with no shift owes its lowest eigenvalue mostly to the lift, by a step of inverse iteration. */
  #provesSingular(shift: number, face: Face): boolean {
    if (this.#isRankTested || this.lift > LIFT || shift > LIFT) return false;
    this.#isRankTested = true;
    const { scale, free } = face;
    const [ridge, start, image] = [0, 0, 0].map(() => new Float64Array(this.diagonal.length));
    for (let j = 0; j < ridge.length; j++) {
      const entry = this.diagonal[j] * (scale ? scale[j] * scale[j] : 1) || 1;
      ridge[j] = free && !free[j] ? 0 : this.lift * entry;
      start[j] = Math.sqrt(ridge[j]) * Math.sin(j * j + 1);
    }
    this.solve(start, image, face);
    let [fromLift, whole] = [0, 0];
    for (let j = 0; j < image.length; j++) {
      fromLift += ridge[j] * image[j] * image[j];
      whole += start[j] * image[j];
    }
    return fromLift > whole / 2;
  }
}
