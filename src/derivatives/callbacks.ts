import type { MatrixInput } from '../linalg/matrix.js';
import { aFunction, describe } from '../support/options.js';
import type { VectorInput, VectorResult } from '../support/vectors.js';
import { TRACED_PATTERN, type MayBeTraced } from '../linalg/sparse/pattern.js';
import type { Bounds } from '../linalg/box.js';
import type { UserFunction } from '../support/host.js';

/** A callback's result: as it is, or also as a promise when `Async` is true. */
export type Awaitable<T, Async extends boolean> = Async extends true ? T | PromiseLike<T> : T;

/** The function to minimize. x is on loan for the call, and must not be changed. */
export type ObjectiveFunction<Async extends boolean = false> = (
  x: Float64Array,
) => Awaitable<number, Async>;

/** The gradient at x. Fill `out`, which is zeroed, or return an array. */
export type GradientFunction<Async extends boolean = false> = (
  x: Float64Array,
  out: Float64Array,
) => Awaitable<VectorResult, Async>;

/** The Hessian at x times v. Fill `out`, which is zeroed, or return an array. */
export type ProductFunction<Async extends boolean = false> = (
  x: Float64Array,
  v: Float64Array,
  out: Float64Array,
) => Awaitable<VectorResult, Async>;

/** A function with any of its derivatives. Fields not listed here are ignored. */
export interface Differentiable<Async extends boolean = false> {
  /** The function to minimize. */
  f: ObjectiveFunction<Async>;
  /** Its gradient. By differences when left out. */
  grad?: GradientFunction<Async>;
  /** Its Hessian times a vector. */
  hvp?: ProductFunction<Async>;
  /** Its Hessian, dense or sparse. Used when there is no `hvp`. */
  hessian?: (x: Float64Array) => Awaitable<MatrixInput, Async>;
  /** The problem's own bounds, used when the options give none. */
  bounds?: Bounds;
  /** Its own constraints, likewise. */
  constraints?: unknown;
}

/** A Jacobian by its products. Fill `out`, which is zeroed, or return an array. */
export interface JacobianOperator<Async extends boolean = false> {
  /** J·v */
  apply(v: Float64Array, out: Float64Array): Awaitable<VectorResult, Async>;
  /** Jᵀ·w */
  applyTranspose(w: Float64Array, out: Float64Array): Awaitable<VectorResult, Async>;
}

/** The Jacobian at x, with one row per residual: dense, sparse, or by its products. */
export type JacobianFunction<Async extends boolean = false> = (
  x: Float64Array,
) => Awaitable<MatrixInput | JacobianOperator<Async>, Async>;

/** The residuals at x. It may return the same array every time. */
export interface ResidualFunction<Async extends boolean = false> {
  (x: Float64Array): Awaitable<VectorInput, Async>;
  /** Its own Jacobian, as `autodiffResiduals` attaches. The option `jacobian` takes precedence. */
  linearize?: JacobianFunction<Async>;
}

export interface Functions {
  readonly f: UserFunction;
  readonly grad?: UserFunction | undefined;
  readonly hvp?: UserFunction | undefined;
  readonly hessian?: UserFunction | undefined;
  /** The Hessian's pattern at x, if `hvp` comes from a trace. */
  readonly traced?: MayBeTraced[typeof TRACED_PATTERN];
}

function tracedPatternOf(hvp: unknown): Functions['traced'] {
  return (hvp as MayBeTraced | undefined)?.[TRACED_PATTERN];
}

const NAMES = ['f', 'grad', 'hvp', 'hessian'] as const;

/** Reads the functions of an object, bound to it so that methods keep their `this`. */
function readFunctions(problem: unknown): Functions {
  if (typeof problem !== 'object' || problem === null) {
    throw new TypeError(
      `f must be a function, or an object { f, grad, hvp }, but it is ${describe(problem)}.`,
    );
  }
  const given = problem as Partial<Functions>;
  const [f, grad, hvp, hessian] = NAMES.map((name) => {
    if (name === 'f' || given[name] != null) aFunction(given[name], name);
    return given[name]?.bind(problem);
  });
  if (!grad && 'gradient' in problem) {
    throw new TypeError('The gradient\'s field is called "grad", not "gradient".');
  }
  return { f: f!, grad, hvp, hessian, traced: tracedPatternOf(given.hvp) };
}

/** Sorts out the forms (f, grad?, hvp?, x0, options?) and (problem, x0, options?). */
export function readArguments(
  list: readonly unknown[],
  call: string = 'minimize',
): {
  functions: Functions;
  x0: unknown;
  options: unknown;
  own?: { bounds?: Bounds; constraints?: unknown };
} {
  const positional = typeof list[0] === 'function';
  let count = 1;
  const isDerivative = (k: number): boolean =>
    typeof list[k] === 'function' || (list[k] == null && k + 1 < list.length);
  while (positional && count < 3 && isDerivative(count)) count++;
  const [x0, options = {}, ...rest] = list.slice(count);
  if (typeof options === 'function' || rest.some((argument) => argument !== undefined)) {
    throw new TypeError(
      `The arguments are out of order. Call ${call}(f, grad, hvp, x0, options); grad and hvp may be left out.`,
    );
  }
  if (!positional) {
    const functions = readFunctions(list[0]);
    const own = list[0] as { x0?: unknown; bounds?: Bounds };
    return { functions, x0: x0 ?? own.x0, options, own };
  }
  const [f, grad, hvp] = list.slice(0, count) as (Functions['f'] | null)[];
  return {
    functions: {
      f: f!,
      grad: grad ?? undefined,
      hvp: hvp ?? undefined,
      hessian: undefined,
      traced: tracedPatternOf(hvp),
    },
    x0,
    options,
  };
}
