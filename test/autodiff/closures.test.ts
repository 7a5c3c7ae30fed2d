import { minimize, solveTRS } from 'trust-region';
import * as ad from 'trust-region/autodiff';
import { expect, test } from 'vitest';
import { range } from '../helpers/algebra';
import { expectAt } from '../helpers/objectives';
import { expectClose } from '../helpers/programs';

const { autodiff, autodiffResiduals, defineOperation, math, sum } = ad;
const valueOf = (closure, x = [3]) => autodiff(closure).f(x);
const formula = (source) => () => math(Object.assign([source], { raw: [source] }));

test('minimize takes the result as it is', () => {
  expectAt(
    minimize(
      autodiff(([x, y]) => math`(1 - ${x})^2 + 100 * (${y} - ${x}^2)^2`),
      [-1.2, 1],
    ),
    [1, 1],
  );
});

test('branches on .value follow the point', () => {
  const { grad } = autodiff(([x]) => (x.value > 0 ? x.pow(3) : x.neg()));
  expect([grad([2])[0], grad([-2])[0]]).toEqual([12, -1]);
});

test('one point costs one call of the closure, however many products follow', () => {
  let calls = 0;
  const { f, grad, hvp } = autodiff((x) => (calls++, sum(x.pow(4))));
  const x = Float64Array.of(1, 2);
  f(x);
  grad(x);
  range(5, () => hvp(x, [1, 1]));
  expect(calls).toBe(1);
  x[1] = 3;
  expect(hvp(x, [1, 1])).toEqual(Float64Array.of(12, 108));
});

test('captured data that has changed is read afresh', () => {
  const target = [1, 2];
  let weight = 1;
  const problem = autodiff((x) => sum(x.sub(target).square()).mul(weight));
  const first = minimize(problem, [0, 0]);
  target[1] = 5;
  expect(problem.grad(first.x)[1]).toBeCloseTo(-6, 12);
  expectAt(minimize(problem, first.x), [1, 5]);
  problem.hvp([0, 0], [1, 0]);
  weight = 10;
  expect(solveTRS((v) => problem.hvp([0, 0], v), [2, 0]).x[0]).toBeCloseTo(-0.1, 12);
});

test('an array reused inside the closure keeps the values it had at each use', () => {
  const scratch = [0];
  const { grad } = autodiff((x) =>
    sum(range(3, (k) => x.mul(scratch.fill(k + 1))).reduce((a, b) => a.add(b))),
  );
  expect(grad([1])[0]).toBe(6);
});

test('a tape of a million scalar operations overflows no stack', () => {
  const { f, grad, hvp } = autodiff(([x]) => {
    let total = x.square();
    for (let i = 0; i < 1e6; i++) total = total.add(x);
    return total;
  });
  expect([f([2]), grad([2])[0], hvp([2], [1])[0]]).toEqual([2_000_004, 1_000_004, 2]);
});

test('a closure may run another, and survives its own exception', () => {
  const inner = autodiff(([y]) => y.sub(4).square());
  const outer = autodiff(([x]) => {
    if (x.value < 0) throw new Error('negative');
    return x.square().mul(minimize(inner, [0]).x[0]);
  });
  expect(() => outer.f([-1])).toThrow('negative');
  expect(outer.grad([1])[0]).toBeCloseTo(8, 12);
});

test('a defined operation may itself use autodiff', () => {
  const inner = autodiff((y) => sum(y.mul(3).add(1).square()));
  const wrapped = defineOperation({
    value: (x) => inner.f([x]),
    derivative: (x) => inner.grad([x])[0],
  });
  expect(autodiff((x) => sum(wrapped(x).mul(x))).grad([1, 2])).toEqual(Float64Array.of(40, 133));
});

test('residuals may be a list of scalars, vectors and constants', () => {
  const residuals = autodiffResiduals((x) => [x.at(0).mul(x.at(1)), 5, x]);
  expect(residuals([2, 3])).toEqual(Float64Array.of(6, 5, 2, 3));
  expect(residuals.jacobian([2, 3]).to2DArray()).toEqual([
    [3, 2],
    [0, 0],
    [1, 0],
    [0, 1],
  ]);
});

test.each([
  ['-3^2', -9],
  ['2^3^2', 512],
  ['2**-1 * 4', 2],
  ['8 / 4 / 2 - 1 - 1', -1],
  ['2 * -3 + +1.5e1 + .5', 9.5],
  ['max(1, 7, 3) + Math.cos(pi) + ln(e)', 7],
  ['where(1 + 1 >= 3, 5, 6)', 6],
  [range(5000, () => '1').join(' + '), 5000],
])('math evaluates %#', (source, expected) => {
  expect(valueOf(formula(source))).toBe(expected);
});

test.each([
  ['1 + * 2', /expected a value but found "\*" at column 5.\n1 \+ \* 2\n {4}\^/],
  ['(1 + 2', /expected "\)" but found the end at column 7/],
  ['2 3', /expected an operator.*column 3/],
  ['1 +\n  y', /unknown name "y".*line 2, column 3/],
  ['sine(1)', /did you mean "sin"/],
  ['atan2(1)', /atan2 takes 2 operands but has 1/],
  ['('.repeat(1e5), /nested more than 200 deep/],
  ['-'.repeat(1e5), /nested more than 200 deep/],
])('math refuses formula %#', (source, message) => {
  expect(() => valueOf(formula(source))).toThrow(SyntaxError);
  expect(() => valueOf(formula(source))).toThrow(message);
});

test.each([
  [([x]) => x * 2, /Write x.mul\(2\) or math/],
  [([x]) => Math.sin(x), /Math functions cannot take a traced value/],
  [(x) => x[0], /Write x.at\(0\)/],
  [(x) => sum(x.add([1, 2, 3])), /operands of add have different lengths, 2 and 3/],
  [(x) => x.at(2), /index 2 is outside/],
  [(x) => sum(x.gather([0, 2])), /Index 1 of gather/],
  [(x) => sum(x.mul(undefined)), /operand of mul.*undefined/],
  [(x) => x, /vector of length 2. Wrap it in sum/],
  [() => undefined, /must return a traced scalar/],
])('names a wrong closure: %#', (closure, message) => {
  expect(() => valueOf(closure, [1, 2])).toThrow(message);
});

test('a traced value cannot outlive its call', () => {
  let kept;
  const { f } = autodiff(([x]) => (kept ??= x).add(x));
  f([1]);
  expect(() => f([2])).toThrow(/outside the call that made it/);
});

test('a defined operation without a second derivative has a gradient but no product', () => {
  const cube = defineOperation({ value: (x) => x ** 3, derivative: (x) => 3 * x * x });
  const { grad, hvp } = autodiff(([x]) => cube(x));
  expect(grad([2])[0]).toBe(12);
  for (let twice = 0; twice < 2; twice++) {
    expect(() => hvp([2], [1])).toThrow(/needs the secondDerivative/);
  }
});

test.each([1, 20])('a defined operation reads its data when it is used, on vectors of %d', (n) => {
  for (const compile of [false, true]) {
    let k;
    const power = defineOperation({
      value: (x) => x ** k,
      derivative: (x) => k * x ** (k - 1),
      secondDerivative: (x) => k * (k - 1) * x ** (k - 2),
    });
    const closure = (x) => {
      const terms = [];
      for (k = 1; k <= 3; k++) terms.push(power(x));
      return sum(terms).div(n);
    };
    const { f, grad, hvp } = autodiff(closure, { compile });
    const [ones, twos] = [1, 2].map((entry) => range(n, () => entry));
    f(ones);
    expectClose([f(twos), n * grad(twos)[0], n * hvp(twos, ones)[0]], [14, 17, 14]);
  }
});

test.each([
  (a, b) => ad.add(a, b, a),
  (a, b) => ad.add(a, b, 1),
  (a, b) => a.mul(b, b),
  (a, b) => sum(a, b),
  (a, b) => ad.logSumExp(a, b),
  (a) => ad.logSumExp(a, 0),
  (a, b) => ad.norm([a, b], 1),
  (a) => ad.log(a, 2),
  (a) => a.log(2),
  (a, b) =>
    sum(
      [
        [a, b],
        [b, a],
      ],
      0,
    ),
  (a, b) =>
    ad.dot(
      [
        [1, 2],
        [3, 4],
      ],
      [a, b, a, b],
    ),
])('refuses an operand that it would ignore or misread: %#', (use) => {
  expect(() => valueOf(([a, b]) => use(a, b), [1, 2])).toThrow(
    /operand.* but has \d|dot takes vectors/,
  );
});

test('operations still serve as callbacks of arrays', () => {
  const closure = (x) => Array.from(x, ad.square).map(ad.sqrt).reduce(ad.add);
  expect(valueOf(closure, [1, -2, 3])).toBe(6);
  expect(
    Array.from(
      [
        [3, 4],
        [5, 12],
      ],
      ad.norm,
    ).map(({ value }) => value),
  ).toEqual([5, 13]);
});

test('math refuses an escape that JavaScript cannot read, and takes any number of operands', () => {
  expect(() => valueOf(([x]) => math`${x} + 1 \u + 2`)).toThrow(SyntaxError);
  expect(valueOf(formula(`max(${range(300_000).join()})`))).toBe(299_999);
});

test('operations work on plain numbers outside a closure', () => {
  const model = ([a, k], t) => math`${a} * exp(-${k} * ${t})`;
  const times = range(100, (i) => i / 10);
  expect(model([2, 3], 0.5).value).toBe(2 * Math.exp(-1.5));
  expectClose(
    model([2, 3], times).values,
    times.map((t) => 2 * Math.exp(-3 * t)),
  );
  expect(sum(ad.gather(times, range(50)).slice(0, 40, 2)).value).toBeCloseTo(38, 12);
});

test('a constant made outside a closure keeps its numbers, whichever others come and go', () => {
  const data = range(3, (k) => range(500, () => k + 1));
  const constants = data.map(ad.constant);
  data[0].fill(NaN);
  let used;
  const { f } = autodiff(([x]) => sum(used.map((k) => sum(x.mul(constants[k])))));
  for (used of [[0], [0], [1, 0], [1, 0], [2], [], [2, 1, 2]]) {
    expect(f([2])).toBe(used.reduce((total, k) => total + 1000 * (k + 1), 0));
  }
});
