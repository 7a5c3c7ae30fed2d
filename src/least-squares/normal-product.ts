import { weighRows } from '../linalg/sparse/arithmetic.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import { offsetOf, strideOf, type Workspace } from '../linalg/workspace.js';

/** v ↦ Jᵀ·(J·v) for a sparse J with weighted rows, in one pass over its entries. */
export class NormalProduct {
  readonly #space: Workspace;
  readonly #input: Float64Array;
  readonly #output: Float64Array;
  readonly #values: Float64Array;
  /** Offsets of 32-bit integers, two to a double. */
  readonly #pointers: number;
  readonly #indices: number;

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
    this.#pointers = space.reserve(forPointers);
    this.#indices = space.reserve(forIndices);
  }

  load({ pointers, indices, values }: Sparse, weights: Float64Array | undefined): void {
    const { buffer } = this.#space.data;
    new Int32Array(buffer, 8 * this.#pointers, pointers.length).set(pointers);
    new Int32Array(buffer, 8 * this.#indices, indices.length).set(indices);
    this.#values.set(values);
    if (weights) weighRows(pointers, this.#values, weights);
  }

  multiply(v: Float64Array, out: Float64Array): void {
    const [input, output] = [this.#input, this.#output];
    input.set(v);
    output.fill(0);
    this.#space.kernels.addNormalProduct(
      this.#pointers,
      this.#indices,
      offsetOf(this.#values),
      this.rows,
      offsetOf(input),
      offsetOf(output),
    );
    out.set(output);
  }
}
