import { createRequire } from 'node:module';
import numeric from 'numeric';
import { norm } from './report.js';

// fmin 0.0.4 exports nothing under Node, and sets a global instead.
createRequire(import.meta.url)('fmin');
const { fmin } = globalThis;

const MAX_ITERATIONS = 2000;
const TIME_LIMIT_MS = 5000;

/** Hands a peer's plain arrays to callbacks that want Float64Arrays. */
function adapt({ f, grad }, n) {
  const [x, out] = [new Float64Array(n), new Float64Array(n)];
  const deadline = performance.now() + TIME_LIMIT_MS;
  const load = (point) => {
    // The clock is read only where that costs nothing beside a callback.
    if (n > 1000 && performance.now() > deadline) throw new Error('Out of time.');
    for (let i = 0; i < n; i++) x[i] = point[i];
    return x;
  };
  const gradientInto = (point, target) => {
    const gradient = grad(load(point), out.fill(0)) ?? out;
    for (let i = 0; i < n; i++) target[i] = gradient[i];
    return target;
  };
  return { valueAt: (point) => f(load(point)), gradientInto };
}

/** A peer that throws, as numeric.js does where f is NaN, has got nowhere. */
function orStart(x0, solve) {
  try {
    return solve();
  } catch {
    return x0;
  }
}

/** The other JavaScript minimizers, each as (problem, x0, tolerance) → x. */
export const PEERS = {
  // Its conjugate gradients stop at a gradient norm of 1e-5, which cannot be changed.
  fmin(problem, x0) {
    const { valueAt, gradientInto } = adapt(problem, x0.length);
    const both = (x, gradient) => (gradientInto(x, gradient), valueAt(x));
    return orStart(
      x0,
      () => fmin.conjugateGradient(both, Array.from(x0), { maxIterations: MAX_ITERATIONS }).x,
    );
  },
  'numeric.js'(problem, x0, tolerance) {
    const { valueAt, gradientInto } = adapt(problem, x0.length);
    const isDone = (_iteration, _x, _f, gradient) => norm(gradient) <= tolerance;
    return orStart(
      x0,
      () =>
        numeric.uncmin(
          valueAt,
          Array.from(x0),
          1e-16,
          (x) => gradientInto(x, []),
          MAX_ITERATIONS,
          isDone,
        ).solution,
    );
  },
};

/** The norm of the gradient at x, computed anew. No solver's own verdict is trusted. */
export function gradientNormAt({ grad }, x) {
  const out = new Float64Array(x.length);
  return norm(grad(Float64Array.from(x), out) ?? out);
}
