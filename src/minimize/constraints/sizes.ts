import type { Task } from '../../support/task.js';
import type { RunContext } from '../context.js';
import type { LagrangianHessian } from './curvature.js';
import type { Evaluation } from './lagrangian.js';
import type { Penalty } from './penalty.js';
import type { ConstraintSystem } from './system.js';

/** At first the penalty is this many times stiffer than the Lagrangian. */
const FIRST_STRENGTH = 10;

/** A size falls by at most this factor from one measurement to the next. */
const SHRINK = 0.1;

/** A variable that is this many times its size calls for a new measurement. */
const OUTGROWN = 10;

/** The sizes of x, of each constraint and of f, which free the penalty from their units. */
export class Sizes {
  static readonly VECTORS = 3;
  readonly ofVariables: Float64Array;
  /** How much each constraint changes when x does by its own size. */
  readonly ofConstraints: Float64Array;
  /** The size of the terms in each constraint at the latest point: what its rounding is relative to. */
  readonly magnitudes: Float64Array;
  /** The penalty's stiffness over the Lagrangian's. */
  strength = FIRST_STRENGTH;
  #ofObjective = 0;
  readonly #probe: Float64Array;
  readonly #image: Float64Array;

  constructor(
    private readonly context: RunContext,
    private readonly system: ConstraintSystem,
  ) {
    const { space } = context;
    this.ofVariables = space.vector().fill(0);
    [this.#probe, this.#image] = [space.vector(), space.vector()];
    [this.ofConstraints, this.magnitudes] = [0, 0].map(() => new Float64Array(system.lower.length));
  }

  /** The distance from a value to the nearer of its limits, or 0 if it has none. */
  #distanceOf(values: Float64Array, i: number): number {
    const distance = Math.min(
      Math.abs(values[i] - this.system.lower[i]),
      Math.abs(values[i] - this.system.upper[i]),
    );
    return distance < Infinity ? distance : 0;
  }

  /**
   * A variable is at least as large as it is. It may be larger, up to the largest of all, for as
   * long as it then outweighs the others in no constraint and not in f.
   */
  #measureVariables({ own: { x, gradient }, values, jacobian }: Evaluation): void {
    const { scale, box } = this.context;
    const [sizes, room] = [this.ofVariables, this.#probe.fill(Infinity)];
    if (scale) return sizes.set(scale);
    let [largest, effect] = [0, 0];
    for (let j = 0; j < x.length; j++) {
      largest = Math.max(largest, (sizes[j] = Math.max(Math.abs(x[j]), SHRINK * sizes[j])));
      if (Number.isFinite(gradient[j])) effect = Math.max(effect, Math.abs(gradient[j]) * sizes[j]);
    }
    for (let j = 0; effect > 0 && j < x.length; j++)
      room[j] = effect / Math.abs(gradient[j]) || Infinity;
    const { pointers, indices, values: entries } = jacobian;
    for (let i = 0; i < values.length; i++) {
      effect = largest > 0 ? this.system.violationOf(values, i) : this.#distanceOf(values, i);
      for (let k = pointers[i]; k < pointers[i + 1]; k++)
        effect = Math.max(effect, Math.abs(entries[k]) * sizes[indices[k]] || 0);
      for (let k = pointers[i]; effect > 0 && k < pointers[i + 1]; k++) {
        room[indices[k]] = Math.min(room[indices[k]], effect / Math.abs(entries[k]) || Infinity);
      }
    }
    for (let j = 0; box && j < x.length; j++)
      room[j] = Math.min(room[j], box.upper[j] - box.lower[j] || Infinity);
    largest ||=
      room.reduce((most, size) => (size < Infinity ? Math.max(most, size) : most), 0) || 1;
    for (let j = 0; j < x.length; j++) sizes[j] = Math.max(sizes[j], Math.min(room[j], largest));
  }

  /** Call at each new point. */
  measureTerms({
    own: { x },
    values,
    jacobian: { pointers, indices, values: entries },
  }: Evaluation): void {
    for (let i = 0; i < values.length; i++) {
      let sum = Math.abs(values[i]);
      for (let k = pointers[i]; k < pointers[i + 1]; k++)
        sum += Math.abs(entries[k] * x[indices[k]]) || 0;
      this.magnitudes[i] = sum;
    }
  }

  measureConstraints(known: Evaluation): void {
    this.#measureVariables(known);
    const [{ pointers, indices, values: entries }, sizes] = [known.jacobian, this.ofConstraints];
    for (let i = 0; i < sizes.length; i++) {
      let size = Math.max(this.#distanceOf(known.values, i), SHRINK * sizes[i]);
      let squares = 0;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const effect = Math.abs(entries[k]) * this.ofVariables[indices[k]];
        if (effect < Infinity) squares += effect * effect;
      }
      size = Math.max(size, Math.sqrt(squares));
      sizes[i] = size || Math.abs(known.values[i]) || 1;
    }
  }

  /** How much the Lagrangian changes when x does by its own size, by its slope or by its curvature. */
  *measureObjective({ own }: Evaluation, hessian: LagrangianHessian): Task {
    const { space, random, box } = this.context;
    const [probe, image, sizes] = [this.#probe, this.#image, this.ofVariables];
    const scaleFree = (vector: Float64Array): number => {
      for (let j = 0; j < vector.length; j++) {
        const isFixed = box && box.lower[j] === box.upper[j];
        image[j] = !isFixed && Number.isFinite(vector[j]) ? vector[j] * sizes[j] : 0;
      }
      return space.norm(image);
    };
    const slope = scaleFree(own.gradient);
    for (let j = 0; j < probe.length; j++) probe[j] = Math.sign(random.uniform()) * sizes[j];
    yield* hessian.multiply(probe, image);
    const size = Math.max(slope, scaleFree(image) / Math.sqrt(probe.length));
    this.#ofObjective = size || Math.abs(own.f) || 1;
  }

  weigh({ weights }: Penalty): void {
    const sizes = this.ofConstraints;
    for (let i = 0; i < weights.length; i++)
      weights[i] = (this.strength * this.#ofObjective) / sizes[i] / sizes[i];
  }

  /** The strength that some weights have by the present sizes. */
  strengthOf({ weights }: Penalty): number {
    return weights.reduce(
      (most, weight, i) =>
        Math.max(most, (weight * this.ofConstraints[i] ** 2) / this.#ofObjective),
      0,
    );
  }

  /** Lets the next measurement owe nothing to earlier ones. */
  forget(): void {
    this.ofVariables.fill(0);
    this.ofConstraints.fill(0);
  }

  isOutgrownBy(x: Float64Array): boolean {
    for (let j = 0; !this.context.scale && j < x.length; j++) {
      if (Math.abs(x[j]) > OUTGROWN * this.ofVariables[j]) return true;
    }
    return false;
  }
}
