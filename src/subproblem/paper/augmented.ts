import type { Workspace } from '../../linalg/workspace.js';
import type { Task } from '../../support/task.js';
import { TruncatedCG } from '../conjugate-gradients.js';
import {
  Products,
  residualThreshold,
  type Goal,
  type Problem,
  type ShiftedSolver,
  type Solution,
  type Solver,
} from '../problem.js';
import type { StartedProblem } from './double-start.js';

/** Makes a solver for Â in the workspace of n + 1 variables. */
export type BoundarySolverFactory = (
  A: Products,
  preconditioner: ShiftedSolver | undefined,
) => Solver<StartedProblem>;

/** The augmentation of Phan et al.: the TRS is the BTRS of diag(0, A) and (0, b), less its first coordinate. */
export class Augmented implements Solver {
  /** From the workspace of n variables, and again from that of n + 1. */
  static get VECTORS(): number {
    return 2 + TruncatedCG.VECTORS;
  }

  #problem!: Problem;

  /** @param semidefinite The caller vouches that A ⪰ 0, so that one start is enough. */
  constructor(
    private readonly space: Workspace,
    private readonly larger: Workspace,
    private readonly makeSolver: BoundarySolverFactory,
    private readonly semidefinite: boolean,
  ) {}

  reset(problem: Problem): void {
    this.#problem = problem;
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { space } = this;
    const { A, b, starts } = this.#problem;
    const { radius, observer } = goal;
    const { products, preconditioner } = this.#augmentOperators();
    const solver = this.makeSolver(products, preconditioner);
    const bNorm = space.norm(b);
    const start = starts?.[0];
    const room = start && Math.sqrt(Math.max(0, radius ** 2 - space.dot(start, start)));
    solver.reset({
      A: products,
      b: this.#augment(0, b),
      onSphere: true,
      preconditioner,
      starts: start && [this.#augment(room!, start)],
      // The lemma's start is (1, −b). Its proof holds for any positive multiple of b.
      singleStart: this.semidefinite ? this.#augment(bNorm || 1, b, -1) : undefined,
    });
    const z = this.larger.vector();
    const solution = yield* solver.solve(
      {
        // The residual of the TRS also carries λ·x, where λ is zero only to the same accuracy.
        ...goal,
        residual: goal.residual / 8,
        observer: observer && {
          wantsPoint: observer.wantsPoint,
          see(seen, x, factor) {
            observer.see(seen, x?.subarray(1), factor);
            products.halted = A.halted;
          },
        },
      },
      z,
    );
    A.note(products.magnitude);
    out.set(z.subarray(1));
    // Complementarity: λ·z₀ = 0. Whichever is nearer to zero on its own scale is the one.
    const { value, multiplier, residualNorm } = solution;
    const threshold = residualThreshold(goal, A, radius);
    const onBoundary =
      multiplier * space.norm(out) > threshold / 2 && z[0] ** 2 < 1e-6 * radius ** 2;
    const error = residualNorm + Math.abs(multiplier) * space.norm(out);
    const rounding = Number.EPSILON * A.magnitude * radius;
    if (!onBoundary && !A.spent() && error <= threshold && error + rounding > goal.residual) {
      // A sphere much wider than the solution cannot resolve it, but has shown that it is interior.
      const cg = new TruncatedCG(space);
      cg.reset(this.#problem);
      return yield* cg.solve(goal, out);
    }
    return { value, multiplier: onBoundary ? multiplier : 0, onBoundary, residualNorm };
  }

  #augment(first: number, rest: Float64Array, factor: number = 1): Float64Array {
    const vector = this.larger.vector();
    vector.set(rest, 1);
    this.larger.scale(factor, vector, vector);
    vector[0] = first;
    return vector;
  }

  #augmentOperators(): { products: Products; preconditioner: ShiftedSolver | undefined } {
    const { A, preconditioner } = this.#problem;
    const input = this.space.vector();
    const output = this.space.vector();
    function* onRest(v: Float64Array, out: Float64Array, first: number, act: () => Task): Task {
      input.set(v.subarray(1));
      yield* act();
      out.set(output, 1);
      out[0] = first;
    }
    const products = new Products({
      multiply: (v, out) => onRest(v, out, 0, () => A.multiply(input, output)),
    });
    // Some products are left for the caller's own certificate.
    products.limit = Math.ceil(0.9 * (A.limit - A.count));
    if (!preconditioner) return { products, preconditioner };
    const augmentedPreconditioner: ShiftedSolver = {
      minEigenvalue: Math.min(0, preconditioner.minEigenvalue),
      resolution: preconditioner.resolution ?? 0.01 * Math.abs(preconditioner.minEigenvalue),
      solveShifted: (shift, v, out) =>
        onRest(v, out, v[0] / shift, () => preconditioner.solveShifted(shift, input, output)),
    };
    return { products, preconditioner: augmentedPreconditioner };
  }
}
