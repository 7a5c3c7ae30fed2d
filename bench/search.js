// The search for a global minimum, beside restarts and SciPy's two best methods. A peer is credited
// with the least value that it ever saw, and `search` only with the one that it returns.
import { minimize } from 'trust-region';
import { isLeast, MULTIMODAL, startIn } from './support/multimodal.js';
import { progress, table } from './support/report.js';
import { python, RemoteScipy } from './support/scipy.js';

const VALUES = 10_000;
const SEEDS = [101, 102, 103];
const scipy = python && new RemoteScipy('search');

function withSearch(problem, seed) {
  const options = { bounds: problem.bounds, maxEvaluations: VALUES, search: true, seed };
  return isLeast(problem, minimize(problem.f, startIn(problem, seed), options).f);
}

function withRestarts(problem, seed) {
  for (let left = VALUES; left > 0;) {
    const options = { bounds: problem.bounds, maxEvaluations: left };
    const { f, evaluations } = minimize(problem.f, startIn(problem, seed + left / 7), options);
    if (isLeast(problem, f)) return true;
    left -= evaluations.f;
  }
  return false;
}

const withScipy = (method) => async (problem, seed) => {
  let [calls, isFound] = [0, false];
  await scipy.run(JSON.stringify({ method, seed, ...problem.bounds }), {
    f(x) {
      const value = problem.f(x);
      isFound ||= isLeast(problem, value);
      return [value, isFound || ++calls >= VALUES];
    },
  });
  return isFound;
};

const methods = {
  'search: true': withSearch,
  'restarts of minimize': withRestarts,
  ...(scipy && {
    dual_annealing: withScipy('dual_annealing'),
    differential_evolution: withScipy('differential_evolution'),
  }),
};

const rows = [];
for (const problem of MULTIMODAL) {
  progress(problem.name);
  const row = { function: problem.name };
  for (const [name, method] of Object.entries(methods)) {
    row[name] = 0;
    for (const seed of SEEDS) row[name] += await method(problem, seed);
  }
  rows.push(row);
}
scipy?.close();

const names = Object.keys(methods);
table(
  'search-misses',
  `The seeds, of ${SEEDS.length}, on which the minimum is found, where some method misses it`,
  rows.filter((row) => names.some((name) => row[name] < SEEDS.length)),
);
table(
  'search',
  `Minima found in ${VALUES} values, of ${rows.length}, as a mean over the seeds`,
  names.map((method) => ({
    method,
    found: rows.reduce((sum, row) => sum + row[method], 0) / SEEDS.length,
  })),
);
