import type { Task } from '../../support/task.js';
import type { RunState } from '../state.js';
import { VISIBLE } from '../step/ratio.js';
import { isNoisy, type Claim, type NewtonStep, type Noise } from './evidence.js';
import { measureNoise } from './noise.js';
import { MOST_LINES, Survey } from './probes.js';
import { SWAMPED } from './tolerances.js';

const EPS = Number.EPSILON;

/** Where f is zero, changes must be this large for the terms inside it not to underflow. */
const CLEAR_OF_UNDERFLOW = 1e-200;

/** Where the model at the iterate is no evidence, so that values of f must decide. */
export interface Doubts {
  /** The variables that could change by their own size with no visible effect on the model. */
  readonly silent: readonly number[];
  /** The directions whose curvature is lost in the model's own error. */
  readonly weak: readonly Float64Array[];
  /** Whether the model is in doubt as a whole. */
  readonly isGeneral: boolean;
  readonly rounding: number;
}

/** What the examination has learnt before it looks for doubts. */
export interface Grounds {
  readonly claim: Claim;
  /** Absent if the gradient is zero, or within the user's own tolerance. */
  readonly newton: NewtonStep | undefined;
  readonly sensitivities: Float64Array;
  /** A change in f that is not worth having, and how far f has fallen since the start. */
  readonly immaterial: number;
  readonly fall: number;
  readonly firstValue: number;
  /** Whether the search for negative curvature met a flat direction. */
  readonly isNearSingular: boolean;
}

/** Nothing if the model alone shows a minimizer. */
export function* findDoubts(
  state: RunState,
  { claim, newton, sensitivities, immaterial, fall, firstValue, isNearSingular }: Grounds,
): Task<Doubts | undefined> {
  const { objective, current, ratioTest, model, spare, sizes } = state;
  sizes.moveTo(current.x, sensitivities);
  const lastBit = EPS * sizes.magnitude;
  const rounding = Math.max(
    1e-300,
    objective.rounding(current) + lastBit * (lastBit + Math.sqrt(Math.abs(current.f))),
  );
  const isShort = newton?.isShort ?? true;
  // An exact fit is a global minimizer, whatever its parameters could also be.
  if (isShort && current.f - objective.lowerBound <= Math.min(VISIBLE * rounding, 1e-14 * fall)) {
    return undefined;
  }

  const level = ratioTest.noise(current);
  const silent = silentVariables(state, sensitivities, Math.max(VISIBLE * level, immaterial));
  const isAsked =
    claim.kind === 'gradient' && claim.tolerance === state.context.options.gradientTolerance;
  // Writing the model out is worth products of the user's only where it is known to be singular.
  const weak =
    isAsked || !(objective.cheapProducts || isNearSingular)
      ? []
      : yield* objective.evidence.weakDirections(model.free, sensitivities, [
          spare.x,
          spare.gradient,
        ]);
  // Differences of a noisy f can be wrong enough to make any step look short.
  const isRough =
    !isAsked &&
    !objective.derivativeName &&
    (isNoisy({ level: Math.max(level, objective.noise(current)), rounding }) ||
      rounding > SWAMPED * Math.max(Math.abs(current.f), Math.abs(firstValue)));
  const isGeneral = !isShort || isRough;
  return isGeneral || silent.length + weak.length > 0
    ? { silent, weak, isGeneral, rounding }
    : undefined;
}

function silentVariables(
  { current, sizes, model, context, objective }: RunState,
  sensitivities: Float64Array,
  visible: number,
): number[] {
  const { x, gradient } = current;
  // A difference of gradients cannot tell a minimum from an inflection that the run never left.
  const isApproximate = objective.evidence.accuracy > 1e-10;
  const silent: number[] = [];
  for (let i = 0; i < x.length; i++) {
    const effect = sensitivities[i] * Math.max(Math.abs(x[i]), sizes.unitOf(i));
    const isUntried = isApproximate && gradient[i] === 0 && x[i] === context.start[i];
    if (model.isFree(i) && (effect * effect <= visible || isUntried)) silent.push(i);
  }
  return silent;
}

/**
 * Scans f along the lines in doubt.
 * @param mayMove Whether a lower point will be taken up, so that the scans can end once there is one.
 */
export function* surveyDoubts(
  state: RunState,
  grounds: Grounds,
  { silent, weak, isGeneral, rounding }: Doubts,
  mayMove: boolean,
): Task<{ survey: Survey; noise: Noise; isComplete: boolean }> {
  const { claim, newton, sensitivities, immaterial } = grounds;
  const { current, model, objective } = state;
  const size = Math.abs(current.f);
  const measured = yield* measureNoise(state, sensitivities);
  // The model's own idea of rounding is no better than its derivatives.
  const credible = Math.max(100 * measured, 1e-10 * size, 1e-300);
  const believed = rounding > 1e4 * credible ? objective.rounding(current) : rounding;
  const survey = new Survey(
    state,
    sensitivities,
    Math.max(measured, Math.min(believed, credible), size === 0 ? CLEAR_OF_UNDERFLOW : 0),
    immaterial,
  );
  const isOver = (): boolean => mayMove && survey.hasMoved;

  yield* survey.alongSilent(silent);
  for (const vector of isOver() ? [] : weak.slice(0, MOST_LINES)) {
    yield* survey.along(vector, 0, true);
  }
  // A rise at once, where differences saw nothing, shows that they are no guide.
  const isBlind =
    !objective.derivativeName &&
    survey.profiles.some(({ shape }) => shape === 'parabola' || shape === 'kink');
  let isComplete = false;
  if (!isOver() && (isGeneral || isBlind)) {
    if (newton?.move) yield* survey.along(newton.move, 2 * newton.decrease, claim.kind === 'creep');
    const scanned = new Set(isBlind ? [] : silent);
    const rest = [...current.x.keys()].filter((i) => model.isFree(i) && !scanned.has(i));
    if (rest.length <= MOST_LINES) isComplete = yield* survey.everywhere(rest);
    else {
      const downhill = new Float64Array(current.x.length);
      for (const i of rest) {
        downhill[i] = current.gradient[i] / sensitivities[i] / sensitivities[i] || 0;
      }
      yield* survey.along(downhill, 0, false);
    }
  }
  const noise = {
    level: survey.noise > CLEAR_OF_UNDERFLOW || size > 0 ? survey.noise : 0,
    rounding:
      rounding > 1e4 * Math.max(credible, survey.noise) ? Math.max(EPS * size, 1e-300) : rounding,
  };
  return { survey, noise, isComplete };
}
