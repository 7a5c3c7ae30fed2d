import type { Context } from '../derivatives/context.js';
import type { Task } from '../support/task.js';
import type { Objective } from './objective.js';
import type { CommonOptions } from './options.js';

/** What messages call the variables: all of them, such as `x`, or each one. */
export type Naming = string | readonly string[] | ((variable: number) => string);

/** What every part of one run shares. */
export interface RunContext extends Context {
  readonly options: CommonOptions;
  readonly symbol: Naming;
  /** Sets the same problem up again for some work of its own. Only the callbacks, their counts and the host are shared. */
  nest<T>(
    start: Float64Array,
    options: CommonOptions,
    work: (context: RunContext, objective: Objective) => Task<T>,
  ): Task<T>;
}

/** One for each variable whose bounds differ, and zero for the rest. */
export function unfixedOf({ start, box }: RunContext): Float64Array {
  return start.map((_, j) => Number(!box || box.lower[j] < box.upper[j]));
}

export function maxIterationsOf({ options, space }: RunContext): number {
  return options.maxIterations ?? Math.max(5000, 20 * space.n);
}
