import type { Workspace } from '../linalg/workspace.js';
import type { Host } from '../support/host.js';
import type { Random } from '../support/random.js';
import type { Box } from './box.js';
import type { CommonOptions } from './options.js';

/** What every part of one run shares. */
export interface Setting {
  readonly space: Workspace;
  readonly host: Host;
  readonly random: Random;
  readonly options: CommonOptions;
  /** The start, within the bounds. */
  readonly start: Float64Array;
  readonly box: Box | undefined;
  /** The option `scale`. */
  readonly scale: Float64Array | undefined;
}
