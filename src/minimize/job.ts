import type { Task } from '../support/task.js';
import type { RunContext } from './context.js';
import type { End } from './end.js';
import type { Objective } from './objective.js';
import type { CommonOptions, CommonResult } from './options.js';
import type { Method } from './run.js';

/** One kind of run: how to make its objective, and what to add to the common result. */
export interface Job<Kind extends Objective, Result> {
  readonly start: unknown;
  /** The start's name in errors. */
  readonly startName: string;
  readonly symbol: RunContext['symbol'];
  readonly options: CommonOptions;
  readonly method: Method;
  /** What to say when a callback returns a promise. `undefined` for an asynchronous run. */
  readonly promiseAdvice: string | undefined;
  /** The vectors that the objective takes from the workspace. */
  vectors(n: number): number;
  createObjective(context: RunContext): Kind;
  finish(result: CommonResult, objective: Kind, end: End): Task<Result>;
}

/** The key under which the library's own manifolds offer to restate a job in their coordinates. */
export const RESTATE: unique symbol = Symbol('restate');

export type Restate = <Kind extends Objective, Result>(
  job: Job<Kind, Result>,
  manifold: unknown,
) => Job<Kind, Result>;
