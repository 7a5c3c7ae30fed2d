import { SaddleSolver } from '../../linalg/saddle/solver.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import { strideOf, type Workspace } from '../../linalg/workspace.js';
import type { State, Step } from '../state.js';

/** A slack with no barrier gets this share of a typical curvature, which leaves its row without effect. */
const FREE_SLACK = 1e-24;

/**
 * A variable's typical curvature is the force on it over its size, or this share of the largest
 * force if that is more: for the regularization, and for the trust region.
 */
const LEAST_FOR_FACTOR = 1e-4;
const LEAST_FOR_REGION = 0.1;

/** A matrix of the same pattern, for scaled values. */
function copyOf(matrix: Sparse, known: Sparse | undefined): Sparse {
  if (known?.identity === matrix.identity) return known;
  const { rows, columns, pointers, indices, identity } = matrix;
  return { rows, columns, pointers, indices, identity, values: new Float64Array(indices.length) };
}

/**
 * The primal-dual equations, (H + Σ)·dv + Aᵀ·dy = −dual and A·dv = −primal, where A = [J, −I].
 * The slacks are eliminated, and the rest is scaled so that the factor's regularization means the
 * same in any units.
 */
export class KktSystem {
  /** Σ, and whether each variable or slack is held where it is. The caller sets both. */
  readonly barrier: Float64Array;
  readonly held: Float64Array;
  /** The trust region's diagonal metric D, in the variables. */
  readonly metric: Float64Array;
  /** The scale that gives what is factorized a diagonal of about 1. It is zero for what is held. */
  readonly scale: Float64Array;
  readonly #space: Workspace;
  readonly #solver: SaddleSolver;
  readonly #rowScale: Float64Array;
  readonly #diagonal: Float64Array;
  readonly #right: Float64Array;
  readonly #solution: Float64Array;
  #shift = 0;
  #jacobian: Sparse | undefined;
  #hessian: Sparse | undefined;

  constructor(private readonly state: State) {
    const { program } = state;
    const size = state.space.n;
    const footprint = 8 * strideOf(size) + SaddleSolver.footprint(size);
    const space = (this.#space = state.space.child(
      size,
      footprint,
      `A system of ${size} equations`,
    ));
    this.barrier = space.vector();
    this.metric = space.vector(program.n);
    this.held = space.vector();
    this.scale = space.vector();
    this.#rowScale = space.vector(program.m);
    this.#diagonal = space.vector();
    this.#right = space.vector();
    this.#solution = space.vector();
    this.#solver = new SaddleSolver(space);
  }

  /** Scaled curvature below this is lost in the factor. */
  get regularization(): number {
    return this.#solver.regularization;
  }

  /** Whether the Hessian's entries are known, and a factor with them is not too large. */
  hasRoomForHessian(): boolean {
    const { hessian, current } = this.state;
    return this.#solver.prepare(hessian, current.jacobian) && hessian !== undefined;
  }

  /**
   * Scales the system for H + shift·D, or for D alone if the shift is infinite. Call it after the
   * point, `barrier` or `held` has changed.
   */
  equilibrate(shift: number): void {
    const { barrier, held, scale, metric } = this;
    this.#shift = shift;
    const { program, sizes, curvatures, force, ownForce, forces, current } = this.state;
    const { n, m } = program;
    const { typical } = sizes;
    const { pointers, indices, values } = current.jacobian;
    const scaled = (this.#jacobian = copyOf(current.jacobian, this.#jacobian)).values;
    for (let j = 0; j < n; j++) {
      const own = Math.max(curvatures[j], forces[j] / typical[j] || 0);
      const least = ownForce / typical[j] / typical[j];
      metric[j] = held[j] ? 0 : Math.max(own, LEAST_FOR_REGION * least);
      const size =
        shift < Infinity ? Math.max(own, LEAST_FOR_FACTOR * least) + shift * metric[j] : metric[j];
      scale[j] = held[j] ? 0 : 1 / Math.sqrt(barrier[j] + size);
    }
    for (let i = 0; i < m; i++) {
      const unit = typical[n + i] / Math.sqrt(force);
      const slack = held[n + i]
        ? 0
        : barrier[n + i] > 0
          ? 1 / Math.sqrt(barrier[n + i])
          : unit / Math.sqrt(FREE_SLACK);
      let squares = slack * slack;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        // The slope in a variable at its bound may be infinite.
        squares += (scaled[k] = scale[indices[k]] && scale[indices[k]] * values[k]) ** 2;
      }
      const factor = (this.#rowScale[i] = 1 / (Math.sqrt(squares) || unit));
      for (let k = pointers[i]; k < pointers[i + 1]; k++) scaled[k] *= factor;
      scale[n + i] = slack;
      this.#diagonal[n + i] = -((slack * factor) ** 2);
    }
  }

  /**
   * Factorizes what was equilibrated, and tells whether it is positive definite along the constraints.
   * @param lift Raises the curvature by this share of its typical size.
   */
  factorize(lift: number): boolean {
    const { barrier, scale, metric } = this;
    const { program } = this.state;
    const hessian = this.state.hessian!;
    const jacobian = this.#jacobian!;
    const { pointers, indices, values } = hessian;
    const scaled = (this.#hessian = copyOf(hessian, this.#hessian));
    const diagonal = this.#diagonal;
    for (let j = 0, k = 0; j < program.n; j++) {
      const own = scale[j];
      const share = (barrier[j] + this.#shift * metric[j]) * own * own;
      diagonal[j] = own ? share + lift * (1 - share) : 1;
      for (const end = pointers[j + 1]; k < end; k++) {
        const both = own * scale[indices[k]];
        scaled.values[k] = both && both * values[k];
      }
    }
    return this.#solver.factorize({ hessian: scaled, jacobian, diagonal });
  }

  /** Factorizes with D in place of H. Solves are then projections, and steps of least length. */
  factorizeMetric(): void {
    this.equilibrate(Infinity);
    const jacobian = this.#jacobian!;
    this.#solver.prepare(undefined, jacobian);
    this.#diagonal.fill(1, 0, this.state.program.n);
    this.#solver.factorize({ hessian: undefined, jacobian, diagonal: this.#diagonal });
  }

  /**
   * Solves with the last factor. A side that is absent is zero, and `dual` may be `out.v`.
   * @param accuracy The residual to reach, relative to the right-hand side.
   */
  solve(
    dual: Float64Array | undefined,
    primal: Float64Array | undefined,
    out: Step,
    accuracy: number,
  ): void {
    const { scale } = this;
    const { n, m } = this.state.program;
    const solver = this.#solver;
    const rowScale = this.#rowScale;
    const right = this.#right;
    const solution = this.#solution;
    for (let j = 0; j < n; j++) right[j] = dual && scale[j] ? -scale[j] * dual[j] : 0;
    for (let i = 0; i < m; i++) {
      const gap = primal ? primal[i] : 0;
      right[n + i] = -rowScale[i] * (dual ? gap + scale[n + i] * scale[n + i] * dual[n + i] : gap);
    }
    const tolerance = accuracy * this.#space.norm(right);
    if (accuracy >= 1) solver.solveRoughly(right, solution);
    else if (!solver.solve(right, solution, tolerance) && primal) {
      this.#dropContradiction(tolerance);
    }
    for (let j = 0; j < n; j++) out.v[j] = scale[j] * solution[j];
    for (let i = 0; i < m; i++) {
      const dy = (out.y[i] = rowScale[i] * solution[n + i]);
      out.v[n + i] = scale[n + i] * scale[n + i] * (dual ? dy - dual[n + i] : dy);
    }
  }

  /** What dependent rows leave unmet would go into the multipliers, over the regularization. */
  #dropContradiction(tolerance: number): void {
    const { n, m } = this.state.program;
    const { residual } = this.#solver;
    let left = 0;
    for (let k = n; k < n + m; k++) {
      left += residual[k] ** 2;
      this.#right[k] -= residual[k];
    }
    if (Math.sqrt(left) > tolerance) this.#solver.solve(this.#right, this.#solution, tolerance);
  }

  /** The length of a move under `scale`, in units in which a variable's size is about 1. */
  lengthOf(move: Float64Array): number {
    const { scale } = this;
    let squares = 0;
    for (let j = 0; j < move.length; j++) squares += scale[j] && (move[j] / scale[j]) ** 2;
    return Math.sqrt(squares / this.state.force);
  }
}
