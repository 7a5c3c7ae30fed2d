import { encodeModule, INDEXED, PAIRED, PLAIN, pushInteger, type Bytes } from './encoding.js';
import type { Callee } from './program.js';

/** A local that holds a pair of doubles. */
export interface Pair {
  readonly local: number;
}

/** A number stands for a pair of itself. */
export type PairOrNumber = Pair | number;

/** An emitted function. Its parameters are integers. */
export type Kernel = (...parameters: number[]) => void;

/** Gives an emitted function on some memory, or nothing if the engine refuses it. */
export type KernelSource = (memory: object) => Kernel | undefined;

const double = new Float64Array(1);
const bytesOfDouble = new Uint8Array(double.buffer);

/** Writes one WebAssembly function, instruction by instruction. */
export class Assembler {
  readonly #body: Bytes = [];
  readonly #callees: Callee[] = [];
  readonly #arities: number[] = [];
  readonly #shared = new Map<string, unknown>();
  #pairs = 0;
  #mostPairs = 0;

  /** @param integers How many integer locals follow the parameters. */
  constructor(
    private readonly parameters: number,
    private readonly integers: number,
  ) {}

  #write(bytes: Bytes): void {
    for (let i = 0; i < bytes.length; i++) this.#body.push(bytes[i]);
  }

  plain(instruction: keyof typeof PLAIN): this {
    this.#write(PLAIN[instruction]);
    return this;
  }

  indexed(instruction: keyof typeof INDEXED, index: number): this {
    this.#write(INDEXED[instruction]);
    pushInteger(this.#body, index);
    return this;
  }

  get(local: number): this {
    return this.indexed('get', local);
  }

  set(local: number): this {
    return this.indexed('set', local);
  }

  integer(value: number): this {
    this.#write(PLAIN.i32);
    pushInteger(this.#body, value, true);
    return this;
  }

  /** Leaves the block at the depth that is on the stack, which is below `count`. */
  branchTable(count: number): this {
    this.indexed('branchTable', count - 1);
    for (let depth = 0; depth < count; depth++) pushInteger(this.#body, depth);
    return this;
  }

  /** Puts a pair of one number on the stack. */
  protected constant(value: number): void {
    double[0] = value;
    this.plain('f64');
    this.#body.push(...bytesOfDouble);
    this.plain('splat');
  }

  push(operand: PairOrNumber): this {
    if (typeof operand === 'number') this.constant(operand);
    else this.get(operand.local);
    return this;
  }

  /** A new local, which is zero when the function starts. */
  pair(): Pair {
    this.#mostPairs = Math.max(this.#mostPairs, ++this.#pairs);
    return { local: this.parameters + this.integers + this.#pairs - 1 };
  }

  /** Takes the pair off the stack, into a local. */
  pop(into: Pair = this.pair()): Pair {
    this.set(into.local);
    return into;
  }

  /** Lets the code that follows use the same locals again. */
  forgetPairs(): void {
    this.#pairs = 0;
    this.forgetShared();
  }

  forgetShared(): void {
    this.#shared.clear();
  }

  /** Work on a pair that several functions need, done once. */
  shared<Result>(name: string, operand: Pair, compute: () => Result): Result {
    const key = `${name} ${operand.local}`;
    if (!this.#shared.has(key)) this.#shared.set(key, compute());
    return this.#shared.get(key) as Result;
  }

  apply(instruction: keyof typeof PAIRED, ...operands: PairOrNumber[]): Pair {
    for (const operand of operands) this.push(operand);
    this.#write(PAIRED[instruction]);
    return this.pop();
  }

  add(a: PairOrNumber, b: PairOrNumber): Pair {
    return this.apply('add', a, b);
  }

  sub(a: PairOrNumber, b: PairOrNumber): Pair {
    return this.apply('sub', a, b);
  }

  mul(a: PairOrNumber, b: PairOrNumber): Pair {
    return this.apply('mul', a, b);
  }

  div(a: PairOrNumber, b: PairOrNumber): Pair {
    return this.apply('div', a, b);
  }

  /** A pair of one lane. */
  lane(operand: Pair, lane: number): Pair {
    return this.push(operand).indexed('lane', lane).plain('splat').pop();
  }

  /** Stores the first lane of the pair on the stack, at the address beneath it plus `offset`. */
  storeLane(offset: number): void {
    this.indexed('lane', 0).indexed('f64Store', offset);
  }

  /** Shifts the bits of each lane: to the left, or to the right by a negative count. */
  shift(operand: Pair, count: number): Pair {
    this.push(operand).integer(Math.abs(count));
    return this.plain(count < 0 ? 'shiftRight' : 'shiftLeft').pop();
  }

  /** Calls a JavaScript function on the first lane, and on the second if that differs. */
  call(callee: Callee, operands: readonly Pair[], lanes: 1 | 2): Pair {
    if (!this.#callees.includes(callee)) {
      this.#callees.push(callee);
      this.#arities.push(operands.length);
    }
    for (let lane = 0; lane < lanes; lane++) {
      for (const operand of operands) this.push(operand).indexed('lane', lane);
      this.indexed('call', this.#callees.indexOf(callee));
      if (lane === 0) this.plain('splat');
      else this.indexed('replaceLane', 1);
    }
    return this.pop();
  }

  finish(): KernelSource {
    const { parameters, integers } = this;
    const locals = { parameters, integers, pairs: this.#mostPairs };
    return sourceOf(encodeModule(this.#arities, locals, this.#body), this.#callees);
  }
}

function sourceOf(bytes: Uint8Array<ArrayBuffer>, callees: readonly Callee[]): KernelSource {
  const kernels = new WeakMap<object, Kernel>();
  let module: WebAssembly.Module;
  try {
    module = new WebAssembly.Module(bytes);
  } catch (error) {
    // Some browsers limit the size of a module that is compiled without waiting.
    if (!(error instanceof RangeError)) throw error;
    return () => undefined;
  }
  return (memory) => {
    let kernel = kernels.get(memory);
    if (!kernel) {
      const env = { ...callees, memory } as unknown as WebAssembly.ModuleImports;
      kernel = new WebAssembly.Instance(module, { env }).exports.run as Kernel;
      kernels.set(memory, kernel);
    }
    return kernel;
  };
}

let compilesLarge: boolean | undefined;

/** Whether the engine compiles more than a few kilobytes without waiting. Older Chromium does not. */
export function canCompileLarge(): boolean {
  if (compilesLarge === undefined) {
    const nop = 0x01;
    const locals = { parameters: 0, integers: 0, pairs: 0 };
    try {
      new WebAssembly.Module(encodeModule([], locals, new Array<number>(5000).fill(nop)));
      compilesLarge = true;
    } catch {
      compilesLarge = false;
    }
  }
  return compilesLarge;
}
