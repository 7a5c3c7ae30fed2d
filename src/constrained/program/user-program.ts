import type { Point } from '../../linalg/point.js';
import type { Sparse } from '../../linalg/sparse/pattern.js';
import type { Workspace } from '../../linalg/workspace.js';
import type { RunContext } from '../../minimize/context.js';
import type { Objective } from '../../minimize/objective.js';
import { ScaledPreconditioner } from '../../minimize/step/preconditioner.js';
import type { Task } from '../../support/task.js';
import { LagrangianHessian } from './hessian.js';
import type { Iterate, Program } from './program.js';
import type { ConstraintSystem } from './system.js';

/** An iterate with the point that the objective knows it by. */
export interface UserIterate extends Iterate {
  readonly point: Point;
}

/** The user's objective, bounds and constraints. */
export class UserProgram implements Program {
  /** Three points, and those of the preconditioner and the Hessian. */
  static get VECTORS(): number {
    return 6 + ScaledPreconditioner.VECTORS + LagrangianHessian.VECTORS;
  }

  readonly n: number;
  readonly m: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly lowerBound: number;
  readonly scale: Float64Array | undefined;
  readonly hessian: LagrangianHessian;
  readonly #preconditioner: ScaledPreconditioner | undefined;

  /**
   * @param first The point that the first iterate is to have.
   * @param space Has room for two vectors of length n + m.
   */
  constructor(
    private readonly context: RunContext,
    private readonly objective: Objective,
    readonly system: ConstraintSystem,
    private first: Point | undefined,
    space: Workspace,
  ) {
    const { box } = context;
    const n = (this.n = context.space.n);
    this.m = system.lower.length;
    const lower = (this.lower = space.vector());
    const upper = (this.upper = space.vector());
    for (let j = 0; j < lower.length; j++) {
      lower[j] = j >= n ? system.lower[j - n] : box ? box.lower[j] : -Infinity;
      upper[j] = j >= n ? system.upper[j - n] : box ? box.upper[j] : Infinity;
    }
    this.lowerBound = objective.lowerBound;
    this.scale = context.scale;
    this.hessian = new LagrangianHessian(context, objective, system);
    this.#preconditioner = context.options.preconditioner && new ScaledPreconditioner(context);
  }

  get accuracy(): number {
    return this.hessian.accuracy;
  }

  createIterate(own: Workspace): UserIterate {
    const { space } = this.context;
    const point = this.first ?? { x: space.vector(), gradient: space.vector(), f: NaN };
    this.first = undefined;
    const { f, gradient } = point;
    return {
      v: own.vector(),
      f,
      values: own.vector(this.m),
      gradient,
      jacobian: undefined!,
      point,
    };
  }

  *evaluate(iterate: UserIterate): Task {
    const { point, v } = iterate;
    for (let j = 0; j < this.n; j++) point.x[j] = v[j];
    this.hessian.forget(point);
    yield* this.objective.evaluate(point);
    yield* this.system.evaluate(point.x, iterate.values);
    iterate.f = point.f;
  }

  *differentiate(iterate: UserIterate): Task {
    const { point, values, jacobian } = iterate;
    yield* this.objective.differentiate(point);
    iterate.jacobian = yield* this.system.jacobianAt(point.x, values, jacobian);
  }

  /** @param withObjective False leaves f's part out. */
  curveAt(
    { point, jacobian }: UserIterate,
    multipliers: Float64Array,
    sizes: Float64Array,
    withObjective: boolean = true,
  ): Task<Sparse | undefined> {
    return this.hessian.centerAt(point, jacobian, multipliers, sizes, withObjective);
  }

  *diagonalAt({ point }: UserIterate): Task<Float64Array | undefined> {
    if (this.#preconditioner) yield* this.#preconditioner.moveTo(point.x);
    return this.#preconditioner?.solverFor(undefined, undefined).diagonal;
  }

  multiply(v: Float64Array, out: Float64Array): Task {
    return this.hessian.multiply(v, out);
  }

  noise({ point }: UserIterate): number {
    return this.objective.rounding(point) + this.objective.noise(point);
  }

  noiseOf(row: number): number {
    return this.system.noiseOf(row);
  }

  addGradientErrors(multipliers: Float64Array, out: Float64Array): void {
    const own = this.objective.gradientError;
    for (let j = 0; own && j < this.n; j++) out[j] += own[j];
    this.system.addErrors(multipliers, out);
  }

  /** Only accuracy is asked of f. Its own ways round a valley know nothing of the constraints. */
  *refine(sizes: Float64Array, isEnding: boolean): Task<'point' | 'model' | undefined> {
    const refined = isEnding ? yield* this.objective.refine('accuracy') : undefined;
    if (refined) this.hessian.discard();
    const outdated = refined ?? (this.hessian.sharpen(sizes) ? 'model' : undefined);
    return this.system.refine() ? 'point' : outdated;
  }
}
