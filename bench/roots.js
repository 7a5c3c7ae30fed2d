// Square systems of equations from near and far starts, beside SciPy's `root`. No solver is given a Jacobian.
import { findRoot } from 'trust-region';
import { isRoot, SQUARE_SYSTEMS } from './support/equations.js';
import { geometricMean, table } from './support/report.js';
import { python, RemoteScipy } from './support/scipy.js';

const scipy = python && new RemoteScipy('roots');

const withScipy = (method, options) => async (equations, x0) => {
  const request = JSON.stringify({ x0, method, options });
  const [success, ...x] = await scipy.run(request, { equations });
  return { converged: success === 1, x };
};

const solvers = {
  findRoot,
  'findRoot, search: true': (equations, x0) => findRoot(equations, x0, { search: true }),
  ...(scipy && {
    hybr: withScipy('hybr'),
    'hybr, tuned': withScipy('hybr', { xtol: 1e-12, maxfev: 1e5 }),
    lm: withScipy('lm'),
    'lm, tuned': withScipy('lm', { xtol: 1e-14, ftol: 1e-14, maxiter: 1e5 }),
  }),
};

const runs = {};
for (const [name, solve] of Object.entries(solvers)) {
  runs[name] = [];
  for (const system of SQUARE_SYSTEMS) {
    let calls = 0;
    const { converged, x } = await solve((x) => (calls++, system.equations(x)), system.x0);
    runs[name].push({ converged, isSolved: isRoot(system, x), calls });
  }
}
scipy?.close();

const names = Object.keys(runs);
const isCommon = (k) => names.every((name) => runs[name][k].isSolved);
const outcomeOf = ({ isSolved, converged, calls }) =>
  isSolved ? calls : converged ? 'false claim' : 'missed';
table(
  'roots-misses',
  'Evaluations on the systems that some solver misses',
  SQUARE_SYSTEMS.map(({ name: system }, k) => ({
    system,
    ...Object.fromEntries(names.map((name) => [name, outcomeOf(runs[name][k])])),
  })).filter((_, k) => !isCommon(k)),
);
table(
  'roots',
  `${SQUARE_SYSTEMS.length} systems and starts`,
  names.map((solver) => ({
    solver,
    solved: runs[solver].filter((run) => run.isSolved).length,
    'false claims': runs[solver].filter((run) => run.converged && !run.isSolved).length,
    'false alarms': runs[solver].filter((run) => !run.converged && run.isSolved).length,
    'evaluations, where all solve': geometricMean(
      runs[solver].filter((_, k) => isCommon(k)).map(({ calls }) => calls),
    ),
  })),
);
