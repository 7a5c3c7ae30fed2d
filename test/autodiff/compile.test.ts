import fc from 'fast-check';
import { leastSquares, minimize } from 'trust-region';
import * as ad from 'trust-region/autodiff';
import { expect, test } from 'vitest';
import { generator, range } from '../helpers/algebra';
import { expectAt } from '../helpers/objectives';
import { expectClose, ONE, TWO } from '../helpers/programs';
import { forAll } from '../helpers/property';

const { autodiff, autodiffResiduals, constant, sum } = ad;
const compile = true;

const ROUGH = [
  [(a, b) => ad.max(a, b), Math.max],
  [
    (a, b) => ad.where(ad.gt(a, 0), ad.atan(ad.log(a)), b),
    (a, b) => (a > 0 ? Math.atan(Math.log(a)) : b),
  ],
  [(a, b) => ad.sub(ad.abs(a), ad.floor(b)), (a, b) => Math.abs(a) - Math.floor(b)],
];

/** A random loop over a few registers, in either kind of arithmetic. Some of its steps are skipped now and then. */
function randomLoop(random, n, passes) {
  const below = (count) => Math.floor(random.uniform() * count);
  const pick = (list) => list[below(list.length)];
  const data = range(passes, random.normal);
  const operand = (k = below(4), j = below(n), literal = random.normal()) =>
    pick([
      (state) => state[k],
      (state) => state[k],
      (_, x) => x[j],
      (_, x, t) => x[(j * t) % n],
      (_, __, t) => data[t],
      () => literal,
    ]);
  const steps = range(1 + below(12), () => ({
    operation: pick([...ONE, ...TWO, ...TWO, ...ROUGH]),
    operands: [operand(), operand()],
    target: below(4),
    period: pick([1, 1, 1, 2, 7]),
  }));
  return (x, kind, damp) => {
    const state = range(4, (k) => x[k % n]);
    const outputs = [];
    for (let t = 0; t < passes; t++) {
      for (const { operation, operands, target, period } of steps) {
        const given = operands
          .slice(0, ONE.includes(operation) ? 1 : 2)
          .map((read) => read(state, x, t));
        if (t % period === 0) state[target] = damp(operation[kind](...given));
      }
      if (t % 3 === 0) outputs.push(state[t % 4]);
    }
    return outputs;
  };
}

test('random loops, compiled, have the plain values and the derivatives of the closure', () => {
  forAll(
    fc.tuple(fc.nat(), fc.constantFrom(1, 5, 60), fc.constantFrom(3, 40, 200)),
    80,
    ([seed, n, passes]) => {
      const random = generator(seed);
      const loop = randomLoop(random, n, passes);
      const traced = (x) => loop([...x], 0, (y) => y.mul(0.3));
      const [x, v] = range(2, () => range(n, random.normal));
      const residuals = autodiffResiduals(traced, { compile });
      residuals(v);
      expectClose(
        residuals(x),
        loop(x, 1, (y) => y * 0.3),
      );
      expectClose(
        residuals.jacobian(x).to1DArray(),
        autodiffResiduals(traced).jacobian(x).to1DArray(),
        1e-9,
      );
      const [direct, compiled] = [{}, { compile }].map((options) =>
        autodiff((point) => ad.logSumExp(traced(point)), options),
      );
      compiled.hvp(v, x);
      expectClose(compiled.grad(x), direct.grad(x), 1e-9);
      expectClose(compiled.hvp(x, v), direct.hvp(x, v), 1e-9);
    },
  );
});

test('the closure runs once for each length of x, and its data is read then', () => {
  const data = [3];
  let calls = 0;
  const problem = autodiff(
    (x) => (calls++, sum(x.sub(data[0]).pow(4).add(x.sub(data[0]).square()))),
    { compile },
  );
  expectAt(minimize(problem, [0, 1]), [3, 3]);
  data[0] = 5;
  expectAt(minimize(problem, [9]), [5]);
  expectAt(minimize(problem, [7, 8]), [3, 3]);
  expect(calls).toBe(2);
});

test.each([2, 100])('only what depends on x cannot be read, for %d variables', (n) => {
  const x = range(n);
  for (const read of [(p) => p.at(0).value, (p) => p.exp().values, (p) => ad.lt(sum(p), 0).value]) {
    expect(() => autodiff(read, { compile }).f(x)).toThrow(/cannot read \.values? .*where\(/);
  }
  const readsData = (p) => p.at(1).mul(sum(ad.concat(x, 1)).value + ad.max(x).value);
  expect(autodiff(readsData, { compile }).f(x)).toBe((n * (n + 1)) / 2);
});

test.each([3, 100])(
  'the largest of %d elements, and the shift of a sum of exponentials, follow x',
  (n) => {
    const { f, grad } = autodiff((x) => ad.max(x).add(ad.logSumExp(x)).sub(ad.min(x)), { compile });
    f(range(n));
    const x = range(n, (i) => [2000, -9, 0][Math.min(i, 2)]);
    expect([f(x), ...grad(x).slice(0, 3)]).toEqual([4009, 2, -1, 0]);
  },
);

test('work that the result does not need is not done again', () => {
  let calls = 0;
  const counted = ad.defineOperation({ value: (a) => (calls++, a), derivative: () => 1 });
  const { f } = autodiff((x) => (counted(x), counted(x.at(0)), x.at(0).mul(counted(2))), {
    compile,
  });
  f(range(50));
  calls = 0;
  expect([f(range(50, () => 4)), calls]).toEqual([8, 0]);
});

test('defined operations run inside a compiled loop, and may throw', () => {
  const cube = ad.defineOperation({
    value(a) {
      if (a < 0) throw new Error('negative');
      return a ** 3;
    },
    derivative: (a) => 3 * a * a,
  });
  const { f, grad, hvp } = autodiff(
    ([x]) => range(300).reduce((total) => total.add(cube(x)), constant(0)),
    { compile },
  );
  expect([f([1]), grad([2])[0]]).toEqual([300, 3600]);
  expect(() => f([-1])).toThrow('negative');
  expect(() => grad([-1])).toThrow('negative');
  expect(() => hvp([2], [1])).toThrow(/needs the secondDerivative/);
  expect(grad([2])[0]).toBe(3600);
});

test('a result that is constant, or x itself, is replayed too', () => {
  const problem = autodiff(() => 7, { compile });
  expect([problem.f([1]), problem.f([2]), ...problem.grad([2]), ...problem.hvp([2], [1])]).toEqual([
    7, 7, 0, 0,
  ]);
  for (const closure of [(x) => x, () => range(50), (x) => [range(50), x.slice(1)]]) {
    const residuals = autodiffResiduals(closure, { compile });
    residuals(range(60));
    expect(residuals(range(60, Math.sin))).toEqual(autodiffResiduals(closure)(range(60, Math.sin)));
  }
});

test('a compiled loop gives its sparsity', () => {
  const n = 3000;
  const chain = (x) =>
    range(n, (i) =>
      i
        ? ad.sinh(
            x
              .at(i)
              .sub(x.at(i - 1))
              .sub(1),
          )
        : x.at(0),
    );
  const start = range(n, (i) => i + Math.sin(i));
  const fit = leastSquares(autodiffResiduals(chain, { compile }), start);
  expectAt(fit, range(n));
  const run = minimize(
    autodiff((x) => sum(ad.square(chain(x))), { compile }),
    start,
  );
  expect(run.status).toBe('converged');
  expect(run.evaluations.hvp).toBeLessThan(n / 4);
});

test('names a wrong option', () => {
  expect(() => autodiff(sum, { compiled: true })).toThrow(/Did you mean "compile"/);
  expect(() => autodiffResiduals(sum, { compile: 1 })).toThrow(/compile must be true or false/);
});
