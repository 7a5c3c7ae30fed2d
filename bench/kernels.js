// The SIMD kernels against plain loops, at sizes that stay in cache and at sizes that do not.
import { simdArena } from '../build/src/linalg/arena.js';
import { secondsPerCall, table } from './support/report.js';

function dot(x, y) {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += x[i] * y[i];
  return sum;
}

function axpy(a, x, y) {
  for (let i = 0; i < x.length; i++) y[i] += a * x[i];
}

const { data, kernels } = simdArena(4_100_000);
data.forEach((_, i) => (data[i] = Math.sin(i)));

function compare(kernel, n, simd, plain) {
  const [fast, slow] = [simd, plain].map((run) => 1e6 * secondsPerCall(run));
  return { kernel, n, 'SIMD, µs': fast, 'plain, µs': slow, 'speed-up': slow / fast };
}

const vectors = [1000, 10_000, 1e6].flatMap((n) => {
  const [x, y] = [data.slice(0, n), data.slice(n, 2 * n)];
  return [
    compare(
      'dot',
      n,
      () => (data[0] = kernels.dot(8, n + 16, n) % 1),
      () => (data[0] = dot(x, y) % 1),
    ),
    compare(
      'axpy',
      n,
      () => kernels.axpy(1e-9, 0, n + 8, n),
      () => axpy(1e-9, x, y),
    ),
  ];
});
const matrices = [50, 200, 2000].map((n) => {
  const [v, out] = [data.slice(0, n), new Float64Array(n)];
  const rows = Array.from(v, (_, i) => data.slice(i * n, (i + 1) * n));
  return compare(
    'matrix × vector',
    n,
    () => kernels.dotRows(2 * n, n, n, n, 0, n),
    () => rows.forEach((row, i) => (out[i] = dot(row, v))),
  );
});
table('kernels', 'Kernels', [...vectors, ...matrices]);
