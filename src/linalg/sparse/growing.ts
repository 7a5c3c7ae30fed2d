import { sparseOf, type Sparse } from './pattern.js';

/** A symmetric matrix whose entries come in any order. A row that is full moves to the end, with twice the room. */
export class GrowingMatrix {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  indices!: Int32Array;
  values!: Float64Array;
  readonly #limits: Int32Array;
  #top = 0;

  /** @param room What each row has at first. */
  constructor(
    private readonly n: number,
    private readonly room: number,
  ) {
    [this.starts, this.ends, this.#limits] = [0, 0, 0].map(() => new Int32Array(n));
    ({ indices: this.indices, values: this.values } = sparseOf(0, 0, 2 * n * room));
  }

  /** Adds to one entry. The caller adds to its mirror image. */
  add(i: number, j: number, value: number): void {
    if (this.ends[i] === this.#limits[i]) this.#move(i);
    const { starts, ends, indices, values } = this;
    let k = starts[i];
    while (k < ends[i] && indices[k] !== j) k++;
    if (k === ends[i]) indices[ends[i]++] = j;
    const sum = values[k] + value;
    // What is left of an entry that was taken back is rounding.
    values[k] = Math.abs(sum) > 1e-9 * Math.abs(value) ? sum : 0;
  }

  #move(i: number): void {
    const [from, to, top] = [this.starts[i], this.ends[i], this.#top];
    this.#limits[i] = this.#top += 2 * (to - from) || this.room;
    if (this.#top > this.indices.length) {
      const { indices, values } = sparseOf(0, 0, 2 * this.#top);
      indices.set(this.indices);
      values.set(this.values);
      [this.indices, this.values] = [indices, values];
    }
    for (let k = from; k < to; k++) {
      this.indices[top + k - from] = this.indices[k];
      this.values[top + k - from] = this.values[k];
    }
    this.starts[i] = top;
    this.ends[i] = top + to - from;
  }

  /** Compressed rows. Going through the columns in turn gives each row rising indices. */
  finish(): Sparse {
    const { n, starts, ends, indices, values } = this;
    const matrix = sparseOf(n, n, this.#top);
    const { pointers } = matrix;
    for (let j = 1; j < n; j++) pointers[j + 1] = pointers[j] + ends[j - 1] - starts[j - 1];
    for (let j = 0; j < n; j++) {
      for (let k = starts[j]; k < ends[j]; k++) {
        const at = pointers[indices[k] + 1]++;
        matrix.indices[at] = j;
        matrix.values[at] = values[k];
      }
    }
    return matrix;
  }
}
