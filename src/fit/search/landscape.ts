import { dot } from '../../linalg/dense.js';
import { RobustLoss } from '../../least-squares/loss.js';
import type { LossOptions } from '../../least-squares/options.js';
import type { Curve } from '../../linalg/curve.js';
import type { Random } from '../../support/random.js';
import type { Observations } from '../observations.js';
import type { Problem } from '../problem.js';
import { largest, median, orderOf } from './arithmetic.js';
import type { FitBudget } from './budget.js';

/**
 * About `count` points in the order of x, one from each of as many stretches. Without a robust
 * loss, half are drawn where y stands out, so that a narrow peak is kept, and weigh less for that.
 */
function thin(
  data: Observations,
  count: number,
  isRobust: boolean,
  random: Random,
): { indices: number[]; factors?: number[] } {
  const { x, y } = data;
  const unmasked = Array.from(y, (_, i) => i).filter((i) => data.sigmaAt(i) < Infinity);
  const all = x instanceof Float64Array ? orderOf(x, unmasked) : unmasked;
  if (all.length <= count) return { indices: all };
  const middle = median(
    Float64Array.from({ length: count }, (_, k) => y[all[Math.floor((k * all.length) / count)]]),
  );
  const prominences = Float64Array.from(all, (i) => ((y[i] - middle) / data.sigmaAt(i)) ** 2);
  const total = prominences.reduce((a, b) => a + b);
  const isEven = isRobust || data.isCorrelated || !(total > 0 && total < Infinity);
  const [indices, factors]: number[][] = [[], []];
  let [reached, next] = [0, Math.abs(random.uniform())];
  all.forEach((i, k) => {
    const share = isEven ? 1 / all.length : (1 / all.length + prominences[k] / total) / 2;
    const chance = Math.min(1, count * share);
    if ((reached += chance) < next) return;
    // Uneven steps keep a fast wave from passing for a slow one.
    next = Math.floor(next) + 1 + Math.abs(random.uniform());
    indices.push(i);
    factors.push(isEven ? 1 : Math.sqrt(chance));
  });
  return { indices, factors };
}

/** What a search sees of a problem: the model and the cost at some of its points. */
export class Landscape {
  /** The points, in the order of x if that is one number. */
  readonly data: Observations;
  readonly isThinned: boolean;
  /** Their y, whitened. */
  readonly target: Float64Array;
  readonly loss: RobustLoss | undefined;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly #evaluate: Curve['values'];
  readonly #partials: Curve['partials'];

  /** @param guard Decides what becomes of the model's exceptions. */
  constructor(
    { model, data, parameters }: Problem,
    readonly options: LossOptions,
    readonly random: Random,
    private readonly budget: FitBudget,
    guard: (curve: Curve) => Curve,
    count: number,
  ) {
    const { loss = 'linear', lossScale = 1 } = options;
    this.loss = loss === 'linear' ? undefined : new RobustLoss(loss, lossScale);
    const { indices, factors } = thin(data, count, !!this.loss, random);
    this.data = data.subset(indices, factors);
    this.isThinned = !!factors;
    this.target = this.data.whiten(this.data.y.slice());
    ({ lower: this.lower, upper: this.upper } = parameters);
    const { values, partials } = guard(model.at(model.isPointwise ? this.data.x : data.x));
    this.#partials = model.isPointwise ? partials : undefined;
    const all = new Float64Array(model.isPointwise ? 0 : data.y.length);
    this.#evaluate = model.isPointwise
      ? values
      : (p, out) => {
          values(p, all);
          indices.forEach((i, k) => (out[k] = all[i]));
        };
  }

  clamp(j: number, value: number): number {
    return Math.min(Math.max(value, this.lower[j]), this.upper[j]);
  }

  /** The model's whitened values, if they are finite. */
  curveAt(parameters: Float64Array): Float64Array | undefined {
    if (!(largest(parameters) < Infinity)) return undefined;
    this.budget.spend();
    const values = new Float64Array(this.target.length);
    this.#evaluate(parameters.slice(), values);
    return largest(this.data.whiten(values)) < Infinity ? values : undefined;
  }

  get hasPartials(): boolean {
    return !!this.#partials;
  }

  /** Writes the whitened derivatives by some of the parameters. */
  writePartials(
    parameters: Float64Array,
    which: readonly number[],
    columns: readonly Float64Array[],
  ): void {
    const { evaluations } = this.budget;
    evaluations.jacobian = (evaluations.jacobian ?? 0) + 1;
    const unwanted = this.target.slice();
    this.#partials!(
      parameters.slice(),
      Array.from(parameters, (_, j) => columns[which.indexOf(j)] ?? unwanted),
    );
    for (const column of columns) this.data.whiten(column);
  }

  costOf(residuals: Float64Array): number {
    return this.loss ? this.loss.cost(residuals) : dot(residuals, residuals) / 2;
  }
}
