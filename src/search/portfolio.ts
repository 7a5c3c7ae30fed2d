import type { DomainOptions } from '../minimize/options.js';
import type { Task } from '../support/task.js';
import type { Budget } from './budget.js';
import { evolution } from './evolution.js';
import { hop, mutate, recombine, restarts, resume, scan } from './strategies.js';
import type { Trials } from './trials.js';

/** A strategy that lowers f by this share is charged only so much of what it has spent. */
const GAIN = 1e-3;
const REBATE = 0.25;

/** With fewer variables, the surroundings of the best point are soon exhausted, and get a smaller share. */
const FEW = 6;

/** Beyond this many variables, a population would need more values than a search has. */
const EVOLVE_UP_TO = 50;

/**
 * Gives the strategies turns until an `Interruption` ends the search. The next is the one that has
 * had the least of its share of the values, so one that keeps gaining keeps its turn.
 * @param calls What one run may take.
 */
export function* takeTurns(
  trials: Trials,
  budget: Budget,
  calls: number,
  { constraints }: DomainOptions,
): Task {
  const n = trials.best.x.length;
  // No sample meets an equality, so only runs can make progress under one.
  const sampling = +!constraints?.some(({ equals }) => equals !== undefined);
  const near = Math.min(1, n / FEW);
  let axis = 0;
  const strategies: [share: number, turn: (trials: Trials, calls: number) => Task][] = [
    [3 * near, resume],
    [2.5, restarts(trials, calls)],
    [2 * near, hop],
    [0.6, recombine],
    [1 * sampling, mutate],
    [2 * near * sampling, () => scan(trials, axis++ % n)],
    [n <= EVOLVE_UP_TO ? 8 * sampling : 0, evolution(trials, calls)],
  ];
  const spent = strategies.map(([share]) => (share ? 0 : Infinity));
  for (;;) {
    const k = spent.indexOf(Math.min(...spent));
    const [[share, turn], before, { f }] = [strategies[k], budget.calls, trials.best];
    yield* turn(trials, calls);
    spent[k] += (budget.calls - before) / share;
    if (f - trials.best.f > GAIN * Math.abs(f)) spent[k] *= REBATE;
  }
}
