import type { Operator } from '../linalg/operator.js';
import type { Task } from '../support/task.js';
import type { RunContext } from '../minimize/context.js';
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

/** A variable that tends to zero while others do not keeps this share of the largest size that it has had. */
const VANISHING = 1e-6;

/** A slope counts if it is this share of the variable's bend, and is unbalanced if the second share of all the forces on it is left. */
const MATERIAL = 1e-3;
const UNBALANCED = 1e-6;

/** The sizes of x, of each constraint and of f, which free the penalty from their units. */
export class Sizes {
  static readonly VECTORS = 5;
  readonly ofVariables: Float64Array;
  /** How much each constraint changes when x does by its own size. */
  readonly ofConstraints: Float64Array;
  /** The size of the terms in each constraint at the latest point: what its rounding is relative to. */
  readonly magnitudes: Float64Array;
  /** The penalty's stiffness over the Lagrangian's. */
  strength = FIRST_STRENGTH;
  #ofObjective = 0;
  #shrink = SHRINK;
  /** The sizes that the variables have by themselves. */
  readonly #least: Float64Array;
  readonly #peaks: Float64Array;
  readonly #probe: Float64Array;
  readonly #image: Float64Array;

  constructor(
    private readonly context: RunContext,
    private readonly system: ConstraintSystem,
  ) {
    const { space } = context;
    this.ofVariables = space.vector().fill(0);
    this.#peaks = space.vector().fill(0);
    [this.#least, this.#probe, this.#image] = [0, 0, 0].map(() => space.vector());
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
  measureVariables({ own: { x, gradient }, values, jacobian }: Evaluation): void {
    const { scale, box } = this.context;
    const [sizes, room] = [this.ofVariables, this.#probe.fill(Infinity)];
    if (scale) return (this.#least.set(scale), sizes.set(scale));
    const peaks = this.#peaks;
    let [largest, effect, share] = [0, 0, 0];
    for (let j = 0; j < x.length; j++) {
      peaks[j] = Math.max(peaks[j], Math.abs(x[j]));
      share = Math.max(share, Math.abs(x[j]) / peaks[j] || 0);
    }
    for (let j = 0; j < x.length; j++) {
      largest = Math.max(
        largest,
        (sizes[j] = Math.max(
          Math.abs(x[j]),
          this.#shrink * sizes[j],
          VANISHING * share * peaks[j],
        )),
      );
      if (Number.isFinite(gradient[j])) effect = Math.max(effect, Math.abs(gradient[j]) * sizes[j]);
    }
    for (let j = 0; effect > 0 && j < x.length; j++) {
      room[j] = effect / Math.abs(gradient[j]) || Infinity;
    }
    const { pointers, indices, values: entries } = jacobian;
    for (let i = 0; i < values.length; i++) {
      effect = largest > 0 ? this.system.violationOf(values, i) : this.#distanceOf(values, i);
      let count = 0;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        effect = Math.max(effect, Math.abs(entries[k]) * sizes[indices[k]] || 0);
        count += Number(entries[k] !== 0);
      }
      // A variable that is alone in a constraint has no others to outweigh.
      if (count === 1 && largest > 0) continue;
      for (let k = pointers[i]; effect > 0 && k < pointers[i + 1]; k++) {
        room[indices[k]] = Math.min(room[indices[k]], effect / Math.abs(entries[k]) || Infinity);
      }
    }
    for (let j = 0; box && j < x.length; j++) {
      room[j] = Math.min(room[j], box.upper[j] - box.lower[j] || Infinity);
    }
    this.#least.set(sizes);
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
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        sum += Math.abs(entries[k] * x[indices[k]]) || 0;
      }
      this.magnitudes[i] = sum;
    }
  }

  measureConstraints(known: Evaluation): void {
    const [{ pointers, indices, values: entries }, sizes] = [known.jacobian, this.ofConstraints];
    for (let i = 0; i < sizes.length; i++) {
      let size = Math.max(this.#distanceOf(known.values, i), this.#shrink * sizes[i]);
      let squares = 0;
      for (let k = pointers[i]; k < pointers[i + 1]; k++) {
        const effect = Math.abs(entries[k]) * this.ofVariables[indices[k]];
        if (effect < Infinity) squares += effect * effect;
      }
      size = Math.max(size, Math.sqrt(squares));
      sizes[i] = size || Math.abs(known.values[i]) || 1;
    }
  }

  /** Puts in #image how much each entry of a gradient means over its variable's size. */
  #effects(gradient: Float64Array, sizes: Float64Array): Float64Array {
    const { box } = this.context;
    for (let j = 0; j < sizes.length; j++) {
      const isFixed = box && box.lower[j] === box.upper[j];
      this.#image[j] =
        !isFixed && Number.isFinite(gradient[j]) ? Math.abs(gradient[j]) * sizes[j] : 0;
    }
    return this.#image;
  }

  /** The same for the change in the gradient over a random move of these sizes. */
  *#bends(hessian: Operator, sizes: Float64Array): Task<Float64Array> {
    for (let j = 0; j < sizes.length; j++) {
      this.#probe[j] = Math.sign(this.context.random.uniform()) * sizes[j];
    }
    yield* hessian.multiply(this.#probe, this.#image);
    return this.#effects(this.#image, sizes);
  }

  /** Nor may a variable outweigh the others by its curvature, which is all that shows where its slope vanishes. */
  *restrainVariables({ own }: Evaluation, hessian: LagrangianHessian): Task {
    const [{ space }, least, sizes] = [this.context, this.#least, this.ofVariables];
    if (sizes.every((size, j) => size <= OUTGROWN * least[j])) return;
    const slope = space.maxAbs(this.#effects(own.gradient, least));
    const effect = Math.max(slope, space.maxAbs(yield* this.#bends(hessian, least)));
    if (effect === 0) return;
    const bends = yield* this.#bends(hessian, sizes);
    for (let j = 0; j < sizes.length; j++) {
      if (bends[j] > effect) sizes[j] = Math.max(least[j], sizes[j] * Math.sqrt(effect / bends[j]));
    }
  }

  /** How much the Lagrangian changes when x does by its own size, by its slope or by its curvature. */
  *measureObjective({ own }: Evaluation, hessian: LagrangianHessian): Task {
    const [{ space }, sizes] = [this.context, this.ofVariables];
    const slope = space.norm(this.#effects(own.gradient, sizes));
    const bend = space.norm(yield* this.#bends(hessian, sizes)) / Math.sqrt(space.n);
    // Where f is level, the bend is the multipliers' own, and would dwindle with them to nothing.
    this.#ofObjective = Math.max(slope || this.#ofObjective, bend) || Math.abs(own.f) || 1;
    this.#shrink = SHRINK;
  }

  weigh({ weights }: Penalty): void {
    const sizes = this.ofConstraints;
    for (let i = 0; i < weights.length; i++) {
      weights[i] = (this.strength * this.#ofObjective) / sizes[i] / sizes[i];
    }
  }

  /** The strength that some weights have by the sizes just measured. */
  strengthOf({ weights }: Penalty): number {
    return weights.reduce(
      (most, weight, i) =>
        Math.max(most, (weight * this.ofConstraints[i] ** 2) / this.#ofObjective),
      0,
    );
  }

  /**
   * The same beside the slope of f in any one variable that the multipliers leave unbalanced. A
   * stiff variable elsewhere can make f look far larger than it is to that one.
   * @param residual The Lagrangian's gradient, with zeros where a bound holds the variable.
   */
  *strengthAgainst(
    { own, jacobian: { pointers, indices, values } }: Evaluation,
    stiffnesses: Float64Array,
    multipliers: Float64Array,
    residual: Float64Array,
    hessian: LagrangianHessian,
  ): Task<number> {
    const sizes = this.ofVariables;
    const bends = yield* this.#bends({ multiply: (v, out) => hessian.multiplyOwn(v, out) }, sizes);
    const diagonal = this.#probe.fill(0);
    const forces = own.gradient.map(Math.abs);
    stiffnesses.forEach((stiffness, i) => {
      for (let k = pointers[i]; stiffness && k < pointers[i + 1]; k++) {
        diagonal[indices[k]] += stiffness * values[k] ** 2;
        forces[indices[k]] += Math.abs(multipliers[i] * values[k]);
      }
    });
    return sizes.reduce((most, size, j) => {
      const slope = Math.abs(own.gradient[j]);
      const isUnbalanced =
        slope * size > MATERIAL * bends[j] && Math.abs(residual[j]) > UNBALANCED * forces[j];
      return isUnbalanced ? Math.max(most, (diagonal[j] * size) / slope) : most;
    }, 0);
  }

  /** Lets the next measurement owe nothing to earlier ones. */
  forget(): void {
    this.#shrink = 0;
  }

  isOutgrownBy(x: Float64Array): boolean {
    for (let j = 0; !this.context.scale && j < x.length; j++) {
      if (Math.abs(x[j]) > OUTGROWN * this.ofVariables[j]) return true;
    }
    return false;
  }
}
