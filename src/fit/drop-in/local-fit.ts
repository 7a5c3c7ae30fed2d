import { ColumnWriter } from '../../derivatives/jacobian.js';
import { leastSquares } from '../../calls/least-squares.js';
import type {
  LeastSquaresOptions,
  LeastSquaresResult,
  LossOptions,
} from '../../least-squares/options.js';
import type { Curve } from '../../linalg/curve.js';
import { lenient } from '../model.js';
import type { FitBudget } from '../search/budget.js';
import type { Call, JacobianFunction } from './call.js';
import { secantColumns } from './secants.js';

/** A smooth model bends by less than this share of its slope over a step of this share of a parameter. */
const SMOOTH = 0.01;
const SHORT = 1e-6;

/** Long differences that have not done their work in as many steps as the original allows never will. */
const MOST_ITERATIONS = 100;

/** The drop-in's fit from one start. */
export class DropInFit {
  readonly #values: Float64Array;

  constructor(
    private readonly call: Call,
    private readonly x: ArrayLike<number>,
    private readonly jacobianFunction: JacobianFunction | undefined,
  ) {
    this.#values = call.y.slice();
  }

  /** Valid until the next call. */
  #residuals(curve: Curve, p: Float64Array): Float64Array {
    const [{ y, weights }, values] = [this.call, this.#values];
    curve.values(p, values);
    for (let i = 0; i < values.length; i++) values[i] = weights[i] * (values[i] - y[i]);
    return values;
  }

  #givenColumns(p: Float64Array, columns: readonly Float64Array[]): void {
    const partialsAt = this.jacobianFunction!(Array.from(p));
    this.call.weights.forEach((weight, i) => {
      const partials = partialsAt(this.x[i]);
      columns.forEach((column, j) => (column[i] = weight * partials[j]));
    });
  }

  fit(
    curve: Curve,
    start: Float64Array,
    limits: LossOptions,
    write = this.jacobianFunction && this.#givenColumns.bind(this),
  ): LeastSquaresResult {
    const { lower, upper } = this.call;
    return leastSquares((p) => this.#residuals(curve, p), start, {
      ...limits,
      bounds:
        lower.some(Number.isFinite) || upper.some(Number.isFinite) ? { lower, upper } : undefined,
      jacobian: write && ((p: Float64Array) => new ColumnWriter((columns) => write(p, columns))),
    } as LeastSquaresOptions);
  }

  /** Whether two short steps in each parameter change the residuals, and alike. */
  #isSmoothAt(curve: Curve, { x, residuals }: LeastSquaresResult): boolean {
    const { lower, upper, steps } = this.call;
    return x.every((value, j) => {
      const size = SHORT * (Math.abs(value) + SHORT * Math.abs(steps[j]));
      const step = value + 2 * size <= upper[j] ? size : -size;
      if (value + 2 * step < lower[j]) return true;
      const [near, far] = [1, 2].map((k) =>
        this.#residuals(
          curve,
          x.map((entry, i) => (i === j ? value + k * step : entry)),
        ).slice(),
      );
      let [slope, bend] = [0, 0];
      residuals.forEach((residual, i) => {
        slope += Math.abs(near[i] - residual);
        bend += Math.abs(far[i] - 2 * near[i] + residual);
      });
      return bend < SMOOTH * slope;
    });
  }

  /**
   * Where the model proves rough, fits it by `gradientDifference` too: from the best answer so far, and from the start.
   * @param maxIterations For each attempt, as the original would have had them all.
   */
  improveIfRough(
    given: Curve,
    first: LeastSquaresResult,
    budget: FitBudget,
    maxIterations: number = Infinity,
  ): LeastSquaresResult {
    // The fit that the user asked for is done by now.
    const curve = lenient(given);
    let best = first;
    const mayGoOn = (): boolean =>
      maxIterations > 0 && !budget.isSpent && best.status !== 'stopped';
    if (this.jacobianFunction || !mayGoOn() || !(best.cost > 0) || this.#isSmoothAt(curve, best)) {
      return best;
    }
    const write = (p: Float64Array, columns: readonly Float64Array[]): void =>
      secantColumns((moved) => this.#residuals(curve, moved), this.call, p, columns);
    const most = Math.min(maxIterations, MOST_ITERATIONS);
    for (const from of [first.x, this.call.start]) {
      if (!mayGoOn()) break;
      const coarse = budget.run((left) =>
        this.fit(curve, from, { ...left, maxIterations: most }, write),
      );
      if (!(coarse.cost < best.cost)) continue;
      best = coarse;
      const rest = Math.min(maxIterations - coarse.iterations, MOST_ITERATIONS);
      if (rest === 0 || coarse.status === 'stopped') continue;
      // Long differences cannot vouch for a minimizer, so the usual ones have the last word.
      const fine = budget.run((left) =>
        this.fit(curve, coarse.x, { ...left, maxIterations: rest }),
      );
      const { x, cost } = fine.cost <= coarse.cost ? fine : coarse;
      best = { ...fine, x, cost, iterations: coarse.iterations + fine.iterations };
    }
    return best;
  }
}
