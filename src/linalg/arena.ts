import { KERNELS_BASE64 } from './kernels-binary.js';
import { PlainSparseKernels, type Kernels } from './sparse/kernels.js';

/**
 * A buffer of fixed size, with the kernels that work on it. It never grows, because growing a
 * WebAssembly memory detaches every view of it, including those on loan to callbacks.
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

function simdArena(module: WebAssembly.Module, length: number): Arena | undefined {
  const pages = Math.ceil(length / DOUBLES_PER_PAGE);
  try {
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    const { buffer } = memory;
    return {
      data: new Float64Array(buffer),
      buffer,
      views: [],
      kernels: exports as unknown as Kernels,
      memory,
    };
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

/** A zeroed arena of at least `length` doubles. */
export function createArena(length: number, wantSimd: boolean): Arena {
  const module = wantSimd ? kernelModule() : null;
  const arena = module && simdArena(module, length);
  if (arena) return arena;
  const data = new Float64Array(length);
  return { data, buffer: data.buffer, views: [], kernels: new PlainSparseKernels(data) };
}
