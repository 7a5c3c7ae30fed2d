import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { correctTrial } from './correction.js';
import type { Step, Trial } from './step.js';

/** Any real decrease is accepted. */
const ACCEPT_ABOVE = 1e-6;

/** Newton's step has a ratio of 1.17 on a cubic, 1.20 on a quartic and 1.26 on an exponential. */
export const EXTEND_ABOVE = 1.15;
const FIRST_EXTENSION = 2.5;

/** Below this size relative to x, a failed step points to noise rather than to the model. */
const TINY_STEP = 1e-4;

/** One iteration's evaluations: of a measured step, and of any better point along it. */
export function* tryStep(state: RunState, step: Step): Task<Trial> {
  const { objective, ratioTest, current } = state;
  const { space, options } = state.context;
  const isTiny = step.size <= TINY_STEP;
  let length = space.norm(state.stepper.step);
  if (!space.isFinite(state.trial.x)) state.trial.f = NaN;
  else yield* isTiny ? objective.evaluate(state.trial) : objective.evaluateTrial(state.trial);
  if (state.followsValley) yield* correctTrial(state, step.decrease, length);
  let ratio = yield* ratioTest.judge(current, state.trial, step.decrease, isTiny, state.spare);
  const { byGradients } = ratioTest;
  let gradientNorm = NaN;
  if (ratio > ACCEPT_ABOVE) {
    if (!byGradients) {
      if (ratio > EXTEND_ABOVE && step.interior && !objective.sensitivities) {
        length *= yield* extend(state, length);
      }
      yield* objective.differentiate(state.trial);
    }
    gradientNorm = state.normOfGradient(state.trial);
    if (!Number.isFinite(gradientNorm)) ratio = -Infinity;
  }
  const accepted = ratio > ACCEPT_ABOVE;
  if (!accepted && options.reuse?.afterRejection === false) state.stepper.begin(current);
  const isPinned = !accepted && !byGradients && state.isHindered;
  if (isPinned && (yield* objective.restrain(state.trial.x, step.decrease, length, state.spare))) {
    state.restart(true);
    state.radius.set(state.radius.value);
  }
  if (accepted) state.forcing.lastStepSize = step.size;
  state.iterations++;
  return { accepted, ratio, byGradients, isTiny, radius: state.radius.value, length, gradientNorm };
}

/**
 * f fell by more than predicted, as it does where Newton's method crawls (on quartics and
 * exponentials). Longer steps within the radius cost one value each and may save whole iterations.
 * Returns the factor of the best, which is left in `trial`.
 */
function* extend(state: RunState, length: number): Task<number> {
  const { current, stepper, objective, radius } = state;
  let factor = 1;
  for (let next = FIRST_EXTENSION; next * length <= radius.value && next < 100; next *= 2) {
    const { trial, spare } = state;
    stepper.place(current.x, next, spare.x);
    if (!state.context.space.isFinite(spare.x)) break;
    yield* objective.evaluateTrial(spare);
    if (!(spare.f < trial.f && spare.f > -Infinity)) break;
    [state.trial, state.spare] = [spare, trial];
    factor = next;
    if (trial.f - spare.f < 0.1 * (current.f - trial.f)) break;
  }
  return factor;
}
