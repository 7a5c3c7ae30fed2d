import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { proposeExactly } from '../step/proposals.js';
import { VISIBLE } from '../step/ratio.js';
import type { Claim, NewtonStep } from './evidence.js';
import { measureNoise } from './noise.js';
import { COARSE_TOLERANCE, X_TOLERANCE } from './tolerances.js';

const EPS = Number.EPSILON;

/** The residual of a Newton step that decides, relative to a gradient that has vanished and to one that will not. */
const RESIDUAL = 1e-4;
const RESIDUAL_IF_STALLED = 1e-8;

/** Solves for the Newton step at the iterate, and measures it variable by variable. */
export function* examineNewtonStep(
  state: RunState,
  sensitivities: Float64Array,
  { kind, tolerance }: Claim,
): Task<NewtonStep> {
  const { sizes, current, objective, ratioTest } = state;
  const radius = Math.max(state.radius.value || 0, state.typicalLength);
  // A rough solve can miss a flat direction, and make the step look shorter than it is.
  const residual =
    kind === 'step' ? Math.min(Math.max(RESIDUAL, 100 * tolerance), 0.01) : RESIDUAL_IF_STALLED;
  const { decrease, interior } = yield* proposeExactly(state, radius, residual);
  const { move } = state;
  const share = tolerance === COARSE_TOLERANCE ? 1 : undefined;
  const sizeByUnits = sizes.measure(move, share);
  sizes.moveTo(current.x, sensitivities);
  const sizeByEffects = sizes.measure(move, share);
  const { magnitude } = sizes;

  const hides = (noise: number): boolean => decrease <= VISIBLE * (noise + (EPS * magnitude) ** 2);
  const isHidden =
    hides(objective.rounding(current)) ||
    (hides(ratioTest.noise(current)) && hides(yield* measureNoise(state, sensitivities)));
  // A variable far below its unit counts as zero only if f would not show the difference.
  const size = isHidden ? sizeByUnits : sizeByEffects;
  const isGradientNoise = isWithinError(state, sensitivities, magnitude);

  let isShort = size <= tolerance;
  if (kind === 'decrease') isShort = decrease <= tolerance * Math.abs(current.f);
  else if (kind === 'gradient') isShort = size <= COARSE_TOLERANCE;
  else if (kind === 'idle' || kind === 'stuck') {
    // Steps have failed, so a short one proves nothing while it promises a gain that f would show.
    isShort = size <= (!isHidden ? X_TOLERANCE : isGradientNoise ? COARSE_TOLERANCE : tolerance);
  }
  let slope = 0;
  for (let i = 0; i < move.length; i++) if (move[i] !== 0) slope -= move[i] * current.gradient[i];
  return {
    size,
    decrease,
    slope: Math.min(slope, decrease),
    isShort: isShort && interior,
    isGradientNoise,
    move: isShort && interior ? undefined : move.slice(),
  };
}

/** Whether each entry of the gradient is no larger than rounding, or the error of differences, would make it. */
function isWithinError(
  { current, objective, model }: RunState,
  sensitivities: Float64Array,
  magnitude: number,
): boolean {
  const { gradientError, lowerBound } = objective;
  const residualNorm = lowerBound === 0 ? Math.sqrt(2 * current.f) : 0;
  const rounding = 200 * EPS * Math.max(magnitude, residualNorm);
  for (let i = 0; i < sensitivities.length; i++) {
    const error = rounding * sensitivities[i] + (gradientError ? 3 * gradientError[i] : 0);
    if (model.isFree(i) && !(Math.abs(current.gradient[i]) <= error)) return false;
  }
  return true;
}
