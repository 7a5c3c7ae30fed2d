// Autodiff against hand-written loops and plain functions, as ratios of time.
import { minimize } from 'trust-region';
import * as ad from 'trust-region/autodiff';
import { getProblem } from 'trust-region/problems';
import { GRIDS } from './support/grid.js';
import { atoms, garch, gaussianProcess, kalman, predatorPrey } from './support/loop-models.js';
import { geometricMean, norm, secondsPerCall, table } from './support/report.js';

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

/** The time of f and its gradient at x0. */
function gradientTime({ f, grad }, x0) {
  const [x, out] = [Float64Array.from(x0), Float64Array.from(x0)];
  return secondsPerCall(() => (f(x), grad(x, out)));
}

const compiled = (closure) => ad.autodiff(closure, { compile: true });
const compileTime = (closure, x0) => secondsPerCall(() => compiled(closure).grad(x0), 1);

const MODELS = {
  'Runge-Kutta, 500 steps': predatorPrey(500),
  'GARCH, 2,000 days': garch(2000),
  'Kalman filter, 1,000 steps': kalman(1000),
  'Gaussian process, 60 points': gaussianProcess(60),
  '38 atoms': atoms(38),
};
const loopRows = Object.entries(MODELS).flatMap(([model, { x0, plain, ...forms }]) => {
  const [x, out] = [Float64Array.from(x0), Float64Array.from(x0)];
  const v = x.map((_, i) => Math.cos(i));
  const plainTime = secondsPerCall(() => (out[0] = plain(x)));
  const plainRun = secondsPerCall(() => minimize(plain, x));
  return Object.entries(forms).map(([form, closure]) => {
    const problem = compiled(closure);
    if (!(Math.abs(problem.f(x) / plain(x) - 1) < 1e-10)) throw new Error(`${model} differs.`);
    const uncompiled = gradientTime(ad.autodiff(closure), x);
    return {
      model,
      form,
      uncompiled: uncompiled / plainTime,
      'f and gradient': gradientTime(problem, x) / plainTime,
      product: secondsPerCall(() => problem.hvp(x, v, out)) / plainTime,
      minimize: secondsPerCall(() => minimize(problem, x)) / plainRun,
      'compiling, in uncompiled gradients': compileTime(closure, x) / uncompiled,
    };
  });
});
const asLoops = loopRows.filter(({ form }) => form === 'traced');
const means = Object.keys(asLoops[0])
  .slice(2)
  .map((key) => [key, geometricMean(asLoops.map((row) => row[key]))]);
table('compiled', "Compiled autodiff's time over the plain function's", [
  ...loopRows,
  { model: 'Geometric mean', form: 'traced', ...Object.fromEntries(means) },
]);

table(
  'compiling',
  'Compiling a Runge-Kutta integrator of 54 operations a step',
  [200, 2000, 20_000].map((steps) => {
    const { traced, x0 } = predatorPrey(steps);
    const time = compileTime(traced, x0);
    return {
      steps,
      'µs a step': (1e6 * time) / steps,
      'uncompiled gradients': time / gradientTime(ad.autodiff(traced), x0),
    };
  }),
);

table(
  'short-vectors',
  "A loop over short vectors: its time over the same scalars', uncompiled",
  [2, 3, 8, 16, 17, 40].map((length) => {
    const x0 = Array.from({ length }, (_, i) => Math.sin(i));
    const overRounds = (term) => (x) =>
      x0.concat(new Array(300).fill(1)).reduce(term(x), ad.constant(0));
    const vectors = overRounds(
      (x) => (total, weight) => total.add(x.mul(weight).sub(1).square().sum()),
    );
    const scalars = overRounds(([...entries]) => (total, weight) => {
      for (const entry of entries) total = total.add(entry.mul(weight).sub(1).square());
      return total;
    });
    return {
      length,
      ratio: gradientTime(ad.autodiff(vectors), x0) / gradientTime(ad.autodiff(scalars), x0),
    };
  }),
);

// One loop each, so that the engine sees a single function at every call.
const LOOPS = {
  exp: (x, total = 0) => {
    for (let i = 0; i < N; i++) total += Math.exp(x[i]);
    return total;
  },
  log: (x, total = 0) => {
    for (let i = 0; i < N; i++) total += Math.log(x[i]);
    return total;
  },
  sin: (x, total = 0) => {
    for (let i = 0; i < N; i++) total += Math.sin(x[i]);
    return total;
  },
  tanh: (x, total = 0) => {
    for (let i = 0; i < N; i++) total += Math.tanh(x[i]);
    return total;
  },
  pow: (x, total = 0) => {
    for (let i = 0; i < N; i++) total += x[i] ** 1.7;
    return total;
  },
  hypot: (x, total = 0) => {
    for (let i = 0; i < N; i++) total += Math.hypot(x[i], 1.7);
    return total;
  },
};
const points = Float64Array.from({ length: N }, (_, i) => 2.1 + 2 * Math.sin(i));
table(
  'elementary',
  `A fused sum of ${N} terms, with their derivatives: speed over a loop of Math`,
  Object.entries(LOOPS).map(([name, loop]) => {
    const { f } = ad.autodiff((x) =>
      ad.sum(ad[name].length === 1 ? ad[name](x) : ad[name](x, 1.7)),
    );
    return { name, speed: secondsPerCall(() => loop(points)) / secondsPerCall(() => f(points)) };
  }),
);
