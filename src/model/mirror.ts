import { counting, withValues, type Sparse } from '../linalg/sparse/pattern.js';
import { checkFits } from '../support/limits.js';
import type { Cells, Coupling } from './cells.js';

/** The cells that some block adds to, and their two variables. */
function usedCells(
  { count, offsets, pairs }: Cells,
  couplings: readonly Coupling[],
  n: number,
  integers: Int32Array,
): Record<'cells' | 'uppers' | 'lowers', Int32Array> {
  if (pairs) return { cells: counting(count).subarray(1), ...pairs };
  const isUsed = new Uint8Array(count);
  for (const { count, table, stride } of couplings) {
    for (let k = 0; k < count; k++) isUsed[integers[table + k * stride]] = 1;
  }
  const cells = new Int32Array(count);
  let used = 0;
  for (let cell = 1; cell < count; cell++) if (isUsed[cell]) cells[used++] = cell;
  const [uppers, lowers] = [new Int32Array(used), new Int32Array(used)];
  for (let k = 0, d = 0; k < used; k++) {
    while (cells[k] > (d + 1) * n) d++;
    uppers[k] = cells[k] - 1 - d * n;
    lowers[k] = uppers[k] - offsets[d];
  }
  return { cells: cells.subarray(0, used), uppers, lowers };
}

/** A diagonal and the cells of one triangle, written out as a whole sparse matrix. */
export class Mirror {
  readonly #matrix: Sparse;
  /** The sum that each entry takes. */
  readonly #sources: Int32Array;
  /** Where a block has one variable twice: an entry on the diagonal, and the sum to add to it twice. */
  readonly #doubled: [number, number][] = [];

  /** @param firstCell Where the cells start among the sums, after the diagonal. */
  constructor(
    layout: Cells,
    couplings: readonly Coupling[],
    n: number,
    firstCell: number,
    integers: Int32Array,
  ) {
    const { cells, uppers, lowers } = usedCells(layout, couplings, n, integers);
    checkFits(n + 2 * cells.length, "The model's Hessian");
    const pointers = new Int32Array(n + 1);
    for (let k = 0; k < cells.length; k++) {
      if (uppers[k] === lowers[k]) continue;
      pointers[uppers[k] + 1]++;
      pointers[lowers[k] + 1]++;
    }
    for (let i = 0; i < n; i++) pointers[i + 1] += pointers[i] + 1;
    const next = pointers.slice();
    const [indices, sources] = [new Int32Array(pointers[n]), new Int32Array(pointers[n])];
    for (let i = 0; i < n; i++) sources[next[i]] = indices[next[i]++] = i;
    for (let k = 0; k < cells.length; k++) {
      const i = uppers[k];
      const j = lowers[k];
      if (i === j) this.#doubled.push([pointers[i], firstCell + cells[k]]);
      else {
        sources[next[i]] = sources[next[j]] = firstCell + cells[k];
        indices[next[i]++] = j;
        indices[next[j]++] = i;
      }
    }
    this.#matrix = withValues({ rows: n, columns: n, pointers, indices });
    this.#sources = sources;
  }

  /** Valid until the next call. */
  of(sums: Float64Array): Sparse {
    const [sources, { values }] = [this.#sources, this.#matrix];
    for (let k = 0; k < values.length; k++) values[k] = sums[sources[k]];
    for (const [entry, cell] of this.#doubled) values[entry] += 2 * sums[cell];
    return this.#matrix;
  }
}
