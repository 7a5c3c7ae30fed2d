import type { RunContext } from '../minimize/context.js';
import { maxIterationsOf } from '../minimize/context.js';
import { Reporter } from '../minimize/report.js';
import { Divergence } from '../minimize/progress/divergence.js';
import * as endings from '../minimize/stopping/endings.js';
import type { Ending } from '../minimize/stopping/endings.js';
import { FAR } from '../minimize/stopping/tolerances.js';
import { DONE, Interruption, type Task } from '../support/task.js';
import type { UserIterate } from './program/user-program.js';
import type { State } from './state.js';
import type { Stepper } from './step/stepper.js';

/** Far out, a violation below this share of a constraint's terms is what long steps along it leave. */
const ON_THE_WAY = 1e-4;

/** Steps that are as long as x itself keep to a curved constraint only this nearly. */
const ALONG_A_CURVE = 1e-2;

/** What the method tells of its steps, and the limits that the user has set on them. */
export interface Monitor {
  /** Ends the run if no iterations are left. */
  checkBudget(): void;
  /** The most of a move that may be taken. */
  longest(move: Float64Array): number;
  /** Counts an iteration. An accepted point is by then the current one. */
  record(accepted: boolean, ratio: number): Task;
  /** Any ending that the course of the run calls for. @param hasStopped Whether it can go no further. */
  ending(hasStopped: boolean): Ending | undefined;
}

/** The largest violation at the current point, in the constraints' own units. */
export function violationAt({ current, sizes, program }: State): number {
  let most = 0;
  for (let i = 0; i < program.m; i++) most = Math.max(most, sizes.violationOf(current, i));
  return most;
}

/** The norm of the Lagrangian's gradient, without the variables that a bound holds. */
export function gradientNormAt(
  { current: { v }, dual, program }: State,
  gradient: Float64Array = dual,
): number {
  const { n, lower, upper } = program;
  let [largest, squares] = [0, 1];
  for (let j = 0; j < n; j++) {
    const slope = Math.abs(gradient[j]);
    const isHeld = lower[j] === upper[j] || v[j] === (gradient[j] > 0 ? lower[j] : upper[j]);
    if (isHeld || slope === 0) continue;
    // The squares themselves may overflow.
    if (slope <= largest) squares += (slope / largest) ** 2;
    else [largest, squares] = [slope, 1 + squares * (largest / slope) ** 2];
  }
  return largest * Math.sqrt(squares);
}

/** Counts and shows the iterations of a run on the user's own problem. */
export class RunMonitor implements Monitor {
  iterations = 0;
  readonly reporter: Reporter;
  readonly divergence: Divergence;
  readonly #maxIterations: number;

  constructor(
    private readonly context: RunContext,
    private readonly state: State,
    private readonly stepper: Stepper,
  ) {
    this.#maxIterations = maxIterationsOf(context);
    this.reporter = new Reporter(context);
    this.divergence = new Divergence(context, state.current.f);
  }

  /** The user's limit on the next step. */
  get #cap(): number {
    const { initialRadius = Infinity, maxRadius = Infinity } = this.context.options;
    return this.iterations === 0 ? Math.min(initialRadius, maxRadius) : maxRadius;
  }

  /** The length of a − b, as a radius is measured. */
  #distance(a: Float64Array, b?: Float64Array): number {
    const { scale, space } = this.context;
    let length = 0;
    for (let j = 0; j < space.n; j++) {
      length = Math.hypot(length, (a[j] - (b ? b[j] : 0)) / (scale ? scale[j] : 1));
    }
    return length;
  }

  /** The length of the whole run, as a first radius for another that starts from its result. */
  get radius(): number {
    const length = this.#distance(this.state.current.v, this.context.start);
    return Math.min(this.#cap, length > 0 && length < Infinity ? length : 1);
  }

  checkBudget(): void {
    if (this.iterations < this.#maxIterations) return;
    const { message } = endings.maxIterations(this.#maxIterations, gradientNormAt(this.state));
    throw new Interruption('max-iterations', message);
  }

  longest(move: Float64Array): number {
    const cap = this.#cap;
    return cap < Infinity ? cap / this.#distance(move) : Infinity;
  }

  record(accepted: boolean, ratio: number): Task {
    const { state } = this;
    const { verbose, onIteration } = this.context.options;
    const { point, f, v } = state.current as UserIterate;
    const cap = this.#cap;
    this.iterations++;
    if (accepted) {
      const isSpent =
        Math.abs(state.previous.f - f) <= state.immaterial && state.isFeasible(ALONG_A_CURVE);
      this.divergence.record(
        point,
        isSpent ? state.sizeOf(v.map((entry, j) => entry - state.previous.v[j])) : 0,
        0,
        isSpent,
      );
    }
    if (!(verbose || onIteration)) return DONE;
    const other = (accepted ? state.previous : state.trial).v;
    const info = {
      iteration: this.iterations,
      x: point.x,
      trial: accepted ? point.x : other.subarray(0, point.x.length),
      f,
      constraintViolation: violationAt(state),
      gradientNorm: gradientNormAt(state),
      radius: Math.min(cap, this.#distance(v, other) || Number.MIN_VALUE),
      ratio,
      accepted,
    };
    return this.reporter.iteration(info, this.stepper.products);
  }

  ending(hasStopped: boolean): Ending | undefined {
    const { state } = this;
    const { point, f } = state.current as UserIterate;
    const fall = state.trial.f === -Infinity ? -Infinity : f;
    // A barrier may push x some way along a set of minimizers, but not this far.
    const { start, symbol } = this.context;
    const runaways = (
      this.divergence.isDiverging(point) ? this.divergence.runaways(point) : []
    ).filter((j) => Math.abs(point.x[j]) > FAR * Math.max(Math.abs(start[j]), 1));
    if (runaways.length > 0) return endings.runaway(endings.names(symbol, runaways), f);
    const isUnbounded =
      state.program.lowerBound === -Infinity &&
      ((hasStopped && fall === -Infinity) ||
        this.divergence.isUnbounded(point, this.iterations, hasStopped));
    return isUnbounded && state.isFeasible(ON_THE_WAY)
      ? endings.unbounded(fall, this.context.space.maxAbs(point.x))
      : undefined;
  }
}
