// Time to a gradient norm of 1e-5 with hand-written callbacks, beside SciPy, fmin and numeric.js.
import { minimize } from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { LARGE_PROBLEMS, uneven } from './support/large-problems.js';
import { gradientNormAt, PEERS } from './support/peers.js';
import { saveProfile } from './support/plots.js';
import { geometricMean, norm, progress, secondsPerCall, table } from './support/report.js';
import { askScipy, python } from './support/scipy.js';

const TOLERANCE = 1e-5;
/** No win counts for more than this in a mean, so that one problem cannot carry the rest. */
const LARGEST_WIN = 10;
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
  large: [
    ...['ARWHEAD', 'EDENSCH', 'POWELLSG', 'WOODS', 'Rosenbrock pairs', 'chain', 'regression'].map(
      (name) => [name, 2e4],
    ),
    ['ENGVAL1', 1e6],
    ['denoising', 250_000],
    ['surface', 250_000],
    ['mesh', 40_000],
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

function scipySeconds(name, problem, isUneven, methods) {
  const { probe, ...seconds } = askScipy('speed', {
    name,
    n: problem.x0.length,
    isUneven,
    methods,
    tolerance: TOLERANCE,
  });
  const product = new Float64Array(problem.x0.length);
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
  const isSmall = n <= 50;
  const isUneven = !isSmall && !LARGE_PROBLEMS[name];
  const given = LARGE_PROBLEMS[name]?.(n) ?? getProblem(name, { n, handWritten: true });
  const problem = isUneven ? { ...given, x0: uneven(given.x0) } : given;
  const secondsOf = (solve) =>
    gradientNormAt(problem, solve()) <= TOLERANCE ? secondsPerCall(solve) : null;
  const options = { gradientTolerance: TOLERANCE };
  const ours = (more) => secondsOf(() => minimize(problem, problem.x0, { ...options, ...more }).x);
  const seconds = { 'trust-region': ours({}) };
  if (python) {
    Object.assign(
      seconds,
      scipySeconds(name, problem, isUneven, [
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
      [`with wins up to ${LARGEST_WIN}`]: geometricMean(
        ratios.map((ratio) => Math.min(ratio, LARGEST_WIN)),
      ),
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
