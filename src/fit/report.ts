import type { LeastSquaresResult } from '../least-squares/options.js';
import type { Reading } from '../linalg/curve.js';
import { dot } from '../linalg/dense.js';
import type { StallReason, Status } from '../minimize/options.js';
import type { Estimate } from './estimate.js';
import type { IntervalOptions, Intervals } from './intervals.js';
import { warningsOfFit, warningsOfParameters } from './warnings.js';

export interface Findings extends LeastSquaresResult {
  readonly names: readonly string[];
  readonly omitted: readonly number[];
  readonly rSquared: number;
  readonly aic: number;
  readonly bic: number;
  readonly reading: Reading | undefined;
}

/** Why a fit has not converged, where that has a meaning for its data. Otherwise its message says it. */
const CAUSES: Partial<Record<Status | StallReason, string>> = {
  runaway:
    'It keeps improving as parameters grow without limit, so try a simpler model, or bounds.',
  plateau: 'Some parameters have no effect on the curve here, so try another start.',
  'max-time': 'It ran out of time.',
  stopped: 'It was stopped.',
};

function toDigits(value: number, digits: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'unknown' : value > 0 ? '∞' : '-∞';
  return value === 0
    ? '0'
    : Math.abs(value) < 1e-4
      ? value.toExponential(digits - 1)
      : value.toPrecision(digits);
}

/** A value to the third digit of its error, but with no fewer than four digits. */
function besideError(value: number, error: number): string {
  const digits =
    Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error || value / 1e3)) + 3;
  return toDigits(value, Math.min(Math.max(digits || 0, 4), 12));
}

function tableOf(rows: readonly string[][]): string[] {
  const widths = rows[0].map((_, k) => Math.max(...rows.map((row) => row[k].length)));
  return rows.map((row) =>
    row
      .map((cell, k) => (k === 0 ? cell.padEnd(widths[k]) : cell.padStart(widths[k])))
      .join('   ')
      .trimEnd(),
  );
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

function qualityOf(
  { problem: { data }, scatter: { freedom }, options }: Estimate,
  findings: Findings,
): string[] {
  const { omitted, residuals, cost } = findings;
  const { count, y } = data;
  const counts = [
    counted(count, 'point'),
    omitted.length > 0 && `${omitted.length} omitted`,
    count < y.length && `${y.length - count} masked`,
    `${counted(freedom, 'degree')} of freedom`,
  ];
  const squares = dot(residuals, residuals);
  const perFreedom = (sum: number): number => (freedom > 0 ? sum / freedom : NaN);
  const spread = `${data.isWeighted ? 'weighted ' : ''}residual standard deviation`;
  const deviation = `${spread} ${toDigits(Math.sqrt(perFreedom(squares)), 4)}`;
  // Under a robust loss the cost is no χ², and the plain squares are mostly the outliers'.
  const sums =
    (options.loss ?? 'linear') === 'linear'
      ? `χ² ${toDigits(squares, 6)}, reduced χ² ${toDigits(perFreedom(squares), 4)}`
      : `Robust cost ${toDigits(cost, 6)}`;
  return [
    counts.filter(Boolean).join(', '),
    `R² ${toDigits(findings.rSquared, 6)}, ${deviation}`,
    sums,
    `AIC ${toDigits(findings.aic, 6)}, BIC ${toDigits(findings.bic, 6)}`,
  ];
}

function methodOf(
  { problem: { data }, options, scatter }: Estimate,
  { lagrangeMultipliers = [] }: Findings,
): string[] {
  const { loss = 'linear', lossScale = 1 } = options;
  const weights = data.isCorrelated
    ? "weighted by the points' covariance"
    : data.isWeighted
      ? 'with weights 1/sigma²'
      : 'unweighted';
  const multipliers = lagrangeMultipliers.flatMap((entry) => [...entry]);
  const binding = multipliers.filter(Boolean).length;
  return [
    loss === 'linear'
      ? `Least squares, ${weights}. The errors ${scatter.isAbsolute ? 'take sigma as exact' : 'come from the scatter about the curve'}.`
      : `Robust fit with the ${loss} loss at a scale of ${lossScale}, ${weights}. The errors are Huber's.`,
    ...(multipliers.length > 0
      ? [`Subject to ${counted(multipliers.length, 'constraint')}, ${binding} binding.`]
      : []),
  ];
}

/** A fit as text, to be shown in a font of fixed width. */
export function reportOf(
  estimate: Estimate,
  findings: Findings,
  errors: Intervals,
  level: number,
  method: IntervalOptions['method'],
): string {
  const { x, spectrum } = estimate;
  const { names, reading, converged, status, reason, message } = findings;
  const [{ standardErrors }, intervals] = [errors, errors.at(level, method)];
  const isProfiled = method === 'profile';
  const rows = names.map((name, j) => {
    const show = (value: number): string => besideError(value, standardErrors[j]);
    return spectrum.free[j]
      ? [name, show(x[j]), toDigits(standardErrors[j], 3), intervals[j].map(show).join(' to ')]
      : [name, `${x[j]}`, 'fixed', ''];
  });
  const heading = `${Number((100 * level).toPrecision(12))}% ${isProfiled ? 'profile ' : ''}interval`;
  const warnings = [
    ...(converged ? [] : [`The fit has not converged. ${CAUSES[reason ?? status] ?? message}`]),
    ...warningsOfFit(estimate, findings),
    ...warningsOfParameters(estimate, names, errors, isProfiled),
  ];
  const paragraphs = [
    reading ? [reading.equation] : [],
    tableOf([['Parameter', 'Value', 'Standard error', heading], ...rows]),
    [
      ...warnings.map((warning) => `Warning: ${warning}`),
      ...(reading?.notes ?? []).map((note) => `Note: ${note}`),
    ],
    qualityOf(estimate, findings),
    [...methodOf(estimate, findings), ...(converged ? ['The fit converged.'] : [])],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
