import type { SparseCholesky } from './cholesky.js';
import { doubled } from './pattern.js';
import type { Symbolic } from './symbolic.js';

/**
 * Where sums Σ v·vᵀ of a few short vectors go in a factor, block by block. A record has the first
 * vector's offset, the number of vectors, their step, and the number of segments: runs of entries
 * that are neighbours in one panel. Then come each segment's offset, length and panel height, and
 * the place of each pair of segments.
 */
export class GramList {
  length = 0;
  #list: Int32Array = new Int32Array(1024);

  constructor(private readonly symbolic: Symbolic) {}

  /**
   * Adds a record whose vectors' entries from `first` up to `end` belong to these positions of the factor.
   * @param shortest The least mean length of a segment. False, and nothing is added, if they are shorter.
   */
  add(
    source: number,
    depth: number,
    step: number,
    positions: Int32Array,
    first: number,
    end: number,
    shortest: number,
  ): boolean {
    const { panelOf } = this.symbolic;
    const head = this.length + 4;
    const list = this.#reserve(head + 3 * (end - first));
    let top = head;
    for (let k = first; k < end; top += 3) {
      const position = positions[k];
      const offset = step - (end - k);
      let length = 1;
      while (
        ++k < end &&
        positions[k] === position + length &&
        panelOf[position + length] === panelOf[position]
      ) {
        length++;
      }
      // Segments rise, so that each pair lies in the lower triangle.
      let at = top;
      for (; at > head && list[at - 1] > position; at -= 3) {
        for (let field = 0; field < 3; field++) list[at + field] = list[at + field - 3];
      }
      list[at] = offset;
      list[at + 1] = length;
      list[at + 2] = position;
    }
    const segments = (top - head) / 3;
    if (end - first < shortest * segments) return false;
    list[head - 4] = source;
    list[head - 3] = depth;
    list[head - 2] = step;
    list[head - 1] = segments;
    this.#reserve((this.length = top + (segments * (segments + 1)) / 2));
    return true;
  }

  #reserve(length: number): Int32Array {
    if (length > this.#list.length) this.#list = doubled(this.#list, length);
    return this.#list;
  }

  /** Writes the records out, with their places in a factor. */
  write(cholesky: SparseCholesky, out: Int32Array): Int32Array {
    const { order, panelOf, firstRows } = this.symbolic;
    out.set(this.#list.subarray(0, this.length));
    for (let at = 0; at < this.length;) {
      const end = at + 4 + 3 * out[at + 3];
      let left = at + 4;
      for (at = end; left < end; left += 3) {
        const position = out[left + 2];
        for (let right = left; right < end; right += 3) {
          out[at++] = cholesky.placeOf(order[out[right + 2]], order[position]);
        }
        out[left + 2] = firstRows[panelOf[position] + 1] - firstRows[panelOf[position]];
      }
    }
    return out;
  }
}
