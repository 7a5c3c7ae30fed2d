import { MAX_DOUBLES } from '../../support/limits.js';
import { mayHaveSimd } from '../arena.js';
import type { Workspace } from '../workspace.js';
import { fieldsOf } from './fields.js';
import type { Sparse } from './pattern.js';
import { SymmetricInverse, type Face, type ShiftedInverse, type SparseForm } from './shifted.js';

/** The functions of `../assembly/multigrid.ts`. They have no plain twins, since their worth is their speed. */
interface MultigridKernels {
  linkNodes(first: number, end: number, pointers: number, indices: number, values: number): number;
  multiplyLinks(first: number, end: number): void;
  coarsen(first: number, end: number, top: number, scratch: number): number;
  cycle(first: number, end: number): void;
}

/** The doubles that a node takes, and the places in it of x, b, the diagonal and the field. */
const NODE = 7;
const [X, B, DIAGONAL, FIELD] = [0, 1, 2, 4];

/** The work of making the levels and of a cycle, for each byte that they take. */
const SETUP_WORK = 1;
const CYCLE_WORK = 0.1;

/** Smoothed-aggregation multigrid. Where a matrix has no strong links, it is symmetric Gauss-Seidel. */
export class Multigrid extends SymmetricInverse implements ShiftedInverse {
  readonly isExact = false;
  setupWork = 0;
  solveWork = 0;
  readonly #kernels: MultigridKernels;
  /** Addresses: the nodes of the finest level end, its links end, and the scratch begins. */
  readonly #end: number;
  #top = 0;
  readonly #scratch: number;

  /** Nothing without WebAssembly, or if it would not fit. */
  static of(parent: Workspace, { rows, values }: Sparse): Multigrid | undefined {
    // Links take a double and a half. A level needs room for four times its own before it is coarsened.
    const scratch = 2 * Math.ceil(0.75 * values.length + rows);
    const levels = 4 * NODE * (rows + 1) + 8 * values.length;
    if (!mayHaveSimd() || 2 * (levels + scratch) > MAX_DOUBLES) return undefined;
    const space = parent.child(rows, levels + scratch, 'Multigrid');
    if ('cycle' in space.kernels) return new Multigrid(parent, space, levels);
    parent.discard(space);
    return undefined;
  }

  private constructor(
    private readonly parent: Workspace,
    private readonly space: Workspace,
    levels: number,
  ) {
    super();
    this.#kernels = space.kernels as unknown as MultigridKernels;
    // An address of 0 stands for none, so the first node is not used.
    this.#end = 8 * NODE * (space.n + 1);
    this.#scratch = 8 * levels;
  }

  release(): void {
    this.parent.discard(this.space);
  }

  override load(form: SparseForm): void {
    super.load(form);
    const { rows, pointers, indices, values } = form.matrix;
    const { data } = this.space;
    const integers = new Int32Array(data.buffer);
    const atValues = this.#scratch;
    const atIndices = atValues + 8 * values.length;
    const atPointers = atIndices + 4 * values.length;
    data.set(values, atValues / 8);
    integers.set(indices, atIndices / 4);
    integers.set(pointers, atPointers / 4);
    this.#top = this.#kernels.linkNodes(8 * NODE, this.#end, atPointers, atIndices, atValues);
    const fieldOf = fieldsOf(form.matrix);
    for (let i = 0; i < rows; i++) integers[2 * (NODE * (i + 1) + FIELD)] = fieldOf(i);
  }

  protected factorizeWith(diagonal: Float64Array): boolean {
    const { data, n } = this.space;
    for (let i = 0, at = NODE; i < n; i++, at += NODE) data[at + DIAGONAL] = diagonal[i];
    const top = this.#kernels.coarsen(8 * NODE, this.#end, this.#top, this.#scratch);
    const bytes = top ? top - this.#top + this.#end : this.#end;
    this.setupWork = SETUP_WORK * bytes;
    this.solveWork = CYCLE_WORK * bytes;
    if (!top) return false;
    // A sweep may overflow where the matrix is indefinite.
    this.solve(diagonal, diagonal, {});
    for (let i = 0; i < n; i++) if (!(Math.abs(diagonal[i]) < 1e50)) return false;
    return true;
  }

  solve(v: Float64Array, out: Float64Array, { scale, free }: Face): void {
    const { data, n } = this.space;
    for (let i = 0, at = NODE; i < n; i++, at += NODE) {
      data[at + B] = scale ? v[i] / scale[i] : v[i];
    }
    this.#kernels.cycle(8 * NODE, this.#end);
    for (let i = 0, at = NODE; i < n; i++, at += NODE) {
      out[i] = free && !free[i] ? 0 : scale ? data[at + X] / scale[i] : data[at + X];
    }
  }

  /** out = M·v */
  multiply(v: Float64Array, out: Float64Array): void {
    const { data, n } = this.space;
    const diagonal = this.diagonal!;
    for (let i = 0, at = NODE; i < n; i++, at += NODE) data[at + X] = v[i];
    this.#kernels.multiplyLinks(8 * NODE, this.#end);
    for (let i = 0, at = NODE; i < n; i++, at += NODE) out[i] = data[at + B] + diagonal[i] * v[i];
  }
}
