import { expect } from 'vitest';

export const rosenbrock = {
  f: ([a, b]) => 100 * (b - a * a) ** 2 + (1 - a) ** 2,
  grad: ([a, b]) => [400 * a * (a * a - b) + 2 * (a - 1), 200 * (b - a * a)],
  hvp: ([a, b], [u, v]) => [(1200 * a * a - 400 * b + 2) * u - 400 * a * v, 200 * v - 400 * a * u],
};

/** Σ term(xᵢ, i), from the term and its two derivatives. */
export const separable = (term, slope, bend) => ({
  f: (x) => x.reduce((sum, entry, i) => sum + term(entry, i), 0),
  grad: (x) => x.map((entry, i) => slope(entry, i)),
  hvp: (x, v) => x.map((entry, i) => bend(entry, i) * v[i]),
});

/** factor·f((x − shift)/unit) + constant */
export function transformed(
  { f, grad, hvp },
  { factor = 1, constant = 0, shift = 0, unit = () => 1 },
) {
  const inner = (x) => x.map((entry, i) => (entry - shift) / unit(i));
  const outer = (vector) => Array.from(vector, (entry, i) => (factor * entry) / unit(i));
  return {
    f: (x) => factor * f(inner(x)) + constant,
    grad: (x) => outer(grad(inner(x))),
    hvp: (x, v) =>
      outer(
        hvp(
          inner(x),
          v.map((entry, i) => entry / unit(i)),
        ),
      ),
  };
}

/** The ways to call `minimize`, from all derivatives to none. */
export const FORMS = {
  'with hvp': (problem) => problem,
  'with hessian': ({ f, grad, hvp }) => ({
    f,
    grad,
    hessian: (x) =>
      Array.from(x, (_, j) =>
        hvp(
          x,
          x.map((_, i) => Number(i === j)),
        ),
      ),
  }),
  'with grad alone': ({ f, grad }) => ({ f, grad }),
  'with f alone': ({ f }) => ({ f }),
};

/** Expects convergence to `expected`, relatively where that is not zero. */
export function expectAt(result, expected, tolerance = 1e-8) {
  expect(result.status, result.message).toBe('converged');
  expected.forEach((value, i) => {
    expect(
      Math.abs(result.x[i] - value) / (Math.abs(value) || 1),
      `x[${i}] = ${result.x[i]}`,
    ).toBeLessThanOrEqual(tolerance);
  });
}

/** Wraps a callback so that a call outside the bounds fails the test. */
export const fenced =
  (callback, { lower = -Infinity, upper = Infinity }) =>
  (x, ...rest) => {
    x.forEach((entry, i) => {
      if (!(entry >= (lower[i] ?? lower) && entry <= (upper[i] ?? upper))) {
        throw new Error(`x[${i}] = ${entry} is out of bounds`);
      }
    });
    return callback(x, ...rest);
  };

/** Wraps a callback so that a call with a parameter that is not finite fails the test, even if it is caught. */
export function finiteOnly(callback) {
  return (...inputs) => {
    const parameters = inputs.findLast((input) => typeof input === 'object');
    if (!parameters.every(Number.isFinite)) expect.soft(parameters).toBe('finite');
    return callback(...inputs);
  };
}

/** Repeatable noise in (−1, 1), as a shader would make it. */
export const hash = (value) => (Math.sin(value) * 43758.5453) % 1;

export function expectStalled(result, reason, names) {
  expect(result, result.message).toMatchObject({ status: 'stalled', converged: false, reason });
  for (const name of names) expect(result.message).toContain(name);
}
