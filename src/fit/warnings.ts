// What a reader of a fit's report must know before trusting it.
import { dot } from '../linalg/dense.js';
import type { LeastSquaresResult } from '../least-squares/options.js';
import { fisherTail } from '../statistics/student.js';
import type { Estimate } from './estimate.js';
import type { Intervals } from './intervals.js';
import { costOfConstant } from './search/soundness.js';

/** From this correlation on, the data fix little more than a combination of two parameters. */
const HIGH_CORRELATION = 0.95;

/** A report lists no more correlated pairs than this. */
const MOST_PAIRS = 6;

/** A parameter that is truly zero has an error of this many times its value in under 1% of fits. */
const SWAMPED = 100;

/** The chance below which the tests of the whole fit believe what they see. */
const SIGNIFICANT = 0.05;
const STRICT = 0.001;

/** Stands for infinitely many degrees of freedom, where F is a reduced χ². */
const KNOWN = 1e7;

export function warningsOfFit(
  { problem: { data }, options, scatter, cost }: Estimate,
  { residuals }: LeastSquaresResult,
): string[] {
  const { freedom, isAbsolute } = scatter;
  if (scatter.variance === Infinity) {
    return ['With no more points than parameters, the errors are undetermined.'];
  }
  const warnings: string[] = [];
  const [gain, fitted] = [costOfConstant(data, options) / cost - 1, data.count - freedom];
  const further = Math.max(fitted - 1, 1);
  // A model that is a constant is as good as one, but for rounding.
  if (gain < -1e-9) {
    warnings.push(
      'The curve fits worse than a constant. The model or its start does not suit the data.',
    );
  } else if (
    freedom > 0 &&
    (gain > 1e-9 || fitted > 1) &&
    fisherTail((Math.max(gain, 0) * freedom) / further, further, freedom) > SIGNIFICANT
  ) {
    warnings.push(
      'The curve fits no better than a constant, beyond what chance would give (F test).',
    );
  }
  const isPlain = (options.loss ?? 'linear') === 'linear';
  const reduced = dot(residuals, residuals) / freedom;
  if (isAbsolute && isPlain && freedom > 0 && fisherTail(reduced, freedom, KNOWN) < STRICT) {
    warnings.push(
      'The points scatter more than sigma allows (χ² test), so the errors are too small.',
    );
  }
  return warnings;
}

export function warningsOfParameters(
  { x, problem, spectrum, cost }: Estimate,
  names: readonly string[],
  { standardErrors, correlation }: Intervals,
  isProfiled: boolean,
): string[] {
  const { lower, upper } = problem.parameters;
  const warnings = spectrum.undetermined.map(
    (j) => `${names[j]} is undetermined: the data cannot tell its value.`,
  );
  // In an exact fit, a value of zero and its error are both rounding.
  const isExact = cost <= Number.EPSILON * problem.data.squaresAboutMean;
  const pairs: [number, number][] = [];
  x.forEach((value, j) => {
    const error = standardErrors[j];
    const side = value <= lower[j] ? 'lower' : value >= upper[j] ? 'upper' : '';
    if (side && spectrum.free[j]) {
      const what = isProfiled ? 'standard error does' : 'error and interval do';
      warnings.push(`${names[j]} is at its ${side} bound, where its ${what} not hold.`);
    } else if (!isExact && error > SWAMPED * Math.abs(value) && error < Infinity) {
      warnings.push(
        `The error of ${names[j]} dwarfs its value: the data tell neither its size nor its sign.`,
      );
    }
    for (let i = 0; i < j; i++) {
      if (Math.abs(correlation.get(i, j)) >= HIGH_CORRELATION && error > 0) pairs.push([i, j]);
    }
  });
  pairs.sort((a, b) => Math.abs(correlation.get(...b)) - Math.abs(correlation.get(...a)));
  for (const [i, j] of pairs.slice(0, MOST_PAIRS)) {
    warnings.push(
      `${names[i]} and ${names[j]} are highly correlated (${correlation.get(i, j).toFixed(4)}).`,
    );
  }
  if (pairs.length > MOST_PAIRS) warnings.push(`So are ${pairs.length - MOST_PAIRS} more pairs.`);
  return warnings;
}
