import {
  curveFit,
  leastSquares,
  leastSquaresAsync,
  minimize,
  minimizeAsync,
  solveTRS,
} from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { expect, test } from 'vitest';
import { times } from './helpers/algebra';
import { FORMS, rosenbrock } from './helpers/objectives';

/** The same callback, answering only after other work has had its turn. */
const delayed =
  (callback) =>
  async (...inputs) => {
    await new Promise((resolve) => setImmediate(resolve));
    return callback(...inputs);
  };
const allDelayed = (callbacks) =>
  Object.fromEntries(
    Object.entries(callbacks).map(([name, callback]) => [name, delayed(callback)]),
  );

test.each(Object.entries(FORMS))('minimizeAsync gives the same bits %s', async (_, form) => {
  const options = { bounds: { upper: [0.9, 5] } };
  expect(await minimizeAsync(allDelayed(form(rosenbrock)), [-1.2, 1], options)).toEqual(
    minimize(form(rosenbrock), [-1.2, 1], options),
  );
});

test('leastSquaresAsync gives the same bits, with every kind of Jacobian', async () => {
  const residuals = ([a, b]) => [10 * (b - a * a), 1 - a];
  const dense = ([a]) => [
    [-20 * a, 10],
    [-1, 0],
  ];
  const products = (x) => ({
    apply: (v) => times(dense(x), v),
    applyTranspose: ([u, w]) => [-20 * x[0] * u - w, 10 * u],
  });
  for (const [jacobian, waiting] of [
    [],
    [dense, delayed(dense)],
    [products, (x) => allDelayed(products(x))],
  ]) {
    expect(await leastSquaresAsync(delayed(residuals), [-1.2, 1], { jacobian: waiting })).toEqual(
      leastSquares(residuals, [-1.2, 1], { jacobian }),
    );
  }
});

test('concurrent runs do not disturb each other, even on one autodiff problem', async () => {
  const { f, grad, hvp, x0 } = getProblem('ENGVAL1', { n: 3000 });
  const starts = [1, 2, 3].map((k) => x0.map((x) => k * x));
  const results = await Promise.all(
    starts.map((start) => minimizeAsync(allDelayed({ f, grad, hvp }), start)),
  );
  expect(results).toEqual(starts.map((start) => minimize({ f, grad, hvp }, start)));
});

test('arguments own their buffers, so they can be posted or transferred to a worker', async () => {
  const f = async (x) => rosenbrock.f(structuredClone(x, { transfer: [x.buffer] }));
  expect((await minimizeAsync({ ...rosenbrock, f }, [-1.2, 1])).x).toEqual(
    minimize(rosenbrock, [-1.2, 1]).x,
  );
});

test('timers fire and a signal works, even with synchronous callbacks', async () => {
  const endless = getProblem('GENROSE', { n: 50_000, handWritten: true });
  const result = await minimizeAsync(endless, endless.x0, { signal: AbortSignal.timeout(20) });
  expect(result.status).toBe('stopped');
});

test('rejections and wrong calls reject the promise', async () => {
  const error = new Error('mine');
  await expect(minimizeAsync(() => Promise.reject(error), [0])).rejects.toBe(error);
  await expect(minimizeAsync(rosenbrock, [])).rejects.toThrow(RangeError);
});

test('onIteration may be asynchronous', async () => {
  expect(
    await minimizeAsync(rosenbrock, [-1.2, 1], { onIteration: async () => true }),
  ).toMatchObject({ status: 'stopped', iterations: 1 });
});

test('a promise handed to a synchronous call names the asynchronous one', () => {
  expect(() => minimize(async () => 1, [0])).toThrow(/f returned a promise.*minimizeAsync/);
  expect(() => minimize(rosenbrock.f, () => Promise.reject(new Error('unheard')), [0, 0])).toThrow(
    /grad returned a promise/,
  );
  expect(() => leastSquares(async () => [1], [0])).toThrow(/leastSquaresAsync/);
  expect(() => curveFit(async () => 1, [1], [1], [0])).toThrow(/leastSquaresAsync/);
  expect(() => solveTRS(async (v) => v, [1])).toThrow(/A returned a promise/);
});
