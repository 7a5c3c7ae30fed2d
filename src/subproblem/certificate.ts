import type { Workspace } from '../linalg/workspace.js';
import type { Random } from '../support/random.js';
import type { Task } from '../support/task.js';
import { TruncatedCG } from './conjugate-gradients.js';
import type { Lanczos } from './lanczos.js';
import {
  residualThreshold,
  type Goal,
  type Products,
  type ShiftedSolver,
  type Solution,
} from './problem.js';

/** `'unknown'` means that the products ran out first. */
export type Verdict = 'holds' | 'fails' | 'unknown';

/** Eigenvalues within this much of zero, relative to ‖A‖, cannot be told from it. */
const ROUNDING_SLACK = 256 * Number.EPSILON;

/**
 * Evidence that A + λI ⪰ 0, from products alone.
 *
 * Take z uniform in the cube [−1, 1]ⁿ. If u is a unit eigenvector whose eigenvalue lies below −λ
 * while all Ritz values lie above, then |uᵀz| ≤ ‖z‖/√Σpⱼ(−λ)² over the Lanczos polynomials pⱼ (the
 * Christoffel function). And |uᵀz| ≤ t has probability at most √2·t (Ball's bound on sections of a
 * cube, 1986). So the process runs until a Ritz value falls below −λ, or the sum has grown enough
 * to make a miss unlikely. The residual of preconditioned CG on (A + λI)y = z bounds |uᵀz| in the
 * same way, and takes over when there is a preconditioner.
 */
export class Certificate {
  /** Vectors that it takes from the workspace, only if it is given a preconditioner. */
  static get VECTORS(): number {
    return TruncatedCG.VECTORS + 2;
  }

  /** The e-folds that the Lanczos polynomial has grown by, and those that it still must. */
  progress: [number, number] = [0, 0];
  #A!: Products;
  #preconditioner: ShiftedSolver | undefined;
  #mask: Float64Array | undefined;
  #generation = -1;
  #startNorm = 0;
  #preconditioned?: { cg: TruncatedCG; z: Float64Array; y: Float64Array };
  /** The last test by preconditioned CG. Lanczos needs no such record: it resumes. */
  #last: { shift: number; verdict: Verdict; lowest: number } | undefined;

  /** @param risk A bound on the probability that `'holds'` is wrong. */
  constructor(
    private readonly space: Workspace,
    private readonly lanczos: Lanczos,
    readonly random: Random,
    private readonly risk: number,
  ) {}

  /** @param mask Zero for the variables to leave out, and one for the rest. */
  reset(A: Products, preconditioner?: ShiftedSolver, mask?: Float64Array): void {
    this.#A = A;
    this.#preconditioner = preconditioner;
    this.#mask = mask;
    this.#generation = -1;
    this.#last = undefined;
  }

  /** One of the same risk for another workspace. It must be given a preconditioner. */
  within(space: Workspace): Certificate {
    return new Certificate(space, this.lanczos, this.random, this.risk);
  }

  #draw(z: Float64Array): void {
    this.random.fillUniform(z);
    if (this.#mask) this.space.multiply(this.#mask, z, z);
  }

  /** Starts the Lanczos process, unless it is under way. */
  *begin(): Task {
    const { lanczos } = this;
    if (this.#generation === lanczos.generation) return;
    this.#draw(lanczos.vector(0));
    this.#startNorm = lanczos.start(lanczos.vector(0));
    this.#generation = lanczos.generation;
    if (!lanczos.exhausted) yield* lanczos.extend(this.#A);
  }

  /** Tests a solution's multiplier, with a slack that costs far less than its residual does. */
  testSolution(goal: Goal, { multiplier }: Solution, length: number): Task<Verdict> {
    const slack = (1e-3 * residualThreshold(goal, this.#A, length)) / goal.radius;
    return this.test(multiplier + slack, ROUNDING_SLACK);
  }

  /** Whether A + (shift + slack·‖A‖)·I is positive definite. */
  *test(shift: number, slack: number): Task<Verdict> {
    const A = this.#A;
    if (this.#preconditioner) return yield* this.#testByCG(shift, slack);
    if (this.#generation !== this.lanczos.generation && A.spent()) return 'unknown';
    yield* this.begin();
    const { lanczos } = this;
    const { diagonal, offDiagonal } = lanczos.T;
    const needed = (Math.SQRT2 * this.#startNorm) / this.risk;
    let [magnitude, j, pivot, growth, total] = [A.magnitude, 0, 1, 1, 1];
    for (;;) {
      // The slack follows ‖A‖, so the recurrence starts over when the estimate of that doubles.
      if (A.magnitude > 2 * magnitude) [magnitude, j, growth, total] = [A.magnitude, 0, 1, 1];
      for (; j < lanczos.size; j++) {
        const carried = j > 0 ? offDiagonal[j - 1] * (offDiagonal[j - 1] / pivot) : 0;
        pivot = diagonal[j] + shift + slack * magnitude - carried;
        if (pivot < 0 || (pivot === 0 && magnitude > 0)) return 'fails';
        growth *= pivot / offDiagonal[j];
        total = Math.hypot(total, growth);
      }
      if (total >= needed || lanczos.exhausted) return 'holds';
      if (A.spent()) {
        this.progress = [Math.log(total), Math.log(needed / total)];
        return 'unknown';
      }
      yield* lanczos.extend(A);
    }
  }

  *#testByCG(shift: number, slack: number): Task<Verdict> {
    const { space } = this;
    const A = this.#A;
    const { magnitude } = A;
    const margin = slack * magnitude;
    if (this.#last?.verdict === 'holds' && this.#last.shift <= shift + margin) return 'holds';
    if (A.spent()) return 'unknown';
    this.#preconditioned ??= { cg: new TruncatedCG(space), z: space.vector(), y: space.vector() };
    const { cg, z, y } = this.#preconditioned;
    this.#draw(z);
    // Half the margin is kept back, so that this test also covers a λ that differs by rounding.
    cg.shift = shift + margin / 2;
    cg.reset({ A, b: z, onSphere: false, preconditioner: this.#preconditioner });
    const residual = this.risk / Math.SQRT2;
    const end = yield* cg.solve({ radius: Infinity, residual, rounding: 0 }, y);
    let verdict: Verdict = end.residualNorm <= residual ? 'holds' : 'unknown';
    if (end.onBoundary) {
      if (A.magnitude > 2 * magnitude) return yield* this.#testByCG(shift, slack);
      verdict = A.magnitude === 0 && shift >= 0 ? 'holds' : 'fails';
    }
    // y is a step of inverse iteration, so its Rayleigh quotient shows a near-singular matrix.
    const quotient = end.onBoundary ? cg.curvature : -space.dot(y, z) / space.dot(y, y);
    this.#last = { shift: cg.shift, verdict, lowest: quotient - cg.shift };
    return verdict;
  }

  /** Whether A + λI is so near to singular that the residual says little about x and λ. */
  isDelicate(goal: Goal, { multiplier }: Solution): boolean {
    const threshold = residualThreshold(goal, this.#A, goal.radius);
    return (multiplier + this.lowestEstimate) * goal.radius <= 1e4 * threshold;
  }

  /** Whether `lowestEstimate` is at most this, at the cost of one factorization of T. */
  hasFoundBelow(level: number): boolean {
    if (this.#last) return this.#last.lowest <= level;
    const { lanczos } = this;
    return (
      this.#generation === lanczos.generation &&
      lanczos.size > 0 &&
      !lanczos.T.solveShifted([], -level)
    );
  }

  /** An upper bound on A's lowest eigenvalue, from the work so far. */
  get lowestEstimate(): number {
    if (this.#last) return this.#last.lowest;
    const { lanczos } = this;
    const underWay = this.#generation === lanczos.generation && lanczos.size > 0;
    return underWay ? lanczos.T.lowestEigenvalue() : Infinity;
  }

  /**
   * After `begin` or a test: the unit vector of lowest curvature found, and that curvature.
   * Lanczos first refines it until ‖Au − θu‖ ≤ accuracy(θ).
   */
  *lowestDirection(accuracy: (theta: number) => number, out: Float64Array): Task<number> {
    const { lanczos, space } = this;
    const A = this.#A;
    if (this.#last) {
      const { cg, y } = this.#preconditioned!;
      space.normalize(this.#last.verdict === 'fails' ? cg.direction : y, out);
      return this.#last.lowest;
    }
    const { T, capacity } = lanczos;
    let theta = T.lowestEigenvalue();
    const finished = (): boolean => lanczos.exhausted || A.spent(lanczos.replayCost + 2);
    const error = (): number => Math.abs(lanczos.coupling * T.y[T.size - 1]);
    while (!finished() && error() > Math.max(accuracy(theta), 4 * Number.EPSILON * A.magnitude)) {
      // Finding θ costs more than a product of a sparse matrix, so it is not done at every step.
      for (let k = 1 + (T.size >> 5); k > 0 && !finished(); k--) yield* lanczos.extend(A);
      theta = T.lowestEigenvalue();
    }
    if (T.size > capacity && A.spent(lanczos.replayCost)) {
      lanczos.combineRemembered(capacity, T.y, out);
    } else yield* lanczos.combine(A, T.y, out);
    space.normalize(out, out);
    return theta;
  }
}
