import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Certificate } from './certificate.js';
import type { Lanczos } from './lanczos.js';
import { residualThreshold, tightened, type Goal, type Solution } from './problem.js';
import { RiemannianSolver } from './riemannian.js';

/** One round is the rule. More are needed only when the eigenvector found was rough. */
const MAX_ROUNDS = 12;

/** The Riemannian solver, which goes on until a certificate shows that its solution is global. */
export class GlobalSolver extends RiemannianSolver {
  #spare: Float64Array | undefined;

  constructor(
    space: Workspace,
    lanczos: Lanczos,
    private readonly certificate: Certificate,
  ) {
    super(space, lanczos, true);
  }

  /** A local solution that the subspace holds, with a residual that a product has confirmed. */
  *#solveAndMeasure(goal: Goal, x: Float64Array): Task<Solution> {
    const subspace = this.subspace;
    const { A } = this.problem;
    let solution = yield* super.solve(goal, x);
    const isEnough = solution.residualNorm <= residualThreshold(goal, A, this.space.norm(x));
    if (this.isGeneral && !isEnough && !A.spent()) {
      // A short memory can stall where the Krylov form, which never restarts, does not.
      this.isGeneral = false;
      solution = yield* super.solve(goal, x);
    }
    if (this.isGeneral) return solution;
    subspace.reset(this.problem);
    const measured = !A.spent() && (yield* subspace.add(x));
    return measured ? yield* subspace.solve(goal, x) : solution;
  }

  override *solve(goal: Goal, x: Float64Array): Task<Solution> {
    const { certificate } = this;
    const { A, onSphere } = this.problem;
    const strict = tightened(goal);
    let solution = yield* this.#solveAndMeasure(goal, x);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      // With b = 0 there is no point on the sphere yet.
      const infeasible = onSphere && !solution.onBoundary;
      if (infeasible) yield* certificate.begin();
      else {
        const verdict = yield* certificate.testSolution(goal, solution, this.space.norm(x));
        if (A.spent(2)) break;
        if (verdict !== 'fails') {
          if (round > 0 || !certificate.isDelicate(goal, solution)) break;
          // A point from b's Krylov space leans the right way. Any other might not.
          if (!this.isGeneral && solution.onBoundary) break;
          if (!solution.onBoundary) {
            solution = yield* this.#solveAndMeasure(strict, x);
            continue;
          }
        }
      }
      yield* this.#addLowestDirection(strict);
      solution = yield* this.subspace.solve(strict, x);
    }
    return solution;
  }

  /** The hard case: b has missed the lowest eigenvector, so the subspace is given both parts of x. */
  *#addLowestDirection(goal: Goal): Task {
    const { certificate } = this;
    const { A } = this.problem;
    const spare = (this.#spare ??= this.space.vector());
    const accuracy = (): number => residualThreshold(goal, A, goal.radius) / (4 * goal.radius);
    const curvature = yield* certificate.lowestDirection(accuracy, spare);
    yield* this.subspace.add(spare);
    if (!this.isGeneral && (yield* this.krylov.solveShifted(-curvature, spare)) && !A.spent()) {
      yield* this.subspace.add(spare);
    }
  }
}
