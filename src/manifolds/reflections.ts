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
   * Finds Q from independent columns, which it overwrites. For orthonormal ones, Qᵀ takes column j
   * to axis j times sign j.
   * @param last Holds the reflections of nearby columns, at the same slot.
   */
  factorize(columns: Float64Array, data: Float64Array, slot: number, last?: Float64Array): void {
    const { n, k } = this;
    for (let j = 0; j < k; j++) {
      const [column, vector] = [j * n, slot + k + j * n];
      let sum = 0;
      for (let i = j; i < n; i++) sum += columns[column + i] ** 2;
      const norm = Math.sqrt(sum);
      const cosine = columns[column + j] / norm;
      const sign = (data[slot + j] = poleFor(cosine, last?.[slot + j] ?? 0));
      const factor = 1 / Math.sqrt(1 - sign * cosine);
      for (let i = j; i < n; i++) data[vector + i] = (factor * columns[column + i]) / norm;
      data[vector + j] -= factor * sign;
      for (let later = j + 1; later < k; later++) this.#reflect(data, slot, j, columns, later * n);
    }
  }

  /** Multiplies by Q the n numbers of v from `at`. */
  apply(data: Float64Array, slot: number, v: Float64Array, at: number): void {
    for (let j = this.k - 1; j >= 0; j--) this.#reflect(data, slot, j, v, at);
  }

  applyTranspose(data: Float64Array, slot: number, v: Float64Array, at: number): void {
    for (let j = 0; j < this.k; j++) this.#reflect(data, slot, j, v, at);
  }

  #reflect(data: Float64Array, slot: number, j: number, v: Float64Array, at: number): void {
    const { n } = this;
    const vector = slot + this.k + j * n;
    let along = 0;
    for (let i = j; i < n; i++) along += data[vector + i] * v[at + i];
    for (let i = j; i < n; i++) v[at + i] -= along * data[vector + i];
  }
}
