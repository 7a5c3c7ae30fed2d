import type { Workspace } from '../../linalg/workspace.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import type { Certificate } from '../certificate.js';
import type { Goal, Problem, Solution, Solver } from '../problem.js';
import { Tridiagonal } from '../tridiagonal.js';
import { RiemannianDescent } from './descent.js';
import { polish, SphereIterate, type LocalSolver } from './iterate.js';
import { advanceExactly, RiemannianCG } from './riemannian-cg.js';

/** The paper expects two runs at most. Near the hard case, rounding can ask for more. */
const MAX_RUNS = 8;

/** The first eigenvector only picks the side to start on, so it may be this rough. */
const ROUGH_EIGENVECTOR = 0.05;

/** The transformation of Lucidi, Palagi and Roma: x = x − 2(uᵀx)·u. */
export function reflectLPR(space: Workspace, u: Float64Array, x: Float64Array): void {
  space.axpy(-2 * space.dot(u, x), u, x);
}

/**
 * Algorithm 3: run any Riemannian solver, and while μₓ exceeds the lowest eigenvalue, reflect
 * along its eigenvector and run again. One Lanczos process gives the eigenvector and that test.
 * Its start is random, so where the eigenvalue is repeated, uᵀb ≠ 0 unless b misses the whole
 * eigenspace.
 */
export class Reflection implements Solver {
  static get VECTORS(): number {
    return SphereIterate.VECTORS + RiemannianCG.VECTORS + 1;
  }

  readonly #iterate: SphereIterate;
  readonly #inner: LocalSolver;
  readonly #u: Float64Array;
  #problem!: Problem;

  constructor(
    private readonly space: Workspace,
    private readonly random: Random,
    private readonly eigensolver: Certificate,
    inner: 'cg' | 'descent',
  ) {
    this.#iterate = new SphereIterate(space);
    this.#inner = inner === 'cg' ? new RiemannianCG(space) : new RiemannianDescent(space);
    this.#u = space.vector();
  }

  reset(problem: Problem): void {
    this.#problem = problem;
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { space, eigensolver } = this;
    const { A, starts } = this.#problem;
    const iterate = this.#iterate;
    const { x, b } = iterate;
    const u = this.#u;
    iterate.pose(this.#problem, goal, true);
    yield* eigensolver.begin();
    const { limit } = A;
    A.limit = Math.min(limit, A.count + 200);
    yield* eigensolver.lowestDirection((theta) => ROUGH_EIGENVECTOR * Math.abs(theta), u);
    A.limit = limit;

    if (starts?.length && space.norm(starts[0]) > 0) space.copy(starts[0], x);
    else {
      iterate.randomize(this.random);
      if (space.dot(u, b) * space.dot(u, x) > 0) space.scale(-1, x, x);
    }
    yield* iterate.evaluate();
    for (let run = 1; ; run++) {
      // The lemma wants ‖r‖ ≤ α/2. An α below the tolerance is the hard case, and asks nothing.
      const alpha = Math.abs(space.dot(u, b));
      const cap = alpha > iterate.threshold / 8 ? alpha / 2 : Infinity;
      yield* this.#inner.run(iterate, cap);
      if (run > 1) yield* polish(iterate, this.#inner);
      const verdict = yield* eigensolver.testSolution(goal, iterate.solution, goal.radius);
      const doubtful =
        run === 1 && verdict === 'holds' && eigensolver.isDelicate(goal, iterate.solution);
      if ((verdict !== 'fails' && !doubtful) || run === MAX_RUNS) break;
      yield* eigensolver.lowestDirection(() => iterate.threshold / 4, u);
      if (A.spent(2)) break;
      if (space.dot(u, b) * space.dot(u, x) > 0) {
        reflectLPR(space, u, x);
        yield* iterate.evaluate();
      }
      // In the hard case the reflection gains nothing, but turning towards u does.
      const circle = yield* iterate.aim(1, u);
      if (circle) advanceExactly(iterate, circle, new Tridiagonal());
    }
    iterate.writeTo(out);
    return iterate.solution;
  }
}
