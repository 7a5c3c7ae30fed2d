import type { Block, PairVisitor, Visitor } from './block.js';
import type { Heap } from './heap.js';
import type { ScalarTape } from './scalar-tape.js';

/** The variable of x[0]. It leaves room for the constant, and keeps vectors on cache lines. */
export const FIRST_INPUT = 8;

/** The record of one call of a closure, and the sweeps through it. */
export class Tape {
  /** The tape that is recording, if any. */
  static active: Tape | undefined;
  #variables = FIRST_INPUT;
  readonly #blocks: Block[] = [];
  /** How many scalar operations came before each block. */
  readonly #positions: number[] = [];
  #order = 0;
  #tangents = -1;
  /** For each block, whether the Hessian product reads its tangent. */
  #tangentIsRead: boolean[] | undefined;

  constructor(
    readonly heap: Heap,
    readonly scalars: ScalarTape,
  ) {
    heap.reset();
    scalars.length = 0;
  }

  get variables(): number {
    return this.#variables;
  }

  /** The first of `count` new variables. */
  declare(count: number): number {
    // Even starts keep SIMD pairs from straddling cache lines.
    if (count > 1) this.#variables += this.#variables & 1;
    this.#variables += count;
    return this.#variables - count;
  }

  push(block: Block): void {
    this.#blocks.push(block);
    this.#positions.push(this.scalars.length);
  }

  /** A new plane, with arbitrary contents. Call it only once the tape is complete. */
  allocatePlane(): number {
    return this.heap.allocate(this.#variables);
  }

  clear(plane: number): void {
    this.heap.data.fill(0, plane, plane + this.#variables);
  }

  /** The plane for `forward`. The caller writes the inputs' part. */
  get tangents(): number {
    if (this.#tangents < 0) this.clear((this.#tangents = this.allocatePlane()));
    return this.#tangents;
  }

  #linearize(order: 1 | 2): void {
    for (; this.#order < order; this.#order++) this.scalars.linearize(this.#order === 0 ? 1 : 2);
  }

  /** @param forHessian Skip the sums whose tangents a Hessian product would not read. */
  forward(forHessian: boolean): void {
    const { scalars, heap, tangents } = this;
    this.#linearize(forHessian ? 2 : 1);
    const isRead = forHessian ? (this.#tangentIsRead ??= this.#findReadTangents()) : undefined;
    let position = 0;
    for (let k = 0; k < this.#blocks.length; k++) {
      scalars.forward(position, (position = this.#positions[k]), heap.data, tangents);
      if (!isRead || isRead[k]) this.#blocks[k].forward(tangents);
    }
    scalars.forward(position, scalars.length, heap.data, tangents);
  }

  /**
   * Carries a seeded plane back to the inputs. Given the gradient's plane `adjoints`, after
   * `forward`, this is forward-over-reverse and yields a Hessian product.
   */
  backward(plane: number, adjoints: number = -1): void {
    const { scalars, heap } = this;
    this.#linearize(1);
    let position = scalars.length;
    for (let k = this.#blocks.length - 1; k >= -1; k--) {
      const start = k < 0 ? 0 : this.#positions[k];
      scalars.backward(start, position, heap.data, plane, adjoints, this.#tangents);
      if (k < 0) return;
      position = start;
      this.#blocks[k].backward(plane);
      if (adjoints >= 0) this.#blocks[k].curve?.(adjoints, this.#tangents, plane);
    }
  }

  /** A function that visits the variables from which a given one was made. */
  operandFinder(): (variable: number, visit: Visitor) => void {
    const [blocks, scalars] = [this.#blocks, this.scalars];
    // Blocks count up from 1, and scalar operations down from −1.
    const makers = new Int32Array(this.#variables);
    blocks.forEach(({ to, resultLength }, k) => makers.fill(k + 1, to, to + resultLength));
    for (let k = 0; k < scalars.length; k++) makers[scalars.resultOf(k)] = ~k;
    return (variable, visit) => {
      const maker = makers[variable];
      if (maker < 0) scalars.forEachOperand(~maker, visit);
      else if (maker > 0) blocks[maker - 1].forEachOperand(variable - blocks[maker - 1].to, visit);
    };
  }

  forEachCurvedPair(visit: PairVisitor): void {
    this.scalars.forEachCurvedPair(visit);
    for (const block of this.#blocks) block.forEachCurvedPair?.(visit);
  }

  #findReadTangents(): boolean[] {
    const needed = new Uint8Array(this.#variables);
    const isRead = this.#blocks.map(() => true);
    let position = this.scalars.length;
    for (let k = this.#blocks.length - 1; k >= 0; k--) {
      const block = this.#blocks[k];
      this.scalars.markTangents(this.#positions[k], position, needed);
      position = this.#positions[k];
      isRead[k] = block.scalarResult === undefined || needed[block.scalarResult] === 1;
      block.markTangents(needed);
    }
    return isRead;
  }
}
