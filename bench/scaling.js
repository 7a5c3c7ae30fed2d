// Time per product and memory as n grows, and memory over many runs. Needs --expose-gc.
import { minimize } from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { diffusion } from './support/design-problems.js';
import { progress, secondsPerCall, table } from './support/report.js';

/** Bytes held once the collector has had its turn. */
async function settledMemory() {
  for (let round = 0; round < 3; round++) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    globalThis.gc();
  }
  return process.memoryUsage();
}

/** Cheap callbacks, and a condition number of 100 at every size: enough products to fill the basis. */
function quadratic(n) {
  const d = Float64Array.from({ length: n }, (_, i) => 1 + (99 * i) / n);
  const hvp = (_, v, out) => {
    for (let i = 0; i < n; i++) out[i] = d[i] * v[i];
  };
  const f = (x) => {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += 0.5 * d[i] * x[i] * x[i];
    return sum;
  };
  return { f, grad: (x, out) => hvp(x, x, out), hvp, x0: d.map(Math.sin) };
}

const sizes = [];
for (const n of [1e4, 1e5, 1e6]) {
  progress(`n = ${n}`);
  const problem = quadratic(n);
  const solve = () => minimize(problem, problem.x0);
  const before = await settledMemory();
  const { evaluations } = solve();
  const vectors = (field) => (process.memoryUsage()[field] - before[field]) / (8 * n);
  const memory = {
    'vectors reserved': vectors('external'),
    'vectors resident': n < 1e6 ? null : vectors('rss'),
  };
  sizes.push({
    n,
    products: evaluations.hvp,
    ...memory,
    'ns per product and variable': (1e9 * secondsPerCall(solve)) / evaluations.hvp / n,
  });
}
table('scaling', 'Scaling on a quadratic at default options, callbacks included', sizes);

const grids = [];
for (const dimensions of [2, 3]) {
  for (const n of [1e4, 1e5, 1e6]) {
    progress(`a grid of ${n} in ${dimensions} dimensions`);
    const problem = diffusion(n, dimensions);
    const { length } = problem.x0;
    const before = await settledMemory();
    const { evaluations } = minimize(problem, problem.x0);
    const resident = process.memoryUsage().rss - before.rss;
    grids.push({
      dimensions,
      n: length,
      products: evaluations.hvp,
      'µs per variable': (1e6 * secondsPerCall(() => minimize(problem, problem.x0))) / length,
      'resident bytes per variable': n < 1e5 ? null : resident / length,
    });
  }
}
table(
  'scaling-grids',
  'Diffusion on a square and a cube at default options, callbacks included',
  grids,
);

function solveMany(problem, count) {
  const failing = { ...problem, hvp: () => JSON.parse('') };
  for (let run = 0; run < count; run++) {
    try {
      minimize(run % 5 === 4 ? failing : problem, problem.x0);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
}

const stages = [];
for (let quarter = 1; quarter <= 4; quarter++) {
  progress(`endurance, part ${quarter} of 4`);
  solveMany(getProblem('DENSCHNA'), 25_000);
  for (let k = 0; k < 5; k++) {
    solveMany(getProblem('ARWHEAD', { n: 100_000 + 30_000 * k, handWritten: k % 2 === 0 }), 10);
  }
  const { heapUsed, external, rss } = await settledMemory();
  stages.push({
    'small solves': 25_000 * quarter,
    'large solves': 50 * quarter,
    'heap, MB': heapUsed / 1e6,
    'buffers, MB': external / 1e6,
    'resident, MB': rss / 1e6,
  });
}
table('endurance', 'Memory in one process, where every fifth run ends in an exception', stages);
