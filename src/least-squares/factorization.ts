import { Triangularizer } from '../linalg/qr.js';
import { Rows } from '../linalg/rows.js';
import { orthogonalizeRows } from '../linalg/svd.js';
import { offsetOf, strideOf, type Workspace } from '../linalg/workspace.js';
import type { FaceProblem } from '../minimize/objective.js';
import type { Goal, Solution, Solver } from '../subproblem/problem.js';
import { Tridiagonal } from '../subproblem/tridiagonal.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';

/** From this size on, the SVD costs enough to try the plain Gauss-Newton step first. */
const SHORTCUT_FROM = 30;

/** One term σ·u·vᵀ of the scaled Jacobian that stands clear of its errors. */
export interface Component {
  readonly sigma: number;
  /** σ·v, and then uᵀr. */
  readonly row: Float64Array;
  /** The Jacobian's error along v. */
  readonly noise: number;
}

/**
 * The Gauss-Newton subproblem for a dense J, without JᵀJ: a QR factorization per point, an SVD of
 * its small factor per face, and a diagonal subproblem per radius.
 */
export class Factorization implements Solver<FaceProblem> {
  /** The norm of the error in each column. The caller sets it. */
  readonly columnErrors: Float64Array;
  readonly #qr: Triangularizer;
  /** R, with Qᵀr as a last column. */
  readonly #factor: Rows;
  readonly #rotated: Rows;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  readonly #diagonal = new Tridiagonal();
  #problem!: FaceProblem;
  #components: Component[] | undefined;
  /** The residuals' unit, which keeps the SVD's squares in range. */
  #unit = 1;

  static footprint(m: number, n: number): number {
    return (
      Triangularizer.footprint(m, n + 1) +
      2 * Rows.footprint(Math.min(m, n), n + 1) +
      2 * strideOf(n + 1)
    );
  }

  constructor(
    private readonly space: Workspace,
    m: number,
    private readonly n: number,
  ) {
    this.#qr = new Triangularizer(space, m, n + 1);
    this.#factor = new Rows(space, Math.min(m, n), n + 1);
    this.#rotated = new Rows(space, Math.min(m, n), n + 1);
    this.#input = space.vector(n + 1);
    this.#output = space.vector(n + 1);
    this.columnErrors = new Float64Array(n);
  }

  /** Factorizes diag(weights)·J. The residuals are already weighted. */
  factorize(columns: Rows, weights: Float64Array | undefined, residuals: Float64Array): void {
    const { n } = this;
    const { kernels } = this.space;
    this.#qr.factorize((j, first, count, to) => {
      const from = (j < n ? columns.offset + j * columns.stride : offsetOf(residuals)) + first;
      if (weights && j < n) kernels.multiply(from, offsetOf(weights) + first, to, count);
      else kernels.scale(1, from, to, count);
    });
    for (let i = 0; i < this.#factor.count; i++) {
      const row = this.#factor.row(i);
      for (let j = 0; j <= n; j++) row[j] = j < i ? 0 : this.#qr.entry(i, j);
    }
    this.#components = undefined;
  }

  columnNorm(j: number): number {
    const { weights, count } = this.#factor;
    for (let i = 0; i < count; i++) weights[i] = this.#factor.row(i)[j];
    return this.space.norm(weights);
  }

  /** out = Rᵀ·(R·v) */
  multiply(v: Float64Array, out: Float64Array): void {
    const factor = this.#factor;
    this.#input.set(v);
    this.#input[this.n] = 0;
    factor.project(factor.count, this.#input);
    clear(this.#output);
    factor.accumulate(factor.count, 1, this.#output);
    for (let j = 0; j < this.n; j++) out[j] = this.#output[j];
  }

  reset(problem: FaceProblem): void {
    this.#problem = problem;
    this.#components = undefined;
  }

  /** The SVD of the subproblem as posed. */
  get components(): readonly Component[] {
    const { scale, free, offset } = this.#problem;
    return (this.#components ??= this.decompose(scale, free, offset));
  }

  /** The unit that `components` are measured in. */
  get unit(): number {
    return this.#unit;
  }

  /** The SVD of J·diag(scale) on the free variables, in units of `unit`. Earlier components become invalid. */
  decompose(
    scale: Float64Array | undefined,
    free: Float64Array | undefined,
    offset?: Float64Array,
  ): Component[] {
    const { n, space, columnErrors } = this;
    const rotated = this.#rotated;
    const factorOf = (j: number): number => (free && !free[j] ? 0 : scale ? scale[j] : 1);
    let largest = 0;
    for (let i = 0; i < rotated.count; i++) {
      const [from, to] = [this.#factor.row(i), rotated.row(i)];
      to[n] = from[n];
      for (let j = 0; j < n; j++) {
        if (offset?.[j]) to[n] += from[j] * offset[j] * (scale ? scale[j] : 1);
        to[j] = from[j] * factorOf(j);
        largest = Math.max(largest, Math.abs(to[j]));
      }
    }
    const unit = (this.#unit = largest > 1e-300 ? 2 ** Math.round(Math.log2(largest)) : 1);
    for (let i = 0; i < rotated.count; i++) space.scale(1 / unit, rotated.row(i), rotated.row(i));
    const sigmas: number[] = [];
    orthogonalizeRows(rotated, n, sigmas);
    this.#components = undefined;
    return sigmas.flatMap((sigma, i) => {
      const row = rotated.row(i);
      let squared = 0;
      for (let j = 0; j < n; j++) {
        squared += (((row[j] / sigma) * columnErrors[j] * factorOf(j)) / unit) ** 2;
      }
      const noise = Math.sqrt(squared);
      // Following a direction that errors could have made would only amplify them.
      return sigma > noise && sigma > 1e-50 ? [{ sigma, row, noise }] : [];
    });
  }

  *solve({ radius }: Goal, out: Float64Array): Task<Solution> {
    const { n } = this;
    const direct = n >= SHORTCUT_FROM && !this.#components && this.#backSubstitute(radius, out);
    if (direct) return direct;
    const { components } = this;
    const small = this.#diagonal;
    clear(out);
    if (components.length === 0) {
      return { value: 0, multiplier: 0, onBoundary: false, residualNorm: 0 };
    }
    small.size = components.length;
    components.forEach(({ sigma }, i) => {
      small.diagonal[i] = sigma * sigma;
      small.offDiagonal[i] = 0;
    });
    const squaredUnit = this.#unit ** 2;
    small.solve(
      components.map(({ sigma, row }) => sigma * row[n]),
      radius,
      false,
      (this.#problem.multiplier ?? 0) / squaredUnit,
    );
    components.forEach(({ sigma, row }, i) => {
      for (let j = 0; j < n; j++) out[j] += (small.y[i] / sigma) * row[j];
    });
    return {
      value: small.value * squaredUnit,
      multiplier: small.multiplier * squaredUnit,
      onBoundary: small.onBoundary,
      residualNorm: 0,
    };
  }

  /** The Gauss-Newton step from R itself, if R is clearly regular and the step fits. */
  #backSubstitute(radius: number, out: Float64Array): Solution | undefined {
    const { n, space } = this;
    const { scale, free } = this.#problem;
    const step = this.#input;
    if (this.#factor.count < n || free?.includes(0)) return undefined;
    clear(step);
    step[n] = 1;
    let [value, squaredLength] = [0, 0];
    for (let i = n - 1; i >= 0; i--) {
      const row = this.#factor.row(i);
      if (!(Math.abs(row[i]) > 100 * this.columnErrors[i])) return undefined;
      step[i] = -space.dot(row, step) / row[i];
      out[i] = step[i] / (scale ? scale[i] : 1);
      value -= row[n] ** 2 / 2;
      squaredLength += out[i] ** 2;
    }
    return Math.sqrt(squaredLength) <= radius
      ? { value, multiplier: 0, onBoundary: false, residualNorm: 0 }
      : undefined;
  }
}
