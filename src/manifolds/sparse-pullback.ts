import {
  areRowsEqual,
  doubled,
  transpose,
  withValues,
  type Pattern,
  type Sparse,
} from '../linalg/sparse/pattern.js';
import { isFlat } from './euclidean.js';
import type { Layout } from './layout.js';
import type { TangentSpace } from './tangent-space.js';

/** For each of the user's variables: the coordinates that move it, and its row in the bases (−1 if it is flat). */
function reachOf({ parts, length }: Layout): Record<'firsts' | 'widths' | 'basisRows', Int32Array> {
  const [firsts, widths, basisRows] = [0, 0, 0].map(() => new Int32Array(length));
  let row = 0;
  for (const part of parts) {
    const { at, from, geometry } = part;
    const flat = isFlat(part);
    for (let i = 0; i < geometry.length; i++) {
      firsts[at + i] = flat ? from + i : from;
      widths[at + i] = flat ? 1 : geometry.dimension;
      basisRows[at + i] = flat ? -1 : row;
      if (!flat) row += geometry.dimension;
    }
  }
  return { firsts, widths, basisRows };
}

/** A·B for sparse matrices A of one pattern, where B is the block-diagonal basis of a tangent space. */
export class ColumnPullback {
  readonly matrix: Sparse;
  /** The first row of each run of rows with the same columns, and then the end. */
  readonly #runs: number[] = [];
  /** For the entries in the first row of each run in turn: where their coordinates start in its product. */
  readonly #places: number[] = [];
  readonly #reach: ReturnType<typeof reachOf>;

  /** @param own For each row, a variable whose coordinates it must have as its first entries. */
  constructor(
    layout: Layout,
    private readonly pattern: Pattern,
    own?: Int32Array,
  ) {
    const { rows, pointers, indices } = pattern;
    const { firsts, widths } = (this.#reach = reachOf(layout));
    const starts = new Int32Array(rows + 1);
    const latest = new Int32Array(layout.dimension + 1).fill(-1);
    let [columns, count]: [Int32Array, number] = [new Int32Array(pointers[rows]), 0];
    const placeOf = (variable: number, row: number): number => {
      const [first, width] = [firsts[variable], widths[variable]];
      if (width > 0 && latest[first] < starts[row]) {
        if (count + width > columns.length) columns = doubled(columns, count + width);
        latest[first] = count;
        for (let j = 0; j < width; j++) columns[count++] = first + j;
      }
      return latest[first];
    };
    for (let i = 0; i < rows; starts[++i] = count) {
      if (
        i > 0 &&
        areRowsEqual(pattern, i - 1, i) &&
        (!own || firsts[own[i]] === firsts[own[i - 1]])
      ) {
        if (2 * count - starts[i - 1] > columns.length) columns = doubled(columns);
        for (let k = starts[i - 1]; k < starts[i]; k++) columns[count++] = columns[k];
        continue;
      }
      this.#runs.push(i);
      if (own) placeOf(own[i], i);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) this.#places.push(placeOf(indices[k], i));
    }
    this.#runs.push(rows);
    this.matrix = withValues({
      rows,
      columns: layout.dimension,
      pointers: starts,
      indices: columns.subarray(0, count),
    });
  }

  /** @param values Those of A. */
  apply(values: Float64Array, { bases }: TangentSpace): Sparse {
    const { widths, basisRows } = this.#reach;
    const { pointers, indices } = this.pattern;
    const [runs, places, starts] = [this.#runs, this.#places, this.matrix.pointers];
    const out = this.matrix.values.fill(0);
    for (let run = 0, next = 0; run + 1 < runs.length; run++) {
      const row = runs[run];
      const end = pointers[runs[run + 1]];
      const step = pointers[row + 1] - pointers[row];
      const outStep = starts[row + 1] - starts[row];
      for (let first = pointers[row]; first < pointers[row + 1]; first++) {
        let place = places[next++];
        let basis = basisRows[indices[first]];
        if (basis < 0) {
          for (let k = first; k < end; k += step, place += outStep) out[place] += values[k];
          continue;
        }
        for (let left = widths[indices[first]]; left > 0; left--, basis++, place++) {
          for (let k = first, at = place; k < end; k += step, at += outStep) {
            out[at] += values[k] * bases[basis];
          }
        }
      }
    }
    return this.matrix;
  }
}

/** Bᵀ·H·B and the manifold's own curve, for sparse Hessians of one pattern. */
export class HessianPullback {
  readonly #right: ColumnPullback;
  readonly #left: ColumnPullback;
  readonly #half: ReturnType<typeof transpose> & Pick<Sparse, 'values'>;

  constructor(layout: Layout, pattern: Pattern) {
    this.#right = new ColumnPullback(layout, pattern);
    const half = transpose(this.#right.matrix);
    this.#half = { ...half, values: new Float64Array(half.entries.length) };
    const own = new Int32Array(layout.dimension);
    for (const { at, from, geometry } of layout.parts) {
      for (let k = 0; k < geometry.dimension; k++) own[from + k] = at + k;
    }
    this.#left = new ColumnPullback(layout, half, own);
  }

  get matrix(): Sparse {
    return this.#left.matrix;
  }

  apply(hessian: Sparse, space: TangentSpace): Sparse {
    const right = this.#right.apply(hessian.values, space).values;
    const { entries, values: half } = this.#half;
    for (let k = 0; k < entries.length; k++) half[k] = right[entries[k]];
    const { pointers, values } = this.#left.apply(half, space);
    const image = new Float64Array(space.layout.dimension);
    space.forEachAxis((part, k, axis) => {
      const { from, geometry } = part;
      geometry.bend(space, part, axis, image);
      for (let j = 0; j < geometry.dimension; j++) {
        values[pointers[from + k] + j] += image[from + j];
        image[from + j] = 0;
      }
    });
    return this.matrix;
  }
}
