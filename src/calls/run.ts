import { MAX_DOUBLES } from '../support/limits.js';
import { strideOf, Workspace } from '../linalg/workspace.js';
import { Host } from '../support/host.js';
import { Random } from '../support/random.js';
import { Interruption, type Task } from '../support/task.js';
import { isArrayLike, nonEmptyEntries, readInto, readPositiveInto } from '../support/vectors.js';
import { Box } from '../linalg/box.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { runLoop } from '../minimize/loop.js';
import { Model } from '../minimize/step/model.js';
import { ConstrainedRun } from '../constrained/run.js';
import type { End } from '../minimize/end.js';
import type { Objective } from '../minimize/objective.js';
import type { CommonOptions, CommonResult } from '../minimize/options.js';
import { ProjectedStepper } from '../minimize/step/projected-step.js';
import { CurvatureCheck } from '../minimize/stopping/second-order.js';
import type { RunContext } from '../minimize/context.js';
import { RunState } from '../minimize/state.js';

/** One kind of run: how to make its objective, and what to add to the common result. */
export interface Job<Kind extends Objective, Result> {
  readonly start: unknown;
  /** The start's name in errors. */
  readonly startName: string;
  readonly symbol: RunContext['symbol'];
  readonly options: CommonOptions;
  /** What to say when a callback returns a promise. `undefined` for an asynchronous run. */
  readonly promiseAdvice: string | undefined;
  /** The vectors that the objective takes from the workspace. */
  vectors(n: number): number;
  createObjective(context: RunContext): Kind;
  finish(result: CommonResult, objective: Kind, end: End): Task<Result>;
}

function footprint(n: number, options: CommonOptions, forObjective: number): number {
  const optional =
    Number(options.scale !== undefined) +
    Number(options.differenceStep !== undefined) +
    Number(!!options.warmStart) +
    Number(!!options.reuse?.lastStep);
  const forBounds = options.bounds ? Box.VECTORS + ProjectedStepper.VECTORS : 0;
  const forConstraints = options.constraints?.length ? ConstrainedRun.VECTORS : 0;
  const vectors =
    1 +
    RunState.VECTORS +
    CurvatureCheck.VECTORS +
    optional +
    forBounds +
    forConstraints +
    forObjective;
  return vectors * strideOf(n) + Model.footprint(n, options);
}

function createWorkspace(n: number, options: CommonOptions, forObjective: number): Workspace {
  const size = footprint(n, options, forObjective);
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

function startFromEarlierResult({ model, context }: RunState): void {
  const { warmStart, reuse } = context.options;
  const direction = warmStart?.subspace?.[0];
  if (!direction || reuse?.subspace === false) return;
  model.nextStart = readInto(direction, 'warmStart.subspace[0]', context.space.vector());
}

function resultOf(state: RunState, { status, reason, message }: Ending): CommonResult {
  const { current, radius, model, context, spare } = state;
  context.space.axpby(1, current.x, -1, context.start, spare.x);
  const result: CommonResult = {
    x: current.x.slice(),
    f: current.f,
    gradient: current.gradient.slice(),
    gradientNorm: state.gradientNorm,
    converged: status === 'converged',
    status,
    message,
    iterations: state.iterations,
    radius: radius.lastUseful,
    multiplier: model.multiplier,
    subspace: [spare.x.slice()],
  };
  if (reason) result.reason = reason;
  return result;
}

/** Sets a run up, takes it through the outer loop, and gives its memory back however it ends. */
export function* runJob<Kind extends Objective, Result>(job: Job<Kind, Result>): Task<Result> {
  const { options } = job;
  // The workspace tells better than a bare vector how many variables would fit.
  const isLong = isArrayLike(job.start) && job.start.length > MAX_DOUBLES;
  const entries = isLong ? job.start : nonEmptyEntries(job.start, job.startName);
  const space = createWorkspace(entries.length, options, job.vectors(entries.length));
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
      host: new Host(job.promiseAdvice, options.maxTime, options.signal),
    };
    const objective = job.createObjective(context);
    const constrained = options.constraints?.length
      ? new ConstrainedRun(context, objective, options.constraints)
      : undefined;
    const state = constrained?.state ?? new RunState(context, objective);
    startFromEarlierResult(state);
    const ending = yield* runToEnding(constrained?.run() ?? runLoop(state));
    context.host.applyLimits(false);
    state.reporter.finish(ending);
    const result = resultOf(state, ending);
    if (options.constraints) {
      Object.assign(
        result,
        constrained?.outcome() ?? { constraintViolation: 0, lagrangeMultipliers: [] },
      );
    }
    const { current, spare } = state;
    const end = {
      context,
      point: constrained?.point ?? current,
      work: [spare.x, spare.gradient],
      active: constrained,
    };
    return yield* job.finish(result, objective, end);
  } finally {
    space.release();
  }
}
