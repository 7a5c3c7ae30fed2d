import type { CommonResult } from '../minimize/options.js';

/** A point that has been looked at. */
export type Candidate = Pick<CommonResult, 'x' | 'f' | 'converged' | 'constraintViolation'>;

/** Negative if the first is the better. */
export type Order = (a: Candidate, b: Candidate) => number;

/** A point that breaks the constraints is no better for its low value. */
export function violationOf({ converged, constraintViolation }: Candidate): number {
  return converged ? 0 : (constraintViolation ?? 0);
}

const isVoid = (point: Candidate): number => +!Number.isFinite(point.f + violationOf(point));

/** By violation, and then by value (Deb, 2000). A point with no value is last. */
export const byMerit: Order = (a, b) =>
  isVoid(a) - isVoid(b) || violationOf(a) - violationOf(b) || a.f - b.f || 0;
