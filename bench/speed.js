// Time to a gradient norm of 1e-5 with hand-written callbacks, beside SciPy, fmin and numeric.js.
import { minimize } from 'trust-region';
import { entry, LARGE_SETS, TOLERANCE, TRUST_METHODS } from './support/large-sets.js';
import { gradientNormAt, PEERS } from './support/peers.js';
import { saveProfile } from './support/plots.js';
import { geometricMean, progress, secondsPerCall, table } from './support/report.js';
import { python } from './support/scipy.js';

/** No win counts for more than this in a mean, so that one problem cannot carry the rest. */
const LARGEST_WIN = 10;
const UNCHECKED = 'The same, against ours with secondOrder: false';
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
  small: CHAINS.flatMap((name) => [4, 12, 48].map((n) => entry([name, n]))),
  ...LARGE_SETS,
};

/** The other peers on each set. numeric.js keeps a dense n×n matrix. */
const OTHERS = {
  small: { methods: ['trust-exact', 'L-BFGS-B'], peers: Object.keys(PEERS) },
  classic: { methods: ['L-BFGS-B'], peers: ['fmin'] },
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

function measure({ name, make, timeScipy }, set) {
  const { methods = [], peers = [] } = OTHERS[set] ?? {};
  const problem = make();
  const n = problem.x0.length;
  progress(`${name}, n = ${n}`);
  const secondsOf = (solve) =>
    gradientNormAt(problem, solve()) <= TOLERANCE ? secondsPerCall(solve) : null;
  const options = { gradientTolerance: TOLERANCE };
  const ours = (more) => secondsOf(() => minimize(problem, problem.x0, { ...options, ...more }).x);
  const seconds = { 'trust-region': ours({}) };
  const unchecked = ours({ secondOrder: false });
  const outside = set === 'small' ? undefined : shareOutside(problem, options);
  if (python) Object.assign(seconds, timeScipy(problem, [...TRUST_METHODS, ...methods]));
  for (const peer of peers) {
    seconds[peer] = secondsOf(() => PEERS[peer](problem, problem.x0, TOLERANCE));
  }
  return { name, n, seconds, unchecked, outside };
}

const fasterTrust = ({ seconds }) =>
  Math.min(...[...TRUST_METHODS, 'trust-exact'].map((method) => seconds[method] ?? Infinity));

function summarize(runs) {
  const rivals = {
    ...(python && { "SciPy's fastest trust method": fasterTrust, [UNCHECKED]: fasterTrust }),
    ...Object.fromEntries(
      Object.keys(runs[0].seconds)
        .slice(1)
        .map((solver) => [solver, ({ seconds }) => seconds[solver] ?? Infinity]),
    ),
  };
  return Object.entries(rivals).map(([against, secondsOf]) => {
    const ours = (run) => (against === UNCHECKED ? run.unchecked : run.seconds['trust-region']);
    const both = runs.filter((run) => ours(run) && secondsOf(run) < Infinity);
    const ratios = both.map((run) => secondsOf(run) / ours(run));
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

for (const set of process.argv[2] ? process.argv.slice(2) : Object.keys(SETS)) {
  const runs = SETS[set].map((problem) => measure(problem, set));
  const mapSeconds = ({ seconds }, convert) =>
    Object.fromEntries(Object.entries(seconds).map(([solver, time]) => [solver, convert(time)]));
  const rows = runs.map((run) => ({
    problem: run.name,
    n: run.n,
    ...mapSeconds(run, (time) => time && 1000 * time),
    'secondOrder: false': run.unchecked && 1000 * run.unchecked,
    ...(run.outside && {
      'ours outside callbacks': 1000 * run.outside * run.seconds['trust-region'],
    }),
    ...(python && { 'speed-up': fasterTrust(run) / run.seconds['trust-region'] }),
  }));
  table(`speed-${set}`, `Milliseconds on ${set} problems (– is a failure)`, rows);
  table(`speed-${set}-summary`, `Geometric means on ${set} problems`, summarize(runs));
  await saveProfile(
    `profile-time-${set}`,
    `Time on ${set} problems`,
    runs.map((run) => mapSeconds(run, (time) => time ?? Infinity)),
  );
}
