import type { Sparse } from '../linalg/sparse/pattern.js';
import { exactSeed, plainWork } from '../linalg/sparse/seeds.js';
import type { ShiftedInverse } from '../linalg/sparse/shifted.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { ShiftedSolver } from './problem.js';

/** A subproblem that takes more products than this is worth a factor that costs up to the second figure. */
export const PRODUCTS_BEFORE_FACTOR = 100;
const ALLOWANCE = 500;

/** Shifts that differ by less than this share of ‖A‖ are alike. */
const RESOLUTION = 1e-12;

/** After a shift fails, the next lies this far towards the lowest that has worked. */
const FIRST_RETREAT = 1 / 16;

/** The largest sum of magnitudes in a row, which no eigenvalue exceeds. */
function rowSumNorm({ rows, pointers, values }: Sparse): number {
  let largest = 0;
  for (let i = 0; i < rows; i++) {
    let sum = 0;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) sum += Math.abs(values[k]);
    largest = Math.max(largest, sum);
  }
  return largest;
}

/** The seed M = A for a sparse A. Its factor follows the multiplier as closely as A + σI stays definite. */
export class SparseMetric implements ShiftedSolver {
  /** Too high to keep any shift from it: it finds the true limit by failing. */
  readonly minEigenvalue: number;
  readonly resolution: number;
  #shift = NaN;
  /** −λmin lies between these shifts. */
  #failed: number;
  #worked: number;
  #asked = NaN;
  #solves = Infinity;

  private constructor(
    private readonly factor: ShiftedInverse,
    private readonly matrix: Sparse,
  ) {
    this.#worked = this.minEigenvalue = 2 * rowSumNorm(matrix);
    this.#failed = -this.#worked;
    this.resolution = RESOLUTION * this.#worked;
  }

  /** Nothing if the factor would cost too much. */
  static of(space: Workspace, matrix: Sparse): SparseMetric | undefined {
    const factor = exactSeed(space, { matrix }, ALLOWANCE);
    factor?.load({ matrix });
    const metric = factor && new SparseMetric(factor, matrix);
    return metric && metric.#factorize(metric.#worked) ? metric : undefined;
  }

  *solveShifted(shift: number, v: Float64Array, out: Float64Array): Task {
    const { factor } = this;
    // Conjugate gradients ask for one shift throughout, and need one factor throughout.
    const hasMoved = shift !== this.#asked && Math.abs(shift - this.#shift) > this.resolution;
    if (
      hasMoved &&
      this.#solves * (factor.solveWork + 3 * plainWork({ matrix: this.matrix })) >=
        2 * factor.setupWork
    ) {
      this.#factorize(shift);
      this.#solves = 0;
    }
    this.#asked = shift;
    this.#solves++;
    factor.solve(v, out, {});
  }

  #factorize(shift: number): boolean {
    if (shift > this.#failed && this.#try(shift)) return true;
    const [low, width] = [this.#failed, Math.max(this.#worked - this.#failed, this.resolution)];
    for (let share = FIRST_RETREAT; share <= 4; share *= 4) {
      if (this.#try(low + share * width)) return true;
    }
    return false;
  }

  #try(shift: number): boolean {
    const isDefinite = this.factor.factorize(shift, {});
    this.#shift = isDefinite ? shift : NaN;
    if (isDefinite) this.#worked = Math.min(this.#worked, shift);
    else this.#failed = shift;
    return isDefinite;
  }
}
