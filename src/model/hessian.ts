import type { Heap } from '../autodiff/tape/heap.js';
import { checkFits } from '../support/limits.js';
import { placeOf, shifted, type Access } from './access.js';
import { assembledMatrix, type AssembledMatrix } from './assembled.js';
import type { Blocks } from './blocks.js';
import type { Sweep } from './sweep.js';

/** One entry off the diagonal of a part's Hessian, and the table that gives its cell for each block. */
interface Coupling {
  readonly first: Access;
  readonly second: Access;
  /** 1 if all blocks share both variables. */
  readonly count: number;
  /** In integers. */
  readonly table: number;
  readonly stride: number;
}

/**
 * Gives each distinct pair of variables a cell from 1 up, and writes those into the tables. Cell 0
 * takes the pairs that have a fixed variable.
 * @returns The cells of variable i, from `starts[i]` up to `starts[i + 1]`, and the lower variable of each.
 */
function numberCells(
  couplings: readonly Coupling[],
  n: number,
  integers: Int32Array,
): Record<'starts' | 'partners', Int32Array> {
  const ends = new Int32Array(n + 1);
  for (const { first, second, count } of couplings) {
    for (let k = 0; k < count; k++) {
      const upper = Math.max(placeOf(first, k, integers), placeOf(second, k, integers));
      if (upper < n) ends[upper + 1]++;
    }
  }
  for (let i = 0; i < n; i++) ends[i + 1] += ends[i];
  // A counting sort by the higher variable. The lower one waits in the table.
  const slots = new Int32Array(ends[n]);
  for (const { first, second, count, table, stride } of couplings) {
    for (let k = 0, slot = table; k < count; k++, slot += stride) {
      const a = placeOf(first, k, integers);
      const b = placeOf(second, k, integers);
      const isFree = a < n && b < n;
      integers[slot] = isFree ? Math.min(a, b) : 0;
      if (isFree) slots[ends[Math.max(a, b)]++] = slot;
    }
  }
  const [starts, latest, partners] = [
    new Int32Array(n + 1),
    new Int32Array(n),
    new Int32Array(slots.length + 1),
  ];
  let cells = (starts[0] = 1);
  for (let i = 0, k = 0; i < n; starts[++i] = cells) {
    for (; k < ends[i]; k++) {
      const j = integers[slots[k]];
      if (latest[j] < starts[i]) partners[(latest[j] = cells++)] = j;
      integers[slots[k]] = latest[j];
    }
  }
  return { starts, partners: partners.subarray(0, cells) };
}

/** The Hessian of a weighted sum of some parts' values. Blocks add one triangle of it into cells. */
export class BlockHessian {
  readonly #matrix: AssembledMatrix;
  readonly #sweeps: Sweep[];
  /** The sums in the heap: the diagonal over the whole vector, and then the cells. */
  readonly #sums: number;
  readonly #length: number;
  /** The sum that each entry of the matrix takes. */
  readonly #sources: Int32Array;
  /** Where a block has one variable twice: an entry on the diagonal, and the cell to add to it twice. */
  readonly #doubled: [number, number][] = [];

  /** @param weights Where the weights of all the values lie in the heap. They are 1 if it is left out. */
  constructor(
    private readonly heap: Heap,
    parts: readonly Blocks[],
    { n, size }: { readonly n: number; readonly size: number },
    weights?: number,
  ) {
    const programs = parts.map((blocks) => {
      const { sweep, expansion } = blocks.begin();
      const { count, width, inputs } = blocks;
      const factors = expansion.values.map((_, i) =>
        weights === undefined
          ? sweep.builder.constant(1)
          : sweep.read({ at: weights + i, stride: width }),
      );
      if (weights !== undefined) weights += count * width;
      const entries = expansion.hessian(factors);
      const mixed = entries.filter(({ row, column }) => row !== column);
      const varying = mixed.filter(
        ({ row, column }) => inputs[row].stride || inputs[column].stride,
      );
      const shared = mixed.filter(
        ({ row, column }) => !(inputs[row].stride || inputs[column].stride),
      );
      const couple = (list: typeof mixed, rows: number): (Coupling & (typeof mixed)[number])[] => {
        const table = 2 * heap.allocateIntegers(rows * list.length);
        const stride = rows > 1 ? list.length : 0;
        return list.map((entry, k) => {
          return {
            ...entry,
            first: inputs[entry.row],
            second: inputs[entry.column],
            count: rows,
            table: table + k,
            stride,
          };
        });
      };
      const diagonal = entries.filter(({ row, column }) => row === column);
      return {
        sweep,
        inputs,
        diagonal,
        couplings: [...couple(varying, count), ...couple(shared, 1)],
      };
    });
    const { starts, partners } = numberCells(
      programs.flatMap(({ couplings }) => couplings),
      n,
      heap.allIntegers(),
    );
    const sums = (this.#sums = heap.allocate((this.#length = size + partners.length)));
    this.#sweeps = programs.map(({ sweep, inputs, diagonal, couplings }) => {
      for (const { row, term } of diagonal)
        sweep.write(term, { ...shifted(inputs[row], sums), adds: true });
      for (const { term, table, stride } of couplings)
        sweep.write(term, { at: sums + size, table, stride, adds: true });
      return sweep;
    });
    [this.#matrix, this.#sources] = this.#mirror(starts, partners, size);
  }

  /** The whole matrix, with each row's diagonal entry between its lower and its upper ones. */
  #mirror(
    starts: Int32Array,
    partners: Int32Array,
    firstCell: number,
  ): [AssembledMatrix, Int32Array] {
    const n = starts.length - 1;
    checkFits(n + 2 * partners.length, "The model's Hessian");
    const pointers = new Int32Array(n + 1);
    for (let i = 0; i < n; i++) {
      for (let cell = starts[i]; cell < starts[i + 1]; cell++) {
        if (partners[cell] === i) continue;
        pointers[i + 1]++;
        pointers[partners[cell] + 1]++;
      }
    }
    for (let i = 0; i < n; i++) pointers[i + 1] += pointers[i] + 1;
    const next = pointers.slice();
    const [indices, sources] = [new Int32Array(pointers[n]), new Int32Array(pointers[n])];
    for (let i = 0; i < n; i++) {
      let own = 0;
      for (let cell = starts[i]; cell < starts[i + 1]; cell++) {
        const j = partners[cell];
        if (j === i) own = cell;
        else {
          sources[next[i]] = sources[next[j]] = firstCell + cell;
          indices[next[i]++] = j;
          indices[next[j]++] = i;
        }
      }
      if (own) this.#doubled.push([next[i], firstCell + own]);
      sources[next[i]] = indices[next[i]++] = i;
    }
    return [assembledMatrix({ rows: n, columns: n, pointers, indices }), sources];
  }

  /** At the point in the heap. Valid until the next call. */
  compute(): AssembledMatrix {
    const { heap } = this;
    heap.clear(this.#sums, this.#length);
    for (const sweep of this.#sweeps) sweep.run();
    const [sums, sources, { values }] = [
      heap.view(this.#sums, this.#length),
      this.#sources,
      this.#matrix,
    ];
    for (let k = 0; k < values.length; k++) values[k] = sums[sources[k]];
    for (const [entry, cell] of this.#doubled) values[entry] += 2 * sums[cell];
    return this.#matrix;
  }
}
