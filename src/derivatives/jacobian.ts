import { addTransposed, multiply } from '../linalg/sparse/arithmetic.js';
import type { Pattern, Sparse } from '../linalg/sparse/pattern.js';
import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Context } from './context.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';

/** Random probes behind an estimate of the column norms. They get within a factor of two or so. */
const NORM_PROBES = 6;

/** The Jacobian at one point. Vectors of length m lie in the residuals' workspace. */
export interface Jacobian {
  /** out = J·v */
  apply(v: Float64Array, out: Float64Array): Task;
  /** out = Jᵀ·w */
  applyTranspose(w: Float64Array, out: Float64Array): Task;
  /** The column norms of diag(weights)·J. `work` has length m. A sparse one leaves them to its `NormalProduct`. */
  columnNorms?(weights: Float64Array | undefined, work: Float64Array, out: Float64Array): Task;
}

/** A Jacobian stored column by column, in a workspace of its own. */
export class DenseJacobian implements Jacobian {
  readonly space: Workspace;
  readonly columns: Rows;
  readonly #residual: Float64Array;

  /** @param extra Doubles to leave free in its workspace. */
  constructor(parent: Workspace, m: number, n: number, extra: number) {
    const what = `A dense ${m}×${n} Jacobian (give a sparse or operator one instead)`;
    this.space = parent.child(m, Rows.footprint(n, m) + strideOf(m) + extra, what);
    this.columns = new Rows(this.space, n);
    this.#residual = this.space.vector();
  }

  *apply(v: Float64Array, out: Float64Array): Task {
    clear(this.#residual);
    this.columns.combine(v.length, v, 1, this.#residual);
    out.set(this.#residual);
  }

  *applyTranspose(w: Float64Array, out: Float64Array): Task {
    this.#residual.set(w);
    this.columns.project(out.length, this.#residual);
    out.set(this.columns.weights);
  }

  *columnNorms(weights: Float64Array | undefined, _work: Float64Array, out: Float64Array): Task {
    const { space, columns } = this;
    const weighted = this.#residual;
    for (let j = 0; j < out.length; j++) {
      if (weights) weighted.set(weights);
      if (weights) space.multiply(columns.row(j), weighted, weighted);
      out[j] = space.norm(weights ? weighted : columns.row(j));
    }
  }
}

/** A dense Jacobian that writes its own columns, which saves a copy. */
export class ColumnWriter {
  constructor(readonly write: (columns: readonly Float64Array[]) => void) {}
}

export class SparseJacobian implements Jacobian {
  constructor(readonly matrix: Sparse) {}

  *apply(v: Float64Array, out: Float64Array): Task {
    multiply(this.matrix, v, out);
  }

  *applyTranspose(w: Float64Array, out: Float64Array): Task {
    clear(out);
    addTransposed(this.matrix, w, out);
  }
}

/** A Jacobian known by its products alone. */
export class OperatorJacobian implements Jacobian {
  constructor(
    private readonly context: Pick<Context, 'random'>,
    private readonly forward: Pick<Callback, 'vector'>,
    private readonly transposed: Pick<Callback, 'vector'>,
    private readonly scratch: Float64Array,
    /** Gives its pattern, if it comes from a trace. */
    readonly traced: ((x: Float64Array) => Pattern | undefined) | undefined,
  ) {}

  apply(v: Float64Array, out: Float64Array): Task {
    return this.forward.vector(v, undefined, out);
  }

  applyTranspose(w: Float64Array, out: Float64Array): Task {
    return this.transposed.vector(w, undefined, out);
  }

  /** For z with independent entries of variance 1, the mean of (Jᵀz)² is the squared norms. */
  *columnNorms(weights: Float64Array | undefined, work: Float64Array, out: Float64Array): Task {
    const { scratch } = this;
    clear(out);
    for (let probe = 0; probe < NORM_PROBES; probe++) {
      for (let i = 0; i < work.length; i++) {
        // Sizes near 1 keep the estimate tight, and their scatter keeps equal entries from cancelling.
        const z = this.context.random.uniform();
        work[i] = (0.4 * z + 0.8 * Math.sign(z)) * (weights ? weights[i] : 1);
      }
      yield* this.applyTranspose(work, scratch);
      for (let j = 0; j < out.length; j++) out[j] += scratch[j] ** 2 / NORM_PROBES;
    }
    for (let j = 0; j < out.length; j++) out[j] = Math.sqrt(out[j]);
  }
}
