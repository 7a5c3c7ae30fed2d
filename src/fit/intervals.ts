import type { Matrix } from 'ml-matrix';
import { withErrors } from '../calls/least-squares.js';
import { profileIntervals } from '../statistics/profile.js';
import { oneOf, type Checks } from '../support/options.js';
import { runSync } from '../support/task.js';
import { definitionOf, localRun, type Estimate } from './estimate.js';
import { lenient } from './model.js';

/** How a fit's intervals are found. */
export interface IntervalOptions {
  /** `'linear'` (the default) is the value ± t standard errors. `'profile'` refits with each parameter held in turn. */
  method?: 'linear' | 'profile' | undefined;
}

export const INTERVAL_CHECKS: Checks<IntervalOptions> = { method: oneOf(['linear', 'profile']) };

/** The errors of a fit's parameters, and their intervals. */
export class Intervals {
  readonly standardErrors: Float64Array;
  readonly correlation: Matrix;
  readonly #covariance: Matrix;
  readonly #profiles = new Map<number, [number, number][]>();

  constructor(private readonly estimate: Estimate) {
    const { standardErrors, covariance, correlation } = estimate.spectrum.matrices();
    [this.standardErrors, this.#covariance, this.correlation] = [
      standardErrors,
      covariance,
      correlation,
    ];
  }

  at(level: number = 0.95, method: IntervalOptions['method']): [number, number][] {
    const t = this.estimate.criticalValue(level);
    if (method === 'profile') {
      if (!this.#profiles.has(level)) this.#profiles.set(level, this.#profile(t));
      return this.#profiles.get(level)!.map((ends) => [...ends]);
    }
    const { x } = this.estimate;
    return Array.from(this.standardErrors, (error, j) => [
      x[j] - (error && t * error),
      x[j] + (error && t * error),
    ]);
  }

  #profile(t: number): [number, number][] {
    const { problem, options, x, cost, dispersion } = this.estimate;
    const curve = lenient(problem.model.at(problem.data.x));
    return runSync(
      profileIntervals({
        ...problem.parameters,
        x,
        f: cost,
        covariance: this.#covariance,
        reach: t,
        rise: (t * t * dispersion) / 2,
        descend(start, bounds) {
          const held = { ...problem, parameters: { ...problem.parameters, ...bounds } };
          return localRun(held, curve, start, definitionOf(options), withErrors);
        },
      }),
    );
  }
}
