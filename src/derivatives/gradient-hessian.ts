import { ExplicitOperator } from '../linalg/operator.js';
import type { Point } from '../linalg/point.js';
import { strideOf } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Context } from './context.js';
import { StoredCurvature } from './curvature.js';
import type { GradientProbe } from './differenced-products.js';
import { Differencer, FORWARD_STEP } from './differencer.js';

/**
 * A small Hessian from one gradient per variable. Unlike differenced products it is linear and
 * symmetric, which conjugate gradients need on an ill-conditioned problem.
 */
export class GradientHessian extends StoredCurvature {
  readonly accuracy = 1e-6;
  /** Whether columns are taken to fourth order from now on, with steps that suit the noise. */
  accurate = false;
  protected readonly matrix: ExplicitOperator;
  readonly #differencer: Differencer;
  readonly #base: Float64Array;
  readonly #column: Float64Array;
  /** Makes the gradient's entries alike in size, so that each counts in the choice of a step. */
  readonly #weights: Float64Array;
  readonly #columns: Float64Array[];

  constructor(
    context: Context,
    private readonly probe: GradientProbe,
    /** Whether something besides the gradient may pull a variable off its bound. */
    private readonly needsAll: boolean,
  ) {
    super(context);
    const { space, start, scale } = context;
    const { n } = space;
    const own = space.child(n, Differencer.footprint(n) + 3 * strideOf(n), '');
    this.matrix = new ExplicitOperator(space, 'The Hessian');
    this.#base = own.vector();
    this.#column = own.vector();
    this.#weights = own.vector();
    this.#columns = Array.from(start, () => new Float64Array(n));
    const lengths = Differencer.firstLengths(start, scale);
    this.#differencer = new Differencer(own, context, lengths, (x, out) => this.#weighted(x, out));
  }

  *#weighted(x: Float64Array, out: Float64Array): Task {
    yield* this.probe.gradientAt(x, out);
    for (let i = 0; i < out.length; i++) out[i] = this.#weights[i] && this.#weights[i] * out[i];
  }

  *centerAt(point: Point): Task {
    const { box } = this.context;
    const [columns, weights, base, column] = [
      this.#columns,
      this.#weights,
      this.#base,
      this.#column,
    ];
    const x = point.x.slice();
    let magnitude = 0;
    for (let i = 0; i < x.length; i++) {
      // The gradient of a variable that its bound holds may be infinite, and is not needed.
      const isHeld = box?.holds(point, i) && !(this.needsAll && Number.isFinite(point.gradient[i]));
      weights[i] = isHeld ? 0 : 1 / (Math.sqrt(Math.abs(columns[i][i])) || 1);
      base[i] = weights[i] && weights[i] * point.gradient[i];
      if (weights[i] && columns[i][i]) magnitude = Math.max(magnitude, Math.abs(x[i]) / weights[i]);
    }
    for (let j = 0; j < x.length; j++) {
      if (weights[j] === 0) column.fill(0);
      else if (this.accurate || !(yield* this.#forward(x, j, magnitude))) {
        const size = column.reduce(
          (largest, _, i) => Math.max(largest, Math.abs(base[i])),
          magnitude,
        );
        yield* this.#differencer.accurate(x, base, j, size, column);
      }
      for (let i = 0; i < x.length; i++) {
        // A step beyond the domain leaves the entry to the trust region.
        const entry = column[i] / weights[i];
        columns[j][i] = Number.isFinite(entry) ? entry : 0;
      }
    }
    for (let j = 0; j < x.length; j++) {
      for (let i = 0; i < j; i++) {
        columns[i][j] = columns[j][i] = (columns[i][j] + columns[j][i]) / 2;
      }
    }
    this.matrix.load(columns);
  }

  /** Column j by a forward difference. False if that leaves the bounds or the domain. */
  *#forward(x: Float64Array, j: number, magnitude: number): Task<boolean> {
    const { box, differenceStep } = this.context;
    const [origin, column] = [x[j], this.#column];
    // No variable needs a step that outweighs all of x.
    const longest = FORWARD_STEP * magnitude * this.#weights[j] || Infinity;
    const size = Math.max(Math.min(this.probe.stepFor(x, j), longest), differenceStep?.[j] ?? 0);
    x[j] = origin + size > (box ? box.upper[j] : Infinity) ? origin - size : origin + size;
    const step = x[j] - origin;
    const usable = Number.isFinite(step) && (!box || x[j] >= box.lower[j]);
    if (usable) yield* this.#weighted(x, column);
    x[j] = origin;
    for (let i = 0; i < column.length; i++) column[i] = (column[i] - this.#base[i]) / step;
    return usable && column.every(Number.isFinite);
  }
}
