import type { Face } from '../linalg/sparse/shifted.js';
import type { SparseSource } from '../linalg/sparse/source.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { SEEDED_SOLVE, WorkAccount } from './account.js';
import type { Certificate } from './certificate.js';
import type { Goal, Problem, Solution, Solver } from './problem.js';
import { SeededSolver } from './seeded.js';
import { testWithSeed, type Finding } from './seeded-certificate.js';
import { SeededSystem } from './seeded-system.js';
import { SparseSeed } from './sparse-seed.js';

/**
 * Solves with a general method, or with the Riemannian solver in the metric of a sparse seed,
 * whichever the account favours. A seed that is old or wrong costs time and nothing else.
 */
export class FactoredSolver<Posed extends Problem & Face> implements Solver<Posed> {
  readonly #seed: SparseSeed;
  readonly #system: SeededSystem;
  readonly #seeded: SeededSolver;
  readonly #account: WorkAccount;
  #problem!: Posed;

  constructor(
    private readonly space: Workspace,
    private readonly general: Solver<Posed>,
    source: SparseSource,
  ) {
    this.#seed = new SparseSeed(space, source);
    this.#system = new SeededSystem(space, this.#seed);
    this.#seeded = new SeededSolver(this.#system);
    this.#account = new WorkAccount(source.firstPrice);
  }

  /** Call when A has changed. */
  outdate(): void {
    this.#seed.isCurrent = false;
  }

  reset(problem: Posed): void {
    this.#system.pose((this.#problem = problem));
    this.general.reset(problem);
  }

  /** Looks for a first seed, or for an exact one, if enough is at stake. */
  *#improve(saving: number, hasFuture: boolean): Task {
    const allowance = this.#seed.isExact ? undefined : this.#account.allowance(saving, hasFuture);
    if (allowance !== undefined) yield* this.#seed.improve(allowance);
  }

  /** It goes in stretches, each as long as all before it, which show how fast the residual falls. */
  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const [seed, account] = [this.#seed, this.#account];
    const { A, b } = this.#problem;
    const { limit } = A;
    const { residual, lastResidual = 0 } = goal;
    const hasFuture = lastResidual < residual;
    yield* this.#improve(0, hasFuture);
    for (let spent = 0, isSeeded = account.isSeedCheaper; ;) {
      isSeeded &&= !!seed.inverse;
      const [count, work] = [A.count, seed.spent];
      const stretch = isSeeded
        ? Math.max(2 * SEEDED_SOLVE, seed.isExact ? Infinity : spent / seed.iterationPrice)
        : Math.max(spent, account.patience);
      A.limit = Math.min(limit, count + Math.ceil(stretch));
      const solution = yield* (isSeeded ? this.#seeded : this.general).solve(goal, out);
      // Solvers stop a little early to leave room for finishing.
      const isCut = A.limit < limit && A.spent(2) && !A.halted;
      A.limit = limit;
      if (!solution) continue;
      const { residualNorm, onBoundary } = solution;
      spent += isSeeded ? seed.spent - work : A.count - count;
      if (!isCut || residualNorm <= residual) {
        account.record(spent, isSeeded, onBoundary);
        return solution;
      }
      if (onBoundary && !isSeeded) continue;
      if (isSeeded || !seed.inverse) {
        const above = (level: number): number => Math.log(residualNorm / level);
        const gained = -above(this.space.norm(b));
        const saving = account.saving(spent, gained, above(residual), above(lastResidual));
        yield* this.#improve(saving + (hasFuture ? spent - SEEDED_SOLVE : 0), hasFuture);
      }
      if (isSeeded || !seed.inverse) continue;
      account.recordTakeover(spent);
      [isSeeded, spent] = [true, 0];
    }
  }

  /**
   * Whether A + accuracy·‖A‖·I is positive definite on a face. The certificate tries first, until
   * its pace shows that a seed would pay. If it fails, it has the direction.
   * @param direction Gets a unit vector of negative curvature, if a seed finds one.
   */
  *test(
    certificate: Certificate,
    accuracy: number,
    face: Face,
    direction: Float64Array,
  ): Task<Finding | 'fails'> {
    const [seed, account] = [this.#seed, this.#account];
    const { A } = this.#problem;
    const { limit, count } = A;
    const stretch = (least: number): number =>
      (A.limit = Math.min(limit, A.count + Math.max(least, A.count - count)));
    for (let mayUseSeed = true; ;) {
      // One product gives the size of A.
      if (mayUseSeed) stretch(seed.inverse && account.isSeedCheaper ? 1 : SEEDED_SOLVE);
      const verdict = yield* certificate.test(0, accuracy);
      A.limit = limit;
      if (verdict !== 'unknown' || A.spent()) return verdict;
      const saving = account.saving(A.count - count, ...certificate.progress);
      if (!seed.inverse) yield* this.#improve(Math.min(saving, limit - A.count), false);
      while (seed.inverse && mayUseSeed) {
        const work = seed.spent;
        stretch(4 * SEEDED_SOLVE);
        this.#system.pose({ ...this.#problem, ...face });
        const finding = yield* testWithSeed(
          this.#system,
          accuracy * A.magnitude,
          certificate,
          direction,
        );
        A.limit = limit;
        this.#system.pose(this.#problem);
        if (finding !== 'unknown') return finding;
        mayUseSeed = !seed.isExact && !A.spent();
        // The next try has a new seed, and is twice as long.
        seed.shift = NaN;
        if (mayUseSeed) yield* this.#improve(2 * (seed.spent - work), false);
      }
    }
  }
}
