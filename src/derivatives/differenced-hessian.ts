import { ExplicitOperator } from '../linalg/operator.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import type { Point } from '../linalg/point.js';
import type { Context } from './context.js';
import { StoredCurvature } from './curvature.js';
import type { Differencer } from './differencer.js';

/** A matrix that has not finished the run in this many steps is no longer good enough. */
const MAX_USES = 3;

/** A small Hessian from n² + n values of f, kept while x moves less than its difference steps. */
export class DifferencedHessian extends StoredCurvature {
  readonly accuracy = 1e-6;
  protected readonly matrix: ExplicitOperator;
  #storedAt: Float64Array | undefined;
  #uses = 0;

  /** @param differencer Knows the steps that suit first derivatives to fourth order. */
  constructor(
    context: Context,
    private readonly f: Callback,
    private readonly differencer: Differencer,
  ) {
    super(context);
    this.matrix = new ExplicitOperator(context.space, 'The Hessian');
  }

  *centerAt(point: Point): Task {
    const { differenceStep } = this.context;
    const share = this.differencer.noise > 0 ? 1 : 1 / 4;
    const steps = this.differencer.steps.map((step, i) =>
      Math.max(share * step, differenceStep?.[i] ?? 0),
    );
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
    return yield* secondDifferences((x) => this.#valueWithin(x), center, base, steps);
  }

  #valueWithin(x: Float64Array): Task<number> {
    this.context.box?.project(x);
    return this.f.number(x);
  }
}

/** The Hessian of f at x, where f is `base`, from n² + n values. */
export function* secondDifferences(
  f: (x: Float64Array) => Task<number>,
  x: Float64Array,
  base: number,
  steps: Float64Array,
): Task<Float64Array[]> {
  const moved = x.slice();
  const bends: number[] = [];
  const rows = Array.from(steps, () => new Float64Array(steps.length));
  for (let i = 0; i < steps.length; i++) {
    for (let j = i; j >= 0; j--) {
      let bend = 0;
      for (const sign of [1, -1]) {
        moved[i] = x[i] + sign * steps[i];
        moved[j] = x[j] + sign * steps[j];
        bend += Number.isFinite(moved[i] + moved[j]) ? (yield* f(moved)) - base : NaN;
      }
      [moved[i], moved[j]] = [x[i], x[j]];
      if (j === i) bends[i] = bend;
      const entry = (j === i ? bend : (bend - bends[i] - bends[j]) / 2) / steps[i] / steps[j];
      // A fixed variable, or a step beyond the domain, leaves the entry to the trust region.
      rows[i][j] = rows[j][i] = Number.isFinite(entry) ? entry : 0;
    }
  }
  return rows;
}
