import type { Task } from '../support/task.js';
import { badEntry } from '../support/vectors.js';
import { checkRowCount, copyDense, isSparse, SparseMatrix } from './matrix.js';
import { multiply } from './sparse/arithmetic.js';
import { Rows } from './rows.js';
import { strideOf, type Workspace } from './workspace.js';

/** A symmetric linear map. */
export interface Operator {
  /** out = A·v. The two are different vectors of the run's workspace. */
  multiply(v: Float64Array, out: Float64Array): Task;
}

function notSymmetric(name: string, i: number, j: number, upper: number, lower: number): Error {
  return new RangeError(
    `${name} must be symmetric, but ${name}[${i}][${j}] is ${upper} and ${name}[${j}][${i}] is ` +
      `${lower}. If only the quadratic form matters, pass the mean of it and its transpose.`,
  );
}

/** A square matrix given entry by entry, copied to where its products are fast. */
export class ExplicitOperator implements Operator {
  #dense?: { rows: Rows; input: Float64Array };
  #sparse?: SparseMatrix;

  constructor(
    private readonly space: Workspace,
    private readonly name: string,
  ) {}

  /** The entries, if they were given as a sparse matrix. */
  get sparse(): SparseMatrix | undefined {
    return this.#sparse;
  }

  load(matrix: unknown): void {
    const { name } = this;
    const { n } = this.space;
    if (isSparse(matrix)) {
      this.#sparse = new SparseMatrix(matrix, name, n, n, this.#sparse);
      return;
    }
    checkRowCount(matrix, name, n, n);
    this.#sparse = undefined;
    if (!this.#dense) {
      const size = Rows.footprint(n, n) + strideOf(n);
      const own = this.space.child(n, size, `${name}, as a dense ${n}×${n} matrix,`);
      this.#dense = { rows: new Rows(own, n), input: own.vector() };
    }
    const { space, offset, stride } = this.#dense.rows;
    copyDense(matrix, name, n, space.data, [offset, stride, 1]);
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    if (this.#sparse) return multiply(this.#sparse, v, out);
    const { rows, input } = this.#dense!;
    input.set(v);
    rows.project(rows.count, input);
    out.set(rows.weights);
  }

  /** Throws unless every entry is finite. */
  checkFinite(): void {
    const check = (i: number, j: number, value: number): void => {
      if (!Number.isFinite(value)) throw badEntry(value, `${this.name}[${i}][${j}]`);
    };
    if (this.#sparse) return this.#sparse.forEach(check);
    const { rows } = this.#dense!;
    for (let i = 0; i < rows.count; i++) {
      const row = rows.row(i);
      if (!Number.isFinite(rows.space.dot(row, row))) row.forEach((value, j) => check(i, j, value));
    }
  }

  /** Throws if an entry and its mirror differ by more than `tolerance` times the largest entry. */
  checkSymmetry(tolerance: number): void {
    if (this.#sparse) this.#checkSparse(this.#sparse, tolerance);
    else this.#checkDense(this.#dense!.rows, tolerance);
  }

  #checkDense({ space, offset, stride, count: n }: Rows, tolerance: number): void {
    const { data, kernels } = space;
    let largest = 0;
    for (let i = 0; i < n; i++) largest = Math.max(largest, kernels.maxAbs(offset + i * stride, n));
    for (let i = 0; i < n; i++) {
      for (let j = i + 1; j < n; j++) {
        const upper = data[offset + i * stride + j];
        const lower = data[offset + j * stride + i];
        if (Math.abs(upper - lower) > tolerance * largest) {
          throw notSymmetric(this.name, i, j, upper, lower);
        }
      }
    }
  }

  #checkSparse(matrix: SparseMatrix, tolerance: number): void {
    const { rows: n, pointers, indices, values } = matrix;
    let largest = 0;
    // Chains the entries of each column, so that column i can be laid beside row i.
    const lastInColumn = new Int32Array(n).fill(-1);
    const previous = new Int32Array(values.length);
    const rowOf = new Int32Array(values.length);
    let entry = 0;
    matrix.forEach((i, j, value) => {
      largest = Math.max(largest, Math.abs(value));
      previous[entry] = lastInColumn[j];
      rowOf[entry] = i;
      lastInColumn[j] = entry++;
    });
    const row = new Float64Array(n);
    const column = new Float64Array(n);
    for (let i = 0; i < n; i++) {
      for (let k = pointers[i]; k < pointers[i + 1]; k++) row[indices[k]] += values[k];
      for (let k = lastInColumn[i]; k >= 0; k = previous[k]) column[rowOf[k]] += values[k];
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const j = indices[k];
        if (Math.abs(row[j] - column[j]) > tolerance * largest) {
          throw notSymmetric(this.name, i, j, row[j], column[j]);
        }
        row[j] = column[j] = 0;
      }
      for (let k = lastInColumn[i]; k >= 0; k = previous[k]) column[rowOf[k]] = 0;
    }
  }
}
