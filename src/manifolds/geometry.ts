/** A point of a product of manifolds, with a basis of its tangent space. */
export interface Frame {
  readonly x: Float64Array;
  /** What each part keeps of its basis and its curvature, and from `work` on, scratch for any of them. */
  readonly data: Float64Array;
  readonly work: number;
  /** These two act on stretches of `data`, in SIMD if they are long. */
  dot(a: number, b: number, length: number): number;
  axpy(factor: number, from: number, to: number, length: number): void;
}

/** One factor of a product, and where it lies in the flat vectors. */
export interface Part {
  readonly geometry: Geometry;
  /** Its first place in a point, a gradient or a tangent vector. */
  readonly at: number;
  /** Its first place in a vector of coordinates. */
  readonly from: number;
  /** Its first place in a frame's data. */
  readonly slot: number;
}

/**
 * What the solver needs of one manifold. Coordinates refer to a basis that is orthonormal in the
 * manifold's metric, and that turns smoothly as the point moves.
 */
export interface Geometry {
  /** As the user would write it, such as `sphere(3)`. */
  readonly name: string;
  readonly length: number;
  readonly dimension: number;
  /** The numbers that it keeps in a frame. */
  readonly slots: number;
  /** The scratch that it needs there. */
  readonly work?: number;
  /** The length of a long step near a point, if that is not 1 as it is for a radian or a relative change. */
  unitAt?(x: Float64Array, at: number): number;
  /**
   * The coordinate that a point has around itself, after a step from one that had `before`. The loop
   * measures steps against it, and watches it grow. By default it is the unit: going round is no growth.
   */
  advance?(before: number, step: number): number;
  /** Moves a point onto the manifold, or says why it cannot. */
  project(x: Float64Array, at: number): string | undefined;
  /** Takes from v what is normal to the manifold at x. */
  toTangent(x: Float64Array, at: number, v: Float64Array): void;
  /** Sets x to the end of a step, by a second-order retraction. False if doubles cannot hold that point. Flat space has none. */
  retract?(frame: Frame, part: Part, step: Float64Array, x: Float64Array): boolean;
  /** Chooses the basis at `frame.x`: near that of the point from which a step led there, if any. */
  orient(frame: Frame, part: Part, previous: Frame | undefined, step: Float64Array): void;
  /** Sets v to the tangent vector with these coordinates. */
  lift(frame: Frame, part: Part, coordinates: Float64Array, v: Float64Array): void;
  /** The adjoint of `lift`. It takes a Euclidean gradient to the coordinates of the Riemannian one. */
  reduce(frame: Frame, part: Part, v: Float64Array, coordinates: Float64Array): void;
  /** Notes the Euclidean gradient at the frame's point, for `bend`. Returns the square of its normal part. */
  takeGradient(frame: Frame, part: Part, gradient: Float64Array): number;
  /** Adds what the manifold's own curve contributes to a product with the Hessian. */
  bend(frame: Frame, part: Part, direction: Float64Array, out: Float64Array): void;
  /**
   * Carries the gradient at the end of a step back to the frame's coordinates. By default its
   * tangent part there is reduced.
   */
  transport?(
    frame: Frame,
    part: Part,
    step: Float64Array,
    v: Float64Array,
    out: Float64Array,
  ): void;
}

/** From this length, a call of a kernel is quicker than a loop. */
export const LONG = 32;

export function copyRange(
  source: Float64Array,
  from: number,
  count: number,
  target: Float64Array,
  to: number,
): void {
  if (count >= LONG) target.set(source.subarray(from, from + count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

export function unitOf(x: Float64Array, { geometry, at }: Part): number {
  return geometry.unitAt?.(x, at) ?? 1;
}
