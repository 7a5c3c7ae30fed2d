import { stalled, type Ending } from '../../minimize/stopping/endings.js';
import { figure } from '../../support/options.js';

/** The ways that only a run with constraints can end, in words. */
export const constraintEndings = {
  infeasible: (names: string, violation: number): Ending =>
    stalled(
      'infeasible',
      `No point near here meets ${names}: the violation, ${figure(violation)}, is at a local minimum. Check that they agree with each other and with the bounds, or try another start.`,
    ),
  metOnlyFarOut: (names: string, violation: number): Ending =>
    stalled(
      'runaway',
      `The violation of ${names} has levelled off at ${figure(violation)} with x growing without limit. Add bounds, or try another start.`,
    ),
  roughConstraints: (names: string, violation: number): Ending =>
    stalled(
      'noise',
      `Errors in the values of ${names} are as large as the violation, ${figure(violation)}, so it cannot be brought lower. Compute them more exactly.`,
    ),
  noMultipliers: (): Ending =>
    stalled(
      'rounding',
      'The constraints can be met here, but no multipliers balance f against them. Their gradients may vanish, depend on each other or be rough. Write them in another form.',
    ),
};
