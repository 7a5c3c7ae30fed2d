import { Random } from '../../support/random.js';
import { fittingKernels } from '../fitting-kernels.js';
import { offsetOf, strideOf, type Workspace } from '../workspace.js';
import { weighRows } from './arithmetic.js';
import { ShiftedFactor } from './factor.js';
import { GramList } from './gram-list.js';
import type { NormalStructure } from './normal-structure.js';
import { LIFT, type Face, type SparseForm } from './shifted.js';
import type { Symbolic } from './symbolic.js';

/** The lift for a JᵀJ that proves singular. A smaller one would let errors push x along its null space. */
const SINGULAR_LIFT = 1e-10;

/** A leaf is eliminated by blocks if it is no wider than this, and its blocks are on average no shorter than the second figure. */
const WIDEST_LEAF = 6;
const SHORTEST_BLOCKS = 2;

/** JᵀJ as a sum over the runs of equal rows of J. */
function listRuns({ pattern, runs }: NormalStructure, symbolic: Symbolic): GramList {
  const { cliques, firstRows, heights } = runs;
  const { pointers, indices } = cliques;
  const list = new GramList(symbolic);
  const positions = new Int32Array(pattern.columns);
  for (let clique = 0; clique < cliques.rows; clique++) {
    const first = pointers[clique];
    const width = pointers[clique + 1] - first;
    for (let k = 0; k < width; k++) positions[k] = symbolic.positions[indices[first + k]];
    list.add(pattern.pointers[firstRows[clique]], heights[clique], width, positions, 0, width, 0);
  }
  return list;
}

/** The narrow panels that no other updates, such as the points of a bundle adjustment. Their updates make its Schur complement. */
function listLeaves(symbolic: Symbolic): { leaves: GramList; isLeaf: Uint8Array } {
  const { panels, panelOf, firstColumns, firstRows, firstValues, rows } = symbolic;
  const leaves = new GramList(symbolic);
  const isLeaf = new Uint8Array(panels).fill(1);
  for (let panel = 0; panel < panels; panel++) {
    const width = firstColumns[panel + 1] - firstColumns[panel];
    const [below, end] = [firstRows[panel] + width, firstRows[panel + 1]];
    const isListed =
      isLeaf[panel] &&
      width <= WIDEST_LEAF &&
      leaves.add(
        firstValues[panel],
        width,
        end - firstRows[panel],
        rows,
        below,
        end,
        SHORTEST_BLOCKS,
      );
    if (!isListed) isLeaf[panel] = 0;
    // Any later panel that this one updates is an ancestor, and so has a child.
    if (below < end) isLeaf[panelOf[rows[below]]] = 0;
  }
  return { leaves, isLeaf };
}

/** The factor of JᵀJ. */
export class NormalFactor extends ShiftedFactor {
  readonly #entries: Float64Array;
  readonly #runs: Int32Array;
  readonly #leaves: Int32Array;
  readonly #isLeaf: Uint8Array;
  #accuracy = 0;
  #isRankTested = false;
  #wasLowered = false;

  /** @param isExact False if the factor has only the diagonal blocks. */
  constructor(
    parent: Workspace,
    private readonly structure: NormalStructure,
    symbolic: Symbolic,
    isExact: boolean = true,
  ) {
    const entries = structure.pattern.indices.length;
    const runs = listRuns(structure, symbolic);
    const { leaves, isLeaf } = listLeaves(symbolic);
    const [forRuns, forLeaves] = [runs, leaves].map(({ length }) =>
      strideOf(Math.ceil(length / 2)),
    );
    super(parent, symbolic, structure.terms / 4, strideOf(entries) + forRuns + forLeaves);
    const { space, cholesky } = this;
    this.#entries = space.vector(entries);
    this.#runs = runs.write(cholesky, space.integers(runs.length));
    this.#leaves = leaves.write(cholesky, space.integers(leaves.length));
    this.#isLeaf = isLeaf;
    this.isExact = isExact;
  }

  /** In JᵀJ with unit columns, the lift is a shift too. */
  get ridge(): number {
    return this.lift;
  }

  /** A JᵀJ that is only ill-conditioned can pass for singular. Slow solves then show that its lowest eigenvalues matter. */
  lowerLift(): boolean {
    if (this.#wasLowered || this.lift <= LIFT) return false;
    this.lift = LIFT;
    return (this.#wasLowered = this.#isRankTested = true);
  }

  #addGrams(list: Int32Array, vectors: Float64Array, sign: number): number {
    const [first, out] = [list.byteOffset >>> 2, offsetOf(this.cholesky.values)];
    return fittingKernels(this.space).addGrams(
      first,
      first + list.length,
      offsetOf(vectors),
      out,
      sign,
    );
  }

  protected override eliminate(): boolean {
    const { cholesky } = this;
    return !!this.#addGrams(this.#leaves, cholesky.values, -1) && cholesky.factorize(this.#isLeaf);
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
    const { pattern, wideRows } = this.structure;
    const { values } = this.cholesky;
    this.#addGrams(this.#runs, this.#entries, 1);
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
    while (this.lift < 1) {
      const isDefinite = super.factorize(shift, face);
      if (this.lift <= 0 || (isDefinite && !this.#provesSingular(shift, face))) return isDefinite;
      this.lift = Math.max(SINGULAR_LIFT, 10 * this.#accuracy, 100 * this.lift);
    }
    return false;
  }

  /** Whether the first factor with no shift owes its lowest eigenvalue mostly to the lift, by a step of inverse iteration. */
  #provesSingular(shift: number, face: Face): boolean {
    if (this.#isRankTested || this.lift > LIFT || shift > LIFT) return false;
    this.#isRankTested = true;
    const { scale, free } = face;
    const random = new Random();
    const [ridge, start, image] = [0, 0, 0].map(() => new Float64Array(this.diagonal.length));
    for (let j = 0; j < ridge.length; j++) {
      const entry = this.diagonal[j] * (scale ? scale[j] * scale[j] : 1) || 1;
      ridge[j] = free && !free[j] ? 0 : this.lift * entry;
      start[j] = Math.sqrt(ridge[j]) * random.uniform();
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
