// Autodiff against hand-written typed-array loops, as ratios of time.
import { getProblem } from 'trust-region/problems';
import { GRIDS } from './support/grid.js';
import { norm, secondsPerCall, table } from './support/report.js';

const N = 100_000;
const grid = GRIDS.denoising(N);
const pairs = {
  'chained Rosenbrock': [
    getProblem('GENROSE', { n: N, handWritten: true }),
    getProblem('GENROSE', { n: N }),
  ],
  '2-D grid energy': [grid, grid.traced],
};

const rows = Object.entries(pairs).map(([problem, [loops, traced]]) => {
  const x = loops.x0.map((entry, i) => entry + 0.1 * Math.sin(i));
  const v = x.map((_, i) => Math.cos(i));
  const [expected, out] = [new Float64Array(x.length), new Float64Array(x.length)];
  loops.hvp(x, v, expected);
  if (norm(traced.hvp(x, v).map((entry, i) => entry - expected[i])) > 1e-12 * norm(expected)) {
    throw new Error(`${problem} differs.`);
  }
  // Each call gets a zeroed `out`, as it does from minimize.
  const ratio = (work) =>
    secondsPerCall(() => work(traced), 1) / secondsPerCall(() => work(loops), 1);
  return {
    problem,
    product: ratio(({ hvp }) => hvp(x, v, out.fill(0))),
    'f and gradient': ratio(({ f, grad }) => (f(x), grad(x, out.fill(0)))),
    'f, gradient and first product': ratio(
      ({ f, grad, hvp }) => (f(x), grad(x, out.fill(0)), hvp(x, v, out.fill(0))),
    ),
  };
});
table('autodiff', `Autodiff's time over hand-written loops', n = ${N}`, rows);
