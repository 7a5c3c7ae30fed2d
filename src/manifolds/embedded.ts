import { dot } from '../linalg/dense.js';
import type { Manifold } from '../minimize/manifold.js';
import { Random } from '../support/random.js';
import { copyNumbers } from '../support/vectors.js';
import { copyRange, type Frame, type Geometry, type Part } from './geometry.js';
import { Reflections } from './reflections.js';

/** The step of a central difference that balances its truncation and its rounding. */
const CENTRAL_STEP = Math.cbrt(Number.EPSILON);

const largest = (vector: Float64Array): number =>
  vector.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);

/** A manifold of the user's, from its two projections (Absil and Malick, 2012). */
export class Embedded implements Geometry {
  readonly name = 'your own manifold';
  readonly length: number;
  readonly dimension: number;
  /** The reflections that span the normals, and the gradient's normal part. */
  readonly slots: number;
  readonly work: number;
  readonly #normals: number;
  readonly #reflections: Reflections;

  constructor(private readonly manifold: Manifold) {
    this.length = manifold.length;
    this.dimension = manifold.dimension;
    this.#normals = this.length - this.dimension;
    this.#reflections = new Reflections(this.length, this.#normals);
    this.work = this.length * Math.max(1, this.#normals);
    this.slots = this.#reflections.slots + this.length;
  }

  #copy(vector: Float64Array, at: number): Float64Array {
    return vector.slice(at, at + this.length);
  }

  #nearest(x: Float64Array): Float64Array {
    copyNumbers(this.manifold.project(x), 'The result of manifold.project', x);
    return x;
  }

  #tangent(x: Float64Array, v: Float64Array): Float64Array {
    const out = v.slice();
    copyNumbers(this.manifold.toTangent(x, out), 'The result of manifold.toTangent', out);
    return out;
  }

  #normal(x: Float64Array, v: Float64Array): Float64Array {
    return this.#tangent(x, v).map((entry, i) => v[i] - entry);
  }

  unitAt(x: Float64Array, at: number): number {
    return largest(this.#copy(x, at)) || 1;
  }

  project(x: Float64Array, at: number): string | undefined {
    const point = this.#nearest(this.#copy(x, at));
    x.set(point, at);
    return point.every(Number.isFinite) ? undefined : 'its projection is not finite';
  }

  toTangent(x: Float64Array, at: number, v: Float64Array): void {
    v.set(this.#tangent(this.#copy(x, at), this.#copy(v, at)), at);
  }

  retract(frame: Frame, part: Part, step: Float64Array, x: Float64Array): boolean {
    const { at } = part;
    this.lift(frame, part, step, x);
    for (let i = at; i < at + this.length; i++) x[i] += frame.x[i];
    return !this.project(x, at);
  }

  orient(frame: Frame, part: Part, previous: Frame | undefined): void {
    const point = this.#copy(frame.x, part.at);
    // The same draws at every point, so that their normal parts turn smoothly.
    const random = new Random(0);
    const draw = (): Float64Array => point.map(() => random.uniform());
    for (let j = 0; j < this.#normals; j++) {
      frame.data.set(this.#normal(point, draw()), frame.work + j * this.length);
    }
    this.#reflections.factorize(frame, part.slot, previous);
    if (!previous) this.#checkDimension(frame, { ...part, at: 0, from: 0 }, point, draw());
  }

  /** With a wrong dimension, a run would miss directions and could end anywhere. */
  #checkDimension(frame: Frame, part: Part, point: Float64Array, v: Float64Array): void {
    const tangent = this.#tangent(point, v);
    this.reduce(frame, part, v, v);
    this.lift(frame, part, v, v);
    if (v.every((entry, i) => Math.abs(entry - tangent[i]) < 1e-6)) return;
    throw new RangeError(
      `manifold.toTangent must project orthogonally on a space of manifold.dimension, ${this.dimension}, directions.`,
    );
  }

  lift(frame: Frame, { at, from, slot }: Part, coordinates: Float64Array, v: Float64Array): void {
    const { data, work } = frame;
    data.fill(0, work, work + this.#normals);
    copyRange(coordinates, from, this.dimension, data, work + this.#normals);
    this.#reflections.apply(frame, slot, work);
    copyRange(data, work, this.length, v, at);
  }

  reduce(frame: Frame, { at, from, slot }: Part, v: Float64Array, out: Float64Array): void {
    const { data, work } = frame;
    copyRange(v, at, this.length, data, work);
    this.#reflections.applyTranspose(frame, slot, work);
    copyRange(data, work + this.#normals, this.dimension, out, from);
  }

  takeGradient({ x, data }: Frame, { at, slot }: Part, gradient: Float64Array): number {
    const normal = this.#normal(this.#copy(x, at), this.#copy(gradient, at));
    data.set(normal, slot + this.#reflections.slots);
    return dot(normal, normal);
  }

  /** The Weingarten term is the derivative of the projector, applied to the gradient's normal part. */
  bend(frame: Frame, part: Part, direction: Float64Array, out: Float64Array): void {
    const { at, from, slot } = part;
    const point = this.#copy(frame.x, at);
    const normal = this.#copy(frame.data, slot + this.#reflections.slots);
    const v = new Float64Array(this.length);
    this.lift(frame, { ...part, at: 0 }, direction, v);
    const step = (CENTRAL_STEP * this.unitAt(point, 0)) / (largest(v) || 1);
    const [ahead, behind] = [step, -step].map((signed) =>
      this.#tangent(this.#nearest(point.map((entry, i) => entry + signed * v[i])), normal),
    );
    const change = ahead.map((entry, i) => (entry - behind[i]) / (2 * step));
    this.reduce(frame, { ...part, at: 0, from: 0 }, change, v);
    for (let k = 0; k < this.dimension; k++) out[from + k] += v[k];
  }
}
