import type { Task } from '../support/task.js';
import { endings, type Ending } from './endings.js';
import { diagnose, isDiagnosisDue, isStuck } from './diagnosis.js';
import { propose, proposeExactly } from './proposals.js';
import { Review } from './review.js';
import type { Walk } from './walk.js';

/** A gradient this small is about to underflow, as it does where f levels off towards infinity. */
const VANISHED = 1e-280;

/** A ratio near 2 means that f did not bend as the model said, so a short step proves nothing. */
const UNBENT = 1.8;
const LAST_DIGITS = 1e-13;

/** The outer loop. Minimizing, least squares, bounds and asynchronous callbacks all run through it. */
export function* runLoop(walk: Walk): Task<Ending> {
  const review = new Review(walk);
  let ending = yield* walk.start();
  while (!ending) {
    // Beside a saddle the gradient is still small, so one ordinary step comes before the test.
    let claim = review.justEscaped ? undefined : gradientTest(walk);
    review.justEscaped = false;
    claim ??= walk.outOfIterations ?? (yield* iterate(walk));
    if (claim?.status === 'stalled') claim = gradientTest(walk) ?? claim;
    if (!claim && !walk.ending && walk.termination.isStruggling(walk.iterations)) {
      yield* review.assist();
    }
    ending = walk.ending ?? (claim && (yield* review.confirm(claim)));
  }
  return ending;
}

function gradientTest({ gradientNorm, setting }: Walk): Ending | undefined {
  const { gradientTolerance = VANISHED } = setting.options;
  if (gradientNorm > gradientTolerance) return undefined;
  return endings.smallGradient(gradientNorm, gradientTolerance);
}

/** Proposes a step and tries it. Returns a reason to stop, if one has come up. */
function* iterate(walk: Walk): Task<Ending | undefined> {
  const { radius, termination } = walk;
  const adaptive = walk.setting.options.gradientTolerance === undefined;
  yield* walk.updateModel();
  if (Number.isNaN(radius.value)) yield* chooseRadius(walk);

  let step = yield* propose(walk);
  if (!step.interior && radius.retreat()) step = yield* propose(walk);
  let final = adaptive && step.interior ? termination.finalStep(step, walk.current) : undefined;
  if (final) {
    // A rough solve can miss a flat direction, and make the step look shorter than it is.
    step = yield* proposeExactly(walk, radius.value, 100 * termination.toleranceFor(step.decrease));
    final = step.interior ? termination.finalStep(step, walk.current) : undefined;
  }
  if (walk.isEmpty(step)) {
    if (final || step.interior || radius.rejections > 0 || radius.isCapped) {
      return final ?? (yield* diagnose(walk, true));
    }
    // The radius began too small to move x at all.
    radius.set(radius.value * 1e4);
    return undefined;
  }

  yield* walk.attempt(step);
  if (final && walk.ratio > -Infinity && (walk.ratio < UNBENT || step.size < LAST_DIGITS)) {
    return final;
  }
  return walk.ending || !isDiagnosisDue(walk)
    ? undefined
    : yield* diagnose(walk, isStuck(walk, step));
}

function* chooseRadius(walk: Walk): Task {
  const { model, objective, radius } = walk;
  if (objective.initialRadius && !walk.setting.scale) {
    return radius.set(objective.initialRadius(walk.current));
  }
  const stiffness = yield* model.stiffness(walk.spare.x);
  radius.startBoldly(model.gradientNorm, stiffness, walk.yardstick.typicalLength);
}
