import type { SparseMatrix } from '../../linalg/matrix.js';
import { addTransposed, multiply } from '../../linalg/sparse/arithmetic.js';
import type { Block, Visitor } from '../tape/block.js';
import type { Heap } from '../tape/heap.js';

/** A linear map from the variables that start at `from` to those that start at `to`. */
export abstract class LinearBlock implements Block {
  from = 0;
  to = 0;

  constructor(
    protected readonly heap: Heap,
    /** The length of its result. */
    readonly length: number,
  ) {}

  get resultLength(): number {
    return this.length;
  }

  abstract forEachOperand(i: number, visit: Visitor): void;
  /** Writes the map of the numbers at `input` to `output`. Values and tangents both go through it. */
  abstract apply(input: number, output: number): void;
  protected abstract addTransposed(output: number, input: number): void;

  forward(plane: number): void {
    this.apply(plane + this.from, plane + this.to);
  }

  backward(plane: number): void {
    this.addTransposed(plane + this.to, plane + this.from);
  }

  markTangents(_needed: Uint8Array): void {}
}

/** Every `stride`th element. */
export class StridedBlock extends LinearBlock {
  constructor(
    heap: Heap,
    length: number,
    private readonly first: number,
    private readonly stride: number,
  ) {
    super(heap, length);
  }

  forEachOperand(i: number, visit: Visitor): void {
    visit(this.from + this.first + i * this.stride);
  }

  apply(input: number, output: number): void {
    const { length, stride } = this;
    const { data } = this.heap;
    const start = input + this.first;
    if (stride === 1) data.copyWithin(output, start, start + length);
    else for (let i = 0; i < length; i++) data[output + i] = data[start + i * stride];
  }

  protected addTransposed(output: number, input: number): void {
    const { length, stride } = this;
    const { data, kernels } = this.heap.arena;
    const start = input + this.first;
    if (stride === 1) kernels.axpy(1, output, start, length);
    else for (let i = 0; i < length; i++) data[start + i * stride] += data[output + i];
  }
}

/** Elements by index. The caller fills `indices` before the block is used. */
export class GatherBlock extends LinearBlock {
  readonly #at: number = this.heap.allocateIntegers(this.length);
  #copy: Int32Array | undefined;

  /** Valid until the next allocation. */
  get indices(): Int32Array {
    return this.heap.integers(this.#at, this.length);
  }

  forEachOperand(i: number, visit: Visitor): void {
    visit(this.from + (this.#copy ??= this.indices.slice())[i]);
  }

  apply(input: number, output: number): void {
    this.heap.arena.kernels.gather(this.#at, input, output, this.length);
  }

  protected addTransposed(output: number, input: number): void {
    this.heap.arena.kernels.scatterAdd(this.#at, output, input, this.length);
  }
}

/** Scalars from anywhere on the tape, side by side. The indices are their variables. */
export class StackBlock extends GatherBlock {
  override markTangents(needed: Uint8Array): void {
    for (const variable of this.indices) needed[variable] = 1;
  }
}

/** A constant matrix that lies in the heap, row by row. */
export class DenseBlock extends LinearBlock {
  constructor(
    heap: Heap,
    rows: number,
    private readonly columns: number,
    private readonly at: number,
  ) {
    super(heap, rows);
  }

  forEachOperand(i: number, visit: Visitor): void {
    const { columns, heap } = this;
    for (let j = 0; j < columns; j++) {
      if (heap.data[this.at + i * columns + j] !== 0) visit(this.from + j);
    }
  }

  apply(input: number, output: number): void {
    const { columns } = this;
    this.heap.arena.kernels.dotRows(this.at, this.length, columns, columns, input, output);
  }

  protected addTransposed(output: number, input: number): void {
    const { columns } = this;
    this.heap.arena.kernels.addRows(this.at, this.length, columns, columns, output, 1, input);
  }
}

export class SparseBlock extends LinearBlock {
  constructor(
    heap: Heap,
    private readonly matrix: SparseMatrix,
  ) {
    super(heap, matrix.rows);
  }

  forEachOperand(i: number, visit: Visitor): void {
    const { pointers, indices } = this.matrix;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) visit(this.from + indices[k]);
  }

  apply(input: number, output: number): void {
    const { heap, matrix } = this;
    multiply(matrix, heap.view(input, matrix.columns), heap.view(output, matrix.rows));
  }

  protected addTransposed(output: number, input: number): void {
    const { heap, matrix } = this;
    addTransposed(matrix, heap.view(output, matrix.rows), heap.view(input, matrix.columns));
  }
}
