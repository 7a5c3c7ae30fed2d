import type { Term } from '../autodiff/code/program.js';
import type { Heap } from '../autodiff/tape/heap.js';
import type { Access } from './access.js';
import type { Cells } from './cells.js';
import { Pass } from './pass.js';
import { Sweep } from './sweep.js';

/** Products with a symmetric matrix that lies in a heap as a diagonal and the cells of one triangle. */
export class CellProduct {
  readonly #input: number;
  readonly #output: number;
  readonly #pass: Pass;

  /** @param cells Where cell 1 lies. Zeros follow the last for as far as the furthest diagonal is off. */
  constructor(
    private readonly heap: Heap,
    private readonly n: number,
    { count, offsets = [], pairs }: Cells,
    diagonal: number,
    cells: number,
  ) {
    // Zeros around the input stand for the variables beyond the ends of a diagonal.
    const margin = Math.max(0, ...offsets);
    const input = (this.#input = heap.allocate(n + 2 * margin) + margin);
    heap.clear(input - margin, n + 2 * margin);
    const output = (this.#output = heap.allocate(n));
    const times = (sweep: Sweep, entry: number, vector: Access): Term =>
      sweep.builder.apply('chain', sweep.read({ at: entry, stride: 1 }), sweep.read(vector));

    const byRow = new Sweep(heap, n);
    const along = (entry: number, offset: number): Term =>
      times(byRow, entry, { at: input + offset, stride: 1 });
    // A row that runs off the end of a diagonal reads the start of the next, which meets a zero of the input.
    const terms = offsets.flatMap((offset, d) => [
      along(cells + d * n, -offset),
      along(cells + d * n + offset, offset),
    ]);
    const sum = terms.reduce((a, b) => byRow.builder.apply('add', a, b), along(diagonal, 0));
    byRow.write(sum, { at: output, stride: 1, adds: false });
    const sweeps = [byRow];
    this.#pass = new Pass(heap, sweeps, output, n, false);
    if (!pairs) return;

    const byCell = new Sweep(heap, count - 1);
    const tables = [pairs.uppers, pairs.lowers].map((list) => {
      const table = heap.allocateIntegers(list.length);
      heap.integers(table, list.length).set(list);
      return 2 * table;
    });
    tables.forEach((table, side) => {
      const term = times(byCell, cells, { at: input, stride: 1, table: tables[1 - side] });
      byCell.write(term, { at: output, stride: 1, table, adds: true });
    });
    sweeps.push(byCell);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const { heap } = this;
    heap.data.set(v, this.#input);
    this.#pass.run();
    heap.read(this.#output, this.n, out);
  }
}
