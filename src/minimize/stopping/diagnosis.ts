import type { Task } from '../../support/task.js';
import { endings, type Ending } from './endings.js';
import { proposeExactly } from '../step/proposals.js';
import { VISIBLE } from '../step/ratio.js';
import { isStillFalling } from './termination.js';
import type { Step, RunState } from '../state.js';

/** Idle iterations before the first diagnosis, which waits longer if a tolerance may yet be met. */
const IDLE_BEFORE_ASKING = 2;
const IDLE_WITH_TOLERANCE = 16;

/** Idle iterations after which a run gives up. */
const IDLE_LIMIT = 256;

/** The residual of the Newton step that decides, relative to the gradient. */
const RESIDUAL = 1e-8;

/** A diagnosis costs products, so it is made only each time the idle count doubles. */
export function isDiagnosisDue({ termination: { idle }, context }: RunState): boolean {
  const first =
    context.options.gradientTolerance === undefined ? IDLE_BEFORE_ASKING : IDLE_WITH_TOLERANCE;
  return idle >= first && (idle & (idle - 1)) === 0;
}

/** Whether a run has idled too long, or is pinned by a radius that has all but vanished. */
export function isStuck({ termination: { idle } }: RunState, { interior, size }: Step): boolean {
  return idle >= IDLE_LIMIT || (idle >= IDLE_WITH_TOLERANCE && !interior && size < 1e-10);
}

function* isAtFloor(state: RunState, stuck: boolean): Task<boolean> {
  yield* state.updateModel();
  const { objective, termination, current, spare } = state;
  const { idle } = termination;
  if (stuck && objective.isStationary?.(current, state.model.free)) return true;
  const radius = Math.max(state.radius.value, state.sizes.typicalLength);
  const { decrease, interior, size } = yield* proposeExactly(state, radius, RESIDUAL);
  const hidden = decrease <= VISIBLE * state.ratioTest.noise(current);
  // The longer the run has gained nothing, the longer a Newton step may be and still be noise.
  if (hidden && interior && size <= (stuck ? 1e-3 : idle < 8 ? 1e-10 : 1e-7)) return true;
  if (!hidden && interior && isStillFalling(current.f, decrease)) return false;
  // Where minimizers form a curved set, steps can wander along it for ever and gain nothing.
  if (stuck && decrease <= (idle >= IDLE_LIMIT ? 1e-10 : 1e-20) * termination.fallTo(current)) {
    return true;
  }
  return yield* termination.isGradientNoise(current, spare.x, spare.gradient);
}

/**
 * Progress has stopped. Decides whether that is because the minimizer has been reached.
 * @param stuck Whether there is no going on in any case.
 */
export function* diagnose(state: RunState, stuck: boolean): Task<Ending | undefined> {
  const { objective, gradientNorm, radius, current } = state;
  const { options, space } = state.context;
  if (state.hasRunAway(true)) return endings.unbounded(current.f, space.maxAbs(current.x));
  // Even the shortest step leaves the domain, so this is its edge, however steep f is here.
  if (stuck && state.ratio === -Infinity) return endings.nonFiniteAround(radius.value);
  if (yield* isAtFloor(state, stuck)) {
    return endings.atRoundingFloor(gradientNorm, options.gradientTolerance);
  }
  if (stuck) return endings.stalled(gradientNorm, radius.value, objective.derivativeName);
  yield* state.refine(false);
  return undefined;
}
