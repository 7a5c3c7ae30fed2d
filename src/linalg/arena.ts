import { KERNELS_BASE64 } from './kernels-binary.js';
import { PlainSparseKernels, type Kernels } from './sparse/kernels.js';

/**
 * A buffer of fixed size, with the kernels that work on it. A run's arena never grows, because
 * growing a WebAssembly memory detaches every view of it, including those on loan to callbacks.
 */
export interface Arena {
  readonly data: Float64Array;
  readonly buffer: ArrayBufferLike;
  readonly kernels: Kernels;
  /** The views that its last user asked for, in order, with their offsets. A like run asks for the same. */
  readonly views: { readonly offset: number; readonly vector: Float64Array }[];
  /** Its `WebAssembly.Memory`, on the SIMD path. That type is not named, as users may not have it. */
  readonly memory?: object;
}

const DOUBLES_PER_PAGE = 8192;

/** A 32-bit WebAssembly memory ends at 4 GiB. The plain path keeps the same limit. */
export const MAX_DOUBLES = 65535 * DOUBLES_PER_PAGE;

/** `null` once WebAssembly has proved missing or forbidden. */
let compiled: WebAssembly.Module | null | undefined;

function kernelModule(): WebAssembly.Module | null {
  if (compiled === undefined) {
    try {
      const bytes = Uint8Array.from(atob(KERNELS_BASE64), (character) => character.charCodeAt(0));
      compiled = new WebAssembly.Module(bytes);
    } catch {
      compiled = null;
    }
  }
  return compiled;
}

/** Whether long vectors run on WebAssembly SIMD here. */
export function hasSimd(): boolean {
  return kernelModule() !== null;
}

function arenaIn(memory: WebAssembly.Memory, kernels: Kernels): Arena {
  const { buffer } = memory;
  return { data: new Float64Array(buffer), buffer, views: [], kernels, memory };
}

function simdArena(module: WebAssembly.Module, length: number, limit: number): Arena | undefined {
  const [initial, maximum] = [length, limit].map((size) => Math.ceil(size / DOUBLES_PER_PAGE));
  try {
    const memory = new WebAssembly.Memory({ initial, maximum });
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    return arenaIn(memory, exports as unknown as Kernels);
  } catch {
    // Engines cap the number of live memories and the address space that they reserve.
    return undefined;
  }
}

/** Throws a RangeError unless `length` doubles fit in one arena. */
export function checkFits(length: number, what: string): void {
  if (length <= MAX_DOUBLES) return;
  const gibibytes = (length / 2 ** 27).toPrecision(3);
  throw new RangeError(`${what} needs ${gibibytes} GiB of working memory; the limit is 4 GiB.`);
}

/** A zeroed arena of at least `length` doubles, which `growArena` may take up to `limit`. */
export function createArena(length: number, wantSimd: boolean, limit: number = length): Arena {
  const module = wantSimd ? kernelModule() : null;
  const arena = module && simdArena(module, length, limit);
  if (arena) return arena;
  const data = new Float64Array(length);
  return { data, buffer: data.buffer, views: [], kernels: new PlainSparseKernels(data) };
}

/** A longer arena that starts with the first `kept` doubles of another. It never loses SIMD. */
export function growArena(arena: Arena, kept: number, length: number, wantSimd: boolean): Arena {
  const memory = arena.memory as WebAssembly.Memory | undefined;
  const grown = createArena(length, wantSimd || !!memory, MAX_DOUBLES);
  // Growing in place is the last resort: once any buffer is detached, V8 checks every access to all.
  if (memory && !grown.memory) {
    memory.grow(Math.ceil((length - arena.data.length) / DOUBLES_PER_PAGE));
    return arenaIn(memory, arena.kernels);
  }
  grown.data.set(arena.data.subarray(0, kept));
  return grown;
}
