import { checkFits } from '../support/limits.js';
import type { Arena } from './arena.js';
import type { Kernels } from './sparse/kernels.js';
import { acquireArena, releaseArena } from './pool.js';

/** Below this length a call into WebAssembly costs more than the loop that it replaces. */
const SIMD_FROM = 12;

/** Making its views is a good part of a small run, so this many are kept for the next. */
const KEPT_VIEWS = 256;

/** The doubles that a vector of length n occupies. */
export function strideOf(n: number): number {
  if (n < 64) return n + (n & 1);
  // Whole cache lines, and never a multiple of 4 KiB, where vectors would evict each other.
  const stride = Math.ceil(n / 8) * 8;
  return stride % 512 === 0 ? stride + 8 : stride;
}

/** Where a vector of a workspace starts, in doubles. */
export function offsetOf(vector: Float64Array): number {
  return vector.byteOffset >>> 3;
}

/** One run's memory, and the arithmetic on the vectors that it hands out. */
export class Workspace {
  readonly data: Float64Array;
  readonly kernels: Kernels;
  readonly arena: Arena;
  readonly #capacity: number;
  readonly #children: Workspace[] = [];
  #used = 0;
  #viewsMade = 0;

  /**
   * @param n The length of its typical vector.
   * @param capacity All the doubles that it will be asked for. Untouched ones cost nothing.
   * @param what Names the problem if it does not fit.
   */
  constructor(
    readonly n: number,
    capacity: number,
    what: string,
  ) {
    checkFits(capacity, what);
    this.arena = acquireArena(capacity, n >= SIMD_FROM);
    this.#capacity = capacity;
    this.data = this.arena.data;
    this.kernels = this.arena.kernels;
  }

  /** A separate workspace, for sizes learnt during the run. It is released with this one. */
  child(n: number, capacity: number, what: string): Workspace {
    const child = new Workspace(n, capacity, what);
    this.#children.push(child);
    return child;
  }

  /** Gives a child's memory back before the run ends. */
  discard(child: Workspace): void {
    this.#children.splice(this.#children.indexOf(child), 1);
    child.release();
  }

  release(): void {
    for (const child of this.#children) child.release();
    releaseArena(this.arena);
  }

  /** The offset of `length` doubles with arbitrary contents. */
  reserve(length: number): number {
    const offset = this.#used;
    this.#used += length;
    if (this.#used > this.#capacity) throw new Error('Internal error: the workspace is too small.');
    return offset;
  }

  view(offset: number, length: number): Float64Array {
    const { views, buffer } = this.arena;
    const index = this.#viewsMade++;
    const known = index < views.length ? views[index] : undefined;
    if (known?.offset === offset && known.vector.length === length) return known.vector;
    const vector = new Float64Array(buffer, offset * 8, length);
    if (index < KEPT_VIEWS) views[index] = { offset, vector };
    return vector;
  }

  /** A vector with arbitrary contents. */
  vector(length: number = this.n): Float64Array {
    return this.view(this.reserve(strideOf(length)), length);
  }

  /** A list of 32-bit integers with arbitrary contents. It takes `strideOf(⌈count/2⌉)` doubles. */
  integers(count: number): Int32Array {
    return new Int32Array(
      this.data.buffer,
      8 * this.reserve(strideOf(Math.ceil(count / 2))),
      count,
    );
  }

  copy(x: Float64Array, out: Float64Array): void {
    if (x.length > 32) out.set(x);
    else for (let i = 0; i < x.length; i++) out[i] = x[i];
  }

  dot(x: Float64Array, y: Float64Array): number {
    return this.kernels.dot(offsetOf(x), offsetOf(y), x.length);
  }

  /** ‖x‖, also where its square would overflow or underflow. Pass x·x if it is known. */
  norm(x: Float64Array, squared: number = this.#squaredNorm(x)): number {
    if (!(squared < 1e-290 || squared > 1e290)) return Math.sqrt(squared);
    const largest = this.maxAbs(x);
    if (largest === 0 || largest === Infinity) return largest;
    let sum = 0;
    for (let i = 0; i < x.length; i++) sum += (x[i] / largest) ** 2;
    return largest * Math.sqrt(sum);
  }

  #squaredNorm(x: Float64Array): number {
    const at = offsetOf(x);
    return this.kernels.dot(at, at, x.length);
  }

  isFinite(x: Float64Array): boolean {
    return this.#squaredNorm(x) < Infinity || x.every(Number.isFinite);
  }

  maxAbs(x: Float64Array): number {
    return this.kernels.maxAbs(offsetOf(x), x.length);
  }

  equal(x: Float64Array, y: Float64Array): boolean {
    for (let i = 0; i < x.length; i++) if (x[i] !== y[i]) return false;
    return true;
  }

  /** y += a·x */
  axpy(a: number, x: Float64Array, y: Float64Array): void {
    this.kernels.axpy(a, offsetOf(x), offsetOf(y), x.length);
  }

  /** y += a·x, then y·z */
  axpyDot(a: number, x: Float64Array, y: Float64Array, z: Float64Array): number {
    return this.kernels.axpyDot(a, offsetOf(x), offsetOf(y), offsetOf(z), x.length);
  }

  /** out = a·x + b·y */
  axpby(a: number, x: Float64Array, b: number, y: Float64Array, out: Float64Array): void {
    this.kernels.axpby(a, offsetOf(x), b, offsetOf(y), offsetOf(out), x.length);
  }

  /** out = a·x */
  scale(a: number, x: Float64Array, out: Float64Array): void {
    this.kernels.scale(a, offsetOf(x), offsetOf(out), x.length);
  }

  /** out = x ∘ y */
  multiply(x: Float64Array, y: Float64Array, out: Float64Array): void {
    this.kernels.multiply(offsetOf(x), offsetOf(y), offsetOf(out), x.length);
  }

  /** out = x / ‖x‖, or x if that is zero. Returns ‖x‖. */
  normalize(x: Float64Array, out: Float64Array, norm: number = this.norm(x)): number {
    if (norm > 1e-300) this.scale(1 / norm, x, out);
    else for (let i = 0; i < x.length; i++) out[i] = norm > 0 ? x[i] / norm : x[i];
    return norm;
  }
}
