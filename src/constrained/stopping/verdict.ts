// How a run under constraints ends, from the evidence. Nothing here evaluates anything.
import * as endings from '../../minimize/stopping/endings.js';
import type { Ending } from '../../minimize/stopping/endings.js';
import { isNoisy } from '../../minimize/stopping/evidence.js';
import type { Face } from '../face/face.js';
import { gradientNormAt } from '../monitor.js';
import type { State } from '../state.js';
import { decreaseOf, hasRightSigns, isBalanced, SAME_POINT, type Claim } from './optimality.js';
import type { Finding } from './probes.js';
import { constraintEndings } from './endings.js';

/** Multipliers that outweigh f's slope by this factor have left it no digits. */
const BOUNDLESS = 1e12;

/** Where no step gains any more, the forces must balance to this share, and no step may reach beyond the second. */
const ROUGHLY_BALANCED = 1e-3;
const TOO_WIDE = 0.25;

/** The variables that a direction chiefly moves. */
function variablesOf({ sizes, context }: State, direction: Float64Array): number[] {
  const shares = context.start.map((_, j) => Math.abs(direction[j]) / sizes.typical[j]);
  const least = 0.01 * shares.reduce((a, b) => Math.max(a, b));
  return [...shares.keys()].filter((j) => shares[j] > least);
}

export function objection(state: State, { shape, direction }: Finding): Ending {
  const { context, current } = state;
  const variables = variablesOf(state, direction);
  const grown = variables.filter((j) => Math.abs(current.v[j]) > 2 * Math.abs(context.start[j]));
  const names = endings.names(context.symbol, variables);
  if (shape === 'kink') return endings.kink(names);
  if (shape === 'descent') return endings.illConditioned(names, undefined);
  return grown.length > 0
    ? endings.runaway(endings.names(context.symbol, grown), current.f)
    : endings.plateau(names);
}

/**
 * The ending at a point against which no probe has found anything.
 * @param isLeast Whether f is as low as it can be.
 * @param isSingular Whether the point is one of a set, as far as the model shows.
 */
export function verdict(
  state: State,
  face: Face,
  { kind, value, tolerance }: Claim,
  { isLeast, isSingular }: { isLeast: boolean; isSingular: boolean },
): Ending {
  if (state.force > BOUNDLESS * state.sizes.steepest) return constraintEndings.noMultipliers();
  if (kind === 'gradient') return endings.smallGradient(value, tolerance);
  if (kind === 'step') return endings.smallStep(value, tolerance);
  if (kind === 'decrease') return endings.smallDecrease(value, tolerance);
  const size = state.sizeOf(state.step.v);
  const level = state.noise();
  const isRough = isNoisy({
    level,
    rounding: Number.EPSILON * (Math.abs(state.current.f) + state.force) * state.program.n,
  });
  if (kind === 'stuck' && !isLeast) {
    const names = (): string =>
      endings.names(state.context.symbol, variablesOf(state, state.step.v));
    const isSpent =
      size <= SAME_POINT || decreaseOf(state, face) <= Math.max(state.immaterial, 100 * level);
    const holds =
      hasRightSigns(state, face, ROUGHLY_BALANCED) &&
      isBalanced(state, face, ROUGHLY_BALANCED, true);
    if (isRough && !(holds && isSpent && size <= TOO_WIDE)) return endings.noise(level, names());
    if (!holds) return constraintEndings.noMultipliers();
    if (!isSpent) return endings.illConditioned(names(), undefined);
  }
  const norm = gradientNormAt(state, face.residuals);
  const { gradientTolerance, xTolerance, fTolerance } = state.tolerances;
  const reason = isRough ? 'noise' : 'rounding';
  // No decrease is to be had, so any fTolerance is met. In a set of minimizers, so is any xTolerance.
  if (
    fTolerance === undefined &&
    !(xTolerance !== undefined && (size <= xTolerance || isSingular))
  ) {
    if (gradientTolerance !== undefined && norm > gradientTolerance) {
      return endings.aboveTolerance(reason, 'The gradient norm', norm, gradientTolerance);
    }
    if (xTolerance !== undefined) {
      return endings.aboveTolerance(reason, 'The relative error in x', size, xTolerance);
    }
  }
  return isRough ? endings.withinNoise(level) : endings.atRoundingFloor(norm);
}
