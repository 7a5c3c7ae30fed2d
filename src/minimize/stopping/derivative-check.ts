import type { Task } from '../../support/task.js';
import type { Objective } from '../objective.js';
import type { RunState } from '../state.js';

/** The test step, relative to x. A gradient that misplaces the minimizer by less goes unnoticed. */
const TEST_STEP = 1e-6;

/** A contradiction must be confirmed by a step this many times as long. */
const LONGER = 64;

/** The most variables that are tracked down, by halving, once a gradient has proved wrong. */
const MOST_NAMED = 5;

/** f's change along a step in some variables, beside the change that the gradient gives. */
export interface Contradiction {
  readonly measured: number;
  readonly claimed: number;
  readonly variables: readonly number[];
}

/** A function at a point, with two more points to work in. */
export interface Audited extends Pick<RunState, 'context' | 'current' | 'trial' | 'spare'> {
  readonly objective: Pick<Objective, 'evaluate'>;
  readonly ratioTest: Pick<RunState['ratioTest'], 'noise' | 'measureNoise'>;
}

/** Tests a given gradient against values of f either side of the iterate. */
export class GradientCheck {
  /** Whether f changed at all along the test step. */
  responds = true;

  constructor(private readonly state: Audited) {}

  /** @param sizeOf What each variable is measured against. */
  *run(sizeOf: (i: number) => number): Task<Contradiction | undefined> {
    const { current, context, trial } = this.state;
    const { box, random } = context;
    const { x } = current;
    for (let i = 0; i < x.length; i++) {
      const step = TEST_STEP * random.uniform() * (sizeOf(i) || 1);
      const reach = LONGER * Math.abs(step);
      const fits = !box || (x[i] - reach >= box.lower[i] && x[i] + reach <= box.upper[i]);
      trial.gradient[i] = fits && Number.isFinite(Math.abs(x[i]) + reach) ? step : 0;
    }
    const found = yield* this.#test(0, x.length);
    if (!found) return undefined;
    const variables: number[] = [];
    yield* this.#locate(0, x.length, variables);
    return { ...found, variables };
  }

  *#locate(first: number, end: number, variables: number[]): Task {
    if (end - first === 1) return void variables.push(first);
    const middle = (first + end) >> 1;
    for (const [from, to] of [
      [first, middle],
      [middle, end],
    ]) {
      if (variables.length < MOST_NAMED && (yield* this.#test(from, to))) {
        yield* this.#locate(from, to, variables);
      }
    }
  }

  /** Sets the trial point, whose gradient holds the test step, to x plus a part of that step. */
  #place(factor: number, first: number, end: number): void {
    const { current, trial, context } = this.state;
    context.space.copy(current.x, trial.x);
    for (let i = first; i < end; i++) trial.x[i] += factor * trial.gradient[i];
  }

  *#test(first: number, end: number): Task<Omit<Contradiction, 'variables'> | undefined> {
    const { current, trial, spare, objective, ratioTest } = this.state;
    let claimed = 0;
    for (let i = first; i < end; i++) {
      if (trial.gradient[i] !== 0) claimed += trial.gradient[i] * current.gradient[i];
    }
    const changes = [0, 0];
    for (let side = 0; side < 2; side++) {
      this.#place(1 - 2 * side, first, end);
      yield* objective.evaluate(trial);
      changes[side] = trial.f - current.f;
    }
    const [ahead, behind] = changes;
    const measured = (ahead - behind) / 2;
    if (end - first === current.x.length) this.responds = ahead !== 0 || behind !== 0;
    const excess =
      Math.abs(measured - claimed) - Math.abs(ahead + behind) - 0.01 * Math.abs(claimed);
    if (!(excess > 100 * ratioTest.noise(current)) || measured === 0) return undefined;
    yield* ratioTest.measureNoise(current, trial.x, spare, Math.abs(measured));
    if (!(excess > 100 * ratioTest.noise(current))) return undefined;
    // A true slope holds over a longer step. Noise does not, nor the tread of a staircase, nor the third derivative at an inflection.
    let longer = 0;
    for (const factor of [LONGER, -LONGER]) {
      this.#place(factor, first, end);
      yield* objective.evaluate(trial);
      longer += (trial.f - current.f) / (2 * factor);
    }
    const isLinear = Math.abs(longer - measured) < 0.25 * Math.abs(measured - claimed);
    return isLinear ? { measured, claimed } : undefined;
  }
}
