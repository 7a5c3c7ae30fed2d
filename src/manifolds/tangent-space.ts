import { offsetOf, strideOf, type Workspace } from '../linalg/workspace.js';
import { copyRange, LONG, type Frame, type Part } from './geometry.js';
import type { Layout } from './layout.js';

/** A point of the manifold, with the coordinates around it. */
export class TangentSpace implements Frame {
  readonly x: Float64Array;
  readonly data: Float64Array;
  readonly work: number;
  /** The point's own coordinates. */
  readonly origin: Float64Array;
  /** Whether `bend` may be called. */
  hasGradient = false;
  gradientRounding = 0;
  /** The last that `place` was asked for, less the origin. */
  readonly #step: Float64Array;
  readonly #kernels: Workspace['kernels'] | undefined;
  readonly #offset: number;
  #bases: Float64Array | undefined;
  #hasBases = false;

  /** @param parent Gives it memory for SIMD, until the run ends. */
  constructor(
    readonly layout: Layout,
    parent?: Workspace,
  ) {
    this.x = new Float64Array(layout.length);
    const size = (this.work = layout.slots) + layout.work;
    const space =
      layout.work >= LONG ? parent?.child(size, strideOf(size), 'A tangent space') : undefined;
    this.data = space?.vector() ?? new Float64Array(size);
    this.#kernels = space?.kernels;
    this.#offset = offsetOf(this.data);
    this.origin = new Float64Array(layout.dimension).fill(NaN);
    this.#step = new Float64Array(layout.dimension);
  }

  dot(a: number, b: number, length: number): number {
    const [{ data }, offset] = [this, this.#offset];
    if (this.#kernels && length >= LONG) return this.#kernels.dot(offset + a, offset + b, length);
    let sum = 0;
    for (let i = 0; i < length; i++) sum += data[a + i] * data[b + i];
    return sum;
  }

  axpy(factor: number, from: number, to: number, length: number): void {
    const [{ data }, offset] = [this, this.#offset];
    if (this.#kernels && length >= LONG) {
      this.#kernels.axpy(factor, offset + from, offset + to, length);
    } else for (let i = 0; i < length; i++) data[to + i] += factor * data[from + i];
  }

  /** Takes a first point. */
  begin(x: Float64Array, origin: Float64Array): this {
    this.x.set(x);
    this.origin.set(origin);
    for (const part of this.layout.curved) part.geometry.orient(this, part, undefined, this.#step);
    return this;
  }

  /** Takes the point that has these coordinates around another. False if there is none. */
  follow(other: TangentSpace, coordinates: Float64Array): boolean {
    this.hasGradient = this.#hasBases = false;
    this.origin[0] = NaN;
    if (!other.place(coordinates, this.x)) return false;
    this.origin.set(coordinates);
    this.data.set(other.data);
    for (const part of this.layout.curved) {
      if (other.#moves(part)) part.geometry.orient(this, part, other, other.#step);
    }
    return true;
  }

  isAt(coordinates: Float64Array): boolean {
    const { origin } = this;
    for (let k = 0; k < origin.length; k++) if (origin[k] !== coordinates[k]) return false;
    return true;
  }

  #moves({ from, geometry }: Part): boolean {
    for (let k = from; k < from + geometry.dimension; k++) if (this.#step[k] !== 0) return true;
    return false;
  }

  /** Sets x to the point with these coordinates. A part that does not move keeps its bits. */
  place(coordinates: Float64Array, x: Float64Array): boolean {
    const step = this.#step;
    let check = 0;
    for (let k = 0; k < step.length; k++) check += 0 * (step[k] = coordinates[k] - this.origin[k]);
    if (check !== 0) return false;
    for (const part of this.layout.parts) {
      const { geometry, at, from } = part;
      if (!geometry.retract) copyRange(coordinates, from, geometry.length, x, at);
      else if (!this.#moves(part)) copyRange(this.x, at, geometry.length, x, at);
      else if (!geometry.retract(this, part, step, x)) return false;
    }
    return true;
  }

  lift(coordinates: Float64Array, v: Float64Array): Float64Array {
    for (const part of this.layout.parts) part.geometry.lift(this, part, coordinates, v);
    return v;
  }

  reduce(v: Float64Array, out: Float64Array): Float64Array {
    for (const part of this.layout.parts) part.geometry.reduce(this, part, v, out);
    return out;
  }

  /** Carries the gradient at x, which has these coordinates, back here. It overwrites the gradient. */
  transport(
    coordinates: Float64Array,
    x: Float64Array,
    gradient: Float64Array,
    out: Float64Array,
  ): void {
    const step = this.#step;
    for (let k = 0; k < step.length; k++) step[k] = coordinates[k] - this.origin[k];
    for (const part of this.layout.parts) {
      const { geometry } = part;
      const moves = this.#moves(part);
      if (moves && geometry.transport) geometry.transport(this, part, step, gradient, out);
      else {
        if (moves) geometry.toTangent(x, part.at, gradient);
        geometry.reduce(this, part, gradient, out);
      }
    }
  }

  takeGradient(gradient: Float64Array): void {
    let square = 0;
    for (const part of this.layout.curved) {
      square += part.geometry.takeGradient(this, part, gradient);
    }
    this.gradientRounding = Number.EPSILON * Math.sqrt(square);
    this.hasGradient = true;
  }

  bend(direction: Float64Array, out: Float64Array): void {
    for (const part of this.layout.curved) part.geometry.bend(this, part, direction, out);
  }

  /** Calls back with the coordinates of each axis of each curved part. */
  forEachAxis(visit: (part: Part, k: number, axis: Float64Array) => void): void {
    const axis = new Float64Array(this.layout.dimension);
    for (const part of this.layout.curved) {
      for (let k = 0; k < part.geometry.dimension; k++) {
        axis[part.from + k] = 1;
        visit(part, k, axis);
        axis[part.from + k] = 0;
      }
    }
  }

  /** The curved parts' bases in turn, each with a row per variable and a column per coordinate. */
  get bases(): Float64Array {
    const { basisEntries, length } = this.layout;
    const bases = (this.#bases ??= new Float64Array(basisEntries));
    if (this.#hasBases) return bases;
    const v = new Float64Array(length);
    let first = 0;
    this.forEachAxis((part, k, axis) => {
      const { length, dimension } = part.geometry;
      part.geometry.lift(this, part, axis, v);
      for (let i = 0; i < length; i++) bases[first + i * dimension + k] = v[part.at + i];
      if (k === dimension - 1) first += length * dimension;
    });
    this.#hasBases = true;
    return bases;
  }
}
