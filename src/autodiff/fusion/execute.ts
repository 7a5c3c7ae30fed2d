import type { Heap } from '../tape/heap.js';
import { compile, type CompiledProgram, type Kernel } from './compiler.js';
import { interpret } from './interpreter.js';
import type { Program } from '../code/program.js';

/** Shorter vectors do not repay a compilation. */
const COMPILE_FROM = 48;

/** `null` where the engine has refused to compile. */
const compiled = new WeakMap<Program, CompiledProgram | null>();
const kernels = new WeakMap<object, WeakMap<Program, Kernel | null>>();

function instantiate(program: Program, memory: object): Kernel | null {
  try {
    if (!compiled.has(program)) compiled.set(program, compile(program));
    const entry = compiled.get(program);
    if (!entry) return null;
    const env = { ...entry.imports, memory } as WebAssembly.ModuleImports;
    return new WebAssembly.Instance(entry.module, { env }).exports.run as Kernel;
  } catch (error) {
    // Some browsers limit the size of a module that is compiled without waiting.
    if (!(error instanceof RangeError)) throw error;
    compiled.set(program, null);
    return null;
  }
}

function kernelFor(program: Program, memory: object): Kernel | null {
  let known = kernels.get(memory);
  if (!known) kernels.set(memory, (known = new WeakMap()));
  let kernel = known.get(program);
  if (kernel === undefined) known.set(program, (kernel = instantiate(program, memory)));
  return kernel;
}

/** A program with the places in the heap that it reads and writes. */
export interface Call {
  readonly program: Program;
  readonly addresses: readonly number[];
}

export function execute({ program, addresses }: Call, heap: Heap, n: number): void {
  const { memory } = heap.arena;
  const kernel = memory && n >= COMPILE_FROM ? kernelFor(program, memory) : null;
  if (kernel) kernel(n, ...addresses);
  else interpret(program, heap, n, addresses);
}
