import { transpose, withValues, type Pattern, type Sparse } from '../linalg/sparse/pattern.js';
import { checkFits } from '../support/limits.js';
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
  /** Where the coordinates of each entry of A start in the product. */
  readonly #places: Int32Array;
  readonly #reach: ReturnType<typeof reachOf>;

  /** @param own For each row, a variable whose coordinates it must have as its first entries. */
  constructor(layout: Layout, { rows, pointers, indices }: Pattern, own?: Int32Array) {
    const { firsts, widths } = (this.#reach = reachOf(layout));
    const places = (this.#places = new Int32Array(pointers[rows]));
    const starts = new Int32Array(rows + 1);
    const latest = new Int32Array(layout.dimension + 1).fill(-1);
    let count = 0;
    const placeOf = (variable: number, row: number): number => {
      const first = firsts[variable];
      if (widths[variable] > 0 && latest[first] < starts[row]) {
        latest[first] = count;
        count += widths[variable];
      }
      return latest[first];
    };
    for (let i = 0; i < rows; starts[++i] = count) {
      if (own) placeOf(own[i], i);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) places[k] = placeOf(indices[k], i);
    }
    checkFits(count, 'A sparse matrix');
    const columns = new Int32Array(count);
    const list = (variable: number, place: number): void => {
      for (let j = 0; j < widths[variable]; j++) columns[place + j] = firsts[variable] + j;
    };
    own?.forEach((variable, i) => list(variable, starts[i]));
    for (let k = 0; k < places.length; k++) list(indices[k], places[k]);
    this.matrix = withValues({
      rows,
      columns: layout.dimension,
      pointers: starts,
      indices: columns,
    });
  }

  apply({ indices, values }: Pick<Sparse, 'indices' | 'values'>, { bases }: TangentSpace): Sparse {
    const { widths, basisRows } = this.#reach;
    const places = this.#places;
    const out = this.matrix.values.fill(0);
    for (let k = 0; k < places.length; k++) {
      const variable = indices[k];
      const row = basisRows[variable];
      const place = places[k];
      const value = values[k];
      if (row < 0) out[place] += value;
      else for (let j = widths[variable] - 1; j >= 0; j--) out[place + j] += value * bases[row + j];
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
    const right = this.#right.apply(hessian, space).values;
    const { entries, values: half } = this.#half;
    for (let k = 0; k < entries.length; k++) half[k] = right[entries[k]];
    const { pointers, values } = this.#left.apply(this.#half, space);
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
