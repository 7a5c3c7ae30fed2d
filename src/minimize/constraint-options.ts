import type { Awaitable, JacobianOperator } from '../derivatives/callbacks.js';
import { refuseNull } from '../linalg/box.js';
import type { MatrixInput } from '../linalg/matrix.js';
import type { Sparse } from '../linalg/sparse/pattern.js';
import {
  aFunction,
  anObject,
  checkedLater,
  checkOptions,
  describe,
  type Check,
} from '../support/options.js';
import { copyNumbers, type VectorInput, type VectorResult } from '../support/vectors.js';

/** What a constraint's values must be. Each limit is one number for all of them, or a vector. */
export interface ConstraintLimits {
  /** The values must equal this. */
  equals?: number | VectorInput;
  /** They must be at least this. */
  lower?: number | VectorInput;
  /** They must be at most this. */
  upper?: number | VectorInput;
}

/** Limits on a function of x. X is what its callbacks are given. */
export interface FunctionConstraint<
  Async extends boolean = false,
  X = Float64Array,
> extends ConstraintLimits {
  /** Gives a number or a vector. One from `autodiffResiduals` brings its own derivatives. */
  fn: (x: X) => Awaitable<number | VectorInput, Async>;
  /** Its Jacobian in any form that `leastSquares` takes, or the gradient of a single number. By differences when left out. */
  jacobian?: (x: X) => Awaitable<MatrixInput | JacobianOperator<Async> | VectorInput, Async>;
  /** Σ weightsᵢ·∇²cᵢ·v. Fill `out`, which is zeroed, or return an array. */
  hvp?: (
    x: X,
    weights: Float64Array,
    v: Float64Array,
    out: Float64Array,
  ) => Awaitable<VectorResult, Async>;
}

/** Limits on a matrix times x. */
export interface LinearConstraint extends ConstraintLimits {
  /** Dense or sparse, with one row per constraint. */
  matrix: MatrixInput;
}

/** An entry of the option `constraints`. */
export type Constraint<Async extends boolean = false, X = Float64Array> =
  FunctionConstraint<Async, X> | LinearConstraint;

/** The key under which every entry's `hvp` may offer one function: the matrix Σ weightsᵢ·∇²cᵢ over all entries. */
export const WHOLE_HESSIAN: unique symbol = /* @__PURE__ */ Symbol('whole Hessian');

export type WholeHessian = (x: Float64Array, weights: Float64Array) => Sparse;

const CHECKS = {
  fn: aFunction,
  jacobian: aFunction,
  hvp: aFunction,
  matrix: anObject,
  equals: checkedLater,
  lower: checkedLater,
  upper: checkedLater,
};

function checkEntry(given: unknown, name: string): void {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw new TypeError(
      `${name} must be { fn } or { matrix } with its limits, but it is ${describe(given)}.`,
    );
  }
  checkOptions(given, CHECKS, name, `${name}.`);
  const { fn, jacobian, hvp, matrix, equals, lower, upper } = given as Record<string, unknown>;
  if (!fn === !matrix) throw new TypeError(`${name} must have either fn or matrix.`);
  if (matrix && (jacobian || hvp)) {
    throw new TypeError(`${name} is a matrix, which needs no jacobian or hvp.`);
  }
  const isRange = lower !== undefined || upper !== undefined;
  if (equals === undefined && !isRange) {
    throw new TypeError(`${name} has no limit. Give it equals, lower or upper.`);
  }
  if (equals !== undefined && isRange) {
    throw new TypeError(`${name} has equals, and so cannot have lower or upper too.`);
  }
}

/** Whether a problem's own field is meant as the option. */
export function isListOfConstraints(value: unknown): value is Constraint[] {
  return Array.isArray(value) && value.some((entry) => entry?.fn || entry?.matrix);
}

export const aListOfConstraints: Check = (value, name) => {
  if (!Array.isArray(value)) {
    throw new TypeError(`${name} must be an array, but it is ${describe(value)}.`);
  }
  for (const [k, entry] of value.entries()) checkEntry(entry, `${name}[${k}]`);
};

/** Checks an entry's limits, and copies them into vectors of its length. */
export function readLimits(
  entry: ConstraintLimits,
  name: string,
  lower: Float64Array,
  upper: Float64Array,
): void {
  for (const [side, out, unlimited] of [
    ['lower', lower, -Infinity],
    ['upper', upper, Infinity],
  ] as const) {
    const field = entry.equals === undefined ? side : 'equals';
    const given = entry[field] === undefined ? unlimited : entry[field];
    if (field === side) refuseNull(given, `${name}.${field}`, unlimited);
    if (typeof given === 'number') out.fill(given);
    else copyNumbers(given, `${name}.${field}`, out);
    const bad = out.find((limit) => Number.isNaN(limit) || limit === -unlimited);
    if (bad !== undefined) {
      throw new RangeError(`${name}.${field} holds ${bad}, which no value can meet.`);
    }
  }
  const i = lower.findIndex((limit, k) => limit > upper[k]);
  if (i < 0) return;
  const place = lower.length > 1 ? ` at index ${i}` : '';
  throw new RangeError(
    `The limits of ${name} cross${place}: lower is ${lower[i]}, above upper, ${upper[i]}.`,
  );
}
