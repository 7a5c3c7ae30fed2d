import type { Point } from '../linalg/point.js';
import type { Goal } from '../subproblem/problem.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { RunContext } from '../minimize/context.js';
import type { Model } from '../minimize/step/model.js';
import { ProjectedStepper } from '../minimize/step/projected-step.js';
import { Stepper, type Proposal } from '../minimize/step/step.js';
import { Exchange } from './exchange.js';
import { InteriorPath } from './interior.js';
import type { AugmentedLagrangian } from './lagrangian.js';
import { Pieces } from './pieces.js';
import { WeakLimits } from './weak-limits.js';

/** A step is long if it moves the variables by this share of their sizes, on average. */
const LONG = 0.05;

/** The gaps' curvature is left out while steps remove this share of the penalty (Fletcher and Xu, 1987). */
const BRISK = 0.1;

/** Pieces visited in one descent. Each costs a subproblem. */
const MAX_PIECES = 12;

/** The penalty makes up most of the gradient, so the rest is resolved only by a closer solve. */
const CLOSER = 1e-3;
const CLOSER_IF_CHEAP = 1e-8;

/**
 * Steps on the piecewise quadratic model. Where exchanges of the active set do not settle, it
 * descends from piece to piece by line searches (as in QPALM; Hermans, Themelis and Patrinos, 2022).
 */
export class PiecewiseStepper extends Stepper {
  static readonly VECTORS = 3 + Pieces.VECTORS + Exchange.VECTORS;
  /** J times the last step. */
  readonly changes: Float64Array;
  /** What the penalty holds after it. */
  energy = 0;
  /** Whether it was a long one, and mostly for getting nearer to the constraints. */
  isChasing = false;
  /** Whether its active set was the right one for it. */
  isSettled = false;
  readonly #pieces: Pieces;
  readonly #exchange: Exchange;
  readonly #path: InteriorPath;
  readonly #ahead: Float64Array;
  readonly #reached: Float64Array;
  readonly #slope: Float64Array;
  readonly #face: Float64Array;
  #point!: Point;

  /** @param inner Steps on one piece, and minds the bounds. */
  constructor(
    context: RunContext,
    model: Model,
    private readonly inner: Stepper,
    private readonly lagrangian: AugmentedLagrangian,
  ) {
    super(context, model, inner.step);
    [this.changes, this.#ahead] = [0, 0].map(() => lagrangian.predicted.slice());
    [this.#reached, this.#slope, this.#face] = [0, 0, 0].map(() => context.space.vector());
    this.#pieces = new Pieces(context, model, lagrangian);
    const limits = inner instanceof ProjectedStepper ? inner : undefined;
    this.#exchange = new Exchange(context, model, this.#pieces, limits);
    this.#path = new InteriorPath(context, model, lagrangian, limits);
  }

  override clip(step: Float64Array): boolean {
    return this.inner.clip(step);
  }

  override place(x: Float64Array, factor: number, out: Float64Array): void {
    this.inner.place(x, factor, out);
  }

  /** Under a stiff penalty, a correction that a bound cuts short is of no use. */
  override faceAt({ x }: Point): Float64Array | undefined {
    const { box } = this.context;
    for (let j = 0; box && j < x.length; j++) {
      this.#face[j] = Number(x[j] > box.lower[j] && x[j] < box.upper[j]);
    }
    return box && this.#face;
  }

  override begin(point: Point): void {
    this.#point = point;
    this.#pieces.begin(point);
    this.inner.begin(point);
  }

  override loosen(): WeakLimits | undefined {
    const limits = new WeakLimits(this.lagrangian, this.model, this.#pieces, this.#ahead);
    return limits.isEmpty ? undefined : limits;
  }

  override *propose(given: Goal, maxProducts: number): Task<Proposal> {
    const { lagrangian, changes, step } = this;
    const { space } = this.context;
    const residual = given.residual * (lagrangian.cheapProducts ? CLOSER_IF_CHEAP : CLOSER);
    const goal = { radius: given.radius, residual, rounding: 0 };
    let exchanged = yield* this.#exchange.search(goal, maxProducts, changes);
    if (!exchanged.isSettled && this.model.factored?.isWhole) {
      this.begin(this.#point);
      exchanged = yield* this.#exchange.searchFrom(
        this.#path,
        exchanged,
        goal,
        maxProducts,
        changes,
      );
    }
    let descended: Proposal | undefined;
    if (exchanged.rounds > 1) {
      this.begin(this.#point);
      if (
        !exchanged.isSettled ||
        exchanged.decrease < (yield* this.#cauchyDecrease(goal.radius)) / 2
      ) {
        descended = yield* this.#descend(goal, maxProducts);
        this.begin(this.#point);
      }
    }
    const proposal = descended && descended.decrease >= exchanged.decrease ? descended : exchanged;
    this.isSettled = exchanged.isSettled;
    if (proposal === exchanged) space.copy(this.#exchange.best, step);
    if (descended) this.#pieces.linearize(step, changes);
    const { penalty, center } = lagrangian;
    this.energy = penalty.energy(center.values, changes);
    const before = penalty.energy(center.values);
    const isLong = !proposal.interior || space.norm(step) > LONG * Math.sqrt(space.n);
    this.isChasing = isLong && before - this.energy > proposal.decrease / 2;
    lagrangian.predict(changes, this.isChasing && this.energy < (1 - BRISK) * before);
    return proposal;
  }

  /** The decrease along the projected gradient, of which the convergence theory asks a share. */
  *#cauchyDecrease(radius: number): Task<number> {
    const { gradient, gradientNorm } = this.model;
    if (gradientNorm === 0) return 0;
    this.context.space.scale(-radius / gradientNorm, gradient, this.step);
    this.clip(this.step);
    this.#pieces.linearize(this.step, this.#ahead);
    yield* this.#pieces.bend();
    return this.#pieces.line(this.#ahead).least().gain;
  }

  *#descend(goal: Goal, maxProducts: number): Task<Proposal> {
    const { inner, step, changes, lagrangian } = this;
    const { space } = this.context;
    const [pieces, reached, slope, ahead] = [this.#pieces, this.#reached, this.#slope, this.#ahead];
    clear(reached);
    clear(changes);
    // The gradient of the model without its penalty, at the step so far.
    lagrangian.gradientFor(lagrangian.center, changes, slope);
    let [decrease, interior] = [0, false];
    for (
      let count = 0;
      count < MAX_PIECES && (count === 0 || this.model.gradientNorm > 0);
      count++
    ) {
      const proposal = yield* inner.propose(goal, maxProducts);
      space.axpy(-1, reached, step);
      pieces.linearize(step, ahead);
      yield* pieces.bend();
      const { share, gain } = pieces.line(ahead, changes, slope).least();
      if (!(gain > 0)) break;
      decrease += gain;
      space.axpy(share, step, reached);
      space.axpy(share, pieces.image, slope);
      for (let i = 0; i < changes.length; i++) changes[i] += share * ahead[i];
      if (pieces.enter(changes) === 0) {
        interior = proposal.interior;
        break;
      }
      pieces.pose();
      inner.begin(pieces.point);
    }
    space.copy(reached, step);
    return { decrease, interior };
  }
}
