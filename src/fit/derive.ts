import { aLevel } from '../statistics/student.js';
import { aFunction, checkOptions, describe } from '../support/options.js';
import { differences } from './band.js';
import type { Estimate } from './estimate.js';
import { byName } from './parameters.js';

/** A function of a fit's parameters. */
export interface Derived {
  /** Its value at the fit. */
  value: number;
  /** Its standard error. Infinite if the data cannot determine it. */
  standardError: number;
  /** The lower end of its interval. */
  lower: number;
  /** The upper end. */
  upper: number;
}

/** The delta method. A function may be determined even where its parameters are not. */
export function derive(estimate: Estimate, fn: unknown, options: { level?: number } = {}): Derived {
  aFunction(fn, 'The first argument of derive');
  checkOptions(options, { level: aLevel }, 'derive');
  const { names } = estimate.problem.parameters;

  function values(p: Float64Array, out: Float64Array): void {
    const value: unknown = (fn as (p: unknown) => unknown)(names ? byName(names, p) : p.slice());
    if (typeof value !== 'number') {
      throw new TypeError(
        `derive's function must return a number, but it returned ${describe(value)}.`,
      );
    }
    out[0] = value;
  }

  const at = new Float64Array(1);
  values(estimate.x, at);
  const [value] = at;
  if (!Number.isFinite(value)) return { value, standardError: NaN, lower: NaN, upper: NaN };
  const gradient = Float64Array.from(differences({ values }, at, estimate), ([slope]) => slope);
  const standardError = estimate.spectrum.deviationOf(gradient);
  const width = standardError && estimate.criticalValue(options.level) * standardError;
  return { value, standardError, lower: value - width, upper: value + width };
}
