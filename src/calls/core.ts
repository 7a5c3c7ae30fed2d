import { RESTATE, type Restate } from '../minimize/job.js';
import { MINIMIZE_CHECKS } from '../minimize/options.js';
import { LoopRun } from '../minimize/run.js';
import { runAsync, runSync } from '../support/task.js';
import { minimization, USE_ASYNC, type Edition } from './minimization.js';
import type * as whole from './minimize.js';

/** `false` and an empty list ask for nothing, and may pass. */
function leftOut(value: unknown, name: string): void {
  if (!value || (Array.isArray(value) && value.length === 0)) return;
  throw new TypeError(
    `The option "${name}" is not in 'trust-region/core'. Import from the main entry, 'trust-region'.`,
  );
}

const CORE: Edition = {
  checks: Object.assign({}, MINIMIZE_CHECKS, {
    constraints: leftOut,
    covariance: leftOut,
    intervals: leftOut,
    search: leftOut,
  }),
  restate(job, manifold) {
    const restate = (manifold as { [RESTATE]?: Restate } | null)?.[RESTATE];
    if (restate) return restate(job, manifold);
    throw new TypeError("A manifold in 'trust-region/core' must be in a product().");
  },
  methodFor({ constraints }) {
    // A problem may bring its own.
    leftOut(constraints, 'constraints');
    return LoopRun;
  },
};

/** The main entry's `minimize`, to the bit, without constraints and statistics. */
export const minimize: typeof whole.minimize = (...list: unknown[]) =>
  runSync(minimization(list, USE_ASYNC, CORE));

/** `minimize` for callbacks that may return promises. */
export const minimizeAsync: typeof whole.minimizeAsync = async (...list: unknown[]) =>
  runAsync(minimization(list, undefined, CORE));
