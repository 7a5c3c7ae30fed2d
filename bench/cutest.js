// Side by side on CUTEst: who reaches a gradient norm of 1e-6, and with how many evaluations.
// Usage: npm run bench [-- --problem NAME [--n SIZE] | --file my-problem.js] [--no-scipy]
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { minimize } from 'trust-region';
import { getProblem, problems } from 'trust-region/problems';
import { gradientNormAt, PEERS } from './support/peers.js';
import { saveProfile } from './support/plots.js';
import { geometricMean, progress, secondsPerCall, table } from './support/report.js';
import { python, RemoteScipy } from './support/scipy.js';

const TOLERANCE = 1e-6;
const TRUST_METHODS = ['trust-ncg', 'trust-krylov', 'trust-exact'];

/** Solvers that hold an n×n matrix sit larger problems out. */
const DENSE_UP_TO = 1000;

const { values: flags } = parseArgs({
  options: {
    problem: { type: 'string' },
    n: { type: 'string' },
    file: { type: 'string' },
    'no-scipy': { type: 'boolean' },
  },
});

async function chooseProblems() {
  if (flags.problem) return [getProblem(flags.problem, { n: flags.n && Number(flags.n) })];
  if (!flags.file) return problems.map((name) => getProblem(name)).filter(({ bounds }) => !bounds);
  const module = await import(pathToFileURL(flags.file));
  const own = { name: flags.file, ...(module.default ?? module) };
  const missing = ['x0', 'f', 'grad', 'hvp'].filter((field) => !own[field]);
  if (missing.length > 0) {
    throw new Error(
      `${flags.file} must export { x0, f, grad, hvp }, but has no ${missing.join(', ')}.`,
    );
  }
  return [own];
}

/** The problem with callbacks that count their calls and return fresh vectors. */
function counted(problem) {
  const n = problem.x0.length;
  const counts = { f: 0, grad: 0, hvp: 0, hessian: 0 };
  const result = (call, out = new Float64Array(n)) => {
    const returned = call(out);
    return typeof returned === 'object' ? returned : out;
  };
  const column = (x, j) =>
    Array.from(
      result((out) =>
        problem.hvp(
          x,
          x.map((_, i) => Number(i === j)),
          out,
        ),
      ),
    );
  const callbacks = {
    f: (x) => (counts.f++, problem.f(x)),
    grad: (x) => (counts.grad++, result((out) => problem.grad(x, out))),
    hvp: (x, v) => (counts.hvp++, result((out) => problem.hvp(x, v, out))),
    hessian: (x) => (counts.hessian++, Array.from(x, (_, j) => column(x, j)).flat()),
  };
  return { callbacks, counts };
}

const ours =
  (options) =>
  ({ f, grad, hvp }, x0, gradientTolerance) =>
    minimize(f, grad, hvp, x0, { gradientTolerance, maxIterations: 2000, ...options }).x;
const LOCAL = {
  'trust-region': ours({ secondOrder: false }),
  'with secondOrder': ours({}),
  ...PEERS,
};

async function measure(problem, scipy) {
  const { x0 } = problem;
  const remote = (scipy ? [...TRUST_METHODS, 'L-BFGS-B'] : []).map((method) => [
    method,
    (...inputs) => scipy.minimize(method, ...inputs),
  ]);
  const runs = {};
  for (const [solver, solve] of [...Object.entries(LOCAL), ...remote]) {
    if (x0.length > DENSE_UP_TO && ['numeric.js', 'trust-exact'].includes(solver)) continue;
    const { callbacks, counts } = counted(problem);
    // fmin cannot be asked for less than 1e-5.
    const tolerance = solver === 'fmin' ? 1e-5 : TOLERANCE;
    const solved = gradientNormAt(problem, await solve(callbacks, x0, tolerance)) <= tolerance;
    const isTimed = solved && solver in LOCAL && solver !== 'trust-region';
    runs[solver] = {
      ...counts,
      solved,
      seconds: isTimed ? secondsPerCall(() => solve(problem, x0, 1e-5), secondsEach) : Infinity,
    };
  }
  return { name: problem.name, n: x0.length, runs };
}

/** The problems over which counts are averaged: those that SciPy's three trust methods all solve. */
function commonNames(results) {
  if (process.env.REFERENCE_DATA && results.length > 1) {
    const { problems: recorded } = JSON.parse(
      readFileSync(`${process.env.REFERENCE_DATA}/cutest.json`, 'utf8'),
    );
    return recorded
      .filter(({ scipy }) => TRUST_METHODS.every((method) => scipy[method].solved))
      .map(({ name }) => name);
  }
  return results
    .filter(({ runs }) => TRUST_METHODS.every((method) => runs[method]?.solved ?? true))
    .map(({ name }) => name);
}

const chosen = await chooseProblems();
if (chosen[0].bounds) {
  throw new Error(`${chosen[0].name} has bounds, which most of the peers cannot take.`);
}
const secondsEach = chosen.length > 1 ? 0.05 : 1;
const scipy = python && !flags['no-scipy'] ? new RemoteScipy() : undefined;
const results = [];
for (const problem of chosen) {
  progress(`${results.length + 1}/${chosen.length} ${problem.name}`);
  results.push(await measure(problem, scipy));
}
scipy?.close();

const solvers = Object.keys(results[0].runs);
const timed = ['with secondOrder', ...Object.keys(PEERS)].filter((solver) =>
  solvers.includes(solver),
);
const bySolver = (names, entry) =>
  Object.fromEntries(names.map((solver) => [solver, entry(solver)]));
const perProblem = (names, entry) =>
  results.map(({ name, n, runs }) => ({
    problem: name,
    n,
    ...bySolver(names, (solver) => (runs[solver].solved ? entry(runs[solver]) : null)),
  }));
table(
  'cutest-counts',
  'Values / gradients / products (– is a failure)',
  perProblem(solvers, ({ f, grad, hvp }) => `${f}/${grad}/${hvp}`),
);
table(
  'cutest-times',
  'Milliseconds to a gradient norm of 1e-5',
  perProblem(timed, ({ seconds }) => 1000 * seconds),
);

const common = new Set(commonNames(results));
table(
  'cutest-summary',
  `Solved, of ${results.length}, and geometric means over the ${common.size} that SciPy's trust methods solve`,
  solvers.map((solver) => {
    const solved = results.filter(({ runs }) => runs[solver].solved);
    const mean = (kind) =>
      geometricMean(
        solved.filter(({ name }) => common.has(name)).map(({ runs }) => runs[solver][kind]),
        1,
      );
    const ratios = solved
      .map(({ runs }) => runs[solver].seconds / runs[timed[0]].seconds)
      .filter((ratio) => ratio > 0 && ratio < Infinity);
    const speed = solver in PEERS && {
      'our speed-up': geometricMean(ratios),
      'we are slower on': ratios.filter((ratio) => ratio < 1).length,
    };
    return {
      solver,
      solved: solved.length,
      values: mean('f'),
      gradients: mean('grad'),
      products: mean('hvp'),
      Hessians: mean('hessian'),
      ...speed,
    };
  }),
);

const profiled = solvers.filter((solver) => solver !== 'with secondOrder');
const costOf = ({ solved, f, grad, hvp, hessian }, n) =>
  solved ? f + grad + hvp + n * hessian : Infinity;
await saveProfile(
  'profile-evaluations',
  'Calls of f, grad and hvp (a Hessian counts as n)',
  results.map(({ runs, n }) => bySolver(profiled, (solver) => costOf(runs[solver], n))),
);
const times = ({ runs }) => ({
  'trust-region': runs[timed[0]].seconds,
  ...bySolver(timed.slice(1), (solver) => runs[solver].seconds),
});
await saveProfile('profile-time', 'Time, with autodiff callbacks', results.map(times));
console.log('Tables and profiles are in bench/results/.');
