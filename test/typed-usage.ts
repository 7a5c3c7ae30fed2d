// Compiled in strict mode against the installed package by scripts/check-install.js.
import {
  checkDerivatives,
  curveFit,
  findRoot,
  leastSquares,
  leastSquaresAsync,
  maximize,
  minimize,
  minimizeAsync,
  sketchPreconditioner,
  solveTRS,
  type Status,
} from 'trust-region';
import {
  autodiff,
  autodiffResiduals,
  cholesky,
  defineOperation,
  formula,
  math,
  max,
  sum,
} from 'trust-region/autodiff';
import { levenbergMarquardt, type ParameterizedFunction } from 'trust-region/levenberg-marquardt';
import { power, sphere, type Manifold } from 'trust-region/manifolds';
import { residuals as blocksOf, solve as solveModel, variables } from 'trust-region/model';
import { getProblem } from 'trust-region/problems';

const [times, counts] = [
  [0, 1, 2, 3],
  [5, 3, 2, 1],
];
const A = [
  [2, 0],
  [0, -1],
];
const line: ParameterizedFunction =
  ([a, b]) =>
  (x) =>
    a * x + b;
const problem = getProblem('HS5');
const plane = curveFit(
  (x: Float64Array, [a, b]) => a * x[0] + b * x[1],
  [
    [1, 0],
    [0, 1],
    [1, 1],
  ],
  [1, 2, 3],
  [0, 0],
);
const decay = curveFit((t, [a, k]) => a * Math.exp(-k * t), times, counts, [1, 1], { sigma: 0.1 });
const predictions: number[] = [
  decay.predict(1),
  ...decay.predict(times),
  plane.predict([1, 1]),
  decay.covariance.get(0, 1),
];
const named = curveFit((t, { a, k }) => a * Math.exp(-k * t), times, counts, {
  a: {},
  k: { lower: 0 },
});
const whole = curveFit((all: Float64Array, [a]) => all.map((t) => a * t), times, counts, 1, {
  wholeCurve: true,
});
const typed = curveFit(
  formula('a * exp(-k * x)'),
  [...times, null],
  [...counts, 1],
  {},
  { omitMissing: true },
);
// @ts-expect-error The names of the parameters are checked.
void named.parameters.c;
predictions.push(
  named.parameters.k,
  named.confidenceIntervals().a[0],
  whole.parameters[0],
  typed.band(1).upper,
  typed.report().length,
);
const product = defineOperation({
  value: (a, b) => a * b,
  gradient: (a, b) => [b, a],
  hessian: () => [0, 1, 0],
});
predictions.push(
  max(...times.map((t) => product(t, 2))).value,
  cholesky([[2]]).logDeterminant().value,
);

const statuses: Status[] = [
  minimize(
    ([x]) => x * x,
    ([x], out) => (out[0] = 2 * x),
    (_, [v]) => [2 * v],
    [1],
    { onIteration: ({ f }) => f < 0 },
  ).status,
  minimize(([x]) => Math.cosh(x), [1], { bounds: { lower: 0.5 } }).status,
  minimize(problem, problem.x0, { warmStart: minimize(problem, problem.x0) }).status,
  minimize(
    autodiff((x) => sum(x.slice(1).sub(x.at(0).pow(2)).pow(2))),
    new Float64Array([1, 2]),
  ).status,
  (await minimizeAsync(async ([x]) => x * x, [1], { signal: new AbortController().signal })).status,
  leastSquares(
    autodiffResiduals(([a, k]) => math`${a} * exp(-${k} * ${times}) - ${counts}`),
    [1, 1],
  ).status,
  (
    await leastSquaresAsync(async ([x]) => [x - 1], [0], {
      jacobian: async () => [[1]],
      loss: 'huber',
    })
  ).status,
  minimize(([x, y]) => x + y, [1, 0], {
    constraints: [
      { fn: ([x, y]) => x * x + y * y, equals: 2 },
      { matrix: [[1, 1]], upper: 5 },
      { fn: autodiffResiduals((x) => x), lower: -9 },
    ],
  }).status,
  curveFit(
    (t, { a, k }) => a * Math.exp(-k * t),
    times,
    counts,
    { a: 1, k: 1 },
    { constraints: [{ fn: ({ a, k }) => a * k, upper: 100 }] },
  ).status,
  solveTRS(A, [1, 1], {
    preconditioner: sketchPreconditioner(A),
    warmStart: solveTRS((v) => v, [1, 1]),
  }).status,
  levenbergMarquardt({ x: times, y: counts }, line, { initialValues: [0, 0] }).status,
];

const ok = checkDerivatives(problem, problem.x0).ok && predictions.every(Number.isFinite);
console.log(ok && statuses.every((status) => status === 'converged') ? 'converged' : statuses);

const circles: Manifold = power(sphere(2), 2);
minimize(([a, , b]) => a * b, [1, 1, 1, 0], { manifold: circles });
const [points, sizes] = [variables([[1, 1]], { manifold: sphere(2) }), variables([1])];
const solved = solveModel([
  blocksOf((point, size, seen) => point.mul(size).sub(seen), [points, sizes.at(0), [[3, 4]]]),
]);
const [firstPoint, firstSize]: [Float64Array, number] = [
  solved.get(points)[0],
  solved.get(sizes)[0],
];
console.log(firstPoint, firstSize, solved.cost);

export const redundant: number[] = findRoot(([a]) => [a * a - 2], [1], { search: true }).redundant;
export const peak: number | undefined = maximize(([a]) => -a * a, [1], { search: true }).minima?.[0]
  .f;
