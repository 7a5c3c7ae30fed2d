import { checkFits, createArena, growArena, MAX_DOUBLES, type Arena } from '../../linalg/arena.js';
import { strideOf } from '../../linalg/workspace.js';
import { checkLength, copyNumbers, type VectorInput } from '../../support/vectors.js';

/** A heap moves into WebAssembly memory when it outgrows this many doubles. */
const SIMD_FROM = 2 ** 13;

/**
 * The numbers of one differentiated function, reused from trace to trace. They are named by
 * offset, because the heap moves when it grows: read `data` anew after every allocation.
 */
export class Heap {
  arena: Arena = createArena(64, false);
  data: Float64Array = this.arena.data;
  #used = 0;
  /** Constants that never change stay at the bottom, below `#floor`, for as long as traces use them. */
  readonly #places = new Map<Float64Array, number>();
  readonly #wanted = new Set<Float64Array>();
  #floor = 0;

  /** @param mayUseSimd False for a heap that serves one operation, and is not worth a memory. */
  constructor(private readonly mayUseSimd: boolean = true) {}

  reset(): void {
    this.#used = this.#floor;
    if (this.#places.size === 0) return;
    const isSettled =
      this.#wanted.size === this.#places.size &&
      [...this.#places.values()].every((at) => at < this.#floor);
    if (!isSettled) {
      this.#places.clear();
      this.#used = 0;
      for (const numbers of this.#wanted) this.place(numbers);
      this.#floor = this.#used;
    }
    this.#wanted.clear();
  }

  /** Where some numbers lie that never change. */
  place(numbers: Float64Array): number {
    let at = this.#places.get(numbers);
    if (at === undefined) {
      this.#places.set(numbers, (at = this.allocate(numbers.length)));
      this.data.set(numbers, at);
    }
    this.#wanted.add(numbers);
    return at;
  }

  /** Space with arbitrary contents. */
  allocate(length: number): number {
    const size = strideOf(length);
    const offset = this.scratch(size);
    this.#used += size;
    return offset;
  }

  /** Space that lasts until the next allocation. */
  scratch(length: number): number {
    const needed = this.#used + length;
    if (needed > this.data.length) {
      checkFits(needed, 'This trace');
      // Untouched pages cost nothing, so the heap grows by a lot and moves seldom.
      const size = Math.min(4 * needed, MAX_DOUBLES);
      this.#resize(size, this.mayUseSimd && size > SIMD_FROM);
    }
    return this.#used;
  }

  /** Moves into WebAssembly memory for good, if that is to be had. */
  useSimd(): boolean {
    if (!this.arena.memory) this.#resize(this.data.length, true);
    return this.arena.memory !== undefined;
  }

  #resize(size: number, wantSimd: boolean): void {
    this.arena = growArena(this.arena, this.#used, size, wantSimd);
    this.data = this.arena.data;
  }

  /** A cell that holds one number. */
  store(value: number): number {
    const offset = this.allocate(1);
    this.data[offset] = value;
    return offset;
  }

  /** Space for 32-bit integers, two to a double. */
  allocateIntegers(count: number): number {
    return this.allocate(Math.ceil(count / 2));
  }

  /** Valid until the next allocation. */
  integers(offset: number, count: number): Int32Array {
    return new Int32Array(this.arena.buffer, 8 * offset, count);
  }

  /** Valid until the next allocation. */
  view(offset: number, length: number): Float64Array {
    return new Float64Array(this.arena.buffer, 8 * offset, length);
  }

  copy(from: number, to: number, length: number): void {
    this.data.copyWithin(to, from, from + length);
  }

  clear(at: number, length: number): void {
    this.data.fill(0, at, at + length);
  }

  hasNaN(at: number, length: number): boolean {
    return this.arena.kernels.countDifferent(at, at, length) > 0;
  }

  /** Copies a caller's vector in. */
  write(vector: VectorInput, name: string, at: number, length: number): void {
    if (vector instanceof Float64Array && vector.length === length) this.data.set(vector, at);
    else copyNumbers(vector, name, this.view(at, length));
  }

  /** Copies numbers out, into `out` or a fresh vector. */
  read(at: number, length: number, out: Float64Array = new Float64Array(length)): Float64Array {
    const { data } = this;
    checkLength(out.length, length, 'out');
    if (length > 32 && out instanceof Float64Array) out.set(this.view(at, length));
    else for (let i = 0; i < length; i++) out[i] = data[at + i];
    return out;
  }
}
