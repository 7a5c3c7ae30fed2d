import { makeReflector, reflect } from './householder.js';
import { Rows } from './rows.js';
import type { Workspace } from './workspace.js';

function blockHeight(rows: number, columns: number): number {
  return Math.min(rows, columns + Math.max(512, 4 * columns));
}

/**
 * The triangular factor of a matrix, by Householder reflections. Rows are folded in a block at a
 * time, so a tall matrix is read once, stays unchanged, and is worked on in cache.
 */
export class Triangularizer {
  /** Column by column: R so far, with the next rows beneath it. */
  readonly #block: Rows;

  static footprint(rows: number, columns: number): number {
    return Rows.footprint(columns, blockHeight(rows, columns));
  }

  constructor(
    private readonly space: Workspace,
    private readonly rows: number,
    private readonly columns: number,
  ) {
    this.#block = new Rows(space, columns, blockHeight(rows, columns));
  }

  /** @param load Writes `count` entries of a column, from row `first` on, at the offset `to`. */
  factorize(load: (column: number, first: number, count: number, to: number) => void): void {
    const { space, rows, columns } = this;
    const { offset, stride, length } = this.#block;
    for (let first = 0, kept = 0; first < rows; kept = columns) {
      const count = Math.min(length - kept, rows - first);
      const height = kept + count;
      for (let j = 0; j < columns; j++) load(j, first, count, offset + j * stride + kept);
      for (let j = 0; j < Math.min(columns, height); j++) {
        const u = offset + j * stride + j;
        const pivot = makeReflector(space, u, height - j);
        for (let k = 1; j + k < columns; k++) reflect(space, u, u + k * stride, height - j);
        space.data.fill(0, u, u + Math.min(columns, height) - j);
        space.data[u] = pivot;
      }
      first += count;
    }
  }

  /** R[i][j], for i below the lesser of the matrix's two sizes. */
  entry(i: number, j: number): number {
    return this.space.data[this.#block.offset + j * this.#block.stride + i];
  }
}
