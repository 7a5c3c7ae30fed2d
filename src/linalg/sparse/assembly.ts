// Sparse matrices made of others. Each keeps its pattern, and so its identity, for as long as it can.
import { PatternBuilder, transpose, withValues, type Pattern, type Sparse } from './pattern.js';

/** JᵀJ is not formed if that takes this many products for each entry of J. */
const MOST_TERMS_PER_ENTRY = 200;

/** The patterns of small full matrices, which take longer to make than to use. */
const fullPatterns = new Map<number, Pattern>();
const KEPT_UP_TO = 16;

/** A matrix with every entry, row by row. */
export function fullMatrix(rows: number, columns: number): Sparse {
  const key = Math.max(rows, columns) <= KEPT_UP_TO ? rows * (KEPT_UP_TO + 1) + columns : -1;
  let pattern = fullPatterns.get(key);
  if (!pattern) {
    const [pointers, indices] = [new Int32Array(rows + 1), new Int32Array(rows * columns)];
    for (let i = 0; i <= rows; i++) pointers[i] = i * columns;
    for (let k = 0; k < indices.length; k++) indices[k] = k % columns;
    pattern = { rows, columns, pointers, indices };
    if (key >= 0) fullPatterns.set(key, pattern);
  }
  return withValues(pattern);
}

/** The entries that have ever been other than zero, in matrices of one pattern. */
export class NonZeros {
  #seen: Uint8Array | undefined;
  #result: Sparse | undefined;

  /** Valid until the next call. */
  of({ rows, columns, pointers, indices, values }: Sparse): Sparse {
    const seen = (this.#seen ??= new Uint8Array(values.length));
    let count = 0;
    for (let k = 0; k < seen.length; k++) count += seen[k] |= Number(values[k] !== 0);
    if (this.#result?.values.length !== count) {
      const [starts, kept] = [new Int32Array(rows + 1), new Int32Array(count)];
      for (let i = 0, k = 0, at = 0; i < rows; starts[++i] = at) {
        for (; k < pointers[i + 1]; k++) if (seen[k]) kept[at++] = indices[k];
      }
      this.#result = withValues({ rows, columns, pointers: starts, indices: kept });
    }
    const out = this.#result.values;
    for (let k = 0, at = 0; k < seen.length; k++) if (seen[k]) out[at++] = values[k];
    return this.#result;
  }
}

/** Adds two square matrices. */
export class Sum {
  #identities: (object | undefined)[] = [];
  #result: Sparse | undefined;
  #places: Int32Array | undefined;

  /** One that is absent counts as zero. Valid until the next call. */
  of(n: number, a: Sparse | undefined, b: Sparse | undefined): Sparse {
    if (!(a && b)) {
      return a ?? b ?? this.#zero(n);
    }
    if (a.identity !== this.#identities[0] || b.identity !== this.#identities[1]) this.#lay(a, b);
    const { values } = this.#result!;
    if (a.indices === b.indices) {
      for (let k = 0; k < values.length; k++) values[k] = a.values[k] + b.values[k];
      return this.#result!;
    }
    values.fill(0);
    for (let i = 0, at = 0; i < n; i++) {
      for (let k = a.pointers[i]; k < a.pointers[i + 1]; k++) {
        values[this.#places![at++]] += a.values[k];
      }
      for (let k = b.pointers[i]; k < b.pointers[i + 1]; k++) {
        values[this.#places![at++]] += b.values[k];
      }
    }
    return this.#result!;
  }

  #empty: Sparse | undefined;

  #zero(n: number): Sparse {
    const pattern = {
      rows: n,
      columns: n,
      pointers: new Int32Array(n + 1),
      indices: new Int32Array(0),
    };
    return (this.#empty ??= withValues(pattern));
  }

  #lay(a: Sparse, b: Sparse): void {
    this.#identities = [a.identity, b.identity];
    if (a.indices === b.indices) return void (this.#result = withValues(a));
    const { rows, columns } = a;
    const places = (this.#places = new Int32Array(a.indices.length + b.indices.length));
    const [pointers, indices] = [new Int32Array(rows + 1), new Int32Array(places.length)];
    const latest = new Int32Array(columns).fill(-1);
    for (let i = 0, at = 0, count = 0; i < rows; pointers[++i] = count) {
      for (const part of [a, b]) {
        for (let k = part.pointers[i]; k < part.pointers[i + 1]; k++) {
          const j = part.indices[k];
          if (latest[j] < pointers[i]) indices[(latest[j] = count++)] = j;
          places[at++] = latest[j];
        }
      }
    }
    this.#result = withValues({
      rows,
      columns,
      pointers,
      indices: indices.subarray(0, pointers[rows]),
    });
  }
}

/** The pattern of JᵀJ over some rows of J, with the whole diagonal. */
export function cliquesOf(jacobian: Pattern, includes: (row: number) => boolean): Pattern {
  const n = jacobian.columns;
  const { pointers, indices } = transpose(jacobian);
  const builder = new PatternBuilder(n, n, 4 * n);
  for (let j = 0; j < n; j++) {
    builder.add(j);
    for (let k = pointers[j]; k < pointers[j + 1]; k++) {
      if (includes(indices[k])) builder.addRowOf(jacobian, indices[k]);
    }
    builder.endRow();
  }
  return builder.finish();
}

/** Forms Jᵀ·diag(weights)²·J. */
export class NormalMatrix {
  #identity: object | undefined;
  #result: Sparse | undefined;
  #columns!: ReturnType<typeof transpose>;

  /** Nothing if J has long rows. Valid until the next call. */
  of(jacobian: Sparse, weights: Float64Array | undefined): Sparse | undefined {
    const { rows, columns, pointers, indices, values, identity } = jacobian;
    if (identity !== this.#identity) {
      let terms = 0;
      for (let i = 0; i < rows; i++) terms += (pointers[i + 1] - pointers[i]) ** 2;
      if (terms > MOST_TERMS_PER_ENTRY * values.length) return undefined;
      this.#identity = identity;
      this.#result = withValues(cliquesOf(jacobian, () => true));
      this.#columns = transpose(jacobian);
    }
    const [result, byColumn] = [this.#result!, this.#columns];
    const row = new Float64Array(columns);
    for (let j = 0; j < columns; j++) {
      for (let p = byColumn.pointers[j]; p < byColumn.pointers[j + 1]; p++) {
        const i = byColumn.indices[p];
        const factor = values[byColumn.entries[p]] * (weights ? weights[i] ** 2 : 1);
        for (let k = pointers[i]; k < pointers[i + 1]; k++) row[indices[k]] += factor * values[k];
      }
      for (let k = result.pointers[j]; k < result.pointers[j + 1]; k++) {
        result.values[k] = row[result.indices[k]];
        row[result.indices[k]] = 0;
      }
    }
    return result;
  }
}

/** A matrix with `count` more columns, which hold a diagonal from `firstRow` down. It gains any rows that this needs. */
export function withDiagonal(
  matrix: Sparse,
  firstRow: number,
  count: number,
  entry: (k: number) => number,
): Sparse {
  const rows = firstRow + count;
  const length = matrix.values.length + count;
  const [pointers, indices] = [new Int32Array(rows + 1), new Int32Array(length)];
  const result = withValues({ rows, columns: matrix.columns + count, pointers, indices });
  for (let i = 0, k = 0, at = 0; i < rows; pointers[++i] = at) {
    for (const end = i < matrix.rows ? matrix.pointers[i + 1] : k; k < end; k++, at++) {
      indices[at] = matrix.indices[k];
      result.values[at] = matrix.values[k];
    }
    if (i < firstRow) continue;
    indices[at] = matrix.columns + i - firstRow;
    result.values[at++] = entry(i - firstRow);
  }
  return result;
}
