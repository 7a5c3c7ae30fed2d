import { addRows, multiply } from '../sparse/arithmetic.js';
import type { SaddleFactor, SaddleMatrix } from './matrix.js';

/** Refinement makes up the rest of the digits. */
const TOLERANCE = 1e-6;
const MOST_ITERATIONS = 2000;

/** Stands in where no factor fits: conjugate gradients on J·D⁻¹·Jᵀ. The matrix must have no Hessian. */
export class IterativeSaddleSolver implements SaddleFactor {
  readonly regularization = 1e-12;
  #matrix!: SaddleMatrix;

  factorize(matrix: SaddleMatrix): number {
    this.#matrix = matrix;
    return matrix.jacobian.rows;
  }

  solve(v: Float64Array, out: Float64Array): void {
    const { jacobian, diagonal } = this.#matrix;
    const { rows: m, columns: n } = jacobian;
    const [x, y] = [out.subarray(0, n), out.subarray(n).fill(0)];
    const [residual, direction, image] = [0, 0, 0].map(() => new Float64Array(m));
    const spread = new Float64Array(n);
    for (let j = 0; j < n; j++) x[j] = v[j] / diagonal[j];
    multiply(jacobian, x, residual);
    let squares = 0;
    for (let i = 0; i < m; i++) squares += (direction[i] = residual[i] -= v[n + i]) ** 2;
    const enough = TOLERANCE ** 2 * squares;
    for (let k = 0; k < MOST_ITERATIONS && squares > enough; k++) {
      addRows(jacobian, direction, spread.fill(0));
      for (let j = 0; j < n; j++) spread[j] /= diagonal[j];
      multiply(jacobian, spread, image);
      let curvature = 0;
      for (let i = 0; i < m; i++) {
        curvature += direction[i] * (image[i] -= diagonal[n + i] * direction[i]);
      }
      const [length, before] = [squares / curvature, squares];
      squares = 0;
      for (let j = 0; j < n; j++) x[j] -= length * spread[j];
      for (let i = 0; i < m; i++) {
        y[i] += length * direction[i];
        squares += (residual[i] -= length * image[i]) ** 2;
      }
      for (let i = 0; i < m; i++) direction[i] = residual[i] + (squares / before) * direction[i];
    }
  }
}
