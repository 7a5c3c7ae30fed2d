import type { Point } from '../linalg/point.js';
import { checkFits, DOUBLES_PER_OBJECT } from '../support/limits.js';
import type { Task } from '../support/task.js';
import type { RunContext } from '../minimize/context.js';
import type { ActiveSet } from '../minimize/end.js';
import type { Objective } from '../minimize/objective.js';
import type { CommonResult } from '../minimize/options.js';
import type { Shown } from '../minimize/report.js';
import { RunState } from '../minimize/state.js';
import { endings, type Ending } from '../minimize/stopping/endings.js';
import { verdictOnStart } from '../minimize/stopping/verdict.js';
import { AugmentedLagrangian } from './lagrangian.js';
import { MultiplierLoop } from './multiplier-loop.js';
import type { Constraint } from '../minimize/constraint-options.js';
import { Phase } from './phase.js';
import { PiecewiseStepper } from './piecewise-step.js';

/** A run under constraints, and what its result is to say of them. */
export class ConstrainedRun implements ActiveSet {
  static readonly VECTORS = AugmentedLagrangian.VECTORS + PiecewiseStepper.VECTORS;
  readonly state: RunState;
  readonly #lagrangian: AugmentedLagrangian;

  constructor(
    context: RunContext,
    objective: Objective,
    constraints: readonly Constraint<boolean>[],
  ) {
    this.#lagrangian = new AugmentedLagrangian(context, objective, constraints);
    this.state = new RunState(context, this.#lagrangian, (point) => this.#shown(point));
  }

  *run(): Task<Ending> {
    const [{ state }, lagrangian] = [this, this.#lagrangian];
    yield* state.start();
    const { own, values } = lagrangian.at(state.current);
    const i = values.findIndex((value) => !Number.isFinite(value));
    if (Number.isFinite(own.f) && i >= 0) {
      return endings.nonFiniteStart(lagrangian.system.nameOf(i), values[i]);
    }
    return (
      verdictOnStart(own.f, state.gradientNorm) ??
      (yield* new MultiplierLoop(new Phase(state, lagrangian)).run())
    );
  }

  #shown(point: Point): Shown {
    const { own, values } = this.#lagrangian.at(point);
    const { system } = this.#lagrangian;
    return {
      f: own.f,
      constraintViolation: values.reduce(
        (most, _, i) => Math.max(most, system.violationOf(values, i)),
        0,
      ),
    };
  }

  /** The last point, with f and its own gradient. */
  get point(): Point {
    return this.#lagrangian.at(this.state.current).own;
  }

  outcome(): Partial<CommonResult> {
    const [{ state }, lagrangian] = [this, this.#lagrangian];
    const { current, spare } = state;
    const known = lagrangian.at(current);
    const { multipliers } = lagrangian.penalty;
    // A run may end while it is only after a feasible point.
    if (lagrangian.hessian.share === 0) multipliers.fill(0);
    lagrangian.hessian.share = 1;
    spare.x.set(current.x);
    if (known.jacobian) lagrangian.gradientFor(known, multipliers, spare.gradient);
    const { f, constraintViolation } = this.#shown(current);
    return {
      f,
      constraintViolation,
      gradient: known.own.gradient.slice(),
      gradientNorm: known.jacobian ? state.normOfGradient(spare) : NaN,
      lagrangeMultipliers: lagrangian.system.entries.map((entry) =>
        entry.partOf(multipliers).slice(),
      ),
    };
  }

  get accuracy(): number {
    return this.#lagrangian.hessian.accuracy;
  }

  normals(): Float64Array[] {
    const { system, penalty } = this.#lagrangian;
    const { pointers, indices, values, columns } = this.#lagrangian.at(this.state.current).jacobian;
    const active = [...penalty.multipliers.keys()].filter(
      (i) => penalty.multipliers[i] !== 0 || system.lower[i] === system.upper[i],
    );
    checkFits(
      4 * active.length * (columns + DOUBLES_PER_OBJECT),
      `The covariance under ${active.length} active constraints`,
    );
    return active.map((i) => {
      const normal = new Float64Array(columns);
      for (let k = pointers[i]; k < pointers[i + 1]; k++) normal[indices[k]] += values[k];
      return normal;
    });
  }

  centerAtEnd(): Task {
    const { hessian, penalty, sizes } = this.#lagrangian;
    hessian.sharpen(sizes);
    return hessian.centerAt(this.point, penalty.multipliers, sizes);
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.#lagrangian.hessian.multiply(v, out);
  }
}
