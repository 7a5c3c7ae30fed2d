// Time to a gradient norm of 1e-5 with hand-written callbacks, beside SciPy, fmin and numeric.js.
import { minimize } from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { GRIDS } from './support/grid.js';
import { gradientNormAt, PEERS } from './support/peers.js';
import { saveProfile } from './support/plots.js';
import { geometricMean, norm, progress, secondsPerCall, table } from './support/report.js';
import { askScipy, python } from './support/scipy.js';

const TOLERANCE = 1e-5;
const CHAINS = [
  'ARWHEAD',
  'EDENSCH',
  'ENGVAL1',
  'GENROSE',
  'LIARWHD',
  'POWELLSG',
  'TRIDIA',
  'WOODS',
];

const SETS = {
  small: CHAINS.flatMap((name) => [4, 12, 48].map((n) => [name, n])),
  // GENROSE needs about n iterations, and TRIDIA's products grow with n.
  large: [
    ...CHAINS.filter((name) => name !== 'GENROSE' && name !== 'TRIDIA').flatMap((name) =>
      [2e4, 1e6].map((n) => [name, n]),
    ),
    ['TRIDIA', 2e4],
    ...Object.keys(GRIDS).flatMap((name) => [22500, 250_000].map((n) => [name, n])),
  ],
};

/** The share of a run that is spent outside the callbacks. */
function shareOutside(problem, options) {
  let inside = 0;
  const clocked =
    (callback) =>
    (...inputs) => {
      const started = performance.now();
      const result = callback(...inputs);
      inside += performance.now() - started;
      return result;
    };
  const started = performance.now();
  minimize(clocked(problem.f), clocked(problem.grad), clocked(problem.hvp), problem.x0, options);
  return 1 - inside / (performance.now() - started);
}

function scipySeconds(name, problem, methods) {
  const { probe, ...seconds } = askScipy('speed', {
    name,
    n: problem.n,
    methods,
    tolerance: TOLERANCE,
  });
  const product = new Float64Array(problem.n);
  problem.hvp(
    problem.x0,
    product.map((_, i) => Math.cos(i)),
    product,
  );
  const own = [problem.f(problem.x0), gradientNormAt(problem, problem.x0), norm(product)];
  if (own.some((value, k) => Math.abs(value / probe[k] - 1) > 1e-8)) {
    throw new Error(`${name} differs in Python.`);
  }
  return seconds;
}

function measure(name, n) {
  progress(`${name}, n = ${n}`);
  const problem = GRIDS[name]?.(n) ?? getProblem(name, { n, handWritten: true });
  const isSmall = n <= 50;
  const secondsOf = (solve) =>
    gradientNormAt(problem, solve()) <= TOLERANCE ? secondsPerCall(solve) : null;
  const options = { gradientTolerance: TOLERANCE };
  const ours = (more) => secondsOf(() => minimize(problem, problem.x0, { ...options, ...more }).x);
  const seconds = { 'trust-region': ours({}) };
  if (python) {
    Object.assign(
      seconds,
      scipySeconds(name, problem, [
        'trust-ncg',
        'trust-krylov',
        ...(isSmall ? ['trust-exact'] : []),
        'L-BFGS-B',
      ]),
    );
  }
  // numeric.js keeps a dense n×n matrix.
  for (const peer of isSmall ? Object.keys(PEERS) : ['fmin']) {
    seconds[peer] = secondsOf(() => PEERS[peer](problem, problem.x0, TOLERANCE));
  }
  return {
    name,
    n,
    seconds,
    unchecked: ours({ secondOrder: false }),
    outside: isSmall ? undefined : shareOutside(problem, options),
  };
}

function summarize(runs) {
  const fasterTrust = ({ seconds }) =>
    Math.min(
      ...['trust-ncg', 'trust-krylov', 'trust-exact'].map((method) => seconds[method] ?? Infinity),
    );
  const rivals = {
    ...(python && { "SciPy's fastest trust method": fasterTrust }),
    ...Object.fromEntries(
      Object.keys(runs[0].seconds)
        .slice(1)
        .map((solver) => [solver, ({ seconds }) => seconds[solver] ?? Infinity]),
    ),
    'secondOrder: false': ({ unchecked }) => unchecked ?? Infinity,
  };
  return Object.entries(rivals).map(([against, secondsOf]) => {
    const both = runs.filter((run) => run.seconds['trust-region'] && secondsOf(run) < Infinity);
    const ratios = both.map((run) => secondsOf(run) / run.seconds['trust-region']);
    return {
      against,
      'both solve': `${both.length} of ${runs.length}`,
      'our speed-up': geometricMean(ratios),
      least: Math.min(...ratios),
      'we are slower on': ratios.filter((ratio) => ratio < 1).length,
    };
  });
}

for (const set of process.argv[2] ? [process.argv[2]] : Object.keys(SETS)) {
  const runs = SETS[set].map(([name, n]) => measure(name, n));
  const mapSeconds = ({ seconds }, convert) =>
    Object.fromEntries(Object.entries(seconds).map(([solver, time]) => [solver, convert(time)]));
  const rows = runs.map((run) => ({
    problem: run.name,
    n: run.n,
    ...mapSeconds(run, (time) => time && 1000 * time),
    ...(run.outside && { 'our share outside callbacks': run.outside }),
  }));
  table(`speed-${set}`, `Milliseconds on ${set} problems (– is a failure)`, rows);
  table(`speed-${set}-summary`, `Geometric means on ${set} problems`, summarize(runs));
  await saveProfile(
    `profile-time-${set}`,
    `Time on ${set} problems`,
    runs.map((run) => mapSeconds(run, (time) => time ?? Infinity)),
  );
}
