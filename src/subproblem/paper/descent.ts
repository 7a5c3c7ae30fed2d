import type { Workspace } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';
import type { Circle, LocalSolver, SphereIterate } from './iterate.js';

/** Algorithm 2's τ and c. A c this large keeps steps away from the edge of stability. */
const BACKTRACK = 0.5;
const SUFFICIENT_DECREASE = 0.25;

/** The lemmas need t strictly below 1/‖b‖. */
const BELOW_LIMIT = 0.99;

/** q(x) − q(Rₓ(tan·d)), free of the cancellation in a difference of two values of q. */
function decrease({ xAx, dAd, bx, bd, slope }: Circle, tan: number): number {
  const secant = Math.hypot(1, tan);
  const sin = tan / secant;
  const versine = (sin * tan) / (1 + secant);
  return versine * bx - sin * (slope / secant + versine * bd) - 0.5 * sin * sin * (dAd - xAx);
}

/** Algorithm 2: Riemannian gradient descent with Armijo steps, at one product per step. */
export class RiemannianDescent implements LocalSolver {
  static readonly VECTORS = 1;
  readonly #gradient: Float64Array;

  constructor(private readonly space: Workspace) {
    this.#gradient = space.vector();
  }

  *run(iterate: SphereIterate, cap: number): Task {
    const { sphere, bNorm } = iterate;
    const gradient = this.#gradient;
    while (!(yield* iterate.isFinished(cap))) {
      yield* sphere.moveTo(iterate.x, -iterate.mu);
      yield* sphere.gradient(iterate.residual, gradient);
      const circle = yield* iterate.aim(-1, gradient);
      if (!circle || !(circle.slope < 0)) return;
      // The limit on t keeps iterates in S_E. It belongs to the Euclidean metric, and to b ≠ 0.
      const limit = sphere.metric ? Infinity : (BELOW_LIMIT * this.space.norm(gradient)) / bNorm;
      let tan = Math.min(limit, 1);
      while (decrease(circle, tan) < -SUFFICIENT_DECREASE * tan * circle.slope) tan *= BACKTRACK;
      const secant = Math.hypot(1, tan);
      iterate.advance(1 / secant, tan / secant);
    }
  }
}
