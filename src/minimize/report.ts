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

export type Shown = Pick<IterationInfo, 'f' | 'constraintViolation'>;

/** Shows a run to the user: the `verbose` table, and `onIteration`. */
export class Reporter {
  constructor(private readonly context: RunContext) {}

  start({ f, constraintViolation }: Shown, gradientNorm: number): void {
    if (!this.context.options.verbose) return;
    const cells = ['0', f.toExponential(9), gradientNorm.toExponential(2)];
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
        [
          `${info.iteration}`,
          info.f.toExponential(9),
          ...sizes,
          ratio,
          `${products}`,
          ...violation,
        ],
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

  finish({ status, message }: Ending): void {
    if (this.context.options.verbose) print(`${status}: ${message}`);
  }
}
