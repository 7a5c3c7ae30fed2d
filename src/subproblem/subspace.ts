import { symmetricEigen } from '../linalg/eigen.js';
import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import type { Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import { DenseCore } from './dense.js';
import { basisSize } from './lanczos.js';
import { VariableMetric } from './metric.js';
import {
  AT_ORIGIN,
  residualThreshold,
  type Goal,
  type Problem,
  type Solution,
  type Solver,
} from './problem.js';
import { Sphere } from './sphere.js';

/** Each iteration solves a dense problem of this size at most, at O(size³). */
const LARGEST_SUBSPACE = 48;

/** Iterations in which the residual must halve, or the method has stalled. */
export const PATIENCE = 100;

function capacityFor(n: number): number {
  return Math.min(n, LARGEST_SUBSPACE, Math.max(6, basisSize(n, 16) >> 1));
}

/** Orthonormalizes short vectors, and drops those that depend on the ones before. */
function orthonormalized(vectors: number[][]): number[][] {
  const kept: number[][] = [];
  for (const vector of vectors) {
    let norm = Math.hypot(...vector);
    for (let pass = 0; pass < 3 && norm > 0; pass++) {
      for (const other of kept) {
        const overlap = other.reduce((sum, entry, i) => sum + entry * vector[i], 0);
        other.forEach((entry, i) => (vector[i] -= overlap * entry));
      }
      const before = norm;
      norm = Math.hypot(...vector);
      if (norm <= 0.7 * before) continue;
      kept.push(vector.map((entry) => entry / norm));
      break;
    }
  }
  return kept;
}

/**
 * Riemannian CG in any metric and from any start. Each step minimizes exactly over the remembered
 * vectors and the new Riemannian gradient, at one product. A full memory restarts from the
 * iterate, the last step and the lowest Ritz vectors.
 */
export class SubspaceSolver implements Solver {
  #problem!: Problem;
  #size = 0;
  readonly #basis: Rows;
  /** A times each basis vector. */
  readonly #images: Rows;
  /** VᵀAV and Vᵀb. */
  readonly #projected: number[][] = [];
  readonly #slopes: number[] = [];
  readonly #small: DenseCore;
  readonly #sphere: Sphere;
  readonly #residual: Float64Array;
  readonly #scratch: number;
  #coordinates: number[] = [];
  #previous: number[] = [];
  #multiplier = NaN;

  static footprint(n: number): number {
    const capacity = capacityFor(n);
    const small = DenseCore.footprint(capacity) + Rows.recombineFootprint(capacity);
    return 2 * Rows.footprint(capacity, n) + (1 + Sphere.VECTORS) * strideOf(n) + small;
  }

  constructor(private readonly space: Workspace) {
    const capacity = capacityFor(space.n);
    this.#basis = new Rows(space, capacity);
    this.#images = new Rows(space, capacity);
    this.#small = new DenseCore(space, capacity);
    this.#sphere = new Sphere(space);
    this.#residual = space.vector();
    this.#scratch = space.reserve(Rows.recombineFootprint(capacity));
  }

  reset(problem: Problem): void {
    this.#problem = problem;
    this.#size = 0;
    this.#coordinates = [];
    this.#previous = [];
    this.#multiplier = problem.multiplier ?? NaN;
  }

  /** Adds a direction, at one product. False if the subspace holds it already. */
  *add(direction: Float64Array): Task<boolean> {
    const slot = this.#freeSlot();
    if (!slot) return false;
    this.space.copy(direction, slot);
    return yield* this.#adopt(slot);
  }

  *solve(goal: Goal, out: Float64Array): Task<Solution> {
    const { space } = this;
    const { A, b, preconditioner } = this.#problem;
    const typical = space.norm(b) / goal.radius;
    this.#sphere.metric = preconditioner && new VariableMetric(preconditioner, typical);
    let best = Infinity;
    for (let waited = 0; ; waited++) {
      const solution = this.#minimize(goal.radius, out);
      if (this.#size > 0) {
        goal.observer?.see(solution, out, 1);
        const { residualNorm } = solution;
        if (residualNorm <= residualThreshold(goal, A, space.norm(out))) return solution;
        if (residualNorm < best / 2) [best, waited] = [residualNorm, 0];
        if (waited > PATIENCE || A.spent()) return solution;
      }
      if (!(yield* this.#addGradient(out, solution, typical))) return solution;
    }
  }

  /** Puts the minimizer over the subspace in x, and its residual in #residual. */
  #minimize(radius: number, x: Float64Array): Solution {
    const { space } = this;
    const { b, onSphere } = this.#problem;
    const size = this.#size;
    const small = this.#small;
    const residual = this.#residual;
    clear(x);
    space.copy(b, residual);
    if (size === 0) return { ...AT_ORIGIN, residualNorm: space.norm(b) };
    for (let i = 0; i < size; i++) {
      const row = small.matrix.row(i);
      for (let j = 0; j < size; j++) row[j] = this.#projected[i][j];
      small.vector[i] = this.#slopes[i];
    }
    small.reduce(size);
    const { value, multiplier, onBoundary } = small.solve(radius, onSphere, this.#multiplier);
    this.#multiplier = multiplier;
    [this.#previous, this.#coordinates] = [this.#coordinates, this.#previous];
    for (let i = 0; i < size; i++) this.#coordinates[i] = small.vector[i];
    this.#coordinates.length = size;
    this.#basis.accumulate(size, 1, x, small.vector);
    this.#images.accumulate(size, 1, residual, small.vector);
    const residualNorm = space.norm(residual, space.axpyDot(multiplier, x, residual, residual));
    return { value, multiplier, onBoundary, residualNorm };
  }

  *#addGradient(
    x: Float64Array,
    { onBoundary, multiplier }: Solution,
    typical: number,
  ): Task<boolean> {
    const sphere = this.#sphere;
    const slot = this.#freeSlot();
    if (!slot) return false;
    if (sphere.metric && onBoundary) {
      yield* sphere.moveTo(x, multiplier);
      yield* sphere.gradient(this.#residual, slot);
    } else if (sphere.metric) {
      sphere.metric.moveTo(this.#size === 0 && this.#problem.onSphere ? typical : multiplier);
      yield* sphere.metric.solve(this.#residual, slot);
    }
    if (sphere.metric && (yield* this.#adopt(slot))) return true;
    this.space.copy(this.#residual, slot);
    return yield* this.#adopt(slot);
  }

  #freeSlot(): Float64Array | undefined {
    if (this.#size === this.space.n) return undefined;
    if (this.#size === this.#basis.count) this.#restart();
    return this.#basis.row(this.#size);
  }

  *#adopt(v: Float64Array): Task<boolean> {
    const { space } = this;
    const { A, b } = this.#problem;
    const basis = this.#basis;
    const k = this.#size;
    const norm = basis.orthogonalize(k, v);
    if (norm === 0) return false;
    space.normalize(v, v, norm);
    const image = this.#images.row(k);
    yield* A.multiply(v, image);
    A.note(space.norm(image));
    basis.project(k + 1, image);
    this.#projected[k] ??= [];
    for (let j = 0; j <= k; j++) this.#projected[k][j] = this.#projected[j][k] = basis.weights[j];
    this.#slopes[k] = space.dot(v, b);
    this.#size++;
    return true;
  }

  #restart(): void {
    const size = this.#size;
    const basis = this.#basis;
    const padded = (list: number[]): number[] =>
      Array.from({ length: size }, (_, i) => list[i] ?? 0);
    const projected = this.#projected.slice(0, size).map(padded);
    const lowest = symmetricEigen(projected)
      .slice(0, Math.floor(size / 3))
      .map(({ vector }) => vector);
    const kept = orthonormalized([padded(this.#coordinates), padded(this.#previous), ...lowest]);
    basis.recombine(size, kept, this.#scratch);
    this.#images.recombine(size, kept, this.#scratch);
    this.#size = kept.length;
    for (let k = 0; k < kept.length; k++) {
      basis.project(k + 1, this.#images.row(k));
      for (let j = 0; j <= k; j++) this.#projected[k][j] = this.#projected[j][k] = basis.weights[j];
      this.#slopes[k] = this.space.dot(basis.row(k), this.#problem.b);
    }
    // The iterate is now the first basis vector.
    this.#coordinates = [1];
  }
}
