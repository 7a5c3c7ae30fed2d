import { curveFit, leastSquares, minimize } from 'trust-region';
import { formula } from 'trust-region/autodiff';
import { expect, test } from 'vitest';

const CALLS = {
  minimize: (options) => minimize(([x]) => x * x, [1], options),
  leastSquares: (options) => leastSquares((x) => x, [1], options),
  curveFit: (options) => curveFit((x, [a]) => a * x, [1, 2], [1, 2], [1], options),
  parameter: (a) => curveFit((x, { a }) => a * x, [1, 2], [1, 2], { a }),
  constraint: (entry) => minimize(([x]) => x * x, [1], { constraints: [entry] }),
};

test.each([
  ['minimize', 'ftol', 'fTolerance'],
  ['minimize', 'maxiter', 'maxIterations'],
  ['minimize', 'initial_trust_radius', 'initialRadius'],
  ['minimize', 'max_num_iterations', 'maxIterations'],
  ['minimize', 'gradient_tolerance', 'gradientTolerance'],
  ['minimize', 'parameter_tolerance', 'xTolerance'],
  ['minimize', 'constraint', 'constraints'],
  ['leastSquares', 'jac_sparsity', 'jacobianSparsity'],
  ['leastSquares', 'jac', 'jacobian'],
  ['leastSquares', 'max_nfev', 'maxEvaluations'],
  ['curveFit', 'nan_policy', 'omitMissing'],
  ['curveFit', 'absolute_sigma', 'absoluteSigma'],
  ['parameter', 'min', 'lower'],
  ['parameter', 'vary', 'fixed'],
  ['constraint', 'fun', 'fn'],
  ['constraint', 'ub', 'upper'],
])('%s answers %s with %s', (call, foreign, ours) => {
  expect(() => CALLS[call]({ [foreign]: 1 })).toThrow(`Did you mean "${ours}"?`);
});

test.each([
  ['minimize', 'fixed'],
  ['minimize', 'jac'],
  ['minimize', 'args'],
  ['leastSquares', 'colour'],
  ['curveFit', 'fixed'],
  ['parameter', 'expr'],
])('%s has nothing near %s, and suggests nothing', (call, name) => {
  expect(() => CALLS[call]({ [name]: 1 })).toThrow(/^Unknown option[^?]*\.$/);
});

test.each([
  ['curveFit', 'scale_covar', /"absoluteSigma"\? It means the opposite/],
  ['curveFit', 'weights', /"sigma"\? It is 1\/weight/],
  ['minimize', 'timeout', /"maxTime"\? It is in milliseconds, not seconds/],
  ['minimize', 'factr', /"fTolerance"\? It is factr times 2.2e-16/],
  ['constraint', 'type', /lower: 0 for 'ineq'/],
  ['curveFit', 'sigmaX', /^[^?]*Errors in x are not supported/],
])('%s says how %s differs from what it has', (call, foreign, message) => {
  expect(() => CALLS[call]({ [foreign]: 1 })).toThrow(message);
});

test('a limit of null is answered with Infinity', () => {
  expect(() => CALLS.minimize({ bounds: { lower: [null] } })).toThrow('use -Infinity');
  expect(() => CALLS.minimize({ bounds: { upper: null } })).toThrow('use Infinity');
  expect(() => CALLS.parameter({ upper: null })).toThrow('use Infinity');
  expect(() => CALLS.constraint({ fn: ([x]) => x, lower: 0, upper: null })).toThrow('use Infinity');
});

test('so it is with choices and functions', () => {
  expect(() => CALLS.minimize({ subproblem: 'trust-ncg' })).toThrow("Did you mean 'steihaug'?");
  expect(() => CALLS.minimize({ subproblem: 'bfgs' })).toThrow(/not 'bfgs'\.$/);
  expect(() => formula('besselj(a * x)')).toThrow(/^[^?]*unknown function "besselj"[^?]*$/);
});
