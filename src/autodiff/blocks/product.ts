import { Block, type PairVisitor, type Site, type Visitor } from '../tape/block.js';
import { addProduct, product, type Sizes } from './dense.js';

/** A·B for dense matrices, of which either may be constant. */
export class ProductBlock extends Block {
  constructor(
    site: Site,
    private readonly sizes: Sizes,
  ) {
    super(site);
  }

  evaluate(): void {
    const [{ heap, result }, [a, b]] = [this, this.operands];
    heap.copy(product(heap, a.at, b.at, this.sizes), result.at, result.length);
  }

  forward(plane: number): void {
    const [{ heap, result, sizes }, [a, b]] = [this, this.operands];
    const out = plane + result.variable;
    heap.clear(out, result.length);
    if (a.isTraced) addProduct(heap, 1, plane + a.variable, b.at, sizes, out);
    if (b.isTraced) addProduct(heap, 1, a.at, plane + b.variable, sizes, out);
  }

  backward(plane: number): void {
    const [a, b] = this.operands;
    this.#carryBack(plane + this.result.variable, a.at, b.at, plane);
  }

  get #isCurved(): boolean {
    return this.operands[0].isTraced && this.operands[1].isTraced;
  }

  override curve(adjoints: number, tangents: number, plane: number): void {
    if (!this.#isCurved) return;
    const [a, b] = this.operands.map(({ variable }) => tangents + variable);
    this.#carryBack(adjoints + this.result.variable, a, b, plane);
  }

  /** Adds W·Bᵀ to A's part of the plane, and Aᵀ·W to B's. */
  #carryBack(weights: number, left: number, right: number, plane: number): void {
    const [{ heap }, [a, b], [rows, inner, columns]] = [this, this.operands, this.sizes];
    if (a.isTraced) {
      addProduct(
        heap,
        1,
        weights,
        { transposed: right },
        [rows, columns, inner],
        plane + a.variable,
      );
    }
    if (b.isTraced) {
      addProduct(
        heap,
        1,
        { transposed: left },
        weights,
        [inner, rows, columns],
        plane + b.variable,
      );
    }
  }

  override forEachOperand(entry: number, visit: Visitor): void {
    const [{ data }, [a, b], [, inner, columns]] = [this.heap, this.operands, this.sizes];
    const [row, column] = [Math.floor(entry / columns) * inner, entry % columns];
    for (let k = 0; k < inner; k++) {
      const [left, right] = [row + k, column + k * columns];
      if (a.isTraced && (b.isTraced || data[b.at + right] !== 0)) visit(a.variable + left);
      if (b.isTraced && (a.isTraced || data[a.at + left] !== 0)) visit(b.variable + right);
    }
  }

  override forEachCurvedPair(visit: PairVisitor): void {
    if (this.#isCurved) super.forEachCurvedPair(visit);
  }
}
