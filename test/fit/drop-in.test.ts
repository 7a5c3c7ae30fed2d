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
