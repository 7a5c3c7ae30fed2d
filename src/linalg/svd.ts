import { fittingKernels } from './fitting-kernels.js';
import type { Rows } from './rows.js';

const MAX_SWEEPS = 40;

/**
 * One-sided Jacobi: rotates pairs of rows until their first `width` entries are orthogonal. Row i
 * is then σᵢ·vᵢ, and any further entries have been multiplied by Uᵀ. Unlike bidiagonalization, it
 * keeps small singular values accurate when the columns differ widely in size (Demmel and
 * Veselić, 1992).
 *
 * @param sigma Receives the singular values, in no order.
 */
export function orthogonalizeRows(
  { space, offset, stride, count, length }: Rows,
  width: number,
  sigma: number[],
): void {
  const [{ kernels }, further] = [space, fittingKernels(space)];
  const squaredNorm = (row: number): number =>
    kernels.dot(offset + row * stride, offset + row * stride, width);
  const tolerance = Math.sqrt(width) * Number.EPSILON;
  for (let i = 0; i < count; i++) sigma[i] = squaredNorm(i);
  for (let sweep = 0, rotated = true; rotated && sweep < MAX_SWEEPS; sweep++) {
    rotated = false;
    for (let i = 0; i < count; i++) {
      for (let j = i + 1; j < count; j++) {
        const [x, y] = [offset + i * stride, offset + j * stride];
        const overlap = kernels.dot(x, y, width);
        const size = Math.sqrt(sigma[i]) * Math.sqrt(sigma[j]);
        // A row that has all but vanished is rounding, and would never settle.
        if (!(Math.abs(overlap) > tolerance * size) || size < 1e-60 * (sigma[i] + sigma[j])) {
          continue;
        }
        const ratio = (sigma[j] - sigma[i]) / (2 * overlap);
        const tan = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.sqrt(1 + ratio * ratio));
        const cos = 1 / Math.sqrt(1 + tan * tan);
        further.rotate(cos, cos * tan, x, y, length);
        sigma[i] = squaredNorm(i);
        sigma[j] = squaredNorm(j);
        rotated = true;
      }
    }
  }
  for (let i = 0; i < count; i++) sigma[i] = Math.sqrt(sigma[i]);
}
