import { sparseOf, type Sparse } from '../../linalg/sparse/pattern.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import type { LinearMap } from './products.js';

/** The columns that are sampled at most. They reach every variable of a node that has 2, 3, 4 or 6. */
const SAMPLES = 12;

/** The diagonals are all known once this many columns in a row show no new one. */
const SETTLED = 2;

/** They are worth reading if a typical column has entries on at least this share of them. */
const FULLNESS = 1 / 4;

function addOffsets(column: Float64Array, j: number, offsets: Set<number>, most: number): number {
  let length = 0;
  for (let i = 0; i < column.length; i++) {
    if (column[i] !== 0 && length++ < most) offsets.add(i - j).add(j - i);
  }
  return length;
}

/**
 * From a few columns of a symmetric matrix: their mean length, and the offsets of its diagonals if
 * they seem to be few, as those of chains, grids and small blocks are.
 */
export function* sampleColumns(
  { input, output, apply }: LinearMap,
  allowance: number,
): Task<{ length: number; offsets?: number[] }> {
  const n = input.length;
  const offsets = new Set([0]);
  for (let count = 1, entries = 0, idle = 0; ; count++) {
    // Steps of the golden ratio spread the columns, and keep them from the edges of a grid.
    const j = Math.floor((((count * 0.381966) % 1) * n) / SAMPLES) * SAMPLES + count - 1;
    clear(input);
    input[j % n] = 1;
    yield* apply(input, output);
    const known = offsets.size;
    entries += addOffsets(output, j % n, offsets, allowance);
    idle = offsets.size > known ? 0 : idle + 1;
    const length = entries / count;
    const isScattered = offsets.size > Math.min(allowance, (length + 1) / FULLNESS);
    if (isScattered && count > 1) return { length };
    if (idle === SETTLED || count === SAMPLES) {
      return { length, offsets: [...offsets].sort((a, b) => a - b) };
    }
  }
}

/** The least modulus that tells the offsets apart, so that a class of columns has one entry in each row. */
export function modulusFor(offsets: readonly number[]): number {
  for (let modulus = offsets.length; ; modulus++) {
    const residues = new Set(offsets.map((offset) => (offset - offsets[0]) % modulus));
    if (residues.size === offsets.length) return modulus;
  }
}

/** A matrix of zeros with these whole diagonals. */
export function withDiagonals(n: number, offsets: readonly number[]): Sparse {
  const matrix = sparseOf(n, n, n * offsets.length);
  const { pointers, indices } = matrix;
  for (let i = 0, count = 0; i < n; pointers[++i] = count) {
    for (let k = 0; k < offsets.length; k++) {
      const j = i + offsets[k];
      if (j >= 0 && j < n) indices[count++] = j;
    }
  }
  return matrix;
}
