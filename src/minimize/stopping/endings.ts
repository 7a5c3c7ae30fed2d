// Every way that a run can end, in words.
import type { Naming } from '../context.js';
import { figure } from '../../support/options.js';
import type { CommonResult, StallReason, Status } from '../options.js';

export interface Ending {
  readonly status: Status;
  readonly reason?: StallReason;
  readonly message: string;
}

/** A message lists no more variables than this. */
const MOST_NAMES = 8;

const converged = (message: string): Ending => ({ status: 'converged', message });
export const stalled = (reason: StallReason, message: string): Ending => ({
  status: 'stalled',
  reason,
  message,
});

/** A result with another ending. */
export function endedAs<Result extends CommonResult>(
  result: Result,
  { status, reason, message }: Ending,
): Result {
  const ended = { ...result, status, reason, message, converged: status === 'converged' };
  if (!reason) delete ended.reason;
  return ended;
}

export function names(
  symbol: Naming,
  variables: readonly number[],
  most: number = MOST_NAMES,
): string {
  const nameOf = (i: number): string =>
    typeof symbol === 'string'
      ? `${symbol}[${i}]`
      : typeof symbol === 'function'
        ? symbol(i)
        : symbol[i];
  // The coordinates of one curved part share a name.
  const listed =
    [...new Set(variables.slice(0, most).map(nameOf))].join(', ') ||
    (typeof symbol === 'function' ? 'x' : [symbol].flat().join(', '));
  return variables.length > most ? `${listed} and ${variables.length - most} more` : listed;
}

export const smallGradient = (norm: number, tolerance: number): Ending =>
  converged(`The gradient norm is ${figure(norm)}, within the tolerance ${figure(tolerance)}.`);

export const smallStep = (size: number, threshold: number): Ending =>
  converged(
    `The distance to the minimizer, relative to x, is about ${figure(size)}, within the threshold ${figure(threshold)}.`,
  );

export const smallDecrease = (share: number, tolerance: number): Ending =>
  converged(
    `The decrease still to be had, relative to f, is about ${figure(share)}, within the tolerance ${figure(tolerance)}.`,
  );

export const atRoundingFloor = (norm: number): Ending =>
  converged(`The gradient norm is ${figure(norm)}, as small as the precision of f and x allows.`);

export const withinNoise = (noise: number): Ending =>
  converged(`x is the minimizer as nearly as the noise in f, about ${figure(noise)}, can show.`);

export const atCorner = (): Ending =>
  converged('f has a corner at x, and rises from it in every direction.');

export const withCheckCutShort = ({ message }: Ending): Ending =>
  converged(
    `${message} The search for negative curvature found none, but ended at its limit on products.`,
  );

export const plateau = (names: string): Ending =>
  stalled(
    'plateau',
    `f does not respond to ${names} here, though it does elsewhere. Start nearer to where it does, or add bounds.`,
  );

export const runaway = (names: string, f: number): Ending =>
  stalled(
    'runaway',
    `f has levelled off at ${figure(f)} with ${names} growing without limit. Add bounds, try another start, or use the simpler model that is the limit.`,
  );

export const noise = (noise: number, names: string): Ending =>
  stalled(
    'noise',
    `Noise of about ${figure(noise)} in f hides the minimizer in ${names}. Compute f more precisely, or give exact derivatives or a longer differenceStep.`,
  );

export const kink = (names: string): Ending =>
  stalled(
    'kink',
    `f is not smooth in ${names} here, and may still fall along the kink. Smooth it, or make the kink a bound.`,
  );

export const contradicted = (
  { measured, claimed }: { measured: number; claimed: number },
  names: string,
  derivative: string,
): Ending =>
  stalled(
    'gradient',
    `Along a test step f changes by ${figure(measured)}, where its gradient gives ${figure(claimed)}. The gradient may be wrong in ${names}: test ${derivative} with checkDerivatives.`,
  );

export const illConditioned = (names: string, derivative: string | undefined): Ending =>
  stalled(
    'rounding',
    `f may still fall, but the valley in ${names} is too narrow to follow in double precision. Centre or rescale these variables` +
      (derivative
        ? `, and test ${derivative} with checkDerivatives.`
        : ', or give exact derivatives.'),
  );

export const aboveTolerance = (
  reason: StallReason,
  what: string,
  value: number,
  tolerance: number,
): Ending =>
  stalled(
    reason,
    `${what} is ${figure(value)}, as small as ${reason === 'rounding' ? 'the precision of f and x' : `the ${reason} in f`} allows, but above the tolerance ${figure(tolerance)}. Raise the tolerance, or leave it out.`,
  );

export const maxIterations = (limit: number, norm: number): Ending => ({
  status: 'max-iterations',
  message: `The run reached maxIterations, ${limit}, with a gradient norm of ${figure(norm)}.`,
});

export const unbounded = (f: number, size: number): Ending => ({
  status: 'unbounded',
  message: `f seems to have no minimum: it fell to ${figure(f)} with x at a size of ${figure(size)}.`,
});

export const nonFiniteStart = (what: string, value: number): Ending => ({
  status: 'non-finite',
  message: `${what} is ${value} at the start. Start where f and its gradient are finite.`,
});

export const nonFiniteAround = (radius: number): Ending => ({
  status: 'non-finite',
  message: `f or its gradient is not finite at every step tried, down to a radius of ${figure(radius)}. If x is at the edge of the domain, give that edge as bounds.`,
});
