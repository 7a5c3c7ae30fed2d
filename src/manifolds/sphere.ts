import type { Frame, Geometry, Part } from './geometry.js';
import { poleFor } from './reflections.js';

/** A frame keeps the sign of the pole, and x·∇f. */
const POLE = 0;
const PRESSURE = 1;

function dot(a: Float64Array, b: Float64Array, at: number, length: number): number {
  let sum = 0;
  for (let i = at; i < at + length; i++) sum += a[i] * b[i];
  return sum;
}

/** Unit vectors. The basis is the other axes, under the reflection that swaps x with a pole on the last axis. */
export class Sphere implements Geometry {
  readonly name: string;
  readonly dimension: number;
  readonly slots = 2;

  constructor(readonly length: number) {
    this.name = `sphere(${length})`;
    this.dimension = length - 1;
  }

  project(x: Float64Array, at: number): string | undefined {
    const end = at + this.length;
    let square = dot(x, x, at, this.length);
    if (!(square > 1e-280 && square < 1e280)) {
      let largest = 0;
      for (let i = at; i < end; i++) largest = Math.max(largest, Math.abs(x[i]));
      if (!(largest > 0 && largest < Infinity)) return 'it has no direction';
      for (let i = at; i < end; i++) x[i] /= largest;
      square = dot(x, x, at, this.length);
    }
    const norm = Math.sqrt(square);
    for (let i = at; i < end; i++) x[i] /= norm;
    return undefined;
  }

  toTangent(x: Float64Array, at: number, v: Float64Array): void {
    const along = dot(x, v, at, this.length);
    for (let i = at; i < at + this.length; i++) v[i] -= along * x[i];
  }

  retract(frame: Frame, part: Part, step: Float64Array, x: Float64Array): boolean {
    const { at } = part;
    this.lift(frame, part, step, x);
    for (let i = at; i < at + this.length; i++) x[i] += frame.x[i];
    return !this.project(x, at);
  }

  orient({ x, data }: Frame, { at, slot }: Part, previous: Frame | undefined): void {
    data[slot + POLE] = poleFor(x[at + this.dimension], previous?.data[slot + POLE] ?? 0);
  }

  lift({ x, data }: Frame, { at, from, slot }: Part, s: Float64Array, v: Float64Array): void {
    const last = this.dimension;
    const pole = data[slot + POLE];
    let along = 0;
    for (let i = 0; i < last; i++) along += x[at + i] * s[from + i];
    v[at + last] = pole * along;
    along /= 1 - pole * x[at + last];
    for (let i = 0; i < last; i++) v[at + i] = s[from + i] - along * x[at + i];
  }

  reduce({ x, data }: Frame, { at, from, slot }: Part, v: Float64Array, s: Float64Array): void {
    const last = this.dimension;
    const pole = data[slot + POLE];
    const along = dot(x, v, at, last) / (1 - pole * x[at + last]) - pole * v[at + last];
    for (let i = 0; i < last; i++) s[from + i] = v[at + i] - along * x[at + i];
  }

  takeGradient({ x, data }: Frame, { at, slot }: Part, gradient: Float64Array): number {
    return (data[slot + PRESSURE] = dot(x, gradient, at, this.length)) ** 2;
  }

  bend({ data }: Frame, { from, slot }: Part, direction: Float64Array, out: Float64Array): void {
    const pressure = data[slot + PRESSURE];
    for (let i = from; i < from + this.dimension; i++) out[i] -= pressure * direction[i];
  }
}
