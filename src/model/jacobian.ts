import type { Heap } from '../autodiff/tape/heap.js';
import { ASSEMBLED, type Assembled } from '../linalg/matrix.js';
import { withValues, type Sparse } from '../linalg/sparse/pattern.js';
import { copyRange } from '../manifolds/geometry.js';
import { checkFits } from '../support/limits.js';
import { placeOf, type Access } from './access.js';
import { alongResiduals } from './block-loss.js';
import { valueCount, type Blocks } from './blocks.js';
import type { Columns } from './columns.js';
import { Pass } from './pass.js';

interface Program {
  readonly pass: Pass;
  /** Where it writes the entries, block by block and row by row. */
  readonly at: number;
  readonly indices: readonly Access[];
  /** For each of a block's rows, which of those it has entries for. */
  readonly rows: readonly number[][];
}

/** @param widest The most variables that a block of any part has. */
function differentiate(heap: Heap, blocks: Blocks, all: Columns, widest: number): Program {
  const { sweep, expansion } = blocks.begin();
  const { builder } = sweep;
  const { kind, loss, sources } = blocks.part;
  const columns = all.of(blocks, sweep);
  let entries = expansion.jacobian().map((plane) => columns.map(({ entryOf }) => entryOf(plane)));
  if (loss && entries.length > 1) entries = alongResiduals(builder, expansion.values, entries);
  let rows = entries.map((row) => [...columns.keys()].filter((j) => row[j]));
  // JᵀJ is formed a run of equal rows at a time, which is worth some zeros.
  const used = [...columns.keys()].filter((j) => entries.some((row) => row[j]));
  // A prior on one row would otherwise tell its variables apart, and hide that they form a block.
  const isPrior =
    sources.filter((source) => 'group' in source).length === 1 && blocks.variables.length < widest;
  if (kind === 'residuals' && (isPrior || used.length * rows.length <= 2 * rows.flat().length)) {
    rows = rows.map(() => used);
  }
  const terms = rows.flatMap((row, i) => row.map((j) => entries[i][j] ?? builder.constant(0)));
  const at = heap.allocate(terms.length * blocks.count);
  terms.forEach((term, k) => sweep.write(term, { at: at + k, stride: terms.length, adds: false }));
  const pass = new Pass(heap, [sweep], at, terms.length * blocks.count, false);
  return { pass, at, indices: columns.map(({ index }) => index), rows };
}

/** The Jacobian of some parts' values, end to end. Blocks write its entries in the order of its rows. */
export class BlockJacobian implements Assembled {
  readonly [ASSEMBLED] = true;
  readonly sparse: Sparse;
  readonly #passes: Pass[];
  /** The start and the end in the heap of each run of entries that no fixed row breaks. */
  readonly #runs: number[] = [];

  constructor(
    private readonly heap: Heap,
    parts: readonly Blocks[],
    columns: Columns,
  ) {
    const n = columns.count;
    const widest = parts.reduce((most, { variables }) => Math.max(most, variables.length), 0);
    const programs = parts.map((blocks) => differentiate(heap, blocks, columns, widest));
    this.#passes = programs.map(({ pass }) => pass);
    const m = valueCount(parts);
    const room = parts.reduce(
      (sum, { count }, p) => sum + count * programs[p].rows.flat().length,
      0,
    );
    checkFits(room, "The model's Jacobian");
    const [pointers, indices] = [new Int32Array(m + 1), new Int32Array(room)];
    let row = 0;
    parts.forEach((blocks, p) => {
      this.#list(blocks.count, programs[p], n, pointers.subarray(row), indices);
      row += blocks.count * blocks.width;
    });
    this.sparse = withValues({
      rows: m,
      columns: n,
      pointers,
      indices: indices.subarray(0, pointers[m]),
    });
  }

  /** Lists one part's entries, from `pointers[0]` on. */
  #list(
    count: number,
    { at, rows, indices: accesses }: Program,
    n: number,
    pointers: Int32Array,
    indices: Int32Array,
  ): void {
    const integers = this.heap.allIntegers();
    const columns = new Int32Array(accesses.length);
    let [entry, row, place, start] = [pointers[0], 0, at, at];
    for (let k = 0; k < count; k++) {
      for (let j = 0; j < columns.length; j++) columns[j] = placeOf(accesses[j], k, integers);
      for (let i = 0; i < rows.length; i++) {
        const own = rows[i];
        for (let j = 0; j < own.length; j++, place++) {
          if (columns[own[j]] < n) indices[entry++] = columns[own[j]];
          else {
            if (start < place) this.#runs.push(start, place);
            start = place + 1;
          }
        }
        pointers[++row] = entry;
      }
    }
    this.#runs.push(start, place);
  }

  /** Moves to the point in the heap. */
  compute(): this {
    for (const pass of this.#passes) pass.run();
    const [runs, { values }, { data }] = [this.#runs, this.sparse, this.heap];
    for (let r = 0, next = 0; r < runs.length; r += 2) {
      const length = runs[r + 1] - runs[r];
      copyRange(data, runs[r], length, values, next);
      next += length;
    }
    return this;
  }
}
