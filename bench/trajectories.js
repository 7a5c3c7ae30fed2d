// Large problems of control and design beside Ipopt, on the same callbacks with exact sparse derivatives.
import { minimize } from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { assemble, forMinimize } from './support/assembled-model.js';
import { buildIpopt } from './support/ipopt.js';
import { GROUPS, INSTANCES } from './support/large-constrained.js';
import { geometricMean, median, progress, table } from './support/report.js';

const ipopt = buildIpopt();
if (!ipopt) console.log('Ipopt takes part if g++ and coinor-libipopt-dev are installed.\n');

const REPEATS = 3;
const LIMIT = { maxTime: 30_000 };
const CONTROL_STEPS = 100;

function timed(run) {
  const started = performance.now();
  return { ...run(), seconds: (performance.now() - started) / 1000 };
}

const typical = (run) =>
  Array.from({ length: REPEATS }, () => timed(run)).sort((a, b) => a.seconds - b.seconds)[
    REPEATS >> 1
  ];

function coldStarts() {
  const rows = INSTANCES.map(([name, N, n, ...least]) => {
    progress(`${name} ${N}`);
    const problem = getProblem(name, { n });
    const model = assemble(problem, GROUPS[name](N));
    const functions = forMinimize(model);
    const ours = typical(() => minimize(functions, model.x0, LIMIT));
    const theirs = ipopt && typical(() => ipopt(model, { x: model.x0 }));
    const errorOf = ({ f }) => Math.min(...least.map((best) => Math.abs(f / best - 1)));
    return {
      problem: `${name}, N = ${N}`,
      status: ours.status,
      'error in f': errorOf(ours),
      iterations: ours.iterations,
      seconds: ours.seconds,
      'with autodiff': typical(() => minimize(problem, problem.x0, LIMIT)).seconds,
      "Ipopt's error": theirs && errorOf(theirs),
      'its iterations': theirs?.iterations,
      'its seconds': theirs?.seconds,
      'ours over its': theirs && ours.seconds / theirs.seconds,
    };
  });
  const mean = ipopt && geometricMean(rows.map((row) => row['ours over its']));
  table('trajectories', 'Large problems with constraints, at default options', [
    ...rows,
    { problem: 'geometric mean', 'ours over its': mean },
  ]);
}

/** Moves every run of `length` numbers on by one, and repeats its last. */
const shifted = (values, length) =>
  values.map((value, j) => ((j + 1) % length === 0 ? value : values[j + 1]));

/** Balances the pole for some steps, each solved from the one before. Gives those solves. */
function controlLoop(N, solve, shift) {
  const model = assemble(getProblem('MPC'), GROUPS.MPC(N));
  const { lower, upper } = model.bounds;
  const step = solve(model);
  let last = step({ x: model.x0 });
  return Array.from({ length: CONTROL_STEPS }, (_, k) => {
    const x = shifted(last.x, N + 1);
    x[2 * (N + 1)] += 0.01 * Math.sin(7 * k);
    x[3 * (N + 1)] += 0.01 * Math.cos(11 * k) + (k % 20 === 19 ? (k % 40 === 19 ? 1.5 : -1.5) : 0);
    for (let j = 0; j < 4 * (N + 1); j += N + 1) lower[j] = upper[j] = x[j];
    const start = { x, ...shift(last) };
    return (last = timed(() => step(start)));
  });
}

function warmStarts(N) {
  const loops = {
    'trust-region': () =>
      controlLoop(
        N,
        (model) => {
          const functions = forMinimize(model);
          return ({ x, warmStart }) => minimize(functions, x, { warmStart });
        },
        ({ radius, lagrangeMultipliers: [lambda] }) => ({
          warmStart: { radius, lagrangeMultipliers: [shifted(lambda, N)] },
        }),
      ),
    ...(ipopt && {
      Ipopt: () =>
        controlLoop(
          N,
          (model) => (start) => ipopt(model, start),
          ({ lambda, zLower, zUpper }) => ({
            lambda: shifted(lambda, N),
            zLower: shifted(zLower, N + 1),
            zUpper: shifted(zUpper, N + 1),
          }),
        ),
    }),
  };
  const rows = Object.entries(loops).map(([solver, loop]) => {
    const solves = (loop(), loop());
    const times = solves.map(({ seconds }) => 1e3 * seconds);
    return {
      solver,
      converged: solves.filter(({ converged, iterations }) => converged ?? iterations >= 0).length,
      'sum of f': solves.reduce((sum, { f }) => sum + f, 0),
      'median iterations': median(solves.map(({ iterations }) => iterations)),
      'mean ms': times.reduce((a, b) => a + b) / times.length,
      'longest ms': Math.max(...times),
    };
  });
  table('control-loop', `${CONTROL_STEPS} warm-started solves of MPC`, rows);
}

coldStarts();
warmStarts(40);
