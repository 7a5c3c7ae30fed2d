import type { Task } from '../support/task.js';
import type { Progress, Signal } from './progress/progress.js';
import type { RunState } from './state.js';
import { nextStep } from './step/proposals.js';
import { tryStep } from './step/trial.js';

/** Trust-region iterations (Nocedal and Wright, Algorithm 4.1), until their progress raises a signal. */
export function* iterate(state: RunState, progress: Progress): Task<Signal> {
  for (;;) {
    let signal = progress.atPoint();
    if (signal) return signal;
    const step = yield* nextStep(state);
    signal = progress.atStep(step);
    if (signal) return signal;
    const trial = yield* tryStep(state, step);
    yield* state.conclude(trial);
    signal = progress.afterTrial(step, trial);
    if (signal) return signal;
  }
}
