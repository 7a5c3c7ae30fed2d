import { MAX_DOUBLES } from '../support/limits.js';
import { strideOf, Workspace } from '../linalg/workspace.js';
import { Host } from '../support/host.js';
import { Random } from '../support/random.js';
import { Interruption, type Task } from '../support/task.js';
import { isArrayLike, nonEmptyEntries, readInto, readPositiveInto } from '../support/vectors.js';
import { Box } from '../linalg/box.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { Reporter } from '../minimize/report.js';
import type { Job } from '../minimize/job.js';
import type { Run } from '../minimize/run.js';
import type { Objective } from '../minimize/objective.js';
import type { CommonResult } from '../minimize/options.js';
import type { RunContext } from '../minimize/context.js';

function createWorkspace(
  n: number,
  { options, method, vectors }: Job<Objective, unknown>,
): Workspace {
  const optional =
    Number(options.scale !== undefined) +
    Number(options.differenceStep !== undefined) +
    Number(!!options.warmStart) +
    Number(!!options.reuse?.lastStep);
  const shared = 1 + optional + vectors(n) + (options.bounds ? Box.VECTORS : 0);
  const size = shared * strideOf(n) + method.footprint(n, options);
  const most = (): string => (MAX_DOUBLES / (size / n)).toPrecision(2);
  return new Workspace(
    n,
    size,
    size > MAX_DOUBLES ? `A problem of ${n} variables (about ${most()} fit)` : '',
  );
}

function* runToEnding(run: Task<Ending>): Task<Ending> {
  try {
    return yield* run;
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    return { status: error.status, message: error.reason };
  }
}

function resultOf(
  run: Run,
  start: Float64Array,
  { status, reason, message }: Ending,
): CommonResult {
  const { x, f, gradient } = run.point;
  const displacement = x.slice();
  for (let j = 0; j < x.length; j++) displacement[j] -= start[j];
  const result: CommonResult = {
    x: x.slice(),
    f,
    gradient: gradient.slice(),
    converged: status === 'converged',
    status,
    message,
    subspace: [displacement],
    ...run.outcome(),
  };
  if (reason) result.reason = reason;
  return result;
}

/** Sets a problem up in a workspace, does some work on it, and gives the memory back however that ends. */
function* inWorkspace<Kind extends Objective, T>(
  job: Job<Kind, unknown>,
  host: Host,
  work: (context: RunContext, objective: Kind) => Task<T>,
): Task<T> {
  const { options } = job;
  // The workspace tells better than a bare vector how many variables would fit.
  const isLong = isArrayLike(job.start) && job.start.length > MAX_DOUBLES;
  const entries = isLong ? job.start : nonEmptyEntries(job.start, job.startName);
  const space = createWorkspace(entries.length, job);
  try {
    const start = readInto(entries, job.startName, space.vector());
    const box = options.bounds && new Box(space, options.bounds);
    box?.project(start);
    const sizes = (name: 'scale' | 'differenceStep'): Float64Array | undefined =>
      options[name] === undefined
        ? undefined
        : readPositiveInto(options[name], name, space.vector());
    const context: RunContext = {
      space,
      start,
      box,
      options,
      symbol: job.symbol,
      scale: sizes('scale'),
      differenceStep: sizes('differenceStep'),
      random: new Random(options.seed),
      host,
      nest: (start, options, work) => inWorkspace({ ...job, start, options }, host, work),
    };
    return yield* work(context, job.createObjective(context));
  } finally {
    space.release();
  }
}

function* runMethod<Kind extends Objective, Result>(
  job: Job<Kind, Result>,
  context: RunContext,
  objective: Kind,
): Task<Result> {
  const run = new job.method(context, objective);
  const ending = yield* runToEnding(run.run());
  context.host.applyLimits(false);
  new Reporter(context).finish(ending);
  const { point, work, active } = run;
  const end = { context, point, work, active };
  return yield* job.finish(resultOf(run, context.start, ending), objective, end);
}

export function runJob<Kind extends Objective, Result>(job: Job<Kind, Result>): Task<Result> {
  const host = new Host(job.promiseAdvice, job.options.maxTime, job.options.signal);
  return inWorkspace(job, host, (context, objective) => runMethod(job, context, objective));
}
