import type { Face } from '../linalg/sparse/factor.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { Products, type Goal, type Problem, type ShiftedSolver, type Solution } from './problem.js';
import type { SparseSeed } from './sparse-seed.js';
import { PATIENCE, SubspaceSolver } from './subspace.js';

/** An old factor is expected to cost at least this many more iterations than a new one. */
const STALE_ITERATIONS = 5;

/** With a factor, a rough solve would save little and leave a worse step. This is the largest relative residual. */
const LOOSEST = 0.01;

/** On the boundary, an iteration that adds less than this share to the decrease is the last. */
const BOUNDARY_GAIN = 0.02;

/** The Riemannian solver's vectors in the factor's workspace, and the problem as it sees it. */
interface Inner {
  readonly space: Workspace;
  readonly solver: SubspaceSolver;
  readonly b: Float64Array;
  readonly x: Float64Array;
}

/** The Riemannian solver in the metric of a sparse factor, which it renews once an old one has cost as much. */
export class SeededSolver implements ShiftedSolver {
  /** The vectors through which it reaches A. */
  static readonly VECTORS = 2;
  readonly minEigenvalue = 0;
  /** Shifts need no smoothing, since the seed raises one that fails. */
  readonly resolution = 1e-290;
  #problem!: Problem & Face;
  #inner: Inner | undefined;
  #products!: Products;
  #isPosed = false;
  /** The iterations since the last factorization that a new one would have saved. */
  #overdue = 0;
  /** What an old factor is expected to cost: more after one has failed. */
  #staleIterations = STALE_ITERATIONS;
  #typical = 0;
  #input: Float64Array | undefined;
  #output: Float64Array | undefined;

  /** The doubles that it takes from the factor's workspace. */
  static footprint(n: number): number {
    return SubspaceSolver.footprint(n) + 2 * strideOf(n);
  }

  constructor(
    private readonly space: Workspace,
    private readonly seed: SparseSeed,
  ) {}

  reset(problem: Problem & Face): void {
    this.#problem = problem;
    this.#isPosed = false;
    this.seed.moveToFace(problem.free);
  }

  /** Nothing if the factor is due for renewal, and A no longer has one. */
  *solve(goal: Goal, out: Float64Array): Task<Solution | undefined> {
    const { seed } = this;
    const { A, b, multiplier = 0 } = this.#problem;
    // λ is at most ‖b‖/radius where A is definite.
    const slope = this.space.norm(b);
    this.#typical = slope / goal.radius;
    const mustRenew =
      Number.isNaN(seed.shift) || (!seed.isFresh && this.#slack <= this.#staleIterations);
    if (!seed.isFresh) {
      this.#staleIterations = Math.max(STALE_ITERATIONS, 0.9 * this.#staleIterations);
    }
    if (mustRenew && !(yield* this.#renew(multiplier))) return undefined;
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
      if (!seed.isFresh) this.#staleIterations = 2 * this.#overdue;
      if (!(yield* this.#renew(solution.multiplier))) return undefined;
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
    if ((yield* this.seed.load()) && this.#factorize(multiplier)) return true;
    this.seed.drop();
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
