import { levenbergMarquardt as theirs } from 'ml-levenberg-marquardt';
import { levenbergMarquardt as ours } from 'trust-region/levenberg-marquardt';
import { expect, test } from 'vitest';
import { distance, range } from '../helpers/algebra';

const line =
  ([a, b]) =>
  (x) =>
    a * x + b;
const sine =
  ([a, b]) =>
  (t) =>
    a * Math.sin(b * t);
const DATA = { x: [0, 1, 2, 3], y: [1, 3, 5, 7] };
const sampled = (curve, x) => ({ x, y: x.map(curve) });

test.each([
  ['a line', DATA, line, { initialValues: [0, 0] }],
  [
    'typed arrays',
    sampled(line([2, 1]), Float64Array.of(0, 1, 2)),
    line,
    { initialValues: Float32Array.of(1, 1) },
  ],
  [
    'a sine',
    sampled(
      sine([2, 2]),
      range(20, (i) => i / 10),
    ),
    sine,
    { initialValues: [3, 2.5], damping: 1.5, gradientDifference: 1e-6, maxIterations: 200 },
  ],
  [
    'a Jacobian',
    DATA,
    line,
    { initialValues: [0, 0], jacobianFunction: () => (x) => [x, 1], gradientDifference: 0 },
  ],
  [
    'loose bounds and unknown options',
    DATA,
    line,
    { initialValues: [0, 0], minValues: [-5, -5], maxValues: [5, 5], colour: 'red' },
  ],
])('agrees with ml-levenberg-marquardt on %s', (_, data, curve, options) => {
  const [mine, reference] = [ours, theirs].map((fit) => fit(data, curve, options));
  expect(Array.isArray(mine.parameterValues)).toBe(true);
  expect(Object.keys(mine)).toEqual(expect.arrayContaining([...Object.keys(reference), 'status']));
  expect(distance(mine.parameterValues, reference.parameterValues)).toBeLessThan(1e-3);
  expect(mine.parameterError).toBeLessThanOrEqual(reference.parameterError);
});

test.each([2, [1, 2, 3, 4], [3], [1, 0, 1, 1, 9]].map((weights) => [weights]))(
  'weights of %j give the same error',
  (weights) => {
    const [mine, reference] = [ours, theirs].map((fit) =>
      fit(DATA, line, { initialValues: [1, 0], weights, maxIterations: 0 }),
    );
    expect(mine.parameterError).toBeCloseTo(reference.parameterError, 10);
    expect(mine.iterations).toBe(0);
  },
);

const START = { initialValues: [0, 0] };

test.each([
  [DATA, { ...START, damping: 0 }],
  [{ x: [1, 2] }, START],
  [{ x: [1], y: [1] }, START],
  [{ x: 'ab', y: 'cd' }, START],
  [{ x: [1, 2], y: [1, 2, 3] }, START],
  [DATA, {}],
  [DATA, undefined],
  [DATA, { initialValues: [] }],
  [DATA, { initialValues: [NaN, 0] }],
  [DATA, { ...START, minValues: [0] }],
  [DATA, { ...START, gradientDifference: 'small' }],
  [DATA, { ...START, weights: {} }],
  [DATA, { ...START, timeout: '1' }],
  [DATA, { ...START, timeout: -1 }],
])('throws where it throws: %j, %j', (data, options) => {
  for (const fit of [theirs, ours]) expect(() => fit(data, line, options)).toThrow();
});

test.each([
  [{ x: [0, 1], y: [NaN, 1] }, START],
  [DATA, { ...START, minValues: [3, 3], maxValues: [1, 1] }],
  [DATA, { ...START, maxIterations: 2.5, timeout: 60 }],
])('returns where it returns: %j, %j', (data, options) => {
  for (const fit of [theirs, ours]) {
    expect(fit(data, line, options).parameterValues).toHaveLength(2);
  }
});

test.each([
  [
    'parameters of unlike size',
    sampled(
      (x) => 5 * Math.exp(-0.01 * x),
      range(5, (i) => 100 * i),
    ),
    ([a, k]) =>
      (x) =>
        a * Math.exp(-k * x),
    { initialValues: [4, 0.02] },
    [5, 0.01],
  ],
  ['small units', sampled(line([2e-5, 1e-5]), DATA.x), line, START, [2e-5, 1e-5]],
  ['an active bound', DATA, line, { initialValues: [2, 1], maxValues: [1, 99] }, [1, 2.5]],
  [
    'weights',
    { x: [0, 1], y: [0, 10] },
    ([c]) =>
      () =>
        c,
    { initialValues: [5], weights: [1, 3] },
    [9],
  ],
  [
    'a fixed parameter',
    { x: [0, 1, 2, 3], y: [1, 4, 7, 10] },
    line,
    { initialValues: [2, 0], gradientDifference: [0, 1e-6] },
    [2, 2.5],
  ],
])('copies none of its faults: %s', (_, data, curve, options, answer) => {
  const { parameterValues, status } = ours(data, curve, options);
  expect(status).toBe('converged');
  parameterValues.forEach((value, j) => expect(value / answer[j]).toBeCloseTo(1, 9));
});

test('an errorTolerance that is given stops the fit', () => {
  const data = sampled(
    sine([2, 2]),
    range(20, (i) => i / 10),
  );
  const [early, full, none] = [0.5, undefined, 1e9].map((errorTolerance) =>
    ours(data, sine, { initialValues: [3, 2.5], errorTolerance }),
  );
  expect(early.parameterError).toBeLessThanOrEqual(0.5);
  expect(early.iterations).toBeLessThan(full.iterations);
  expect([early.status, none.iterations]).toEqual(['converged', 0]);
});

const decay =
  ([a, b]) =>
  (t) =>
    a * Math.exp(-b * t);
const TABLE = range(200, (i) => Math.exp(-(((i - 100) / 18) ** 2)));
const lookUp =
  ([a, shift]) =>
  (t) =>
    a * (TABLE[Math.floor(t - shift)] ?? 0);
const rounded = (curve, digits) => (p) => (t) => Number(curve(p)(t).toFixed(digits));
const TIMES = range(30, (i) => i / 6);

test.each([
  [
    'rounded to 3 decimals',
    rounded(decay, 3),
    TIMES,
    [3, 0.7],
    { initialValues: [1, 1], gradientDifference: 0.1 },
  ],
  ['rounded to 1 decimal', rounded(decay, 1), TIMES, [30, 0.7], { initialValues: [20, 1] }],
  [
    'of rounded parameters',
    (p) => decay(p.map((value) => Number(value.toFixed(1)))),
    TIMES,
    [3, 0.7],
    { initialValues: [2, 1] },
  ],
  [
    'in single precision',
    (p) => decay(p.map(Math.fround)),
    TIMES,
    [3, 0.7],
    { initialValues: [1, 1] },
  ],
  [
    'that gives strings',
    (p) => (t) => decay(p)(t).toFixed(4),
    TIMES,
    [3, 0.7],
    { initialValues: [1, 1] },
  ],
  [
    'that shifts a table',
    lookUp,
    range(200),
    [4, 20],
    { initialValues: [3, 11], gradientDifference: [0.1, 2] },
  ],
  [
    'that only a very long step moves',
    (p) => line(p.map((value) => 1e6 * Math.round(value / 1e6))),
    TIMES,
    [3e6, 7e6],
    { initialValues: [0, 0], gradientDifference: 1e6, damping: 1e-6 },
  ],
])('a model %s is fitted as well as by the original', (_, curve, x, truth, options) => {
  const data = sampled((t) => Number(curve(truth)(t)), x);
  const [mine, reference] = [ours, theirs].map((fit) =>
    fit(data, curve, { maxIterations: 100, ...options }),
  );
  expect(mine.iterations).toBeLessThanOrEqual(100);
  const size = data.y.reduce((sum, value) => sum + value * value, 0);
  expect(mine.parameterError).toBeLessThanOrEqual(reference.parameterError + 1e-8 * size);
  expect(mine.parameterError).toBeLessThan(1e-5 * size);
});

test('the long steps keep within the bounds, and a model may refuse them', () => {
  const seen = [];
  const choosy = (p) => {
    seen.push(p[0]);
    if (p[1] < 0.6) throw new RangeError('too slow');
    return rounded(decay, 2)(p);
  };
  const { parameterValues } = ours(sampled(decay([3, 0.7]), TIMES), choosy, {
    initialValues: [2.9, 0.72],
    minValues: [0, 0],
    maxValues: [2.95, 9],
  });
  expect(parameterValues).toEqual([expect.closeTo(2.95, 2), expect.closeTo(0.69, 1)]);
  expect(Math.max(...seen)).toBeLessThanOrEqual(2.95);
});

test.each([
  [DATA, { minValues: ['0', '0'], maxValues: ['1.5', '1'] }],
  [DATA, { minValues: [null, '2.5'], maxValues: [1.5, '2.5'] }],
  [{ x: DATA.x.map(String), y: DATA.y.map(String) }, {}],
  [DATA, { weights: ['1', '1', '1', '1'], maxIterations: '50', errorTolerance: '1e-12' }],
])('coerces what it coerces: %j, %j', (data, options) => {
  const [mine, reference] = [ours, theirs].map((fit) => fit(data, line, { ...START, ...options }));
  expect(distance(mine.parameterValues, reference.parameterValues)).toBeLessThan(0.1);
  expect(mine.parameterError).toBeLessThanOrEqual(reference.parameterError + 1e-12);
});

test('a jacobianFunction of null counts as none', () => {
  const line =
    ([a]) =>
    (x) =>
      a * x;
  const options = { initialValues: [1], jacobianFunction: null };
  expect(ours({ x: [1, 2], y: [3, 6] }, line, options).parameterValues[0]).toBeCloseTo(3, 9);
});
