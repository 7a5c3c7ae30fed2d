import type { CommonOptions, CommonResult } from '../minimize/options.js';
import type { Method } from '../minimize/run.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { now } from '../support/globals.js';
import type { Task } from '../support/task.js';
import { isSliceOver, nextTurn } from '../support/turns.js';
import type { VectorInput } from '../support/vectors.js';

export interface Counted extends CommonResult {
  evaluations: { f?: number; grad?: number; residuals?: number };
}

/** A local solver for one problem. A method, if given, takes the place of its own. */
export type Local<Result, Options = CommonOptions> = (
  start: VectorInput,
  options: Options,
  method?: Method,
) => Task<Result>;

/** What the runs that serve another leave out. */
export const QUIET = { verbose: false, warmStart: undefined, covariance: false, search: false };

/** The user's limits, shared by all the runs of one call. */
export class Budget {
  readonly evaluations: Record<string, number> = {};
  iterations = 0;
  /** The calls that `maxEvaluations` counts. */
  calls = 0;
  readonly #started = now();

  constructor(
    protected readonly options: CommonOptions,
    private readonly isAsync: boolean = false,
  ) {}

  get callsLeft(): number {
    return (this.options.maxEvaluations ?? Infinity) - this.calls;
  }

  get timeLeft(): number {
    const { maxTime } = this.options;
    return maxTime === undefined ? Infinity : Math.max(0, maxTime - (now() - this.#started));
  }

  get isSpent(): boolean {
    const { maxIterations = Infinity, signal } = this.options;
    return (
      !(this.callsLeft > 0 && this.timeLeft > 0 && this.iterations < maxIterations) ||
      !!signal?.aborted
    );
  }

  /** Which limit has been reached, if one has. */
  get ending(): Ending {
    if (this.options.signal?.aborted) {
      return { status: 'stopped', message: 'The signal was aborted.' };
    }
    const limit = this.timeLeft ? (this.callsLeft ? 'maxIterations' : 'maxEvaluations') : 'maxTime';
    return {
      status: this.timeLeft ? 'max-iterations' : 'max-time',
      message: `The run reached ${limit}, ${this.options[limit]}.`,
    };
  }

  /** The options for a run within what is left. Its iterations are numbered on from the last run's. */
  get left(): CommonOptions {
    const { options, iterations: before } = this;
    const { maxIterations, maxEvaluations, maxTime, onIteration } = options;
    if (before + this.calls === 0) return options;
    return {
      ...options,
      maxIterations: maxIterations && maxIterations - before,
      maxEvaluations: maxEvaluations && this.callsLeft,
      maxTime: maxTime && this.timeLeft,
      onIteration:
        onIteration && ((info) => onIteration({ ...info, iteration: before + info.iteration })),
    };
  }

  /** The limits for a run that may have this share of what is left. */
  share(part: number): object {
    const { maxEvaluations, maxTime } = this.options;
    return {
      maxEvaluations: maxEvaluations && Math.ceil(part * this.callsLeft),
      maxTime: maxTime && part * this.timeLeft,
    };
  }

  /** Counts a run's work. */
  charge<Result extends Counted>(result: Result): Result {
    const { evaluations, iterations } = result;
    this.iterations += iterations;
    this.calls += evaluations.f ?? evaluations.residuals ?? 0;
    for (const [name, count] of Object.entries(evaluations)) {
      this.evaluations[name] = (this.evaluations[name] ?? 0) + count;
    }
    return result;
  }

  /** A result with the counts of all the runs. */
  total<Result extends Counted>(result: Result): Result {
    return { ...result, evaluations: { ...this.evaluations }, iterations: this.iterations };
  }

  /** Runs within what is left, with some options changed. */
  *solve<Result extends Counted>(
    local: Local<Result>,
    start: VectorInput,
    changes?: object,
    method?: Method,
  ): Task<Result> {
    // A short run never gives way, but a long series of them must.
    if (this.isAsync && isSliceOver(this.#started)) yield nextTurn();
    return this.charge(yield* local(start, { ...this.left, ...changes }, method));
  }
}
