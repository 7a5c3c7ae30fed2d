import type { Workspace } from '../../linalg/workspace.js';
import type { Random } from '../../support/random.js';
import type { Task } from '../../support/task.js';
import { VariableMetric } from '../metric.js';
import { residualThreshold, type Goal, type Problem, type Solution } from '../problem.js';
import { Sphere } from '../sphere.js';

/** Steps after which the running Ax is replaced by a true product, before its error builds up. */
const REFRESH_EVERY = 200;

/** q along the great circle through x and a unit tangent d. */
export interface Circle {
  readonly xAx: number;
  readonly dAd: number;
  readonly bx: number;
  readonly bd: number;
  /** The derivative of q along d. */
  readonly slope: number;
}

/** A point on the paper's unit sphere, with what its solvers need there. Radius Δ is b/Δ. */
export class SphereIterate {
  static get VECTORS(): number {
    return 6 + Sphere.VECTORS;
  }

  readonly x: Float64Array;
  readonly b: Float64Array;
  /** (A − μI)x + b, the Euclidean Riemannian gradient. */
  readonly residual: Float64Array;
  /** A unit tangent, set by `aim`. */
  readonly tangent: Float64Array;
  readonly sphere: Sphere;
  /** The affine Rayleigh quotient μₓ = xᵀAx + bᵀx. */
  mu = 0;
  residualNorm = 0;
  bNorm = 0;
  problem!: Problem;
  #goal!: Goal;
  readonly #Ax: Float64Array;
  readonly #Ad: Float64Array;
  #xAx = 0;
  #age = 0;

  constructor(readonly space: Workspace) {
    this.x = space.vector();
    this.b = space.vector();
    this.residual = space.vector();
    this.tangent = space.vector();
    this.#Ax = space.vector();
    this.#Ad = space.vector();
    this.sphere = new Sphere(space);
  }

  pose(problem: Problem, goal: Goal, preconditioned: boolean): void {
    this.problem = problem;
    this.#goal = goal;
    this.space.scale(1 / goal.radius, problem.b, this.b);
    this.bNorm = this.space.norm(this.b);
    const preconditioner = preconditioned ? problem.preconditioner : undefined;
    this.sphere.metric = preconditioner && new VariableMetric(preconditioner, this.bNorm);
  }

  /** The residual that the goal asks for, on the unit sphere. */
  get threshold(): number {
    const { radius } = this.#goal;
    return residualThreshold(this.#goal, this.problem.A, radius) / radius;
  }

  get solution(): Solution {
    const { radius } = this.#goal;
    const value = (this.mu - 0.5 * this.#xAx) * radius * radius;
    return {
      value,
      multiplier: -this.mu,
      onBoundary: true,
      residualNorm: this.residualNorm * radius,
    };
  }

  writeTo(out: Float64Array): void {
    this.space.scale(this.#goal.radius, this.x, out);
  }

  /** Draws x from the Haar measure. Call `evaluate` next. */
  randomize(random: Random): void {
    random.fillNormal(this.x);
  }

  /** Takes whatever is in x to the sphere, and evaluates there at one product. */
  *evaluate(): Task {
    const { A } = this.problem;
    this.space.normalize(this.x, this.x);
    yield* A.multiply(this.x, this.#Ax);
    A.note(this.space.norm(this.#Ax));
    this.#age = 0;
    this.#measure();
  }

  /** Whether a solver should stop. A running residual is confirmed by a true one first. */
  *isFinished(cap: number): Task<boolean> {
    const { A } = this.problem;
    const small = (): boolean => this.residualNorm <= Math.min(this.threshold, cap);
    if (!A.spent() && this.#age >= (small() ? 1 : REFRESH_EVERY)) yield* this.evaluate();
    return small() || A.spent();
  }

  /** Sets `tangent` to the unit vector along sign·direction, at one product. */
  *aim(sign: number, direction: Float64Array): Task<Circle | undefined> {
    const { space, x, tangent: d } = this;
    const { A } = this.problem;
    space.axpby(sign, direction, -sign * space.dot(direction, x), x, d);
    if (space.normalize(d, d) === 0 || Math.abs(space.dot(d, x)) > 1e-8) return undefined;
    yield* A.multiply(d, this.#Ad);
    A.note(space.norm(this.#Ad));
    const [xAx, dAd] = [this.#xAx, space.dot(d, this.#Ad)];
    return {
      xAx,
      dAd,
      bx: this.mu - xAx,
      bd: space.dot(this.b, d),
      slope: space.dot(this.residual, d),
    };
  }

  /** x = cos·x + sin·tangent: the retraction of tan·tangent. */
  advance(cos: number, sin: number): void {
    const { space, x } = this;
    space.axpby(cos, x, sin, this.tangent, x);
    const norm = space.normalize(x, x);
    space.axpby(cos / norm, this.#Ax, sin / norm, this.#Ad, this.#Ax);
    this.#age++;
    this.#measure();
    this.#goal.observer?.see(this.solution, x, this.#goal.radius);
  }

  #measure(): void {
    const { space, x, b, residual } = this;
    this.#xAx = space.dot(x, this.#Ax);
    this.mu = this.#xAx + space.dot(b, x);
    space.axpby(1, this.#Ax, -this.mu, x, residual);
    this.residualNorm = space.norm(residual, space.axpyDot(1, b, residual, residual));
  }
}

/** The paper's ℛ: takes an iterate to a stationary point, with a residual of at most `cap`. */
export interface LocalSolver {
  run(iterate: SphereIterate, cap: number): Task;
}

/**
 * Near the hard case, λ is less accurate than the residual suggests. This goes on towards a
 * smaller residual for a limited time, and then makes sure of the goal again.
 */
export function* polish(iterate: SphereIterate, solver: LocalSolver): Task {
  const { A } = iterate.problem;
  const { limit } = A;
  A.limit = Math.min(limit, 2 * A.count + 20);
  yield* solver.run(iterate, Math.max(iterate.threshold / 100, 16 * Number.EPSILON * A.magnitude));
  A.limit = limit;
  yield* solver.run(iterate, Infinity);
}
