import { DOUBLES_PER_PAGE, MAX_DOUBLES } from '../support/limits.js';
import { kernelsBinary } from './kernels-binary.js';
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

/** A refusal costs the engine several full collections. After one, this many requests are not made, and more each time. */
const FIRST_PAUSE = 500;
const BACKOFF = 8;

/** `null` once WebAssembly has proved missing or forbidden. */
let compiled: WebAssembly.Module | null | undefined;

/** The length that was last refused, and the requests for half of that or more that are yet to be skipped. */
const refusal = { length: Infinity, skips: 0, pause: FIRST_PAUSE };

/** `scripts/build-kernels.js` says how a binary is written. */
function compile(text: string): WebAssembly.Module {
  const bytes = text
    .match(/~*./g)!
    .map((word) => word.charCodeAt(word.length - 1) + 86 * word.length - 126);
  return new WebAssembly.Module(new Uint8Array(bytes));
}

function kernelModule(): WebAssembly.Module | null {
  if (compiled === undefined) {
    try {
      compiled = compile(kernelsBinary());
    } catch {
      compiled = null;
    }
  }
  return compiled;
}

const furtherModules = new Map<object, WebAssembly.Module>();
const instances = new WeakMap<Arena, Map<object, unknown>>();

/** Kernels for an arena from a module of their own, which a bundle that has no use for them leaves out. */
export function furtherKernels<T>(
  arena: Arena,
  binary: () => string,
  Plain: new (data: Float64Array) => T,
): T {
  const known = instances.get(arena)?.get(Plain);
  if (known) return known as T;
  const memory = arena.memory as WebAssembly.Memory | undefined;
  if (memory && !furtherModules.has(Plain)) furtherModules.set(Plain, compile(binary()));
  const kernels = memory
    ? new WebAssembly.Instance(furtherModules.get(Plain)!, { env: { memory } }).exports
    : new Plain(arena.data);
  instances.set(arena, (instances.get(arena) ?? new Map()).set(Plain, kernels));
  return kernels as T;
}

export function mayHaveSimd(): boolean {
  return kernelModule() !== null;
}

function arenaIn(memory: WebAssembly.Memory, kernels: Kernels): Arena {
  const { buffer } = memory;
  return { data: new Float64Array(buffer), buffer, views: [], kernels, memory };
}

/** A zeroed arena in WebAssembly memory, which `widened` may take up to `limit`. Nothing if there is none to be had. */
export function simdArena(length: number, limit: number = length): Arena | undefined {
  const module = kernelModule();
  const isLikeRefused = 2 * length >= refusal.length;
  if (!module || (isLikeRefused && refusal.skips-- > 0)) return undefined;
  const [initial, maximum] = [length, limit].map((size) => Math.ceil(size / DOUBLES_PER_PAGE));
  try {
    const memory = new WebAssembly.Memory({ initial, maximum });
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    if (isLikeRefused) Object.assign(refusal, { length: Infinity, pause: FIRST_PAUSE });
    return arenaIn(memory, exports as unknown as Kernels);
  } catch {
    // Engines cap the number of live memories and the address space that they reserve.
    if (isLikeRefused) refusal.pause *= BACKOFF;
    Object.assign(refusal, { length: Math.min(length, refusal.length), skips: refusal.pause });
    return undefined;
  }
}

/** A zeroed arena in a plain array. */
export function plainArena(length: number): Arena {
  const data = new Float64Array(length);
  return { data, buffer: data.buffer, views: [], kernels: new PlainSparseKernels(data) };
}

/** A longer arena of the same kind, which starts with the first `kept` doubles of another. */
export function widened(arena: Arena, length: number, kept: number): Arena {
  const memory = arena.memory as WebAssembly.Memory | undefined;
  const wider = memory ? simdArena(length, MAX_DOUBLES) : plainArena(length);
  wider?.data.set(arena.data.subarray(0, kept));
  if (wider) return wider;
  // Growing in place is the last resort: once any buffer is detached, V8 checks every access to all.
  memory!.grow(Math.ceil((length - arena.data.length) / DOUBLES_PER_PAGE));
  return arenaIn(memory!, arena.kernels);
}
