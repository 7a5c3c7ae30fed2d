import type { Heap } from './heap.js';
import type { Leaf } from './leaf.js';

export type Visitor = (variable: number) => void;
export type PairVisitor = (a: number, b: number) => void;

/** What a block is made for: where it runs, what it reads, and where it writes. */
export interface Site {
  readonly heap: Heap;
  readonly operands: readonly Leaf[];
  readonly result: Leaf;
}

/**
 * A vector operation on the tape. Every traced number is a variable with an index, and a plane is
 * a stretch of the heap with one number per variable: its adjoint, say, or its tangent.
 */
export abstract class Block implements Site {
  readonly heap: Heap;
  readonly operands: readonly Leaf[];
  readonly result: Leaf;

  constructor({ heap, operands, result }: Site) {
    this.heap = heap;
    this.operands = operands;
    this.result = result;
  }

  /** Computes its result from its operands, and forgets what it knew of earlier ones. */
  abstract evaluate(): void;
  /** Sets its results in the plane to the Jacobian times its operands there. */
  abstract forward(plane: number): void;
  /** Adds the transposed Jacobian times its results in the plane to its operands there. */
  abstract backward(plane: number): void;
  /** Adds to its operands in `plane` the second derivatives, weighted by `adjoints`, times `tangents`. */
  curve?(adjoints: number, tangents: number, plane: number): void;

  /** Visits the variables that entry i of its result is made from. */
  forEachOperand(_i: number, visit: Visitor): void {
    for (const operand of this.operands) operand.forEachVariable(visit);
  }

  /** Visits pairs of variables such that every second derivative is by an input of each. */
  forEachCurvedPair(visit: PairVisitor): void {
    if (this.curve) this.result.forEachVariable((variable) => visit(variable, variable));
  }

  /** Whether its results are all zero in the plane, so that it has nothing to carry back. */
  protected isIdle(plane: number): boolean {
    const { data } = this.heap;
    const start = plane + this.result.variable;
    for (let i = 0; i < this.result.length; i++) if (data[start + i] !== 0) return false;
    return true;
  }
}
