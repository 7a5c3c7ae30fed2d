import { diagonalSolver, readPreconditioner } from '../../subproblem/preconditioner.js';
import type { ShiftedSolver } from '../../subproblem/problem.js';
import { Callback } from '../../support/host.js';
import type { Task } from '../../support/task.js';
import type { RunContext } from '../context.js';

/** The user's preconditioner at the current point, in the model's variables. */
export class ScaledPreconditioner {
  static readonly VECTORS = 1;
  readonly #callback: Callback | undefined;
  readonly #work: Float64Array;
  #solver!: ShiftedSolver;

  constructor(private readonly context: RunContext) {
    const { space, host, options } = context;
    const { preconditioner } = options;
    if (typeof preconditioner === 'function') {
      this.#callback = new Callback(host, 'preconditioner', preconditioner);
    } else this.#solver = readPreconditioner(preconditioner, space.n, host);
    this.#work = space.vector();
  }

  *moveTo(x: Float64Array): Task {
    const { space, host } = this.context;
    if (this.#callback) {
      this.#solver = readPreconditioner(yield* this.#callback.value(x), space.n, host);
    }
  }

  solverFor(scale: Float64Array | undefined, face: Float64Array | undefined): ShiftedSolver {
    const solver = this.#solver;
    const work = this.#work;
    if (!scale && !face) return solver;
    if (solver.diagonal) {
      for (let i = 0; i < work.length; i++) {
        work[i] = solver.diagonal[i] * (scale ? scale[i] ** 2 : 1);
      }
      return diagonalSolver(work);
    }
    // S·M·S + shift·I has no cheap solve. S·(M + shift/s²·I)·S, with a mean s, is near it.
    const squared = scale
      ? Math.exp((2 * scale.reduce((sum, s) => sum + Math.log(s), 0)) / scale.length)
      : 1;
    const adapt = (v: Float64Array, out: Float64Array): void => {
      for (let i = 0; i < v.length; i++) {
        out[i] = (v[i] * (face ? face[i] : 1)) / (scale ? scale[i] : 1);
      }
    };
    return {
      minEigenvalue: solver.minEigenvalue * squared,
      resolution: solver.resolution && solver.resolution * squared,
      solveShifted: (shift, v, out) => this.#solveBetween(adapt, shift / squared, v, out),
    };
  }

  *#solveBetween(
    adapt: (v: Float64Array, out: Float64Array) => void,
    shift: number,
    v: Float64Array,
    out: Float64Array,
  ): Task {
    adapt(v, this.#work);
    yield* this.#solver.solveShifted(shift, this.#work, out);
    adapt(out, out);
  }
}
