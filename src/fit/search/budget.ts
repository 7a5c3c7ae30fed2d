import type { LeastSquaresResult, LossOptions } from '../../least-squares/options.js';
import { Budget } from '../../search/budget.js';
import { Interruption } from '../../support/task.js';

/** Sampling may take this share of what is left of a budget. The rest is for the fit that follows. */
const SAMPLING_SHARE = 0.75;

/** The limits of a fit, which its samples count against too. */
export class FitBudget extends Budget {
  /** Whether a limit has ended some sampling early. */
  isCutShort = false;
  #lastCall = Infinity;
  #lastMoment = Infinity;

  beginSampling(): void {
    this.#lastCall = this.calls + Math.floor(SAMPLING_SHARE * this.callsLeft);
    this.#lastMoment = (1 - SAMPLING_SHARE) * this.timeLeft;
  }

  /** Counts one sample's evaluation, or throws an `Interruption` if there is to be none. */
  spend(): void {
    const isLate = this.#lastMoment < Infinity && this.timeLeft <= this.#lastMoment;
    if (this.calls >= this.#lastCall || isLate || this.options.signal?.aborted) {
      this.isCutShort = true;
      throw new Interruption('stopped', '');
    }
    this.calls++;
  }

  run<Result extends LeastSquaresResult>(fit: (options: LossOptions) => Result): Result {
    return this.charge(fit(this.left));
  }
}
