import type { LeastSquaresResult, LossOptions } from '../../least-squares/options.js';
import { now } from '../../support/globals.js';
import { Interruption } from '../../support/task.js';

/** Sampling may take this share of what is left of a budget. The rest is for the fit that follows. */
const SAMPLING_SHARE = 0.75;

/** The user's limits, shared by a search and all the local fits around it. */
export class Budget {
  readonly evaluations = { residuals: 0, jacobian: 0 };
  iterations = 0;
  /** Whether a limit has ended some sampling early. */
  isCutShort = false;
  readonly #started: number;
  #lastEvaluation = Infinity;
  #lastMoment = Infinity;

  constructor(private readonly options: LossOptions) {
    this.#started = options.maxTime === undefined ? 0 : now();
  }

  get #evaluationsLeft(): number {
    return (this.options.maxEvaluations ?? Infinity) - this.evaluations.residuals;
  }

  get #timeLeft(): number {
    const { maxTime } = this.options;
    return maxTime === undefined ? Infinity : Math.max(0, maxTime - (now() - this.#started));
  }

  get isSpent(): boolean {
    const { maxIterations = Infinity, signal } = this.options;
    return (
      !(this.#evaluationsLeft > 0 && this.#timeLeft > 0 && this.iterations < maxIterations) ||
      !!signal?.aborted
    );
  }

  beginSampling(): void {
    this.#lastEvaluation =
      this.evaluations.residuals + Math.floor(SAMPLING_SHARE * this.#evaluationsLeft);
    this.#lastMoment = (1 - SAMPLING_SHARE) * this.#timeLeft;
  }

  /** Counts one sample's evaluation, or throws an `Interruption` if there is to be none. */
  spend(): void {
    const isLate = this.#lastMoment < Infinity && this.#timeLeft <= this.#lastMoment;
    if (
      this.evaluations.residuals >= this.#lastEvaluation ||
      isLate ||
      this.options.signal?.aborted
    ) {
      this.isCutShort = true;
      throw new Interruption('stopped', '');
    }
    this.evaluations.residuals++;
  }

  /** Runs a local fit within what is left, and counts its work. Its iterations are numbered on from the last fit's. */
  run<Result extends LeastSquaresResult>(fit: (options: LossOptions) => Result): Result {
    const { maxIterations, maxEvaluations, maxTime, onIteration } = this.options;
    const before = this.iterations;
    const isFirst = before + this.evaluations.residuals === 0;
    const result = fit(
      isFirst
        ? this.options
        : {
            ...this.options,
            maxIterations: maxIterations && maxIterations - before,
            maxEvaluations: maxEvaluations && this.#evaluationsLeft,
            maxTime: maxTime && this.#timeLeft,
            onIteration:
              onIteration &&
              ((info) => onIteration({ ...info, iteration: before + info.iteration })),
          },
    );
    this.iterations += result.iterations;
    this.evaluations.residuals += result.evaluations.residuals;
    this.evaluations.jacobian += result.evaluations.jacobian;
    return result;
  }
}
