import { checkFits } from '../../support/limits.js';

/** Where a matrix has entries. Row i has the columns from `pointers[i]` up to `pointers[i + 1]`. */
export interface Pattern {
  readonly rows: number;
  readonly columns: number;
  readonly pointers: Int32Array;
  readonly indices: Int32Array;
}

/** A sparse matrix. Two that have the same `identity` have the same pattern. */
export interface Sparse extends Pattern {
  readonly values: Float64Array;
  readonly identity: object;
}

/** The key under which products from a trace offer their pattern. It is the same in every copy of the library. */
export const TRACED_PATTERN: unique symbol = Symbol.for('trust-region.pattern');

export interface MayBeTraced {
  readonly [TRACED_PATTERN]?: (x: Float64Array) => Pattern | undefined;
}

/** A matrix of zeros with this pattern. */
export function withValues({ rows, columns, pointers, indices }: Pattern): Sparse {
  const values = new Float64Array(indices.length);
  return { rows, columns, pointers, indices, values, identity: {} };
}

/** An empty matrix, with room for this many entries. */
export function sparseOf(rows: number, columns: number, room: number): Sparse {
  checkFits(room, 'A sparse matrix');
  const [pointers, indices] = [new Int32Array(rows + 1), new Int32Array(room)];
  return { rows, columns, pointers, indices, values: new Float64Array(room), identity: {} };
}

/** Drops the zeros off the diagonal, in the matrix's own arrays. */
export function dropZeros(matrix: Sparse): Sparse {
  const { rows, pointers, indices, values } = matrix;
  let count = 0;
  for (let i = 0, k = 0; i < rows; pointers[++i] = count) {
    for (const end = pointers[i + 1]; k < end; k++) {
      if (values[k] === 0 && indices[k] !== i) continue;
      indices[count] = indices[k];
      values[count++] = values[k];
    }
  }
  return { ...matrix, indices: indices.subarray(0, count), values: values.subarray(0, count) };
}

/** 0, 1, …, length − 1 */
export function counting(length: number): Int32Array {
  const list = new Int32Array(length);
  for (let i = 0; i < length; i++) list[i] = i;
  return list;
}

/** The transposed pattern, with rising indices in each row, and the entry that each came from. */
export function transpose({
  rows,
  columns,
  pointers,
  indices,
}: Pattern): Pattern & { readonly entries: Int32Array } {
  const count = pointers[rows];
  const starts = new Int32Array(columns + 1);
  for (let k = 0; k < count; k++) starts[indices[k] + 1]++;
  for (let j = 0; j < columns; j++) starts[j + 1] += starts[j];
  const next = starts.slice();
  const [rowIndices, entries] = [new Int32Array(count), new Int32Array(count)];
  for (let i = 0, k = 0; i < rows; i++) {
    for (const end = pointers[i + 1]; k < end; k++) {
      const at = next[indices[k]]++;
      rowIndices[at] = i;
      entries[at] = k;
    }
  }
  return { rows: columns, columns: rows, pointers: starts, indices: rowIndices, entries };
}

/** Row g lists the positions at which `keys` is g, rising. */
export function groupsOf(keys: Int32Array, count: number): Pattern {
  const pointers = counting(keys.length + 1);
  return transpose({ rows: keys.length, columns: count, pointers, indices: keys });
}

/** Whether two rows list the same columns in the same order. */
export function areRowsEqual({ pointers, indices }: Pattern, a: number, b: number): boolean {
  const length = pointers[a + 1] - pointers[a];
  if (length !== pointers[b + 1] - pointers[b]) return false;
  for (let k = 0, p = pointers[a], q = pointers[b]; k < length; k++) {
    if (indices[p + k] !== indices[q + k]) return false;
  }
  return true;
}

/** Builds a pattern row by row, and drops the repeats within a row. */
export class PatternBuilder {
  #indices: Int32Array;
  #count = 0;
  #row = 0;
  readonly #pointers: Int32Array;
  /** One more than the last row that each column was added to. */
  readonly #marks: Int32Array;

  constructor(
    private readonly rows: number,
    private readonly columns: number,
    expectedEntries: number = rows,
  ) {
    this.#indices = new Int32Array(Math.max(16, expectedEntries));
    this.#pointers = new Int32Array(rows + 1);
    this.#marks = new Int32Array(columns);
  }

  add(column: number): void {
    if (this.#marks[column] === this.#row + 1) return;
    this.#marks[column] = this.#row + 1;
    if (this.#count === this.#indices.length) this.#indices = doubled(this.#indices);
    this.#indices[this.#count++] = column;
  }

  addRowOf({ pointers, indices }: Pattern, row: number): void {
    for (let k = pointers[row]; k < pointers[row + 1]; k++) this.add(indices[k]);
  }

  endRow(): void {
    this.#pointers[++this.#row] = this.#count;
  }

  finish(): Pattern {
    const { rows, columns } = this;
    return {
      rows,
      columns,
      pointers: this.#pointers,
      indices: this.#indices.slice(0, this.#count),
    };
  }
}

export function doubled(list: Int32Array, atLeast: number = 0): Int32Array {
  const length = Math.max(2 * list.length, atLeast);
  checkFits(length / 2, 'A sparsity pattern');
  const longer = new Int32Array(length);
  longer.set(list);
  return longer;
}

/** The entries that are in any of some patterns of one size. */
export function union(patterns: readonly Pattern[]): Pattern {
  const { rows, columns, indices } = patterns[0];
  const builder = new PatternBuilder(rows, columns, indices.length);
  for (let i = 0; i < rows; i++) {
    for (const pattern of patterns) builder.addRowOf(pattern, i);
    builder.endRow();
  }
  return builder.finish();
}

/** A square pattern with its mirror image and the diagonal, and with rising indices in each row. */
export function symmetrized(pattern: Pattern): Pattern {
  const { rows } = pattern;
  const pointers = counting(rows + 1);
  const diagonal = { rows, columns: rows, pointers, indices: pointers.subarray(0, rows) };
  return transpose(union([pattern, transpose(pattern), diagonal]));
}

/** One row for each run of equal rows, and the row at which each run starts. Rows longer than `widest` are left out. */
export function distinctRows(
  pattern: Pattern,
  widest: number,
): { cliques: Pattern; firstRows: Int32Array; heights: Int32Array } {
  const { rows, columns, pointers } = pattern;
  const [firstRows, heights, starts] = [
    new Int32Array(rows),
    new Int32Array(rows),
    new Int32Array(rows + 1),
  ];
  const indices = new Int32Array(pointers[rows]);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    const width = pointers[i + 1] - pointers[i];
    if (width === 0 || width > widest) continue;
    if (i > 0 && areRowsEqual(pattern, i - 1, i)) {
      heights[count - 1]++;
      continue;
    }
    for (let k = 0; k < width; k++) indices[starts[count] + k] = pattern.indices[pointers[i] + k];
    firstRows[count] = i;
    heights[count] = 1;
    starts[count + 1] = starts[count++] + width;
  }
  const cliques = {
    rows: count,
    columns,
    pointers: starts.subarray(0, count + 1),
    indices: indices.subarray(0, starts[count]),
  };
  return { cliques, firstRows, heights };
}

/** A copy of a pattern with each entry once, and where each entry went if any was repeated. */
export function withoutRepeats({ rows, columns, pointers, indices }: Pattern): {
  pattern: Pattern;
  merged: Int32Array | undefined;
} {
  const [starts, kept, merged] = [
    new Int32Array(rows + 1),
    new Int32Array(indices.length),
    new Int32Array(indices.length),
  ];
  const latest = new Int32Array(columns).fill(-1);
  let count = 0;
  for (let i = 0; i < rows; i++) {
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      const j = indices[k];
      if (latest[j] < starts[i]) kept[(latest[j] = count++)] = j;
      merged[k] = latest[j];
    }
    starts[i + 1] = count;
  }
  const pattern = { rows, columns, pointers: starts, indices: kept.subarray(0, count) };
  return { pattern, merged: count < indices.length ? merged : undefined };
}
