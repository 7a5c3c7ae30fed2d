import { checkFits, createArena, MAX_DOUBLES, type Arena } from '../../linalg/arena.js';
import { strideOf } from '../../linalg/workspace.js';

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

  reset(): void {
    this.#used = 0;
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
      const arena = createArena(size, size > SIMD_FROM);
      arena.data.set(this.data.subarray(0, this.#used));
      this.arena = arena;
      this.data = arena.data;
    }
    return this.#used;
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
}
