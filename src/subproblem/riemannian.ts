import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import type { Certificate } from './certificate.js';
import { KrylovSolver } from './krylov.js';
import type { Lanczos } from './lanczos.js';
import {
  residualThreshold,
  tightened,
  type Goal,
  type Problem,
  type Solution,
  type Solver,
} from './problem.js';
import { SubspaceSolver } from './subspace.js';

/** One round is the rule. More are needed only when the eigenvector found was rough. */
const MAX_ROUNDS = 12;

/**
 * The method `'riemannian'`: Riemannian CG that steps by exact small subproblems. It takes the
 * cheap Krylov form unless a metric or a warm start needs the general one. Given a certificate, it
 * goes on until the solution is global.
 */
export class RiemannianSolver implements Solver {
  static get VECTORS(): number {
    return KrylovSolver.VECTORS + 1;
  }

  readonly #krylov: KrylovSolver;
  #lazySubspace: SubspaceSolver | undefined;
  #spare: Float64Array | undefined;
  #problem!: Problem;
  #general = false;
  #started = false;

  constructor(
    private readonly space: Workspace,
    lanczos: Lanczos,
    private readonly certificate?: Certificate,
  ) {
    this.#krylov = new KrylovSolver(space, lanczos, certificate !== undefined);
  }

  get #subspace(): SubspaceSolver {
    return (this.#lazySubspace ??= new SubspaceSolver(this.space));
  }

  reset(problem: Problem): void {
    this.#problem = problem;
    this.#krylov.reset(problem);
    this.#general = problem.preconditioner !== undefined || (problem.starts?.length ?? 0) > 0;
    this.#started = false;
  }

  stiffness(): Task<number> {
    return this.#krylov.stiffness();
  }

  solve(goal: Goal, out: Float64Array): Task<Solution> {
    return this.certificate
      ? this.#solveGlobally(this.certificate, goal, out)
      : this.#solveLocally(goal, out);
  }

  #solveLocally(goal: Goal, out: Float64Array): Task<Solution> {
    return this.#general ? this.#solveInSubspace(goal, out) : this.#krylov.solve(goal, out);
  }

  *#solveInSubspace(goal: Goal, out: Float64Array): Task<Solution> {
    const { A, starts = [] } = this.#problem;
    const subspace = this.#subspace;
    if (!this.#started) {
      subspace.reset(this.#problem);
      for (const start of starts) yield* subspace.add(start);
      this.#started = true;
    }
    const solution = yield* subspace.solve(goal, out);
    const enough = solution.residualNorm <= residualThreshold(goal, A, this.space.norm(out));
    if (enough || A.spent() || !this.certificate) return solution;
    // A short memory can stall where the Krylov form, which never restarts, does not.
    this.#general = false;
    return yield* this.#krylov.solve(goal, out);
  }

  /** A local solution that the subspace holds, with a residual that a product has confirmed. */
  *#solveAndMeasure(goal: Goal, x: Float64Array): Task<Solution> {
    const subspace = this.#subspace;
    const solution = yield* this.#solveLocally(goal, x);
    if (this.#general) return solution;
    subspace.reset(this.#problem);
    const measured = !this.#problem.A.spent() && (yield* subspace.add(x));
    return measured ? yield* subspace.solve(goal, x) : solution;
  }

  *#solveGlobally(certificate: Certificate, goal: Goal, x: Float64Array): Task<Solution> {
    const { A, onSphere } = this.#problem;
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
          if (!this.#general && solution.onBoundary) break;
          if (!solution.onBoundary) {
            solution = yield* this.#solveAndMeasure(strict, x);
            continue;
          }
        }
      }
      yield* this.#addLowestDirection(certificate, strict);
      solution = yield* this.#subspace.solve(strict, x);
    }
    return solution;
  }

  /** The hard case: b has missed the lowest eigenvector, so the subspace is given both parts of x. */
  *#addLowestDirection(certificate: Certificate, goal: Goal): Task {
    const { A } = this.#problem;
    const spare = (this.#spare ??= this.space.vector());
    const accuracy = (): number => residualThreshold(goal, A, goal.radius) / (4 * goal.radius);
    const curvature = yield* certificate.lowestDirection(accuracy, spare);
    yield* this.#subspace.add(spare);
    if (!this.#general && (yield* this.#krylov.solveShifted(-curvature, spare)) && !A.spent()) {
      yield* this.#subspace.add(spare);
    }
  }
}
