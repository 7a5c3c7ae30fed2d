import type { Workspace } from '../../linalg/workspace.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import type { Goal, Problem, Solution, Solver } from '../problem.js';
import { RiemannianDescent } from './descent.js';
import { polish, SphereIterate } from './iterate.js';

/** A BTRS with a point that is known to lie in both S_E and S_H, if there is one. */
export interface StartedProblem extends Problem {
  readonly singleStart?: Float64Array | undefined;
}

/** Algorithm 1: descend from −b/‖b‖, which lies in S_E, and from a random point, in S_H. */
export class DoubleStart implements Solver<StartedProblem> {
  static get VECTORS(): number {
    return SphereIterate.VECTORS + RiemannianDescent.VECTORS;
  }

  readonly #iterate: SphereIterate;
  readonly #descent: RiemannianDescent;
  #problem!: StartedProblem;

  constructor(
    private readonly space: Workspace,
    private readonly random: Random,
  ) {
    this.#iterate = new SphereIterate(space);
    this.#descent = new RiemannianDescent(space);
  }

  reset(problem: StartedProblem): void {
    this.#problem = problem;
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const iterate = this.#iterate;
    const { A, singleStart } = this.#problem;
    iterate.pose(this.#problem, goal, false);
    let first: Solution | undefined;
    if (singleStart || iterate.bNorm > 0) {
      this.space.scale(singleStart ? 1 : -1, singleStart ?? iterate.b, iterate.x);
      // The first run may be heading for a saddle, so it gets half of the products.
      const { limit } = A;
      if (!singleStart) A.limit = Math.ceil((A.count + limit) / 2);
      first = yield* this.#descend();
      A.limit = limit;
      iterate.writeTo(out);
      if (singleStart || A.spent()) return first;
    }
    iterate.randomize(this.random);
    const second = yield* this.#descend();
    // Among values equal within the tolerance, the multiplier tells the global minimizer apart better.
    if (first) {
      const tie = Math.abs(first.value - second.value) <= iterate.threshold * goal.radius ** 2;
      const [firstSolved, secondSolved] = [first, second].map(
        ({ residualNorm }) => residualNorm <= iterate.threshold * goal.radius,
      );
      const firstWinsTie =
        firstSolved === secondSolved ? first.multiplier >= second.multiplier : firstSolved;
      if (tie ? firstWinsTie : first.value < second.value) return first;
    }
    iterate.writeTo(out);
    return second;
  }

  *#descend(): Task<Solution> {
    yield* this.#iterate.evaluate();
    yield* this.#descent.run(this.#iterate, Infinity);
    yield* polish(this.#iterate, this.#descent);
    return this.#iterate.solution;
  }
}
