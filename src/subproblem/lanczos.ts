import { Rows } from '../linalg/rows.js';
import { strideOf, type Workspace } from '../linalg/workspace.js';
import { DONE, type Task } from '../support/task.js';
import { clear } from '../support/vectors.js';
import type { Products } from './problem.js';
import { Tridiagonal } from './tridiagonal.js';

/** The doubles (16 MiB) that a basis may take, when that is more than its least size. */
const BASIS_BUDGET = 2 ** 21;
const LONGEST_BASIS = 1000;

/** How many vectors to remember: all of a small space, `least` of a large one, fewer of a huge one. */
export function basisSize(n: number, least: number): number {
  const affordable = Math.max(
    4,
    Math.min(least, Math.floor(1e8 / n)),
    Math.floor(BASIS_BUDGET / n),
  );
  return Math.min(n + 1, affordable, LONGEST_BASIS);
}

/**
 * The Lanczos process A·V = V·T + β·v·eᵀ in bounded memory. The first `capacity` vectors are
 * kept; later ones pass through three slots, and are made again if a combination needs them.
 */
export class Lanczos {
  readonly T = new Tridiagonal();
  /** The space is invariant under A: T holds all that the start can reveal. */
  exhausted = false;
  /** Rises with every start, so that a user can tell when another has taken the basis over. */
  generation = 0;
  readonly #basis: Rows;

  static footprint(n: number, capacity: number): number {
    return capacity * strideOf(n) + Rows.footprint(3, n) + capacity + 16;
  }

  /** @param reorthogonalize Keep the remembered vectors orthogonal: fewer products, more time. */
  constructor(
    private readonly space: Workspace,
    readonly capacity: number,
    private readonly reorthogonalize: boolean,
  ) {
    this.#basis = new Rows(space, capacity + 3);
  }

  get size(): number {
    return this.T.size;
  }

  /** β: the norm of what the last product added to the space. */
  get coupling(): number {
    return this.T.offDiagonal[this.T.size - 1];
  }

  /** The products that `combine` takes for all of the basis. */
  get replayCost(): number {
    return this.size > this.capacity ? this.size - this.capacity + 1 : 0;
  }

  /** Basis vector j, which must be remembered or among the last three. */
  vector(j: number): Float64Array {
    return this.#basis.row(this.#slot(j));
  }

  #slot(j: number): number {
    return j < this.capacity ? j : this.capacity + (j % 3);
  }

  /** Begins again from v, which may be `vector(0)`. Returns ‖v‖. */
  start(v: Float64Array): number {
    this.generation++;
    this.T.size = 0;
    const norm = this.space.normalize(v, this.vector(0));
    this.exhausted = norm === 0;
    return norm;
  }

  /** One product, and one more row of T. */
  extend(A: Products): Task {
    const j = this.T.size;
    const pending = A.multiply(this.vector(j), this.vector(j + 1));
    if (pending !== DONE) return this.#extendAfter(pending, A);
    A.note(this.#orthonormalize(this.T.size++));
    return DONE;
  }

  *#extendAfter(pending: Task, A: Products): Task {
    yield* pending;
    A.note(this.#orthonormalize(this.T.size++));
  }

  #offset(j: number): number {
    return this.#basis.offset + this.#slot(j) * this.#basis.stride;
  }

  /** Turns A·vⱼ, in the next slot, into vⱼ₊₁. Returns the norm that it had. */
  #orthonormalize(j: number): number {
    const { space, T } = this;
    const { kernels, n } = space;
    const v = this.#offset(j);
    const w = this.#offset(j + 1);
    const next = this.vector(j + 1);
    const previous = j > 0 ? T.offDiagonal[j - 1] : 0;
    const alpha =
      j > 0 ? kernels.axpyDot(-previous, this.#offset(j - 1), w, v, n) : kernels.dot(w, v, n);
    let beta = space.norm(next, kernels.axpyDot(-alpha, v, w, w, n));
    if (this.reorthogonalize && j + 1 < this.capacity) {
      // Against the first two vectors, the recurrence has just done the work.
      if (j + 1 === n) beta = 0;
      else if (j > 1 || beta < 1e-3 * Math.abs(alpha)) {
        beta = this.#basis.orthogonalize(j + 1, next, beta);
      }
    }
    if (beta > 0) space.normalize(next, next, beta);
    else this.exhausted = true;
    T.diagonal[j] = alpha;
    T.offDiagonal[j] = beta;
    return Math.max(Math.abs(alpha), beta, previous);
  }

  /** out = V·y over the first `count` vectors, which must be remembered. */
  combineRemembered(count: number, y: readonly number[], out: Float64Array): void {
    clear(out);
    this.#basis.combine(count, y, 1, out);
  }

  /** out = V·y over the whole basis, at `replayCost` products. */
  *combine(A: Products, y: readonly number[], out: Float64Array): Task {
    const { size, capacity } = this;
    this.combineRemembered(Math.min(size, capacity), y, out);
    if (size <= capacity) return;
    // The last pass restores the vector that `extend` will need next.
    for (let j = capacity; j <= size; j++) {
      yield* A.multiply(this.vector(j - 1), this.vector(j));
      A.note(this.#orthonormalize(j - 1));
      if (j < size) this.space.axpy(y[j], this.vector(j), out);
    }
  }
}
