import type { Box } from '../linalg/box.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Callback, Host, UserFunction } from '../support/host.js';
import type { Random } from '../support/random.js';
import type { Chart } from './chart.js';

/** What derivatives need to know of a run. */
export interface Context {
  readonly space: Workspace;
  readonly host: Host;
  readonly random: Random;
  /** The start, within the bounds. */
  readonly start: Float64Array;
  readonly box: Box | undefined;
  /** The option `scale`. */
  readonly scale: Float64Array | undefined;
  /** The option `differenceStep`. */
  readonly differenceStep: Float64Array | undefined;
  /** Set on a manifold, before the objective is made. */
  chart?: Chart;
}

/** One of the user's functions, as a function of the run's variables. */
export function callbackOf(
  { host, chart }: Context,
  name: string,
  userFunction: UserFunction,
  maxCalls?: number,
): Callback {
  const callback = host.callback(name, userFunction, maxCalls);
  return chart?.pullBack(callback) ?? callback;
}
