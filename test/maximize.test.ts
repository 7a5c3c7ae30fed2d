import { Matrix } from 'ml-matrix';
import { maximize, minimize } from 'trust-region';
import { autodiff, math } from 'trust-region/autodiff';
import { sphere } from 'trust-region/manifolds';
import { expect, test, vi } from 'vitest';
import { mirrored } from '../src/calls/negation';
import * as endings from '../src/minimize/stopping/endings';

const f = ([a, b]) => 3 - (a - 1) ** 2 - 2 * (b - a) ** 2;
const grad = ([a, b]) => [2 - 2 * a + 4 * (b - a), 4 * (a - b)];
const H = Object.freeze([Object.freeze([-6, 4]), Object.freeze([4, -4])]);
const hvp = (_, [u, v]) => H.map(([p, q]) => p * u + q * v);
const entries = { values: Object.freeze(H.flat()) };

test.each([
  ['f alone', [f]],
  ['returned arrays', [f, grad, hvp]],
  ['filled arrays', [f, (x, out) => out.set(grad(x)), (x, v, out) => out.set(hvp(x, v))]],
  ['rows', [{ f, grad, hessian: () => H }]],
  ['a Matrix', [{ f, grad, hessian: () => new Matrix(H) }]],
  [
    'triplets',
    [{ f, grad, hessian: () => ({ ...entries, rows: [0, 0, 1, 1], columns: [0, 1, 0, 1] }) }],
  ],
  ['autodiff', [autodiff(([a, b]) => math`3 - (${a} - 1)^2 - 2 * (${b} - ${a})^2`)]],
])('takes %s, and gives the covariance of a log-likelihood', (_, functions) => {
  const result = maximize(...functions, [5, -2], { covariance: true });
  expect(result.converged).toBe(true);
  expect(result.f).toBeCloseTo(3, 12);
  result.x.forEach((entry) => expect(entry).toBeCloseTo(1, 7));
  result.covariance
    .to1DArray()
    .forEach((entry, k) => expect(entry).toBeCloseTo([0.5, 0.5, 0.5, 0.75][k], 5));
});

test('takes the steps of minimize on the negative, and shows f in its own sign', () => {
  const seen = [];
  const bounds = { upper: [0, 5] };
  const result = maximize({ f, grad, bounds }, [-3, 2], {
    onIteration: (info) => void seen.push(info),
  });
  const twin = minimize(
    (x) => -f(x),
    (x) => grad(x).map((entry) => -entry),
    [-3, 2],
    { bounds },
  );
  expect([result.x, result.evaluations]).toEqual([twin.x, twin.evaluations]);
  expect(result.gradient[0]).toBeCloseTo(2, 9);
  expect(seen.map((info) => info.f)).toEqual(seen.map(({ x }) => f(x)));
  expect(seen).toHaveLength(result.iterations);
});

test('signs multipliers so that ∇f + Jᵀλ = 0, and takes them back in a warm start', () => {
  const area = autodiff(([a, b]) => a.mul(b));
  const constraints = [
    { fn: ([a, b]) => a * a + b * b, jacobian: ([a, b]) => [2 * a, 2 * b], upper: 8 },
  ];
  const result = maximize(area, [1, 0.5], { constraints });
  expect(result.f).toBeCloseTo(4, 9);
  expect(result.gradient[0]).toBeCloseTo(2, 9);
  expect(result.lagrangeMultipliers[0][0]).toBeCloseTo(-0.5, 9);
  const warm = maximize(area, result.x, { constraints, warmStart: result, maxIterations: 0 });
  expect(warm.gradientNorm).toBeLessThan(1e-8);
});

test('finds the largest eigenvalue on a sphere', () => {
  const quotient = autodiff((x) => math`sum(${[1, 5, 2]} * ${x}^2)`);
  expect(maximize(quotient, [1, 1, 1], { manifold: sphere(3) }).f).toBeCloseTo(5, 12);
});

test('speaks of f and its maximum', () => {
  expect(maximize(([x]) => x, [0]).message).toMatch(/no maximum: it rose to \d/);
  expect(maximize(([x]) => -2 - Math.exp(-x), [0]).message).toMatch(/levelled off at -2\.00/);
  expect(maximize(([x]) => Math.log(x), [0]).message).toMatch(/^f is -Infinity at the start/);
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  maximize(f, [1, 2], { verbose: true });
  const printed = log.mock.calls.join('\n');
  log.mockRestore();
  expect(printed).toMatch(/ 0 +1\.000000000e\+0[^]* 3\.000000000e\+0/);
  expect(printed.match(/converged/g)).toHaveLength(1);
});

test('no ending is left in the words of a minimization', () => {
  const step = { measured: 1, claimed: -1, message: '' };
  const words = /minimi[sz]|minimum|fall\b|fell|rises|decrease|valley|negative/;
  const { contradicted, withCheckCutShort } = endings;
  const others = ['names', 'stalled', 'endedAs', 'contradicted', 'withCheckCutShort'];
  const plain = Object.keys(endings).filter((name) => !others.includes(name));
  const messages = [
    contradicted(step, 'x', 'grad'),
    withCheckCutShort(step),
    ...plain.map((name) => endings[name](1, 1, 1, 1)),
  ];
  expect(
    messages.map(({ message }) => mirrored(message)).filter((text) => words.test(text)),
  ).toEqual([]);
  expect(mirrored(messages[0].message)).toMatch(
    /changes by -1.00e\+0, where its gradient gives 1.00e\+0/,
  );
});

test('names a wrong call', () => {
  expect(() => maximize(f, [0, 0], { maxiter: 1 })).toThrow(/of maximize.*maxIterations/);
  expect(() => maximize(() => '1', [0])).toThrow(/f must return a number.*string/);
  expect(() => maximize((a, b) => a * b, [1, 1])).toThrow(/one array/);
  expect(() => maximize(f, () => [1], [0, 0])).toThrow(/grad has length 1/);
  expect(() => maximize(async () => 1, [0])).toThrow(/minimizeAsync on the negative/);
});
