import { makeReflector, reflect } from '../linalg/householder.js';
import { Rows } from '../linalg/rows.js';
import { offsetOf, strideOf, type Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { Goal, Problem, Solution, Solver } from './problem.js';
import { Tridiagonal } from './tridiagonal.js';

/** The exact subproblem for a stored matrix: reduce it to tridiagonal form once, solve per radius. */
export class DenseCore {
  /** The caller writes the leading block, which `reduce` overwrites with its reflectors. */
  readonly matrix: Rows;
  /** b before `reduce`, and the solution after `solve`. */
  readonly vector: Float64Array;
  readonly reduced = new Tridiagonal();
  readonly #g: number[] = [];

  static footprint(capacity: number): number {
    return Rows.footprint(capacity, capacity) + strideOf(capacity);
  }

  constructor(
    private readonly space: Workspace,
    capacity: number,
  ) {
    this.matrix = new Rows(space, capacity, capacity);
    this.vector = space.vector(capacity);
  }

  reduce(size: number): void {
    const { space, reduced } = this;
    const { data, kernels } = space;
    const { offset, stride } = this.matrix;
    const w = offsetOf(this.matrix.weights);
    for (let j = 0; j < size; j++) {
      const u = offset + j * stride + j + 1;
      const rest = size - j - 1;
      reduced.diagonal[j] = data[u - 1];
      reduced.offDiagonal[j] = rest && makeReflector(space, u, rest);
      // (I − uuᵀ)·B·(I − uuᵀ) = B − u·wᵀ − w·uᵀ, with w = Bu − ½(uᵀBu)·u.
      kernels.dotRows(u + stride, rest, stride, rest, u, w);
      kernels.axpy(-0.5 * kernels.dot(u, w, rest), u, w, rest);
      for (let i = 0; i < rest; i++) {
        kernels.axpy(-data[u + i], w, u + (i + 1) * stride, rest);
        kernels.axpy(-data[w + i], u, u + (i + 1) * stride, rest);
      }
      reflect(space, u, offsetOf(this.vector) + j + 1, rest);
      this.#g[j] = this.vector[j];
    }
    this.#g.length = reduced.size = size;
  }

  solve(radius: number, onSphere: boolean, guess: number): Solution {
    const { reduced, vector } = this;
    const { offset, stride } = this.matrix;
    reduced.solve(this.#g, radius, onSphere, guess);
    for (let j = reduced.size - 1; j >= 0; j--) {
      vector[j] = reduced.y[j];
      const u = offset + j * stride + j + 1;
      reflect(this.space, u, offsetOf(vector) + j + 1, reduced.size - j - 1);
    }
    const { value, multiplier, onBoundary } = reduced;
    return { value, multiplier, onBoundary, residualNorm: 0 };
  }
}

/** The method `'dense'`: n products give the whole matrix. O(n³) time, O(n²) memory. */
export class DenseSolver implements Solver {
  static readonly VECTORS = 2;
  readonly #core: DenseCore;
  readonly #axis: Float64Array;
  readonly #column: Float64Array;
  #problem!: Problem;
  #prepared = false;

  constructor(private readonly space: Workspace) {
    const { n } = space;
    const what = `The 'dense' method at n = ${n}`;
    this.#core = new DenseCore(space.child(n, DenseCore.footprint(n), what), n);
    this.#axis = space.vector();
    this.#column = space.vector();
  }

  reset(problem: Problem): void {
    this.#problem = problem;
    this.#prepared = false;
  }

  *solve({ radius, observer }: Goal, out: Float64Array): Task<Solution> {
    const core = this.#core;
    const { A, b, onSphere, multiplier = NaN } = this.#problem;
    if (!this.#prepared) {
      const { matrix } = core;
      clear(this.#axis);
      for (let i = 0; i < b.length; i++) {
        this.#axis[i] = 1;
        yield* A.multiply(this.#axis, this.#column);
        this.#axis[i] = 0;
        A.note(this.space.norm(this.#column));
        const row = matrix.row(i);
        row.set(this.#column);
        for (let j = 0; j < i; j++) row[j] = matrix.row(j)[i] = (row[j] + matrix.row(j)[i]) / 2;
      }
      core.vector.set(b);
      core.reduce(b.length);
      this.#prepared = true;
    }
    const solution = core.solve(radius, onSphere, multiplier);
    out.set(core.vector);
    if (!observer) return solution;
    observer.see(solution, out, 1);
    return { ...solution, gap: solution.multiplier + core.reduced.lowestEigenvalue() };
  }
}
