import type { Chart } from '../derivatives/chart.js';
import type { Context } from '../derivatives/context.js';
import type { Point } from '../linalg/point.js';
import type { Pattern } from '../linalg/sparse/pattern.js';
import type { Callback } from '../support/host.js';
import type { Task } from '../support/task.js';
import { isFlat } from './euclidean.js';
import { unitOf } from './geometry.js';
import type { Layout } from './layout.js';
import type { Pullback, PullbackClass } from './pullback.js';
import { ColumnPullback, HessianPullback } from './sparse-pullback.js';
import { TangentSpace } from './tangent-space.js';

/** The chart of one run: the tangent space at its current point, and at one that it is trying. */
export class Atlas implements Chart {
  active: TangentSpace;
  readonly #layout: Layout;
  readonly #pullback: Pullback;
  /** The distance in each coordinate over which the manifold turns by about a radian. Infinite where it is flat. */
  readonly #reach: Float64Array;
  readonly #shift: Float64Array;
  #visited: TangentSpace;

  /** @param shifts Whether coordinates may be shifted after each step. Bounds on curved parts rule that out. */
  constructor(
    context: Context,
    Kind: PullbackClass,
    public center: TangentSpace,
    private readonly shifts: boolean,
  ) {
    const layout = (this.#layout = center.layout);
    this.#reach = layout.perCoordinate(
      center.x.map(() => Infinity),
      (_, part) => unitOf(center.x, part),
    );
    this.active = center;
    this.#visited = new TangentSpace(layout, context.space);
    this.#shift = new Float64Array(layout.dimension);
    this.#pullback = new Kind(context, this);
  }

  pullBack(callback: Callback): Callback {
    return {
      name: callback.name,
      get calls() {
        return callback.calls;
      },
      ...this.#pullback.methodsOf(callback),
    } as Callback;
  }

  get gradientRounding(): number {
    return this.center.gradientRounding;
  }

  /** A part's basis joins each of its variables to all its coordinates. The user's own entries may join some already. */
  get fill(): number {
    const { basisEntries, length, fillsMatrices } = this.#layout;
    return fillsMatrices ? 1 : Math.max(1, basisEntries / length / 2);
  }

  get x(): Float64Array {
    return this.center.x;
  }

  patternOf(pattern: Pattern | undefined, isHessian: boolean): Pattern | undefined {
    if (!pattern || this.#layout.fillsMatrices) return undefined;
    return new (isHessian ? HessianPullback : ColumnPullback)(this.#layout, pattern).matrix;
  }

  #spaceAt({ x }: Point): TangentSpace {
    const { center } = this;
    const visited = this.#visited;
    return !center.isAt(x) && (visited.isAt(x) || visited.follow(center, x)) ? visited : center;
  }

  *at(point: Point, work: () => Task): Task {
    this.active = this.#spaceAt(point);
    try {
      yield* work();
    } finally {
      this.active = this.center;
    }
  }

  moveTo(point: Point, previous: Point): void {
    const space = this.#spaceAt(point);
    if (space === this.center) return;
    this.#visited = this.center;
    this.#visited.origin[0] = NaN;
    this.center = this.active = space;
    if (!this.shifts) return;
    for (const part of this.#layout.curved) {
      const { from, geometry } = part;
      const unit = unitOf(space.x, part);
      for (let k = from; k < from + geometry.dimension; k++) {
        const step = point.x[k] - previous.x[k];
        const origin = geometry.advance?.(previous.x[k], step) ?? unit;
        this.#shift[k] += point.x[k] - origin;
        previous.x[k] = origin - step;
        point.x[k] = space.origin[k] = origin;
        this.#reach[k] = Math.max(this.#reach[k], unit);
      }
    }
  }

  longestStep(coordinate: number): number {
    return this.#reach[coordinate] / 16;
  }

  turnsBy(direction: Float64Array, t: number): boolean {
    return direction.some((entry, k) => Math.abs(t * entry) > this.#reach[k] / 2);
  }

  equalize(sizes: Float64Array): void {
    for (const { from, geometry } of this.#layout.curved) {
      const end = from + geometry.dimension;
      let largest = 0;
      for (let k = from; k < end; k++) largest = Math.max(largest, Math.abs(sizes[k]));
      for (let k = from; k < end; k++) sizes[k] = largest;
    }
  }

  unshifted(x: Float64Array): Float64Array {
    return x.map((entry, k) => entry + this.#shift[k]);
  }

  lift(coordinates: ArrayLike<number>): Float64Array {
    return this.center.lift(Float64Array.from(coordinates), new Float64Array(this.#layout.length));
  }

  variances(covariance: (i: number, j: number) => number): Float64Array {
    const { center } = this;
    const { parts, length, dimension } = this.#layout;
    const [variances, tangent, image] = [0, 0, 0].map(() => new Float64Array(length));
    const column = new Float64Array(dimension);
    for (const { at, from, geometry } of parts.filter(isFlat)) {
      for (let i = 0; i < geometry.length; i++) variances[at + i] = covariance(from + i, from + i);
    }
    center.forEachAxis((part, k, axis) => {
      const { at, from, geometry } = part;
      for (let j = from; j < from + geometry.dimension; j++) column[j] = covariance(j, from + k);
      geometry.lift(center, part, axis, tangent);
      geometry.lift(center, part, column, image);
      const isOpen = column[from + k] === Infinity;
      for (let i = at; i < at + geometry.length; i++) {
        variances[i] =
          isOpen || variances[i] === Infinity ? Infinity : variances[i] + tangent[i] * image[i];
      }
    });
    return variances;
  }
}
