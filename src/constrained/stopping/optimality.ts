// The first-order conditions, from derivatives and their errors. Nothing here evaluates anything.
import { COARSE_TOLERANCE, X_TOLERANCE } from '../../minimize/stopping/tolerances.js';
import type { Face } from '../face/face.js';
import { gradientNormAt } from '../monitor.js';
import { FEASIBLE, type State } from '../state.js';
import type { Stepper } from '../step/stepper.js';

/** Beside a pole, as in x·ln x near 0, a step is short however far it has to go. So the forces must balance to this share too. */
const BALANCED = 1e-6;

/** Steps that shrink by no more than this factor are at a singular minimizer. */
const SLOW = 0.5;

/** Points this near, relative to x, are the same minimizer. */
export const SAME_POINT = 1e-5;

/** Which test a point has met, and by what figure. */
export interface Claim {
  readonly kind: 'gradient' | 'step' | 'decrease' | 'floor' | 'stuck';
  readonly value: number;
  readonly tolerance: number;
}

/** The forces balance as nearly as they can be known, or no step gains any more. */
export const FLOOR: Claim = { kind: 'floor', value: NaN, tolerance: NaN };
export const STUCK: Claim = { kind: 'stuck', value: NaN, tolerance: NaN };

/** The way in which a variable or slack may leave a limit that it is on, or a hair from. Otherwise 0. */
function wayOut(
  { program: { lower, upper }, current: { v }, sizes }: State,
  { side }: Face,
  j: number,
): number {
  if (lower[j] === upper[j]) return 0;
  const hair = COARSE_TOLERANCE * sizes.typical[j];
  return side[j] || (v[j] - lower[j] <= hair ? 1 : upper[j] - v[j] <= hair ? -1 : 0);
}

/** A force on variable or slack j that is a share of f's steepest slope, beyond the error in it. */
function allowance({ sizes }: State, { errors }: Face, j: number, share: number): number {
  return errors[j] + (share * sizes.steepest) / sizes.typical[j];
}

/** The limits that the point is on but not pressed against, each with the way that it may be left. */
export function weakLimits(state: State, face: Face): Map<number, number> {
  const { side, residuals } = face;
  const weak = new Map<number, number>();
  for (let j = 0; j < side.length; j++) {
    const way = wayOut(state, face, j);
    if (way && !(side[j] * residuals[j] > allowance(state, face, j, COARSE_TOLERANCE))) {
      weak.set(j, way);
    }
  }
  return weak;
}

/**
 * The variables that are on a bound, or a hair from it, and may be pulled away for all that their
 * slopes show. A pole there leaves differences and the model no guide.
 */
export function pulledFromBounds(state: State, face: Face): number[] {
  const { n } = state.program;
  const isPulled = (j: number): boolean => {
    const way = wayOut(state, face, j);
    return way !== 0 && way * face.residuals[j] < face.errors[j] - 2 * face.toleranceOf(j);
  };
  return Array.from({ length: n }, (_, j) => j).filter(isPulled);
}

/** The decrease in the Lagrangian that the step promises, away from the bounds. */
export function decreaseOf(state: State, face: Face): number {
  const { step, program } = state;
  let slope = 0;
  for (let j = 0; j < program.n; j++) {
    if (step.v[j] && !wayOut(state, face, j)) slope += step.v[j] * face.residuals[j];
  }
  return Math.abs(slope) / 2;
}

/**
 * Whether the forces on each free variable balance, to within their errors and a share of f's steepest slope.
 * @param skipsBounds Whether to leave out those that are a hair from a bound.
 */
export function isBalanced(state: State, face: Face, share: number, skipsBounds: boolean): boolean {
  const { side, residuals } = face;
  for (let j = 0; j < state.program.n; j++) {
    if (side[j] !== 0 || Math.abs(residuals[j]) <= allowance(state, face, j, share)) continue;
    if (!(skipsBounds && wayOut(state, face, j))) return false;
  }
  return true;
}

/** The same for the sign of each inequality's multiplier. */
export function hasRightSigns(state: State, face: Face, share: number): boolean {
  return face.side.every(
    (_, j) =>
      j < state.program.n ||
      wayOut(state, face, j) * face.residuals[j] >= -allowance(state, face, j, share),
  );
}

/**
 * The test that the current point meets, if any. The face's step must have been found, with the right sign in every multiplier.
 * @param lastSize That of the step before.
 */
export function claimAt(
  state: State,
  face: Face,
  { isInterior }: Stepper,
  lastSize: number,
): Claim | undefined {
  if (!face.holds(FEASIBLE)) return undefined;
  const { gradientTolerance, xTolerance, fTolerance } = state.tolerances;
  if (gradientTolerance !== undefined) {
    const value = gradientNormAt(state, face.residuals);
    if (value <= gradientTolerance) {
      return { kind: 'gradient', value, tolerance: gradientTolerance };
    }
  }
  const size = state.sizeOf(state.step.v);
  if (isInterior && fTolerance !== undefined) {
    const value = decreaseOf(state, face) / Math.abs(state.current.f) || 0;
    if (value <= fTolerance) return { kind: 'decrease', value, tolerance: fTolerance };
  }
  if (isInterior && (gradientTolerance === undefined || (xTolerance ?? fTolerance) !== undefined)) {
    const tolerance = xTolerance ?? (size > SLOW * lastSize ? COARSE_TOLERANCE : X_TOLERANCE);
    if (
      size <= tolerance &&
      isBalanced(state, face, Math.max(BALANCED, Math.sqrt(tolerance)), false)
    ) {
      return { kind: 'step', value: size, tolerance };
    }
  }
  for (let j = 0; j < state.program.n; j++) {
    if (face.side[j] === 0 && !(Math.abs(face.residuals[j]) <= face.toleranceOf(j))) {
      return undefined;
    }
  }
  return FLOOR;
}
