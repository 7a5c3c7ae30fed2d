// The constraints' Jacobian as one sparse matrix.
import type { Pattern, Sparse } from '../../linalg/sparse/pattern.js';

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
