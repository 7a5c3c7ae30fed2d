import type { Context } from '../derivatives/context.js';
import type { Task } from '../support/task.js';
import type { Objective } from './objective.js';
import type { CommonOptions } from './options.js';

/** What every part of one run shares. */
export interface RunContext extends Context {
  readonly options: CommonOptions;
  /** What messages call the vector of variables: `x`, or `p` in a curve fit. */
  readonly symbol: string | readonly string[];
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
