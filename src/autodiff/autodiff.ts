import { TRACED_PATTERN, type Pattern } from '../linalg/sparse/pattern.js';
import { describe } from '../support/options.js';
import type { VectorInput } from '../support/vectors.js';
import { Recorder, type AutodiffOptions } from './recorder.js';
import { hessianPattern } from './tape/sparsity.js';
import { Traced } from './traced.js';
import { Scalar, type Value } from './values/value.js';

/** A function with exact derivatives, which `minimize` takes as it is. */
export interface Differentiated {
  /** The value at x. Unless it is compiled, every call runs the closure and reads captured data afresh. */
  f: (x: VectorInput) => number;
  /** The gradient at x, in `out` or a fresh vector. It evaluates f, unless `f` just did at this x. */
  grad: (x: VectorInput, out?: Float64Array) => Float64Array;
  /** The Hessian at x times v. It uses the last evaluation, if that was at this x. */
  hvp: (x: VectorInput, v: VectorInput, out?: Float64Array) => Float64Array;
}

function readScalar(returned: unknown): Value {
  if (typeof returned === 'number') return new Scalar(returned);
  if (!(returned instanceof Traced)) {
    throw new TypeError(
      `The function given to autodiff must return a traced scalar, but it returned ${describe(returned)}.`,
    );
  }
  if (returned.length === 1) return returned.inner;
  throw new TypeError(
    `The function given to autodiff returned a vector of length ${returned.length}. Wrap it in sum(), or use autodiffResiduals.`,
  );
}

/**
 * Differentiates a closure: a reverse-mode gradient and a forward-over-reverse Hessian product,
 * both exact to rounding. The closure may capture data, call helpers, loop, and branch on `.value`.
 * For a model written as loops, give `{ compile: true }`.
 *
 * @example
 * const rosenbrock = autodiff(([x, y]) => math`(1 - ${x})^2 + 100 * (${y} - ${x}^2)^2`);
 * minimize(rosenbrock, [-1.2, 1]);
 */
export function autodiff(closure: (x: Traced) => Traced | number): Differentiated;
/** Differentiates a closure, and compiles it if the options say so. */
export function autodiff(
  closure: (x: Traced) => Traced | number,
  options?: AutodiffOptions,
): Differentiated;
export function autodiff(
  closure: (x: Traced) => Traced | number,
  options: AutodiffOptions = {},
): Differentiated {
  const recorder = new Recorder(closure, readScalar, options, 'autodiff');
  const differentiated: Differentiated = {
    f: (x) => recorder.record(x).value(),
    grad: (x, out) => recorder.forDerivative(x).gradient(out),
    hvp: (x, v, out) => recorder.forProduct(x).hessianTimes(v, out),
  };
  const pattern = (x: Float64Array): Pattern | undefined =>
    hessianPattern(recorder.forProduct(x).tape, x.length);
  Object.defineProperty(differentiated.hvp, TRACED_PATTERN, { value: pattern });
  return differentiated;
}
