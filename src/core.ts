export { minimize, minimizeAsync } from './calls/core.js';
export { solveBTRS, solveTRS } from './subproblem/solve.js';

export type { Differentiable } from './derivatives/callbacks.js';
export type { Bounds } from './linalg/box.js';
export type {
  IterationInfo,
  MinimizeOptions,
  MinimizeResult,
  StallReason,
  Status,
} from './minimize/options.js';
export type { Manifold } from './minimize/manifold.js';
export type { SubproblemOptions, SubproblemResult } from './subproblem/options.js';
