// What people type or paste as a model.
import { curveFit, leastSquares, minimize, minimizeAsync } from 'trust-region';
import { autodiff, formula, math } from 'trust-region/autodiff';
import { expect, test } from 'vitest';

const { exp, sin, sqrt, PI, LN2 } = Math;

test.each([
  ['a*x²', (x, a) => a * x * x],
  ['-x²*a + 2^x⁻¹', (x, a) => -x * x * a + 2 ** (1 / x)],
  ['a*sin(2*π*x)', (x, a) => a * sin(2 * PI * x)],
  ['a*Math.LN2*x', (x, a) => a * LN2 * x],
  ['np.exp(-a*x)*np.pi', (x, a) => exp(-a * x) * PI],
  ['a*(0<x<1)', (x, a) => (x > 0 && x < 1 ? a : 0)],
  ['a*(3 ≥ x > 1 > 0)', (x, a) => (x <= 3 && x > 1 ? a : 0)],
  ['a*((0<x)<1)', (x, a) => (x > 0 ? 0 : a)],
  ['y = a*x', (x, a) => a * x],
  ['f(t) = a*t;', (x, a) => a * x],
  ['f(x, a) = a*x', (x, a) => a * x],
  ['rate ~ a*x', (x, a) => a * x],
  ['=a*EXP(-x)', (x, a) => a * exp(-x)],
  ['2·exp(−a×x)÷4', (x, a) => exp(-a * x) / 2],
  ['e^{-a*x} * [1 + √a*x]', (x, a) => exp(-a * x) * (1 + sqrt(a) * x)],
  ['a.*x.^2 + arctan(x)', (x, a) => a * x * x + Math.atan(x)],
])('%s is read as a person would', (text, expected) => {
  const model = formula(text);
  expect(model.parameters).toEqual(['a']);
  for (const x of [-0.7, 0.3, 2.2, 4]) expect(model(x, [1.5])).toBeCloseTo(expected(x, 1.5), 12);
});

test('math reads a chain of comparisons alike', () => {
  const { f } = autodiff(([x]) => math`${x} * (0 < ${x} < 1)`);
  expect([f([0.5]), f([2])]).toEqual([0.5, 0]);
});

test.each([
  ['2x + a', /column 2. Write "\*" for a product/],
  ['y = (a + x)(b + x)', /column 12. Write "\*" for a product/],
  ['a(x + 1)', /column 1. For a product, write "a \* \("/],
  ['a*xⁿ', /column 4. Write "\^" for a power/],
  ['a*sin²(x)', /column 7. Write the power last/],
  ['a*|x|', /column 3. Write abs/],
  ['1,5*a*x', /column 2. Write decimals with a point/],
  ['p[0]*x', /column 2. Give each value a name/],
  ['a*LOG(x)', /column 3. Write ln or log10/],
  ['Math.TAU*x', /unknown constant "Math.TAU" at column 1/],
  ['log(y) = a*x', /column 1. Solve for y/],
  ['y = a*x*y', /has y too/],
  ['y = a*exp(-k*t)', /has no x/],
])('%s is refused, with the column and the remedy', (text, message) => {
  expect(() => formula(text)).toThrow(message);
});

const KELVINS = [300, 320, 340, 360, 380, 400];
const RATES = KELVINS.map((t) => 1e7 * exp(-4e4 / (8.314 * t)));
const ARRHENIUS = 'A*exp(-E/(8.314*x))';

test("E is Euler's number, and a fit says so, unless it is named as a parameter", () => {
  const model = formula(ARRHENIUS);
  const unaware = curveFit(model, KELVINS, RATES);
  for (const text of [unaware.message, unaware.report()]) {
    expect(text).toMatch(/E was taken for Euler's number.*\{ E: \{\} \}/);
  }
  expect(() => curveFit(model, KELVINS, RATES, [1, 1])).toThrow(/Euler's number/);
  const declared = formula(ARRHENIUS, { parameters: ['E'] });
  for (const fit of [
    curveFit(model, KELVINS, RATES, { E: {} }),
    curveFit(declared, KELVINS, RATES),
  ]) {
    expect(fit.parameters.E).toBeCloseTo(4e4, 3);
    expect(fit.message).not.toMatch(/Euler/);
  }
  expect(model(300, { A: 1e7, E: 4e4 })).toBeCloseTo(RATES[0], 12);
  expect([model.parameters, declared.parameters]).toEqual([['A'], ['A', 'E']]);
  expect(formula('a - e*x', { parameters: ['e', 'a'] })(2, [1, 5])).toBe(3);
  expect(() => formula('a*x', { parameters: ['b'] })).toThrow(/"b", which is not in the formula/);
});

test.each([
  ['a*x^2 + bx', /bx was taken for a parameter. For a product, write b \* x/],
  ['a*x + X', /X was taken for a parameter. The variable is x/],
  ['a*x + Pi', /Pi was taken for a parameter/],
  ['exp^(x/100)', /exp was taken for a parameter/],
])('a fit of %s says what a doubtful name was taken for', (text, note) => {
  expect(curveFit(formula(text), KELVINS, RATES).message).toMatch(note);
});

test("a report's first line is a formula again, and a plain one has no notes", () => {
  const report = curveFit(formula('k(T) = a*e^(-b/T)'), KELVINS, RATES).report();
  const [first] = report.split('\n');
  expect([first, formula(first).parameters]).toEqual(['k(T) = a*e^(-b/T)', ['a', 'b']]);
  expect(report).not.toMatch(/Note/);
});

test('a formula needs its variable, unless it is one constant', () => {
  expect(() => curveFit(formula('a*exp(-k*t)'), KELVINS, RATES)).toThrow(
    /formula has no x.*variables/,
  );
  expect(curveFit(formula('c'), [1, 2], [3, 5]).parameters.c).toBeCloseTo(4, 12);
});

test('a function that takes its parameters one by one is shown the right form', async () => {
  expect(() => curveFit((x, a, b) => a * x + b, KELVINS, RATES, 2)).toThrow('(x, [a, b]) =>');
  expect(() => minimize((a, b) => a * a + b * b, [1, 1])).toThrow('([a, b]) =>');
  expect(() => leastSquares((a, b) => [a - 1, b], [1, 1])).toThrow('([a, b]) =>');
  await expect(minimizeAsync(async (a, b) => a + b, [1, 1])).rejects.toThrow('([a, b]) =>');
  // A further argument that is optional does no harm.
  expect(curveFit((x, [a], unit) => a * x * (unit ?? 1), [1, 2], [2, 4], 1).x[0]).toBeCloseTo(
    2,
    12,
  );
  expect(minimize(([a], shift) => (a - (shift ?? 1)) ** 2, [0]).x[0]).toBeCloseTo(1, 8);
});
