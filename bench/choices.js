// What each subproblem method, warm start and stand-in for derivatives contributes, in counts.
import { minimize } from 'trust-region';
import { getProblem, problems } from 'trust-region/problems';
import { gradientNormAt } from './support/peers.js';
import { geometricMean, progress, table } from './support/report.js';

const unbounded = problems.map((name) => getProblem(name)).filter(({ bounds }) => !bounds);

/** Runs each variant on each problem. Means are over the problems that all of them solve. */
function compare(set, variants, isSolved) {
  const runs = Object.entries(variants).map(([variant, solve]) => {
    progress(variant);
    return set.map((problem) => {
      const result = solve(problem);
      return { ...result.evaluations, solved: isSolved(problem, result) };
    });
  });
  return Object.keys(variants).map((variant, k) => {
    const common = runs[k].filter((_, i) => runs.every((run) => run[i].solved));
    const mean = (kind) =>
      geometricMean(
        common.map((run) => run[kind]),
        1,
      );
    return {
      variant,
      [`solved, of ${set.length}`]: runs[k].filter(({ solved }) => solved).length,
      values: mean('f'),
      gradients: mean('grad'),
      products: mean('hvp'),
    };
  });
}

const withOptions = (options) => (problem) =>
  minimize(problem, problem.x0, {
    gradientTolerance: 1e-6,
    secondOrder: false,
    maxIterations: 2000,
    maxTime: 5000,
    ...options,
  });
const meetsTolerance = (problem, { x }) => gradientNormAt(problem, x) <= 1e-6;
const variants = {
  ...Object.fromEntries(
    ['riemannian', 'dense', 'steihaug', 'reflection', 'double-start'].map((subproblem) => [
      subproblem,
      withOptions({ subproblem }),
    ]),
  ),
  'riemannian, afterRejection: false': withOptions({ reuse: { afterRejection: false } }),
  'riemannian, lastStep: true': withOptions({ reuse: { lastStep: true } }),
  'riemannian, secondOrder: true': withOptions({ secondOrder: true }),
};
table(
  'methods',
  'Subproblem methods and warm starts within a run',
  compare(unbounded, variants, meetsTolerance),
);

/** Follows a minimizer through twenty small changes of a parameter, each run starting from the last. */
function follow(problem, optionsFor) {
  const tilt = problem.x0.map((_, i) => Math.cos(i));
  let last = minimize(problem, problem.x0);
  const evaluations = { f: 0, grad: 0, hvp: 0 };
  let converged = true;
  for (let step = 1; step <= 20; step++) {
    const slopes = tilt.map((entry) => (entry * step) / 100);
    const tilted = {
      ...problem,
      f: (x) => x.reduce((sum, entry, i) => sum + entry * slopes[i], problem.f(x)),
      grad: (x) => problem.grad(x).map((g, i) => g + slopes[i]),
    };
    last = minimize(tilted, last.x, {
      gradientTolerance: 1e-6,
      secondOrder: false,
      ...optionsFor(last),
    });
    converged &&= last.converged;
    for (const kind of Object.keys(evaluations)) evaluations[kind] += last.evaluations[kind] / 20;
  }
  return { evaluations, converged };
}

const families = [
  'BDQRTIC',
  'BROYDN3DLS',
  'DIXON3DQ',
  'EDENSCH',
  'ENGVAL1',
  'FLETCHCR',
  'GENROSE',
  'QING',
  'TRIDIA',
  'WOODS',
].map((name) => getProblem(name));
const restarts = {
  'no warmStart': (problem) => follow(problem, () => ({})),
  'radius and multiplier': (problem) =>
    follow(problem, (warmStart) => ({ warmStart, reuse: { subspace: false } })),
  'with the subspace': (problem) => follow(problem, (warmStart) => ({ warmStart })),
};
table(
  'warm-starts',
  'Per run, along a path of related problems',
  compare(families, restarts, (_, { converged }) => converged),
);

const small = unbounded.filter(({ n }) => n <= 50);
const minima = new Map(small.map((problem) => [problem, minimize(problem, problem.x0).f]));
const reachesMinimum = (problem, { f, converged }) =>
  converged && f <= minima.get(problem) + 1e-8 * (1 + Math.abs(f));
const standIns = Object.fromEntries(
  ['differences', 'quasi-newton']
    .flatMap((curvature) => [
      [`f alone, ${curvature}`, ({ f, x0 }) => minimize(f, x0, { curvature })],
      [`f and grad, ${curvature}`, ({ f, grad, x0 }) => minimize(f, grad, x0, { curvature })],
    ])
    .sort(),
);
table(
  'without-derivatives',
  'Default options without hvp, on the problems with n ≤ 50',
  compare(small, standIns, reachesMinimum),
);
