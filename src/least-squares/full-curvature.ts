import { DifferencedProducts } from '../derivatives/differenced-products.js';
import type { Point } from '../linalg/point.js';
import type { Objective } from '../minimize/objective.js';
import type { RunContext } from '../minimize/context.js';
import type { Task } from '../support/task.js';

/** These products are differences of gradients that may be differences themselves. */
export const FULL_CURVATURE_ACCURACY = 1e-3;

export const FULL_CURVATURE_VECTORS = 2 + DifferencedProducts.VECTORS;

function* gradientThrough(
  objective: Objective,
  probe: Point,
  x: Float64Array,
  out: Float64Array,
): Task {
  probe.x.set(x);
  yield* objective.evaluate(probe);
  if (Number.isFinite(probe.f)) yield* objective.differentiate(probe);
  else probe.gradient.fill(NaN);
  out.set(probe.gradient);
}

/**
 * The cost's whole Hessian, with the residuals' own curvature that JᵀJ leaves out.
 * @param steps The steps of the Jacobian's differences, if it is made of them.
 */
export function fullCurvature(
  context: RunContext,
  objective: Objective,
  steps: Float64Array | undefined,
): DifferencedProducts {
  const probe: Point = { x: context.space.vector(), gradient: context.space.vector(), f: NaN };
  return new DifferencedProducts(context, {
    accuracy: FULL_CURVATURE_ACCURACY,
    matchesPoints: true,
    margin: 1,
    gradientAt: (x, out) => gradientThrough(objective, probe, x, out),
    stepFor: (x, j) => (steps ? steps[j] / 100 : 1e-6 * (Math.abs(x[j]) || 1)),
  });
}
