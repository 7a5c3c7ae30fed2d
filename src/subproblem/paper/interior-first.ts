import type { Workspace } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';
import type { Certificate } from '../certificate.js';
import { TruncatedCG } from '../conjugate-gradients.js';
import type { Goal, Problem, Solution, Solver } from '../problem.js';

/**
 * Algorithm 4: return −A⁻¹b if A is positive definite and that lies inside, and solve the BTRS
 * otherwise. Without a certificate, CG meeting no negative curvature is taken as enough.
 */
export class InteriorFirst implements Solver {
  static get VECTORS(): number {
    return TruncatedCG.VECTORS + 1;
  }

  readonly #cg: TruncatedCG;
  readonly #onSphere: Float64Array;
  #problem!: Problem;

  constructor(
    private readonly space: Workspace,
    private readonly boundary: Solver,
    private readonly certificate?: Certificate,
  ) {
    this.#cg = new TruncatedCG(space);
    this.#onSphere = space.vector();
  }

  reset(problem: Problem): void {
    this.#problem = problem;
    this.#cg.reset(problem);
    this.boundary.reset({ ...problem, onSphere: true });
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { space, certificate } = this;
    const { A } = this.#problem;
    const inside = yield* this.#cg.solve(goal, out);
    if (!inside.onBoundary) {
      const verdict =
        certificate && (yield* certificate.testSolution(goal, inside, space.norm(out)));
      if (verdict !== 'fails') return inside;
    }
    if (A.spent(2)) return inside;
    const solution = yield* this.boundary.solve(goal, this.#onSphere);
    if (solution.multiplier < 0 && certificate && !A.spent()) {
      // Preconditioned iterates can leave the ball and come back.
      const unconstrained = yield* this.#cg.solve({ ...goal, radius: Infinity }, out);
      if (!unconstrained.onBoundary && space.norm(out) <= goal.radius) return unconstrained;
    } else if (inside.value < solution.value - 1e-12 * Math.abs(solution.value)) {
      // A boundary solver that was cut short must not lose the decrease that CG had.
      return inside;
    }
    space.copy(this.#onSphere, out);
    return solution;
  }
}
