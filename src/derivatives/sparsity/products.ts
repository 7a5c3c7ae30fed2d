import type { Pattern, Sparse } from '../../linalg/sparse/pattern.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';

/** Up to this many variables, sparsity is not looked for, and up to the second figure it is not used. */
export const PROBE_ABOVE = 200;
export const DENSE_UP_TO = 32;

/** A row that is this many times longer than the mean is read by a product of its own. */
const WIDE = 10;

/** A row may differ from the products by this many times their accuracy. */
const MARGIN = 10;

/** A matrix by its products, which are taken with the vectors that it brings. */
export interface LinearMap {
  /** The relative error of a product. Infinite if a pattern is to be taken on trust. */
  readonly accuracy: number;
  readonly input: Float64Array;
  readonly output: Float64Array;
  apply(v: Float64Array, out: Float64Array): Task;
}

/** The length beyond which a row counts as wide. */
export const widestIn = ({ rows, pointers }: Pattern): number =>
  WIDE * Math.max(pointers[rows] / rows, WIDE);

/** Whether a matrix gives the map's product with a random vector, row by row. */
export function* agrees(map: LinearMap, matrix: Sparse, random: Random): Task<boolean> {
  if (map.accuracy === Infinity) return true;
  random.fillUniform(map.input);
  yield* map.apply(map.input, map.output);
  return isProduct(map, matrix);
}

function isProduct(
  { input, output, accuracy }: LinearMap,
  { rows, pointers, indices, values }: Sparse,
): boolean {
  // Terms may cancel within a row, so its error follows the typical row as well as itself.
  let [total, worst] = [0, 0];
  for (let i = 0, k = 0; i < rows; i++) {
    let error = output[i];
    let size = 0;
    for (const end = pointers[i + 1]; k < end; k++) {
      const term = values[k] * input[indices[k]];
      error -= term;
      size += Math.abs(term);
    }
    total += size;
    worst = Math.max(worst, Math.abs(error) - MARGIN * accuracy * size);
  }
  return worst <= (MARGIN * accuracy * total) / rows;
}
