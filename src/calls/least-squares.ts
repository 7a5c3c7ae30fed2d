import type { ResidualFunction } from '../derivatives/callbacks.js';
import { addErrors } from '../statistics/spectrum.js';
import { FitPullback } from '../manifolds/fit-pullback.js';
import { onManifold } from '../manifolds/job.js';
import type { Naming } from '../minimize/context.js';
import type { End } from '../minimize/end.js';
import type { Job } from '../minimize/job.js';
import type { Method } from '../minimize/run.js';
import type { Local } from '../search/budget.js';
import { withSearch } from '../search/search.js';
import { methodFor } from './method.js';
import { runJob } from './run.js';
import { aFunction, checkOptions } from '../support/options.js';
import { runAsync, runSync, type Task } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';
import { fitErrors } from '../statistics/fit-errors.js';
import { GaussNewton } from '../least-squares/gauss-newton.js';
import type { Loss } from '../least-squares/loss.js';
import {
  LEAST_SQUARES_CHECKS,
  type LeastSquaresOptions,
  type LeastSquaresResult,
} from '../least-squares/options.js';

/** A fit whose options are checked. */
export interface Fit<Result> {
  readonly residuals: ResidualFunction<boolean>;
  readonly start: unknown;
  readonly startName: string;
  readonly symbol: Naming;
  readonly options: LeastSquaresOptions<boolean>;
  /** Takes the place of the option `loss`. */
  readonly loss?: Loss | undefined;
  /** Takes the place of the one that the options call for. */
  readonly method?: Method | undefined;
  readonly promiseAdvice: string | undefined;
  /** Adds to the result, while the Jacobian can still be had. */
  finish(result: LeastSquaresResult, objective: GaussNewton, end: End): Task<Result>;
}

export function runFit<Result>({ residuals, loss, finish, ...fit }: Fit<Result>): Task<Result> {
  const { options } = fit;
  const job: Job<GaussNewton, Result> = {
    ...fit,
    method: fit.method ?? methodFor(options),
    vectors: () => GaussNewton.VECTORS,
    createObjective: (context) => new GaussNewton(context, residuals, options, loss),
    finish(result, objective, end) {
      const own = {
        cost: result.f,
        residuals: objective.residuals.at(end.point).slice(),
        evaluations: objective.evaluations,
      };
      return finish(Object.assign(result, own), objective, end);
    },
  };
  return runJob(onManifold(job, options.manifold, FitPullback));
}

export function* withErrors(
  result: LeastSquaresResult,
  objective: GaussNewton,
  end: End,
): Task<LeastSquaresResult> {
  const { covariance, absoluteSigma = false } = objective.context.options as LeastSquaresOptions;
  if (!covariance) return result;
  addErrors(
    result,
    yield* fitErrors(objective, end, Number.isFinite(result.gradientNorm), absoluteSigma),
    end.context.chart,
  );
  return Object.assign(result, { evaluations: objective.evaluations });
}

/** A fit whose options are checked, with the search that they may ask for. */
export function fitFrom(
  problem: Pick<Fit<LeastSquaresResult>, 'residuals' | 'symbol' | 'loss' | 'promiseAdvice'>,
  x0: VectorInput,
  given: LeastSquaresOptions<boolean>,
): Task<LeastSquaresResult> {
  const local: Local<LeastSquaresResult> = (start, options, method) =>
    runFit({ ...problem, start, startName: 'x0', options, method, finish: withErrors });
  return withSearch(local, !problem.promiseAdvice)(x0, given);
}

/** Checks a call's arguments, and adds the residuals' own Jacobian to its options. */
export function readFitOptions(
  residuals: ResidualFunction<boolean>,
  given: LeastSquaresOptions<boolean>,
  call: string,
  name: string,
): LeastSquaresOptions<boolean> {
  aFunction(residuals, name);
  checkOptions(given, LEAST_SQUARES_CHECKS, call);
  return { ...given, jacobian: given.jacobian ?? residuals.linearize };
}

function plainFit(
  residuals: ResidualFunction<boolean>,
  x0: VectorInput,
  given: LeastSquaresOptions<boolean>,
  promiseAdvice: string | undefined,
): Task<LeastSquaresResult> {
  const options = readFitOptions(residuals, given, 'leastSquares', 'residuals');
  return fitFrom({ residuals, symbol: 'x', promiseAdvice }, x0, options);
}

/**
 * Minimizes ½Σρ(rᵢ(x)²) by a trust-region Gauss-Newton method with automatic scaling.
 *
 * @example
 * const { x } = leastSquares(([a, b]) => [10 * (b - a * a), 1 - a], [-1.2, 1]);
 */
export function leastSquares(
  residuals: ResidualFunction,
  x0: VectorInput,
  options: LeastSquaresOptions = {},
): LeastSquaresResult {
  return runSync(
    plainFit(residuals, x0, options, 'Call leastSquaresAsync for callbacks that return promises.'),
  );
}

/**
 * `leastSquares` for callbacks that may return promises. It gives the same bits, and lets the
 * event loop turn every few milliseconds.
 */
export async function leastSquaresAsync(
  residuals: ResidualFunction<true>,
  x0: VectorInput,
  options: LeastSquaresOptions<true> = {},
): Promise<LeastSquaresResult> {
  return runAsync(plainFit(residuals, x0, options, undefined));
}
