import type { DomainOptions, OptionalMinima } from '../minimize/options.js';
import { Interruption, type Task } from '../support/task.js';
import { readVector, type VectorInput } from '../support/vectors.js';
import { Budget, type Counted, type Local } from './budget.js';
import { lastRun } from './last-run.js';
import { takeTurns } from './portfolio.js';
import { byMerit, type Order } from './ranking.js';
import { Region } from './region.js';
import { Trials } from './trials.js';

/** Without `maxEvaluations`, a search takes this many values, or so many times those of its first run. */
const VALUES = 10_000;
const RUNS = 10;

/** A cheap run may take this many values for each variable, as about so many gradients by differences do. */
const GRADIENTS = 50;

/** The share of the values and of the time that is kept for the last run, at least. */
const RESERVE = 0.05;

/** The limits of the whole call. `maxIterations` is for each run, and Infinity values need another limit to end them. */
function limitsOf(options: DomainOptions): DomainOptions {
  const { maxEvaluations, maxTime, signal } = options;
  const hasEnd = maxEvaluations! < Infinity || maxTime! < Infinity || signal;
  const limits = { maxIterations: undefined, maxEvaluations: hasEnd ? maxEvaluations : undefined };
  return { ...options, ...limits };
}

/** Runs from the start, explores, and runs once more from the best point. */
function* search(
  local: Local<Counted>,
  x0: VectorInput,
  options: DomainOptions,
  isAsync: boolean,
  order: Order,
): Task<Counted & OptionalMinima> {
  const budget = new Budget(limitsOf(options), isAsync);
  const start = readVector(x0, 'x0');
  const usual = GRADIENTS * (start.length + 1);
  const { callsLeft } = budget;
  const allowed = Math.min(callsLeft, Math.max(2 * usual, Math.ceil(RESERVE * callsLeft)));
  const first = yield* budget.solve(local, start, {
    maxIterations: options.maxIterations,
    maxEvaluations: allowed,
    covariance: false,
  });

  const { calls, left } = budget;
  const values = left.maxEvaluations ?? Math.max(VALUES, RUNS * calls) - calls;
  const needed = 2 * Math.min(calls, usual);
  const maxEvaluations = Math.max(0, Math.floor(Math.min((1 - RESERVE) * values, values - needed)));
  const exploring = new Budget({ ...left, ...budget.share(1 - RESERVE), maxEvaluations }, isAsync);
  const region = new Region(start, options);
  const trials = new Trials(local, options, exploring, region, order, first);
  try {
    yield* trials.record(first, allowed);
    yield* takeTurns(trials, exploring, Math.max(usual, 2 * calls * +first.converged), options);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
  }
  budget.charge(exploring.total(first));

  const result = budget.total(yield* lastRun(local, trials, budget, options));
  const minima = trials.minimaAfter(result);
  result.message += ` This is the best that a search found in ${budget.calls} evaluations. It cannot promise the global minimum.`;
  return { ...result, minima };
}

/** A solver that searches if its options ask for that. */
export function withSearch<Result extends Counted, Given extends DomainOptions>(
  local: Local<Result, Given>,
  isAsync: boolean,
  order: Order = byMerit,
): Local<Result, Given> {
  return (start, options) =>
    options.search
      ? (search(local as unknown as Local<Counted>, start, options, isAsync, order) as Task<Result>)
      : local(start, options);
}
