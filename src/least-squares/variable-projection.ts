import type { Box } from '../linalg/box.js';
import type { Point } from '../linalg/point.js';
import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import { orRefused, type Task } from '../support/task.js';
import type { LinearModel } from './linear-model.js';

/** The test costs a few evaluations per parameter, and each trial point one per linear parameter. */
export const PROJECT_UP_TO = 50;

/** Residuals are linear if they miss a straight line by less than this share of their change. */
const STRAIGHT = 1e-6;

/** A column that is this near to the span of those before it would be solved for at the cost of half the digits. */
const DEPENDENT = 1e-7;

/** An amplitude beyond this leaves its column too near to underflow. */
const LARGEST = 1e250;

/**
 * Variable projection (Golub and Pereyra, 1973) for a black box. It finds the parameters in which
 * the residuals are jointly linear, and gives them their best values for the rest. That straightens
 * the valleys along which an amplitude makes up for a rate or a position.
 */
export class VariableProjection {
  /** The linear parameters. */
  linear: number[] = [];
  readonly #space: Workspace;
  readonly #base: Float64Array;
  readonly #work: Float64Array;
  readonly #other: Float64Array;
  readonly #known: Float64Array;
  #columns!: Rows;
  #basis!: Rows;
  #projected: Point | undefined;

  constructor(
    private readonly objective: LinearModel,
    private readonly box: Box | undefined,
  ) {
    const m = objective.residuals.space.n;
    const space = (this.#space = objective.residuals.space.child(m, 4 * strideOf(m), ''));
    this.#base = space.vector();
    this.#work = space.vector();
    this.#other = space.vector();
    this.#known = space.vector();
  }

  /** False if the residuals are not finite there. The run itself would not have gone there, so they may also refuse. */
  *#evaluate(x: Float64Array, out: Float64Array): Task<boolean> {
    if (!x.every(Number.isFinite)) return false;
    const work = (): Task => this.objective.residuals.evaluateInto(x, out);
    return (yield* orRefused(work, false)) !== false && out.every(Number.isFinite);
  }

  /** A value within the bounds, a step from `from` or as near to that as there is room for. */
  #beside(j: number, from: number, step: number): number {
    const { box } = this;
    if (!box) return from + step;
    const [ahead, behind] = [box.clamp(j, from + step), box.clamp(j, from - step)];
    return Math.abs(ahead - from) >= Math.abs(behind - from) ? ahead : behind;
  }

  /**
   * Tests each parameter in turn, together with those that have passed.
   * @param norms The Jacobian's column norms at x, where the residuals are `values`.
   * @param noise The norm of the noise in the residuals.
   */
  *findLinear(x: Float64Array, values: Float64Array, norms: Float64Array, noise: number): Task {
    const space = this.#space;
    const [base, far] = [this.#base, this.#other];
    const known = this.#known.fill(0);
    base.set(values);
    const size = space.norm(base);
    const target = x.slice();
    this.linear = [];
    for (let j = 0; j < x.length; j++) {
      // Far enough to change both the parameter and the residuals by their own size.
      const step =
        Math.max(Math.abs(x[j]), norms[j] > 0 ? (size + 1e3 * noise) / norms[j] : 0) *
        (1 + j / x.length);
      const moved = x.slice();
      const value = this.#beside(j, x[j], x[j] < 0 ? -step : step);
      moved[j] = value;
      if (value === x[j] || !(yield* this.#evaluate(moved, far))) continue;
      space.axpy(-1, base, far);
      const change = space.norm(far);
      const tolerance = STRAIGHT * (change + size) + 10 * noise;
      moved[j] = x[j] + 0.375 * (value - x[j]);
      if (!(change > 30 * tolerance && (yield* this.#isAt(moved, 0.375, far, tolerance)))) continue;
      // Two parameters may each be linear, but not together, as in a product.
      space.axpy(1, known, far);
      target[j] = value;
      const isJoint =
        this.linear.length === 0 ||
        (yield* this.#isAt(target, 1, far, tolerance + STRAIGHT * space.norm(known)));
      if (isJoint) {
        this.linear.push(j);
        known.set(far);
      } else target[j] = x[j];
    }
    const [m, count] = [space.n, this.linear.length];
    if (count === 0 || this.#columns?.count > count) return;
    const own = space.child(
      m,
      2 * Rows.footprint(count + 1, m),
      `Variable projection for ${m} residuals`,
    );
    this.#columns = new Rows(own, count + 1);
    this.#basis = new Rows(own, count + 1);
  }

  /** Whether the residuals at x are the base plus a share of the given change. */
  *#isAt(x: Float64Array, share: number, change: Float64Array, tolerance: number): Task<boolean> {
    const [space, miss] = [this.#space, this.#work];
    if (!(yield* this.#evaluate(x, miss))) return false;
    space.axpy(-1, this.#base, miss);
    space.axpy(-share, change, miss);
    return space.norm(miss) <= tolerance;
  }

  /** Moves an evaluated point to the best values of its linear parameters, if that lowers the cost. */
  *improve(point: Point): Task {
    if (this.linear.length === 0) return;
    const { objective } = this;
    const projected = (this.#projected ??= { ...point, x: point.x.slice() });
    projected.x.set(point.x);
    if (!(yield* this.#project(projected.x))) return;
    yield* objective.evaluate(projected);
    // The parameters were linear where they were tested, which need not hold everywhere.
    if (!(projected.f < point.f || (projected.f < Infinity && Number.isNaN(point.f)))) return;
    point.x.set(projected.x);
    point.f = projected.f;
    objective.residuals.at(point).set(objective.residuals.at(projected));
  }

  /** Under a robust loss, weighs the rows as the model's point does: one step of reweighted least squares. */
  #reweight(): void {
    const { loss, residuals, center } = this.objective;
    if (!loss) return;
    const weights = this.#work;
    loss.reweight(residuals.at(center!), 1, weights, this.#other);
    for (let k = 0; k <= this.linear.length; k++) {
      const column = this.#columns.row(k);
      for (let i = 0; i < column.length; i++) column[i] *= weights[i];
    }
  }

  /** Gives x's linear parameters their best values. False, with x as it was, if it cannot. */
  *#project(x: Float64Array): Task<boolean> {
    const { linear, box } = this;
    const columns = this.#columns;
    const { space } = columns;
    // From zero, so that a model far larger than the data cannot swamp them.
    const origin = x.slice();
    for (const j of linear) origin[j] = box ? box.clamp(j, 0) : 0;
    const base = columns.row(linear.length);
    if (!(yield* this.#evaluate(origin, base))) return false;
    const size = space.norm(base);
    const steps: number[] = [];
    for (const [k, j] of linear.entries()) {
      const [column, from] = [columns.row(k), origin[j]];
      let step = x[j] - from || 1;
      for (let tries = 0; tries < 5; tries++) {
        origin[j] = this.#beside(j, from, step);
        steps[k] = origin[j] - from;
        const isFinite = yield* this.#evaluate(origin, column);
        origin[j] = from;
        if (isFinite) space.axpy(-1, base, column);
        else column.fill(0);
        const change = space.norm(column);
        // A change that is small beside the residuals has lost digits.
        if (change >= 1e-3 * size || (isFinite && Math.abs(steps[k]) < Math.abs(step) / 2)) break;
        step *= !isFinite ? 1e-100 : change > 0 ? size / change : 1e100;
        if (!(Math.abs(step) < LARGEST)) break;
      }
    }
    this.#reweight();
    const present = linear.map((j, k) => (x[j] - origin[j]) / steps[k] || 0);
    const held = new Map<number, number>();
    for (let isInside = false; !isInside;) {
      isInside = true;
      for (const [k, factor] of this.#solve(held, present).entries()) {
        const j = linear[k];
        const from = box ? box.clamp(j, 0) : 0;
        const wanted = from + factor * steps[k];
        origin[j] = box ? box.clamp(j, wanted) : wanted;
        if (!(Math.abs(wanted) < LARGEST)) return false;
        if (origin[j] === wanted || held.has(k)) continue;
        held.set(k, (origin[j] - from) / steps[k]);
        isInside = false;
      }
    }
    x.set(origin);
    return true;
  }

  /**
   * The multiples of the columns that best cancel the base, by Gram-Schmidt. Those in `held`
   * are given, and a column that depends on others joins them with its present multiple.
   */
  #solve(held: Map<number, number>, present: readonly number[]): number[] {
    const [columns, basis] = [this.#columns, this.#basis];
    const { space } = columns;
    const count = this.linear.length;
    const target = basis.row(count);
    space.scale(-1, columns.row(count), target);
    const kept: number[] = [];
    for (let k = 0; k < count; k++) {
      const vector = basis.row(kept.length);
      if (held.has(k)) continue;
      const left =
        space.normalize(columns.row(k), vector) && basis.orthogonalize(kept.length, vector, 1);
      space.normalize(vector, vector, left);
      if (left > DEPENDENT) kept.push(k);
      else held.set(k, present[k]);
    }
    for (const [k, factor] of held) space.axpy(-factor, columns.row(k), target);
    const factors = this.linear.map((_, k) => held.get(k) ?? 0);
    for (let i = kept.length - 1; i >= 0; i--) {
      const column = columns.row(kept[i]);
      factors[kept[i]] = space.dot(basis.row(i), target) / space.dot(basis.row(i), column);
      space.axpy(-factors[kept[i]], column, target);
    }
    return factors;
  }
}
