import { tracingKernels } from '../../linalg/tracing-kernels.js';
import { addTransposed, multiply } from '../../linalg/sparse/arithmetic.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import { chain } from '../rules.js';
import { Block, type Site, type Visitor } from '../tape/block.js';

/** A linear map of one operand. */
abstract class LinearBlock extends Block {
  /** The operand's first variable. */
  protected readonly from: number = this.operands[0].variable;

  /** Writes the map of the numbers at `input` to `output`. Values and tangents both go through it. */
  protected abstract apply(input: number, output: number): void;
  protected abstract addTransposed(output: number, input: number): void;

  evaluate(): void {
    this.apply(this.operands[0].at, this.result.at);
  }

  forward(plane: number): void {
    this.apply(plane + this.from, plane + this.result.variable);
  }

  backward(plane: number): void {
    this.addTransposed(plane + this.result.variable, plane + this.from);
  }
}

/** Every `stride`th element. */
export class StridedBlock extends LinearBlock {
  constructor(
    site: Site,
    private readonly first: number,
    private readonly stride: number,
  ) {
    super(site);
  }

  override forEachOperand(i: number, visit: Visitor): void {
    visit(this.from + this.first + i * this.stride);
  }

  protected apply(input: number, output: number): void {
    const [{ data }, { length }, { stride }] = [this.heap, this.result, this];
    const start = input + this.first;
    for (let i = 0; i < length; i++) data[output + i] = data[start + i * stride];
  }

  protected addTransposed(output: number, input: number): void {
    const [{ data }, { length }, { stride }] = [this.heap, this.result, this];
    const start = input + this.first;
    for (let i = 0; i < length; i++) data[start + i * stride] += data[output + i];
  }
}

/** Elements by index. */
export class GatherBlock extends LinearBlock {
  #copy: Int32Array | undefined;

  /** @param indices Where they lie in the heap. */
  constructor(
    site: Site,
    private readonly indices: number,
  ) {
    super(site);
  }

  override forEachOperand(i: number, visit: Visitor): void {
    this.#copy ??= this.heap.integers(this.indices, this.result.length).slice();
    visit(this.from + this.#copy[i]);
  }

  protected apply(input: number, output: number): void {
    tracingKernels(this.heap.arena).gather(this.indices, input, output, this.result.length);
  }

  protected addTransposed(output: number, input: number): void {
    tracingKernels(this.heap.arena).scatterAdd(this.indices, output, input, this.result.length);
  }
}

/** A constant sparse matrix. */
export class SparseBlock extends LinearBlock {
  constructor(
    site: Site,
    private readonly matrix: Sparse,
  ) {
    super(site);
  }

  override forEachOperand(i: number, visit: Visitor): void {
    const { pointers, indices } = this.matrix;
    for (let k = pointers[i]; k < pointers[i + 1]; k++) visit(this.from + indices[k]);
  }

  protected apply(input: number, output: number): void {
    const { heap, matrix } = this;
    multiply(matrix, heap.view(input, matrix.columns), heap.view(output, matrix.rows));
  }

  override forward(plane: number): void {
    super.forward(plane);
    const [output, { rows }] = [plane + this.result.variable, this.matrix];
    if (!this.heap.hasNaN(output, rows)) return;
    this.heap.clear(output, rows);
    this.#addByChainRule(plane + this.from, output, false);
  }

  protected addTransposed(output: number, input: number): void {
    const { heap, matrix } = this;
    const sums = heap.scratch(matrix.columns);
    addTransposed(matrix, heap.view(output, matrix.rows), heap.view(sums, matrix.columns).fill(0));
    if (heap.hasNaN(sums, matrix.columns)) this.#addByChainRule(input, output, true);
    else heap.arena.kernels.axpy(1, sums, input, matrix.columns);
  }

  /** The slow way, in which a zero factor wins. */
  #addByChainRule(input: number, output: number, transposed: boolean): void {
    const [{ data }, { pointers, indices, values, rows }] = [this.heap, this.matrix];
    for (let i = 0; i < rows; i++) {
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        if (transposed) data[input + indices[k]] += chain(values[k], data[output + i]);
        else data[output + i] += chain(values[k], data[input + indices[k]]);
      }
    }
  }
}

/** Vectors, one after another. */
export class ConcatBlock extends Block {
  /** Where each operand starts in the result. */
  readonly #starts: number[] = [];

  constructor(site: Site) {
    super(site);
    this.operands.reduce((start, { length }) => (this.#starts.push(start), start + length), 0);
  }

  evaluate(): void {
    const { heap, result } = this;
    this.operands.forEach(({ at, length }, k) =>
      heap.copy(at, result.at + this.#starts[k], length),
    );
  }

  forward(plane: number): void {
    this.operands.forEach(({ isTraced, variable, length }, k) => {
      const part = plane + this.result.variable + this.#starts[k];
      if (isTraced) this.heap.copy(plane + variable, part, length);
    });
  }

  backward(plane: number): void {
    this.operands.forEach(({ isTraced, variable, length }, k) => {
      const part = plane + this.result.variable + this.#starts[k];
      if (isTraced) this.heap.arena.kernels.axpy(1, part, plane + variable, length);
    });
  }

  override forEachOperand(i: number, visit: Visitor): void {
    let [low, high] = [0, this.#starts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (this.#starts[middle] <= i) low = middle;
      else high = middle;
    }
    const { isTraced, variable } = this.operands[low];
    if (isTraced) visit(variable + i - this.#starts[low]);
  }
}
