import type { Face } from '../linalg/sparse/shifted.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import { DONE, type Task } from '../support/task.js';
import { Certificate } from './certificate.js';
import { Products, type Problem, type ShiftedSolver } from './problem.js';
import type { SparseSeed } from './sparse-seed.js';
import { SubspaceSolver } from './subspace.js';

interface Inner {
  readonly space: Workspace;
  readonly subspace: SubspaceSolver;
  readonly b: Float64Array;
  readonly x: Float64Array;
}

/** A with its seed, as solvers see them from a workspace that only a run with a seed needs. */
export class SeededSystem implements ShiftedSolver {
  /** The vectors through which it reaches A. */
  static readonly VECTORS = 2;
  readonly minEigenvalue = 0;
  /** Shifts need no smoothing, since the seed raises one that fails. */
  readonly resolution = 1e-290;
  readonly products = new Products(this);
  problem!: Problem & Face;
  /** Whether the subspace belongs to the present problem. */
  isStarted = false;
  certificate: Certificate | undefined;
  #inner: Inner | undefined;
  #input: Float64Array | undefined;
  #output: Float64Array | undefined;

  constructor(
    readonly outer: Workspace,
    readonly seed: SparseSeed,
  ) {}

  pose(problem: Problem & Face): void {
    this.problem = problem;
    this.isStarted = false;
    this.seed.moveToFace(problem.free);
  }

  get inner(): Inner {
    if (this.#inner) return this.#inner;
    const { n } = this.outer;
    const size = SubspaceSolver.footprint(n) + (Certificate.VECTORS + 2) * strideOf(n);
    const space = this.outer.child(n, size, 'A sparse factor');
    const subspace = new SubspaceSolver(space);
    return (this.#inner = { space, subspace, b: space.vector(), x: space.vector() });
  }

  solveShifted(_shift: number, v: Float64Array, out: Float64Array): Task {
    this.seed.inverse!.solve(v, out, this.problem);
    return DONE;
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    const { A } = this.problem;
    const input = (this.#input ??= this.outer.vector());
    const output = (this.#output ??= this.outer.vector());
    input.set(v);
    yield* A.multiply(input, output);
    out.set(output);
    this.seed.spent += this.seed.iterationPrice;
    this.products.halted = A.halted;
  }
}
