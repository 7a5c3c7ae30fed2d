import type { Sparse } from '../linalg/sparse/pattern.js';
import type { Workspace } from '../linalg/workspace.js';
import type { RunContext } from '../minimize/context.js';
import type { CommonOptions } from '../minimize/options.js';
import { IMMATERIAL } from '../minimize/stopping/tolerances.js';
import { DONE, type Task } from '../support/task.js';
import { hasSlopes, type Iterate, type Program } from './program/program.js';
import { Sizes } from './sizes.js';

const EPS = Number.EPSILON;

/** A constraint is met within this share of its terms, or within the second where no step does better. */
export const FEASIBLE = 1e-13;
export const ROUGHLY_FEASIBLE = 1e-9;

/** Forces beyond this many times f's slope are mostly those of constraints on each other. */
const MOST_FORCE = 1e3;

/** This far beyond f's steepest slope, multipliers leave the model few digits of f. */
const SWOLLEN = 1e9;

/** A variable with no curvature of its own is scaled by this share of its largest cross term. */
const COUPLING = 1e-4;

/** A change in the variables and slacks, and in the constraints' multipliers. */
export interface Step {
  readonly v: Float64Array;
  readonly y: Float64Array;
}

/** The iterate with its multipliers, and the Lagrangian's model there. It decides nothing. */
export class State {
  /** Three iterates and its own, of which none is longer than n + m. */
  static get VECTORS(): number {
    return 9 + 12 + Sizes.VECTORS;
  }

  current: Iterate;
  trial: Iterate;
  spare: Iterate;
  /** The point before the last move. */
  previous: Iterate;
  readonly y: Float64Array;
  readonly step: Step;
  readonly sizes: Sizes;
  /** The gradient of the Lagrangian f + yᵀ(c − s), and the sum of the sizes of its terms. */
  readonly dual: Float64Array;
  readonly forces: Float64Array;
  /** c − s */
  readonly primal: Float64Array;
  /** The most that any term of the Lagrangian changes when a variable does by its size. */
  force = 0;
  /** The Lagrangian's Hessian if its entries can be had, and about the size of its diagonal. */
  hessian: Sparse | undefined;
  readonly curvatures: Float64Array;
  /** The noise that has been measured in f and in each constraint. */
  measuredNoise = 0;
  readonly measuredNoises: Float64Array;
  #isModelCurrent = false;
  readonly #modelMultipliers: Float64Array;
  /** A point to go back to, with its slacks and multipliers. */
  #saved: Iterate | undefined;
  #savedValues: Step | undefined;

  constructor(
    readonly context: RunContext,
    readonly program: Program,
    readonly space: Workspace,
    readonly tolerances: Pick<CommonOptions, 'gradientTolerance' | 'xTolerance' | 'fTolerance'>,
  ) {
    const { n, m } = program;
    this.current = program.createIterate(space);
    this.trial = program.createIterate(space);
    this.previous = this.trial;
    this.spare = program.createIterate(space);
    this.y = space.vector(m).fill(0);
    this.#modelMultipliers = space.vector(m);
    this.step = this.createStep();
    this.sizes = new Sizes(program, space);
    this.dual = space.vector();
    this.forces = space.vector();
    this.primal = space.vector(m);
    this.curvatures = space.vector(n).fill(0);
    this.measuredNoises = space.vector(m).fill(0);
  }

  /** The largest force, as far as f accounts for it. Where limits leave no interior, the multipliers swell without it. */
  get ownForce(): number {
    return Math.min(this.force, MOST_FORCE * this.sizes.slope);
  }

  /** Whether they have swollen so far that the errors which they multiply drown f in the model. */
  get isSwollen(): boolean {
    return this.force > Math.min(SWOLLEN, 1 / this.program.accuracy) * this.sizes.steepest;
  }

  createStep(): Step {
    return { v: this.space.vector(), y: this.space.vector(this.program.m) };
  }

  /** Makes the trial point the current one. It must be differentiated. */
  accept(): void {
    const before = (this.previous = this.current);
    this.current = this.trial;
    // A saved point waits as the spare one, so that no trial writes over it.
    if (before === this.#saved) [this.trial, this.spare] = [this.spare, before];
    else this.trial = before;
    this.#isModelCurrent = false;
    this.sizes.measure(this.current);
  }

  save(): void {
    const { v, y } = (this.#savedValues ??= this.createStep());
    this.#saved = this.current;
    this.space.copy(this.current.v, v);
    this.space.copy(this.y, y);
  }

  /** Returns to what was last saved. */
  goBack(): void {
    const saved = this.#saved!;
    const { v, y } = this.#savedValues!;
    if (this.current !== saved) {
      [this.current, this.spare] = [saved, this.current];
      this.#isModelCurrent = false;
      this.sizes.measure(saved);
    }
    this.space.copy(v, saved.v);
    this.space.copy(y, this.y);
    this.updateResiduals();
  }

  /** Call when the multipliers have changed by more than the model may ignore. */
  outdate(): void {
    this.#isModelCurrent = false;
  }

  /** Improves the derivatives, at an ending as far as they can be. False if they stay as they are. */
  *refine(isEnding: boolean): Task<boolean> {
    const { program, trial } = this;
    const outdated = yield* program.refine(this.sizes.typical, isEnding);
    if (!outdated) return false;
    this.#isModelCurrent = false;
    if (outdated === 'model') return true;
    // Into another iterate, so that an interruption leaves the current one whole.
    this.space.copy(this.current.v, trial.v);
    yield* program.evaluate(trial);
    yield* program.differentiate(trial);
    if (hasSlopes(trial, program)) this.accept();
    this.updateResiduals();
    return true;
  }

  /** Sets the residuals, after the point, its slacks or the multipliers have changed. */
  updateResiduals({ v, values, gradient, jacobian }: Iterate = this.current): void {
    const { dual, forces, primal, y } = this;
    const { n, m } = this.program;
    const { pointers, indices, values: entries } = jacobian;
    const { typical } = this.sizes;
    for (let j = 0; j < n; j++) forces[j] = Math.abs((dual[j] = gradient[j]));
    for (let i = 0; i < m; i++) {
      const weight = y[i];
      primal[i] = values[i] - v[n + i];
      forces[n + i] = Math.abs((dual[n + i] = -weight));
      for (let k = pointers[i], end = weight ? pointers[i + 1] : 0; k < end; k++) {
        dual[indices[k]] += weight * entries[k];
        forces[indices[k]] += Math.abs(weight * entries[k]);
      }
    }
    let force = this.sizes.slope;
    for (let i = 0; i < m; i++) force = Math.max(force, Math.abs(y[i]) * typical[n + i]);
    this.force = force;
  }

  /** Brings the curvature to the current point and multipliers, unless it is there. */
  updateModel(): Task {
    return this.#isModelCurrent ? DONE : this.#curve();
  }

  *#curve(): Task {
    const { curvatures, program } = this;
    const { typical } = this.sizes;
    const hessian = (this.hessian = yield* program.curveAt(this.current, this.y, typical));
    this.#isModelCurrent = true;
    this.space.copy(this.y, this.#modelMultipliers);
    if (!hessian) return yield* this.#sampleCurvatures();
    const { pointers, indices, values } = hessian;
    for (let j = 0, k = 0; j < program.n; j++) {
      let diagonal = 0;
      let coupling = 0;
      for (const end = pointers[j + 1]; k < end; k++) {
        if (indices[k] === j) diagonal += values[k];
        else if (Math.abs(values[k]) * typical[indices[k]] > coupling) {
          coupling = Math.abs(values[k]) * typical[indices[k]];
        }
      }
      curvatures[j] = Math.max(Math.abs(diagonal), (COUPLING * coupling) / typical[j]);
    }
  }

  /**
   * How far the multipliers that the step ends with are from those that the model was made with,
   * relative to the largest. Infinite if the model has a constraint that is no longer active.
   */
  get modelError(): number {
    const { y, step, sizes, program } = this;
    let change = 0;
    let largest = sizes.slope;
    for (let i = 0; i < program.m; i++) {
      const size = sizes.typical[program.n + i];
      if (y[i] === 0 && this.#modelMultipliers[i] !== 0) return Infinity;
      change = Math.max(change, Math.abs(y[i] + step.y[i] - this.#modelMultipliers[i]) * size);
      largest = Math.max(largest, Math.abs(y[i] + step.y[i]) * size);
    }
    return change / largest;
  }

  /** One product gives each row's size too roughly to scale it by. Unless the user knows better, they share their mean. */
  *#sampleCurvatures(): Task {
    const { curvatures, program } = this;
    const { typical } = this.sizes;
    const diagonal = program.diagonalAt && (yield* program.diagonalAt(this.current));
    if (diagonal) return curvatures.set(diagonal.map(Math.abs));
    const signs = curvatures.map((_, j) => Math.sign(this.context.random.uniform()) * typical[j]);
    yield* program.multiply(signs, curvatures);
    const mean =
      curvatures.reduce((sum, entry, j) => sum + (Math.abs(entry * signs[j]) || 0), 0) / program.n;
    for (let j = 0; j < program.n; j++) {
      curvatures[j] = mean < Infinity ? mean / typical[j] ** 2 : 0;
    }
  }

  /** out = the Lagrangian's Hessian times v, which is zero in the slacks. */
  multiply(v: Float64Array, out: Float64Array): Task {
    const { hessian, program } = this;
    for (let j = program.n; j < out.length; j++) out[j] = 0;
    if (!hessian) return program.multiply(v, out);
    const { pointers, indices, values } = hessian;
    for (let j = 0, k = 0; j < program.n; j++) {
      let sum = 0;
      for (const end = pointers[j + 1]; k < end; k++) sum += values[k] * v[indices[k]];
      out[j] = sum;
    }
    return DONE;
  }

  /** The error to expect in constraint i, beyond a share of its terms. */
  toleranceOf(i: number, share: number): number {
    const { terms, floors } = this.sizes;
    const noise = Math.max(this.program.noiseOf(i), this.measuredNoises[i]);
    return share * (terms[i] + floors[this.program.n + i]) + 4 * noise;
  }

  /** Whether every constraint is within its limits, to a share of its terms. */
  isFeasible(share: number): boolean {
    for (let i = 0; i < this.program.m; i++) {
      if (!(this.sizes.violationOf(this.current, i) <= this.toleranceOf(i, share))) return false;
    }
    return true;
  }

  /** The error to expect in the Lagrangian's value, from f itself and from the last digits of x, and from a share of c's terms. */
  noise(share: number = EPS): number {
    const { program, current, y } = this;
    let squares = 0;
    for (let j = 0; j < program.n; j++) {
      squares += (EPS * current.gradient[j] * current.v[j]) ** 2 || 0;
    }
    for (let i = 0; i < program.m; i++) squares += y[i] && (y[i] * this.toleranceOf(i, share)) ** 2;
    return Math.max(program.noise(current), this.measuredNoise) + Math.sqrt(squares);
  }

  /** A change in f that is not worth having. A constant in f has no part in it. */
  get immaterial(): number {
    const size = Math.abs(this.current.f);
    return Math.max(
      IMMATERIAL * Math.min(size, this.sizes.steepest),
      (this.tolerances.fTolerance ?? 0) * size,
    );
  }

  /** The largest change in a variable, relative to that variable. */
  sizeOf(move: Float64Array): number {
    const { v } = this.current;
    const { floors } = this.sizes;
    let largest = 0;
    for (let j = 0; j < this.program.n; j++) {
      largest = Math.max(largest, Math.abs(move[j]) / Math.max(Math.abs(v[j]), floors[j]));
    }
    return largest;
  }
}
