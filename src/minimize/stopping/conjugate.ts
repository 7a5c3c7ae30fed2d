import { symmetricEigen } from '../../linalg/eigen.js';
import type { Task } from '../../support/task.js';
import type { Line } from './line.js';

/** A direction in the user's units, with f's curvature along it and the decrease that its slope promises. */
export interface SampledAxis {
  readonly vector: Float64Array;
  readonly curvature: number;
  readonly decrease: number;
  /** The curvature, relative to that along each of the steps that it was sampled with. */
  readonly share: number;
}

/**
 * The principal axes of f within the span of some steps, from its values alone. Each step should
 * raise f well above its noise. Sampling again along the axes resolves flatter ones each time, as
 * in Brent's PRAXIS (1973). Nothing if a value is not finite.
 */
export function* sampleAxes(line: Line, steps: readonly Float64Array[]): Task<SampledAxis[]> {
  const [slopes, bends]: number[][] = [[], []];
  const matrix = steps.map(() => steps.map(() => 1));
  for (const [i, step] of steps.entries()) {
    line.direction = step;
    const [ahead, behind] = [yield* line.change(1), yield* line.change(-1)];
    bends[i] = ahead + behind;
    slopes[i] = (ahead - behind) / 2;
    for (let j = 0; j < i; j++) {
      line.direction = step.map((entry, k) => entry + steps[j][k]);
      const both = (yield* line.change(1)) + (yield* line.change(-1));
      matrix[i][j] = matrix[j][i] =
        (both - bends[i] - bends[j]) / 2 / Math.sqrt(bends[i]) / Math.sqrt(bends[j]);
    }
  }
  if (
    !matrix.flat().every(Number.isFinite) ||
    !bends.every((bend) => bend > 0 && bend < Infinity)
  ) {
    return [];
  }
  return symmetricEigen(matrix).map(({ value: share, vector: weights }) => {
    const vector = new Float64Array(steps[0].length);
    let slope = 0;
    const unit = Math.sqrt(Math.min(...bends));
    steps.forEach((step, i) => {
      const weight = (unit * weights[i]) / Math.sqrt(bends[i]);
      step.forEach((entry, j) => (vector[j] += weight * entry));
      slope += weight * slopes[i];
    });
    const curvature = share * unit * unit;
    return { vector, curvature, share, decrease: (slope / curvature) * (slope / 2) };
  });
}
