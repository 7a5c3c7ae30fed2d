import type { Goal, Solution } from '../../subproblem/problem.js';
import type { Task } from '../../support/task.js';
import { clear } from '../../support/vectors.js';
import type { Box } from '../../linalg/box.js';
import type { Model } from './model.js';
import type { Point } from '../../linalg/point.js';
import type { RunContext } from '../context.js';
import { Stepper, type Proposal } from './step.js';

/** Faces visited in one step. Each costs a subproblem. */
const MAX_FACES = 10;

/** The Armijo constant of the Cauchy search, as in TRON. */
const SUFFICIENT_DECREASE = 0.01;

/**
 * Steps within bounds, after TRON (Lin and Moré, 1999): secure the decrease of a Cauchy point on
 * the projected gradient path, then improve on it face by face with projected searches. That
 * decrease is what the convergence theory of Conn, Gould and Toint (1988) asks for.
 */
export class ProjectedStepper extends Stepper {
  /** Beyond those of `Stepper`. */
  static readonly VECTORS = 7;
  /** The bounds, as limits on the step. */
  readonly low: Float64Array;
  readonly high: Float64Array;
  readonly #target: Float64Array;
  readonly #candidate: Float64Array;
  readonly #image: Float64Array;
  readonly #face: Float64Array;
  readonly #offset: Float64Array;
  /** The model's value at `step`. */
  #value = 0;
  #onSmallerFace = false;

  constructor(
    context: RunContext,
    model: Model,
    private readonly box: Box,
  ) {
    super(context, model);
    const { space } = context;
    this.low = space.vector();
    this.high = space.vector();
    this.#target = space.vector();
    this.#candidate = space.vector();
    this.#image = space.vector();
    this.#face = space.vector();
    this.#offset = space.vector();
  }

  override begin(point: Point): void {
    const { lower, upper } = this.box;
    const { scale } = this.model;
    for (let i = 0; i < lower.length; i++) {
      const unit = scale ? scale[i] : 1;
      this.low[i] = (lower[i] - point.x[i]) / unit;
      this.high[i] = (upper[i] - point.x[i]) / unit;
    }
    this.#onSmallerFace = false;
    super.begin(point);
  }

  override clip(step: Float64Array): boolean {
    let changed = false;
    for (let i = 0; i < step.length; i++) {
      if (step[i] >= this.low[i] && step[i] <= this.high[i]) continue;
      step[i] = step[i] < this.low[i] ? this.low[i] : this.high[i];
      changed = true;
    }
    return changed;
  }

  override place(x: Float64Array, factor: number, out: Float64Array): void {
    const { box, step } = this;
    super.place(x, factor, out);
    // A step to a bound must land on it exactly, whatever x + (bound − x) rounds to.
    for (let i = 0; i < out.length; i++) {
      const move = factor * step[i];
      out[i] =
        move <= this.low[i]
          ? box.lower[i]
          : move >= this.high[i]
            ? box.upper[i]
            : box.clamp(i, out[i]);
    }
  }

  override *propose(goal: Goal, maxProducts: number): Task<Proposal> {
    const { model, step } = this;
    const { space } = this.context;
    if (this.#onSmallerFace) model.pose();
    this.#onSmallerFace = false;
    const unbounded = yield* this.#solveForTarget(goal, maxProducts);
    space.copy(this.#target, step);
    if (!this.clip(step)) return { decrease: -unbounded.value, interior: !unbounded.onBoundary };

    clear(step);
    this.#value = 0;
    yield* this.#searchTowardsTarget();
    // Half of the unbounded decrease is at least half of the Cauchy point's.
    if (this.#value > unbounded.value / 2) yield* this.#searchCauchy(goal.radius);
    let interior = false;
    for (let faces = 0; faces < MAX_FACES; faces++) {
      const before = this.#value;
      const outcome = yield* this.#improveOnFace(goal, maxProducts);
      interior = outcome === 'interior';
      if (outcome !== 'cut' || before - this.#value < -1e-3 * before) break;
    }
    return { decrease: -this.#value, interior };
  }

  *#solveForTarget(goal: Goal, maxProducts: number): Task<Solution> {
    const { model } = this;
    const solution = yield* model.solve(goal, maxProducts, this.#target);
    model.multiplier = solution.multiplier;
    // A solver with random starts can leave rounding in the variables that are held.
    this.context.space.multiply(model.face!, this.#target, this.#target);
    return solution;
  }

  /** The model's value at s. Leaves H·s in #image. */
  *#valueAt(s: Float64Array): Task<number> {
    const { model } = this;
    const { space } = this.context;
    model.face = model.free;
    yield* model.A.multiply(s, this.#image);
    const curvature = space.dot(s, this.#image);
    const length = space.norm(s);
    model.A.note(length && Math.abs(curvature) / length / length);
    return space.dot(model.gradient, s) + curvature / 2;
  }

  #adopt(s: Float64Array, value: number): boolean {
    if (!(value < this.#value)) return false;
    this.context.space.copy(s, this.step);
    this.#value = value;
    return true;
  }

  /** Backtracks along the projection of the segment from `step` to the target. */
  *#searchTowardsTarget(): Task {
    const { step } = this;
    const [target, candidate] = [this.#target, this.#candidate];
    let firstBound = 1;
    for (let i = 0; i < step.length; i++) {
      const limit =
        target[i] < this.low[i] ? this.low[i] : target[i] > this.high[i] ? this.high[i] : NaN;
      if (!Number.isNaN(limit)) {
        firstBound = Math.min(firstBound, (limit - step[i]) / (target[i] - step[i]));
      }
    }
    // Just past the first bound, so that clipping puts its variable on it.
    const shortest = Math.min(1, firstBound * (1 + 1e-12));
    for (let t = 1; t > 0; t = t > 0.1 ? Math.max(t / 4, shortest) : shortest) {
      for (let i = 0; i < step.length; i++) candidate[i] = step[i] + t * (target[i] - step[i]);
      this.clip(candidate);
      if (this.#adopt(candidate, yield* this.#valueAt(candidate)) || t === shortest) return;
    }
  }

  *#searchCauchy(radius: number): Task {
    const { gradient, gradientNorm } = this.model;
    const { space } = this.context;
    const candidate = this.#candidate;
    space.normalize(gradient, candidate);
    yield* this.#valueAt(candidate);
    const curvature = space.dot(candidate, this.#image);
    let length = curvature > 0 ? Math.min(radius, gradientNorm / curvature) : radius;
    for (let tries = 0; tries < 40; tries++, length /= 4) {
      space.scale(-length / gradientNorm, gradient, candidate);
      this.clip(candidate);
      const value = yield* this.#valueAt(candidate);
      if (value > SUFFICIENT_DECREASE * space.dot(gradient, candidate)) continue;
      this.#adopt(candidate, value);
      return;
    }
  }

  /** Keeps the variables that `step` has put on a bound there, and solves for the others. */
  *#improveOnFace(goal: Goal, maxProducts: number): Task<'interior' | 'boundary' | 'cut'> {
    const { model, step } = this;
    const { space } = this.context;
    const [face, offset, target, b] = [this.#face, this.#offset, this.#target, this.#image];
    for (let i = 0; i < step.length; i++) {
      face[i] = step[i] > this.low[i] && step[i] < this.high[i] ? model.free![i] : 0;
      offset[i] = face[i] ? 0 : step[i];
    }
    const room = 1 - (space.norm(offset) / goal.radius) ** 2;
    if (!(room > 1e-12)) return 'boundary';
    if (space.maxAbs(face) === 0) return 'interior';
    const offsetValue = yield* this.#valueAt(offset);
    for (let i = 0; i < b.length; i++) b[i] = face[i] * (b[i] + model.gradient[i]);
    model.pose(face, b, offset);
    this.#onSmallerFace = true;
    const radius = goal.radius * Math.sqrt(room);
    const residual = goal.residual * Math.min(1, space.norm(b) / model.gradientNorm);
    const solution = yield* this.#solveForTarget({ ...goal, radius, residual }, maxProducts);
    space.axpy(1, offset, target);
    space.copy(target, this.#candidate);
    if (this.clip(this.#candidate)) {
      yield* this.#searchTowardsTarget();
      return 'cut';
    }
    this.#adopt(target, offsetValue + solution.value);
    return solution.onBoundary ? 'boundary' : 'interior';
  }
}
