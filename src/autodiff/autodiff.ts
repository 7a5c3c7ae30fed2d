import { TRACED_PATTERN, type Pattern } from '../linalg/sparse/pattern.js';
import { describe } from '../support/options.js';
import type { VectorInput } from '../support/vectors.js';
import { Recorder, type Recording } from './recorder.js';
import { hessianPattern } from './tape/sparsity.js';
import { FIRST_INPUT } from './tape/tape.js';
import { Traced } from './traced.js';
import { element, recording, Scalar } from './values/value.js';

/** A function with exact derivatives, which `minimize` takes as it is. */
export interface Differentiated {
  /** The value at x. Every call runs the closure, and so reads captured data afresh. */
  f: (x: VectorInput) => number;
  /** The gradient at x, in `out` or a fresh vector. It runs the closure, unless `f` just did at this x. */
  grad: (x: VectorInput, out?: Float64Array) => Float64Array;
  /** The Hessian at x times v. It replays the last run of the closure, if that was at this x. */
  hvp: (x: VectorInput, v: VectorInput, out?: Float64Array) => Float64Array;
}

function readScalar(returned: unknown): Scalar {
  if (typeof returned === 'number') return new Scalar(returned);
  if (!(returned instanceof Traced)) {
    throw new TypeError(
      `The function given to autodiff must return a traced scalar, but it returned ${describe(returned)}.`,
    );
  }
  const { inner } = returned;
  recording(inner.tape);
  if (inner instanceof Scalar) return inner;
  if (inner.length === 1) return element(inner, 0);
  throw new TypeError(
    `The function given to autodiff returned a vector of length ${inner.length}. Wrap it in sum(), or use autodiffResiduals.`,
  );
}

/** The plane of the gradient, swept once per recording. */
function adjointsOf(state: Recording<Scalar>): number {
  const { tape, result } = state;
  if (state.adjoints < 0) {
    const plane = tape.allocatePlane();
    tape.clear(plane);
    tape.heap.data[plane + result.variable] = 1;
    tape.backward(plane);
    state.adjoints = plane;
  }
  return state.adjoints;
}

/**
 * Differentiates a closure: a reverse-mode gradient and a forward-over-reverse Hessian product,
 * both exact to rounding. The closure may capture data, call helpers, loop, and branch on `.value`.
 *
 * @example
 * const rosenbrock = autodiff(([x, y]) => math`(1 - ${x})^2 + 100 * (${y} - ${x}^2)^2`);
 * minimize(rosenbrock, [-1.2, 1]);
 */
export function autodiff(closure: (x: Traced) => Traced | number): Differentiated {
  const recorder = new Recorder(closure, readScalar);
  const differentiated: Differentiated = {
    f: (x) => recorder.record(x).result.number,
    grad(x, out) {
      const state = recorder.forDerivative(x);
      return recorder.deliver(adjointsOf(state) + FIRST_INPUT, state.n, out);
    },
    hvp(x, v, out) {
      const state = recorder.forProduct(x);
      const { tape, n, work } = state;
      const adjoints = adjointsOf(state);
      recorder.write(v, 'v', tape.tangents + FIRST_INPUT, n);
      tape.forward(true);
      tape.clear(work);
      tape.backward(work, adjoints);
      return recorder.deliver(work + FIRST_INPUT, n, out);
    },
  };
  function pattern(x: Float64Array): Pattern | undefined {
    const { tape, n } = recorder.forProduct(x);
    return hessianPattern(tape, n);
  }
  Object.defineProperty(differentiated.hvp, TRACED_PATTERN, { value: pattern });
  return differentiated;
}
