import { Interruption, isPromise, type Task } from '../support/task.js';
import type { Ending } from './stopping/endings.js';
import { print } from '../support/globals.js';
import type { IterationInfo } from './options.js';
import type { RunContext } from './context.js';

const HEADINGS = ['iteration', 'f', '|gradient|', 'radius', 'ratio', 'products'];
const VIOLATION = 'violation';
const WIDTHS = [9, 17, 11, 10, 10, 9, 10];

function printRow(cells: readonly string[], note = ''): void {
  print(cells.map((cell, k) => cell.padStart(WIDTHS[k])).join(' ') + note);
}

/** The key of an internal option, for a call that prints its own ending. It is the sign to show f with. */
export const SHOWN_SIGN: unique symbol = Symbol('shown sign');

export function printEnding({ status, message }: Ending): void {
  print(`${status}: ${message}`);
}

export type Shown = Pick<IterationInfo, 'f' | 'constraintViolation'>;

/** Shows a run to the user: the `verbose` table, and `onIteration`. */
export class Reporter {
  readonly #sign: number | undefined;

  constructor(private readonly context: RunContext) {
    this.#sign = (context.options as { [SHOWN_SIGN]?: number })[SHOWN_SIGN];
  }

  #cellOf(f: number): string {
    return ((this.#sign ?? 1) * f).toExponential(9);
  }

  start({ f, constraintViolation }: Shown, gradientNorm: number): void {
    if (!this.context.options.verbose) return;
    const cells = ['0', this.#cellOf(f), gradientNorm.toExponential(2)];
    if (constraintViolation !== undefined) {
      cells.push('', '', '', constraintViolation.toExponential(2));
    }
    printRow(constraintViolation === undefined ? HEADINGS : [...HEADINGS, VIOLATION]);
    printRow(cells);
  }

  /** Ends the run if the user asks to stop. The vectors in `info` are the run's own. */
  *iteration(info: IterationInfo, products: number): Task {
    const { options, host } = this.context;
    const { verbose, onIteration } = options;
    if (verbose) {
      const ratio =
        Math.abs(info.ratio) < 1000 ? info.ratio.toFixed(3) : info.ratio.toExponential(1);
      const sizes = [info.gradientNorm, info.radius].map((size) => size.toExponential(2));
      const violation =
        info.constraintViolation === undefined ? [] : [info.constraintViolation.toExponential(2)];
      printRow(
        [`${info.iteration}`, this.#cellOf(info.f), ...sizes, ratio, `${products}`, ...violation],
        info.accepted ? '' : '  rejected',
      );
    }
    const answer = onIteration?.({ ...info, x: info.x.slice(), trial: info.trial.slice() });
    if ((isPromise(answer) ? yield* host.wait(answer, 'onIteration') : answer) !== true) return;
    throw new Interruption(
      'stopped',
      `onIteration stopped the run at iteration ${info.iteration}.`,
    );
  }

  finish(ending: Ending): void {
    if (this.context.options.verbose && !this.#sign) printEnding(ending);
  }
}
