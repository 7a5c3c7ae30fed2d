import { blocksOf, graphOfCliques, type Graph } from './graph.js';
import { distinctRows, withoutRepeats, type Pattern } from './pattern.js';
import { analyze, MOST_ENTRIES, type Symbolic } from './symbolic.js';

/** This many rows of J may be left out of JᵀJ for being wide. */
const MOST_WIDE_ROWS = 24;

/** Blocks that are narrower than this on average are little better than the scaling that is there already. */
const NARROWEST_BLOCKS = 2;

/** A hub has this many times the mean number of neighbours. */
const HUB = 20;

/** The rows of J whose own share of JᵀJ would be larger than all of J, if they are few. */
function wideRowsOf({ rows, pointers }: Pattern): { widest: number; wideRows: number[] } {
  const widest = Math.sqrt(2 * pointers[rows]);
  const wideRows = [];
  for (let i = 0; i < rows; i++) if (pointers[i + 1] - pointers[i] > widest) wideRows.push(i);
  return wideRows.length <= MOST_WIDE_ROWS
    ? { widest, wideRows }
    : { widest: Infinity, wideRows: [] };
}

function groupRows(pattern: Pattern): Pick<NormalStructure, 'runs' | 'wideRows'> {
  const { widest, wideRows } = wideRowsOf(pattern);
  return { runs: distinctRows(pattern, widest), wideRows };
}

function hasRepeats({ rows, columns, pointers, indices }: Pattern): boolean {
  const lastRow = new Int32Array(columns).fill(-1);
  for (let i = 0, k = 0; i < rows; i++) {
    for (const end = pointers[i + 1]; k < end; k++) {
      if (lastRow[indices[k]] === i) return true;
      lastRow[indices[k]] = i;
    }
  }
  return false;
}

/** What a factorization of JᵀJ needs to know of J's pattern. */
export class NormalStructure {
  /** The pattern without repeats, and where each entry went if there were any. */
  readonly pattern: Pattern;
  readonly merged: Int32Array | undefined;
  /** The runs of equal rows, and the rows that are left out. */
  readonly runs: ReturnType<typeof distinctRows>;
  readonly wideRows: readonly number[];
  /** The numbers that are added up to make JᵀJ. */
  readonly terms: number;
  #graph: Graph | undefined;

  constructor(jacobian: Pattern) {
    this.pattern = jacobian;
    let rowGroups = groupRows(jacobian);
    // Merging repeats copies the whole pattern, so the runs, which are fewer, are searched first.
    if (rowGroups.wideRows.length > 0 || hasRepeats(rowGroups.runs.cliques)) {
      ({ pattern: this.pattern, merged: this.merged } = withoutRepeats(jacobian));
      rowGroups = groupRows(this.pattern);
    }
    ({ runs: this.runs, wideRows: this.wideRows } = rowGroups);
    const { rows, pointers } = this.runs.cliques;
    this.terms = 0;
    for (let i = 0; i < rows; i++) {
      const width = pointers[i + 1] - pointers[i];
      this.terms += (width * (width + 1)) / 2;
    }
  }

  /** The whole factor, if it takes no more multiply-adds than `cost` and fits in memory. */
  wholeFactor(cost: number): Symbolic | undefined {
    const graph = this.#graphWithin(cost);
    return graph && analyze(graph, { cost, entries: MOST_ENTRIES });
  }

  /** Whether the variables come in blocks that have one pattern, if it is worth this cost to find out. */
  hasBlocks(cost: number): boolean {
    const members = this.#graphWithin(cost)?.members;
    return !!members && members.columns >= NARROWEST_BLOCKS * members.rows;
  }

  /** Whether some of those blocks touch far more of the others than most do. */
  get hasHubs(): boolean {
    const { rows, pointers } = this.#graph!.neighbours;
    return pointers.some(
      (end, i) => i > 0 && end - pointers[i - 1] > (HUB * pointers[rows]) / rows,
    );
  }

  /** Whether most blocks are fewer links from the first than they would be in any solid mesh. */
  get isSmallWorld(): boolean {
    const { rows, pointers, indices } = this.#graph!.neighbours;
    const depths = new Map([[0, 0]]);
    for (const [node, depth] of depths) {
      if (4 * depth > Math.cbrt(rows) || 2 * depths.size > rows) break;
      for (let k = pointers[node]; k < pointers[node + 1]; k++) {
        if (!depths.has(indices[k])) depths.set(indices[k], depth + 1);
      }
    }
    return 2 * depths.size > rows;
  }

  /** The factor of those blocks alone: block Jacobi. */
  blockFactor(cost: number): Symbolic | undefined {
    return analyze(blocksOf(this.#graph!), { cost, entries: MOST_ENTRIES });
  }

  #graphWithin(cost: number): Graph | undefined {
    // A term is added from afar, which takes as long as many multiply-adds in a panel.
    if (this.terms > Math.min(cost / 16, MOST_ENTRIES)) return undefined;
    return (this.#graph ??= graphOfCliques(this.runs.cliques));
  }
}
