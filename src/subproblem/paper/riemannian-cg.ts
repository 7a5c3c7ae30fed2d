import type { Workspace } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';
import { Tridiagonal } from '../tridiagonal.js';
import type { Circle, LocalSolver, SphereIterate } from './iterate.js';

/** Moves to the lowest point of the great circle, a 2×2 BTRS. Returns the cosine of the angle. */
export function advanceExactly(iterate: SphereIterate, circle: Circle, plane: Tridiagonal): number {
  plane.size = 2;
  plane.diagonal[0] = circle.xAx;
  plane.diagonal[1] = circle.dAd;
  plane.offDiagonal[0] = circle.slope - circle.bd;
  plane.solve([circle.bx, circle.bd], 1, true, -iterate.mu);
  iterate.advance(plane.y[0], plane.y[1]);
  return plane.y[0];
}

/** Riemannian CG with Polak-Ribière directions and exact steps, at one product per step. */
export class RiemannianCG implements LocalSolver {
  static readonly VECTORS = 3;
  readonly #gradient: Float64Array;
  readonly #lastGradient: Float64Array;
  readonly #direction: Float64Array;
  readonly #plane = new Tridiagonal();

  constructor(private readonly space: Workspace) {
    this.#gradient = space.vector();
    this.#lastGradient = space.vector();
    this.#direction = space.vector();
  }

  *run(iterate: SphereIterate, cap: number): Task {
    const { space } = this;
    const { sphere, residual } = iterate;
    const direction = this.#direction;
    let [gradient, lastGradient] = [this.#gradient, this.#lastGradient];
    // For a tangent ξ, the metric's inner product with the gradient is residual·ξ.
    let lastSquaredNorm = 0;
    while (!(yield* iterate.isFinished(cap))) {
      yield* sphere.moveTo(iterate.x, -iterate.mu);
      yield* sphere.gradient(residual, gradient);
      const squaredNorm = space.dot(residual, gradient);
      let beta = 0;
      if (lastSquaredNorm > 0) {
        sphere.project(lastGradient);
        sphere.project(direction);
        beta = (squaredNorm - space.dot(residual, lastGradient)) / lastSquaredNorm;
      }
      if (beta > 0) space.axpby(-1, gradient, beta, direction, direction);
      if (!(beta > 0 && space.dot(residual, direction) < 0)) space.scale(-1, gradient, direction);
      const circle = yield* iterate.aim(1, direction);
      if (!circle) return;
      const cos = advanceExactly(iterate, circle, this.#plane);
      // After a jump to the far side of the sphere the old direction means nothing.
      lastSquaredNorm = cos > 0 ? squaredNorm : 0;
      [gradient, lastGradient] = [lastGradient, gradient];
    }
  }
}
