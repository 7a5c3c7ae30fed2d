import type { Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { Lanczos } from './lanczos.js';
import {
  AT_ORIGIN,
  residualThreshold,
  type Goal,
  type Problem,
  type Solution,
  type Solver,
} from './problem.js';

/** The τ ≥ 0 at which ‖x + τ·p‖ = radius, from x·x, x·p and p·p. */
export function distanceToBoundary(xx: number, xp: number, pp: number, radius: number): number {
  const room = Math.max(0, 1 - xx / radius / radius);
  const along = xp / radius;
  const root = Math.sqrt(along * along + pp * room);
  return radius * (along > 0 ? room / (along + root) : (root - along) / pp);
}

/**
 * Riemannian CG from b, with full memory and the Euclidean metric. The Riemannian gradient at the
 * minimizer over a Krylov space is the next Lanczos vector, so the small problem is tridiagonal
 * (as in GLTR: Gould, Lucidi, Roma and Toint, 1999) and no iterate is formed on the way.
 *
 * While the minimizer is interior, CG's scalar recurrences stand in for the small problem. Once
 * the basis outgrows its memory, CG's vector recurrences carry the iterate too.
 */
export class KrylovSolver implements Solver {
  static readonly VECTORS = 2;
  #problem!: Problem;
  #generation = -1;
  /** b in the basis: ‖b‖ times the first axis. */
  readonly #g = [0.5];
  #multiplier = 0;

  // CG after #steps steps: x is the interior minimizer, and p the last direction.
  #steps = 0;
  #pivot = 0;
  #descent = 0;
  #xx = 0;
  #xp = 0;
  #pp = 0;
  #value = 0;
  #residual = 0;
  readonly #x: Float64Array;
  readonly #p: Float64Array;

  /**
   * @param exact On the boundary, go on beyond the remembered basis and pay for a second pass.
   * An outer step does not: that far in, almost all of the decrease has been found.
   */
  constructor(
    private readonly space: Workspace,
    private readonly lanczos: Lanczos,
    private readonly exact: boolean,
  ) {
    this.#x = space.vector();
    this.#p = space.vector();
  }

  reset(problem: Problem): void {
    this.#problem = problem;
    this.#generation = -1;
  }

  #begin(): void {
    const { lanczos } = this;
    if (this.#generation === lanczos.generation) return;
    this.#residual = this.#g[0] = lanczos.start(this.#problem.b);
    this.#generation = lanczos.generation;
    this.#multiplier = this.#problem.multiplier ?? 0;
    this.#steps = this.#xx = this.#xp = this.#pp = this.#value = 0;
  }

  *stiffness(): Task<number> {
    const { lanczos } = this;
    this.#begin();
    if (this.#g[0] === 0) return 0;
    if (lanczos.size === 0) yield* lanczos.extend(this.#problem.A);
    return Math.hypot(lanczos.T.diagonal[0], lanczos.T.offDiagonal[0]);
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { lanczos } = this;
    const { A, onSphere } = this.#problem;
    this.#begin();
    if (this.#g[0] === 0) {
      clear(out);
      return AT_ORIGIN;
    }
    if (lanczos.size === 0) yield* lanczos.extend(A);
    const resumedAt = lanczos.size;
    while (!onSphere && this.#staysInside(goal.radius)) {
      const { observer } = goal;
      if (observer) {
        if (observer.wantsPoint) this.#writeInterior(out);
        observer.see(this.#interior(), out, 1);
      }
      const enough = this.#residual <= residualThreshold(goal, A, Math.sqrt(this.#xx));
      if (enough || lanczos.exhausted || A.spent()) {
        this.#writeInterior(out);
        return this.#interior();
      }
      yield* lanczos.extend(A);
    }
    const justLeft = !onSphere && lanczos.size > Math.max(resumedAt, lanczos.capacity + 1);
    if (justLeft && (!this.exact || A.spent(lanczos.replayCost))) {
      return this.#truncate(goal.radius, out);
    }
    return yield* this.#solveOnBoundary(goal, out);
  }

  /** out = −(A + shift·I)⁻¹b within the basis: the part of a hard-case solution that b reaches. */
  *solveShifted(shift: number, out: Float64Array): Task<boolean> {
    const { lanczos } = this;
    const { A } = this.#problem;
    const available = this.#generation === lanczos.generation && lanczos.size > 0;
    if (!available || A.spent(lanczos.replayCost) || !lanczos.T.solveShifted(this.#g, shift)) {
      return false;
    }
    yield* lanczos.combine(A, lanczos.T.y, out);
    return true;
  }

  *#solveOnBoundary(goal: Goal, out: Float64Array): Task<Solution> {
    const { lanczos, exact } = this;
    const { T, capacity } = lanczos;
    const { A, onSphere } = this.#problem;
    const { radius, observer } = goal;
    const lastSize = lanczos.size + (goal.boundaryProducts ?? Infinity);
    for (let nextSolve = 0; ; yield* lanczos.extend(A)) {
      const size = exact ? lanczos.size : Math.min(lanczos.size, capacity);
      const reserve = exact && size >= capacity ? size - capacity + 2 : 0;
      const last =
        lanczos.exhausted || A.spent(reserve) || (!exact && size === capacity) || size >= lastSize;
      if (size < nextSolve && !last) continue;
      // Solving costs O(size), so long runs solve less often to stay linear.
      nextSolve = size + 1 + (size >> 7);
      T.solve(this.#g, radius, onSphere, this.#multiplier, size);
      const { value, multiplier, onBoundary } = T;
      this.#multiplier = multiplier;
      const residualNorm = Math.abs(T.offDiagonal[size - 1] * T.y[size - 1]);
      const solution = { value, multiplier, onBoundary, residualNorm };
      if (observer) {
        const atHand = observer.wantsPoint && size <= capacity;
        if (atHand) lanczos.combineRemembered(size, T.y, out);
        observer.see(solution, atHand ? out : undefined, 1);
      }
      if (
        !last &&
        !A.halted &&
        residualNorm > residualThreshold(goal, A, onBoundary ? radius : 0)
      ) {
        continue;
      }
      if (size <= capacity) lanczos.combineRemembered(size, T.y, out);
      else yield* lanczos.combine(A, T.y, out);
      // Lost orthogonality shows as a length that is slightly off.
      if (onBoundary) this.space.scale(radius / this.space.norm(out), out, out);
      return solution;
    }
  }

  /** Brings CG up to the end of the basis. False if it meets the boundary or negative curvature. */
  #staysInside(radius: number): boolean {
    const { lanczos, space } = this;
    const { diagonal, offDiagonal } = lanczos.T;
    // Steps beyond the memory need their vector, which only the newest step still has.
    if (lanczos.size > lanczos.capacity && this.#steps < lanczos.size - 1) return false;
    while (this.#steps < lanczos.size) {
      const j = this.#steps;
      const ratio = j > 0 ? offDiagonal[j - 1] / this.#pivot : 0;
      const pivot = j > 0 ? diagonal[j] - ratio * offDiagonal[j - 1] : diagonal[0];
      const descent = j > 0 ? -ratio * this.#descent : -this.#g[0];
      const length = descent / pivot;
      const xp = -ratio * this.#xp;
      const pp = 1 + ratio * ratio * this.#pp;
      const xx = this.#xx + length * (2 * xp + length * pp);
      if (!(pivot > 0 && Math.sqrt(xx) <= radius && xx > 1e-290)) return false;
      if (j === lanczos.capacity) this.#materialize();
      if (j >= lanczos.capacity) {
        space.axpby(1, lanczos.vector(j), -ratio, this.#p, this.#p);
        space.axpy(length, this.#p, this.#x);
      }
      this.#steps++;
      this.#pivot = pivot;
      this.#descent = descent;
      this.#xx = xx;
      this.#xp = xp + length * pp;
      this.#pp = pp;
      this.#value -= 0.5 * descent * length;
      this.#residual = Math.abs(offDiagonal[j] * length);
    }
    return Math.sqrt(this.#xx) <= radius;
  }

  /** Forms x and p from the remembered basis, just before it starts to forget. */
  #materialize(): void {
    const { lanczos } = this;
    const { T, capacity } = lanczos;
    T.solveShifted(this.#g, 0, capacity);
    lanczos.combineRemembered(capacity, T.y, this.#x);
    // p is conjugate to all but the last basis vector, and its last coordinate is 1.
    const lastAxis = Array.from({ length: capacity }, (_, i) =>
      i + 1 < capacity ? 0 : -this.#pivot,
    );
    T.solveShifted(lastAxis, 0, capacity);
    lanczos.combineRemembered(capacity, T.y, this.#p);
  }

  #interior(): Solution {
    return { value: this.#value, multiplier: 0, onBoundary: false, residualNorm: this.#residual };
  }

  #writeInterior(out: Float64Array): void {
    const { lanczos } = this;
    if (lanczos.size > lanczos.capacity) return this.space.copy(this.#x, out);
    lanczos.T.solveShifted(this.#g, 0);
    lanczos.combineRemembered(lanczos.size, lanczos.T.y, out);
  }

  /** Follows the direction on which CG left the region as far as the boundary, as Steihaug does. */
  #truncate(radius: number, out: Float64Array): Solution {
    const { lanczos, space } = this;
    const j = this.#steps;
    const { diagonal, offDiagonal } = lanczos.T;
    const ratio = offDiagonal[j - 1] / this.#pivot;
    const descent = -ratio * this.#descent;
    const sign = descent < 0 ? -1 : 1;
    const x = this.#x;
    space.axpby(sign, lanczos.vector(j), -sign * ratio, this.#p, out);
    const length = distanceToBoundary(
      space.dot(x, x),
      space.dot(x, out),
      space.dot(out, out),
      radius,
    );
    space.axpby(1, x, length, out, out);
    const curvature = diagonal[j] - ratio * offDiagonal[j - 1];
    const value = this.#value + length * (0.5 * length * curvature - Math.abs(descent));
    return { value, multiplier: 0, onBoundary: true, residualNorm: this.#residual };
  }
}
