import { DONE, type Task } from '../../support/task.js';
import type { State, Step } from '../state.js';
import { KktSystem } from './kkt.js';
import { SeededModel } from './seeded.js';
import { TangentModel } from './tangent.js';

/** Curvature below this many times the factor's regularization may be its rounding. */
const LOST = 50;

/** The first shift that is tried, in units of the metric, and how it grows: while nothing is known of it, and later. */
const FIRST_SHIFT = 1e-4;
const FIRST_GROWTH = 30;
const GROWTH = 4;

/** Newton's step is not taken again straight after it has had to be cut this often. */
const DISTRUST = 2;

/**
 * Takes Newton's step where the factor shows that it leads to a minimizer, and else solves a
 * trust-region subproblem along the constraints (Waltz, Morales, Nocedal and Orban, 2006).
 */
export class Stepper {
  readonly kkt: KktSystem;
  /** What is factorized: the model itself, the model with a shift, or only the metric, for want of the Hessian's entries. */
  factor: 'newton' | 'seed' | 'metric' = 'newton';
  /** Whether the last step went to the model's own minimizer, and the last subproblem's λ. */
  isInterior = true;
  multiplier = 0;
  isDistrusted = false;
  /** The shift to try first. */
  #shift = 0;
  #seeded: SeededModel | undefined;
  #tangent: TangentModel | undefined;

  constructor(private readonly state: State) {
    this.kkt = new KktSystem(state);
  }

  get tangent(): TangentModel {
    return (this.#tangent ??= new TangentModel(this.state, this.kkt));
  }

  get products(): number {
    return this.#tangent?.A.count ?? 0;
  }

  /** Drops what the steps so far have taught. */
  forget(): void {
    this.#shift = 0;
    this.isDistrusted = false;
    this.#seeded?.forget();
    this.#tangent?.forget();
  }

  /** Whether a factor shows the model to be convex along the constraints, to within its own error. */
  isConvex(): boolean {
    const { kkt, state } = this;
    if (!kkt.hasRoomForHessian()) return false;
    kkt.equilibrate(0);
    return (
      kkt.factorize(0) || kkt.factorize(Math.max(state.program.accuracy, LOST * kkt.regularization))
    );
  }

  /** Call after a phase has posed the system. */
  factorize(): void {
    if (!this.isDistrusted && this.isConvex()) this.factor = 'newton';
    else if (this.#factorizeSeed()) this.factor = 'seed';
    else {
      this.factor = 'metric';
      this.kkt.factorizeMetric();
    }
  }

  /** Raises the shift until the inertia is right, as Wächter and Biegler (2006) do. */
  #factorizeSeed(): boolean {
    const { kkt } = this;
    if (!kkt.hasRoomForHessian()) return false;
    const growth = this.#shift > 0 ? GROWTH : FIRST_GROWTH;
    for (let shift = this.#shift || FIRST_SHIFT; shift < 1 / Number.EPSILON ** 2; shift *= growth) {
      kkt.equilibrate(shift);
      if (!kkt.factorize(0)) continue;
      (this.#seeded ??= new SeededModel(this.state, kkt)).reset((this.#shift = shift));
      return true;
    }
    return false;
  }

  /** @param accuracy The residual to reach, relative to the right-hand side. */
  solve(dual: Float64Array, primal: Float64Array, out: Step, accuracy: number): Task {
    if (this.factor !== 'newton') return this.#solveSubproblem(dual, primal, out, accuracy);
    this.kkt.solve(dual, primal, out, accuracy);
    this.isInterior = true;
    this.multiplier = 0;
    return DONE;
  }

  *#solveSubproblem(dual: Float64Array, primal: Float64Array, out: Step, accuracy: number): Task {
    const model = this.factor === 'seed' ? this.#seeded! : this.tangent;
    this.multiplier = yield* model.solve(dual, primal, out, accuracy);
    this.isInterior = this.factor === 'metric' && !this.tangent.isOnBoundary;
  }

  /** Adapts the radius and the shift, after the line search has accepted this share of the step. */
  adapt(share: number, rejections: number): void {
    if (this.factor === 'metric') return this.tangent.adapt(share, rejections);
    const last = this.factor === 'seed' ? Math.max(this.multiplier, this.#shift / GROWTH ** 5) : 0;
    if (this.factor === 'seed') this.#seeded!.adapt(share, rejections);
    else this.#seeded?.forget();
    const next =
      rejections > 0
        ? Math.max(last, FIRST_SHIFT) * 3 ** Math.min(rejections, 4)
        : (last || this.#shift) / GROWTH;
    // A shift beyond 1 leaves little but the step to the constraints, which it cannot shorten.
    this.#shift = Math.min(next, rejections > 0 ? 1 : GROWTH);
    this.isDistrusted = rejections >= DISTRUST;
  }
}
