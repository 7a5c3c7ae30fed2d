import type { Face } from '../linalg/sparse/factor.js';
import type { SparseSource } from '../linalg/sparse/structure.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Random } from '../support/random.js';
import type { Task } from '../support/task.js';
import {
  Products,
  type Goal,
  type Problem,
  type ShiftedSolver,
  type Solution,
  type Solver,
} from './problem.js';
import { SparseSeed } from './sparse-seed.js';
import { PATIENCE, SubspaceSolver } from './subspace.js';

/** A solve with a factor takes about as long as this many products, so only those beyond them could be saved. */
const UNAVOIDABLE = 10;

/** Many short solves show less than one long one that a factor would pay. For a costly attempt they count by this share. */
const PAST_SHARE = 0.25;

/** A first factor may cost this many products more than have been spent without one. */
const CREDIT = 150;

/** After a refusal, the products spent must grow by this factor, and to the second figure, before the next attempt. */
const BACKOFF = 4;
const SECOND_ATTEMPT = 250;

/** An old factor is expected to cost at least this many more iterations than a new one. */
const STALE_ITERATIONS = 5;

/** With a factor, a rough solve would save little and leave a worse step. This is the largest relative residual. */
const LOOSEST = 0.01;

/** On the boundary, an iteration that adds less than this share to the decrease is the last. */
const BOUNDARY_GAIN = 0.02;

/** Each makes a negative eigenvalue's share grow by 4/3 or more against all that are not. */
const INVERSE_ITERATIONS = 80;

/** The Riemannian solver's vectors in the factor's workspace, and the problem as it sees it. */
interface Inner {
  readonly space: Workspace;
  readonly solver: SubspaceSolver;
  readonly b: Float64Array;
  readonly x: Float64Array;
}

/**
 * Solves with a general method until that has cost as much as a sparse factorization would, and
 * from then on with the Riemannian solver, whose metric the factor seeds. Products are always
 * with A itself, so a factor that is old or wrong costs time and nothing else.
 */
export class FactoredSolver<Posed extends Problem & Face> implements Solver<Posed>, ShiftedSolver {
  readonly minEigenvalue = 0;
  /** Shifts need no smoothing, since the seed raises one that fails. */
  readonly resolution = 1e-290;
  private readonly seed: SparseSeed;
  #problem!: Posed;
  #inner: Inner | undefined;
  #products!: Products;
  #isPosed = false;
  /** The products that a whole factor might have saved so far, and the number at which to try for one. */
  #wasted = 0;
  #wastedHere = 0;
  #nextAttempt: number;
  /** What the factor was allowed to cost at the last attempt. */
  #allowance = CREDIT;
  /** The iterations since the last factorization that a new one would have saved. */
  #overdue = 0;
  /** What an old factor is expected to cost: more after one has failed. */
  #staleIterations = STALE_ITERATIONS;
  #typical = 0;

  /** Two vectors in `space`, through which it reaches A. */
  static readonly VECTORS = 2;
  #input: Float64Array | undefined;
  #output: Float64Array | undefined;

  constructor(
    private readonly space: Workspace,
    private readonly general: Solver<Posed>,
    source: SparseSource,
  ) {
    this.seed = new SparseSeed(
      space,
      source,
      SubspaceSolver.footprint(space.n) + 2 * strideOf(space.n),
    );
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
    this.#isPosed = false;
    if (this.#nextAttempt >= SECOND_ATTEMPT) this.#wasted -= (1 - PAST_SHARE) * this.#wastedHere;
    this.#wastedHere = 0;
    this.general.reset(problem);
  }

  /** Counts products that were spent for want of a factor, and tries for one if they are enough. */
  *charge(products: number): Task {
    this.#waste(products);
    if (this.patience > 0) return;
    this.#allowance = this.#wasted + CREDIT;
    this.#nextAttempt = Math.max(BACKOFF * this.#wasted, SECOND_ATTEMPT);
    this.seed.drop();
    yield* this.load();
  }

  #waste(products: number): void {
    this.#wasted += Math.max(0, products);
    this.#wastedHere += Math.max(0, products);
  }

  /** Brings the seed to the present A. False if that has no affordable factor. */
  *load(): Task<boolean> {
    return this.seed.isCurrent || (yield* this.seed.load(this.#allowance));
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { A } = this.#problem;
    const { limit } = A;
    for (let free = UNAVOIDABLE; ; free = 0) {
      yield* this.charge(0);
      const [before, isFactored] = [A.count, this.seed.factor !== undefined];
      A.limit = Math.min(limit, before + free + Math.ceil(this.patience));
      const solution = yield* isFactored
        ? this.#solveFactored(goal, out)
        : this.general.solve(goal, out);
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
    if (!(yield* this.load()) || !seed.isWhole) return undefined;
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

  *#solveFactored(goal: Goal, out: Float64Array): Task<Solution> {
    const { seed } = this;
    const { A, b, multiplier = 0 } = this.#problem;
    // λ is at most ‖b‖/radius where A is definite.
    const slope = this.space.norm(b);
    this.#typical = slope / goal.radius;
    const mustRenew =
      Number.isNaN(seed.shift) || (!seed.isCurrent && this.#slack <= this.#staleIterations);
    if (!seed.isCurrent) {
      this.#staleIterations = Math.max(STALE_ITERATIONS, 0.9 * this.#staleIterations);
    }
    if (mustRenew && !(yield* this.#renew(multiplier))) return yield* this.general.solve(goal, out);
    // Where A is singular, a solver that went below b's error would take it for a slope with no curvature.
    const aim = {
      ...goal,
      residual: Math.max(
        Math.min(goal.residual, LOOSEST * slope),
        seed.source.errorInSlope(this.#problem.scale),
      ),
    };
    let [value, least, waited] = [0, Infinity, 0];
    for (;;) {
      const { solver, x } = this.#pose();
      const products = this.#products;
      const before = products.count;
      products.limit = before + 1;
      products.magnitude = A.magnitude;
      const solution = yield* solver.solve(aim, x);
      A.note(products.magnitude);
      if (solution.residualNorm < least / 2) [least, waited] = [solution.residualNorm, 0];
      const isDone =
        products.count === before ||
        solution.residualNorm <= aim.residual ||
        ++waited > PATIENCE ||
        A.spent() ||
        (solution.onBoundary &&
          seed.suits(solution.multiplier) &&
          solution.value >= (1 + BOUNDARY_GAIN) * value);
      if (isDone) {
        out.set(x);
        return solution;
      }
      value = solution.value;
      if (seed.suits(solution.multiplier)) continue;
      this.#overdue++;
      if (this.#slack > 0) continue;
      if (!seed.isCurrent) this.#staleIterations = 2 * this.#overdue;
      if (!(yield* this.#renew(solution.multiplier))) return yield* this.general.solve(goal, out);
    }
  }

  #pose(): Inner {
    const { space } = this.seed.factor!;
    if (this.#inner?.space !== space) {
      this.#inner = {
        space,
        solver: new SubspaceSolver(space),
        b: space.vector(),
        x: space.vector(),
      };
      this.#products = new Products(this);
      this.#isPosed = false;
    }
    const { solver, b } = this.#inner;
    if (!this.#isPosed) {
      b.set(this.#problem.b);
      solver.reset({ ...this.#problem, A: this.#products, b, preconditioner: this });
    }
    this.#isPosed = true;
    return this.#inner;
  }

  /** The iterations that may yet be spent on this factor before they would have paid for a new one. */
  get #slack(): number {
    const { factorPrice, iterationPrice, isCurrent, source } = this.seed;
    return (
      Math.ceil((factorPrice + (isCurrent ? 0 : source.price)) / iterationPrice) - this.#overdue
    );
  }

  *#renew(multiplier: number): Task<boolean> {
    this.#overdue = 0;
    if ((yield* this.load()) && this.#factorize(multiplier)) return true;
    this.seed.drop();
    this.#nextAttempt = Math.max(BACKOFF * this.#wasted, SECOND_ATTEMPT);
    return false;
  }

  #factorize(multiplier: number): boolean {
    const least = Math.max(1e-3 * this.#typical, 1e-12 * this.#problem.A.magnitude);
    return this.seed.factorize(multiplier, least, this.#problem);
  }

  *solveShifted(_shift: number, v: Float64Array, out: Float64Array): Task {
    this.seed.factor!.solve(v, out, this.#problem);
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    const { A } = this.#problem;
    const [input, output] = [
      (this.#input ??= this.space.vector()),
      (this.#output ??= this.space.vector()),
    ];
    input.set(v);
    yield* A.multiply(input, output);
    out.set(output);
    this.#products.halted = A.halted;
  }
}
