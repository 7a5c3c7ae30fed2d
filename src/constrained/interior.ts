import { multiply } from '../linalg/sparse/arithmetic.js';
import type { Goal } from '../subproblem/problem.js';
import type { Task } from '../support/task.js';
import type { RunContext } from '../minimize/context.js';
import type { Model } from '../minimize/step/model.js';
import type { ProjectedStepper } from '../minimize/step/projected-step.js';
import { Barrier, type Rows } from './barrier.js';
import type { AugmentedLagrangian } from './lagrangian.js';

/** Each round costs a factorization. */
const MAX_ROUNDS = 60;

/** After a whole step, μ falls by this factor. */
const FALL = 0.1;

/** The path ends once the active set has been clear for so many long steps with μ below the second share, or at the last. */
const STEADY = 2;
const DEEP = 1e-8;
const DEEPEST = 1e-14;

/** The barrier's terms grow so large that a solve can get no nearer than this share of them. */
const ROUNDING = 1e-13;

/** The side that each constraint and each variable is pressed against: 1 for the lower, −1 for the upper, or 0. */
export interface ActiveSides {
  readonly ofConstraints: Int8Array;
  readonly ofVariables: Int8Array;
}

/**
 * Finds the active set of the piecewise model along the central path (Nocedal and Wright, 16.6).
 * Its rounds hardly grow with the number of limits that have to change, however stiff the penalty is.
 */
export class InteriorPath {
  constructor(
    private readonly context: RunContext,
    private readonly model: Model,
    private readonly lagrangian: AugmentedLagrangian,
    private readonly limits: Pick<ProjectedStepper, 'low' | 'high'> | undefined,
  ) {}

  #constraints(reach: number): Rows {
    const { system, penalty, sizes, center } = this.lagrangian;
    return {
      length: center.values.length,
      low: (i) => system.lower[i] - center.values[i],
      high: (i) => system.upper[i] - center.values[i],
      margin: (i) => reach * sizes.ofConstraints[i],
      softness: (i) => 1 / penalty.weights[i],
      shift: (i) => penalty.multipliers[i] / penalty.weights[i],
    };
  }

  #bounds(reach: number): Rows {
    const { limits } = this;
    return {
      length: this.context.space.n,
      low: (j) => limits?.low[j] ?? -Infinity,
      high: (j) => limits?.high[j] ?? Infinity,
      margin: () => reach,
      softness: () => 0,
      shift: () => 0,
    };
  }

  /** What the gradient, or a constraint's force, does over such a move, on average. */
  #typicalWork(reach: number, slopes: Float64Array, gradient: Float64Array): number {
    const { center, sizes } = this.lagrangian;
    const { scale } = this.model;
    this.lagrangian.gradientFor(center, slopes, gradient);
    const work =
      gradient.reduce((sum, slope, j) => sum + Math.abs(slope * (scale?.[j] ?? 1)), 0) +
      slopes.reduce((sum, slope, i) => sum + Math.abs(slope) * sizes.ofConstraints[i], 0);
    return (reach * work) / (gradient.length + slopes.length);
  }

  /**
   * Leaves its last step in `target`, and another subproblem posed. `face` and `b` are scratch.
   * @returns Nothing if there are no inequalities, a number is not finite, or the factor is lost on the way.
   */
  *follow(
    goal: Goal,
    maxProducts: number,
    [target, face, b]: readonly Float64Array[],
  ): Task<ActiveSides | undefined> {
    const { model, lagrangian, limits } = this;
    const { space } = this.context;
    const { center, penalty, stiffnesses } = lagrangian;
    const slopes = center.values.map((value, i) => penalty.slopeAt(i, value));
    const reach = Math.min(1, goal.radius / Math.sqrt(space.n));
    const first = this.#typicalWork(reach, slopes, b);
    const rows = new Barrier(this.#constraints(reach), first);
    const bounds = new Barrier(this.#bounds(reach), first);
    if (!(first > 0 && first < Infinity && rows.barred.length + bounds.barred.length > 0)) {
      return undefined;
    }

    const [scale, changes] = [model.scale ?? target.map(() => 1), slopes.slice()];
    const [move, bends, pushes] = [0, 0, 0].map(() => new Float64Array(space.n));
    for (let j = 0; j < space.n; j++) face[j] = Number(!limits || limits.low[j] < limits.high[j]);
    let [mu, share, steady, ridge] = [first, 0.5, 0, 0];
    lagrangian.barrier = bends;
    try {
      for (let round = 0; round < MAX_ROUNDS && steady < STEADY && mu > DEEPEST * first; round++) {
        const aim = Math.max(FALL, (1 - share) ** 2) * mu;
        rows.condense(aim, stiffnesses, slopes);
        bounds.condense(aim, bends.fill(0), pushes);
        lagrangian.gradientFor(center, slopes, b);
        for (let j = 0; j < b.length; j++) {
          bends[j] = (bends[j] + ridge) / scale[j] ** 2;
          b[j] = face[j] && b[j] * scale[j] + pushes[j];
        }
        model.factored?.outdate();
        model.multiplier = 0;
        model.pose(face, b);
        const residual = Math.max(goal.residual, ROUNDING * space.norm(b));
        // The radius's multiplier is kept. One that rose and fell with each round would never let the path settle.
        ridge += (yield* model.solve({ ...goal, residual }, maxProducts, target)).multiplier;
        for (let j = 0; j < b.length; j++) move[j] = (target[j] *= face[j]) * scale[j];
        multiply(center.jacobian, move, changes);
        share = Math.min(rows.aim(changes, aim), bounds.aim(target, aim));
        if (!(share > 0 && model.factored?.isWhole)) return undefined;
        const doubts = rows.advance(share, aim) + bounds.advance(share, aim);
        steady = doubts === 0 && share > 0.5 && mu < DEEP * first ? steady + 1 : 0;
        mu += share * (aim - mu);
      }
    } finally {
      lagrangian.barrier = undefined;
      model.factored?.outdate();
    }
    return { ofConstraints: rows.pressed, ofVariables: bounds.pressed };
  }
}
