// The second-order conditions (Nocedal and Wright, Theorem 2.4), as far as derivatives with errors can show them.
import type { Task } from '../../support/task.js';
import type { Progress } from '../progress/progress.js';
import type { RunState } from '../state.js';
import { proposeExactly } from '../step/proposals.js';
import { VISIBLE } from '../step/ratio.js';
import { isNoisy, type Claim, type NewtonStep, type Undecided } from './evidence.js';
import { measureNoise } from './noise.js';
import { COARSE_TOLERANCE, IMMATERIAL, X_TOLERANCE } from './tolerances.js';

const EPS = Number.EPSILON;

/** The residual of a Newton step that decides, relative to a gradient that has vanished and to one that will not. */
const RESIDUAL = 1e-4;
const RESIDUAL_IF_STALLED = 1e-8;

/** The first-order condition, free of units: solves for the Newton step, and measures it variable by variable. */
export function* solveForNewtonStep(state: RunState, { kind, tolerance }: Claim): Task<NewtonStep> {
  const { sizes, current, objective, ratioTest, sensitivities } = state;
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
  let slope = 0;
  for (let i = 0; i < move.length; i++) if (move[i] !== 0) slope -= move[i] * current.gradient[i];

  const ofX = (EPS * sizes.magnitude) ** 2;
  const hides = (noise: number): boolean => decrease <= VISIBLE * (noise + ofX);
  const isHidden =
    hides(objective.rounding(current)) ||
    (hides(ratioTest.noise(current)) && hides(yield* measureNoise(state)));
  // A variable far below its unit counts as zero only if f would not show the difference.
  const size = isHidden ? sizeByUnits : sizeByEffects;
  const isGradientNoise = isGradientWithinError(state);

  let isShort = size <= tolerance;
  if (kind === 'decrease') isShort = decrease <= tolerance * Math.abs(current.f);
  else if (kind === 'gradient') isShort = size <= COARSE_TOLERANCE;
  else if (kind === 'stagnation' || kind === 'breakdown') {
    // Steps have failed, so a short one proves nothing while it promises a gain that f would show.
    isShort = size <= (!isHidden ? X_TOLERANCE : isGradientNoise ? COARSE_TOLERANCE : tolerance);
  }
  isShort &&= interior;
  return {
    size,
    decrease,
    slope: Math.min(slope, decrease),
    isShort,
    isGradientNoise,
    move: isShort ? undefined : move.slice(),
  };
}

/** Whether each entry of the gradient is no larger than rounding, or the error of differences, would make it. */
function isGradientWithinError({
  current,
  objective,
  model,
  sizes,
  sensitivities,
}: RunState): boolean {
  const { gradientError, lowerBound } = objective;
  const residualNorm = lowerBound === 0 ? Math.sqrt(2 * current.f) : 0;
  const rounding = 200 * EPS * Math.max(sizes.magnitude, residualNorm);
  for (let i = 0; i < sensitivities.length; i++) {
    const error = rounding * sensitivities[i] + (gradientError ? 3 * gradientError[i] : 0);
    if (model.isFree(i) && !(Math.abs(current.gradient[i]) <= error)) return false;
  }
  return true;
}

/** A given gradient that f can feel in every variable shows that f responds to them all, with no need of the Hessian. */
export function isGradientFelt({ current, sizes, ratioTest, model }: RunState): boolean {
  const noise = ratioTest.noise(current);
  for (let i = 0; i < current.x.length; i++) {
    const effect =
      Math.abs(current.gradient[i]) * Math.max(Math.abs(current.x[i]), sizes.unitOf(i));
    if (effect <= noise && model.isFree(i)) return false;
  }
  return true;
}

/**
 * Nothing if the sufficient conditions hold: the Newton step is short, and the Hessian is positive
 * definite beyond its error.
 * @param isSingular Whether the search for negative curvature met a flat direction.
 */
export function* findUndecided(
  state: RunState,
  { immaterial, divergence }: Progress,
  newton: NewtonStep | undefined,
  isSingular: boolean,
): Task<Undecided | undefined> {
  const { objective, current, ratioTest, model, spare, sizes, sensitivities, context } = state;
  sizes.moveTo(current.x, sensitivities);
  const lastBit = EPS * sizes.magnitude;
  const rounding = Math.max(
    1e-300,
    objective.rounding(current) + lastBit * (lastBit + Math.sqrt(Math.abs(current.f))),
  );
  const isShort = newton?.isShort ?? true;
  // An exact fit is a global minimizer, whatever its parameters could also be.
  const exact = Math.min(VISIBLE * rounding, 1e-14 * divergence.fall(current.f));
  if ((isShort || newton!.isGradientNoise) && current.f - objective.lowerBound <= exact) {
    return undefined;
  }

  const level = ratioTest.noise(current);
  const insensitive = insensitiveVariables(state, Math.max(VISIBLE * level, immaterial));
  const isAsked = state.gradientNorm <= (context.options.gradientTolerance ?? -1);
  // Writing the model out is worth products of the user's only where it is known to be singular.
  const nullDirections =
    isAsked || !(objective.cheapProducts || isSingular)
      ? []
      : yield* objective.evidence.nullDirections(model.free, sensitivities, [
          spare.x,
          spare.gradient,
        ]);
  // History can only point to a line. A rough solve may have missed it, and the probes must decide.
  if (newton && nullDirections.length === 0 && divergence.runaways(current).length > 0) {
    nullDirections.push(divergence.heading(current));
  }
  // Differences of an f with noise or a kink can be wrong enough to make any step look short.
  const isRough =
    !isAsked &&
    !objective.derivativeName &&
    (isNoisy({ level: Math.max(level, objective.noise(current)), rounding }) ||
      rounding > IMMATERIAL * Math.max(Math.abs(current.f), Math.abs(divergence.firstValue)));
  const isEverywhere = !isShort || isRough;
  return isEverywhere || insensitive.length + nullDirections.length > 0
    ? { insensitive, nullDirections, isEverywhere, rounding }
    : undefined;
}

function insensitiveVariables(
  { current, sizes, model, context, objective, sensitivities }: RunState,
  visible: number,
): number[] {
  const { x, gradient } = current;
  // A difference of gradients cannot tell a minimum from an inflection that the run never left.
  const isApproximate = objective.evidence.accuracy > 1e-10;
  const found: number[] = [];
  for (let i = 0; i < x.length; i++) {
    const effect = sensitivities[i] * Math.max(Math.abs(x[i]), sizes.unitOf(i));
    const isUntried = isApproximate && gradient[i] === 0 && x[i] === context.start[i];
    if (model.isFree(i) && (effect * effect <= visible || isUntried)) found.push(i);
  }
  return found;
}
