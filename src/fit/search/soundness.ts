import { dot } from '../../linalg/dense.js';
import { RobustLoss } from '../../least-squares/loss.js';
import type { LeastSquaresResult, LossOptions } from '../../least-squares/options.js';
import type { Observations } from '../observations.js';
import type { Problem } from '../problem.js';
import { median, orderOf } from './arithmetic.js';

/** Residuals below this share of the data's own squares are no signal, however they lie. */
const NEGLIGIBLE = 1e-12;

/** Neighbouring residuals are correlated by chance up to this many times 1/√m. */
const BY_CHANCE = 2;

/** A fit that leaves less than this share of a constant's cost has found what there is. */
const WORTH_A_SEARCH = 0.01;

/**
 * Whether a fit leaves something to explain: most of the data's variation, or residuals that
 * follow their neighbours (Durbin and Watson, 1950).
 */
export function leavesSignal(data: Observations, residuals: Float64Array): boolean {
  const share = dot(residuals, residuals) / data.squaresAboutMean || 0;
  if (share < NEGLIGIBLE || share > 0.5) return share > 0.5;
  if (!(data.x instanceof Float64Array)) return share > 0.05;
  const ordered = Float64Array.from(orderOf(data.x), (i) => residuals[i]);
  const correlation = dot(ordered.subarray(1), ordered) / dot(ordered, ordered);
  return correlation > Math.min(BY_CHANCE / Math.sqrt(ordered.length), 0.4);
}

/** Under a robust loss, the median stands in for the best constant. */
export function costOfConstant(
  data: Observations,
  { loss = 'linear', lossScale = 1 }: LossOptions,
): number {
  if (loss === 'linear') return data.squaresAboutMean / 2;
  const values = new Float64Array(data.y.length).fill(median(data.y));
  return new RobustLoss(loss, lossScale).cost(data.residualsOf(values));
}

/** Why a local fit is degenerate, as words that complete a sentence about it. Nothing if it is sound. */
export function flawOf(
  { data, parameters }: Problem,
  options: LossOptions,
  fit: LeastSquaresResult,
  isUndetermined: boolean,
): string | undefined {
  const { status, reason, residuals, cost } = fit;
  if (status === 'non-finite') return 'was not finite';
  if (reason === 'plateau') return 'ended on a plateau';
  if (reason === 'infeasible') return 'did not meet the constraints';
  if (reason === 'runaway') return 'ran away';
  if (status === 'max-time' || status === 'stopped' || reason === 'gradient') return undefined;
  const { start, lower, upper } = parameters;
  const starts = start.filter((_, j) => lower[j] < upper[j]);
  const freedom = Math.max(data.count - starts.length, 1) / Math.max(data.count - 1, 1);
  const constantCost = costOfConstant(data, options);
  if (constantCost > 0 && cost > freedom * constantCost) return 'was no better than a constant';
  // A start of all ones, or the like, has chosen no feature of the data.
  const isPlaceholder = starts.length > 1 && starts.every((value) => value === starts[0]);
  const isDoubtful = isPlaceholder || isUndetermined || !fit.converged;
  return isDoubtful && cost > WORTH_A_SEARCH * constantCost && leavesSignal(data, residuals)
    ? 'left much of the data unexplained'
    : undefined;
}
