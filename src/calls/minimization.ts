import { readArguments } from '../derivatives/callbacks.js';
import { isListOfConstraints } from '../minimize/constraint-options.js';
import type { Naming } from '../minimize/context.js';
import type { End } from '../minimize/end.js';
import { FunctionObjective } from '../minimize/function-objective.js';
import type { Job, Restate } from '../minimize/job.js';
import type { CommonResult, MinimizeOptions, MinimizeResult } from '../minimize/options.js';
import type { Method } from '../minimize/run.js';
import type { Local } from '../search/budget.js';
import { checkOptions, type Checks } from '../support/options.js';
import type { Task } from '../support/task.js';
import type { VectorInput } from '../support/vectors.js';
import { runJob } from './run.js';

/** What sets one entry point's `minimize` apart from another's. */
export interface Edition {
  readonly checks: Checks<MinimizeOptions>;
  methodFor(options: MinimizeOptions): Method;
  /** Restates a job that has a manifold. */
  readonly restate: Restate;
  /** Adds to the result, while the objective can still be had. */
  extend?(result: CommonResult, objective: FunctionObjective, end: End): Task;
  /** Builds the call from local runs, if it may take more than one. */
  around?(local: Solver, isAsync: boolean): Solver;
}

type Solver = Local<MinimizeResult, MinimizeOptions>;

export const USE_ASYNC = 'Call minimizeAsync for callbacks that return promises.';

/** Reads the arguments of a call in any form, and sets up its run. */
export function minimization(
  list: readonly unknown[],
  promiseAdvice: string | undefined,
  edition: Edition,
  symbol: Naming = 'x',
): Task<MinimizeResult> {
  const { functions: all, x0, options: given, own } = readArguments(list);
  checkOptions(given, edition.checks, 'minimize');
  let options = given as MinimizeOptions;
  if (own?.bounds && !options.bounds) options = { ...options, bounds: own.bounds };
  // Anything else of that name on a problem is the user's own business.
  if (isListOfConstraints(own?.constraints) && options.constraints === undefined) {
    options = { ...options, constraints: own.constraints };
  }
  const { manifold } = options;
  // On a manifold, second derivatives need the gradient's normal part, which differences cannot see.
  const functions = manifold && !all.grad ? { f: all.f } : all;
  const usual = edition.methodFor(options);

  function local(start: unknown, options: MinimizeOptions, method = usual): Task<MinimizeResult> {
    const job: Job<FunctionObjective, MinimizeResult> = {
      start,
      startName: 'x0',
      symbol,
      options,
      method,
      promiseAdvice,
      vectors: (n) => FunctionObjective.vectorsFor(functions, n),
      createObjective: (context) => new FunctionObjective(context, functions, options),
      finish: (result, objective, end) => finish(result, objective, end, edition),
    };
    return runJob(manifold === undefined ? job : edition.restate(job, manifold));
  }

  return (edition.around?.(local, !promiseAdvice) ?? local)(x0 as VectorInput, options);
}

function* finish(
  result: CommonResult,
  objective: FunctionObjective,
  end: End,
  { extend }: Edition,
): Task<MinimizeResult> {
  if (extend) yield* extend(result, objective, end);
  return Object.assign(result, { evaluations: objective.evaluations });
}
