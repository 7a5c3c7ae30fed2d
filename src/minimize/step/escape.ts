import type { Task } from '../../support/task.js';
import type { Progress } from '../progress/progress.js';
import type { RunState } from '../state.js';
import type { NegativeCurvature } from '../stopping/curvature.js';
import { VISIBLE } from './ratio.js';
import { tryStep } from './trial.js';

/** Curvature that gives no descent in this many tries, or by this relative step, was only error. */
const MAX_REJECTIONS = 16;
const SHORTEST = 1e-9;

/** Takes shorter and shorter steps along the state's direction. True once f falls. */
export function* followNegativeCurvature(
  state: RunState,
  progress: Progress,
  { slope, curvature }: NegativeCurvature,
): Task<boolean> {
  const { radius } = state;
  const before = radius.value;
  // The radius says nothing of this direction: it is unset, or has shrunk with the last steps.
  if (Number.isNaN(before) || state.iterations > 0) {
    radius.set(Math.max(before || 0, state.typicalLength, state.model.scale ? 0 : 1));
  }
  for (let rejections = 0; rejections < MAX_REJECTIONS; rejections++) {
    const length = setStep(state);
    const decrease = -length * (slope + 0.5 * length * curvature);
    const step = state.measure({ decrease, interior: false });
    if (step.size < SHORTEST || !(decrease > 0)) break;
    // Beside a curved set of minimizers, the last of the gradient brings curvature that hides no more than it does.
    const isHidden = decrease <= VISIBLE * state.ratioTest.noise(state.current);
    if (isHidden && -curvature * length < state.model.gradientNorm) break;
    progress.requireIteration(' The point is a saddle.');
    const trial = yield* tryStep(state, step);
    yield* state.conclude(trial);
    if (trial.accepted) return true;
  }
  radius.set(before);
  return false;
}

/** Steps along the direction, short of the bounds, because clipping would bend it. Returns the length. */
function setStep({ stepper, context, radius, direction }: RunState): number {
  for (let length = radius.value; length > 0; length /= 2) {
    context.space.scale(length, direction, stepper.step);
    if (!stepper.clip(stepper.step)) return length;
  }
  return 0;
}
