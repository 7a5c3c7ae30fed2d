import type { Task } from '../support/task.js';
import { iterate } from './iteration.js';
import { Progress } from './progress/progress.js';
import type { RunState } from './state.js';
import { Remedies } from './step/remedies.js';
import * as endings from './stopping/endings.js';
import type { Ending } from './stopping/endings.js';
import { examine } from './stopping/examination.js';

/**
 * Minimizing, least squares, bounds and asynchronous callbacks all run through this loop. It
 * iterates until the run is slow, which calls for a remedy, or may be over, which calls for evidence.
 */
export function* runLoop(state: RunState): Task<Ending> {
  yield* state.start();
  const { current, gradientNorm } = state;
  if (!Number.isFinite(current.f)) return endings.nonFiniteStart('f', current.f);
  if (!Number.isFinite(gradientNorm)) return endings.nonFiniteStart('The gradient', gradientNorm);
  const progress = new Progress(state);
  const remedies = new Remedies(state, progress);
  for (;;) {
    const signal = yield* iterate(state, progress);
    if (signal.kind === 'end') return signal.ending;
    if (signal.kind === 'help') yield* remedies.help(signal.need);
    else {
      const ending = yield* examine(state, progress, remedies, signal);
      if (ending) return ending;
      state.resetSizes();
    }
  }
}
