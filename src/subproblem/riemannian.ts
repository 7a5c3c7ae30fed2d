import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { KrylovSolver } from './krylov.js';
import type { Lanczos } from './lanczos.js';
import type { Goal, Problem, Solution, Solver } from './problem.js';
import { SubspaceSolver } from './subspace.js';

/**
 * The method `'riemannian'`: Riemannian CG that steps by exact small subproblems. It takes the
 * cheap Krylov form unless a metric or a warm start needs the general one.
 */
export class RiemannianSolver implements Solver {
  static get VECTORS(): number {
    return KrylovSolver.VECTORS + 1;
  }

  protected readonly krylov: KrylovSolver;
  protected problem!: Problem;
  protected isGeneral = false;
  #subspace: SubspaceSolver | undefined;
  #started = false;

  /** @param exact Whether a solution on the boundary is worth a second pass over the basis. */
  constructor(
    protected readonly space: Workspace,
    lanczos: Lanczos,
    exact: boolean = false,
  ) {
    this.krylov = new KrylovSolver(space, lanczos, exact);
  }

  protected get subspace(): SubspaceSolver {
    return (this.#subspace ??= new SubspaceSolver(this.space));
  }

  reset(problem: Problem): void {
    this.problem = problem;
    this.krylov.reset(problem);
    this.isGeneral = problem.preconditioner !== undefined || (problem.starts?.length ?? 0) > 0;
    this.#started = false;
  }

  stiffness(): Task<number> {
    return this.krylov.stiffness();
  }

  solve(goal: Goal, out: Float64Array): Task<Solution> {
    return this.isGeneral ? this.#solveInSubspace(goal, out) : this.krylov.solve(goal, out);
  }

  *#solveInSubspace(goal: Goal, out: Float64Array): Task<Solution> {
    const { subspace, problem } = this;
    if (!this.#started) {
      subspace.reset(problem);
      for (const start of problem.starts ?? []) yield* subspace.add(start);
      this.#started = true;
    }
    return yield* subspace.solve(goal, out);
  }
}
