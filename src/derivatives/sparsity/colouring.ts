import {
  distinctRows,
  groupsOf,
  transpose,
  type Pattern,
  type Sparse,
} from '../../linalg/sparse/pattern.js';

/**
 * The lowest colour for each column in turn that none has with which it shares a row (Curtis, Powell and Reid, 1974).
 * @param widest Longer rows do not count. If the pattern is its own transpose, their columns get colours to themselves.
 * @returns The columns of each colour.
 */
export function colourColumns(byRow: Pattern, byColumn: Pattern, widest: number): Pattern {
  const { pointers, indices, columns } = byRow;
  const colours = new Int32Array(columns);
  const takenFor = new Int32Array(columns + 1).fill(-1);
  const isWide = (i: number): boolean => pointers[i + 1] - pointers[i] > widest;
  const alone = [];
  let count = 0;
  for (let j = 0; j < columns; j++) {
    if (byRow === byColumn && isWide(j)) {
      alone.push(j);
      continue;
    }
    for (let p = byColumn.pointers[j]; p < byColumn.pointers[j + 1]; p++) {
      const i = byColumn.indices[p];
      for (let k = pointers[i], end = isWide(i) ? 0 : pointers[i + 1]; k < end; k++) {
        takenFor[colours[indices[k]]] = j;
      }
    }
    let colour = 1;
    while (takenFor[colour] === j) colour++;
    count = Math.max(count, (colours[j] = colour));
  }
  for (const j of alone) colours[j] = ++count;
  for (let j = 0; j < columns; j++) colours[j]--;
  return groupsOf(colours, count);
}

/** A sparse matrix whose columns are in groups that share no row, so that one product gives a whole group. */
export class ColouredMatrix implements Sparse {
  readonly rows: number;
  readonly columns: number;
  readonly pointers: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly identity: object = {};
  /** The columns of each colour. */
  readonly groups: Pattern;
  /** The rows that the colours take no account of. They have to be read in another way. */
  readonly wideRows: number[] = [];
  /** The rows and the entries of each colour. */
  readonly #byColour: ReturnType<typeof transpose>;

  /** @param pattern Without repeats. */
  constructor(pattern: Pattern, widest: number = Infinity) {
    const { rows, columns, pointers } = pattern;
    // Rising indices give like rows the same order, and so make them runs.
    const { indices } = transpose(transpose(pattern));
    [this.rows, this.columns, this.pointers, this.indices] = [rows, columns, pointers, indices];
    this.values = new Float64Array(indices.length);
    for (let i = 0; i < rows; i++) {
      if (pointers[i + 1] - pointers[i] > widest) this.wideRows.push(i);
    }
    const { cliques } = distinctRows(this, widest);
    const groups = (this.groups = colourColumns(cliques, transpose(cliques), widest));
    const colours = transpose(groups).indices;
    const entryColours = new Int32Array(indices.length);
    for (let k = 0; k < indices.length; k++) entryColours[k] = colours[indices[k]];
    this.#byColour = transpose({ rows, columns: groups.rows, pointers, indices: entryColours });
  }

  /** The products that it takes to fill the matrix in. */
  get price(): number {
    return this.groups.rows + this.wideRows.length;
  }

  group(colour: number): Int32Array {
    const { pointers, indices } = this.groups;
    return indices.subarray(pointers[colour], pointers[colour + 1]);
  }

  /** Sets a colour's entries from the effect of moving its variables by `steps`. */
  read(colour: number, effects: Float64Array, steps: Float64Array): void {
    const { pointers, indices: rows, entries } = this.#byColour;
    const { values, indices } = this;
    for (let p = pointers[colour], end = pointers[colour + 1]; p < end; p++) {
      const step = steps[indices[entries[p]]];
      values[entries[p]] = step === 0 ? 0 : effects[rows[p]] / step;
    }
  }

  /** Replaces `effects` with what M·v leaves of it, and sets `sizes` to |M|·|v|. */
  subtractProduct(v: Float64Array, effects: Float64Array, sizes: Float64Array): void {
    const { rows, pointers, indices, values } = this;
    for (let i = 0, k = 0; i < rows; i++) {
      let sum = 0;
      let size = 0;
      for (const end = pointers[i + 1]; k < end; k++) {
        const term = values[k] * v[indices[k]];
        sum += term;
        size += Math.abs(term);
      }
      effects[i] -= sum;
      sizes[i] = size;
    }
  }
}
