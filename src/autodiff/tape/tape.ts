import type { Block, PairVisitor, Site, Visitor } from './block.js';
import type { Heap } from './heap.js';
import { Leaf } from './leaf.js';
import { ScalarTape, type ScalarSweeps } from './scalar-tape.js';

/** The variable of x[0]. It leaves room for the constant, and keeps vectors on cache lines. */
export const FIRST_INPUT = 8;

/** The record of one call of a closure, and the sweeps through it. */
export class Tape {
  /** The tape that is recording, if any. */
  static active: Tape | undefined;
  variables = FIRST_INPUT;
  /** How many variables, from the last back, the sweeps never touch in a plane. */
  unplaced = 0;
  /** Whether vectors of any length are recorded as scalars, as the block of a model is. */
  isUnrolled = false;
  readonly blocks: Block[] = [];
  sweeps: ScalarSweeps;
  /** Each says whether one of the user's operations still gives what it gave when it was used. */
  readonly checks: (() => boolean)[] = [];
  #order = 0;
  #tangents = -1;
  /** For each block, whether the Hessian product reads its tangent. */
  #tangentIsRead: boolean[] | undefined;

  /** @param isForReplay Whether it is to be compiled, so that nothing on it may depend on the numbers. */
  constructor(
    readonly heap: Heap,
    readonly isForReplay: boolean = false,
    readonly scalars: ScalarTape = new ScalarTape(heap),
  ) {
    scalars.reset();
    this.sweeps = scalars;
  }

  /** The first of `count` new variables. */
  declare(count: number): number {
    // Even starts keep SIMD pairs from straddling cache lines.
    if (count > 1) this.variables += this.variables & 1;
    this.variables += count;
    return this.variables - count;
  }

  /**
   * The variable for the result of the next scalar operation. For a replay that is the operation's
   * index, complemented: the compiler gives places only to those results that need one.
   */
  declareScalar(): number {
    return this.isForReplay ? ~this.scalars.length : this.variables++;
  }

  push(block: Block): void {
    this.blocks.push(block);
    this.scalars.starts.push(this.scalars.length);
  }

  /** Carries out a block, and keeps it unless its operands are all constant. */
  run(operands: readonly Leaf[], length: number, make: (site: Site) => Block): Leaf {
    const { heap } = this;
    const isTraced = operands.some((operand) => operand.isTraced);
    const result = new Leaf(heap.allocate(length), length, isTraced ? this.declare(length) : -1);
    const block = make({ heap, operands, result });
    block.evaluate();
    if (isTraced) this.push(block);
    return result;
  }

  /** A new plane, with arbitrary contents. Call it only once the tape is complete. */
  allocatePlane(): number {
    return this.heap.allocate(this.variables);
  }

  clear(plane: number): void {
    this.heap.data.fill(0, plane, plane + this.variables - this.unplaced);
  }

  /** The plane for `forward`. The caller writes the inputs' part. */
  get tangents(): number {
    if (this.#tangents < 0) this.clear((this.#tangents = this.allocatePlane()));
    return this.#tangents;
  }

  /** Gives up compiled sweeps if the heap has lost its memory, and says so. */
  fallBack(): boolean {
    if (this.sweeps === this.scalars || this.heap.arena.memory) return false;
    [this.sweeps, this.unplaced] = [this.scalars, 0];
    return true;
  }

  /** Computes a compiled tape's values anew, from the inputs in their plane. */
  replay(values: number): void {
    const { blocks, sweeps } = this;
    this.#order = 0;
    for (let k = 0; k <= blocks.length; k++) {
      sweeps.evaluate(k, values);
      if (k < blocks.length) blocks[k].evaluate();
    }
  }

  #linearize(order: 1 | 2): void {
    for (; this.#order < order; this.#order++) this.sweeps.linearize(this.#order === 0 ? 1 : 2);
  }

  /** @param forHessian Skip the sums whose tangents a Hessian product would not read. */
  forward(forHessian: boolean): void {
    const { blocks, sweeps, tangents } = this;
    this.#linearize(forHessian ? 2 : 1);
    const isRead = forHessian ? (this.#tangentIsRead ??= this.#findReadTangents()) : undefined;
    for (let k = 0; k <= blocks.length; k++) {
      sweeps.forward(k, tangents);
      if (k < blocks.length && (!isRead || isRead[k])) blocks[k].forward(tangents);
    }
  }

  /**
   * Carries a seeded plane back to the inputs. Given the gradient's plane `adjoints`, after
   * `forward`, this is forward-over-reverse and yields a Hessian product.
   */
  backward(plane: number, adjoints: number = -1): void {
    const { blocks, sweeps } = this;
    this.#linearize(1);
    for (let k = blocks.length; k >= 0; k--) {
      if (k < blocks.length) {
        blocks[k].backward(plane);
        if (adjoints >= 0) blocks[k].curve?.(adjoints, this.#tangents, plane);
      }
      sweeps.backward(k, plane, adjoints, this.#tangents);
    }
  }

  /** A function that visits the variables from which a given one was made. */
  operandFinder(): (variable: number, visit: Visitor) => void {
    const { blocks, scalars } = this;
    // Blocks count up from 1, and scalar operations down from −1.
    const makers = new Int32Array(this.variables);
    blocks.forEach(({ result: { variable, length } }, k) =>
      makers.fill(k + 1, variable, variable + length),
    );
    for (let k = 0; k < scalars.length; k++) makers[scalars.variables[3 * k + 2]] = ~k;
    return (variable, visit) => {
      const maker = makers[variable];
      if (maker < 0) scalars.forEachOperand(~maker, visit);
      else if (maker > 0) {
        blocks[maker - 1].forEachOperand(variable - blocks[maker - 1].result.variable, visit);
      }
    };
  }

  forEachCurvedPair(visit: PairVisitor): void {
    this.scalars.forEachCurvedPair(visit);
    for (const block of this.blocks) block.forEachCurvedPair(visit);
  }

  #findReadTangents(): boolean[] {
    const { blocks } = this;
    const isRead = blocks.map(({ result }) => result.length !== 1);
    if (isRead.every(Boolean)) return isRead;
    const needed = new Uint8Array(this.variables);
    for (let k = blocks.length - 1; k >= 0; k--) {
      this.scalars.markTangents(k + 1, needed);
      isRead[k] ||= needed[blocks[k].result.variable] === 1;
      for (const operand of blocks[k].operands) operand.mark(needed);
    }
    return isRead;
  }
}
