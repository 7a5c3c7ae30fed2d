// What follows from the Cholesky factor of a symmetric n×n matrix A. The derivatives go straight to
// A, which costs far less than going through the factor. See Giles, "An extended collection of matrix
// derivative results" (2008), and Murray, "Differentiation of the Cholesky decomposition" (2016).
import { Block } from '../tape/block.js';
import type { Leaf } from '../tape/leaf.js';
import {
  addProduct,
  factorize,
  product,
  solve,
  substitute,
  transposeInto,
  type Factor,
  type Sizes,
} from './dense.js';

/** The factor itself, for the blocks below to read. No derivative passes through it. */
export class FactorBlock extends Block {
  evaluate(): void {
    factorize(this.heap, this.operands[0].at, this.result.at, Math.sqrt(this.result.length));
  }

  forward(): void {}

  backward(): void {}

  override forEachOperand(): void {}
}

/** A block whose first two operands are A and its factor. */
abstract class FactoredBlock extends Block {
  protected readonly matrix: Leaf = this.operands[0];
  protected readonly factor: Leaf = this.operands[1];
  protected readonly n: number = Math.sqrt(this.matrix.length);
  protected readonly square: Sizes = [this.n, this.n, this.n];
  readonly #spaces: number[] = [];

  /** The kth of its stretches of working space. */
  protected space(k: number, length: number = this.matrix.length): number {
    return (this.#spaces[k] ??= this.heap.allocate(length));
  }

  /** out = A·B, for n×n matrices. */
  protected multiply(a: Factor, b: Factor, out: number): number {
    this.heap.copy(product(this.heap, a, b, this.square), out, this.matrix.length);
    return out;
  }
}

/** X = A⁻¹·B, where B is the third operand. */
export class SolveBlock extends FactoredBlock {
  readonly #right = this.operands[2];
  readonly #columns = this.#right.length / this.n;
  readonly #sizes: Sizes = [this.n, this.n, this.#columns];
  readonly #outerSizes: Sizes = [this.n, this.#columns, this.n];

  /** Writes A⁻¹ times the numbers at `from`, or at `to` itself, to `to`. */
  #solve(to: number, from: number = to): number {
    this.heap.copy(from, to, this.result.length);
    solve(this.heap, this.factor.at, this.n, to, this.#columns);
    return to;
  }

  evaluate(): void {
    this.#solve(this.result.at, this.#right.at);
  }

  /** dX = A⁻¹·(dB − dA·X) */
  forward(plane: number): void {
    const { heap, matrix, result } = this;
    const out = plane + result.variable;
    if (this.#right.isTraced) heap.copy(plane + this.#right.variable, out, result.length);
    else heap.clear(out, result.length);
    if (matrix.isTraced) addProduct(heap, -1, plane + matrix.variable, result.at, this.#sizes, out);
    this.#solve(out);
  }

  backward(plane: number): void {
    if (this.isIdle(plane)) return;
    this.#carryBack(
      this.#solve(this.space(0, this.result.length), plane + this.result.variable),
      plane,
    );
  }

  /** Adds S to B's part of the plane, and −S·Xᵀ to A's. */
  #carryBack(solved: number, plane: number): void {
    const { heap, matrix, result } = this;
    if (this.#right.isTraced) {
      heap.arena.kernels.axpy(1, solved, plane + this.#right.variable, result.length);
    }
    if (matrix.isTraced) {
      addProduct(
        heap,
        -1,
        solved,
        { transposed: result.at },
        this.#outerSizes,
        plane + matrix.variable,
      );
    }
  }

  /** The change in `backward`, where dS = −A⁻¹·dA·S. */
  override curve(adjoints: number, tangents: number, plane: number): void {
    const { heap, matrix, result } = this;
    if (!matrix.isTraced || this.isIdle(adjoints)) return;
    const solved = this.#solve(this.space(0, result.length), adjoints + result.variable);
    const change = this.space(1, result.length);
    heap.clear(change, result.length);
    addProduct(heap, -1, tangents + matrix.variable, solved, this.#sizes, change);
    this.#carryBack(this.#solve(change), plane);
    const moved = { transposed: tangents + result.variable };
    addProduct(heap, -1, solved, moved, this.#outerSizes, plane + matrix.variable);
  }
}

/** ln det A, whose gradient is A⁻¹. */
export class LogDeterminantBlock extends FactoredBlock {
  #hasInverse = false;

  evaluate(): void {
    const { n, factor, heap } = this;
    let sum = 0;
    for (let i = 0; i < n; i++) sum += Math.log(heap.data[factor.at + i * n + i]);
    heap.data[this.result.at] = 2 * sum;
    this.#hasInverse = false;
  }

  #inverse(): number {
    const { n, heap } = this;
    const inverse = this.space(0);
    if (!this.#hasInverse) {
      heap.clear(inverse, n * n);
      for (let i = 0; i < n; i++) heap.data[inverse + i * n + i] = 1;
      solve(heap, this.factor.at, n, inverse, n);
      this.#hasInverse = true;
    }
    return inverse;
  }

  forward(plane: number): void {
    const [inverse, { variable, length }] = [this.#inverse(), this.matrix];
    const { data, kernels } = this.heap.arena;
    data[plane + this.result.variable] = kernels.dot(inverse, plane + variable, length);
  }

  #addToMatrix(weight: number, numbers: number, plane: number): void {
    this.heap.arena.kernels.axpy(weight, numbers, plane + this.matrix.variable, this.matrix.length);
  }

  backward(plane: number): void {
    if (this.isIdle(plane)) return;
    this.#addToMatrix(this.heap.data[plane + this.result.variable], this.#inverse(), plane);
  }

  override curve(adjoints: number, tangents: number, plane: number): void {
    if (this.isIdle(adjoints)) return;
    const inverse = this.#inverse();
    const half = this.multiply(inverse, tangents + this.matrix.variable, this.space(1));
    const weight = -this.heap.data[adjoints + this.result.variable];
    this.#addToMatrix(weight, product(this.heap, half, inverse, this.square), plane);
  }
}

/** L. With Φ for the lower triangle with half its diagonal, dL = L·E, where E = Φ(L⁻¹·dA·L⁻ᵀ). */
export class LowerBlock extends FactoredBlock {
  #keepLower(at: number, diagonalShare: number): number {
    const { n, heap } = this;
    for (let i = 0; i < n; i++) {
      heap.data[at + i * n + i] *= diagonalShare;
      heap.clear(at + i * n + i + 1, n - i - 1);
    }
    return at;
  }

  /** out = L⁻¹·Mᵀ·L⁻ᵀ, or L⁻ᵀ·Mᵀ·L⁻¹. A's changes are symmetric, so Mᵀ serves for M. */
  #sandwich(from: number, transposed: boolean, out: number): number {
    const { n, heap, factor } = this;
    const half = heap.scratch(n * n);
    heap.copy(from, half, n * n);
    substitute(heap, factor.at, n, half, n, transposed);
    transposeInto(heap.data, half, out, n, n);
    substitute(heap, factor.at, n, out, n, transposed);
    return out;
  }

  #relativeChange(tangents: number): number {
    return this.#keepLower(
      this.#sandwich(tangents + this.matrix.variable, false, this.space(0)),
      0.5,
    );
  }

  /** Φ(Mᵀ·W), for the result's part W of a plane. */
  #weighted(m: number, plane: number, out: number): number {
    return this.#keepLower(
      this.multiply({ transposed: m }, plane + this.result.variable, out),
      0.5,
    );
  }

  #carryBack(weighted: number, plane: number): void {
    const { variable, length } = this.matrix;
    const sandwiched = this.#sandwich(weighted, true, weighted);
    this.heap.arena.kernels.axpy(1, sandwiched, plane + variable, length);
  }

  evaluate(): void {
    this.heap.copy(this.factor.at, this.result.at, this.result.length);
    this.#keepLower(this.result.at, 1);
  }

  forward(plane: number): void {
    this.multiply(this.result.at, this.#relativeChange(plane), plane + this.result.variable);
  }

  backward(plane: number): void {
    if (!this.isIdle(plane)) {
      this.#carryBack(this.#weighted(this.result.at, plane, this.space(1)), plane);
    }
  }

  override curve(adjoints: number, tangents: number, plane: number): void {
    if (this.isIdle(adjoints)) return;
    const { heap, result, square } = this;
    const relative = this.#relativeChange(tangents);
    const weighted = this.#weighted(result.at, adjoints, this.space(1));
    const change = this.#weighted(tangents + result.variable, adjoints, this.space(2));
    addProduct(heap, -1, { transposed: relative }, weighted, square, change);
    addProduct(heap, -1, weighted, relative, square, change);
    this.#carryBack(change, plane);
  }
}
