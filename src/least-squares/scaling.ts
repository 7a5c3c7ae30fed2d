import type { Context } from '../derivatives/context.js';
import type { Point } from '../linalg/point.js';

/** A scale that is off by more than this makes a long step look short. */
const STALE = 100;

/** How much further a parameter may go when each trial point solves for it anyway. */
const UNRESTRAINED = 1e6;

/** Among thousands of parameters some always lose their effect, and an old norm would make them crawl. */
const FADING = 0.5;

/** Scales each parameter by the largest norm that its column has had (Moré, 1978). */
export class ColumnScaling {
  static readonly VECTORS = 2;
  readonly scale: Float64Array;
  /** The parameters that the trust region is to leave free. */
  unrestrained: readonly number[] = [];
  /** Whether all parameters share one scale, so that steps are shortest in the user's units. */
  isUniform = false;
  readonly #largestNorms: Float64Array;
  /** The most that each scale may be, after its parameter has made a step fail. */
  #ceilings: Float64Array | undefined;

  constructor(private readonly context: Context) {
    const { space } = context;
    this.scale = space.vector();
    this.#largestNorms = space.vector().fill(0);
  }

  /** A weak coordinate of a curved part must not get steps far beyond the manifold's own curve. */
  #inUnits(norms: Float64Array): Float64Array {
    const { chart } = this.context;
    const equal = chart ? norms.slice() : norms;
    chart?.equalize(equal);
    return equal;
  }

  /** @param fades Whether earlier norms count for less at each point. */
  update({ x, f }: Point, norms: Float64Array, fades: boolean): void {
    const { scale } = this;
    norms = this.#inUnits(norms);
    const size = Math.sqrt(2 * f) || 1;
    for (const j of this.unrestrained) this.#largestNorms[j] = 0;
    const shared = this.isUniform ? norms.reduce((a, b) => Math.max(a, b)) : 0;
    for (let j = 0; j < norms.length; j++) {
      const largest = (this.#largestNorms[j] = Math.max(
        (fades ? FADING : 1) * this.#largestNorms[j],
        norms[j],
        shared,
      ));
      scale[j] = largest > 1e-300 ? 1 / largest : (Math.abs(x[j]) || 1) / size;
      if (!this.#ceilings) continue;
      scale[j] = Math.min(scale[j], this.#ceilings[j]);
      this.#ceilings[j] *= 2;
    }
    for (const j of this.unrestrained) scale[j] *= UNRESTRAINED;
  }

  restrain(j: number, scale: number): void {
    (this.#ceilings ??= this.scale.map(() => Infinity))[j] = scale;
  }

  /** The length of x in the units of the residuals. */
  lengthOf(x: Float64Array): number {
    const lengthOf = (j: number): number =>
      this.unrestrained.includes(j) ? 0 : x[j] * this.#largestNorms[j];
    return x.reduce((sum, _, j) => Math.hypot(sum, lengthOf(j)), 0);
  }

  forget(): void {
    this.isUniform = false;
    this.#ceilings = undefined;
    this.#largestNorms.fill(0);
  }

  /** Forgets the earlier norms if any is far above the present one, and says whether it did. */
  forgetIfStale(norms: Float64Array): boolean {
    const isStale = this.#inUnits(norms).some(
      (norm, j) => norm > 0 && this.#largestNorms[j] > STALE * norm,
    );
    if (isStale) this.forget();
    return isStale;
  }
}
