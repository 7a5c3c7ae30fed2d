import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { VariableMetric } from './metric.js';

/** The sphere's geometry at one point, in the Euclidean or the variable metric: Table 1. */
export class Sphere {
  static readonly VECTORS = 1;
  metric: VariableMetric | undefined;
  #x!: Float64Array;
  /** Mₓ⁻¹·x, which is normal to the tangent space in the metric. */
  #normal!: Float64Array;
  #normalDotX = 1;
  readonly #storage: Float64Array;

  constructor(private readonly space: Workspace) {
    this.#storage = space.vector();
  }

  /** @param multiplier λ = −μₓ, the negative of the affine Rayleigh quotient at x. */
  *moveTo(x: Float64Array, multiplier: number): Task {
    const { metric } = this;
    this.#x = x;
    this.#normal = metric ? this.#storage : x;
    metric?.moveTo(multiplier);
    if (metric) yield* metric.solve(x, this.#normal);
    this.#normalDotX = this.space.dot(this.#normal, x);
  }

  /** ξ = Pₓ·ξ. Applied to a tangent vector of the point before, this is the vector transport. */
  project(xi: Float64Array): void {
    this.space.axpy(-this.space.dot(this.#x, xi) / this.#normalDotX, this.#normal, xi);
  }

  /**
   * The Riemannian gradient Pₓ·Mₓ⁻¹·(Ax + b). Pₓ·Mₓ⁻¹ sends x to zero, so the residual
   * (A + λI)x + b gives the same vector with less cancellation.
   */
  *gradient(residual: Float64Array, out: Float64Array): Task {
    if (this.metric) yield* this.metric.solve(residual, out);
    else this.space.copy(residual, out);
    this.project(out);
  }
}
