import { Matrix } from 'ml-matrix';
import { minimize, sketchPreconditioner } from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { expect, test, vi } from 'vitest';
import { compressedRows, distance, norm, range } from '../helpers/algebra';
import { expectAt, FORMS, rosenbrock, separable, transformed } from '../helpers/objectives';

const { f, grad, hvp } = rosenbrock;
const START = Object.freeze([-1.2, 1]);

function history(problem, x0, options) {
  const steps = [];
  const result = minimize(problem, x0, {
    ...options,
    onIteration: (info) => void steps.push(info),
  });
  return { steps, result };
}

const stiff = (n, center = () => 1) => {
  const d = range(n, (i) => 10 ** ((6 * i) / n));
  const problem = separable(
    (x, i) => d[i] * Math.cosh(x - center(i)),
    (x, i) => d[i] * Math.sinh(x - center(i)),
    (x, i) => d[i] * Math.cosh(x - center(i)),
  );
  return { ...problem, d };
};

test.each(['auto', 'riemannian', 'dense', 'steihaug', 'double-start', 'reflection'])(
  'the subproblem method %s solves',
  (subproblem) => {
    expectAt(minimize(f, grad, hvp, START, { subproblem }), [1, 1]);
    const woods = getProblem('WOODS', { n: 40 });
    expectAt(
      minimize(woods, woods.x0, { subproblem }),
      range(40, () => 1),
    );
    expectAt(minimize(rosenbrock, START, { subproblem, bounds: { upper: [0.5, 9] } }), [0.5, 0.25]);
  },
);

test('callbacks may fill a zeroed out, and every call is counted', () => {
  const calls = { f: 0, grad: 0, hvp: 0 };
  const add = (out, values) => values.forEach((value, i) => (out[i] += value));
  const result = minimize(
    (x) => (calls.f++, f(x)),
    (x, out) => (calls.grad++, add(out, grad(x))),
    (x, v, out) => (calls.hvp++, add(out, hvp(x, v))),
    Matrix.columnVector(START),
  );
  expect(result).toEqual(minimize(rosenbrock, START));
  expect(result.evaluations).toEqual(calls);
  expect(result.x.buffer.byteLength).toBe(16);
  expect(result.gradientNorm).toBeCloseTo(norm(grad(result.x)), 20);
});

test('a Hessian may be sparse or a Matrix', () => {
  const { hessian } = FORMS['with hessian'](rosenbrock);
  for (const convert of [compressedRows, (rows) => new Matrix(rows)]) {
    expectAt(minimize({ f, grad, hessian: (x) => convert(hessian(x)) }, START), [1, 1]);
  }
});

test.each(['differences', 'quasi-newton'])(
  'the curvature model %s works with and without a gradient',
  (curvature) => {
    expectAt(minimize(f, grad, START, { curvature }), [1, 1]);
    expectAt(minimize(f, START, { curvature }), [1, 1]);
  },
);

test('the run stops as soon as gradientTolerance is met', () => {
  const { steps, result } = history(rosenbrock, START, { gradientTolerance: 1e-3 });
  expect(steps.findIndex(({ gradientNorm }) => gradientNorm <= 1e-3)).toBe(steps.length - 1);
  expect(result.message).toMatch(/within the tolerance 1.00e-3/);
});

test('steps stay in the region, which initialRadius, maxRadius and scale shape', () => {
  const scale = [2, 0.5];
  const { steps, result } = history(rosenbrock, START, {
    initialRadius: 0.01,
    maxRadius: 0.1,
    scale,
  });
  expectAt(result, [1, 1]);
  expect(steps[0].radius).toBe(0.01);
  steps.reduce((before, { x, trial, radius, accepted, f: value }) => {
    expect(norm(trial.map((entry, i) => (entry - before[i]) / scale[i]))).toBeLessThanOrEqual(
      radius * (1 + 1e-12),
    );
    expect(radius).toBeLessThanOrEqual(0.1);
    expect(x).toEqual(accepted ? trial : Float64Array.from(before));
    expect(value).toBe(f(x));
    return x;
  }, START);
});

test('scale undoes a change of variables', () => {
  const units = [2 ** 20, 2 ** -10];
  const stretched = minimize(
    transformed(rosenbrock, { unit: (i) => units[i] }),
    START.map((x, i) => x * units[i]),
    { scale: units, maxIterations: 10 },
  );
  expect(
    distance(
      stretched.x.map((x, i) => x / units[i]),
      minimize(rosenbrock, START, { maxIterations: 10 }).x,
    ),
  ).toBeLessThan(1e-9);
});

test('a radius too small to move x grows', () =>
  expectAt(minimize(rosenbrock, START, { initialRadius: 1e-30 }), [1, 1]));

test('budgets end a run with its best point', () => {
  const limited = minimize(rosenbrock, START, { maxIterations: 3 });
  expect(limited).toMatchObject({
    status: 'max-iterations',
    iterations: 3,
    converged: false,
    f: f(limited.x),
  });
  expect(minimize(rosenbrock, START, { maxIterations: 0 }).x).toEqual(Float64Array.from(START));
  expect(minimize(rosenbrock, START, { maxTime: 0 })).toMatchObject({
    status: 'max-time',
    f: f(START),
  });
  expect(
    minimize(rosenbrock, START, { onIteration: ({ iteration }) => iteration === 2 }),
  ).toMatchObject({ status: 'stopped', iterations: 2 });
  const controller = new AbortController();
  const aborted = minimize({ f, grad, hvp: (x, v) => (controller.abort(), hvp(x, v)) }, START, {
    signal: controller.signal,
  });
  expect(aborted).toMatchObject({ status: 'stopped', evaluations: { hvp: 1 } });
});

test('verbose prints a row per iteration', () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const { iterations } = minimize(rosenbrock, START, { verbose: true });
  const rows = log.mock.calls.map(([row]) => row);
  log.mockRestore();
  expect(rows).toHaveLength(iterations + 3);
  expect(rows.at(-1)).toMatch(/^converged/);
});

test('a preconditioner saves products and keeps the answer', () => {
  const problem = stiff(1000);
  const x0 = range(1000, Math.sin);
  // The default method would find this diagonal by itself.
  const plain = minimize(problem, x0, { subproblem: 'steihaug' });
  const diagonalAt = (x) => ({
    diagonal: problem.hvp(
      x,
      x.map(() => 1),
    ),
  });
  for (const options of [
    { preconditioner: { diagonal: problem.d } },
    { preconditioner: diagonalAt },
    { preconditioner: diagonalAt, scale: 3, bounds: { upper: 5 } },
  ]) {
    const result = minimize(problem, x0, options);
    expectAt(
      result,
      range(1000, () => 1),
    );
    expect(10 * result.evaluations.hvp).toBeLessThan(plain.evaluations.hvp);
  }
  const sketchAt = (x) => sketchPreconditioner((v) => hvp(x, v), { size: 2 });
  expectAt(minimize(rosenbrock, START, { preconditioner: sketchAt, scale: [1, 2] }), [1, 1]);
});

test('the basis is reused after a rejected step', () => {
  const problem = getProblem('GENROSE');
  const products = (reuse) => minimize(problem, problem.x0, { reuse }).evaluations.hvp;
  expect(products({})).toBeLessThan(0.9 * products({ afterRejection: false }));
  expectAt(minimize(rosenbrock, START, { reuse: { lastStep: true } }), [1, 1]);
});

test('an earlier result carries its radius and its displacement into a related problem', () => {
  const at = (t) => stiff(60, (i) => t * Math.cos(i));
  const earlier = minimize(at(0.01), new Float64Array(60));
  const { steps, result } = history(at(0.02), earlier.x, { warmStart: earlier });
  expect(steps[0].radius).toBe(earlier.radius);
  expectAt(
    result,
    range(60, (i) => 0.02 * Math.cos(i)),
    1e-6,
  );
  expect(result.evaluations.hvp).toBeLessThan(minimize(at(0.02), earlier.x).evaluations.hvp);
});

test('a callback may itself call minimize', () => {
  const inner = getProblem('ENGVAL1', { n: 20_000, handWritten: true });
  const outer = getProblem('ARWHEAD', { n: 20_000, handWritten: true });
  const nested = {
    ...outer,
    hvp: (x, v, out) => (minimize(inner, inner.x0, { maxIterations: 1 }), outer.hvp(x, v, out)),
  };
  expect(minimize(nested, outer.x0)).toEqual(minimize(outer, outer.x0));
});

test("a callback's exception passes through untouched", () => {
  const error = new Error('mine');
  const fail = () => {
    throw error;
  };
  for (const problem of [{ f: fail }, { f, grad: fail }, { f, grad, hvp: fail }]) {
    expect(() => minimize(problem, START)).toThrow(expect.toSatisfy((thrown) => thrown === error));
  }
});

test.each([
  [() => minimize(f, grad, hvp, []), RangeError, /x0 is empty/],
  [() => minimize(f, grad, hvp, [1, NaN]), RangeError, /x0\[1\]/],
  [() => minimize(f, grad, hvp, [1, '2']), TypeError, /x0\[1\].*string/],
  [() => minimize(f, grad, hvp), TypeError, /x0 must be an array/],
  [() => minimize(f, START, grad), TypeError, /out of order/],
  [() => minimize({ grad }, START), TypeError, /f must be a function/],
  [() => minimize(f, START, { maxIteration: 5 }), TypeError, /Did you mean "maxIterations"/],
  [() => minimize(f, START, { gtol: 1 }), TypeError, /Did you mean "gradientTolerance"/],
  [() => minimize(f, START, { gradientTolerance: -1 }), RangeError, /gradientTolerance/],
  [() => minimize(f, START, { scale: [1, 0] }), RangeError, /scale\[1\]/],
  [() => minimize(f, START, { subproblem: 'dogleg' }), RangeError, /subproblem must be one of/],
  [() => minimize(f, START, { warmStart: {} }), TypeError, /warmStart must be an earlier result/],
  [() => minimize(f, () => [1], START), RangeError, /result of grad has length 1.*length 2/],
  [() => minimize(f, grad, () => [1, 2, 3], START), RangeError, /result of hvp has length 3/],
  [() => minimize(f, (x) => 2 * x[0], START), TypeError, /grad must return an array/],
  [() => minimize(() => [1], START), TypeError, /f must return a number/],
  [
    () =>
      minimize(
        {
          f,
          grad,
          hessian: () => [
            [1, 5],
            [0, 1],
          ],
        },
        START,
      ),
    RangeError,
    /hessian\(x\) must be symmetric/,
  ],
  [() => minimize(f, { length: 1e9 }), RangeError, /1000000000 variables.*limit is 4 GiB/],
])('names a wrong call: %#', (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
