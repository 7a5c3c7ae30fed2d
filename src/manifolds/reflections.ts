import type { Frame } from './geometry.js';

/** A reflection divides by 1 − σ·cos. It keeps its sign σ, and so turns smoothly, while that is at least this. */
const LEAST_PIVOT = 0.25;

/** The sign of the axis that a unit vector is reflected onto, given its entry there and the last sign. */
export function poleFor(entry: number, last: number): number {
  return last !== 0 && 1 - last * entry >= LEAST_PIVOT ? last : entry > 0 ? -1 : 1;
}

/**
 * An orthogonal n × n matrix Q, as k Householder reflections, whose first k columns span some given
 * ones. The others are then a basis of the complement that takes only n·k numbers.
 */
export class Reflections {
  /** The numbers that it keeps: k signs, and then k vectors. */
  readonly slots: number;

  constructor(
    private readonly n: number,
    private readonly k: number,
  ) {
    this.slots = k * (n + 1);
  }

  /**
   * Finds Q from k independent columns in the frame's scratch. For orthonormal ones, Qᵀ takes column j
   * to axis j times sign j.
   * @param previous Holds the reflections of nearby columns, at the same slot.
   */
  factorize(frame: Frame, slot: number, previous: Frame | undefined): void {
    const { n, k } = this;
    const { data, work } = frame;
    for (let j = 0; j < k; j++) {
      const [column, vector] = [work + j * n + j, slot + k + j * n + j];
      const norm = Math.sqrt(frame.dot(column, column, n - j));
      const cosine = data[column] / norm;
      const sign = (data[slot + j] = poleFor(cosine, previous?.data[slot + j] ?? 0));
      const factor = 1 / Math.sqrt(1 - sign * cosine);
      for (let i = 0; i < n - j; i++) data[vector + i] = (factor * data[column + i]) / norm;
      data[vector] -= factor * sign;
      for (let later = j + 1; later < k; later++) this.#reflect(frame, slot, j, work + later * n);
    }
  }

  /** Multiplies by Q the n numbers of the frame's data from `at`. */
  apply(frame: Frame, slot: number, at: number): void {
    for (let j = this.k - 1; j >= 0; j--) this.#reflect(frame, slot, j, at);
  }

  applyTranspose(frame: Frame, slot: number, at: number): void {
    for (let j = 0; j < this.k; j++) this.#reflect(frame, slot, j, at);
  }

  #reflect(frame: Frame, slot: number, j: number, at: number): void {
    const { n } = this;
    const vector = slot + this.k + j * n + j;
    frame.axpy(-frame.dot(vector, at + j, n - j), vector, at + j, n - j);
  }
}
