import { ConstrainedRun } from '../constrained/run.js';
import type { CommonOptions } from '../minimize/options.js';
import { LoopRun, type Method } from '../minimize/run.js';

export function methodFor({ constraints }: CommonOptions): Method {
  return constraints?.length ? ConstrainedRun : LoopRun;
}
