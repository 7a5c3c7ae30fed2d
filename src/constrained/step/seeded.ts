import { strideOf } from '../../linalg/workspace.js';
import { DenseCore } from '../../subproblem/dense.js';
import type { Task } from '../../support/task.js';
import type { State, Step } from '../state.js';
import type { KktSystem } from './kkt.js';

/** The directions in the space. One that adds less than the second share to it is error. */
const DIMENSION = 4;
const DEPENDENT = 1e-4;

/**
 * The radius is at most this many times the seed's own step. A longer one would go into the few
 * variables with the lowest curvature, far beyond where their model holds.
 */
const BEYOND_SEED = 2;

/** Nor is it less than this share of that step, below which the space would be no guide. */
const WITHIN_SEED = 0.1;

/** The radius after a whole step, and the most after one that a limit cut short, over the length taken. */
const GROWTH = 3;
const AFTER_LIMIT = 10;

/** The residual of the solves that span the space. A rougher step than this only foretells. */
const ACCURACY = 1e-8;

/**
 * The subproblem along the constraints where the model is indefinite. A factor whose shift has made
 * it definite is the seed: its solves span a small space, in which the subproblem is solved exactly.
 */
export class SeededModel {
  /** In the metric, over the square root of the state's `force`. */
  #radius = Infinity;
  #length = 0;
  #shift = 0;
  /** λ in (H + Σ + λ·D)·t = −g. NaN until the subproblem has been solved. */
  #multiplier = NaN;
  readonly #core: DenseCore;
  readonly #basis: Step[];
  readonly #work: Float64Array;
  /** (λ − shift)·D·t, which turns the seed's own step into the subproblem's. */
  readonly #bias: Float64Array;

  constructor(
    private readonly state: State,
    private readonly kkt: KktSystem,
  ) {
    const { n } = state.space;
    const size = (DIMENSION + 3) * strideOf(n) + DenseCore.footprint(DIMENSION);
    const space = state.space.child(n, size, 'A step along the constraints');
    const y = space.vector(state.program.m);
    this.#core = new DenseCore(space, DIMENSION);
    this.#basis = Array.from({ length: DIMENSION }, () => ({ v: space.vector(), y }));
    this.#work = space.vector();
    this.#bias = space.vector();
  }

  /** Call when the system has been factorized with this shift. */
  reset(shift: number): void {
    this.#shift = shift;
    this.#multiplier = NaN;
  }

  forget(): void {
    this.#radius = Infinity;
  }

  adapt(share: number, rejections: number): void {
    const factor = rejections > 0 ? 1 : share < 1 ? Math.min(1 / share, AFTER_LIMIT) : GROWTH;
    this.#radius = factor * share * this.#length || Infinity;
  }

  /** Gives λ. Correctors at one point share the subproblem of the first accurate step there. */
  *solve(dual: Float64Array, primal: Float64Array, out: Step, accuracy: number): Task<number> {
    const work = this.#work;
    if (Number.isNaN(this.#multiplier) && accuracy <= ACCURACY) yield* this.#solveInSpace(dual);
    const isSolved = !Number.isNaN(this.#multiplier);
    for (let j = 0; j < work.length; j++) work[j] = dual[j] + (isSolved ? this.#bias[j] : 0);
    this.kkt.solve(work, primal, out, accuracy);
    return isSolved ? this.#multiplier : this.#shift;
  }

  #dot(a: Float64Array, b: Float64Array): number {
    const { metric } = this.kkt;
    let sum = 0;
    for (let j = 0; j < metric.length; j++) sum += metric[j] * a[j] * b[j];
    return sum;
  }

  *#solveInSpace(gradient: Float64Array): Task {
    const { metric } = this.kkt;
    const [core, basis, work, bias] = [this.#core, this.#basis, this.#work, this.#bias];
    const unit = Math.sqrt(this.state.force);
    const ofSeed = yield* this.#extend(0, gradient);
    let size = Number(ofSeed > 0);
    for (; size > 0 && size < DIMENSION; size++) {
      for (let j = 0; j < work.length; j++) {
        work[j] = j < metric.length ? metric[j] * basis[size - 1].v[j] : 0;
      }
      if (!((yield* this.#extend(size, work)) > 0)) break;
    }
    bias.fill(0);
    this.#length = Math.min(
      Math.max(this.#radius, (WITHIN_SEED * ofSeed) / unit),
      (BEYOND_SEED * ofSeed) / unit,
    );
    this.#multiplier = this.#shift;
    if (size === 0) return;
    for (let k = 0; k < size; k++) {
      const { v } = basis[k];
      core.vector[k] = 0;
      for (let j = 0; j < v.length; j++) core.vector[k] += v[j] && v[j] * gradient[j];
    }
    core.reduce(size);
    this.#multiplier = core.solve(unit * this.#length, false, this.#shift).multiplier;
    for (let k = 0; k < size; k++) {
      const weight = (this.#multiplier - this.#shift) * core.vector[k];
      for (let j = 0; j < metric.length; j++) bias[j] += weight * metric[j] * basis[k].v[j];
    }
  }

  /** Makes direction `size` of the seed's step for a gradient. Gives the length of what is new in it, or 0. */
  *#extend(size: number, gradient: Float64Array): Task<number> {
    const { kkt, state } = this;
    const [{ matrix }, basis, image] = [this.#core, this.#basis, this.#work];
    const { v } = basis[size];
    kkt.solve(gradient, undefined, basis[size], ACCURACY);
    const whole = Math.sqrt(this.#dot(v, v));
    for (let k = 0; k < size; k++) {
      const share = this.#dot(v, basis[k].v);
      for (let j = 0; j < v.length; j++) v[j] -= share * basis[k].v[j];
    }
    const length = Math.sqrt(this.#dot(v, v));
    if (!(length > DEPENDENT * whole)) return 0;
    for (let j = 0; j < v.length; j++) v[j] /= length;
    yield* state.multiply(v, image);
    for (let k = 0; k <= size; k++) {
      const other = basis[k].v;
      let sum = 0;
      for (let j = 0; j < v.length; j++) {
        sum += other[j] && other[j] * (image[j] + kkt.barrier[j] * v[j]);
      }
      matrix.row(k)[size] = matrix.row(size)[k] = sum;
    }
    return length;
  }
}
