import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Point } from '../linalg/point.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import { copyNumbers, nonEmptyEntries } from '../support/vectors.js';

const NAME = 'The result of residuals';

/** The loop's three points, one each for probing curvature and for projection, and three vectors for the objective. */
const VECTORS = 8;

/** The user's residuals, kept for each point. Their number is learnt from the first call. */
export class Residuals {
  /** Holds the vectors of length m. */
  space!: Workspace;
  readonly #byPoint = new Map<Point, Float64Array>();

  constructor(
    private readonly parent: Workspace,
    readonly callback: Callback,
  ) {}

  at(point: Point): Float64Array {
    let residuals = this.#byPoint.get(point);
    if (!residuals) this.#byPoint.set(point, (residuals = this.space.vector()));
    return residuals;
  }

  *evaluate(point: Point): Task<Float64Array> {
    const result = yield* this.callback.value(point.x);
    if (!this.space) {
      const m = nonEmptyEntries(result, NAME).length;
      this.space = this.parent.child(m, VECTORS * strideOf(m), `A fit with ${m} residuals`);
    }
    copyNumbers(result, NAME, this.at(point));
    return this.at(point);
  }

  *evaluateInto(x: Float64Array, out: Float64Array): Task {
    copyNumbers(yield* this.callback.value(x), NAME, out);
  }
}
