import type { Task } from '../../support/task.js';
import { blocksOf, graphOfCliques, graphOfSymmetric, type Graph } from './graph.js';
import { distinctRows, symmetrized, withoutRepeats, type Pattern, type Sparse } from './pattern.js';
import { analyze, MOST_ENTRIES, type Symbolic } from './symbolic.js';

/** Beyond this many variables, a run needs all of its memory for itself. */
export const SPARSE_UP_TO = 5e6;

/** This many rows of J may be left out of JᵀJ for being wide. */
const MOST_WIDE_ROWS = 24;

/** Blocks that are narrower than this on average are little better than the scaling that is there already. */
const NARROWEST_BLOCKS = 2;

/** A symmetric matrix M by its entries, or as Jᵀ·diag(weights)²·J by those of J. */
export interface SparseForm {
  readonly matrix: Sparse;
  readonly isNormal: boolean;
  readonly weights?: Float64Array | undefined;
  /** The relative error in J's entries, beyond rounding. */
  readonly accuracy?: number;
}

/** Where the entries of A come from. Prices are in products with A. */
export interface SparseSource {
  /** What a solver should have spent before it asks for the first time. */
  readonly firstPrice: number;
  /** What each later form costs. */
  readonly price: number;
  /** The norm of the error in the gradient that goes with A, in scaled variables, as far as it is known. */
  errorInSlope(scale: Float64Array | undefined): number;
  /** A at the present point, checked against it. Nothing if it is not sparse, or if finding out would cost more than `allowance`. */
  form(allowance: number): Task<SparseForm | undefined>;
}

/** The rows of J whose own share of JᵀJ would be larger than all of J, if they are few. */
function wideRowsOf({ rows, pointers }: Pattern): { widest: number; wideRows: number[] } {
  const widest = Math.sqrt(2 * pointers[rows]);
  const wideRows = [];
  for (let i = 0; i < rows; i++) if (pointers[i + 1] - pointers[i] > widest) wideRows.push(i);
  return wideRows.length <= MOST_WIDE_ROWS
    ? { widest, wideRows }
    : { widest: Infinity, wideRows: [] };
}

/** What a factorization needs to know of a form's pattern. */
export class Structure {
  /** The form's pattern without repeats, and where each entry went if there were any. */
  readonly pattern: Pattern;
  readonly merged: Int32Array | undefined;
  /** For JᵀJ, the runs of equal rows of J, and the rows that are left out. */
  readonly runs: ReturnType<typeof distinctRows> | undefined;
  readonly wideRows: readonly number[] = [];
  /** The numbers that are added up to make M. */
  readonly terms: number;
  /** The multiply-adds of one iteration without a factor. */
  readonly productCost: number;
  readonly #identity: object;
  #graph: Graph | undefined;

  constructor({ matrix, isNormal }: SparseForm) {
    this.#identity = matrix.identity;
    ({ pattern: this.pattern, merged: this.merged } = withoutRepeats(matrix));
    this.terms = this.pattern.indices.length;
    this.productCost = (isNormal ? 2 : 1) * this.terms + 4 * matrix.columns;
    if (!isNormal) return;
    const { widest, wideRows } = wideRowsOf(this.pattern);
    this.wideRows = wideRows;
    const { rows, pointers } = (this.runs = distinctRows(this.pattern, widest)).cliques;
    this.terms = 0;
    for (let i = 0; i < rows; i++) {
      const width = pointers[i + 1] - pointers[i];
      this.terms += (width * (width + 1)) / 2;
    }
  }

  describes({ matrix }: SparseForm): boolean {
    return matrix.identity === this.#identity;
  }

  /** The whole factor, if it takes no more multiply-adds than `cost` and fits in memory. */
  wholeFactor(cost: number): Symbolic | undefined {
    const graph = this.#graphWithin(cost);
    return graph && analyze(graph, { cost, entries: MOST_ENTRIES });
  }

  /** The same for the blocks of variables that have one pattern, if there are any: block Jacobi. */
  blockFactor(cost: number): Symbolic | undefined {
    const graph = this.#graphWithin(cost);
    if (!graph || graph.members.columns < NARROWEST_BLOCKS * graph.members.rows) return undefined;
    return analyze(blocksOf(graph), { cost, entries: MOST_ENTRIES });
  }

  #graphWithin(cost: number): Graph | undefined {
    // A term is added from afar, which takes as long as many multiply-adds in a panel.
    if (this.terms > Math.min(cost / 16, MOST_ENTRIES)) return undefined;
    return (this.#graph ??= this.runs
      ? graphOfCliques(this.runs.cliques)
      : graphOfSymmetric(symmetrized(this.pattern)));
  }
}
