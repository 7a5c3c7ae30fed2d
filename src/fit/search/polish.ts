import { leastSquares } from '../../calls/least-squares.js';
import type { Sample, SeparableModel } from './separable.js';

/**
 * A short local fit of some nonlinear parameters, with the linear ones solved for throughout.
 * @param steps About how many steps it may take.
 */
export function polish(
  model: SeparableModel,
  start: Sample,
  steps: number,
  moving: readonly number[] = model.nonlinear,
): Sample {
  if (moving.length === 0) return start;
  const { lower, upper, options } = model.landscape;
  const part = (vector: Float64Array): Float64Array => Float64Array.from(moving, (j) => vector[j]);
  const failed = start.residuals.map(() => NaN);
  let [best, base] = [start, start];

  function residuals(values: Float64Array): Float64Array {
    const parameters = start.parameters.slice();
    moving.forEach((j, k) => (parameters[j] = values[k]));
    const sample = model.sample(parameters, base);
    if (!sample) return failed;
    if (sample.cost < best.cost) best = sample;
    // Differences move one parameter from the iterate, and so leave most of its terms as they are.
    if (moving.filter((j) => parameters[j] !== base.parameters[j]).length > 1) base = sample;
    return sample.residuals;
  }

  const isBounded = moving.some((j) => lower[j] > -Infinity || upper[j] < Infinity);
  let [before, slowSteps] = [start.cost, 0];
  leastSquares(residuals, part(start.parameters), {
    bounds: isBounded ? { lower: part(lower), upper: part(upper) } : undefined,
    loss: options.loss,
    lossScale: options.lossScale,
    maxEvaluations: steps * (moving.length + 1) + 4 * moving.length,
    xTolerance: 1e-4,
    secondOrder: false,
    // The run's own examination of its end would cost more than its steps.
    onIteration({ f, accepted }) {
      if (accepted) [slowSteps, before] = [f > (1 - 1e-4) * before ? slowSteps + 1 : 0, f];
      return slowSteps > 0;
    },
  });
  return best;
}
