import type { Point } from '../linalg/point.js';
import type { Task } from '../support/task.js';
import type { LinearModel } from './linear-model.js';

/** Each parameter costs an evaluation to try. */
const RESTRAIN_UP_TO = 50;

/** A culprit's next step is this many times shorter, and no longer than the culprit itself. */
const TIGHTENING = 4;

/**
 * Tries each parameter's part of a failed step alone, and tightens the scale of those that break
 * the model. A parameter on a plateau or at a kink has a far shorter range than its column's norm
 * suggests, and would otherwise pin the radius for all. False if none stands out.
 */
export function* restrainCulprits(
  objective: LinearModel,
  trial: Float64Array,
  decrease: number,
  length: number,
  probe: Point,
): Task<boolean> {
  const { scaling, sensitivities } = objective;
  const { x, f, gradient } = objective.center!;
  if (x.length > RESTRAIN_UP_TO || x.length < 2) return false;
  const errors = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) {
    const move = trial[j] - x[j];
    if (move === 0 || scaling.unrestrained.includes(j)) continue;
    probe.x.set(x);
    probe.x[j] = trial[j];
    if (Number.isFinite(move)) yield* objective.evaluate(probe);
    const error = probe.f - f - move * gradient[j] - 0.5 * (move * sensitivities[j]) ** 2;
    errors[j] = Number.isFinite(move + error) ? error : Infinity;
  }
  const least = Math.max(decrease / 4, Math.max(...errors) / 100);
  const culprits = [...x.keys()].filter((j) => errors[j] >= least);
  if (culprits.length === 0 || culprits.length === x.length) return false;
  for (const j of culprits) {
    const allowed = Math.min(
      Math.abs(trial[j] - x[j]) / TIGHTENING || Infinity,
      Math.abs(x[j]) || Infinity,
    );
    scaling.restrain(j, Math.max(allowed / length, 1e-290));
  }
  return true;
}
