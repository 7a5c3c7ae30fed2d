import { tracingKernels } from '../../linalg/tracing-kernels.js';
import { plainArena, widened, type Arena } from '../../linalg/arena.js';
import { strideOf } from '../../linalg/workspace.js';
import { checkFits, MAX_DOUBLES } from '../../support/limits.js';
import { checkLength, copyNumbers, type VectorInput } from '../../support/vectors.js';
import { LARGEST_SHARED, touch, vacantSlot, type Slot, type Tenant } from './slots.js';

/** A heap moves into WebAssembly memory when it outgrows this many doubles. */
const SIMD_FROM = 2 ** 13;

/**
 * The numbers of one differentiated function, reused from trace to trace. They are named by
 * offset, because the heap moves when it grows: read `data` anew after every allocation.
 * It may also move between uses, so work on it goes between `enter` and `leave`.
 */
export class Heap implements Tenant {
  arena: Arena = plainArena(64);
  data: Float64Array = this.arena.data;
  #used = 0;
  /** Constants that never change stay at the bottom, below `#floor`, for as long as traces use them. */
  readonly #places = new Map<Float64Array, number>();
  readonly #wanted = new Set<Float64Array>();
  #floor = 0;
  /** The slot that it has, or last had. Holding on to that keeps a memory alive to come back to. */
  #slot: Slot | undefined;
  /** Where its numbers wait while it has no slot. */
  #refuge: Arena | undefined;
  #depth = 0;
  #touched = 0;

  /** @param mayUseSimd False for a heap that serves one operation, and is not worth a memory. */
  constructor(private readonly mayUseSimd: boolean = true) {}

  get isBusy(): boolean {
    return this.#depth > 0;
  }

  enter(): void {
    const slot = this.#slot;
    if (slot && slot.tenant !== this) this.#moveIn(this.data.length);
    else if (slot) touch(slot);
    this.#depth++;
  }

  leave(): void {
    this.#depth--;
  }

  during<T>(work: () => T): T {
    this.enter();
    try {
      return work();
    } finally {
      this.leave();
    }
  }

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
      this.#grow(size);
    }
    if (needed > this.#touched) this.#touched = needed;
    return this.#used;
  }

  /** Moves into WebAssembly memory, if that is to be had. */
  useSimd(): boolean {
    return this.arena.memory !== undefined || this.#moveIn(this.data.length);
  }

  #grow(size: number): void {
    const isInSlot = this.#slot?.tenant === this;
    const wantsSlot = isInSlot
      ? size > LARGEST_SHARED && this.data.length <= LARGEST_SHARED
      : this.mayUseSimd && size > SIMD_FROM;
    if (wantsSlot && this.#moveIn(size)) return;
    this.#adopt(widened(this.arena, size, this.#used));
    if (isInSlot) this.#slot!.arena = this.arena;
  }

  #moveIn(length: number): boolean {
    // Making room must not move this heap out.
    this.#depth++;
    const slot = vacantSlot(length);
    this.#depth--;
    if (!slot) return false;
    this.#moveTo(slot.arena);
    slot.tenant = this;
    touch((this.#slot = slot));
    return true;
  }

  moveOut(): void {
    if (!this.#refuge || this.#refuge.data.length < this.#used) {
      this.#refuge = plainArena(this.#used);
    }
    this.#moveTo(this.#refuge);
  }

  /** Leaves any slot as clean as it was found. */
  #moveTo(arena: Arena): void {
    arena.data.set(this.data.subarray(0, this.#used));
    if (this.#slot?.tenant === this) {
      this.data.fill(0, 0, this.#touched);
      this.#slot.tenant = undefined;
    }
    this.#adopt(arena);
  }

  #adopt(arena: Arena): void {
    this.arena = arena;
    this.data = arena.data;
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

  /** The whole heap as integers. Valid until the next allocation. */
  allIntegers(): Int32Array {
    return this.integers(0, 2 * this.data.length);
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
    return tracingKernels(this.arena).countDifferent(at, at, length) > 0;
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
