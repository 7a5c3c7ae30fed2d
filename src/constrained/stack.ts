// The constraints' Jacobian as one sparse matrix.
import type { Pattern, Sparse } from '../linalg/sparse/pattern.js';

/** A matrix with every entry, row by row. */
export function fullMatrix(rows: number, columns: number): Sparse {
  const [pointers, indices] = [new Int32Array(rows + 1), new Int32Array(rows * columns)];
  for (let i = 0; i <= rows; i++) pointers[i] = i * columns;
  for (let k = 0; k < indices.length; k++) indices[k] = k % columns;
  return {
    rows,
    columns,
    pointers,
    indices,
    values: new Float64Array(indices.length),
    identity: {},
  };
}

export function withoutZeros({ rows, columns, pointers, indices, values }: Sparse): Sparse {
  const starts = new Int32Array(rows + 1);
  for (let i = 0; i < rows; i++) {
    starts[i + 1] = starts[i];
    for (let k = pointers[i]; k < pointers[i + 1]; k++) starts[i + 1] += Number(values[k] !== 0);
  }
  const isKept = (_: number, k: number): boolean => values[k] !== 0;
  return {
    rows,
    columns,
    pointers: starts,
    indices: indices.filter(isKept),
    values: values.filter(isKept),
    identity: {},
  };
}

/** Some rows of a matrix. */
export interface Band {
  readonly matrix: Sparse;
  readonly first: number;
  readonly length: number;
}

/** Stacks bands of rows. The result keeps its pattern for as long as theirs stay the same. */
export class Stack {
  #identities: object[] = [];
  #pattern: (Pattern & { identity: object }) | undefined;

  constructor(private readonly columns: number) {}

  /** @param recycled A result no longer needed, whose values this one may take. */
  of(bands: readonly Band[], recycled: Sparse | undefined): Sparse {
    if (!this.#pattern || bands.some(({ matrix }, k) => matrix.identity !== this.#identities[k])) {
      this.#identities = bands.map(({ matrix }) => matrix.identity);
      this.#pattern = this.#patternOf(bands);
    }
    const { rows, columns, pointers, indices, identity } = this.#pattern;
    const result =
      recycled?.identity === identity
        ? recycled
        : { rows, columns, pointers, indices, identity, values: new Float64Array(indices.length) };
    let at = 0;
    for (const { matrix, first, length } of bands) {
      for (let k = matrix.pointers[first], end = matrix.pointers[first + length]; k < end; k++) {
        result.values[at++] = matrix.values[k];
      }
    }
    return result;
  }

  #patternOf(bands: readonly Band[]): Pattern & { identity: object } {
    const starts = [0];
    for (const { matrix, first, length } of bands) {
      for (let i = first; i < first + length; i++) {
        starts.push(starts.at(-1)! + matrix.pointers[i + 1] - matrix.pointers[i]);
      }
    }
    const indices = new Int32Array(starts.at(-1)!);
    let at = 0;
    for (const { matrix, first, length } of bands) {
      for (let k = matrix.pointers[first]; k < matrix.pointers[first + length]; k++) {
        indices[at++] = matrix.indices[k];
      }
    }
    return {
      rows: starts.length - 1,
      columns: this.columns,
      pointers: Int32Array.from(starts),
      indices,
      identity: {},
    };
  }
}
