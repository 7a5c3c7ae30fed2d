import type { Kernel, KernelSource } from '../code/assembler.js';
import type { Program } from '../code/program.js';
import type { Heap } from '../tape/heap.js';
import { compile } from './compiler.js';
import { interpret } from './interpreter.js';

/** Shorter vectors do not repay a compilation. */
const COMPILE_FROM = 48;

const compiled = new WeakMap<Program, KernelSource>();

function kernelFor(program: Program, memory: object): Kernel | undefined {
  let source = compiled.get(program);
  if (!source) compiled.set(program, (source = compile(program)));
  return source(memory);
}

/** A program with the places in the heap that it reads and writes. */
export interface Call {
  readonly program: Program;
  readonly addresses: readonly number[];
}

export function execute({ program, addresses }: Call, heap: Heap, n: number): void {
  const { memory } = heap.arena;
  const kernel = memory && n >= COMPILE_FROM && kernelFor(program, memory);
  if (kernel) kernel(n, ...addresses);
  else interpret(program, heap, n, addresses);
}
