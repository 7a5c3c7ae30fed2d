import type { Box } from '../linalg/box.js';
import type { Point } from '../linalg/point.js';
import type { Task } from '../support/task.js';
import type { Residuals } from './residuals.js';

/** Each parameter costs one evaluation to test. */
const MOST_PARAMETERS = 50;

/**
 * Where the model starts far smaller than the data, a full step makes up for the amplitude with
 * rates and widths too, and can strand them on a plateau. This finds the parameters in which the
 * residuals are linear, so that the first step can move those alone.
 *
 * @param norms The Jacobian's column norms.
 * @param work Scratch for residuals.
 * @returns One for each such parameter and zero for the rest, or nothing if the start is fair.
 */
export function* linearParameters(
  residuals: Residuals,
  { x, f, gradient }: Point,
  norms: Float64Array,
  box: Box | undefined,
  work: Float64Array,
): Task<Float64Array | undefined> {
  const size = Math.sqrt(2 * f);
  const isSmall = x.every((entry, j) => Math.abs(entry) * norms[j] < 0.1 * size);
  if (x.length > MOST_PARAMETERS || !isSmall) return undefined;
  const linear = new Float64Array(x.length);
  let gain = 0;
  for (let j = 0; j < x.length; j++) {
    const moved = x.slice();
    moved[j] -= (Math.sign(gradient[j]) * size) / norms[j];
    if (!Number.isFinite(moved[j]) || (box && box.clamp(j, moved[j]) !== moved[j])) continue;
    yield* residuals.evaluateInto(moved, work);
    const step = moved[j] - x[j];
    const predicted = f + step * (gradient[j] + 0.5 * step * norms[j] ** 2);
    if (!(Math.abs(0.5 * residuals.space.dot(work, work) - predicted) < 1e-3 * f)) continue;
    linear[j] = 1;
    gain = Math.max(gain, 0.5 * (gradient[j] / norms[j]) ** 2);
  }
  return gain > 0.01 * f && linear.includes(0) ? linear : undefined;
}
