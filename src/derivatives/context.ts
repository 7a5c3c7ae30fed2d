import type { Box } from '../linalg/box.js';
import type { Workspace } from '../linalg/workspace.js';
import type { Host } from '../support/host.js';
import type { Random } from '../support/random.js';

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
}
