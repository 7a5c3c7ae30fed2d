// Problems with constraints, beside SciPy's SLSQP and trust-constr. The SciPy side needs SymPy too.
import { readFileSync } from 'node:fs';
import { minimize } from 'trust-region';
import { getProblem } from 'trust-region/problems';
import { STATEMENTS } from '../build/problems/constrained/index.js';
import { readRelation } from '../build/problems/constrained/notation.js';
import { firstOrder } from './support/first-order.js';
import { isSolved, optimalityOf } from './support/kkt.js';
import { geometricMean, secondsPerCall, table } from './support/report.js';
import { askScipy, python } from './support/scipy.js';

/** Every so many of the problems that both peers solve are timed, so that no choice of ours picks them. */
const TIMED_EVERY = 5;
const CHAIN_LIMIT = 30;

function requestFor(name, isTimed) {
  const {
    x0,
    bounds,
    constraints: [{ lower, upper }],
  } = getProblem(name);
  const { minimize: objective, subjectTo } = STATEMENTS[name];
  const side = (limit) => Array.from(x0, (_, j) => limit?.[j] ?? limit ?? null);
  const bodies = subjectTo.map((text) => readRelation(text).body);
  return {
    x0: [...x0],
    minimize: objective,
    bodies,
    lower,
    upper,
    low: side(bounds?.lower),
    high: side(bounds?.upper),
    isTimed,
  };
}

/** A problem with the same written-out derivatives as SciPy gets. */
function writtenOut({ n, x0, bounds, constraints: [{ lower, upper }] }, sources) {
  const { f, grad, hvp, fn, jacobian, curve } = Object.fromEntries(
    Object.entries(sources).map(([name, body]) => [name, new Function('x', 'v', 'w', body)]),
  );
  const rows = (flat) => lower.map((_, i) => flat.slice(i * n, (i + 1) * n));
  const constraints = [
    {
      fn: (x) => fn(x),
      jacobian: (x) => rows(jacobian(x)),
      hvp: (x, w, v) => curve(x, v, w),
      lower,
      upper,
    },
  ];
  return {
    x0,
    f: (x) => f(x)[0],
    grad: (x) => grad(x),
    hvp: (x, v) => hvp(x, v),
    bounds,
    constraints,
  };
}

function times(entries) {
  const forms = entries.map(({ problem, sources }) => [writtenOut(problem, sources), problem]);
  for (let round = 0; round < 100; round++) {
    for (const form of forms.flat()) minimize(form, form.x0);
  }
  const rows = entries.map(({ problem, SLSQP }, k) => {
    const [written, traced] = forms[k].map((form) =>
      secondsPerCall(() => minimize(form, form.x0), 0.2),
    );
    return {
      problem: problem.name,
      'SLSQP, ms': 1e3 * SLSQP.seconds,
      'ours, ms': 1e3 * written,
      'speed-up': SLSQP.seconds / written,
      'with autodiff': SLSQP.seconds / traced,
      'over NumPy callbacks': SLSQP.numpySeconds / written,
    };
  });
  const means = ['speed-up', 'with autodiff', 'over NumPy callbacks'].map((key) => [
    key,
    geometricMean(rows.map((row) => row[key])),
  ]);
  table('constrained-times', 'Time on small problems, with the same written-out derivatives', [
    ...rows,
    { problem: 'geometric mean', ...Object.fromEntries(means) },
  ]);
}

function hockSchittkowski(references) {
  const common = references.filter(({ scipy }) =>
    Object.values(scipy).every(({ solved }) => solved),
  );
  const timed = common.filter((_, k) => k % TIMED_EVERY === 0).map(({ name }) => name);
  const theirs = python
    ? askScipy(
        'constrained',
        references.map(({ name }) => requestFor(name, timed.includes(name))),
      )
    : [];
  const runs = references.map(({ name }, k) => {
    const problem = getProblem(name);
    const ours = (form) => {
      const result = minimize(form, problem.x0);
      const isFalse =
        result.converged && Math.max(...Object.values(optimalityOf(problem, result))) > 1e-5;
      return { x: result.x, gradients: result.evaluations.grad, isFalse };
    };
    return {
      'ours, with hvp': ours(problem),
      'ours, first derivatives': ours(firstOrder(problem)),
      ...theirs[k],
    };
  });
  table(
    'hock-schittkowski',
    `${references.length} problems of Hock and Schittkowski, at default options`,
    Object.keys(runs[0])
      .filter((key) => key !== 'sources')
      .map((solver) => ({
        solver,
        solved: references.filter(({ name, bestF }, k) =>
          isSolved(getProblem(name), Float64Array.from(runs[k][solver].x), bestF),
        ).length,
        [`gradients on ${common.length}`]: geometricMean(
          common.map((entry) => runs[references.indexOf(entry)][solver].gradients).filter(Boolean),
        ),
        'false claims': solver.startsWith('ours')
          ? runs.filter((run) => run[solver].isFalse).length
          : undefined,
      })),
  );
  const entries = references.map(({ name }, k) => ({ problem: getProblem(name), ...theirs[k] }));
  if (python) times(entries.filter(({ sources }) => sources));
}

function chains() {
  const rows = [100, 1000, 10_000].map((links) => {
    const problem = getProblem('HANGING_CHAIN', { n: 2 * (links - 1) });
    const { f, iterations, status } = minimize(problem, problem.x0);
    const seconds = secondsPerCall(() => minimize(problem, problem.x0));
    const [theirs] = python
      ? askScipy('constrained', [{ x0: [...problem.x0], limit: CHAIN_LIMIT }])
      : [];
    return {
      links,
      status,
      iterations,
      'ours, s': seconds,
      'trust-constr, s': theirs?.seconds,
      'its error in f': theirs && Math.abs(theirs.f / f - 1),
      'its violation': theirs?.violation,
    };
  });
  table('chain', `A hanging chain. trust-constr is stopped after ${CHAIN_LIMIT} s`, rows);
}

const folder = process.env.REFERENCE_DATA;
if (folder) hockSchittkowski(JSON.parse(readFileSync(`${folder}/hock-schittkowski.json`, 'utf8')));
else console.log('Set REFERENCE_DATA for the problems of Hock and Schittkowski.\n');
chains();
