import { fittingKernels } from '../linalg/fitting-kernels.js';
import { weighRows } from '../linalg/sparse/arithmetic.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { offsetOf, strideOf, type Workspace } from '../linalg/workspace.js';
import { clear } from '../support/vectors.js';

/** v ↦ Jᵀ·(J·v) for a sparse J with weighted rows, in one pass over its entries. */
export class NormalProduct {
  readonly #space: Workspace;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  readonly #values: Float64Array;
  readonly #pointers: Int32Array;
  readonly #indices: Int32Array;
  #identity: object | undefined;

  /** @param capacity The most entries that it can hold. */
  constructor(
    parent: Workspace,
    private readonly rows: number,
    readonly capacity: number,
  ) {
    const [forPointers, forIndices] = [rows + 1, capacity].map((count) =>
      strideOf(Math.ceil(count / 2)),
    );
    const size = 2 * strideOf(parent.n) + strideOf(capacity) + forPointers + forIndices;
    const space = (this.#space = parent.child(
      parent.n,
      size,
      `A Jacobian with ${capacity} entries`,
    ));
    this.#input = space.vector();
    this.#output = space.vector();
    this.#values = space.vector(capacity);
    this.#pointers = space.integers(rows + 1);
    this.#indices = space.integers(capacity);
  }

  load({ pointers, indices, values, identity }: Sparse, weights: Float64Array | undefined): void {
    if (identity !== this.#identity) {
      this.#pointers.set(pointers);
      this.#indices.set(indices);
      this.#identity = identity;
    }
    this.#values.set(values);
    if (weights) weighRows(pointers, this.#values, weights);
  }

  columnNorms(out: Float64Array): void {
    const squares = this.#output;
    clear(squares);
    fittingKernels(this.#space).addSquares(
      this.#indices.byteOffset >>> 2,
      offsetOf(this.#values),
      this.#pointers[this.rows],
      offsetOf(squares),
    );
    for (let j = 0; j < out.length; j++) out[j] = Math.sqrt(squares[j]);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const [input, output] = [this.#input, this.#output];
    input.set(v);
    clear(output);
    fittingKernels(this.#space).addNormalProduct(
      this.#pointers.byteOffset >>> 2,
      this.#indices.byteOffset >>> 2,
      offsetOf(this.#values),
      this.rows,
      offsetOf(input),
      offsetOf(output),
    );
    out.set(output);
  }
}
