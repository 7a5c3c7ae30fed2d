import type { Sparse } from './pattern.js';

/** A row of the echelon form, divided by its pivot. */
interface PivotRow {
  readonly pivot: number;
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/**
 * The rows that are combinations of earlier ones, by Gaussian elimination with each row's largest
 * entry as its pivot. The columns should be of like size.
 * @param tolerance The share of a row's largest entry below which what is left of it counts as zero.
 * @returns Nothing if it would take more than `mostWork` multiply-adds.
 */
export function dependentRows(
  { rows, columns, pointers, indices, values }: Sparse,
  tolerance: number,
  mostWork: number,
): number[] | undefined {
  const echelon: PivotRow[] = [];
  const dependent: number[] = [];
  const row = new Float64Array(columns);
  /** For each column: the row of the echelon form that has it as pivot, and the last row that reached it. */
  const [owners, marks] = [0, 0].map(() => new Int32Array(columns).fill(-1));
  let work = 0;
  for (let i = 0; i < rows; i++) {
    const pending = new MinHeap();
    const open: number[] = [];
    const reach = (j: number): void => {
      marks[j] = i;
      row[j] = 0;
      if (owners[j] < 0) open.push(j);
      else pending.push(owners[j]);
    };
    let largest = 0;
    for (let k = pointers[i]; k < pointers[i + 1] && echelon.length < columns; k++) {
      if (marks[indices[k]] !== i) reach(indices[k]);
      row[indices[k]] += values[k];
      largest = Math.max(largest, Math.abs(values[k]));
    }
    // A pivot row has entries only in columns that were open when it was made, so this order is safe.
    while (pending.size > 0) {
      const { pivot, indices, values } = echelon[pending.pop()];
      const factor = row[pivot];
      for (let k = 0; factor !== 0 && k < indices.length; k++) {
        if (marks[indices[k]] !== i) reach(indices[k]);
        row[indices[k]] -= factor * values[k];
      }
      work += 1 + indices.length;
    }
    if (work > mostWork) return undefined;
    const pivot = open.reduce((a, b) => (Math.abs(row[b]) > Math.abs(row[a]) ? b : a), open[0]);
    if (Math.abs(row[pivot]) > tolerance * largest) {
      const rest = Int32Array.from(open.filter((j) => j !== pivot && row[j] !== 0));
      owners[pivot] = echelon.length;
      echelon.push({
        pivot,
        indices: rest,
        values: new Float64Array(rest).map((j) => row[j] / row[pivot]),
      });
    } else dependent.push(i);
  }
  return dependent;
}

class MinHeap {
  readonly #keys: number[] = [];

  get size(): number {
    return this.#keys.length;
  }

  push(key: number): void {
    const keys = this.#keys;
    let at = keys.length;
    for (; at > 0 && keys[(at - 1) >> 1] > key; at = (at - 1) >> 1) keys[at] = keys[(at - 1) >> 1];
    keys[at] = key;
  }

  pop(): number {
    const keys = this.#keys;
    const [least, last] = [keys[0], keys.pop()!];
    let at = 0;
    for (let child = 1; child < keys.length; child = 2 * at + 1) {
      if (child + 1 < keys.length && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= last) break;
      keys[at] = keys[child];
      at = child;
    }
    if (keys.length > 0) keys[at] = last;
    return least;
  }
}
