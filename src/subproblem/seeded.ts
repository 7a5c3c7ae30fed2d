import type { Task } from '../support/task.js';
import type { Goal, Solution } from './problem.js';
import type { SeededSystem } from './seeded-system.js';
import { PATIENCE } from './subspace.js';

/** An old factor is expected to cost at least this many more iterations than a new one. */
const STALE_ITERATIONS = 5;

/** With a factor, a rough solve would save little and leave a worse step. This is the largest relative residual. */
const LOOSEST = 0.01;

/** On the boundary, an iteration that adds less than this share to the decrease is the last. */
const BOUNDARY_GAIN = 0.02;

/** A new factor that takes this many iterations has been lifted too far. It is more than rows left out could explain. */
const LIFT_PATIENCE = 30;

/** The iterations in which a residual must halve, once the error of differenced products could be all of it. */
const PATIENCE_IN_NOISE = 5;

/** The least pace, in e-folds for each iteration, that a new seed is credited with. */
const SLOWEST = 0.1;

/** The Riemannian solver in the metric of a sparse seed, which it renews once an old one has cost as much. */
export class SeededSolver {
  /** The iterations since the last factorization that a new one would have saved. */
  #overdue = 0;
  /** What an old factor is expected to cost: more after one has failed. */
  #staleIterations = STALE_ITERATIONS;
  /** The e-folds that an iteration gains with a new seed, on average. */
  #pace = 1;
  #typical = 0;

  constructor(private readonly system: SeededSystem) {}

  /** Nothing if the seed is due for renewal, and A no longer has one. */
  *solve(goal: Goal, out: Float64Array): Task<Solution | undefined> {
    const { system } = this;
    const { seed, problem, products } = system;
    const { A, b, multiplier = 0 } = problem;
    // λ is at most ‖b‖/radius where A is definite.
    const slope = system.outer.norm(b);
    this.#typical = slope / goal.radius;
    // Old multigrid is often as good as new, so only its pace can tell against it.
    const mustRenew =
      Number.isNaN(seed.shift) ||
      (!seed.isFresh && seed.isExact && this.#slack <= this.#staleIterations);
    if (!seed.isFresh) {
      this.#staleIterations = Math.max(STALE_ITERATIONS, 0.9 * this.#staleIterations);
    }
    if (mustRenew && !(yield* this.#renew(multiplier))) return undefined;
    // Where A is singular, a solver that went below b's error would take it for a slope with no curvature.
    const aim = {
      ...goal,
      residual: Math.max(
        Math.min(goal.residual, LOOSEST * slope),
        seed.source.errorInSlope(problem.scale),
      ),
    };
    const { space, subspace, x, b: copy } = system.inner;
    if (!system.isStarted) {
      copy.set(b);
      subspace.reset({ ...problem, A: products, b: copy, preconditioner: system });
      system.isStarted = true;
    }
    let [value, least, last, waited, fresh] = [0, Infinity, slope, 0, 0];
    for (;;) {
      const before = products.count;
      products.limit = before + 1;
      products.magnitude = A.magnitude;
      const solution = yield* subspace.solve(aim, x);
      A.note(products.magnitude);
      const { residualNorm } = solution;
      if (residualNorm < least / 2) [least, waited] = [residualNorm, 0];
      const suits = seed.suits(solution.multiplier);
      const isInNoise = residualNorm < seed.source.productError * A.magnitude * space.norm(x);
      const isDone =
        products.count === before ||
        residualNorm <= aim.residual ||
        ++waited > (isInNoise ? PATIENCE_IN_NOISE : PATIENCE) ||
        A.spent() ||
        (solution.onBoundary &&
          (suits || !seed.isExact) &&
          solution.value >= (1 + BOUNDARY_GAIN) * value);
      if (isDone) {
        out.set(x);
        return solution;
      }
      const gain = Math.log(last / residualNorm);
      [value, last] = [solution.value, residualNorm];
      if (suits && !(++fresh === LIFT_PATIENCE && seed.inverse!.lowerLift?.())) {
        this.#pace = Math.max(SLOWEST, this.#pace + (gain - this.#pace) / 4);
        continue;
      }
      // A new factor would have ended the solve. New multigrid would only have kept its pace.
      this.#overdue = Math.max(0, this.#overdue + 1 - (seed.isExact ? 0 : gain / this.#pace));
      if (this.#slack > 0 && !suits) continue;
      if (!seed.isFresh) this.#staleIterations = 2 * this.#overdue;
      if (!(yield* this.#renew(solution.multiplier))) return undefined;
    }
  }

  /** The iterations that may yet be spent on this seed before they would have paid for a new one. */
  get #slack(): number {
    const { renewalPrice, iterationPrice } = this.system.seed;
    return Math.ceil(renewalPrice / iterationPrice) - this.#overdue;
  }

  *#renew(multiplier: number): Task<boolean> {
    const { seed, problem } = this.system;
    const least = Math.max(1e-3 * this.#typical, 1e-12 * problem.A.magnitude);
    this.#overdue = 0;
    return (yield* seed.load()) && seed.factorize(multiplier, least, problem);
  }
}
