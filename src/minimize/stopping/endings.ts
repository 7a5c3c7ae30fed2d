import { figure } from '../../support/options.js';
import type { Status } from '../options.js';

export interface Ending {
  readonly status: Status;
  readonly message: string;
  /** The user's own tolerance was met, so no rescaling is called for. */
  readonly byTolerance?: boolean;
}

function suspicion(derivative: string): string {
  return `The gradient may be wrong: test ${derivative} with checkDerivatives.`;
}

/** Every way that a run can end, in words. */
export const endings = {
  smallGradient: (norm: number, tolerance: number): Ending => ({
    status: 'converged',
    message: `The gradient norm is ${figure(norm)}, within the tolerance ${figure(tolerance)}.`,
    byTolerance: true,
  }),
  smallStep: (size: number, threshold: number): Ending => ({
    status: 'converged',
    message: `The distance to the minimizer, relative to x, is about ${figure(size)}, within the threshold ${figure(threshold)}.`,
  }),
  atRoundingFloor: (norm: number, tolerance: number | undefined): Ending => ({
    status: tolerance === undefined ? 'converged' : 'stalled',
    message:
      `The gradient norm is ${figure(norm)}, as small as the precision of f and x allows` +
      (tolerance === undefined ? '.' : `, but above the tolerance ${figure(tolerance)}.`),
  }),
  stalled: (norm: number, radius: number, derivative: string | undefined): Ending => ({
    status: 'stalled',
    message:
      `No step lowers f, down to a radius of ${figure(radius)}, though the gradient norm is ${figure(norm)}. ` +
      (derivative
        ? `${suspicion(derivative)} If it is right, f is noisy or not smooth here.`
        : 'f is noisy or not smooth here.'),
  }),
  contradicted: (measured: number, claimed: number, derivative: string): Ending => ({
    status: 'stalled',
    message: `Along a test step f changes by ${figure(measured)}, where its gradient gives ${figure(claimed)}. ${suspicion(derivative)}`,
  }),
  maxIterations: (limit: number, norm: number): Ending => ({
    status: 'max-iterations',
    message: `The run reached maxIterations, ${limit}, with a gradient norm of ${figure(norm)}.`,
  }),
  stopped: (iteration: number): Ending => ({
    status: 'stopped',
    message: `onIteration stopped the run at iteration ${iteration}.`,
  }),
  unbounded: (f: number, size: number): Ending => ({
    status: 'unbounded',
    message: `f seems to have no minimum: it fell to ${figure(f)} with x at a size of ${figure(size)}.`,
  }),
  nonFiniteStart: (what: string, value: number): Ending => ({
    status: 'non-finite',
    message: `${what} is ${value} at the start. Start where f and its gradient are finite.`,
  }),
  nonFiniteAround: (radius: number): Ending => ({
    status: 'non-finite',
    message: `f or its gradient is not finite at every step tried, down to a radius of ${figure(radius)}. If x is at the edge of the domain, give that edge as bounds.`,
  }),
};
