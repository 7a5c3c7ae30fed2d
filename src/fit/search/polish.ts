import { leastSquares } from '../../calls/least-squares.js';
import type { JacobianFunction } from '../../derivatives/callbacks.js';
import { ColumnWriter } from '../../derivatives/jacobian.js';
import type { LeastSquaresOptions } from '../../least-squares/options.js';
import { addTo } from './arithmetic.js';
import type { Sample, SeparableModel } from './separable.js';

/** So many steps in all the parameters go as far as one with the linear ones solved for. */
const JOINT_STEPS = 3;

/** @param toBeat A run that could not reach this cost at its present pace gives up. */
function shortRun(
  { landscape }: SeparableModel,
  moving: readonly number[],
  cost: number,
  steps: number,
  toBeat: number = Infinity,
): LeastSquaresOptions {
  const { loss, lossScale } = landscape.options;
  const [lower, upper] = [landscape.lower, landscape.upper].map((side) =>
    moving.map((j) => side[j]),
  );
  let before = cost;
  return {
    bounds: [...lower, ...upper].some(Number.isFinite) ? { lower, upper } : undefined,
    loss,
    lossScale,
    maxEvaluations: steps * (moving.length + 1) + 4 * moving.length,
    xTolerance: 1e-4,
    secondOrder: false,
    // The run's own examination of its end would cost more than its steps.
    onIteration({ f, accepted }) {
      if (!accepted) return false;
      const gain = before - f;
      before = f;
      return gain < 1e-4 * f || f - steps * gain > toBeat;
    },
  };
}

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

  leastSquares(residuals, part(start.parameters), shortRun(model, moving, start.cost, steps));
  return best;
}

/** The same in all the parameters at once. With many terms, that costs far less than a solve for each difference. */
export function polishJointly(
  model: SeparableModel,
  start: Sample,
  projectedSteps: number,
  toBeat: number,
): Sample {
  const steps = JOINT_STEPS * projectedSteps;
  const { landscape, linear, nonlinear } = model;
  const moving = [...linear, ...nonlinear];
  const parameters = start.parameters.slice();
  const failed = start.residuals.map(() => NaN);
  const whole = (values: Float64Array): Float64Array => {
    moving.forEach((j, k) => (parameters[j] = values[k]));
    return parameters;
  };

  function residuals(values: Float64Array): Float64Array {
    const curve = landscape.curveAt(whole(values));
    return curve ? addTo(curve, -1, landscape.target) : failed;
  }

  const jacobian = (values: Float64Array): unknown =>
    new ColumnWriter((columns) => landscape.writePartials(whole(values), moving, columns));
  const { x } = leastSquares(
    residuals,
    Float64Array.from(moving, (j) => parameters[j]),
    {
      ...shortRun(model, moving, start.cost, steps, toBeat),
      ...(landscape.hasPartials && {
        jacobian: jacobian as JacobianFunction,
        maxIterations: steps,
      }),
    },
  );
  const sample = model.sample(whole(x));
  return sample && sample.cost < start.cost ? sample : start;
}
