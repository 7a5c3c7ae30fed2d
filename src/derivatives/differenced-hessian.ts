import { ExplicitOperator } from '../linalg/operator.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Context } from './context.js';
import { StoredCurvature } from './curvature.js';

/** A matrix that has not finished the run in this many steps is no longer good enough. */
const MAX_USES = 3;

/** A small Hessian from n² + n values of f, kept while x moves less than its difference steps. */
export class DifferencedHessian extends StoredCurvature {
  readonly accuracy = 1e-6;
  protected readonly matrix: ExplicitOperator;
  #storedAt: Float64Array | undefined;
  #uses = 0;

  /** @param stencilSteps The steps that suit first derivatives to fourth order. */
  constructor(
    context: Context,
    private readonly f: Callback,
    private readonly stencilSteps: Float64Array,
  ) {
    super(context);
    this.matrix = new ExplicitOperator(context.space, 'The Hessian');
  }

  *centerAt(point: Point): Task {
    const steps = this.stencilSteps.map((step) => step / 4);
    const near = this.#storedAt?.every((x, i) => Math.abs(x - point.x[i]) <= steps[i] / 16);
    if (near && ++this.#uses < MAX_USES) return;
    this.matrix.load(yield* this.#differences(point, steps));
    this.#storedAt = point.x.slice();
    this.#uses = 0;
  }

  *#differences(point: Point, steps: Float64Array): Task<Float64Array[]> {
    const { box } = this.context;
    const { f } = this;
    const center = point.x.map((x, i) => {
      if (!box) return x;
      steps[i] = Math.min(steps[i], (box.upper[i] - box.lower[i]) / 2);
      return box.inset(i, x, steps[i]);
    });
    const base = center.every((x, i) => x === point.x[i]) ? point.f : yield* f.number(center);
    const bend = (i: number, j: number): Task<number> =>
      this.#secondDifference(center, base, steps, [i, j]);
    const bends: number[] = [];
    const rows = Array.from(steps, () => new Float64Array(steps.length));
    for (let i = 0; i < steps.length; i++) {
      bends[i] = yield* bend(i, i);
      for (let j = 0; j <= i; j++) {
        const change = j === i ? bends[i] : ((yield* bend(i, j)) - bends[i] - bends[j]) / 2;
        const entry = change / steps[i] / steps[j];
        // A fixed variable, or a step beyond the domain, leaves the entry to the trust region.
        rows[i][j] = rows[j][i] = Number.isFinite(entry) ? entry : 0;
      }
    }
    return rows;
  }

  /** Along steps in the given variables together. `x` is changed and restored. */
  *#secondDifference(
    x: Float64Array,
    base: number,
    steps: Float64Array,
    variables: number[],
  ): Task<number> {
    const origins = variables.map((i) => x[i]);
    let sum = 0;
    for (const sign of [1, -1]) {
      variables.forEach((i, k) => (x[i] = origins[k] + sign * steps[i]));
      this.context.box?.project(x);
      sum += (yield* this.f.number(x)) - base;
    }
    variables.forEach((i, k) => (x[i] = origins[k]));
    return sum;
  }
}
