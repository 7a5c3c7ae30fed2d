import type { Task } from '../support/task.js';
import { endings, type Ending } from './endings.js';
import { diagnose, IDLE_LIMIT } from './diagnosis.js';
import { propose, proposeExactly } from './proposals.js';
import { Review } from './review.js';
import type { Walk } from './walk.js';

/** A gradient this small is about to underflow, as it does where f levels off towards infinity. */
const VANISHED = 1e-280;

/** Idle iterations before the run asks whether it is at the rounding floor. */
const IDLE_BEFORE_ASKING = 2;
const IDLE_WITH_TOLERANCE = 16;

/** The outer loop. Minimizing, least squares, bounds and asynchronous callbacks all run through it. */
export function* runLoop(walk: Walk): Task<Ending> {
  const review = new Review(walk);
  let ending = yield* walk.start();
  while (!ending) {
    const claim =
      (review.justEscaped ? undefined : gradientTest(walk)) ??
      walk.outOfIterations ??
      (yield* iterate(walk));
    review.justEscaped = false;
    if (!claim && !walk.ending && walk.termination.isStruggling(walk.iterations))
      yield* review.assist();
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
    if (final || step.interior || radius.rejections > 0 || radius.isCapped)
      return final ?? (yield* diagnose(walk, true));
    // The radius began too small to move x at all.
    radius.set(radius.value * 1e4);
    return undefined;
  }

  yield* walk.attempt(step);
  // A ratio near 2 means that f did not bend as the model said, so the step was short for no reason.
  if (final && walk.ratio > -Infinity && (walk.ratio < 1.8 || step.size < 1e-13)) return final;
  const { idle } = termination;
  const asks =
    idle >= (adaptive ? IDLE_BEFORE_ASKING : IDLE_WITH_TOLERANCE) && (idle & (idle - 1)) === 0;
  const pinned = idle >= IDLE_WITH_TOLERANCE && !step.interior && step.size < 1e-10;
  return asks && !walk.ending ? yield* diagnose(walk, pinned || idle >= IDLE_LIMIT) : undefined;
}

function* chooseRadius({
  model,
  objective,
  radius,
  current,
  spare,
  yardstick,
  setting,
}: Walk): Task {
  if (objective.initialRadius && !setting.scale) radius.set(objective.initialRadius(current));
  else
    radius.startBoldly(
      model.gradientNorm,
      yield* model.stiffness(spare.x),
      yardstick.typicalLength,
    );
}
