import type { Point } from '../linalg/point.js';
import { strideOf } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { readInto } from '../support/vectors.js';
import type { RunContext } from './context.js';
import type { End } from './end.js';
import { runLoop } from './loop.js';
import type { Objective } from './objective.js';
import type { CommonOptions, CommonResult } from './options.js';
import { RunState } from './state.js';
import { Model } from './step/model.js';
import { ProjectedStepper } from './step/projected-step.js';
import type { Ending } from './stopping/endings.js';

/** What a result says beyond its point and its ending. */
export type Outcome = Pick<
  CommonResult,
  | 'gradientNorm'
  | 'iterations'
  | 'radius'
  | 'multiplier'
  | 'constraintViolation'
  | 'lagrangeMultipliers'
>;

/** A method at work on one problem. The rest may be asked for however `run` has ended. */
export interface Run extends Omit<End, 'context'> {
  run(): Task<Ending>;
  outcome(): Outcome;
}

/** A class of runs. */
export interface Method {
  /** The doubles that a run takes from its workspace. */
  footprint(n: number, options: CommonOptions): number;
  new (context: RunContext, objective: Objective): Run;
}

/** A run of the trust-region loop, with bounds at most. */
export class LoopRun implements Run {
  readonly active = undefined;
  readonly #state: RunState;

  static footprint(n: number, options: CommonOptions): number {
    const vectors = RunState.VECTORS + (options.bounds ? ProjectedStepper.VECTORS : 0);
    return vectors * strideOf(n) + Model.footprint(n, options);
  }

  constructor(context: RunContext, objective: Objective) {
    const { warmStart, reuse } = context.options;
    const direction = warmStart?.subspace?.[0];
    this.#state = new RunState(context, objective);
    if (!direction || reuse?.subspace === false) return;
    this.#state.model.nextStart = readInto(
      direction,
      'warmStart.subspace[0]',
      context.space.vector(),
    );
  }

  run(): Task<Ending> {
    return runLoop(this.#state);
  }

  get point(): Point {
    return this.#state.current;
  }

  get work(): Float64Array[] {
    return [this.#state.spare.x, this.#state.spare.gradient];
  }

  outcome(): Outcome {
    const { gradientNorm, iterations, radius, model, context } = this.#state;
    const outcome = {
      gradientNorm,
      iterations,
      radius: radius.lastUseful,
      multiplier: model.multiplier,
    };
    return context.options.constraints
      ? { ...outcome, constraintViolation: 0, lagrangeMultipliers: [] }
      : outcome;
  }
}
