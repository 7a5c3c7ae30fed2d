import { DONE, type Task } from '../../support/task.js';
import type { State, Step } from '../state.js';
import type { Stepper } from '../step/stepper.js';
import type { Barrier } from './barrier.js';

// The monotone rule for μ and the least fraction to the boundary, from Wächter and Biegler (2006).
const KAPPA_EPSILON = 10;
const KAPPA_MU = 0.2;
const THETA_MU = 1.5;
const TAU_MIN = 0.99;

/** The predictor lowers μ by no more than this factor, or the second if the model has had to be shifted. */
const DEEPEST_CUT = 1e-6;
const SHIFTED_CUT = 0.05;

/** μ stays above this share of the residual that Newton's step is expected to leave. */
const KEEPS_UP = 0.03;

/** If the limits allow less than this share of Newton's predictor, μ may rise by up to the second factor. */
const JAMMED = 0.3;
const RISE = 10;

/** Gondzio's (1996) correctors: their number, the step that needs none, and how far a product may be from μ. */
const MOST_CORRECTORS = 4;
const LONG_ENOUGH = 0.8;
const SPREAD = 10;

/** The residual of a step's equations, relative to their right-hand side, and that of a predictor's. */
const ACCURACY = 1e-8;
const ROUGH = 1e-4;

/** Chooses μ, and the step towards the central path for it. */
export class Centring {
  /** Two for each kind of number that a limit has. */
  static readonly VECTORS = 9;
  /** The mean complementarity, and the largest residual of the other equations in the units of f. */
  mean = 0;
  residual = 0;
  /** The share of that mean which a step towards μ = 0 would leave. */
  foretold = 1;
  /** How much of that step the gaps allow, and how much the multipliers. */
  #primalShare = 0;
  #dualShare = 0;
  /** What each gap times its multiplier is to become. */
  readonly #target: Float64Array;
  readonly #gradient: Float64Array;
  #kept: (Step & { readonly z: Float64Array }) | undefined;

  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
    private readonly barrier: Barrier,
  ) {
    this.#target = state.space.vector(barrier.count);
    this.#gradient = state.space.vector();
  }

  /** Call first at each point. */
  measure(): void {
    const { primal, sizes, force, program, current } = this.state;
    const { n, m, lower, upper } = program;
    const { typical } = sizes;
    const { v } = current;
    const gradient = this.barrier.gradient();
    let most = 0;
    for (let j = 0; j < v.length; j++) {
      // Near a limit, a force matters only over the way to it.
      const way = Math.min(typical[j], v[j] - lower[j], upper[j] - v[j]);
      if (way > 0) most = Math.max(most, Math.abs(gradient[j]) * way);
    }
    for (let i = 0; i < m; i++) {
      most = Math.max(most, (force * Math.abs(primal[i])) / typical[n + i]);
    }
    this.residual = most;
    this.mean = this.barrier.complementarity();
  }

  /** Solves for the step to the present targets. The system must be factorized. */
  #solve(accuracy: number): Task {
    const { index, sign, gap, drag, count, mu } = this.barrier;
    const { step, dual, primal, space } = this.state;
    const gradient = this.#gradient;
    const target = this.#target;
    space.copy(dual, gradient);
    for (let k = 0; k < count; k++) {
      gradient[index[k]] -= sign[k] * (target[k] && target[k] / gap[k] - mu * drag[k]);
    }
    const pending = this.stepper.solve(gradient, primal, step, accuracy);
    return pending === DONE ? this.#followWithMultipliers() : this.#followAfter(pending);
  }

  *#followAfter(pending: Task): Task {
    yield* pending;
    this.#followWithMultipliers();
  }

  #followWithMultipliers(): Task {
    const { barrier } = this;
    const { index, sign, gap, z, dz, count } = barrier;
    const { v } = this.state.step;
    const target = this.#target;
    for (let k = 0; k < count; k++) {
      dz[k] = (target[k] - z[k] * sign[k] * v[index[k]]) / gap[k] - z[k];
    }
    this.#primalShare = barrier.longest(v, 1);
    this.#dualShare = barrier.longestDual(1);
    return DONE;
  }

  /** Limit k's gap times its multiplier, after these shares of the step. */
  #productAfter(k: number, primalShare: number, dualShare: number): number {
    const { index, sign, gap, z, dz } = this.barrier;
    return (
      (gap[k] + primalShare * sign[k] * this.state.step.v[index[k]]) * (z[k] + dualShare * dz[k])
    );
  }

  /** Solves for the step towards μ = 0, and sees how far it gets (Mehrotra, 1992). */
  *predict(): Task {
    const { count } = this.barrier;
    for (let k = 0; k < count; k++) this.#target[k] = 0;
    yield* this.#solve(ROUGH);
    let sum = 0;
    for (let k = 0; k < count; k++) {
      sum += this.#productAfter(k, this.#primalShare, this.#dualShare);
    }
    this.foretold = sum / count / this.mean;
  }

  /** Whether the predictor closes limit k's gap by more than it does its multiplier (Tapia's indicator). */
  isActive(k: number): boolean {
    const { sign, index, gap } = this.barrier;
    return -sign[k] * this.state.step.v[index[k]] > gap[k] / 2;
  }

  /** The least μ that the residuals can keep up with. Below it, the iterates jam against their limits. */
  #leastMu(): number {
    const { force, ownForce } = this.state;
    const share = this.residual / force;
    // Only Newton's step can be relied on to remove them, as far as it goes.
    if (this.stepper.factor !== 'newton') {
      return Math.max((ownForce * share) / KAPPA_EPSILON, SHIFTED_CUT * this.mean);
    }
    const left = 1 - Math.min(this.#primalShare, this.#dualShare);
    return Math.max(KEEPS_UP * left * ownForce * share ** THETA_MU, DEEPEST_CUT * this.mean);
  }

  #chooseMu(isPredicted: boolean, isIdle: boolean): number {
    const { mean, residual } = this;
    const { mu, z, gap, count } = this.barrier;
    const { force } = this.state;
    if (isPredicted) {
      const isJammed = this.stepper.factor === 'newton' && this.#primalShare < JAMMED;
      const free = Math.min(
        isJammed ? RISE * mean : mean,
        Math.max(mean * this.foretold ** 3, this.#leastMu()),
      );
      return isIdle ? Math.min(free, KAPPA_MU * mu) : free;
    }
    let error = residual;
    for (let k = 0; k < count; k++) error = Math.max(error, Math.abs(z[k] * gap[k] - mu));
    const isSolved = isIdle || error <= KAPPA_EPSILON * mu;
    return isSolved ? Math.min(KAPPA_MU * mu, force * (mu / force) ** THETA_MU) : mu;
  }

  /** Aims at μ, less a share of the present step's second-order term. */
  #aim(weight: number): void {
    const { index, sign, limit, z, dz, count, mu } = this.barrier;
    const {
      step: { v },
      sizes,
      program,
    } = this.state;
    for (let k = 0; k < count; k++) {
      // No gap is sought that the digits of its limit or its constraint could not show.
      const terms = index[k] < program.n ? 0 : sizes.terms[index[k] - program.n];
      const least = Number.EPSILON * (4 * Math.abs(limit[k]) + terms) * z[k];
      this.#target[k] = Math.max(mu, least) - (weight && weight * sign[k] * v[index[k]] * dz[k]);
    }
  }

  /**
   * Sets μ and the state's step.
   * @param isPredicted Whether `predict` has just run. Without that, μ falls only once its problem is solved.
   * @param isIdle Whether the last step gained nothing.
   */
  *findStep(isPredicted: boolean, isIdle: boolean): Task {
    const { barrier, mean, residual } = this;
    const { force } = this.state;
    barrier.mu = Math.max(this.#chooseMu(isPredicted, isIdle), Number.EPSILON ** 2 * force);
    barrier.fraction = Math.max(TAU_MIN, 1 - Math.max(ACCURACY, Math.max(residual, mean) / force));
    const reach = Math.min(this.#primalShare, this.#dualShare);
    const weight = isPredicted
      ? this.#primalShare * this.#dualShare * Math.max(0, 1 - barrier.mu / mean) ** 2
      : 0;
    this.#aim(weight);
    yield* this.#solve(ACCURACY);
    if (
      weight > 0 &&
      !(Math.min(this.#primalShare, this.#dualShare) >= reach && this.#isDescent())
    ) {
      this.#aim(0);
      yield* this.#solve(ACCURACY);
    }
    for (let k = 0; isPredicted && k < MOST_CORRECTORS; k++) {
      if (
        Math.min(this.#primalShare, this.#dualShare) > LONG_ENOUGH ||
        !(yield* this.#lengthen())
      ) {
        break;
      }
    }
  }

  /** A corrector is no part of Newton's step for the barrier, and may undo its descent. */
  #isDescent(): boolean {
    const { dual, step, primal } = this.state;
    let slope = this.barrier.slopeOfBarrier(step.v);
    for (let j = 0; j < dual.length; j++) slope += step.v[j] && dual[j] * step.v[j];
    for (let i = 0; i < primal.length; i++) slope -= Math.abs(step.y[i] * primal[i]);
    return slope < 0;
  }

  /** Corrects the products that a longer step would take far from μ. False, with the step as it was, if that does not help. */
  *#lengthen(): Task<boolean> {
    const { barrier, state } = this;
    const { mu, dz, count } = barrier;
    const { step, space } = state;
    const kept = (this.#kept ??= { ...state.createStep(), z: space.vector(count) });
    const before = this.#primalShare * this.#dualShare;
    const primalShare = Math.min(1, 1.5 * this.#primalShare + 0.1);
    const dualShare = Math.min(1, 1.5 * this.#dualShare + 0.1);
    for (let k = 0; k < count; k++) {
      const product = this.#productAfter(k, primalShare, dualShare);
      const wanted = Math.min(Math.max(product, mu / SPREAD), mu * SPREAD);
      this.#target[k] += Math.max(wanted - product, -mu * SPREAD);
    }
    space.copy(step.v, kept.v);
    space.copy(step.y, kept.y);
    kept.z.set(dz);
    yield* this.#solve(ACCURACY);
    if (this.#primalShare * this.#dualShare > 1.02 * before && this.#isDescent()) return true;
    space.copy(kept.v, step.v);
    space.copy(kept.y, step.y);
    dz.set(kept.z);
    return false;
  }
}
