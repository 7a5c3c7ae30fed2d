import type { ResidualFunction } from '../derivatives/callbacks.js';
import { squaresIn, type Loss } from '../least-squares/loss.js';
import type { LeastSquaresOptions } from '../least-squares/options.js';
import { distance } from '../linalg/dense.js';
import { printEnding, SHOWN_SIGN } from '../minimize/report.js';
import { endedAs } from '../minimize/stopping/endings.js';
import { examine, isRoot, type Attempt, type Stage } from '../roots/attempt.js';
import { unitsOf, unmetOf } from '../roots/resolution.js';
import type { RootResult } from '../roots/result.js';
import { atRoot, noRoot } from '../roots/verdict.js';
import { Budget, QUIET, type Local } from '../search/budget.js';
import { byMerit, type Order } from '../search/ranking.js';
import { withSearch } from '../search/search.js';
import { runSync, type Task } from '../support/task.js';
import { copyNumbers, readVector, type VectorInput } from '../support/vectors.js';
import { readFitOptions, runFit, withErrors } from './least-squares.js';

const USE_ASYNC = 'Call leastSquaresAsync for callbacks that return promises.';

/** A run to the last digits, which reports a cost that is not the user's. */
const POLISH = {
  ...QUIET,
  onIteration: undefined,
  loss: undefined,
  gradientTolerance: undefined,
  fTolerance: undefined,
  xTolerance: 1e-14,
};

/** At a double root each step gains one bit, so this is enough to go from any accuracy to the last digit. */
const POLISH_ITERATIONS = 100;

function fitting(residuals: ResidualFunction, stage: Stage, loss?: Loss): Local<Attempt> {
  return (start, options, method) =>
    runFit({
      residuals,
      start,
      startName: 'x0',
      symbol: 'x',
      options,
      loss,
      method,
      promiseAdvice: USE_ASYNC,
      *finish(result, objective, end) {
        const { message } = result;
        const remark = (yield* withErrors(result, objective, end)).message.slice(message.length);
        return yield* examine({ ...result, message, remark }, objective, end, stage);
      },
    });
}

/** A fit with each equation in a unit of its own. Differences must see those units too, as they judge their errors by all rows together. */
function polishing(
  equations: ResidualFunction,
  units: Float64Array,
  hasJacobian: boolean,
): Local<Attempt> {
  if (hasJacobian) return fitting(equations, 'polish', squaresIn(units));
  const values = units.slice();
  const inUnits = (x: Float64Array): Float64Array => {
    copyNumbers(equations(x), 'The result of equations', values);
    return values.map((value, i) => value / units[i]);
  };
  return fitting(inUnits, 'polish');
}

/**
 * Says whether a fit has found a root. A fit stops short of a singular one, and cannot see an
 * equation in small units beside one in large units, so one that seems to have failed is polished.
 */
function* judge(equations: ResidualFunction, first: Attempt, budget: Budget): Task<Attempt> {
  const { x, residuals, resolution } = first;
  if (!resolution) return first;
  if (isRoot(first)) return endedAs(first, atRoot(residuals));
  if (budget.isSpent) return endedAs(first, budget.ending);
  const { jacobian, maxIterations = Infinity } = budget.left as LeastSquaresOptions;
  const polished = yield* budget.solve(
    polishing(equations, unitsOf(residuals, resolution), !!jacobian),
    x,
    { ...POLISH, maxIterations: Math.min(POLISH_ITERATIONS, maxIterations) },
  );
  if (isRoot(polished) && budget.callsLeft > 0) {
    // No step is taken: this gives the cost and its gradient in the user's units.
    const unmoved = { verbose: false, warmStart: undefined, maxIterations: 0 };
    const last = yield* budget.solve(fitting(equations, 'root'), polished.x, unmoved);
    return endedAs(last, atRoot(last.residuals));
  }
  if (budget.isSpent) return endedAs(first, budget.ending);
  return first.converged
    ? endedAs(first, noRoot(residuals, unmetOf(residuals, resolution)))
    : first;
}

function rootFinder(equations: ResidualFunction): Local<RootResult, LeastSquaresOptions> {
  return function* (start, options, method) {
    const budget = new Budget(options);
    const fit = fitting(equations, 'first');
    const first = yield* budget.solve(fit, start, { [SHOWN_SIGN]: 1 }, method);
    const { remark, ...result } = budget.total(yield* judge(equations, first, budget));
    delete result.resolution;
    result.message += remark;
    if (options.verbose) printEnding(result);
    return result;
  };
}

/** Roots come first, and are all as good, so the nearest to the start leads. */
function byNearness(x0: VectorInput): Order {
  const start = readVector(x0, 'x0');
  return (a, b) =>
    a.converged && b.converged
      ? distance(a.x, start) - distance(b.x, start)
      : +b.converged - +a.converged || byMerit(a, b);
}

/**
 * Solves equations(x) = 0, with as many equations as variables, fewer or more. Of many solutions it
 * gives one near the start. It converges only where the equations hold.
 *
 * @example
 * const { x } = findRoot(([a, b]) => [a * a + b * b - 25, a - b - 1], [1, 1]);
 */
export function findRoot(
  equations: ResidualFunction,
  x0: VectorInput,
  options: LeastSquaresOptions = {},
): RootResult {
  const checked = readFitOptions(equations, options, 'findRoot', 'equations');
  const solver = withSearch(
    rootFinder(equations),
    false,
    options.search ? byNearness(x0) : undefined,
  );
  return runSync(solver(x0, checked as LeastSquaresOptions));
}
