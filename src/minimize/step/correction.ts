import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { GOOD_RATIO } from './radius.js';
import { VISIBLE } from './ratio.js';

const MAX_CORRECTIONS = 4;

/** A rough solve finds the stiff directions, which are the valley's walls, and leaves its floor alone. */
const RESIDUAL = 0.1;

/**
 * A straight step in a curved valley ends up a wall. Steps of the same model, for the gradient at
 * the trial point, bring it back to the floor. This is the second-order correction of Fletcher
 * (1982), and plays the part of Transtrum and Sethna's geodesic acceleration (2012).
 */
export function* correctTrial(state: RunState, promised: number, length: number): Task {
  const { current, model, objective, stepper, ratioTest } = state;
  const { space, box } = state.context;
  const wanted = current.f - GOOD_RATIO * promised;
  if (!(state.trial.f > wanted && state.trial.f < Infinity)) return;
  if (promised <= VISIBLE * ratioTest.noise(current)) return;
  for (let count = 0; count < MAX_CORRECTIONS && state.trial.f > wanted; count++) {
    const { trial, spare } = state;
    const [gradient, correction] = [spare.gradient, spare.x];
    const { scale, free } = model;
    yield* objective.differentiate(trial);
    for (let i = 0; i < gradient.length; i++) {
      const isHeld = free && (!free[i] || box!.holds(trial, i));
      gradient[i] = isHeld ? 0 : trial.gradient[i] * (scale ? scale[i] : 1);
    }
    const norm = space.norm(gradient);
    if (!(norm > 0 && norm < Infinity)) break;
    model.pose(free, gradient);
    const goal = { radius: length / 2, residual: RESIDUAL * norm, rounding: 0 };
    const { value } = yield* model.solve(goal, 200, correction);
    if (!(trial.f + 2 * value < current.f)) break;
    if (scale) space.multiply(scale, correction, correction);
    space.axpy(1, trial.x, spare.x);
    box?.project(spare.x);
    if (!space.isFinite(spare.x)) break;
    yield* objective.evaluate(spare);
    if (!(spare.f < trial.f)) break;
    [state.trial, state.spare] = [spare, trial];
  }
  stepper.begin(current);
}
