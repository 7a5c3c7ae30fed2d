import type { Task } from '../support/task.js';
import { badEntry } from '../support/vectors.js';
import { checkRowCount, copyDense, isSparse, SparseMatrix } from './matrix.js';
import { multiply } from './sparse/arithmetic.js';
import { transpose } from './sparse/pattern.js';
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
  /** The entries: `sparse` if they were given so, and else `rows`. */
  sparse: SparseMatrix | undefined;
  rows!: Rows;
  #input!: Float64Array;

  constructor(
    private readonly space: Workspace,
    readonly name: string,
  ) {}

  load(matrix: unknown): void {
    const { name } = this;
    const { n } = this.space;
    if (isSparse(matrix)) {
      this.sparse = new SparseMatrix(matrix, name, n, n, this.sparse);
      return;
    }
    checkRowCount(matrix, name, n, n);
    this.sparse = undefined;
    if (!this.rows) {
      const size = Rows.footprint(n, n) + strideOf(n);
      const own = this.space.child(n, size, `${name}, as a dense ${n}×${n} matrix,`);
      this.rows = new Rows(own, n);
      this.#input = own.vector();
    }
    const { space, offset, stride } = this.rows;
    copyDense(matrix, name, n, space.data, [offset, stride, 1]);
  }

  *multiply(v: Float64Array, out: Float64Array): Task {
    if (this.sparse) return multiply(this.sparse, v, out);
    const [rows, input] = [this.rows, this.#input];
    input.set(v);
    rows.project(rows.count, input);
    out.set(rows.weights);
  }

  /** Throws if an entry and its mirror differ by more than `tolerance` times the largest entry. */
  checkSymmetry(tolerance: number): void {
    if (this.sparse) this.#checkSparse(this.sparse, tolerance);
    else this.#checkDense(this.rows, tolerance);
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
    const byColumn = transpose(matrix);
    const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const [row, column] = [new Float64Array(n), new Float64Array(n)];
    for (let i = 0; i < n; i++) {
      const first = byColumn.pointers[i];
      const end = byColumn.pointers[i + 1];
      for (let k = pointers[i]; k < pointers[i + 1]; k++) row[indices[k]] += values[k];
      for (let k = first; k < end; k++) column[byColumn.indices[k]] += values[byColumn.entries[k]];
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const j = indices[k];
        if (Math.abs(row[j] - column[j]) > tolerance * largest) {
          throw notSymmetric(this.name, i, j, row[j], column[j]);
        }
        row[j] = column[j] = 0;
      }
      for (let k = first; k < end; k++) column[byColumn.indices[k]] = 0;
    }
  }
}

/** Throws unless every entry is finite. */
export function checkFinite({ name, sparse, rows }: ExplicitOperator): void {
  const check = (i: number, j: number, value: number): void => {
    if (!Number.isFinite(value)) throw badEntry(value, `${name}[${i}][${j}]`);
  };
  for (let i = 0, k = 0; sparse && i < sparse.rows; i++) {
    for (; k < sparse.pointers[i + 1]; k++) check(i, sparse.indices[k], sparse.values[k]);
  }
  for (let i = 0; !sparse && i < rows.count; i++) {
    const row = rows.row(i);
    if (!Number.isFinite(rows.space.dot(row, row))) row.forEach((value, j) => check(i, j, value));
  }
}
