import type { Task } from '../support/task.js';
import { endings, type Ending } from './stopping/endings.js';
import { diagnose, isDiagnosisDue, isStuck } from './stopping/diagnosis.js';
import { propose, proposeExactly } from './step/proposals.js';
import { Examination } from './stopping/examination.js';
import type { RunState } from './state.js';

/** A gradient this small is about to underflow, as it does where f levels off towards infinity. */
const VANISHED = 1e-280;

/** A ratio near 2 means that f did not bend as the model said, so a short step proves nothing. */
const UNBENT = 1.8;
const LAST_DIGITS = 1e-13;

/** The outer loop. Minimizing, least squares, bounds and asynchronous callbacks all run through it. */
export function* runLoop(state: RunState): Task<Ending> {
  const examination = new Examination(state);
  let ending = yield* state.start();
  while (!ending) {
    // Beside a saddle the gradient is still small, so one ordinary step comes before the test.
    let claim = examination.justEscaped ? undefined : gradientTest(state);
    examination.justEscaped = false;
    claim ??= state.outOfIterations ?? (yield* iterate(state));
    if (claim?.status === 'stalled') claim = gradientTest(state) ?? claim;
    if (!claim && !state.ending && state.termination.isStruggling(state.iterations)) {
      yield* examination.assist();
    }
    ending = state.ending ?? (claim && (yield* examination.confirm(claim)));
  }
  return ending;
}

function gradientTest({ gradientNorm, context }: RunState): Ending | undefined {
  const { gradientTolerance = VANISHED } = context.options;
  if (gradientNorm > gradientTolerance) return undefined;
  return endings.smallGradient(gradientNorm, gradientTolerance);
}

/** Proposes a step and tries it. Returns a reason to stop, if one has come up. */
function* iterate(state: RunState): Task<Ending | undefined> {
  const { radius, termination } = state;
  const adaptive = state.context.options.gradientTolerance === undefined;
  yield* state.updateModel();
  if (Number.isNaN(radius.value)) yield* chooseRadius(state);

  let step = yield* propose(state);
  if (!step.interior && radius.retreat()) step = yield* propose(state);
  let final = adaptive && step.interior ? termination.finalStep(step, state.current) : undefined;
  if (final) {
    // A rough solve can miss a flat direction, and make the step look shorter than it is.
    step = yield* proposeExactly(
      state,
      radius.value,
      100 * termination.toleranceFor(step.decrease),
    );
    final = step.interior ? termination.finalStep(step, state.current) : undefined;
  }
  if (state.isEmpty(step)) {
    if (final || step.interior || radius.rejections > 0 || radius.isCapped) {
      return final ?? (yield* diagnose(state, true));
    }
    // The radius began too small to move x at all.
    radius.set(radius.value * 1e4);
    return undefined;
  }

  yield* state.attempt(step);
  if (final && state.ratio > -Infinity && (state.ratio < UNBENT || step.size < LAST_DIGITS)) {
    return final;
  }
  return state.ending || !isDiagnosisDue(state)
    ? undefined
    : yield* diagnose(state, isStuck(state, step));
}

function* chooseRadius(state: RunState): Task {
  const { model, objective, radius } = state;
  if (objective.initialRadius && !state.context.scale) {
    return radius.set(objective.initialRadius(state.current));
  }
  const stiffness = yield* model.stiffness(state.spare.x);
  radius.startBoldly(model.gradientNorm, stiffness, state.sizes.typicalLength);
}
