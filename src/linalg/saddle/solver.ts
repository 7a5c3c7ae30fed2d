import type { Sparse } from '../sparse/pattern.js';
import { strideOf, type Workspace } from '../workspace.js';
import { DenseSaddleFactor } from './dense.js';
import { IterativeSaddleSolver } from './iterative.js';
import { multiplySaddle, type SaddleFactor, type SaddleMatrix } from './matrix.js';
import { analyzeSaddle, SparseSaddleFactor } from './sparse.js';

/** Up to this order, a dense factor takes less time than the analysis of a sparse one. */
const DENSE_UP_TO = 64;

/** Each refinement undoes the regularization in about one more direction. */
const MOST_REFINEMENTS = 10;

const ROUNDING = 16 * Number.EPSILON;

/** Solves saddle-point systems by a regularized factor, and then refines the regularization away. */
export class SaddleSolver {
  /** What the last solution leaves of its right-hand side. */
  readonly residual: Float64Array;
  #factor: SaddleFactor | undefined;
  #identities: [hessian: object | undefined, jacobian: object] | undefined;
  #takesHessian = true;
  #matrix!: SaddleMatrix;
  readonly #regularized: Float64Array;
  readonly #directions: Float64Array[] = [];
  readonly #images: Float64Array[] = [];

  static footprint(size: number): number {
    const forFactor = size <= DENSE_UP_TO ? DenseSaddleFactor.footprint(size) : 0;
    return (2 + 2 * MOST_REFINEMENTS) * strideOf(size) + forFactor;
  }

  /** @param space Its vectors have the order of the matrix. */
  constructor(private readonly space: Workspace) {
    this.residual = space.vector();
    this.#regularized = space.vector();
    if (space.n <= DENSE_UP_TO) this.#factor = new DenseSaddleFactor(space, space.n);
  }

  /** Eigenvalues below this are lost in the factor. */
  get regularization(): number {
    return this.#factor!.regularization;
  }

  /** Chooses a factor for these patterns. False if there can be none with that Hessian in it. */
  prepare(hessian: Sparse | undefined, jacobian: Sparse): boolean {
    const { space } = this;
    if (space.n <= DENSE_UP_TO) return true;
    const known = this.#identities;
    if (known?.[1] === jacobian.identity && (!hessian || known[0] === hessian.identity)) {
      return this.#takesHessian;
    }
    this.#identities = [hessian?.identity, jacobian.identity];
    if (this.#factor instanceof SparseSaddleFactor) space.discard(this.#factor.space);
    const whole = hessian && this.#takesHessian ? analyzeSaddle(hessian, jacobian) : undefined;
    if (hessian && !whole) this.#takesHessian = false;
    const symbolic = whole ?? analyzeSaddle(undefined, jacobian);
    this.#factor = symbolic
      ? new SparseSaddleFactor(space, whole && hessian, jacobian, symbolic)
      : new IterativeSaddleSolver();
    return this.#takesHessian;
  }

  /** Whether the matrix has the inertia of a minimizer: one negative eigenvalue for each row of J. */
  factorize(matrix: SaddleMatrix): boolean {
    const { hessian, jacobian, diagonal } = (this.#matrix = matrix);
    const regularized = this.#regularized;
    const least = this.regularization;
    for (let j = 0; j < diagonal.length; j++) {
      regularized[j] =
        j < jacobian.columns ? Math.max(diagonal[j], least) : Math.min(diagonal[j], -least);
    }
    return this.#factor!.factorize({ hessian, jacobian, diagonal: regularized }) === jacobian.rows;
  }

  /** With the regularization left in. */
  solveRoughly(b: Float64Array, x: Float64Array): void {
    this.#factor!.solve(b, x);
  }

  /**
   * Refines by the generalized conjugate residual method (Eisenstat, Elman and Schultz, 1983),
   * which, unlike plain refinement, also gains where an eigenvalue is below the regularization.
   * @param tolerance The norm of a residual that is small enough.
   * @returns False if the matrix is singular, so that part of b cannot be solved for.
   */
  solve(b: Float64Array, x: Float64Array, tolerance: number): boolean {
    const { space, residual } = this;
    const factor = this.#factor!;
    const directions = this.#directions;
    const images = this.#images;
    factor.solve(b, x);
    multiplySaddle(this.#matrix, x, residual);
    space.axpby(1, b, -1, residual, residual);
    let norm = space.norm(residual);
    for (let k = 0; k < MOST_REFINEMENTS && norm > tolerance; k++) {
      const direction = (directions[k] ??= space.vector());
      const image = (images[k] ??= space.vector());
      factor.solve(residual, direction);
      multiplySaddle(this.#matrix, direction, image);
      for (let earlier = 0; earlier < k; earlier++) {
        const share = space.dot(image, images[earlier]);
        space.axpy(-share, images[earlier], image);
        space.axpy(-share, directions[earlier], direction);
      }
      const length = space.norm(image);
      if (!(length > ROUNDING * space.norm(direction))) return false;
      space.scale(1 / length, image, image);
      space.scale(1 / length, direction, direction);
      const share = space.dot(residual, image);
      space.axpy(share, direction, x);
      norm = space.norm(residual, space.axpyDot(-share, image, residual, residual));
    }
    return true;
  }
}
