import type { Face } from '../linalg/sparse/factor.js';
import type { SparseSource } from '../linalg/sparse/structure.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Random } from '../support/random.js';
import type { Task } from '../support/task.js';
import type { Goal, Problem, Solution, Solver } from './problem.js';
import { SeededSolver } from './seeded.js';
import { SparseSeed } from './sparse-seed.js';

/** A solve with a factor takes about as long as this many products, so only those beyond them could be saved. */
const UNAVOIDABLE = 10;

/** Many short solves show less than one long one that a factor would pay. For a costly attempt they count by this share. */
const PAST_SHARE = 0.25;

/** A first factor may cost this many products more than have been spent without one. */
const CREDIT = 150;

/** After a refusal, the products spent must grow by this factor, and to the second figure, before the next attempt. */
const BACKOFF = 4;
const SECOND_ATTEMPT = 250;

/** Each makes a negative eigenvalue's share grow by 4/3 or more against all that are not. */
const INVERSE_ITERATIONS = 80;

/**
 * Solves with a general method until that has cost as much as a sparse factorization would, and
 * from then on with the Riemannian solver, whose metric the factor seeds. Products are always
 * with A itself, so a factor that is old or wrong costs time and nothing else.
 */
export class FactoredSolver<Posed extends Problem & Face> implements Solver<Posed> {
  static get VECTORS(): number {
    return SeededSolver.VECTORS;
  }

  private readonly seed: SparseSeed;
  readonly #seeded: SeededSolver;
  #problem!: Posed;
  /** The products that a whole factor might have saved so far, and the number at which to try for one. */
  #wasted = 0;
  #wastedHere = 0;
  #nextAttempt: number;
  constructor(
    private readonly space: Workspace,
    private readonly general: Solver<Posed>,
    source: SparseSource,
  ) {
    this.seed = new SparseSeed(space, source, SeededSolver.footprint(space.n));
    this.#seeded = new SeededSolver(space, this.seed);
    this.#nextAttempt = source.firstPrice;
  }

  /** Whether there is a factor of all of A. */
  get isWhole(): boolean {
    return this.seed.isWhole;
  }

  /** The products that may be spent without a factor before the next attempt at one. */
  get patience(): number {
    return this.isWhole ? Infinity : this.#nextAttempt - this.#wasted;
  }

  /** Call when A has changed. */
  outdate(): void {
    this.seed.isCurrent = false;
  }

  reset(problem: Posed): void {
    this.#problem = problem;
    this.#seeded.reset(problem);
    if (this.#nextAttempt >= SECOND_ATTEMPT) this.#wasted -= (1 - PAST_SHARE) * this.#wastedHere;
    this.#wastedHere = 0;
    this.general.reset(problem);
  }

  /** Counts products that were spent for want of a factor, and tries for one if they are enough. */
  *charge(products: number): Task {
    this.#waste(products);
    if (this.patience > 0) return;
    this.seed.allowance = this.#wasted + CREDIT;
    this.#nextAttempt = Math.max(BACKOFF * this.#wasted, SECOND_ATTEMPT);
    this.seed.drop();
    yield* this.seed.load();
  }

  #waste(products: number): void {
    this.#wasted += Math.max(0, products);
    this.#wastedHere += Math.max(0, products);
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { A } = this.#problem;
    const { limit } = A;
    for (let free = UNAVOIDABLE; ; free = 0) {
      yield* this.charge(0);
      const before = A.count;
      A.limit = Math.min(limit, before + free + Math.ceil(this.patience));
      const solution =
        (this.seed.factor && (yield* this.#seeded.solve(goal, out))) ??
        (yield* this.general.solve(goal, out));
      // Solvers stop a little early to leave room for finishing.
      const wasCut = A.limit < limit && A.spent(2) && solution.residualNorm > goal.residual;
      A.limit = limit;
      if (!this.isWhole) this.#waste(A.count - before - free);
      if (!wasCut || A.halted) return solution;
      this.#wasted = Math.max(this.#wasted, this.#nextAttempt);
    }
  }

  /**
   * Whether A + shift·I is positive definite on a face, by a factorization of its present entries.
   * If not, `direction` gets a unit vector that leans towards the lowest eigenvectors. Nothing if there is no whole factor.
   */
  *isDefinite(
    shift: number,
    face: Face,
    random: Random,
    direction: Float64Array,
  ): Task<boolean | undefined> {
    const { seed, space } = this;
    if (!(yield* seed.load()) || !seed.isWhole) return undefined;
    if (seed.tryShift(shift, face)) return true;
    if (!seed.factorize(shift, shift, face)) return undefined;
    // The shift is now within a small factor of the lowest eigenvalue, so inverse iteration is quick.
    random.fillUniform(direction);
    for (let count = 0; count < INVERSE_ITERATIONS; count++) {
      seed.factor!.solve(direction, direction, face);
      space.normalize(direction, direction);
    }
    return false;
  }
}
