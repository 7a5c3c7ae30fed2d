import type { Task } from '../../support/task.js';
import type { Iterate } from '../program/program.js';
import { FEASIBLE, type State } from '../state.js';
import type { Phase } from '../step/phase.js';
import type { Stepper } from '../step/stepper.js';

const EPS = Number.EPSILON;

const ACCURACY = 1e-11;

/** The roundings that a sum of forces may be off by, and the multiple of their estimated error that differences may. */
const ROUNDINGS = 16;
const MARGIN = 3;
const MATERIAL = 1e-5;

/** The model foretells the change in a multiplier to this share. A sign that is in doubt is left to the next step. */
const FORECAST = 1e-3;

/**
 * Newton's method with the active limits as equalities and no barrier. It gives exact bounds and
 * zero multipliers. A step that crosses a limit, or pulls away from one, corrects the guess.
 */
export class Face implements Phase {
  static readonly VECTORS = 6;
  /** 1 for what is held at its lower limit, −1 at its upper one, and 0 for what is free. */
  readonly side: Float64Array;
  /** The error to expect in each entry of the Lagrangian's gradient. */
  readonly errors: Float64Array;
  /** That gradient under the step's multipliers. Where a limit holds, it is that limit's multiplier. */
  readonly residuals: Float64Array;
  /** The same as the model has it after the step. */
  readonly reactions: Float64Array;
  readonly #moves: Float64Array;
  readonly #primal: Float64Array;

  constructor(
    private readonly state: State,
    private readonly stepper: Stepper,
  ) {
    const { space, program } = state;
    this.side = space.vector();
    this.errors = space.vector().fill(0);
    this.residuals = space.vector();
    this.reactions = space.vector();
    this.#moves = space.vector();
    this.#primal = space.vector(program.m);
  }

  /** Starts with only the fixed variables and the equalities held. */
  clear(): void {
    const { lower, upper } = this.state.program;
    for (let j = 0; j < lower.length; j++) this.side[j] = lower[j] === upper[j] ? 1 : 0;
  }

  /** The force on a variable or slack that counts as none: its error, unless that is a material part of the forces. */
  toleranceOf(j: number): number {
    const { forces, sizes } = this.state;
    return Math.min(this.errors[j], MATERIAL * (forces[j] + sizes.slope / sizes.typical[j]));
  }

  limitOf(j: number): number {
    const { lower, upper } = this.state.program;
    return this.side[j] > 0 ? lower[j] : upper[j];
  }

  gradient(): Float64Array {
    return this.state.dual;
  }

  pose(): void {
    const { side } = this;
    const { barrier, held } = this.stepper.kkt;
    for (let j = 0; j < side.length; j++) {
      barrier[j] = 0;
      held[j] = Math.abs(side[j]);
    }
  }

  /** Whether the current point is on the face, with each constraint met to a share of its terms. */
  holds(share: number): boolean {
    const { state } = this;
    for (let i = 0; i < state.program.m; i++) {
      if (!(Math.abs(state.primal[i]) <= state.toleranceOf(i, share))) return false;
    }
    return this.#isOnBounds;
  }

  /** Lets go of the bounds that the steps have not brought their variables to. */
  releaseUnreached(): void {
    const { v } = this.state.current;
    for (let j = 0; j < this.state.program.n; j++) if (v[j] !== this.limitOf(j)) this.side[j] = 0;
  }

  /** Whether every variable that is held is exactly on its bound. */
  get #isOnBounds(): boolean {
    const { v } = this.state.current;
    for (let j = 0; j < this.state.program.n; j++) {
      if (this.side[j] && v[j] !== this.limitOf(j)) return false;
    }
    return true;
  }

  /**
   * Solves for the step. False if the active set does not settle: after so many corrections, each must halve the changes.
   * @param needsNewton Whether to give up, too, where the model has no minimizer on the face.
   */
  *findStep(mostCorrections: number, needsNewton: boolean): Task<boolean> {
    const { state, stepper, side } = this;
    const { n, m } = state.program;
    for (let corrections = 0, before = Infinity; ; corrections++) {
      for (let i = 0; i < m; i++) if (side[n + i] === 0) state.y[i] = 0;
      this.settle(state.current);
      state.updateResiduals();
      this.pose();
      stepper.factorize();
      if (needsNewton && stepper.factor === 'seed' && !stepper.isDistrusted) return false;
      yield* this.#solve();
      if (needsNewton && stepper.factor === 'metric' && !stepper.isInterior) return false;
      this.#measureErrors();
      const changes = yield* this.#correct();
      if (changes === 0) return true;
      if (changes > (corrections < mostCorrections ? 2 : 0.5) * before) return false;
      before = changes;
    }
  }

  /** Takes the current point and multipliers as they are, with no step. */
  adopt(): void {
    const { state, stepper } = this;
    this.pose();
    stepper.factorize();
    state.step.y.fill(0);
    this.#measureErrors();
    state.space.copy(state.dual, this.residuals);
    state.step.v.fill(0);
  }

  /** Variables that are not yet on their bounds move there, and the rest make up for it. */
  *#solve(): Task {
    const { state, stepper, side, reactions } = this;
    const { step, dual, primal, current, space, program } = state;
    if (this.#isOnBounds) return yield* stepper.solve(dual, primal, step, ACCURACY);
    const moves = this.#moves;
    const { pointers, indices, values } = current.jacobian;
    for (let j = 0; j < side.length; j++) moves[j] = side[j] && this.limitOf(j) - current.v[j];
    yield* state.multiply(moves, reactions);
    space.axpy(1, dual, reactions);
    for (let i = 0; i < program.m; i++) {
      let sum = primal[i];
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        sum += moves[indices[k]] && values[k] * moves[indices[k]];
      }
      this.#primal[i] = sum;
    }
    yield* stepper.solve(reactions, this.#primal, step, ACCURACY);
    space.axpy(1, moves, step.v);
  }

  #measureErrors(): void {
    const { errors } = this;
    const { program, forces, hessian, curvatures, current, y, sizes } = this.state;
    const { v } = current;
    errors.fill(0);
    program.addGradientErrors(y, errors);
    for (let j = 0; j < errors.length; j++) {
      let terms = forces[j] + sizes.slope / sizes.typical[j];
      // The last digit of x shows in the gradient too.
      if (j < program.n && !hessian) terms += curvatures[j] * Math.abs(v[j]);
      for (
        let k = hessian && j < program.n ? hessian.pointers[j] : 0,
          end = hessian && j < program.n ? hessian.pointers[j + 1] : 0;
        k < end;
        k++
      ) {
        terms += Math.abs(hessian!.values[k] * v[hessian!.indices[k]]);
      }
      errors[j] = MARGIN * errors[j] + ROUNDINGS * EPS * terms;
    }
  }

  /** Holds the limits that the step crosses, and lets go of those that pull. Counts both. */
  *#correct(): Task<number> {
    const { side, residuals, reactions, state } = this;
    const { step, current, program, dual, sizes } = state;
    const { n, m, lower, upper } = program;
    const { pointers, indices, values } = current.jacobian;
    yield* state.multiply(step.v, reactions);
    state.space.copy(dual, residuals);
    for (let i = 0; i < m; i++) {
      const dy = step.y[i];
      residuals[n + i] -= dy;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) residuals[indices[k]] += dy * values[k];
    }
    let changes = 0;
    for (let j = 0; j < side.length; j++) {
      const change = Math.abs(reactions[j]) + Math.abs(residuals[j] - dual[j]);
      reactions[j] += residuals[j];
      if (lower[j] === upper[j]) continue;
      const before = side[j];
      if (before === 0) {
        const margin = j < n ? FEASIBLE * sizes.floors[j] : state.toleranceOf(j - n, FEASIBLE / 2);
        const next = current.v[j] + step.v[j];
        side[j] = next < lower[j] - margin ? 1 : next > upper[j] + margin ? -1 : 0;
      } else if (j >= n && this.#isOutOfReach(j - n)) side[j] = 0;
      else if (
        before * reactions[j] <
        -this.toleranceOf(j) - ACCURACY * state.forces[j] - FORECAST * change
      ) {
        side[j] = 0;
      }
      if (side[j] !== before) changes++;
    }
    return changes;
  }

  /** Whether the step leaves a held inequality slack, as it does if the others keep it from its limit. */
  #isOutOfReach(i: number): boolean {
    const { step, primal, current, program } = this.state;
    const { pointers, indices, values } = current.jacobian;
    let [left, terms] = [primal[i], Math.abs(primal[i])];
    for (let k = pointers[i]; k < pointers[i + 1]; k++) {
      left += values[k] * step.v[indices[k]];
      terms += Math.abs(values[k] * step.v[indices[k]]);
    }
    return this.side[program.n + i] * left > terms / 10 + this.state.toleranceOf(i, FEASIBLE);
  }

  longest(): number {
    return 1;
  }

  place(move: Float64Array, share: number): void {
    const { side } = this;
    const { current, trial, program } = this.state;
    const { lower, upper } = program;
    for (let j = 0; j < side.length; j++) {
      const next = current.v[j] + share * move[j];
      const arrives = side[j] !== 0 && Math.abs(next - this.limitOf(j)) <= 1e-3 * Math.abs(move[j]);
      trial.v[j] = arrives ? this.limitOf(j) : Math.min(Math.max(next, lower[j]), upper[j]);
    }
  }

  /** A free slack is its constraint's value, as far as its limits allow. */
  settle({ v, values }: Iterate): void {
    const { n, m, lower, upper } = this.state.program;
    for (let i = 0, j = n; i < m; i++, j++) {
      v[j] = this.side[j] ? this.limitOf(j) : Math.min(Math.max(values[i], lower[j]), upper[j]);
    }
  }

  barrierAt(): number {
    return 0;
  }

  slopeOfBarrier(): number {
    return 0;
  }

  advance(share: number): void {
    const { y, step, program } = this.state;
    for (let i = 0; i < program.m; i++) {
      y[i] = this.side[program.n + i] ? y[i] + share * step.y[i] : 0;
    }
  }
}
