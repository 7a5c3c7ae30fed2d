// Calls that are too large, each of which must be refused at once. This file runs in a process of its own.
import {
  checkDerivatives,
  curveFit,
  leastSquares,
  leastSquaresAsync,
  minimize,
  minimizeAsync,
  sketchPreconditioner,
  solveBTRS,
  solveTRS,
} from 'trust-region';
import * as ad from 'trust-region/autodiff';
import { levenbergMarquardt } from 'trust-region/levenberg-marquardt';
import { getProblem } from 'trust-region/problems';

const ones = (n) => new Float64Array(n).fill(1);
const ramp = (n) => ones(n).map((_, i) => i);
/** A vector that takes no memory. */
const endless = (length) =>
  new Proxy(
    { length },
    {
      get: (target, key) => (key in target ? target[key] : /^\d/.test(String(key)) ? 1 : undefined),
    },
  );
const endlessColumn = (rows) => ({ rows, columns: 1, get: () => 1 });
const endlessMatrix = (rows, columns) => ({ rows, columns, get: () => 1 });
const total = (x) => x.reduce((sum, entry) => sum + entry, 0);
const square = ([x]) => x * x;
const same = (v) => v;
const line = (t, p) => p[0] * t;
const oneEntry = (row, shape) => ({ rows: [row], columns: [0], values: [1], shape });
const traced = (closure, n) => ad.autodiff((x) => ad.sum(closure(x))).grad(ones(n));
const coupled = (x) => {
  const sum = total(x);
  return x.map((entry, i) => entry * sum - i);
};

export const CALLS = {
  'minimize, 2e7 variables': () => minimize(square, ones(2e7)),
  'minimize, 1e10 variables': () => minimize(square, endless(1e10)),
  'minimize, a column of 1e10': () => minimize(square, endlessColumn(1e10)),
  'minimizeAsync, 1e9 variables': () => minimizeAsync(square, endless(1e9)),
  'minimize, a dense subproblem': () => minimize(square, ones(1e5), { subproblem: 'dense' }),
  'minimize, a dense Hessian': () =>
    minimize({ f: square, grad: same, hessian: () => endlessMatrix(1e5, 1e5) }, ones(1e5)),
  'a dense constraint matrix': () =>
    minimize(square, same, ones(1e5), {
      constraints: [{ matrix: endlessMatrix(1e5, 1e5), equals: 0 }],
    }),
  'a constraint matrix of 1e10 rows': () =>
    minimize(square, [1], { constraints: [{ matrix: oneEntry(1e10), equals: 0 }] }),
  'a constraint of 1e9 values': () =>
    minimize(square, [1], { constraints: [{ fn: () => endless(1e9), equals: 0 }] }),
  'dense plain constraints': () =>
    minimize(square, same, ones(1e5), { constraints: [{ fn: coupled, equals: 0 }] }),
  'leastSquares, 1e9 residuals': () => leastSquares(() => endless(1e9), [1]),
  'leastSquaresAsync, 1e9 parameters': () => leastSquaresAsync(same, endless(1e9)),
  'leastSquares, dense differences': () => leastSquares(coupled, ones(1e5)),
  'leastSquares, a dense Jacobian': () =>
    leastSquares(same, ones(1e5), { jacobian: () => endlessMatrix(1e5, 1e5) }),
  'curveFit, 30,000 parameters and a jacobian': () =>
    curveFit(line, ramp(3e4), ramp(3e4), ones(3e4), { jacobian: (_, p) => p }),
  'curveFit, 30,000 parameters and few points': () => curveFit(line, ramp(10), ramp(10), ones(3e4)),
  'curveFit, 1e6 by 1e5': () =>
    curveFit(line, ramp(1e6), ramp(1e6), ones(1e5), { jacobian: (_, p) => p }),
  'curveFit, 1e9 parameters and no start': () => curveFit(line, ramp(10), ramp(10), 1e9),
  'curveFit, 1e9 points': () => curveFit(line, endless(1e9), endless(1e9), [1]),
  'curveFit, a matrix of predictors': () => curveFit(line, endlessMatrix(1e5, 1e5), ramp(1e5), [1]),
  'curveFit, a matrix sigma': () =>
    curveFit(line, ramp(1e5), ramp(1e5), [1], { sigma: endlessMatrix(1e5, 1e5) }),
  predict: () => curveFit(line, ramp(9), ramp(9), [2]).predict(endless(1e9)),
  band: () =>
    curveFit((t, p) => total(p) * t, ramp(200), ramp(200), ones(100), { maxIterations: 0 }).band(
      ramp(1e7),
    ),
  'the drop-in': () =>
    levenbergMarquardt({ x: ramp(3e4), y: ramp(3e4) }, (p) => (t) => p[0] * t, {
      initialValues: ones(3e4),
      jacobianFunction: (p) => () => p,
    }),
  'the drop-in, 1e9 parameters': () =>
    levenbergMarquardt({ x: ramp(3), y: ramp(3) }, () => same, { initialValues: endless(1e9) }),
  'solveTRS, 1e9 variables': () => solveTRS(same, endless(1e9)),
  'solveTRS, the dense method': () => solveTRS(same, ones(1e5), { method: 'dense' }),
  'solveBTRS, a dense matrix': () => solveBTRS(endlessMatrix(1e5, 1e5), ones(1e5)),
  'a sketch of high rank': () => sketchPreconditioner(same, { size: 1e5, rank: 5e4 }),
  'a sketch of 1e10 rows': () => sketchPreconditioner(oneEntry(0, [1e10, 1e10])),
  'checkDerivatives, 1e9 variables': () =>
    checkDerivatives({ f: square, grad: same }, endless(1e9)),
  'checkDerivatives, a dense Hessian': () =>
    checkDerivatives({ f: square, grad: same, hessian: () => endlessMatrix(1e5, 1e5) }, ones(1e5)),
  'autodiff, 1e9 variables': () => ad.autodiff(ad.sum).f(endless(1e9)),
  'autodiff, a dense Jacobian': () => ad.autodiffResiduals((x) => x.square()).jacobian(ones(1e5)),
  'autodiff, linearize': () => ad.autodiffResiduals(same).linearize(endless(1e9)),
  'autodiff, a constant of 1e9': () => traced((x) => x.mul(endless(1e9)), 1),
  'autodiff, an outer product': () =>
    traced((x) => ad.matmul(ad.reshape(x, 1e5, 1), ad.reshape(x, 1, 1e5)), 1e5),
  'autodiff, a dense constant matrix': () =>
    traced((x) => ad.matvec(endlessMatrix(1e5, 1e5), x), 1e5),
  'autodiff, a sparse one of 1e10 rows': () => traced((x) => ad.matvec(oneEntry(1e10), x), 1),
  'autodiff, a prepared matrix': () => ad.matrix(endlessMatrix(1e5, 1e5)),
  'autodiff, an identity': () => ad.identity(1e5),
  'autodiff, 1e10 segments': () => traced((x) => ad.segmentSum(x, [0], 1e10), 1),
  'autodiff, 1e9 indices': () => traced((x) => ad.gather(x, endless(1e9)), 2),
  'autodiff, many copies': () => traced((x) => ad.concat(...new Array(1000).fill(x)), 1e6),
  'a problem with too many pairs': () => getProblem('CHARGES', { n: 3e5 }),
};
