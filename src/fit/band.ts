import { Differencer } from '../derivatives/differencer.js';
import { Box } from '../linalg/box.js';
import type { Curve, Predictors } from '../linalg/curve.js';
import { strideOf, Workspace } from '../linalg/workspace.js';
import { checkFits } from '../support/limits.js';
import { checkedLater, checkOptions, oneOf } from '../support/options.js';
import { DONE, runSync } from '../support/task.js';
import { readPositiveInto, type VectorInput } from '../support/vectors.js';
import type { Estimate } from './estimate.js';
import type { Observations } from './observations.js';

/** Options of a fit's `band`. */
export interface BandOptions {
  /** The share that the band covers at each x. Default 0.95. */
  level?: number | undefined;
  /** Whether it covers the true curve (the default), or a new observation. */
  kind?: 'confidence' | 'prediction' | undefined;
  /** The `sigma` of those new observations. Default: that of the nearest point of the fit. */
  sigma?: number | VectorInput | undefined;
}

/** A fitted curve and its band, at one x or at many. */
export interface Band<Values> {
  /** The fitted curve. */
  y: Values;
  /** The lower edge. */
  lower: Values;
  /** The upper edge. */
  upper: Values;
}

const CHECKS = {
  level: checkedLater,
  kind: oneOf(['confidence', 'prediction']),
  sigma: checkedLater,
};

/** A curve's derivatives by the parameters, by the same differences that a fit ends with. */
export function differences(
  curve: Curve,
  values: Float64Array,
  { x, problem }: Estimate,
): Float64Array[] {
  const [m, n] = [values.length, x.length];
  const size = Differencer.footprint(m) + 2 * strideOf(m);
  const results = new Workspace(m, size, `A band of ${m} points`);
  try {
    const { lower, upper } = problem.parameters;
    const box = new Box(results.child(n, Box.VECTORS * strideOf(n), ''), { lower, upper });
    // One point outside the model's domain must not spoil the rest.
    const keepFinite = (out: Float64Array): void =>
      values.forEach((value, i) => Number.isFinite(value) || (out[i] = 0));
    const differencer = new Differencer(
      results,
      { box, differenceStep: undefined },
      Differencer.firstLengths(x, undefined),
      (p, out) => {
        curve.values(p, out);
        keepFinite(out);
        return DONE;
      },
    );
    const [base, column, point] = [results.vector(), results.vector(), x.slice()];
    base.set(values);
    keepFinite(base);
    return Array.from(x, (_, j) => {
      runSync(differencer.accurate(point, base, j, results.norm(base), column));
      return column.slice();
    });
  } finally {
    results.release();
  }
}

/** The sigma of the nearest point that is not masked. */
function sigmaNear(data: Observations, point: number | Float64Array): number {
  const distanceTo = (other: number | Float64Array): number =>
    typeof other === 'number'
      ? Math.abs(other - (point as number))
      : Math.hypot(...other.map((entry, k) => entry - (point as Float64Array)[k]));
  let [sigma, least] = [NaN, Infinity];
  for (let i = 0; i < data.y.length; i++) {
    const distance = distanceTo(data.x[i]);
    if (distance < least && data.sigmaAt(i) < Infinity) {
      [sigma, least] = [data.sigmaAt(i), distance];
    }
  }
  return sigma;
}

function sigmasAt(data: Observations, points: Predictors, given: unknown): Float64Array {
  const sigmas = new Float64Array(points.length);
  if (given !== undefined) return readPositiveInto(given, 'sigma', sigmas);
  const isUniform = data.y.every((_, i) => data.sigmaAt(i) === data.sigmaAt(0));
  return isUniform
    ? sigmas.fill(data.sigmaAt(0))
    : sigmas.map((_, i) => sigmaNear(data, points[i]));
}

/** The band about a fitted curve, by the delta method. */
export function bandOf(
  estimate: Estimate,
  points: Predictors,
  options: BandOptions,
): Band<Float64Array> {
  checkOptions(options, CHECKS, 'band');
  const { x, problem, spectrum } = estimate;
  const variance = Math.max(estimate.variance, estimate.scatter.variance);
  const t = estimate.criticalValue(options.level);
  checkFits(points.length * (x.length + 4), `A band of ${points.length} points`);
  const curve = problem.model.at(points);
  const y = new Float64Array(points.length);
  if (y.length === 0) return { y, lower: y.slice(), upper: y.slice() };
  curve.values(x.slice(), y);
  const columns = curve.partials ? Array.from(x, () => y.slice()) : differences(curve, y, estimate);
  curve.partials?.(x.slice(), columns);
  const sigmas = options.kind === 'prediction' && sigmasAt(problem.data, points, options.sigma);
  const widths = y.map((_, i) => {
    const ofCurve = spectrum.deviationOf(Float64Array.from(columns, (column) => column[i]));
    return t * (sigmas ? Math.hypot(ofCurve, sigmas[i] * Math.sqrt(variance)) : ofCurve);
  });
  return {
    y,
    lower: y.map((value, i) => value - widths[i]),
    upper: y.map((value, i) => value + widths[i]),
  };
}
