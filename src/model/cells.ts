import { placeOf, type Access } from './access.js';

/** One entry off the diagonal of a part's Hessian. Its table gets the cell that each block adds to. */
export interface Coupling {
  readonly first: Access;
  readonly second: Access;
  /** 1 if all blocks share both variables. */
  readonly count: number;
  /** In integers. */
  readonly table: number;
  readonly stride: number;
}

/** The sums off the diagonal of a symmetric matrix, one for each pair of variables. Cell 0 takes the pairs with a fixed one. */
export type Cells = { readonly count: number } & (
  | {
      /** Cell 1 + d·n + i joins variable i to i − offsets[d]. */
      readonly offsets: readonly number[];
      readonly pairs?: undefined;
    }
  | {
      /** Cell 1 + k joins the k-th of each. */
      readonly pairs: Record<'uppers' | 'lowers', Int32Array>;
      readonly offsets?: undefined;
    }
);

/** Whole diagonals are kept if there are no more than this, with at most twice as many cells as the blocks have entries. */
const MOST_DIAGONALS = 64;

/** On a grid or a chain, all pairs lie on a few diagonals. They need no sorting, and products need no indices. */
function alongDiagonals(
  couplings: readonly Coupling[],
  n: number,
  integers: Int32Array,
): Cells | undefined {
  const entries = couplings.reduce((sum, { count }) => sum + count, 0);
  const most = Math.min(MOST_DIAGONALS, (2 * entries) / n);
  const offsets: number[] = [];
  for (const { first, second, count, table, stride } of couplings) {
    for (let k = 0, d = 0, last = -1; k < count; k++) {
      const a = placeOf(first, k, integers);
      const b = placeOf(second, k, integers);
      const upper = a > b ? a : b;
      const offset = 2 * upper - a - b;
      if (upper < n && offset !== last) {
        d = offsets.indexOf((last = offset));
        if (d < 0) d = offsets.push(offset) - 1;
        if (offsets.length > most) return undefined;
      }
      integers[table + k * stride] = upper < n ? 1 + d * n + upper : 0;
    }
  }
  return { count: 1 + offsets.length * n, offsets };
}

/** Numbers the distinct pairs, by a counting sort on the upper variable. */
function byRows(couplings: readonly Coupling[], n: number, integers: Int32Array): Cells {
  const ends = new Int32Array(n + 1);
  for (const { first, second, count } of couplings) {
    for (let k = 0; k < count; k++) {
      const upper = Math.max(placeOf(first, k, integers), placeOf(second, k, integers));
      if (upper < n) ends[upper + 1]++;
    }
  }
  for (let i = 0; i < n; i++) ends[i + 1] += ends[i];
  const slots = new Int32Array(ends[n]);
  for (const { first, second, count, table, stride } of couplings) {
    for (let k = 0, slot = table; k < count; k++, slot += stride) {
      const a = placeOf(first, k, integers);
      const b = placeOf(second, k, integers);
      const isFree = a < n && b < n;
      // The lower variable waits in the table.
      integers[slot] = isFree ? Math.min(a, b) : 0;
      if (isFree) slots[ends[Math.max(a, b)]++] = slot;
    }
  }
  const latest = new Int32Array(n);
  const [uppers, lowers] = [new Int32Array(slots.length), new Int32Array(slots.length)];
  let count = 1;
  for (let i = 0, k = 0; i < n; i++) {
    for (const first = count; k < ends[i]; k++) {
      const j = integers[slots[k]];
      if (latest[j] < first) {
        uppers[count - 1] = i;
        lowers[count - 1] = j;
        latest[j] = count++;
      }
      integers[slots[k]] = latest[j];
    }
  }
  return {
    count,
    pairs: { uppers: uppers.slice(0, count - 1), lowers: lowers.slice(0, count - 1) },
  };
}

/** Lays the cells out, and fills the couplings' tables. */
export function layOutCells(
  couplings: readonly Coupling[],
  n: number,
  integers: Int32Array,
): Cells {
  return alongDiagonals(couplings, n, integers) ?? byRows(couplings, n, integers);
}
