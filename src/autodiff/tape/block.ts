export type Visitor = (variable: number) => void;
export type PairVisitor = (a: number, b: number) => void;

/**
 * A vector operation on the tape. Every traced number is a variable with an index, and a plane is
 * a stretch of the heap with one number per variable: its adjoint, say, or its tangent.
 */
export interface Block {
  /** The first variable of its result, and their number. */
  readonly to: number;
  readonly resultLength: number;
  /** Visits the variables that entry i of its result is made from. */
  forEachOperand(i: number, visit: Visitor): void;
  /** Visits the pairs of variables by which it has a second derivative. */
  forEachCurvedPair?(visit: PairVisitor): void;
  /** Sets its results in the plane to the Jacobian times its operands there. */
  forward(plane: number): void;
  /** Adds the transposed Jacobian times its results in the plane to its operands there. */
  backward(plane: number): void;
  /** Adds to its operands in `plane` the second derivatives, weighted by `adjoints`, times `tangents`. */
  curve?(adjoints: number, tangents: number, plane: number): void;
  /** Marks the scalar variables whose tangents it reads, given those that later steps read. */
  markTangents(needed: Uint8Array): void;
  /** Its result, if that is one scalar, whose tangent may go unread. */
  readonly scalarResult?: number | undefined;
}
