import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import { distanceToBoundary } from './krylov.js';
import { VariableMetric } from './metric.js';
import {
  AT_ORIGIN,
  residualThreshold,
  type Goal,
  type Problem,
  type Solution,
  type Solver,
} from './problem.js';

/**
 * Preconditioned CG on (A + shift·I)x = −b, cut off at the boundary or on negative curvature
 * (Steihaug, 1983). It is the method `'steihaug'`, Algorithm 4's test for an interior minimizer,
 * and the preconditioned form of the certificate.
 */
export class TruncatedCG implements Solver {
  static readonly VECTORS = 3;
  shift = 0;
  /** The last direction, and its Rayleigh quotient with A + shift·I. */
  readonly direction: Float64Array;
  curvature = 0;
  #problem!: Problem;
  readonly #residual: Float64Array;
  readonly #work: Float64Array;

  constructor(private readonly space: Workspace) {
    this.direction = space.vector();
    this.#residual = space.vector();
    this.#work = space.vector();
  }

  reset(problem: Problem): void {
    this.#problem = problem;
  }

  /** With an infinite radius, negative curvature leaves x where it was and reports the boundary. */
  *solve(goal: Goal, x: Float64Array): Task<Solution> {
    const { space, direction: p, shift } = this;
    const { A, b, preconditioner } = this.#problem;
    const r = this.#residual;
    const work = this.#work;
    clear(x);
    // Working with b/‖b‖ keeps the squares below in range.
    const unit = space.normalize(b, r);
    if (unit === 0) return AT_ORIGIN;
    const radius = goal.radius / unit;
    const metric = preconditioner && new VariableMetric(preconditioner, A.magnitude);
    metric?.moveTo(shift);
    let [value, rr, rz, xx] = [0, 1, 0, 0];
    const state = (onBoundary: boolean): Solution => {
      return {
        value: value * unit * unit,
        multiplier: 0,
        onBoundary,
        residualNorm: Math.sqrt(rr) * unit,
      };
    };
    let onBoundary: boolean;
    clear(p);
    do {
      if (metric) yield* metric.solve(r, work);
      const previous = rz;
      rz = metric ? space.dot(r, work) : rr;
      space.axpby(-1, metric ? work : r, previous && rz / previous, p, p);
      yield* A.multiply(p, work);
      const pp = space.dot(p, p);
      const xp = space.dot(x, p);
      const pAp = space.axpyDot(shift, p, work, p);
      this.curvature = pAp / pp;
      A.note(Math.abs(this.curvature - shift));
      let length = rz / pAp;
      onBoundary = !(pAp > 0 && Math.sqrt(xx + length * (2 * xp + length * pp)) <= radius);
      if (onBoundary) length = radius < Infinity ? distanceToBoundary(xx, xp, pp, radius) : 0;
      value += length * (0.5 * length * pAp - rz);
      xx = space.axpyDot(length, p, x, x);
      rr = space.axpyDot(length, work, r, r);
      goal.observer?.see(state(onBoundary), x, unit);
    } while (
      !onBoundary &&
      !A.spent() &&
      Math.sqrt(rr) * unit > residualThreshold(goal, A, Math.sqrt(xx) * unit)
    );
    space.scale(unit, x, x);
    return state(onBoundary);
  }
}
