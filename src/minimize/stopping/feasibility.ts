// What constraints add to the judging of a run's end.
import { endings, type Ending } from './endings.js';
import { COARSE_TOLERANCE } from './tolerances.js';

/** A constraint is met if its gap is within this share of its terms, */
export const FEASIBLE = 1e-12;
/** or within this one where a stiffer penalty has brought it no lower. */
export const ROUGHLY_FEASIBLE = 1e-9;

/** A constraint is named if it has this share of the largest violation. */
const WORTH_NAMING = 1e-3;

/**
 * Whether an ending under the penalty stands for the constrained problem too.
 * @param moved How far x had to move after it to close the gaps, relative to its size.
 */
export function standsUnderConstraints(
  gap: number,
  moved: number,
  isStillClosing: boolean,
  xTolerance: number = 0,
): boolean {
  return (
    gap <= (isStillClosing ? FEASIBLE : ROUGHLY_FEASIBLE) &&
    moved <= Math.max(COARSE_TOLERANCE, xTolerance)
  );
}

/** Where a search for the least violation has ended above zero. */
export interface Violation {
  readonly ending: Ending;
  readonly violations: Float64Array;
  /** The constraints' sizes, by which those are compared. */
  readonly sizes: Float64Array;
  /** Whether errors in the constraints' values are as large. */
  readonly isNoise: boolean;
  nameOf(i: number): string;
}

export function verdictOnViolation({
  ending,
  violations,
  sizes,
  isNoise,
  nameOf,
}: Violation): Ending {
  const largest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b));
  const shares = violations.map((violation, i) => violation / sizes[i]);
  const least = WORTH_NAMING * largest(shares);
  const rows = [...shares.keys()].filter((i) => shares[i] > least);
  const names = endings.names(rows.map(nameOf), [...rows.keys()]);
  return isNoise || ending.reason === 'noise'
    ? endings.roughConstraints(names, largest(violations))
    : endings.infeasible(names, largest(violations));
}
