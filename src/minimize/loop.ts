import type { Task } from '../support/task.js';
import { endings, type Ending } from './endings.js';
import { Review } from './review.js';
import type { Step, Walk } from './walk.js';

/** The residual of the Newton step that decides whether a run is at its floor, relative to the gradient. */
const DIAGNOSING_RESIDUAL = 1e-8;

/** With this few variables, a deciding step is solved to the end. */
const FEW_VARIABLES = 20;

/** The residual for every step, where products cost the user nothing. */
const CHEAP_RESIDUAL = 1e-4;

/** Idle iterations before the run asks whether it is at the rounding floor, and before it gives up. */
const IDLE_BEFORE_ASKING = 2;
const IDLE_WITH_TOLERANCE = 16;
const IDLE_LIMIT = 256;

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
    ending = walk.ending ?? (claim && (yield* review.confirm(claim)));
  }
  return ending;
}

function gradientTest({ gradientNorm, setting }: Walk): Ending | undefined {
  const { gradientTolerance = 0 } = setting.options;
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

  const accepted = yield* walk.attempt(step);
  if (final && (accepted || walk.ratio > -Infinity)) return final;
  if (!walk.ending && termination.isStruggling(walk.iterations)) yield* walk.refine(false);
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

function* propose(walk: Walk): Task<Step> {
  const { model, objective, gradientNorm } = walk;
  const { options, space } = walk.setting;
  const fraction = objective.cheapProducts
    ? Math.min(walk.forcing.fraction, CHEAP_RESIDUAL)
    : walk.forcing.fraction;
  // There is no point in solving far beyond what the tolerance asks of the next gradient.
  const sufficient = Math.min(0.5, (0.5 * (options.gradientTolerance ?? 0)) / gradientNorm || 0);
  const residual = Math.max(fraction, sufficient) * model.gradientNorm;
  const goal = { radius: walk.radius.value, residual, rounding: 0 };
  return walk.measure(yield* walk.stepper.propose(goal, 200 + 5 * space.n));
}

function* proposeExactly(walk: Walk, radius: number, fraction: number): Task<Step> {
  const { model } = walk;
  const residual =
    (walk.setting.space.n <= FEW_VARIABLES ? Number.EPSILON : fraction) * model.gradientNorm;
  const maxProducts = Math.max(100, Math.ceil((2 * model.A.count) / (walk.iterations + 1)));
  return walk.measure(yield* walk.stepper.propose({ radius, residual, rounding: 0 }, maxProducts));
}

/**
 * Progress has stopped. Decides whether that is because the minimizer has been reached.
 * @param stuck Whether there is no going on in any case.
 */
function* diagnose(walk: Walk, stuck: boolean): Task<Ending | undefined> {
  const { objective, gradientNorm, radius, termination } = walk;
  const { options, space } = walk.setting;
  yield* walk.updateModel();
  const { current, spare } = walk;
  let atFloor = yield* termination.isAtRoundingFloor(current, spare.x, spare.gradient);
  if (stuck) atFloor ||= objective.isStationary?.(current, walk.model.free) ?? false;
  if (!atFloor) {
    const newton = yield* proposeExactly(
      walk,
      Math.max(radius.value, walk.yardstick.typicalLength),
      DIAGNOSING_RESIDUAL,
    );
    const hidden = newton.decrease <= 10 * walk.ratioTest.noise(current);
    // The longer the run has gained nothing, the longer a Newton step may be and still count as noise.
    atFloor =
      newton.interior &&
      hidden &&
      newton.size <= (stuck ? 1e-3 : termination.idle < 8 ? 1e-10 : 1e-7);
    // Where minimizers form a curved set, steps can wander along it for ever and gain nothing.
    atFloor ||=
      termination.idle >= IDLE_LIMIT && newton.decrease <= 1e-10 * termination.fallTo(current);
  }
  if (!atFloor && !stuck) return void (yield* walk.refine(false));
  if (walk.hasRunAway(true)) return endings.unbounded(current.f, space.maxAbs(current.x));
  if (atFloor) return endings.atRoundingFloor(gradientNorm, options.gradientTolerance);
  if (walk.ratio === -Infinity) return endings.nonFiniteAround(radius.value);
  return endings.stalled(gradientNorm, radius.value, objective.derivativeName);
}
