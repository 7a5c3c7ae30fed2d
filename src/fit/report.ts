import type { Matrix } from 'ml-matrix';
import type { CommonResult } from '../minimize/options.js';
import type { Estimate } from './estimate.js';

/** From this correlation on, the data fix little more than a combination of two parameters. */
const HIGH_CORRELATION = 0.95;

/** A report lists no more correlated pairs than this. */
const MOST_PAIRS = 6;

export interface Findings extends Pick<CommonResult, 'status' | 'converged' | 'message'> {
  readonly names: readonly string[];
  readonly correlation: Matrix;
  readonly omitted: readonly number[];
  readonly rSquared: number;
  readonly reducedChiSquare: number;
  readonly aic: number;
  readonly bic: number;
  readonly standardErrors: Float64Array;
  readonly intervals: readonly [number, number][];
  readonly title: string | undefined;
}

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
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error)) + 3;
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

function warningsOf(
  { x, problem, spectrum, scatter }: Estimate,
  { names, correlation, standardErrors }: Findings,
): string[] {
  const { lower, upper } = problem.parameters;
  const warnings = spectrum.undetermined.map(
    (j) => `${names[j]} is undetermined: the data cannot tell its value.`,
  );
  if (scatter.variance === Infinity) {
    warnings.push('With no more points than parameters, the errors are undetermined.');
  }
  const pairs: [number, number][] = [];
  x.forEach((value, j) => {
    const side = !spectrum.free[j]
      ? ''
      : value <= lower[j]
        ? 'lower'
        : value >= upper[j]
          ? 'upper'
          : '';
    if (side) {
      warnings.push(
        `${names[j]} is at its ${side} bound, where its error and interval do not hold.`,
      );
    }
    for (let i = 0; i < j; i++) {
      if (Math.abs(correlation.get(i, j)) >= HIGH_CORRELATION && standardErrors[j] > 0) {
        pairs.push([i, j]);
      }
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

/** A fit as text, to be shown in a font of fixed width. */
export function reportOf(estimate: Estimate, findings: Findings): string {
  const { x, spectrum, scatter, problem } = estimate;
  const { names, standardErrors, intervals, omitted, title } = findings;
  const rows = names.map((name, j) => {
    const show = (value: number): string => besideError(value, standardErrors[j]);
    return spectrum.free[j]
      ? [name, show(x[j]), toDigits(standardErrors[j], 3), intervals[j].map(show).join(' to ')]
      : [name, `${x[j]}`, 'fixed', ''];
  });
  const { count, y } = problem.data;
  const counts = [
    `${count} point${count === 1 ? '' : 's'}`,
    omitted.length > 0 && `${omitted.length} omitted`,
    count < y.length && `${y.length - count} masked`,
    `${scatter.freedom} degree${scatter.freedom === 1 ? '' : 's'} of freedom`,
  ];
  const figures = [
    `R² ${toDigits(findings.rSquared, 6)}`,
    `reduced χ² ${toDigits(findings.reducedChiSquare, 4)}`,
    `AIC ${toDigits(findings.aic, 6)}`,
    `BIC ${toDigits(findings.bic, 6)}`,
  ];
  const warnings = [
    ...(findings.converged ? [] : ['The fit has not converged.']),
    ...warningsOf(estimate, findings),
  ];
  const paragraphs = [
    [
      ...(title === undefined ? [] : [`y = ${title.trim()}`]),
      `${findings.status}: ${findings.message}`,
    ],
    tableOf([['Parameter', 'Value', 'Standard error', '95% interval'], ...rows]),
    [counts.filter(Boolean).join(', '), figures.join(', ')],
    warnings.map((warning) => `Warning: ${warning}`),
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
