import type { Task } from '../support/task.js';
import type { RunState } from './state.js';
import { nextStep } from './step/proposals.js';
import { tryStep } from './step/trial.js';
import type { Ending } from './stopping/endings.js';
import { Examination } from './stopping/termination.js';
import { Progress } from './progress/progress.js';
import { verdictOnStart } from './stopping/reason.js';

/**
 * The trust-region method (Nocedal and Wright, Algorithm 4.1). Minimizing, least squares, bounds and
 * asynchronous callbacks all run through it. `Progress` raises a signal when the run may be over, and
 * `Examination` then ends it or sends it on.
 */
export function* runLoop(state: RunState): Task<Ending> {
  yield* state.start();
  let ending = verdictOnStart(state.current.f, state.gradientNorm);
  const progress = new Progress(state);
  const examination = new Examination(state, progress);
  while (!ending) {
    let signal = progress.atPoint();
    if (!signal) {
      const step = yield* nextStep(state);
      signal = progress.atStep(step);
      if (!signal) {
        const trial = yield* tryStep(state, step);
        if (trial.accepted) state.accept(trial.gradientNorm);
        state.radius.update(trial);
        if (state.isObserved) yield* state.report(trial.radius, trial.ratio, trial.accepted);
        signal = progress.afterTrial(step, trial);
      }
    }
    if (signal) ending = yield* examination.answer(signal);
  }
  return ending;
}
