import { MAX_DOUBLES } from '../linalg/arena.js';
import { strideOf, Workspace } from '../linalg/workspace.js';
import { Host } from '../support/host.js';
import { Random } from '../support/random.js';
import { Interruption, type Task } from '../support/task.js';
import { nonEmptyEntries, readInto, readPositiveInto } from '../support/vectors.js';
import { Box } from './box.js';
import type { Ending } from './endings.js';
import { runLoop } from './loop.js';
import { Model } from './model.js';
import type { Objective, Point } from './objective.js';
import type { CommonOptions, CommonResult } from './options.js';
import { ProjectedStepper } from './projected-step.js';
import { Review } from './review.js';
import type { Setting } from './setting.js';
import { Walk } from './walk.js';

/** One kind of run: how to make its objective, and what to add to the common result. */
export interface Job<Kind extends Objective, Result> {
  readonly start: unknown;
  /** The start's name in errors. */
  readonly startName: string;
  readonly options: CommonOptions;
  /** What to say when a callback returns a promise. `undefined` for an asynchronous run. */
  readonly promiseAdvice: string | undefined;
  /** The vectors that the objective takes from the workspace. */
  readonly vectors: number;
  createObjective(setting: Setting): Kind;
  finish(result: CommonResult, objective: Kind, point: Point): Task<Result>;
}

function footprint(n: number, options: CommonOptions, forObjective: number): number {
  const optional =
    Number(options.scale !== undefined) +
    Number(!!options.warmStart) +
    Number(!!options.reuse?.lastStep);
  const forBounds = options.bounds ? Box.VECTORS + ProjectedStepper.VECTORS : 0;
  const vectors = 1 + Walk.VECTORS + Review.VECTORS + optional + forBounds + forObjective;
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

function* runToEnding(walk: Walk): Task<Ending> {
  try {
    return yield* runLoop(walk);
  } catch (error) {
    if (!(error instanceof Interruption)) throw error;
    return { status: error.status, message: error.reason };
  }
}

function startFromEarlierResult({ model, setting }: Walk): void {
  const { warmStart, reuse } = setting.options;
  const direction = warmStart?.subspace?.[0];
  if (!direction || reuse?.subspace === false) return;
  model.nextStart = readInto(direction, 'warmStart.subspace[0]', setting.space.vector());
}

function resultOf(walk: Walk, { status, message }: Ending): CommonResult {
  const { current, radius, model, setting, spare } = walk;
  setting.space.axpby(1, current.x, -1, setting.start, spare.x);
  return {
    x: current.x.slice(),
    f: current.f,
    gradient: current.gradient.slice(),
    gradientNorm: walk.gradientNorm,
    converged: status === 'converged',
    status,
    message,
    iterations: walk.iterations,
    radius: radius.lastUseful,
    multiplier: model.multiplier,
    subspace: [spare.x.slice()],
  };
}

/** Sets a run up, takes it through the outer loop, and gives its memory back however it ends. */
export function* runJob<Kind extends Objective, Result>(job: Job<Kind, Result>): Task<Result> {
  const { options } = job;
  const entries = nonEmptyEntries(job.start, job.startName);
  const space = createWorkspace(entries.length, options, job.vectors);
  try {
    const start = readInto(entries, job.startName, space.vector());
    const box = options.bounds && new Box(space, options.bounds);
    box?.project(start);
    const scale =
      options.scale === undefined
        ? undefined
        : readPositiveInto(options.scale, 'scale', space.vector());
    const host = new Host(job.promiseAdvice, options.maxTime, options.signal);
    const setting = { space, host, random: new Random(options.seed), options, start, box, scale };
    const objective = job.createObjective(setting);
    const walk = new Walk(setting, objective);
    startFromEarlierResult(walk);
    const ending = yield* runToEnding(walk);
    host.applyLimits(false);
    walk.reporter.finish(ending);
    return yield* job.finish(resultOf(walk, ending), objective, walk.current);
  } finally {
    space.release();
  }
}
