import { Interruption, type Task } from '../support/task.js';
import type { RunContext } from './context.js';
import { iterate } from './iteration.js';
import { Progress } from './progress/progress.js';
import { RunState } from './state.js';

/** From a good prediction a few iterations do, and more than this show that it was a poor one. */
const MAX_ITERATIONS = 40;

/** What a run of its own is to do. */
export interface Descent {
  /** A variable that must keep its value. f's least value is then its profile. */
  readonly held?: number;
  readonly scale: Float64Array | number | undefined;
  /** A value at which to stop. */
  readonly enough: number;
}

/**
 * Lowers f from x by a run of its own, which shares nothing with this one but its callbacks and
 * limits. It moves x, and gives f there: Infinity if that cannot be had.
 */
export function* descendFrom(
  context: RunContext,
  x: Float64Array,
  { held, scale, enough }: Descent,
): Task<number> {
  const { differenceStep, seed } = context.options;
  const side = (limits: Float64Array | undefined, none: number): Float64Array =>
    x.map((entry, i) => (i === held ? entry : (limits?.[i] ?? none)));
  const bounds = {
    lower: side(context.box?.lower, -Infinity),
    upper: side(context.box?.upper, Infinity),
  };
  const options = {
    bounds,
    scale,
    differenceStep,
    seed,
    maxIterations: MAX_ITERATIONS,
  };
  try {
    return yield* context.nest(x, options, (inner, objective) =>
      descend(new RunState(inner, objective), x, enough),
    );
  } catch (error) {
    // A callback may refuse a point where the run itself would not go. Only the user's limits end that run.
    if (error instanceof Interruption && error.status !== 'non-finite') throw error;
    return Infinity;
  }
}

function* descend(state: RunState, out: Float64Array, enough: number): Task<number> {
  yield* state.start();
  if (!Number.isFinite(state.gradientNorm)) return Infinity;
  const progress = new Progress(state, enough);
  for (;;) {
    const signal = yield* iterate(state, progress);
    if (signal.kind === 'end') break;
    if (signal.kind === 'help' && signal.need === 'start') continue;
    yield* state.updateModel();
    if (yield* state.refine(signal.kind === 'help' ? signal.need : 'accuracy')) progress.restart();
    else if (signal.kind !== 'help') break;
  }
  out.set(state.current.x);
  return state.current.f;
}
