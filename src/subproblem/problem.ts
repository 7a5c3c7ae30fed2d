import type { Operator } from '../linalg/operator.js';
import { Interruption, type Task } from '../support/task.js';

/** A as the solvers see it: counted, on a budget, and with a running estimate of its norm. */
export class Products implements Operator {
  count = 0;
  /** The count at which solvers return what they have. */
  limit = Infinity;
  halted = false;
  /** The largest ‖Av‖ seen for a unit v: a lower bound on ‖A‖. */
  magnitude = 0;

  constructor(private readonly operator: Operator) {}

  multiply(v: Float64Array, out: Float64Array): Task {
    this.count++;
    return this.operator.multiply(v, out);
  }

  /** Solvers report the size of every product here, which is also how a NaN ends the run. */
  note(size: number): void {
    if (!(size < Infinity)) {
      throw new Interruption('non-finite', `A matrix-vector product is ${size}.`);
    }
    if (size > this.magnitude) this.magnitude = size;
  }

  /** Whether to stop, if finishing will take `reserve` more products. */
  spent(reserve: number = 0): boolean {
    return this.halted || this.count + reserve >= this.limit;
  }
}

/** A preconditioner M ≈ A (the paper's seed), by its shifted solves. */
export interface ShiftedSolver {
  readonly minEigenvalue: number;
  /** The size below which M says nothing about A's eigenvalues. */
  readonly resolution?: number;
  /** M's entries, if it is diagonal. */
  readonly diagonal?: Float64Array;
  /** out = (M + shift·I)⁻¹·v */
  solveShifted(shift: number, v: Float64Array, out: Float64Array): Task;
}

/** Minimize q(x) = ½xᵀAx + bᵀx. */
export interface Problem {
  readonly A: Products;
  readonly b: Float64Array;
  /** ‖x‖ = radius (BTRS) if true, ‖x‖ ≤ radius (TRS) if false. */
  readonly onSphere: boolean;
  readonly preconditioner?: ShiftedSolver | undefined;
  /** Directions that the solution is expected to lie near. */
  readonly starts?: readonly Float64Array[] | undefined;
  /** A guess at λ. */
  readonly multiplier?: number;
}

export interface Solution {
  readonly value: number;
  /** λ in (A + λI)x = −b. */
  readonly multiplier: number;
  readonly onBoundary: boolean;
  readonly residualNorm: number;
  /** The lowest eigenvalue of A + λI, from a solver that knows the whole spectrum. */
  readonly gap?: number;
}

export const AT_ORIGIN: Solution = { value: 0, multiplier: 0, onBoundary: false, residualNorm: 0 };

/** Sees every iteration. The iterate is `factor`·x, if x is at hand. */
export interface Observer {
  readonly wantsPoint: boolean;
  see(solution: Solution, x: Float64Array | undefined, factor: number): void;
}

export interface Goal {
  readonly radius: number;
  /** A residual this small is enough, */
  readonly residual: number;
  /** and so is one of this much times ‖A‖·‖x‖. */
  readonly rounding: number;
  /** The most products to spend once the solution is known to lie on the boundary. */
  readonly boundaryProducts?: number;
  /** The residual at which the caller's whole run will end, if it knows. */
  readonly lastResidual?: number;
  readonly observer?: Observer | undefined;
}

export function residualThreshold(goal: Goal, A: Products, length: number): number {
  return Math.max(goal.residual, goal.rounding * A.magnitude * length);
}

/** Near the hard case the error in q is of the order of the residual, not of its square. */
export function tightened(goal: Goal): Goal {
  return { ...goal, residual: goal.residual / 100 };
}

/** Prepared once per problem, and solved once per radius. */
export interface Solver<Posed extends Problem = Problem> {
  reset(problem: Posed): void;
  solve(goal: Goal, out: Float64Array): Task<Solution>;
  /** ‖Ab‖/‖b‖, from a solver that can keep the product for its own use. */
  stiffness?(): Task<number>;
}
